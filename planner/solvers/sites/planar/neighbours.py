"""Lists the links within a length, by searching the k-d trees."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.box_tree import MIXED, BoxTree, box_tree, label_nodes
from planner.geometry.tree.boxes import box_at, gap_key, norm_for, point_at, step_key
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.indices import Indices
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.sites.graph import Graph

_CHUNK = 1_000_000  # arcs between chances to stop
LEAF_SIZE = 16


class SiteIndex:
    def __init__(self, stations: Floats, tree: SpanningTree, sites: Floats, metric: str) -> None:
        self.stations, self.tree, self.metric = stations, tree, metric
        # Each place once, and neighbours near each other in memory.
        tree_of_all, repeats = box_tree(np.concatenate([stations, sites]), LEAF_SIZE)
        on_station = np.zeros(len(stations) + len(sites), bool)
        on_station[: len(stations)] = True
        on_station[repeats[repeats[:, 1] < len(stations), 0]] = True
        self.sites = tree_of_all.points[~on_station[tree_of_all.order]]
        everything = np.concatenate([stations, self.sites])
        self.norm = norm_for(everything, metric)
        self.boxes = box_tree(everything, LEAF_SIZE)[0]

    @cached_property
    def station_boxes(self) -> BoxTree:
        return box_tree(self.stations, LEAF_SIZE)[0]

    def nodes(self, sites: Ints) -> Floats:
        return np.concatenate([self.stations, self.sites[sites]])


def link_graph(
    index: SiteIndex, link: float, control: Control, sites: Ints | None = None
) -> Graph | None:
    """The graph on these sites, or on all. None on a stop."""
    tree = index.boxes if sites is None else box_tree(index.nodes(sites), LEAF_SIZE)[0]
    sites = np.arange(len(index.sites)) if sites is None else sites
    groups = _clusters(index, link)
    clusters = int(groups.max()) + 1
    nodes = np.concatenate([groups, clusters + np.arange(len(sites), dtype=np.uint32)])
    finder = _finder(index, tree, nodes, clusters + len(sites), link)
    if not (rows := _rows(finder, index.sites[sites], control)):
        return None
    # Sites looked for their neighbours; the clusters' rows are the same arcs, turned round.
    degrees, heads = rows
    into_clusters = np.flatnonzero(heads < clusters)
    tails = np.searchsorted(degrees.cumsum(), into_clusters, side="right").astype(np.uint32)
    degrees[:clusters] = np.bincount(heads[into_clusters], minlength=clusters)
    neighbours = np.concatenate([tails[np.argsort(heads[into_clusters], kind="stable")], heads])
    return Graph(clusters, np.concatenate([[0], degrees.cumsum()]), neighbours, sites)


def cluster_marks(index: SiteIndex, link: float, control: Control) -> Ints | None:
    """For each site, a number that stands for the set of clusters in its reach. None on a stop."""
    groups = _clusters(index, link)
    clusters = int(groups.max()) + 1
    finder = _finder(index, index.station_boxes, groups, clusters + len(index.sites), link)
    if not (rows := _rows(finder, index.sites, control)):
        return None
    degrees, heads = rows
    marks = np.random.default_rng(0).integers(2**62, size=clusters)
    totals = np.concatenate([[0], marks[heads].cumsum()])
    sums: Ints = np.diff(totals[degrees.cumsum()[clusters - 1 :]])
    return sums


def _clusters(index: SiteIndex, link: float) -> Indices:
    tree = index.tree
    return joined_groups(len(index.stations), tree.edges[tree.lengths <= link]).astype(np.uint32)


class _Finder(NamedTuple):
    tree: BoxTree
    nodes: Indices  # the graph's node for each of the tree's points
    labels: Ints
    seen_from: Ints  # for each node, the last site that listed it
    norm: int
    limit: float


def _finder(index: SiteIndex, tree: BoxTree, nodes: Indices, size: int, link: float) -> _Finder:
    nodes, labels = nodes[tree.order], np.empty(len(tree.afters), np.int64)
    label_nodes(tree, nodes, labels)
    limit = step_key(index.norm, link, 0.0, 0.0)
    return _Finder(tree, nodes, labels, np.full(size, -1), index.norm, limit)


def _rows(finder: _Finder, sites: Floats, control: Control) -> tuple[Ints, Indices] | None:
    """Each node's number of neighbours, which is left at 0 for the clusters, and all of those."""
    degrees, rows, done = np.zeros(len(finder.seen_from), np.int64), [np.empty(0, np.uint32)], 0
    while done < len(sites):
        if control.should_stop():
            return None
        found = np.empty(_CHUNK + len(degrees), np.uint32)
        done, count = _find_neighbours(finder, sites, done, degrees, found)
        rows.append(found[:count])
    return degrees, np.concatenate(rows)


@kernel
def _find_neighbours(
    finder: _Finder, sites: Floats, done: int, degrees: Ints, found: Indices
) -> tuple[int, int]:
    """List a chunk of rows from site `done` on. Returns the next site and the number listed."""
    tree, nodes, labels, seen_from, norm, limit = finder
    points, _, boxes, starts, afters = tree
    count, clusters, last = 0, len(degrees) - len(sites), min(done + _CHUNK // 50, len(sites))
    while done < last and count < _CHUNK:
        x, y, _ = here = point_at(sites, done)
        seen_from[clusters + done], before, box = done, count, 0
        while box < len(afters):
            listed = labels[box] != MIXED and seen_from[labels[box]] == done
            if listed or gap_key(norm, here + here, box_at(boxes, box)) > limit:
                box = afters[box]
                continue
            if afters[box] == box + 1:
                for row in range(starts[box], starts[box + 1]):
                    node = found[count] = nodes[row]
                    near = step_key(norm, x - points[row, 0], y - points[row, 1], 0.0) <= limit
                    is_new = near & (seen_from[node] != done)
                    seen_from[node] += (done - seen_from[node]) * is_new
                    count += is_new
            box += 1
        degrees[clusters + done] = count - before
        done += 1
    return done, count
