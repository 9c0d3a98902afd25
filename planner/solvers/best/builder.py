"""From hubs and the edges between them to a valid, balanced layout."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from planner.geometry.arrays import (
    NO_POINTS,
    Floats,
    Ints,
    Mask,
    Points,
    as_complex,
    as_pairs,
    for_kernel,
)
from planner.geometry.rounding import relays_needed
from planner.geometry.rulers import ruler_for
from planner.geometry.zones.edges import Shore
from planner.solvers.beads import spread
from planner.solvers.best.centres import shortest_hops
from planner.solvers.best.chains import (
    BEAD_SHIFT,
    BLOCKED,
    Terrain,
    chain_weights,
    even_edges,
    uneven_stops,
    wet_edges,
    wet_places,
)
from planner.solvers.best.hub_graph import Network, cheapest_tree
from planner.solvers.best.polish import centre_hubs, drop_idle_hubs, spokes_of
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem

_DRY_CHUNK, _ZONED_CHUNK = 20_000, 1_000  # hubs between chances to stop
_LOOSE_CHAIN, _LOOSE_RELAYS = 30, 300  # a longer string of free relays settles too slowly
_LARGE = 20_000  # stations, from which one round of finishing has to do


class Skeleton(NamedTuple):
    """A layout without its beads."""

    hubs: Floats
    edges: Ints

    @classmethod
    def of(cls, layout: Layout) -> Self:
        return cls(layout.hubs, for_kernel(layout.edges))

    @classmethod
    def cheapest(cls, network: Network) -> Self:
        edges = network.edges[:, :2].compress(cheapest_tree(network)[0], axis=0)
        return cls(as_pairs(network.places[network.fixed :]), edges)


def least_link(fits: Callable[[float], bool], short: float, long: float, precision: float) -> float:
    """Bisect for the shortest link that `fits`; `long` does."""
    while long > short * (1 + precision):
        middle = math.sqrt(short) * math.sqrt(long)
        short, long = (short, middle) if fits(middle) else (middle, long)
    return long


class Draughtsman:
    """Lays relays along trees over one problem's points, none of them in a zone.

    It calls `check_time` between its steps, for that to raise when it is time to stop.
    """

    def __init__(self, problem: Problem, shore: Shore, check_time: Callable[[], None]) -> None:
        self.points, self.question, self.spanning_tree = (
            problem.points,
            problem.question,
            problem.tree,
        )
        self.ruler, self.zoned = ruler_for(self.question.metric), bool(len(shore.segments))
        self._shore, self.check_time = shore, check_time

    @cached_property
    def spanning_edges(self) -> Ints:
        """The stations' own tree, shortest edge first."""
        order = self.spanning_tree.lengths.argsort()
        self.check_time()
        return self.spanning_tree.edges.take(order, axis=0)

    @cached_property
    def _obstructed(self) -> bool:
        """Whether a zone could make another edge between stations better than their tree's."""
        return bool(self.wet(Skeleton(NO_POINTS, self.spanning_edges)).any())

    def terrain(self, link: float = 1.0) -> Terrain:
        return Terrain(self._shore, self.question.metric == "rectilinear", float(link))

    def network(self, skeleton: Skeleton, link: float) -> Network:
        """The stations' own tree, with the skeleton's hubs and edges on offer as well."""
        stations, (hubs, edges) = len(self.points), skeleton
        if not self._obstructed:
            edges = edges.compress(np.maximum(edges[:, 0], edges[:, 1]) >= stations, axis=0)
        edges, places = np.concatenate([self.spanning_edges, edges]), self._places(hubs)
        weights = self.weights(places, edges, link)
        weights[stations - 1 :] |= 1
        order = weights.argsort(kind="stable")
        self.check_time()
        return Network(places, stations, np.column_stack([edges, weights]).take(order, axis=0))

    def weights(self, places: Points, edges: Ints, link: float) -> Ints:
        terrain, edges, weights = (
            self.terrain(link),
            for_kernel(edges),
            np.empty(len(edges), np.int64),
        )
        at_once = _ZONED_CHUNK if self.zoned else 20 * _DRY_CHUNK
        for first in range(0, len(edges), at_once):
            self.check_time()
            rows = slice(first, first + at_once)
            weights[rows] = chain_weights(terrain, places, edges[rows])
        return weights

    def finished(self, skeleton: Skeleton, link: float | None = None) -> Layout:
        """The tree at its best. `link` is the length that its hubs were placed for, if known."""
        skeleton, link_range = (
            Skeleton(self.ashore(skeleton.hubs), skeleton.edges),
            self.question.link_range,
        )
        link = link_range or link
        layout = self.at_link(skeleton, link) if link else self._with_budget(skeleton)
        best = layout = self._centred(self.tidied(layout))
        if link_range:
            again = self.at_link(Skeleton.of(layout), link_range)
            fewer = again.relay_count < best.relay_count
            return self._centred(self.tidied(again)) if fewer else best
        if len(self.points) > _LARGE and not self.zoned:
            return self._centred(self._with_budget(Skeleton.of(layout)))
        least = self.bottleneck(best) if best.relay_count <= self.question.k else math.inf
        for _ in range(2):
            layout = self._centred(self.tidied(self._with_budget(Skeleton.of(layout))))
            # On a tie, the one that has spent the budget.
            if (longest := self.bottleneck(layout)) <= least * (1 + 1e-9):
                best, least = layout, longest
        return best

    def pulled_taut(self, layout: Layout) -> Layout:
        """With each relay near a zone free to move alone, so that chains curve along the shore."""
        bends = np.bincount(layout.edges.ravel()) == 2
        bends[: len(self.points)] = False
        loose = bends[layout.edges].any(axis=1) | self.wet(Skeleton.of(layout))
        freed = layout.beads * (loose & (layout.beads < _LOOSE_CHAIN))
        if not 0 < freed.sum() < _LOOSE_RELAYS:
            return layout
        hubs, edges = Layout(layout.hubs, layout.edges, freed).expanded(self.points, self.ruler)
        beads = np.pad(layout.beads - freed, (0, len(edges) - len(freed)))
        return self._centred(self.tidied(self._centred(Layout(hubs, edges, beads), passes=20)))

    def at_link(self, skeleton: Skeleton, link: float) -> Layout:
        """The fewest relays for links of this length, except across zones too wide for one."""
        (hubs, edges), places = skeleton, self._places(skeleton.hubs)
        beads = (self.weights(places, edges, link) >> BEAD_SHIFT) % BLOCKED
        if not self.zoned or (even := even_edges(self._shore, places, edges, beads)).all():
            return Layout(hubs, edges, beads)
        # Where even spacing would put a relay in a zone, those that set the pace become hubs.
        uneven, terrain = np.flatnonzero(~even), self.terrain(link)
        stops = [
            uneven_stops(terrain, start, end, count)
            for (start, end), count in zip(places[edges[uneven]], beads[uneven], strict=True)
        ]
        counts = np.zeros(len(edges), np.int64)
        counts[uneven] = [len(rows) - 1 for rows in stops]
        shares = np.concatenate([rows[:-1, 0] for rows in stops])
        ends = np.concatenate([self.points, hubs])[edges.repeat(counts, axis=0)]
        added = self.ashore(self.ruler.along(ends[:, 0], ends[:, 1], shares))
        _, edges = Layout(hubs, edges, counts).expanded(self.points, self.ruler)
        beads[uneven] = [rows[0, 1] for rows in stops]
        beads = np.concatenate([beads, *(rows[1:, 1].astype(np.int64) for rows in stops)])
        return Layout(np.concatenate([hubs, added]), edges, beads)

    def tidied(self, layout: Layout) -> Layout:
        """Without dead ends and needless bends."""
        self.check_time()
        fixed, edges, beads = len(self.points), layout.edges.copy(), layout.beads.copy()
        drop_idle_hubs(self._shore, self._places(layout.hubs), fixed, edges, beads)
        self.check_time()
        edges, beads = edges.compress(beads >= 0, axis=0), beads[beads >= 0]
        used = np.zeros(fixed + len(layout.hubs), bool)
        used[:fixed] = used[edges.ravel()] = True
        return Layout(layout.hubs[used[fixed:]], (used.cumsum() - 1)[edges], beads)

    def stripped(self, layout: Layout) -> Layout:
        """Without the chains that put a relay in a zone: a poor plan, but valid and quick."""
        places, edges = self._places(layout.hubs), for_kernel(layout.edges)
        return Layout(
            layout.hubs, edges, layout.beads * even_edges(self._shore, places, edges, layout.beads)
        )

    def ashore(self, hubs: Floats) -> Floats:
        """Each hub that is inside a zone, taken to the nearest shore."""
        places = as_complex(hubs)
        wet = wet_places(self._shore, places)
        ends, _ = shortest_hops(self.terrain(), places[wet], np.arange(wet.sum() + 1), math.inf)
        places[wet] = ends[:, 1]
        return as_pairs(places)

    def bottleneck(self, layout: Layout) -> float:
        return layout.bottleneck(self.points, self.ruler)

    def allows(self, layout: Layout) -> bool:
        if not self.zoned:
            return True
        places, edges = self._places(layout.hubs), for_kernel(layout.edges)
        return bool(
            even_edges(self._shore, places, edges, layout.beads).all()
            and not wet_places(self._shore, places[len(self.points) :]).any()
        )

    def wet(self, skeleton: Skeleton) -> Mask:
        """Which edges touch a zone."""
        if not self.zoned:
            return np.zeros(len(skeleton.edges), bool)
        return wet_edges(self._shore, self._places(skeleton.hubs), skeleton.edges)

    def _places(self, hubs: Floats) -> Points:
        return as_complex(np.concatenate([self.points, hubs]))

    def _with_budget(self, skeleton: Skeleton) -> Layout:
        """The shortest links that the budget, less the hubs, gives this tree."""
        (hubs, edges), wet = skeleton, self.wet(skeleton)
        lengths = self.ruler.link_lengths(np.concatenate([self.points, hubs]), edges)
        spare = self.question.k - len(hubs)
        self.check_time()
        if spare <= 0 or not wet.any():
            return Layout(hubs, edges, spread(lengths, spare))
        places, dry_lengths, crossing = self._places(hubs), lengths[~wet], edges[wet]

        def fits(link: float) -> bool:
            beads = (self.weights(places, crossing, link) >> BEAD_SHIFT) % BLOCKED
            return bool(beads.sum() + relays_needed(dry_lengths, link).sum() <= spare)

        longest = float(lengths.max())
        layout = self.at_link(skeleton, least_link(fits, longest / (2 * spare + 2), longest, 1e-7))
        # Ties leave relays over, and only dry edges can take any number.
        dry = ~self.wet(Skeleton.of(layout))
        spare = self.question.k - layout.relay_count + int(layout.beads[dry].sum())
        layout.beads[dry] = spread(layout.edge_lengths(self.points, self.ruler)[dry], spare)
        return layout

    def _centred(self, layout: Layout, passes: int = 6) -> Layout:
        """With each hub where its own longest link is least."""
        self.check_time()
        fixed, count = len(self.points), len(layout.hubs)
        places, restless = self._places(layout.hubs), np.ones(count, bool)
        spokes = spokes_of(layout.edges, layout.beads, fixed, count)
        visits = _ZONED_CHUNK if self.zoned else _DRY_CHUNK
        sweeps = min(max(visits // max(count, 1), 1), 100)
        for _ in range(passes):
            for first in range(0, count, visits):
                self.check_time()
                hubs = np.arange(first, min(first + visits, count))
                centre_hubs(self.terrain(), places, spokes, restless, hubs, sweeps)
            if not restless.any():
                break
        return Layout(as_pairs(places[fixed:]), layout.edges, layout.beads)
