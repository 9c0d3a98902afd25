"""The rounds of a search for cover, whichever its goal.

Each round surveys a few hundred new sites, adds to the pool those that would gain most if a few
relays went, with chains to link them (`pool`), and anneals among the pool (`local_search`).

A sample flatters the plan that is fitted to it, so the search sees other and fewer places than
those at which a plan is measured. It uses the measured ones for candidate sites, and once its own
can no longer tell enough from too little.
"""

import contextlib
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.errors import Needs, OutOfReachError, PlannerError
from planner.geometry.arrays import NO_INDICES, NO_POINTS, Floats
from planner.kernels.random_state import seeded_state
from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role
from planner.model.reasons import Reason
from planner.model.units import counted
from planner.solvers.problem import Bound
from planner.solvers.sites.cover import proofs
from planner.solvers.sites.cover.local_search import Aim, improve, settle, shed
from planner.solvers.sites.cover.pool import CoverPool
from planner.solvers.sites.cover.proposer import CoverProposer
from planner.solvers.sites.cover.tally import WHOLE, Tally, covered, is_sound, switch
from planner.solvers.sites.network.mesh import USED, Mesh, mesh_of, sites_in_use, use_all
from planner.solvers.sites.network.needed_links import needed
from planner.solvers.sites.network.paths import finder_for
from planner.solvers.sites.relays import NO_RELAYS, Network, Relays, is_among
from planner.solvers.sites.rounds import Attempt, Rounds, RoundSearch
from planner.stopping import NEVER, Stopped

_MOVES, _WORK = 250, 15_000_000  # between chances to stop: moves, and the entries that they touch
_BATCHES, _BATCHES_WHEN_COMPLETE = 3, 30  # of those in an attempt
_SITES_PER_BATCH = 60
_PRICE_STEPS = 40  # in each round
ALL = 2 * WHOLE  # a weight that no plan reaches


@dataclass
class CoverLane:
    """One of two lines of search, which goes on from its own last plan."""

    rng: np.random.Generator
    fewer: int  # for a share, it has so many relays fewer than the best plan
    relays: Relays
    weight: int = -1  # that they cover; negative until they are sound


