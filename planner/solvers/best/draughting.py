"""From hubs and a tree to a valid, balanced layout."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, for_kernel
from planner.geometry.discs import as_complex, as_pairs
from planner.geometry.rounding import TOLERANCE, relays_needed
from planner.geometry.rulers import ruler_for
from planner.geometry.shore import Places, Shore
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
from planner.solvers.best.network import Network, cheapest_tree
from planner.solvers.best.polish import centre_hubs, drop_idle_hubs, move_ashore, spokes_of
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem
from planner.solvers.steinerized.budget import spread

_HUB_VISITS = 20_000  # between chances to stop


def least_link(fits: Callable[[float], bool], short: float, long: float, precision: float) -> float:
    """Bisect for the shortest link that `fits`; `long` does."""
    while long > short * (1 + precision):
        middle = math.sqrt(short) * math.sqrt(long)
        short, long = (short, middle) if fits(middle) else (middle, long)
    return long


class Draughtsman:
    """Lays relays along trees over one set of points. No layout it makes has a relay in a zone."""

    def __init__(self, problem: Problem, shore: Shore, control: Control) -> None:
        question = problem.question
        self.points, self.link_range = problem.points, question.link_range
        self.ruler, self.zoned = ruler_for(question.metric), bool(len(shore.segments))
        self._problem, self._shore, self._control = problem, shore, control
        self._stations = as_complex(problem.points)

    @cached_property
    def spanning_edges(self) -> Ints:
        """The stations' own tree, shortest edge first."""
        tree = self._problem.tree
        return tree.edges.take(tree.lengths.argsort(), axis=0)

    def network(self, hubs: Floats, edges: Ints, link: float) -> Network:
        """The stations' own tree, with these hubs and edges on offer as well."""
        stations, places = len(self.points), self.places(hubs)
        if not self.zoned:
            edges = edges.compress(np.maximum(edges[:, 0], edges[:, 1]) >= stations, axis=0)
        edges = np.concatenate([self.spanning_edges, edges])
        weights = chain_weights(self.terrain(link), places, edges)
        weights[stations - 1 :] |= 1
        order = weights.argsort(kind="stable")
        return Network(places, stations, np.column_stack([edges, weights]).take(order, axis=0))

    def tree_of(self, network: Network) -> tuple[Floats, Ints]:
        edges = network.edges[:, :2].compress(cheapest_tree(network)[0], axis=0)
        return as_pairs(network.places[network.fixed :]), edges

    def finished(self, hubs: Floats, edges: Ints, link: float | None = None) -> Layout:
        """The tree at its best. `link` is the length that its hubs were placed for, if known."""
        hubs, edges, link = self.ashore(hubs), for_kernel(edges), self.link_range or link
        layout = self.at_link(hubs, edges, link) if link else self.with_budget(hubs, edges)
        best = layout = self.centred(self.tidied(layout))
        if self.link_range:
            again = self.at_link(layout.hubs, layout.edges, self.link_range)
            return (
                self.centred(self.tidied(again)) if again.relay_count < best.relay_count else best
            )
        longest = (
            math.inf
            if layout.relay_count > self._problem.question.k
            else self.bottleneck(layout) * (1 + 1e-9)
        )
        for _ in range(2 if len(self.points) < 20_000 else 1):
            if self._control.stopped:
                break
            layout = self.centred(self.tidied(self.with_budget(layout.hubs, layout.edges)))
            if (length := self.bottleneck(layout)) <= longest:
                best, longest = layout, length
        return best

    def bottleneck(self, layout: Layout) -> float:
        return layout.bottleneck(self.points, self.ruler)

    def meets(self, layout: Layout, link: float) -> bool:
        grain = 2 * np.spacing(np.abs(layout.hubs).max(initial=0.0))
        return bool(self.bottleneck(layout) <= link * (1 + 3 * TOLERANCE) + grain)

    def allows(self, layout: Layout) -> bool:
        if not self.zoned:
            return True
        places, edges = self.places(layout.hubs), for_kernel(layout.edges)
        return bool(
            even_edges(self._shore, places, edges, layout.beads).all()
            and not wet_places(self._shore, places[len(self.points) :]).any()
        )

    def wet(self, hubs: Floats, edges: Ints) -> Mask:
        if not self.zoned:
            return np.zeros(len(edges), bool)
        return wet_edges(self._shore, self.places(hubs), for_kernel(edges))

    def terrain(self, link: float = 1.0) -> Terrain:
        return Terrain(self._shore, self._problem.question.metric == "rectilinear", float(link))

    def places(self, hubs: Floats) -> Places:
        return np.concatenate([self._stations, as_complex(hubs)])

    def ashore(self, hubs: Floats) -> Floats:
        places = as_complex(hubs)
        move_ashore(self.terrain(), places)
        return as_pairs(places)

    def at_link(self, hubs: Floats, edges: Ints, link: float) -> Layout:
        """The fewest relays for links of this length, except across zones too wide for one."""
        places, terrain = self.places(hubs), self.terrain(link)
        beads = (chain_weights(terrain, places, edges) >> BEAD_SHIFT) % BLOCKED
        if not self.zoned:
            return Layout(hubs, edges, beads)
        uneven = np.flatnonzero(~even_edges(self._shore, places, edges, beads))
        if not len(uneven):
            return Layout(hubs, edges, beads)
        stops = [uneven_stops(terrain, *places[edges[edge]], beads[edge]) for edge in uneven]
        counts = np.zeros(len(edges), np.int64)
        counts[uneven] = [len(rows) - 1 for rows in stops]
        shares = np.concatenate([rows[:-1, 0] for rows in stops])
        hubs, edges = Layout(hubs, edges, counts, shares).expanded(self.points, self.ruler)
        beads[uneven] = [rows[0, 1] for rows in stops]
        beads = np.concatenate([beads, *(rows[1:, 1].astype(np.int64) for rows in stops)])
        return Layout(self.ashore(hubs), edges, beads)

    def with_budget(self, hubs: Floats, edges: Ints) -> Layout:
        """The shortest links that k relays, the hubs among them, give this tree."""
        k, layout = self._problem.question.k, Layout(hubs, edges, np.zeros(len(edges), np.int64))
        lengths, spare = layout.edge_lengths(self.points, self.ruler), k - len(hubs)
        wet = self.wet(hubs, edges)
        if spare <= 0 or not wet.any():
            return Layout(hubs, edges, spread(lengths, spare))
        places, dry_lengths, crossing = self.places(hubs), lengths[~wet], edges[wet]

        def fits(link: float) -> bool:
            beads = (chain_weights(self.terrain(link), places, crossing) >> BEAD_SHIFT) % BLOCKED
            return bool(beads.sum() + relays_needed(dry_lengths, link).sum() <= spare)

        longest = float(lengths.max())
        link = least_link(fits, longest / (spare + 1) / 2, longest, 1e-7)
        layout = self.at_link(hubs, edges, link)
        # Ties leave relays over, and only dry edges can take any number.
        dry = ~self.wet(layout.hubs, layout.edges)
        spare = k - layout.relay_count + int(layout.beads[dry].sum())
        layout.beads[dry] = spread(layout.edge_lengths(self.points, self.ruler)[dry], spare)
        return layout

    def tidied(self, layout: Layout) -> Layout:
        """Without dead ends and needless bends."""
        fixed, edges, beads = len(self.points), layout.edges.copy(), layout.beads.copy()
        drop_idle_hubs(self._shore, self.places(layout.hubs), fixed, edges, beads)
        edges, beads = edges.compress(beads >= 0, axis=0), beads[beads >= 0]
        used = np.zeros(fixed + len(layout.hubs), bool)
        used[:fixed] = used[edges.ravel()] = True
        return Layout(layout.hubs[used[fixed:]], (used.cumsum() - 1)[edges], beads)

    def centred(self, layout: Layout) -> Layout:
        """With each hub where its own longest link is least."""
        fixed, count = len(self.points), len(layout.hubs)
        places, restless = self.places(layout.hubs), np.ones(count, bool)
        spokes = spokes_of(layout.edges, layout.beads, fixed, count)
        visits = _HUB_VISITS // 20 if self.zoned else _HUB_VISITS
        sweeps = min(max(visits // max(count, 1), 1), 100)
        for _ in range(4 if self.zoned else 8):
            for start in range(0, count, visits):
                if not restless.any() or self._control.stopped:
                    break
                hubs = np.arange(start, min(start + visits, count))
                centre_hubs(self.terrain(), places, spokes, restless, hubs, sweeps)
        return Layout(as_pairs(places[fixed:]), layout.edges, layout.beads)
