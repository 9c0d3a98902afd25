"""The hops that no number of relays can spare: to islands, and to stations inside zones.

Within one piece of allowed ground, enough relays join any two places. So a link length can be met
exactly when the pieces and the stranded stations hang together by hops of that length.
"""

import math
from bisect import bisect_left

import numpy as np
import shapely
from numpy.typing import NDArray

from planner.geometry.arrays import Floats, Ints, Mask, as_complex, as_pairs, for_kernel
from planner.geometry.rounding import TOLERANCE
from planner.geometry.surface import PLANE
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.zones.edges import ZoneRings
from planner.solvers.best.centres import shortest_hops
from planner.solvers.best.chains import ChainCost, crossing_edges, places_in_zone
from planner.solvers.problem import GapError, Problem
from planner.stopping import Stop

_CHUNK = 4_000  # places between chances to stop


class Gaps:
    """A graph of regions, which are stranded stations and pieces of allowed ground, and hops.

    It starts with the spanning tree's hops, and looks for others only where an answer needs them.
    """

    def __init__(self, problem: Problem, zones: ZoneRings, cost: ChainCost, stop: Stop) -> None:
        self._zones, self._cost, self._stop = zones, cost, stop
        self._ruler, tree = PLANE.ruler(problem.question.metric), problem.tree
        self._places, stations = as_complex(problem.points), len(problem.points)
        crossing = crossing_edges(zones.edges, self._places, for_kernel(tree.edges))
        ends = np.unique(tree.edges[crossing])
        in_zone = places_in_zone(zones.edges, self._places[ends])
        self._stranded, outside = ends[in_zone], ends[~in_zone]

        pieces = stations + self._pieces_at(np.asarray(shapely.points(problem.points[outside])))
        unhindered = np.concatenate([tree.edges[~crossing], np.column_stack([outside, pieces])])
        regions = joined_groups(stations + 1 + len(zones.rings), unhindered)
        beside = self._pieces_at(shapely.point_on_surface(zones.polygons))[zones.owners]
        beside[zones.holes] = 1 + zones.holes
        self._of_stations, self._of_rings = regions[:stations], regions[stations + beside]
        self._populations = np.bincount(self._of_stations, minlength=regions.max() + 1)

        self._joins = regions[tree.edges[crossing]]
        self._lengths, self._ends = tree.lengths[crossing], problem.points[tree.edges[crossing]]
        every_ring = np.ones(len(zones.rings), bool)
        self._add_hops(self._stranded, ~every_ring, every_ring, math.inf)

    def widest_hop(self, link: float) -> float:
        """Return the shortest link with which any plan exists, or 0 if one exists with `link`."""
        return self._shortest_link(int(self._populations.argmax()), len(self._places), link)

    def bridges(self, link: float) -> Floats:
        """Return the (b, 2, 2) ends of the hops between regions, found so far, within `link`."""
        apart = self._joins[:, 0] != self._joins[:, 1]
        return self._ends.compress(apart & (self._lengths * (1 - TOLERANCE) <= link), axis=0)

    def error(self, link: float) -> GapError:
        """Return the error that says what is cut off by a `link` shorter than the widest hop."""
        too_long = math.nextafter(link / (1 - TOLERANCE), math.inf)
        while True:
            groups = self._groups(too_long)
            largest = groups == np.bincount(groups, self._populations).argmax()
            if not self._add_hops_out_of(largest, too_long):
                break
        # The hop that first brings in another station; a narrower one leads to empty ground.
        home = int(largest.argmax())
        needed = self._shortest_link(home, int(self._populations[largest].sum()) + 1)
        groups = self._groups(needed)
        leaves = (groups[self._joins] == groups[home]).sum(axis=1) == 1
        gap = self._ends[np.flatnonzero(leaves & (self._lengths == needed))[0]]
        return GapError(np.flatnonzero(~largest[self._of_stations]), gap, self.widest_hop(link))

    def _groups(self, limit: float) -> Ints:
        """Return a label for each region, shared by those that hops shorter than `limit` join."""
        return joined_groups(len(self._populations), self._joins[self._lengths < limit])

    def _shortest_link(self, home: int, stations: int, trifle: float = 0.0) -> float:
        """Return the least link joining region `home` to so many stations; 0 if `trifle` does."""

        def enough(link: float) -> bool:
            groups = self._groups(math.nextafter(link, math.inf))
            return bool(self._populations[groups == groups[home]].sum() >= stations)

        while True:
            lengths = np.unique(np.append(self._lengths, 0.0))
            link = float(lengths[bisect_left(lengths, True, key=enough)])
            if link * (1 - TOLERANCE) <= trifle:
                return 0.0
            # It is proven once no shorter hop leaves a group that must be left.
            groups = self._groups(link)
            group = groups[home]
            if stations == len(self._places):
                populations = np.bincount(groups, self._populations)
                group = np.where(populations, populations, np.inf).argmin()
            if not self._add_hops_out_of(groups == group, link):
                return link

    def _add_hops_out_of(self, regions: Mask, limit: float) -> bool:
        """Add hops shorter than `limit` from `regions` to the rest; return whether any exist.

        A shortest hop has a station or a corner at one end, so each side looks at the other.
        """
        known, rings = len(self._lengths), regions[self._of_rings]
        stranded = regions[self._of_stations[self._stranded]]
        self._add_hops(self._stranded[stranded], rings, ~rings, limit)
        self._add_hops(self._stranded[~stranded], ~rings, rings, limit)
        return len(self._lengths) > known

    def _add_hops(self, stations: Ints, rings: Mask, targets: Mask, limit: float) -> None:
        """Record the shortest hop to the `targets` from each of these stations and rings."""
        if not targets.any():
            return
        (target, target_of), (own, ring_of) = self._zones.part(targets), self._zones.part(rings)
        places = np.concatenate([self._places[stations], own.segments[:, 0]])
        regions = np.concatenate([self._of_stations[stations], self._of_rings[ring_of]])
        for first in range(0, len(places), _CHUNK):
            self._stop.check()
            chunk = regions[first : first + _CHUNK]
            runs = first + np.flatnonzero(np.diff(chunk, prepend=-1, append=-1))
            ends, segments = shortest_hops(self._cost._replace(zones=target), places, runs, limit)
            found = segments >= 0
            joins = np.column_stack([regions[runs[:-1]], self._of_rings[target_of[segments]]])[
                found
            ]
            starts, stops = as_pairs(ends[found, 0]), as_pairs(ends[found, 1])
            lengths = self._ruler.lengths(starts, stops)
            shorter = lengths < limit
            self._joins = np.concatenate([self._joins, joins[shorter]])
            self._lengths = np.concatenate([self._lengths, lengths[shorter]])
            self._ends = np.concatenate([self._ends, np.stack([starts, stops], axis=1)[shorter]])

    def _pieces_at(self, points: NDArray[np.object_]) -> Ints:
        """Return for each point 1 + the ring of the innermost hole round it; 0 outside all."""
        zones, pieces = self._zones, np.zeros(len(points), np.int64)
        holes = np.asarray(shapely.polygons(zones.rings[zones.holes]))
        hole, point = shapely.STRtree(points).query(holes, "dwithin", 2 * zones.edges.margin)
        inner_first = shapely.area(holes[hole]).argsort(kind="stable")
        inside, first = np.unique(point[inner_first], return_index=True)
        pieces[inside] = 1 + zones.holes[hole[inner_first][first]]
        return pieces
