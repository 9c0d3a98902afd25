"""The search's outer loop: aim at a link length, save relays at it, and cash them in."""

import math

import numpy as np

from planner.geometry.arrays import NO_POINTS
from planner.solvers.beads import steinerized_bottleneck
from planner.solvers.best.annealing.anneal import BRISK, BROAD, CALM, Schedule
from planner.solvers.best.annealing.sweeping import Sweeper
from planner.solvers.best.builder import LayoutBuilder, Skeleton
from planner.solvers.best.chains import BLOCKED
from planner.solvers.best.detours import Detours
from planner.solvers.best.hub_graph import HubGraph, cheapest_tree
from planner.solvers.best.resuming import steadied
from planner.solvers.incumbent import Incumbent
from planner.solvers.layout import Layout

_NUDGE = 1e-7  # how far below the best bottleneck the search aims, at the least
_PATIENCE = 150  # rounds without a better plan before a restart; fewer for tiny plans
_CALM_ROUNDS = 12  # after an edit, in which hubs move only to save a relay
_BARE = Skeleton(NO_POINTS, np.empty((0, 2), np.int64))


class HubSearch:
    """Improves the best plan by aiming at a link length, and saving relays at that length.

    An aim is cautious if it is just below the best plan, and bold if it skips ahead.
    """

    _link: float  # the aim
    _graph: HubGraph
    _relays: int  # that the graph takes at that length

    def __init__(
        self,
        builder: LayoutBuilder,
        incumbent: Incumbent[Layout],
        sweeper: Sweeper,
        detours: Detours | None,
    ) -> None:
        self._builder, self._incumbent = builder, incumbent
        self._sweeper, self._detours = sweeper, detours
        self._goal = builder.goal
        self._idle_rounds = self._restarts = self._calm_rounds = 0
        self._familiar: Layout | None = None

    def start(self, layout: Layout) -> None:
        """Start from `layout`, aiming at the limit or the ratio-2 link for a few more relays."""
        link = self._goal.limit
        if not self._goal.minimises_relays:
            k, edges = int(self._goal.relays), len(self._builder.points) - 1
            # Junctions save the largest share of the relays where chains are short.
            more = 0.12 * min(k, math.sqrt(k * edges)) + 0.02 * k
            link = self._steinerized_link(k + round(more) + 1)
        self._aim(Skeleton.of(layout), link)
        self._mend()

    def resume(self, layout: Layout) -> None:
        """Start from a plan that the user has seen, and keep to it wherever that costs nothing."""
        self._familiar, goal, score = layout, self._goal, self._incumbent.score
        if not goal.minimises_relays and score >= self._steinerized_link(int(goal.relays)) * (
            1 - _NUDGE
        ):
            self.start(layout)
        else:
            self._aim(Skeleton.of(layout), math.inf)
            self._calm_rounds = _CALM_ROUNDS

    def _steinerized_link(self, k: int) -> float:
        return steinerized_bottleneck(self._builder.spanning_tree.lengths, k)

    def run_round(self) -> None:
        """Anneal the whole graph once, submit any better plan, and adjust the aim or restart."""
        incumbent, before, score = self._incumbent, self._relays, self._incumbent.score
        cost = self._builder.chain_cost(self._link)
        self._graph = self._sweeper.sweep(self._graph, cost, self._schedule())
        self._builder.stop.check()
        self._relays = cheapest_tree(self._graph)[1]
        mended = not self._sweeper.exhausted() and self._mend()
        if not self._goal.minimises_relays:
            self._adjust_aim(
                int(self._goal.relays), saved=self._relays if mended else before - self._relays
            )
        elif self._relays < score:
            self._submit(self._builder.finished(self._skeleton(), self._link))
        self._idle_rounds = 0 if incumbent.score < score else self._idle_rounds + 1
        patience = min(2 * (len(self._builder.points) + incumbent.best.relay_count), _PATIENCE)
        if self._idle_rounds > patience and not self._sweeper.exhausted():
            self._restart()

    def _schedule(self) -> Schedule:
        """Return the next round's schedule of annealing: broader when rounds have found nothing."""
        if self._calm_rounds:
            self._calm_rounds -= 1
            return CALM
        return BROAD if self._idle_rounds > 2 and self._idle_rounds % 4 else BRISK

    def _adjust_aim(self, k: int, saved: int) -> None:
        """Turn spare relays into a shorter link, or give up a hopeless aim."""
        link = self._link
        excess, bold = self._relays - k, link < self._cautious_link() * (1 - _NUDGE)
        if excess > 0 and not bold:
            return
        skeleton = self._skeleton()
        layout = self._builder.finished(skeleton, link)
        reached = self._submit(layout)
        if self._sweeper.exhausted():
            return
        if excess <= 0:
            reached = min(reached, link)
            self._aim(Skeleton.of(layout), reached * max(reached / link, 0.9))
        elif excess > 2 * saved:
            gap = min(reached, self._incumbent.score) - link
            self._aim(skeleton, link + gap / 2 if excess > 2 else math.inf)

    def _submit(self, layout: Layout) -> float:
        """Give `layout` to the incumbent, refine it if it is the best, and return its score."""
        incumbent, builder = self._incumbent, self._builder
        score = incumbent.score_of(layout)
        if incumbent.consider(layout, score):
            if builder.zoned:
                incumbent.consider_tie(builder.pulled_taut(layout))
            if self._familiar:
                incumbent.consider_tie(steadied(builder, incumbent.best, self._familiar))
        return score

    def _restart(self) -> None:
        """Start the search again, by turns from no hubs and, boldly, from the best plan."""
        self._idle_rounds, self._restarts = 0, self._restarts + 1
        if not self._restarts % 2:
            self.start(self._incumbent.best)
        else:
            self._aim(_BARE, math.inf)

    def _mend(self) -> bool:
        """Lead the tree round the zones that it cannot hop, and return whether there were any."""
        if self._relays < BLOCKED or self._detours is None:
            return False
        self._aim(self._detours.mended(self._skeleton(), self._link), self._link)
        return True

    def _cautious_link(self) -> float:
        return max(self._incumbent.score * (1 - _NUDGE), self._incumbent.floor)

    def _aim(self, skeleton: Skeleton, link: float) -> None:
        """Set the link length to search at, within bounds, and the graph of hubs for it."""
        link = min(max(link, self._incumbent.floor), self._cautious_link())
        self._link = self._goal.limit_or(link)
        self._graph = self._builder.hub_graph(skeleton, self._link)
        self._relays = cheapest_tree(self._graph)[1]

    def _skeleton(self) -> Skeleton:
        return Skeleton.cheapest(self._graph)
