"""The hops that no number of relays can spare: to islands, and to stations inside zones.

Within one piece of allowed ground, enough relays join any two places. So a link length can be met
exactly when the pieces and the stranded stations hang together by hops of that length.
"""

import numpy as np
import shapely
from scipy.sparse import coo_array, csgraph

from planner.geometry.arrays import Floats, Ints
from planner.geometry.discs import as_complex, as_pairs
from planner.geometry.jit import kernel
from planner.geometry.rounding import TOLERANCE
from planner.geometry.shore import Places
from planner.solvers.best.centres import centre_on_shore
from planner.solvers.best.chains import Terrain, wet_edges, wet_places
from planner.solvers.best.coast import Coast
from planner.solvers.control import Control
from planner.solvers.interruption import check_time
from planner.solvers.problem import GapError, Problem

_CHUNK = 200  # pairs between chances to stop


def groups_of(count: int, edges: Ints) -> Ints:
    """A label for each of `count` nodes, shared by those that `edges` join."""
    graph = coo_array((np.ones(len(edges), bool), tuple(edges.T)), shape=(count, count))
    labels: Ints = csgraph.connected_components(graph, directed=False)[1].astype(np.int64)
    return labels


class Gaps:
    """A graph on the stations, the outer ground, and the ground inside each ring."""

    def __init__(self, problem: Problem, coast: Coast, terrain: Terrain, control: Control) -> None:
        self._coast, self._terrain, self._control = coast, terrain, control
        points, tree = problem.points, problem.tree
        places, self._stations = as_complex(points), len(points)
        wet = wet_edges(coast.shore, places, tree.edges.copy())
        ends = np.unique(tree.edges[wet])
        in_zone = wet_places(coast.shore, places[ends])
        stranded, ashore = ends[in_zone], ends[~in_zone]
        pieces = self._pieces_at(shapely.points(points[ashore]))
        # No hop is needed that is longer than the spanning tree's own.
        limit = float(tree.lengths[wet].max(initial=0.0))

        self._hops = [(tree.edges[wet], tree.lengths[wet], points[tree.edges[wet]])]
        if len(stranded) or (pieces != self._stations).any():
            beside = self._pieces_at(shapely.point_on_surface(coast.polygons))[coast.owners]
            beside[coast.holes] = self._stations + 1 + coast.holes
            self._add_landings(points, stranded, beside, limit)
            self._add_crossings(beside, limit)
        nodes, self._lengths, self._ends = (
            np.concatenate(each) for each in zip(*self._hops, strict=True)
        )
        on_foot = np.concatenate([tree.edges[~wet], np.column_stack([ashore, pieces])])
        self._lands = groups_of(self._stations + 1 + len(coast.rings), on_foot)
        self._joins = self._lands[nodes]
        self._peopled = np.unique(self._lands[: self._stations])
        # The shortest link with which any plan exists.
        self.floor = self._least_joining(self._peopled[:1], len(self._peopled))

    def allow(self, link: float) -> bool:
        return self.floor * (1 - TOLERANCE) <= link

    def bridges(self, link: float) -> Floats:
        """(b, 2, 2): the ends of the shortest hops between pieces, as far as `link` spans them."""
        apart = self._joins[:, 0] != self._joins[:, 1]
        return self._ends[apart & (self._lengths * (1 - TOLERANCE) <= link)]

    def error(self, link: float) -> GapError:
        """For a link shorter than `floor`."""
        groups = self._groups(link / (1 - TOLERANCE))
        of_stations = groups[self._lands[: self._stations]]
        largest = np.bincount(of_stations).argmax()
        joined = self._peopled[groups[self._peopled] == largest]
        # The hop that first brings in another station; a narrower one leads to empty ground.
        needed = self._least_joining(joined, len(joined) + 1)
        before = self._groups(np.nextafter(needed, 0))
        leaves = (before[self._joins] == before[joined[0]]).sum(axis=1) == 1
        gap = self._ends[np.flatnonzero(leaves & (self._lengths == needed))[0]]
        return GapError(np.flatnonzero(of_stations != largest), gap)

    def _groups(self, link: float) -> Ints:
        return groups_of(int(self._lands.max()) + 1, self._joins[self._lengths <= link])

    def _least_joining(self, lands: Ints, count: int) -> float:
        """The shortest link that joins `lands` to `count` lands with stations, themselves included."""
        lengths = np.unique(np.append(self._lengths, 0.0))
        low, high = 0, len(lengths) - 1 if count > 1 else 0
        while low < high:
            middle = (low + high) // 2
            groups = self._groups(lengths[middle])
            enough = (groups[self._peopled] == groups[lands[0]]).sum() >= count
            low, high = (low, middle) if enough else (middle + 1, high)
        return float(lengths[low])

    def _pieces_at(self, points: np.typing.NDArray[np.object_]) -> Ints:
        """The node of the innermost hole round each point, or else of the outer ground."""
        coast, pieces = self._coast, np.full(len(points), self._stations)
        holes = shapely.polygons(coast.rings[coast.holes])
        hole, point = shapely.STRtree(points).query(holes, "dwithin", 2 * coast.shore.margin)
        inner_first = shapely.area(holes)[hole].argsort(kind="stable")
        inside, first = np.unique(point[inner_first], return_index=True)
        pieces[inside] += 1 + coast.holes[hole[inner_first][first]]
        return pieces

    def _add_landings(self, points: Floats, stranded: Ints, beside: Ints, limit: float) -> None:
        """From each station inside a zone to each shore of that zone."""
        coast = self._coast
        zone, station = shapely.STRtree(shapely.points(points[stranded])).query(
            coast.polygons, "intersects"
        )
        pair, ring = _rings_of(coast, zone)
        starts = np.column_stack([station[pair], station[pair] + 1])
        nodes = np.column_stack([stranded[station[pair]], beside[ring]])
        self._add_hops(nodes, points[stranded], starts, ring, limit)

    def _add_crossings(self, beside: Ints, limit: float) -> None:
        """Between the shores of each zone with holes. A shortest hop has a corner at one end."""
        coast = self._coast
        boxes = shapely.box(*(shapely.bounds(coast.rings) + limit * np.array([-1, -1, 1, 1])).T)
        hole, ring = shapely.STRtree(coast.rings).query(boxes[coast.holes])
        pairs = np.column_stack([coast.holes[hole], ring])
        pairs = pairs[(np.diff(coast.owners[pairs]) == 0)[:, 0] & (pairs[:, 0] != pairs[:, 1])]
        pairs = np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0)
        corners = as_pairs(coast.shore.segments[:, 0])
        self._add_hops(beside[pairs], corners, coast.segments_of(pairs[:, 0]), pairs[:, 1], limit)

    def _add_hops(
        self, nodes: Ints, points: Floats, starts: Ints, rings: Ints, limit: float
    ) -> None:
        """For each row, the shortest hop from a run of `points` to a ring."""
        runs = np.column_stack([starts, self._coast.segments_of(rings)])
        lengths, ends = np.full(len(runs), limit), np.zeros((len(runs), 2), np.complex128)
        places = as_complex(points)
        for first in range(0, len(runs), _CHUNK):
            check_time(self._control)
            rows = slice(first, first + _CHUNK)
            _shortest_hops(self._terrain, places, runs[rows], lengths[rows], ends[rows])
        found = lengths < limit
        self._hops.append(
            (nodes[found], lengths[found], as_pairs(ends[found].ravel()).reshape(-1, 2, 2))
        )


def _rings_of(coast: Coast, zones: Ints) -> tuple[Ints, Ints]:
    """Each position in `zones` with each ring of that zone."""
    firsts = np.searchsorted(coast.owners, zones)
    counts = np.searchsorted(coast.owners, zones, side="right") - firsts
    positions = np.arange(len(zones)).repeat(counts)
    return positions, np.arange(len(positions)) + (firsts - counts.cumsum() + counts)[positions]


@kernel
def _shortest_hops(
    terrain: Terrain, places: Places, runs: Ints, lengths: Floats, ends: Places
) -> None:
    hops = np.empty(1)
    hops[0] = 1.0
    for row in range(len(runs)):
        for start in range(runs[row, 0], runs[row, 1]):
            stretch, origin = (runs[row, 2], runs[row, 3]), places[start : start + 1]
            end, length = centre_on_shore(terrain, stretch, origin, hops, lengths[row])
            if length < lengths[row]:
                lengths[row], ends[row, 0], ends[row, 1] = length, places[start], end
