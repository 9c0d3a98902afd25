"""From hubs and the edges between them to a valid, balanced layout."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from planner.geometry import arrays
from planner.geometry.arrays import NO_POINTS, Floats, Ints, Mask, Points
from planner.geometry.rounding import TOLERANCE, relays_needed
from planner.geometry.surface import PLANE
from planner.geometry.zones.edges import ZoneEdges
from planner.model.goals.goal import Figures
from planner.solvers.beads import spread
from planner.solvers.best import chains
from planner.solvers.best.centres import shortest_hops
from planner.solvers.best.chains import BEAD_SHIFT, BLOCKED, ChainCost
from planner.solvers.best.hub_graph import HubGraph, cheapest_tree
from planner.solvers.best.polish import centre_hubs, drop_idle_hubs, spokes_of
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem
from planner.stopping import NEVER, Stop

_OPEN_CHUNK, _ZONED_CHUNK = 20_000, 1_000  # hubs between chances to stop
_LOOSE_CHAIN, _LOOSE_RELAYS = 30, 300  # a longer string of free relays settles too slowly
_LARGE = 20_000  # stations, from which one round of finishing has to do


class Skeleton(NamedTuple):
    """A layout without its beads."""

    hubs: Floats
    edges: Ints

    @classmethod
    def of(cls, layout: Layout) -> Self:
        return cls(layout.hubs, arrays.for_kernel(layout.edges))

    @classmethod
    def cheapest(cls, graph: HubGraph) -> Self:
        """Return the hubs of `graph`, and the edges of its tree of fewest relays."""
        edges = graph.edges[:, :2].compress(cheapest_tree(graph)[0], axis=0)
        return cls(arrays.as_pairs(graph.places[graph.fixed :]), edges)


def least_link(fits: Callable[[float], bool], short: float, long: float, precision: float) -> float:
    """Return the shortest link that `fits`, by bisection from `short` to `long`, which must fit."""
    while long > short * (1 + precision):
        middle = math.sqrt(short) * math.sqrt(long)
        short, long = (short, middle) if fits(middle) else (middle, long)
    return long


class LayoutBuilder:
    """Lays relays along trees over one problem's points, none of them in a zone."""

    def __init__(self, problem: Problem, zones: ZoneEdges, stop: Stop = NEVER) -> None:
        self.points, self.spanning_tree, self.goal = problem.points, problem.tree, problem.goal
        self._metric = problem.question.metric
        self.ruler, self.zoned = PLANE.ruler(self._metric), bool(len(zones.segments))
        self._zones, self.stop = zones, stop

    @cached_property
    def spanning_edges(self) -> Ints:
        """The edges of the stations' own spanning tree, shortest first."""
        order = self.spanning_tree.lengths.argsort()
        self.stop.check()
        return self.spanning_tree.edges.take(order, axis=0)

    @cached_property
    def _obstructed(self) -> bool:
        """Whether a zone could make another edge between stations better than their tree's."""
        return bool(self.crossing(Skeleton(NO_POINTS, self.spanning_edges)).any())

    def chain_cost(self, link: float = 1.0) -> ChainCost:
        """Return the zones, the metric and `link`, bundled for the kernels that price chains."""
        return ChainCost(self._zones, self._metric == "rectilinear", float(link))

    def hub_graph(self, skeleton: Skeleton, link: float) -> HubGraph:
        """Return the graph of the stations' tree plus the skeleton's, weighed at length `link`."""
        stations, (hubs, edges) = len(self.points), skeleton
        if not self._obstructed:
            edges = edges.compress(np.maximum(edges[:, 0], edges[:, 1]) >= stations, axis=0)
        edges, places = np.concatenate([self.spanning_edges, edges]), self._places(hubs)
        weights = self.weights(places, edges, link)
        weights[stations - 1 :] |= 1
        order = weights.argsort(kind="stable")
        self.stop.check()
        return HubGraph(places, stations, np.column_stack([edges, weights]).take(order, axis=0))

    def weights(self, places: Points, edges: Ints, link: float) -> Ints:
        """Return each edge's weight at length `link`, which orders by beads and then length."""
        cost, edges = self.chain_cost(link), arrays.for_kernel(edges)
        weights = np.empty(len(edges), np.int64)
        at_once = _ZONED_CHUNK if self.zoned else 20 * _OPEN_CHUNK
        for first in range(0, len(edges), at_once):
            self.stop.check()
            rows = slice(first, first + at_once)
            weights[rows] = chains.chain_weights(cost, places, edges[rows])
        return weights

    def finished(self, skeleton: Skeleton, link: float = 0.0) -> Layout:
        """Return the best layout found for a skeleton: with beads, tidied and its hubs centred.

        `link` is the length that its hubs were placed for, if known.
        """
        skeleton = Skeleton(self.out_of_zones(skeleton.hubs), skeleton.edges)
        link = self.goal.limit_or(link)
        layout = self.at_link(skeleton, link) if link else self._with_budget(skeleton)
        best = layout = self.centred(self.tidied(layout))
        if self.goal.minimises_relays:
            again = self.at_link(Skeleton.of(layout), link)
            fewer = again.relay_count < best.relay_count
            return self.centred(self.tidied(again)) if fewer else best
        if len(self.points) > _LARGE and not self.zoned:
            return self.centred(self._with_budget(Skeleton.of(layout)))
        least = self.bottleneck(best) if best.relay_count <= self.goal.relays else math.inf
        for _ in range(2):
            layout = self.centred(self.tidied(self._with_budget(Skeleton.of(layout))))
            # On a tie, the one that has spent the budget.
            if (longest := self.bottleneck(layout)) <= least * (1 + 1e-9):
                best, least = layout, longest
        return best

    def pulled_taut(self, layout: Layout) -> Layout:
        """Return `layout` with relays near zones moved singly, so chains curve along the edge."""
        bends = np.bincount(layout.edges.ravel()) == 2
        bends[: len(self.points)] = False
        loose = bends[layout.edges].any(axis=1) | self.crossing(Skeleton.of(layout))
        freed = layout.beads * (loose & (layout.beads < _LOOSE_CHAIN))
        if not 0 < freed.sum() < _LOOSE_RELAYS:
            return layout
        hubs, edges = Layout(layout.hubs, layout.edges, freed).expanded(self.points, self.ruler)
        beads = np.pad(layout.beads - freed, (0, len(edges) - len(freed)))
        return self.centred(self.tidied(self.centred(Layout(hubs, edges, beads), passes=20)))

    def at_link(self, skeleton: Skeleton, link: float) -> Layout:
        """Return the layout of fewest relays for links of `link`, save across zones too wide."""
        (hubs, edges), places = skeleton, self._places(skeleton.hubs)
        beads = (self.weights(places, edges, link) >> BEAD_SHIFT) % BLOCKED
        if not self.zoned or (even := chains.even_edges(self._zones, places, edges, beads)).all():
            return Layout(hubs, edges, beads)
        # Where even spacing would put a relay in a zone, those that set the pace become hubs.
        uneven, cost = np.flatnonzero(~even), self.chain_cost(link)
        stops = [
            chains.uneven_stops(cost, start, end, count)
            for (start, end), count in zip(places[edges[uneven]], beads[uneven], strict=True)
        ]
        counts = np.zeros(len(edges), np.int64)
        counts[uneven] = [len(rows) - 1 for rows in stops]
        shares = np.concatenate([rows[:-1, 0] for rows in stops])
        ends = np.concatenate([self.points, hubs])[edges.repeat(counts, axis=0)]
        added = self.out_of_zones(self.ruler.along(ends[:, 0], ends[:, 1], shares))
        _, edges = Layout(hubs, edges, counts).expanded(self.points, self.ruler)
        beads[uneven] = [rows[0, 1] for rows in stops]
        beads = np.concatenate([beads, *(rows[1:, 1].astype(np.int64) for rows in stops)])
        return Layout(np.concatenate([hubs, added]), edges, beads)

    def tidied(self, layout: Layout) -> Layout:
        """Return `layout` without the hubs that are dead ends or needless bends."""
        self.stop.check()
        fixed, edges, beads = len(self.points), layout.edges.copy(), layout.beads.copy()
        drop_idle_hubs(self._zones, self._places(layout.hubs), fixed, edges, beads)
        self.stop.check()
        edges, beads = edges.compress(beads >= 0, axis=0), beads[beads >= 0]
        used = np.zeros(fixed + len(layout.hubs), bool)
        used[:fixed] = used[edges.ravel()] = True
        return Layout(layout.hubs[used[fixed:]], (used.cumsum() - 1)[edges], beads)

    def stripped(self, layout: Layout) -> Layout:
        """Return `layout` with no beads on edges that put one in a zone: poor, valid and quick."""
        places, edges = self._places(layout.hubs), arrays.for_kernel(layout.edges)
        return Layout(
            layout.hubs,
            edges,
            layout.beads * chains.even_edges(self._zones, places, edges, layout.beads),
        )

    def out_of_zones(self, hubs: Floats) -> Floats:
        """Return the hubs, with each that is inside a zone moved to the nearest edge."""
        places = arrays.as_complex(hubs)
        inside = chains.places_in_zone(self._zones, places)
        runs = np.arange(inside.sum() + 1)
        places[inside] = shortest_hops(self.chain_cost(), places[inside], runs, math.inf)[0][:, 1]
        return arrays.as_pairs(places)

    def bottleneck(self, layout: Layout) -> float:
        return layout.bottleneck(self.points, self.ruler)

    def score(self, layout: Layout) -> float:
        """Return the goal's score of `layout`; infinite if it breaks a rule or misses the goal."""
        self.stop.check()
        figures, goal = Figures(self.bottleneck(layout), layout.relay_count), self.goal
        # Far from the origin, a hub cannot stand exactly where it should.
        grain = 2 * np.spacing(np.abs(layout.hubs).max(initial=0.0))
        score = goal.valid_score(figures, 3 * TOLERANCE * goal.limit + grain)
        is_tree = len(layout.edges) == len(self.points) + len(layout.hubs) - 1
        return score if score < math.inf and is_tree and self.allows(layout) else math.inf

    def allows(self, layout: Layout) -> bool:
        """Return whether none of the layout's hubs and beads stands in a zone."""
        if not self.zoned:
            return True
        places, edges = self._places(layout.hubs), arrays.for_kernel(layout.edges)
        return bool(
            chains.even_edges(self._zones, places, edges, layout.beads).all()
            and not chains.places_in_zone(self._zones, places[len(self.points) :]).any()
        )

    def crossing(self, skeleton: Skeleton) -> Mask:
        """Return a mask of the skeleton's edges that touch a zone."""
        if not self.zoned:
            return np.zeros(len(skeleton.edges), bool)
        return chains.crossing_edges(self._zones, self._places(skeleton.hubs), skeleton.edges)

    def _places(self, hubs: Floats) -> Points:
        return arrays.as_complex(np.concatenate([self.points, hubs]))

    def _with_budget(self, skeleton: Skeleton) -> Layout:
        """Return the layout with the shortest links that the budget, less the hubs, allows."""
        (hubs, edges), crossing = skeleton, self.crossing(skeleton)
        lengths = self.ruler.link_lengths(np.concatenate([self.points, hubs]), edges)
        spare = int(self.goal.relays) - len(hubs)
        self.stop.check()
        if spare <= 0 or not crossing.any():
            return Layout(hubs, edges, spread(lengths, spare))
        places, clear_lengths, across = self._places(hubs), lengths[~crossing], edges[crossing]

        def fits(link: float) -> bool:
            beads = (self.weights(places, across, link) >> BEAD_SHIFT) % BLOCKED
            return bool(beads.sum() + relays_needed(clear_lengths, link).sum() <= spare)

        longest = float(lengths.max())
        layout = self.at_link(skeleton, least_link(fits, longest / (2 * spare + 2), longest, 1e-7))
        # Ties leave relays over, and only clear edges can take any number.
        clear = ~self.crossing(Skeleton.of(layout))
        spare = int(self.goal.relays) - layout.relay_count + int(layout.beads[clear].sum())
        layout.beads[clear] = spread(layout.edge_lengths(self.points, self.ruler)[clear], spare)
        return layout

    def centred(self, layout: Layout, passes: int = 6) -> Layout:
        """Return `layout` with each hub moved to where its own longest link is least."""
        self.stop.check()
        fixed, count = len(self.points), len(layout.hubs)
        places, restless = self._places(layout.hubs), np.ones(count, bool)
        spokes = spokes_of(layout.edges, layout.beads, fixed, count)
        visits = _ZONED_CHUNK if self.zoned else _OPEN_CHUNK
        sweeps = min(max(visits // max(count, 1), 1), 100)
        for _ in range(passes):
            for first in range(0, count, visits):
                self.stop.check()
                hubs = np.arange(first, min(first + visits, count))
                centre_hubs(self.chain_cost(), places, spokes, restless, hubs, sweeps)
            if not restless.any():
                break
        return Layout(arrays.as_pairs(places[fixed:]), layout.edges, layout.beads)
