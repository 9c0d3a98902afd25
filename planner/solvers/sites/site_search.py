"""The anytime search among candidate sites. Each generator yields every few milliseconds.

At one link length, it asks how few sites join all the clusters; a budget bisects on the length. It
starts from the sites nearest to the relays before an edit, joins the pieces by stars and chains
(`connect`), and improves the choice (`rebuild`). The pool then centres each relay, and spends spare
ones on the longest links that a site can shorten.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from planner.geometry.arrays import NO_INDICES, Ints, Mask, as_pairs
from planner.geometry.rounding import TOLERANCE
from planner.solvers.sites.connect import connected, without_chains
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.rebuild import Rebuilder
from planner.solvers.sites.selection import SiteSelection

SLICE = 2_500_000  # arcs looked at between yields
_FIRST_ARCS, _MOST_ARCS = 500_000, 3_000_000  # the graph grows with the patience
_MOST_PATIENCE = 30  # slices without a gain


class SiteSearch:
    """Searches from the sites `start`, and offers each better plan to the selection."""

    def __init__(
        self, selection: SiteSelection, start: Ints, rng: np.random.Generator, work: int = SLICE
    ) -> None:
        self._selection, self._incumbent, self._rng = selection, selection.incumbent, rng
        self._sites = start  # the current choice, which may be over the budget
        self._work = work  # arcs in each slice
        self.stalled = False  # its last attempt to beat the best plan by any margin failed

    def slices(self) -> Iterator[None]:
        """Return an endless iterator, each step of which does one slice of the search."""
        goal = self._selection.goal
        return (
            self._fewer_relays()
            if goal.minimises_relays
            else self._cheaper_links(goal.budget_or(0))
        )

    def _fewer_relays(self) -> Iterator[None]:
        """Search for fewer relays within the limit, with more patience at each attempt."""
        incumbent, limit, patience = self._incumbent, self._selection.limit, 1
        while True:
            before = incumbent.score
            yield from self._attempt(limit, int(incumbent.floor), patience, any_gain=True)
            self.stalled = incumbent.score == before
            patience = min(2 * patience, _MOST_PATIENCE)

    def _cheaper_links(self, k: int) -> Iterator[None]:
        """Bisect on the cost of a link; on reaching the best plan, back off and try harder."""
        incumbent, patience = self._incumbent, 0
        out_of_reach = incumbent.floor
        if (yield from self._attempt(out_of_reach * (1 + TOLERANCE), k, patience)):
            out_of_reach = 0
        while True:
            out_of_reach = max(out_of_reach, incumbent.floor)
            if out_of_reach < incumbent.score * 0.995:
                link = math.sqrt(out_of_reach) * math.sqrt(incumbent.score)
                if not (yield from self._attempt(link, k, patience)):
                    out_of_reach = link
                continue
            patience = min(patience + 1 + patience // 2, _MOST_PATIENCE)
            link, relays, *_ = self._selection.to_beat
            self.stalled = not (yield from self._attempt(link, relays, patience))
            out_of_reach = incumbent.score * 0.98

    def _attempt(
        self, link: float, relays: int, patience: int, any_gain: bool = False
    ) -> Generator[None, None, bool]:
        """Search for a plan within `link` and `relays`; return whether the best plan improved.

        It gives up after `patience` slices without a gain, or more on a large graph. Unless
        `any_gain`, a gain that is too slow to reach `relays` soon does not count.
        """
        selection, best, rng = self._selection, self._incumbent.best, self._rng
        arcs = min(_FIRST_ARCS * (1 + patience // 2), _MOST_ARCS)
        best_is_small = len(best.sites) <= 2 * len(self._sites)
        used = np.union1d(self._sites, best.sites) if best_is_small else self._sites
        graph = selection.pool.search_graph(link, arcs, used, rng, selection.control)
        if not graph or (start := self._start_in(graph)) is None:
            yield
            return False
        plan = Rebuilder(graph, as_pairs(selection.pool.sites["place"]), start)
        # A large graph took long to make, so it gets longer.
        patience += min(patience, 1) * len(graph.neighbours) // _FIRST_ARCS
        work = min(self._work, 300 * len(graph.neighbours))
        slices, idle, bettered = 0, 0, False
        while True:
            before = plan.count
            plan.improve(relays, work if patience else work // 4, rng)
            self._sites = graph.sites_in(plan.chosen)
            if plan.count <= max(relays, selection.to_beat.relays):
                bettered |= selection.consider(self._sites)
            yield
            # Gains count only if they come fast enough to get there soon.
            gain = before - plan.count
            on_course = any_gain or gain * 4 * (patience + 1) >= plan.count - relays
            idle = 0 if gain and on_course else idle + 1
            if plan.count <= relays or idle > patience:
                return bettered
            slices += 1
            if slices % (2 + 20 * len(graph.neighbours) // SLICE):
                continue
            # Chains can move far, which the local search cannot do.
            relaid = connected(graph, without_chains(graph, plan.chosen), rng)
            if relaid is not None and relaid.sum() <= plan.chosen.sum():
                plan.start_from(relaid)

    def _start_in(self, graph: Graph) -> Mask | None:
        """Return a node mask that joins the clusters of `graph`, or None if no sites do.

        It is the current sites, joined up again; or, if those are many, a smaller fresh start.
        """
        repaired = connected(graph, graph.mask_of(self._sites), self._rng)
        if repaired is None or not len(self._sites):
            return repaired
        if len(graph.sites_in(repaired)) <= 1.1 * min(
            len(self._sites), self._selection.to_beat.relays
        ):
            return repaired
        fresh = connected(graph, graph.mask_of(NO_INDICES), self._rng)
        return fresh if fresh is not None and fresh.sum() < repaired.sum() else repaired
