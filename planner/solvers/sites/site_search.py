"""The anytime search. Each generator yields after a few milliseconds of work."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from planner.geometry.arrays import NO_INDICES, Ints, Mask
from planner.geometry.rounding import TOLERANCE
from planner.solvers.control import Control
from planner.solvers.sites.connect import connected, without_chains
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.planar.sampling import search_graph
from planner.solvers.sites.rebuild import Rebuilder
from planner.solvers.sites.selection import Standing

SLICE = 2_500_000  # arcs looked at between yields
_FIRST_ARCS, _MOST_ARCS = 500_000, 3_000_000  # the graph grows with the patience
_MOST_PATIENCE = 30  # slices without a gain


class SiteSearch:
    def __init__(
        self, standing: Standing, start: Ints, rng: np.random.Generator, control: Control
    ) -> None:
        self._standing, self._rng, self._control = standing, rng, control
        self._sites = start  # where the search stands, which may be over the budget
        self.stalled = False  # it has failed to better the best plan at all

    def slices(self) -> Iterator[None]:
        return self._fewer_relays() if self._standing.in_range_mode else self._shorter_links()

    def _fewer_relays(self) -> Iterator[None]:
        standing, patience = self._standing, 1
        while True:
            before = standing.value
            yield from self._attempt(standing.reach, int(standing.bound.value), patience)
            self.stalled = standing.value == before
            patience = min(2 * patience, _MOST_PATIENCE)

    def _shorter_links(self) -> Iterator[None]:
        """Bisect on the link length; on reaching the best plan, back off and try harder."""
        standing, patience = self._standing, 0
        out_of_reach = standing.bound.value
        if (yield from self._attempt(out_of_reach * (1 + TOLERANCE), standing.k, patience)):
            out_of_reach = 0
        while True:
            out_of_reach = max(out_of_reach, standing.bound.value)
            if out_of_reach < standing.value * 0.995:
                link = math.sqrt(out_of_reach) * math.sqrt(standing.value)
                if not (yield from self._attempt(link, standing.k, patience)):
                    out_of_reach = link
                continue
            patience = min(patience + 1 + patience // 2, _MOST_PATIENCE)
            self.stalled = not (yield from self._attempt(*standing.next_better, patience))
            out_of_reach = standing.value * 0.98

    def _attempt(self, link: float, goal: int, patience: int) -> Generator[None, None, bool]:
        """Look for a plan within `link` and `goal`. Whether the best plan was bettered."""
        standing, rng = self._standing, self._rng
        arcs = min(_FIRST_ARCS * (1 + patience // 2), _MOST_ARCS)
        is_lean = len(standing.best.sites) <= 2 * len(self._sites)
        used = np.union1d(self._sites, standing.best.sites) if is_lean else self._sites
        graph = search_graph(standing.pool, link, arcs, used, rng, self._control)
        if not graph or (start := self._start_in(graph)) is None:
            yield
            return False
        plan = Rebuilder(graph, standing.pool.sites, start)
        # A large graph took long to make, so it gets longer.
        patience += min(patience, 1) * len(graph.neighbours) // _FIRST_ARCS
        work = min(SLICE, 300 * len(graph.neighbours))
        slices, idle, bettered = 0, 0, False
        while True:
            before = plan.count
            plan.improve(goal, work if patience else work // 4, rng)
            self._sites = graph.sites_in(plan.chosen)
            if plan.count <= goal or (standing.in_range_mode and plan.count < standing.value):
                bettered |= standing.consider(self._sites)
            yield
            # Gains count only if they come fast enough to reach the goal soon.
            gain = before - plan.count
            on_course = standing.in_range_mode or gain * 4 * (patience + 1) >= plan.count - goal
            idle = 0 if gain and on_course else idle + 1
            if plan.count <= goal or idle > patience:
                return bettered
            slices += 1
            if slices % (2 + 20 * len(graph.neighbours) // SLICE):
                continue
            # Chains can move far, which the local search cannot do.
            relaid = connected(graph, without_chains(graph, plan.chosen), rng)
            if relaid is not None and relaid.sum() <= plan.chosen.sum():
                plan.start_from(relaid)

    def _start_in(self, graph: Graph) -> Mask | None:
        """The sites in hand, joined up again; or a fresh start, if that takes fewer."""
        repaired = connected(graph, graph.mask_of(self._sites), self._rng)
        if repaired is None or not len(self._sites):
            return repaired
        if len(graph.sites_in(repaired)) <= 1.1 * min(len(self._sites), self._standing.most_relays):
            return repaired
        fresh = connected(graph, graph.mask_of(NO_INDICES), self._rng)
        return fresh if fresh is not None and fresh.sum() < repaired.sum() else repaired
