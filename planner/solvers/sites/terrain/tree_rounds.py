"""Rounds that look for the best tree on terrain.

1. Survey the highest cell of ever smaller blocks, with its loss to every station.
2. Draw a pool of a few hundred sites: peaks, junctions of clusters, places round the worst links
   and round bays, and the relays of good plans.
3. Choose among them, as among candidate sites.
4. Polish each relay. A last pass eases the other links, and prefers cells where standing 30 m off
   loses least.

They always work at a budget. Under a limit, that budget grows until the limit is met, and is then
one less than the best plan's.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from planner.geometry.arrays import as_pairs
from planner.geometry.rounding import TOLERANCE
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.goals.goal import Goal
from planner.model.goals.joining import Budget
from planner.model.reasons import Reason
from planner.solvers.control import Control
from planner.solvers.incumbent import Incumbent
from planner.solvers.problem import Bound, GapError
from planner.solvers.sites.pool import cut_off_by
from planner.solvers.sites.relays import NO_RELAYS, Network, Relays, distinct
from planner.solvers.sites.rounds import Attempt, Rounds, RoundSearch
from planner.solvers.sites.search import choose
from planner.solvers.sites.selection import SiteSelection
from planner.solvers.sites.terrain.choosing import TreeChooser, rank
from planner.solvers.sites.terrain.every_cell import try_every_cell
from planner.solvers.sites.terrain.places import CandidateSites, OpenGround
from planner.solvers.sites.terrain.proposer import TerrainProposer
from planner.solvers.sites.terrain.tables import KNOWN
from planner.terrain.antennas import MAST

OPENING_ROUNDS = 3  # before a proof takes the time
_ELITE, _ELITE_WITHIN = 60, 2.0  # so many relays are kept, of plans within so many dB of the leader
_FEW_CANDIDATES, _MOST_CANDIDATES = 200, 3_000  # for a table of them all: at once, and at all
_AIM_SLACK = 2.0  # dB above a limit
_RAISES = (*range(1, 20), *range(20, 100, 5), *range(100, 301, 20))  # metres


class TreeRounds(Rounds):
    """Rounds that look for the best tree on terrain.

    One attempt starts from the leader, the best tree within the budget, and one afresh.
    """

    activity, finishing_share = "Searching the terrain", 0.1

    def __init__(
        self,
        search: RoundSearch,
        proposer: TerrainProposer,
        incumbent: Incumbent[Network],
        proof_control: Control,
    ) -> None:
        self._search, self._goal = search, search.goal
        self._proposer, self._places = proposer, proposer.places
        self.incumbent, self._proof_control = incumbent, proof_control
        self._chooser = TreeChooser(proposer, search.stop)
        self._rng = np.random.default_rng(search.problem.question.seed)
        self._limit, self._budget = min(self._goal.limit, KNOWN), self._goal.budget_or(0)
        self.leader, self.elite = proposer.unaided, NO_RELAYS  # the latter: relays of good plans
        self.rounds = 0

    def begin(self, previous: Relays) -> None:
        incumbent, places = self.incumbent, self._places
        self._submit(self.leader)
        if not self._goal.relays:
            incumbent.prove(Bound(self.leader.worst, reason=Reason.NO_CHOICE))
            self.exhausted = True
            return
        incumbent.prove(Bound(relays=int(not incumbent.exists), reason=Reason.NO_CHOICE))
        self.elite = previous
        if 0 < len(previous) <= self._goal.relays and not incumbent.optimal:
            self._submit(self._chooser.adapted(self.consider(previous), self._rng))
            incumbent.offer()
        if isinstance(places, CandidateSites) and len(places.candidates) <= _FEW_CANDIDATES:
            self._choose_among_all(places)

    def consider(self, relays: Relays) -> Network:
        """Take in the tree through relays from elsewhere, and return it."""
        if not self.incumbent.exists:
            self._budget = max(self._budget, len(relays))
        self._submit(tree := self._chooser.tree_through(relays))
        return tree

    def attempts(self) -> Sequence[Attempt]:
        leader = self.leader
        if self._goal.minimises_relays and not self.incumbent.exists:
            failing, most = (
                int((leader.costs > self._limit).sum()),
                self._places.link_model.most_relays,
            )
            self._budget = min(3 * self._budget // 2 + 2 * failing, most)
        # Links far beyond a limit take the most time and are of no use, unless it cannot be met.
        slack = _AIM_SLACK * (1 if self.incumbent.exists else 1 + self.rounds)
        aim = min(leader.worst, self._goal.limit + slack)
        if not (self.rounds or len(leader.relays)):  # any relay gains this much over a station
            aim = min(aim, leader.worst - self._places.link_model.relay_advantage)
        self._proposer.prepare(aim, self._search.stop)
        goals: list[Goal] = list(dict.fromkeys([Budget(self._budget), self._goal]))
        few = self.elite[self._rng.random(len(self.elite)) < 0.2]
        starts = (leader.relays, self.elite), (NO_RELAYS, few)
        return [
            partial(self._chooser.attempt, leader, aim, *start, goals, self.rounds, rng)
            for start, rng in zip(starts, self._rng.spawn(2), strict=True)
        ]

    def take(self, found: list[Network]) -> None:
        self.rounds += 1
        for tree in found:
            self._submit(tree)

    def prove(self) -> None:
        """After the opening, try all candidate sites or, for one relay, all cells, to the end."""
        places, most = self._places, self._search.problem.question.iterations
        if not self.incumbent.exists or self.rounds < min(OPENING_ROUNDS, most or math.inf):
            return
        if isinstance(places, CandidateSites) and len(places.candidates) <= _MOST_CANDIDATES:
            self._choose_among_all(places)
        elif isinstance(places, OpenGround) and self._budget == 1 and self.rounds != most:
            self._try_every_cell(places)

    def shortfall(self) -> float:
        return float((self.leader.costs - self._limit).clip(0).sum())

    def failure(self) -> GapError:
        """Return the leader's gap, with the limit and the higher antennas that would close it."""
        places, (relays, links, costs, *_), limit = self._places, self.leader, self._limit
        nodes = places.with_fixed(relays)
        cut_off, link = cut_off_by(SpanningTree(links, costs), self._proposer.required, limit)
        failing = np.unique(links[costs > limit])

        def is_enough(metres: int) -> bool:
            higher = nodes._replace(equipment=nodes.equipment.copy())
            higher.equipment[failing, MAST] += metres
            return bool((places.link_model.costs_between(higher, links, limit) <= limit).all())

        gap, worst = places.ground.points_of(as_pairs(nodes.cells[link])), self.leader.worst
        raised = next(filter(is_enough, _RAISES), None)
        return GapError(cut_off, gap, worst if worst <= KNOWN else math.nan, raised)

    def finish(self) -> None:
        self.incumbent.consider_tie(self._chooser.steadied(self.incumbent.best, self._rng))

    def _submit(self, tree: Network) -> None:
        """Keep `tree` wherever it is better: as the incumbent, the leader, or among the elite."""
        goal, incumbent = self._goal, self.incumbent
        if goal.minimises_relays and tree.worst <= self._limit:
            tree = self._chooser.thinned(tree, goal, self._rng)
        count = len(tree.relays)
        if tree.worst < self.leader.worst + _ELITE_WITHIN:
            self.elite = distinct(tree.relays, self.elite)[: _ELITE + 2 * count]
        if count <= self._budget and rank(tree) < rank(self.leader):
            self.leader = tree
        if incumbent.consider(tree):
            if goal.minimises_relays and count:
                self._budget, self.leader = count - 1, self._chooser.without_one(tree, self._rng)
        elif incumbent.exists and rank(tree) < rank(incumbent.best):
            incumbent.consider_tie(tree)

    def _try_every_cell(self, places: OpenGround) -> None:
        """Try one relay on every cell, which finds the best such plan and proves it."""
        incumbent = self.incumbent

        def limit() -> float:
            return self._goal.limit_or(incumbent.score * (1 - TOLERANCE))

        def found(cell: complex) -> float | None:
            self.consider(places.relays_at(np.array([cell])))
            incumbent.offer()
            return None if incumbent.optimal else limit()

        control, proposer = self._proof_control.until(self._search.is_late), self._proposer
        try_every_cell(places, proposer.tree, proposer.required, limit(), found, control)
        incumbent.prove(Bound.at(self._goal.scoring(incumbent.score), Reason.EVERY_CELL))

    def _choose_among_all(self, places: CandidateSites) -> None:
        """With a table of all the candidate sites, their own search and its proofs take over."""
        incumbent, worst, self.exhausted = self.incumbent, self.leader.worst, True
        ceiling = self._goal.limit_or(worst) if incumbent.exists else worst
        pool = self._proposer.pool(places.relays_at(places.candidates), ceiling, self._search.stop)
        if pool.on_every_site.tree.longest > self._limit:
            self.leader = pool.network(pool.on_every_site)
            return
        selection = SiteSelection(pool, self._goal, self._proof_control, incumbent.bound)
        start = places.rows_of((incumbent.best.relays if incumbent.exists else NO_RELAYS)["place"])
        answer = choose(selection, self._search.problem.question, start)
        self._submit(pool.network(selection.incumbent.best))
        incumbent.prove(answer.bound)
        self.exhausted = not answer.cut_short
