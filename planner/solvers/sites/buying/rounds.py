"""Rounds that choose what to buy: heights with the links, the problem of Sen and Raman (2007).

A site has a level for each mast on offer or, where only relays are counted, one at a price of 1.

1. Draw a pool of about 200 sites: those of good plans, those that could stand in for a few
   purchases, and places to which a relay moves if a mast is lowered.
2. Table which pairs of heights work for each pair of sites (`pool`).
3. Buy paths over (site, height) (`paths`), and anneal the purchases (`local_search`).
4. Judge every link afresh, and drop the costliest while the rules hold (`buyer`).

To join the most under a hop limit with no gateway, the group is all within half the limit of the
best centre, and then each station that fits.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from planner.geometry.arrays import Floats, Points
from planner.geometry.rounding import TOLERANCE
from planner.kernels.threads import in_parallel
from planner.model.reasons import Reason
from planner.solvers.problem import Bound, UnmetRulesError
from planner.solvers.sites.buying.buyer import Buyer, Outfit
from planner.solvers.sites.buying.proofs import GapProver
from planner.solvers.sites.network.proposer import Proposer
from planner.solvers.sites.relays import NO_NETWORK, NO_PLACES, Network, Relays, distinct_places
from planner.solvers.sites.rounds import Attempt, Rounds, RoundSearch
from planner.stopping import Stop, Stopped

_ALL_SITES, _MOST_BOUNDED = 120, 5_000  # candidate sites: all in every pool, and with a bound
_ELITE = 40  # places of good plans that are kept, beyond twice the best plan's
# In most pools on terrain, only the start's nodes and some of the elite are tried with all others.
_THINNED, _CENTRAL_ELITE, _LINKS_TRIED = 0.9, 12, 14
_BATCHES, _BATCHES_PER_RELAY, _MOST_BATCHES = 6, 0.7, 60  # of moves in an attempt
_TIE_ROUNDS = 5  # without a cheaper plan, once no more stations can be joined
_AFRESH_EVERY = 6  # rounds
_PROOF_WORK = 80_000  # in each round
_POOL_WORK, _NEEDS_WORK = 3_000, 100_000  # in links: of any pool, and for those left out in all
_NEEDS_GAIN = 0.99  # of their sum; a pool that does not bring it below this is the last
_MARGIN_TRIES = 3  # in a row that find no better weakest link
_LEAST_GAIN = 1e-4  # of its cost
_ENDING = 0.03  # seconds that are kept to settle a round


def rank(network: Network) -> tuple[int, float, float]:
    """Return a key that is lower for a better plan: those left out, its price, its weakest link."""
    figures = network.figures
    return figures.left_out, float(f"{figures.price:.11g}"), figures.bottleneck


class BuyingRounds(Rounds):
    """Rounds in which one attempt goes on from the best plan, and the other from its own last."""

    activity, finishing_share = "Choosing what to buy", 0.15

    def __init__(self, search: RoundSearch, proposer: Proposer, usual_extra: float) -> None:
        """Set up the rounds. A good mast costs about `usual_extra` more than the lowest."""
        self._search, self._proposer, self._incumbent = search, proposer, search.incumbent
        self._buyer, self._limit = Buyer(search.problem, search.places, search.stop), search.limit
        self._goal, self._usual_extra = self._buyer.goal, usual_extra
        self._rng = np.random.default_rng(search.problem.question.seed)
        self._starts, self._elite = [self._buyer.nothing] * 2, NO_PLACES
        self._idle = 0  # rounds since a plan joined more or cost less
        self._unmet: UnmetRulesError | None = None  # the nearest to a plan, while there is none
        self._prover: GapProver | None = None
        self._proof: Iterator[float] = iter(())

    @property
    def has_ties(self) -> bool:
        is_free = not self._incumbent.best.figures.price
        return self._goal.leaves_out and self._idle < _TIE_ROUNDS and not is_free

    def begin(self, previous: Relays) -> None:
        buyer, problem = self._buyer, self._search.problem
        self._consider(buyer.nothing)
        masts = problem.previous_masts
        if masts is None or len(masts) != len(buyer.nothing.masts) + len(previous):
            masts = np.append(buyer.nothing.masts, np.full(len(previous), math.inf))
        self._starts[0] = Outfit(previous, masts)
        if not self._goal.allowance:
            self._incumbent.prove(Bound.at(self._incumbent.best.figures, Reason.NO_CHOICE))
        elif (every_site := buyer.places.every_site(_MOST_BOUNDED)) is not None:
            pool = buyer.pool(buyer.nothing, every_site["place"], self._goal.allowance)
            self._prover = GapProver(buyer, pool, self._incumbent, self._consider)
            self._proof = self._prover.steps(self._limit * problem.stretch)

    def attempts(self) -> Sequence[Attempt]:
        self._proposer.prepare(self._limit, self._search.stop)
        lanes = enumerate(self._rng.spawn(len(self._starts)))
        return [partial(self._attempt, lane, rng) for lane, rng in lanes]

    def take(self, found: list[Network]) -> None:
        self._idle += 1
        for network in found:
            self._keep(network)
            room = _ELITE + 2 * len(self._best.relays)
            self._elite = distinct_places(network.relays["place"], self._elite)[:room]
        if self._incumbent.exists:
            self._starts[0] = Outfit.of(self._best)
        if not self._incumbent.exists or self._search.iterations % _AFRESH_EVERY == 0:
            self._starts[1] = self._buyer.nothing

    def prove(self) -> None:
        work = 0.0
        for step in self._proof:
            self._search.stop.check()
            if (work := work + step) > _PROOF_WORK:
                return
        self.exhausted = bool(self._prover and self._prover.is_refuted)

    def shortfall(self) -> float:
        return len(self._unmet.cut_off) if self._unmet else 0.0

    def failure(self) -> Exception:
        assert self._unmet
        return self._unmet

    def finish(self) -> None:
        """Make the weakest link as strong as the price allows, and see what the rest would take."""
        with contextlib.suppress(Stopped):
            self._strengthen()
        best = self._best
        if best.purchase and len(best.purchase.left_out):
            purchase = best.purchase._replace(needs=self._needs())
            self._incumbent.consider_tie(best._replace(purchase=purchase))

    def _needs(self) -> Floats:
        """Return what those left out would take, from pools that keep the cheapest paths so far."""
        best, stop, kept, limit = self._best, Stop(self._search.control), self._elite, self._limit
        extra, work, before = 3 * self._usual_extra, 0, math.inf  # high masts take long to table
        while True:
            self._proposer.prepare(limit, stop)
            places = np.append(kept, self._places_for(best, limit, self._rng))
            pool = self._buyer.pool(Outfit.of(best), places, self._extra(extra))
            pairs = pool.pairs_in_reach(limit)
            mesh, masts = self._buyer.meshed(pool, pairs, limit, stop)
            needs, kept = self._buyer.needs(best, pool, mesh, masts)
            work, total = work + _POOL_WORK + len(pairs) + masts.links.size, needs[:, 0].sum()
            if np.isnan(total) and self._goal.chooses_masts and self._extra(extra) < math.inf:
                extra = math.inf
            elif self._has_few_sites or work > _NEEDS_WORK or total >= _NEEDS_GAIN * before:
                return needs
            before = total

    @property
    def _best(self) -> Network:
        return self._incumbent.best if self._incumbent.exists else NO_NETWORK

    def _consider(self, outfit: Outfit) -> None:
        for network in self._settled(outfit, self._limit):
            self._keep(network)

    def _settled(self, outfit: Outfit, limit: float) -> list[Network]:
        """Return an outfit's network if it meets the rules, and else note how near it comes."""
        found = self._buyer.settled(outfit, limit)
        if isinstance(found, Network):
            return [found]
        if self._unmet is None or (found.fragile, -len(found.cut_off)) >= (
            self._unmet.fragile,
            -len(self._unmet.cut_off),
        ):
            self._unmet = found
        return []

    def _keep(self, network: Network) -> None:
        """Make `network` the best plan if it ranks before that."""
        before = rank(self._best) if self._incumbent.exists else (math.inf,)
        is_kept = rank(network) < before and self._incumbent.consider_tie(network)
        if is_kept and rank(network)[:2] < before[:2]:
            self._idle = 0

    def _attempt(self, lane: int, rng: np.random.Generator) -> list[Network]:
        """Return the network that one lane finds in a new pool, if it finds any in time."""
        with contextlib.suppress(Stopped):
            self._starts[lane] = self._searched(self._starts[lane], self._limit, rng)
            return self._settled(self._starts[lane], self._limit)
        return []

    def _searched(self, start: Outfit, limit: float, rng: np.random.Generator) -> Outfit:
        """Return the best that some moves make of `start` in a new pool, within `limit`."""
        search, like = self._search, next(iter(self._settled(start, limit)), self._best)
        places = np.append(self._elite, self._places_for(like, limit, rng))
        # High masts take long to table and seldom pay, so most pools do without.
        stuck = 0 if self._incumbent.exists else search.iterations
        extra = self._usual_extra * 2 ** (stuck + rng.exponential(1.2) * bool(search.iterations))
        pool = self._buyer.pool(start, places, self._extra(extra))
        pairs = pool.pairs_in_reach(limit)
        if (
            search.places.link_model.reads_ground
            and not self._has_few_sites
            and self._incumbent.exists
            and rng.random() < _THINNED
        ):
            # Hilltops nearly all reach each other, and a plan needs few of those links.
            is_central = pairs[:, 0] < len(start.masts) + rng.integers(_CENTRAL_ELITE)
            pairs = pairs[is_central | (rng.random(len(pairs)) < _LINKS_TRIED / len(places))]
        count = min(_BATCHES + int(_BATCHES_PER_RELAY * len(like.relays)), _MOST_BATCHES)
        count = count if search.iterations else 1
        batches = takewhile(lambda _: not search.is_late(_ENDING), range(count))
        return self._buyer.searched(pool, pairs, limit, start, batches, rng)

    @property
    def _has_few_sites(self) -> bool:
        sites = self._proposer.every_site
        return sites is not None and len(sites) <= _ALL_SITES

    def _extra(self, wanted: float) -> float:
        """Return how much dearer than the lowest a pool's masts may be. Few sites get them all."""
        return math.inf if self._has_few_sites else wanted

    def _places_for(self, like: Network, limit: float, rng: np.random.Generator) -> Points:
        """Return the places for a pool: all if they are few, and else a draw round a network."""
        sites = self._proposer.every_site if self._has_few_sites else None
        return (self._proposer.drawn(like, limit, rng) if sites is None else sites)["place"]

    def _strengthen(self) -> None:
        """Move the relays, and search within ever lower limits, while the weakest link gains."""
        fails, stop = 0, self._search.stop
        while fails < _MARGIN_TRIES and self._best.worst:
            stop.check()
            before = rank(self._best)
            self._polish()
            aim, start = self._best.worst * (1 - TOLERANCE), Outfit.of(self._best)
            outfits = in_parallel(partial(self._searched, start, aim), self._rng.spawn(2))
            for outfit in outfits:
                self._consider(outfit)
            self._incumbent.offer()
            has_gained = rank(self._best) < (*before[:2], before[2] * (1 - _LEAST_GAIN))
            fails = 0 if has_gained else fails + 1

    def _polish(self) -> None:
        """Move the best plan's relays so that their links cost less."""
        best, fixed = self._best, self._buyer.nothing.masts
        assert best.purchase
        for relays in self._proposer.polished(best, math.inf, self._rng, self._search.stop):
            if len(distinct_places(relays["place"])) == len(relays):
                masts = np.append(best.purchase.masts[: len(fixed)], relays["height"])
                self._consider(Outfit(relays, masts))
