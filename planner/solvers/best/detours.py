"""Finds the way round zones that are too wide to hop, by shortest paths over their outlines."""

import numpy as np
import shapely
from scipy.sparse import csgraph, csr_array
from scipy.spatial import Delaunay

from planner.geometry.arrays import Floats, Ints, as_complex
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.linkage import merges
from planner.geometry.zones.edges import ZoneRings
from planner.solvers.best.builder import LayoutBuilder, Skeleton
from planner.solvers.best.chains import BEAD_SHIFT, BLOCKED
from planner.solvers.best.gaps import Gaps
from planner.solvers.layout import Layout

_SAMPLES = 2_500  # of the outlines, and of the plan's nodes, that are triangulated
_FEWEST_SAMPLES, _SAMPLES_PER_LINK = 200, 4


class Detours:
    """Reroutes the edges of a tree that cross zones too wide for one link."""

    def __init__(self, builder: LayoutBuilder, zones: ZoneRings, gaps: Gaps) -> None:
        self._builder, self._zones, self._gaps = builder, zones, gaps

    def mended(self, skeleton: Skeleton, link: float) -> Skeleton:
        """Return the tree with its blocked edges led round zones. The gaps must allow `link`."""
        builder, stations = self._builder, len(self._builder.points)
        cut = builder.at_link(skeleton, link)
        nodes = np.concatenate([builder.points, cut.hubs])
        passable = self._beads(nodes, cut.edges, link) < BLOCKED
        if passable.all():
            return Skeleton.of(cut)
        # What is left, without the dead ends that led into the zones, is to be joined up again.
        forest = builder.tidied(Layout(cut.hubs, cut.edges[passable], cut.beads[passable]))
        terminals = np.r_[:stations, len(nodes) : len(nodes) + len(forest.hubs)]
        nodes = np.concatenate([nodes, forest.hubs])
        nodes, ways = self._ways_round(nodes, terminals, cut.edges[~passable], link)
        ways = np.concatenate([ways, cut.edges[passable], builder.spanning_edges])

        groups = np.full(len(nodes), -1)
        groups[terminals] = joined_groups(len(terminals), forest.edges)
        ways = ways[(groups[ways[:, 0]] != groups[ways[:, 1]]) | (groups[ways[:, 0]] < 0)]
        ways = _distinct(ways, len(nodes))
        ways = ways[self._beads(nodes, ways, link) < BLOCKED]
        # Never zero, which a sparse matrix would take for no edge.
        lengths = builder.ruler.link_lengths(nodes, ways) + 1e-9 * link

        hubs, edges, count = [forest.hubs], [forest.edges], len(terminals)
        for path in _joining_paths(ways, lengths, groups):
            bends = self._bends(nodes[path], link)
            start, end = np.searchsorted(terminals, path[[0, -1]])
            chain = np.r_[start, count : count + len(bends), end]
            hubs.append(bends)
            edges.append(np.column_stack([chain[:-1], chain[1:]]))
            count += len(bends)
        return Skeleton(np.concatenate(hubs), np.concatenate(edges))

    def _beads(self, nodes: Floats, edges: Ints, link: float) -> Ints:
        return self._builder.weights(as_complex(nodes), edges, link) >> BEAD_SHIFT

    def _ways_round(
        self, nodes: Floats, terminals: Ints, blocked: Ints, link: float
    ) -> tuple[Floats, Ints]:
        """Return `nodes` with more after them, and edges worth trying round the `blocked` ones.

        The outlines and the bridges make sure that there is a way; a mesh makes it a short one.
        """
        bridge_ends = self._gaps.bridges(link).reshape(-1, 2)
        bridges = len(nodes) + np.arange(len(bridge_ends)).reshape(-1, 2)
        nodes = np.concatenate([nodes, bridge_ends])
        contacts = np.unique(np.concatenate([blocked, bridges]))
        samples, arcs = self._outline_path(nodes, blocked, contacts, link)
        self._builder.stop.check()

        low, high = samples.min(axis=0), samples.max(axis=0)
        outside = np.maximum(low - nodes[terminals], nodes[terminals] - high).max(axis=1)
        nearby = terminals[outside <= (high - low).max()]
        on_outline = len(nodes) + np.arange(len(samples))
        nodes = np.concatenate([nodes, samples])
        mesh = _mesh(nodes, np.concatenate([contacts, _thinned(nearby), _thinned(on_outline)]))
        return nodes, np.concatenate([bridges, arcs, mesh])

    def _outline_path(
        self, nodes: Floats, blocked: Ints, contacts: Ints, link: float
    ) -> tuple[Floats, Ints]:
        """Return new nodes along the zones in the way, and edges that follow each ring.

        The `contacts` that lie on a ring are threaded in.
        """
        zones = self._zones
        in_the_way = np.concatenate(
            [shapely.linestrings(nodes[blocked]), shapely.points(nodes[contacts])]
        )
        hair = 100 * zones.edges.margin
        met = shapely.STRtree(in_the_way).query(zones.polygons, "dwithin", hair)[0]
        rings = np.flatnonzero(np.isin(zones.owners, met))
        on_ring, contact = shapely.STRtree(in_the_way[len(blocked) :]).query(
            zones.rings[rings], "dwithin", hair
        )
        contact_at = shapely.line_locate_point(
            zones.rings[rings][on_ring], in_the_way[len(blocked) + contact]
        )
        perimeter = shapely.length(zones.rings[rings]).sum()
        spacing = max(
            min(link / _SAMPLES_PER_LINK, perimeter / _FEWEST_SAMPLES), perimeter / _SAMPLES
        )

        samples, arcs, count = [], [], len(nodes)
        for index, ring in enumerate(rings.tolist()):
            corners = zones.corners_of(ring)
            run = np.append(0.0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
            stops = np.arange(0, run[-1], spacing)
            # Stops more than a link apart are joined only by following every corner.
            if 2 * spacing > link or len(run) <= len(stops):
                stops = np.union1d(stops, run[:-1])
            samples.append(np.column_stack([np.interp(stops, run, axis) for axis in corners.T]))
            here = on_ring == index
            numbers = np.concatenate([count + np.arange(len(stops)), contacts[contact[here]]])
            numbers = numbers[np.concatenate([stops, contact_at[here]]).argsort(kind="stable")]
            arcs.append(np.column_stack([numbers, np.roll(numbers, 1)]))
            count += len(stops)
        return np.concatenate(samples), np.concatenate(arcs)

    def _bends(self, path: Floats, link: float) -> Floats:
        """Return the bends of `path` that are left after every short cut that saves relays."""
        last = len(path) - 1
        leaps = np.unique(np.geomspace(1, last, 4 * last.bit_length()).round().astype(np.int64))
        starts = [np.arange(0, last - leap + 1, max(leap // 8, 1)) for leap in leaps]
        cuts = np.concatenate(
            [np.column_stack([each, each + leap]) for each, leap in zip(starts, leaps, strict=True)]
        )
        # Of two equal ways, the one with fewer bends.
        links = self._beads(path, cuts, link) + 1 + 1e-3
        graph = csr_array((links, tuple(cuts.T.astype(np.int32))), shape=(len(path), len(path)))
        back = csgraph.dijkstra(graph, indices=0, return_predecessors=True)[1]
        return path[_way_back(back, last)[-2:0:-1]]


def _joining_paths(ways: Ints, lengths: Floats, groups: Ints) -> list[Ints]:
    """Return paths that join the groups, by Mehlhorn's Steiner tree algorithm.

    Nodes go to their nearest group, and the groups are spanned.
    """
    graph = csr_array((lengths, tuple(ways.T.astype(np.int32))), shape=(len(groups), len(groups)))
    sources = np.unique(ways[groups[ways] >= 0])
    distances, back, nearest = csgraph.dijkstra(
        graph, directed=False, indices=sources, return_predecessors=True, min_only=True
    )
    through = lengths + distances[ways].sum(axis=1)
    ways = ways[through.argsort(kind="stable")[: np.isfinite(through).sum()]]
    chosen = merges(int(groups.max()) + 1, groups[nearest[ways]]).edge
    return [
        np.concatenate([_way_back(back, one)[::-1], _way_back(back, other)])
        for one, other in ways[chosen[chosen >= 0]]
    ]


def _thinned(nodes: Ints) -> Ints:
    return nodes[:: len(nodes) // _SAMPLES + 1]


def _mesh(nodes: Floats, chosen: Ints) -> Ints:
    """Return the edges of a triangulation of `chosen`, centred and shaken apart as Qhull needs."""
    chosen = np.unique(chosen)
    points = nodes[chosen] - nodes[chosen].mean(axis=0)
    triangles = chosen[Delaunay(points / np.abs(points).max(), qhull_options="QJ Qbb").simplices]
    return np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])


def _distinct(edges: Ints, nodes: int) -> Ints:
    """Return the edges without repeats, whichever way round they are."""
    one, other = edges.T
    keys = np.unique(np.minimum(one, other) * nodes + np.maximum(one, other))
    return np.column_stack(np.divmod(keys, nodes))


def _way_back(back: Ints, node: int) -> Ints:
    """Return the nodes from `node` to its source, by each one's predecessor in `back`."""
    way = [node]
    while back[way[-1]] >= 0:
        way.append(back[way[-1]])
    return np.array(way, np.int64)