class CoverRounds(Rounds):
    """Anneals among a growing pool of sites. A subclass says what each attempt aims for."""

    activity = "Covering"

    def __init__(self, search: RoundSearch, proposer: CoverProposer) -> None:
        self._search, self._places, self._incumbent = search, search.places, search.incumbent
        self._proposer, self._scenario = proposer, (scenario := proposer.scenario)
        self._goal, self._pins = search.goal, len(scenario.rules.pins)
        self._rules = scenario.network_rules or NetworkRules(scenario.traffic)
        self._rng = np.random.default_rng(scenario.question.seed)
        self._lanes = [
            CoverLane(rng, fewer, NO_RELAYS) for fewer, rng in enumerate(self._rng.spawn(2))
        ]
        self._pool = CoverPool(proposer, self._goal.budget_or(25), search.stop)
        self._joiners = search.places.relays_near(search.problem.joiners)
        self._widest: Network | None = None  # that covers most so far, whether enough or not
        self._prices: proofs.Prices | None = None

    @abstractmethod
    def _budget(self, fewer: int) -> int:
        """Return the most free relays of an attempt that is to have `fewer` than the best plan."""

    @abstractmethod
    def _enough(self, lane: CoverLane) -> int:
        """Return the weight past which the lane's attempt adds no relay."""

    @abstractmethod
    def _bound(self, most_covered: Floats) -> Bound:
        """Return what follows from the most that each count of relays can cover."""

    @property
    def _share(self) -> float:
        """The share that a plan must cover, or 0 if any will do."""
        return 0.0

    def begin(self, previous: Relays) -> None:
        self._lanes[0].relays, self._lanes[1].relays = previous, self._joiners

    def attempts(self) -> Sequence[Attempt]:
        lane, other = self._lanes[:: 1 if self._search.iterations % 2 else -1]
        kept = np.concatenate([other.relays, self._best, self._joiners])
        is_short = bool(self._share) and not self._incumbent.exists
        self._pool.grow(lane.relays, kept, is_short, self._rng)
        return [partial(self._attempt, lane) for lane in self._lanes]

    def take(self, found: list[Network]) -> None:
        incumbent = self._incumbent
        for network in found:
            if self._widest is None or network.missed < self._widest.missed:
                self._widest = network
            rank = incumbent.score_of(network), network.missed, len(network.relays)
            best = incumbent.exists and (incumbent.score, incumbent.best.missed, len(self._best))
            if not best or rank < best:
                incumbent.consider_tie(network)

    def prove(self) -> None:
        pool, incumbent = self._pool, self._incumbent
        if not pool.is_complete:
            return
        budget = self._budget(1)
        if proofs.is_few(len(pool.sites), budget) and budget >= 0:
            self._try_every_choice(budget)
        elif incumbent.exists and budget >= 0:
            table, given = pool.whole_table
            prices = self._prices = self._prices or proofs.Prices(table, pool.shares, given)
            if not prices.is_settled(budget):
                known = max(lane.weight for lane in self._lanes[bool(self._share) :]) / WHOLE
                prices.lower(budget, known, _PRICE_STEPS)
                incumbent.prove(self._bound(prices.most_covered()))

    def shortfall(self) -> float:
        return 100 * self._widest.missed if self._widest else 200.0

    def failure(self) -> Exception:
        if len(self._joiners) <= self._goal.relays:
            return PlannerError(
                "No way was found to keep the stations and the relays joined under the rules. "
                "Allow more relays or more sites."
            )
        joiners = len(self._joiners) + self._pins
        message = (
            f"Relays must join the stations first, and no way was found with fewer than "
            f"{counted(joiners, 'relay')}."
        )
        return OutOfReachError(message, NO_INDICES, NO_POINTS, Needs(relays=joiners))

    def finish(self) -> None:
        """Nothing is left to do, since each attempt has shed the relays that add nothing."""

    @property
    def _best(self) -> Relays:
        return self._incumbent.best.relays if self._incumbent.exists else NO_RELAYS

    def _empty(self) -> tuple[Mesh, Tally]:
        """Return a mesh and a tally over the pool's sites, with none of them in use."""
        pool, rules, fixed = self._pool, self._rules, len(self._places.fixed)
        conflicts = self._places.conflicts(pool.sites["place"], len(rules.roles), rules.separation)
        mesh = mesh_of(rules, fixed, fixed + len(pool.sites), pool.offered.links, conflicts)
        return mesh._replace(serves_sites=True), Tally.empty(
            pool.footprints, self._goal.needs_links
        )

    def _attempt(self, lane: CoverLane) -> list[Network]:
        """Anneal from the lane's last plan, or the first other that is sound; return the result."""
        sites, fixed = self._pool.sites, len(self._places.fixed)
        state, enough = seeded_state(int(lane.rng.integers(2**62))), self._enough(lane)
        aim = Aim(max(self._budget(lane.fewer), 0), enough, self._proposer.reach())
        for start in (lane.relays, self._best, self._joiners, NO_RELAYS):
            mesh, tally = self._empty()
            finder = finder_for(mesh, self._places.nodes(sites))
            use_all(mesh, fixed + np.flatnonzero(is_among(sites, start)))
            if settle(mesh, finder, tally, aim, state):
                break
        else:
            return []
        # While the pool grows, new sites are worth more than moves.
        most = _BATCHES_WHEN_COMPLETE if self._pool.is_complete else _BATCHES * self._proposer.batch
        batches = min(len(sites) // _SITES_PER_BATCH + 4, most)
        each = len(tally.footprints.nodes) / (mesh.counts[USED] + 1)
        moves = int(min(_MOVES, _WORK / (each + 1)) + 1)
        with contextlib.suppress(Stopped):
            for _ in range(batches if self._search.iterations and len(sites) else 0):
                self._search.stop.check()
                improve(mesh, finder, tally, aim, moves, state)
        shed(mesh, tally, aim.budget, min(covered(mesh, tally), enough))
        lane.relays, lane.weight = sites[sites_in_use(mesh)], covered(mesh, tally)
        return [self._network(mesh, tally)]

    def _network(self, mesh: Mesh, tally: Tally) -> Network:
        """Return what is in use, with the cheapest links that the rules and its cover need."""
        network, rules = self._pool.among(sites_in_use(mesh)), self._rules
        missed = float(self._pool.shares[tally.servers == 0].sum())
        if not len(network.links):
            return network._replace(missed=missed)
        rules = rules.with_relays(self._pins + len(network.relays))
        serves = rules.standing & tally.counted[np.sort(mesh.members[: len(rules.roles)])]
        # A standing repeater that serves must be joined too, though not through a failure.
        roles = np.where(serves, Role.REPEATS, rules.roles)
        asked = [rules, replace(rules, roles=roles, survive=False)][: 1 + serves.any()]
        offered = network._replace(relays=NO_RELAYS)
        kept = [needed(each, len(roles), offered, NEVER) or offered for each in asked]
        links, rows = np.unique(np.vstack([one.links for one in kept]), axis=0, return_index=True)
        costs = np.concatenate([one.costs for one in kept])[rows]
        return Network(network.relays, links, costs, missed)

    def _try_every_choice(self, budget: int) -> None:
        """Try every choice of at most `budget` sites, take the best, and record the proof."""
        (mesh, tally), best = self._empty(), np.zeros(budget + 1, np.int64)
        state = np.array([mesh.fixed, 0, covered(mesh, tally) if is_sound(mesh, tally) else -1])
        while not proofs.try_choices(mesh, tally, budget, best, state, 2_000):
            self._search.stop.check()
        before = self._incumbent.score
        if state[2] >= 0:
            for site in best[: state[1]].tolist():
                switch(mesh, tally, site, True)
            shed(mesh, tally, budget, min(covered(mesh, tally), int((self._share or 2) * WHOLE)))
            covered(mesh, tally)
            self.take([self._network(mesh, tally)])
        if not (self._goal.minimises_relays and self._incumbent.score < before):
            self.exhausted = True
            if self._incumbent.exists:
                self._incumbent.prove(
                    Bound.at(self._goal.scoring(self._incumbent.score), Reason.EVERY_CHOICE)
                )
