"""Rounds that look for a network under the rules.

Each attempt aims at a link cost: the limit, or one between the bound and the best plan.

1. Draw a pool: the best plan's relays, chains between nodes (in pairs, to survive a failure),
   junctions and zones' edges. For a hop limit with no gateway, chains also lead to the stations'
   middle and between the farthest pairs.
2. Repair each broken rule by a path that takes few new sites (`demands`, `paths`).
3. Take out up to five neighbouring relays and repair, again and again (`local_search`).
4. Drop the costliest links while the rules hold (`needed_links`), and polish the positions.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

import numpy as np

from planner.errors import PlannerError
from planner.geometry.rounding import TOLERANCE
from planner.model.limits import MAX_RULED_RELAYS
from planner.model.reasons import Reason
from planner.solvers.problem import Bound
from planner.solvers.sites.network import exhaustive
from planner.solvers.sites.network.mesh import sites_in_use
from planner.solvers.sites.network.proposer import Proposer
from planner.solvers.sites.network.settling import Settler
from planner.solvers.sites.network.shortfall import beyond_limit, over_budget
from planner.solvers.sites.relays import NO_NETWORK, NO_RELAYS, Network, Relays, without
from planner.solvers.sites.rounds import PATIENCE, Attempt, Rounds, RoundSearch
from planner.stopping import Stopped

_BATCHES, _MOST_BATCHES = 0.3, 30  # of moves in a round: for each relay, and at the most
_BOLD = 1.02  # an aim is bisected while it may be this far from the best plan, as a ratio
_ELASTICITY = 0.45  # at the least, of a link's length against the count of relays
_MOST_TRIED = 400  # sites, for trying every choice
_PROOF_CHUNKS = 4  # in each round
_ROUND_ENDING, _LONGEST_ENDING = 0.05, 0.15  # to settle a round: a share of the time, and seconds


@dataclass
class _Lane:
    """One line of search. Its network meets the rules, though perhaps not the goal."""

    network: Network
    rng: np.random.Generator
    afresh: bool  # it starts again from nothing, and not from the best plan
    aim: float = 0.0  # the cost that its links are kept within
    missed: float = 0.0  # the highest aim at which it failed boldly
    idle: int = 0  # rounds without a better plan


class RuleRounds(Rounds):
    """Rounds under network rules: each attempt seeks the fewest relays for some link cost."""

    activity = "Searching under the rules"

    def __init__(self, search: RoundSearch, proposer: Proposer, known: Sequence[Bound]) -> None:
        """Set up the rounds of `search`, from the `known` bounds, which need no search."""
        assert search.problem.rules
        self._search, self._proposer, self._goal = search, proposer, search.goal
        self._incumbent, self._model = search.incumbent, search.places.link_model
        self._settler = Settler(proposer, search.problem.rules, search.stop)
        self._rng = np.random.default_rng(search.problem.question.seed)
        self._least = max(bound.bottleneck for bound in known)
        for bound in known:
            self._incumbent.prove(bound)
        self._lanes: list[_Lane] = []
        self._proof: tuple[float, exhaustive.Enumeration] | None = None
        self._suggested = NO_RELAYS  # good sites from elsewhere, which go into every pool

    def begin(self, previous: Relays) -> None:
        if self._goal.minimises_relays:
            self._begin_with_limit()
            start = NO_NETWORK._replace(relays=previous)
        else:
            self._begin_with_budget(previous, int(self._goal.relays))
            start = self._best
        generators = enumerate(self._rng.spawn(2))
        self._lanes = [_Lane(start, rng, afresh=bool(side)) for side, rng in generators]

    def attempts(self) -> Sequence[Attempt]:
        for lane in self._lanes:
            lane.aim = self._aim(lane)
        self._proposer.prepare(max(lane.aim for lane in self._lanes), self._search.stop)
        return [partial(self._attempt, lane) for lane in self._lanes]

    def take(self, found: list[Network]) -> None:
        before = self._incumbent.score
        for network in found:
            self._incumbent.consider(network)
        for lane in self._lanes if self._incumbent.exists else ():
            self._steer(lane, before)

    def prove(self) -> None:
        """Go a little further with trying every choice of sites that could beat the best plan."""
        incumbent, goal, sites = self._incumbent, self._goal, self._proposer.every_site
        if sites is None or len(sites) > _MOST_TRIED or not incumbent.exists:
            return
        score = incumbent.score
        if self._proof is None or self._proof[0] != score:
            link, relays, *_ = goal.to_beat(score, TOLERANCE, self._search.problem.stretch)
            self._proof = score, exhaustive.Enumeration(self._settler.mesh(sites, link), relays)
        proof = self._proof[1]
        outcome = proof.advance(_PROOF_CHUNKS, self._search.control)
        if outcome == exhaustive.REFUTED:
            incumbent.prove(Bound.at(goal.scoring(score), Reason.EVERY_CHOICE))
        elif outcome == exhaustive.FOUND:
            link = goal.limit_or(score) * (1 + TOLERANCE)
            if network := self._settler.settled(sites[sites_in_use(proof.mesh)], link):
                incumbent.consider(network)

    def shortfall(self) -> float:
        return 0.0  # this search has no measure of how near it is to a first plan

    def failure(self) -> Exception:
        if self._goal.minimises_relays:
            like, limit = self._lanes[0].network, self._search.limit
            return beyond_limit(self._settler, like, limit, self._least, self._rng)
        found = [len(lane.network.relays) for lane in self._lanes if len(lane.network.links)]
        return over_budget(self._settler, int(self._goal.relays), self._rng, min(found, default=0))

    def finish(self) -> None:
        """Nothing is left to do, since every round polishes its plans."""

    @property
    def _best(self) -> Network:
        return self._incumbent.best if self._incumbent.exists else NO_NETWORK

    def _begin_with_budget(self, previous: Relays, budget: int) -> None:
        """Find first plans and bounds at a budget: with long links, almost any relays will do."""
        incumbent, settler, every_site = self._incumbent, self._settler, self._proposer.every_site
        guess = self._least or self._model.floor(self._search.problem.tree.longest) or 1.0
        if 0 < len(previous) <= budget:
            self._begin_with(previous, guess)
        for relays in self._starts(budget):
            self._begin_with(relays, guess)
        if incumbent.exists and not budget:
            incumbent.prove(Bound(incumbent.score, reason=Reason.NO_CHOICE))
        elif incumbent.exists and every_site is not None:
            incumbent.prove(Bound(settler.least_worst(every_site, guess), reason=Reason.EVERY_SITE))
        # Unless some links cannot be used, other places for the relays would do no better.
        self.exhausted = not incumbent.exists and (
            not budget or self._search.places.most_cost == math.inf
        )

    def _starts(self, budget: int) -> list[Relays]:
        return self._proposer.starts(budget, self._rng) if budget else [NO_RELAYS]

    def _begin_with(self, relays: Relays, guess: float) -> None:
        """Consider the best network on these relays, and its polished forms, if it is promising."""
        incumbent, settler = self._incumbent, self._settler
        worst = settler.least_worst(settler.spread_out(relays), guess)
        promising = worst < self._model.scaled(incumbent.score, 2)
        if promising and (network := settler.settled(relays, worst)):
            for each in (network, *settler.polished(network, self._goal.relays, self._rng)):
                incumbent.consider(each)
            incumbent.offer()

    def _begin_with_limit(self) -> None:
        """Under a limit, settle what needs no search: that it cannot be met, or needs no relay."""
        settler, limit = self._settler, self._search.limit
        if self._proposer.every_site is not None:
            self._least = settler.least_worst(self._proposer.every_site, limit)
        if self._incumbent.floor > MAX_RULED_RELAYS:
            raise PlannerError(
                f"This takes at least {self._incumbent.floor:,.0f} relays, and under network rules "
                f"best places up to {MAX_RULED_RELAYS:,}. Check the limit and its unit."
            )
        if self._least > limit:
            self.exhausted = True
        elif unaided := settler.settled(NO_RELAYS, limit):
            self._incumbent.consider(unaided)
        elif not settler.settled(NO_RELAYS, limit * self._search.problem.stretch):
            self._incumbent.prove(Bound(relays=1, reason=Reason.NO_CHOICE))

    def _aim(self, lane: _Lane) -> float:
        """Return the link cost for the lane's next attempt: the limit, or under the best plan's."""
        score, floor = self._incumbent.score, self._incumbent.floor * (1 + TOLERANCE)
        if self._goal.minimises_relays or not self._incumbent.exists:
            return self._search.limit
        scaled = self._model.scaled
        by_hops = self._least >= self._incumbent.floor > scaled(score, 1 / 3)
        if by_hops and not (lane.missed or lane.afresh):
            return floor
        low = max(lane.missed, floor, self._boldest_aim())
        if (ratio := self._model.ratio(score, low)) > _BOLD:
            return scaled(low, ratio ** (0.5 + 0.3 * lane.afresh))
        return max(scaled(score, 1 - 0.01 * 1e-3 ** lane.rng.random()), floor)

    def _boldest_aim(self) -> float:
        return self._model.scaled(self._incumbent.score, 0.75)

    def _steer(self, lane: _Lane, before: float) -> None:
        """Note how the lane's aim fared, and choose the network that it goes on from."""
        incumbent, scaled, score = self._incumbent, self._model.scaled, self._incumbent.score
        lane.idle = 0 if score < scaled(before, 1 - 1e-4) else lane.idle + 1
        if score > lane.aim:
            # The more relays it took, the farther off the aim was.
            excess = max(len(lane.network.relays) / max(self._goal.relays, 1), 1) ** _ELASTICITY
            lane.missed = max(lane.missed, min(scaled(lane.aim, excess), scaled(score, 0.999)))
        elif lane.missed >= score:
            lane.missed = scaled(score, _BOLD**-2)
        overshot = len(lane.network.relays) > 1.15 * self._goal.relays + 3
        if overshot or (score < before and not lane.afresh):
            lane.network = incumbent.best
        elif lane.idle > PATIENCE:
            lane.idle, lane.network = 0, NO_NETWORK if lane.afresh else incumbent.best

    def _attempt(self, lane: _Lane) -> list[Network]:
        """Return networks within the lane's aim from a new pool, with as few relays as it finds."""
        settler, rng, own, best = self._settler, lane.rng, lane.network.relays, self._best
        found = []
        with contextlib.suppress(Stopped):
            others = best.relays, self._suggested, settler.pool(lane.network, lane.aim, rng)
            sites = np.concatenate([own, without(np.concatenate(others), own)])
            enough, hurry = (
                self._goal.budget_or(self._incumbent.floor),
                self._goal.relays < math.inf,
            )
            relays = settler.fewest(sites, len(own), lane.aim, enough, self._batches(), hurry, rng)
            if relays is not None and (network := settler.settled(relays, lane.aim)):
                found = [network, *settler.polished(network, self._goal.relays, rng)]
                lane.network = found[min(1, len(found) - 1)]
        return found

    def _batches(self) -> Iterator[int]:
        """Number the batches of moves in an attempt, for as long as there is time to settle it.

        Under a limit there are none before the first plan, which any number of relays gives.
        """
        count = min(4 + int(_BATCHES * len(self._best.relays)), _MOST_BATCHES)
        count *= self._incumbent.exists or not self._goal.minimises_relays
        ending = min(_ROUND_ENDING * self._search.problem.question.pace, _LONGEST_ENDING)
        return takewhile(lambda _: not self._search.is_late(ending), range(count))
