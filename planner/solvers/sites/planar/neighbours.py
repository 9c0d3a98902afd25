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
    """The stations and candidate sites in a k-d tree.

    Its `sites` are reordered, and leave out repeats and those on a station.
    """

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
        """The k-d tree of the stations alone."""
        return box_tree(self.stations, LEAF_SIZE)[0]

    def nodes(self, sites: Ints) -> Floats:
        """Return the positions of all the stations, and then of these sites."""
        return np.concatenate([self.stations, self.sites[sites]])


def link_graph(
    index: SiteIndex, link: float, control: Control, sites: Ints | None = None
) -> Graph | None:
    """Return the graph of links within `link`, on these `sites` or on all; None on a stop."""
    tree = index.boxes if sites is None else box_tree(index.nodes(sites), LEAF_SIZE)[0]
    sites = np.arange(len(index.sites)) if sites is None else sites
    groups = _clusters(index, link)
    clusters = int(groups.max()) + 1
    nodes = np.concatenate([groups, clusters + np.arange(len(sites), dtype=np.uint32)])
    query = _range_query(index, tree, nodes, clusters + len(sites), link)
    if not (rows := _rows(query, index.sites[sites], control)):
        return None
    # Sites looked for their neighbours; the clusters' rows are the same arcs, turned round.
    degrees, heads = rows
    into_clusters = np.flatnonzero(heads < clusters)
    tails = np.searchsorted(degrees.cumsum(), into_clusters, side="right").astype(np.uint32)
    degrees[:clusters] = np.bincount(heads[into_clusters], minlength=clusters)
    neighbours = np.concatenate([tails[np.argsort(heads[into_clusters], kind="stable")], heads])
    return Graph(clusters, np.concatenate([[0], degrees.cumsum()]), neighbours, sites)


def cluster_set_hashes(index: SiteIndex, link: float, control: Control) -> Ints | None:
    """Return for each site a hash of the set of clusters within `link` of it; None on a stop."""
    groups = _clusters(index, link)
    clusters = int(groups.max()) + 1
    query = _range_query(index, index.station_boxes, groups, clusters + len(index.sites), link)
    if not (rows := _rows(query, index.sites, control)):
        return None
    degrees, heads = rows
    hashes = np.random.default_rng(0).integers(2**62, size=clusters)
    totals = np.concatenate([[0], hashes[heads].cumsum()])
    sums: Ints = np.diff(totals[degrees.cumsum()[clusters - 1 :]])
    return sums


def _clusters(index: SiteIndex, link: float) -> Indices:
    """Return each station's cluster at length `link`."""
    tree = index.tree
    return joined_groups(len(index.stations), tree.edges[tree.lengths <= link]).astype(np.uint32)


class _RangeQuery(NamedTuple):
    """The state of a search for the graph's nodes within a link of each site."""

    tree: BoxTree
    nodes: Indices  # the graph's node for each of the tree's points
    labels: Ints  # for each of the tree's boxes, the node that all its points belong to, or MIXED
    seen_from: Ints  # for each node, the last site that listed it
    norm: int
    limit: float  # the link's length, as a `step_key`


def _range_query(
    index: SiteIndex, tree: BoxTree, nodes: Indices, size: int, link: float
) -> _RangeQuery:
    """Return the arrays for finding each site's neighbours within `link` in this k-d tree."""
    nodes, labels = nodes[tree.order], np.empty(len(tree.afters), np.int64)
    label_nodes(tree, nodes, labels)
    limit = step_key(index.norm, link, 0.0, 0.0)
    return _RangeQuery(tree, nodes, labels, np.full(size, -1), index.norm, limit)


def _rows(query: _RangeQuery, sites: Floats, control: Control) -> tuple[Ints, Indices] | None:
    """Return each node's degree, and the sites' neighbours row after row; None on a stop.

    The clusters' degrees are left at 0.
    """
    degrees, rows, done = np.zeros(len(query.seen_from), np.int64), [np.empty(0, np.uint32)], 0
    while done < len(sites):
        if control.should_stop():
            return None
        found = np.empty(_CHUNK + len(degrees), np.uint32)
        done, count = _find_neighbours(query, sites, done, degrees, found)
        rows.append(found[:count])
    return degrees, np.concatenate(rows)


@kernel
def _find_neighbours(
    query: _RangeQuery, sites: Floats, done: int, degrees: Ints, found: Indices
) -> tuple[int, int]:
    """List in `found` the neighbours of a chunk of sites from `done` on, and set their `degrees`.

    Return the next site to do, and the number of neighbours listed.
    """
    tree, nodes, labels, seen_from, norm, limit = query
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
