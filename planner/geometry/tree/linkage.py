"""How stations fall into ever larger clusters as the edges of a tree are added, lightest first."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, for_kernel
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import kernel


class Merges(NamedTuple):
    """Kruskal's algorithm as a forest of depth O(log n). A cluster is named by one station."""

    parent: Ints  # the cluster that took this one in; the last one left is its own parent
    edge: Ints  # the edge that did it; -1 for that last one
    offset: Ints  # how many stations the parent had until then


class Lineup(NamedTuple):
    """The stations in a row in which each cluster, at every link length, is one unbroken run.

    The longest edge on the tree's path between two stations is the largest gap between them.
    """

    stations: Ints
    gaps: Floats  # between each station and the one before it; 0 for the first


def merges(count: int, edges: Ints) -> Merges:
    """Return the forest of merges from adding `edges` in order, except any that close a cycle."""
    forest = Merges(np.arange(count), np.full(count, -1), np.zeros(count, np.int64))
    _merge(for_kernel(edges), forest, np.ones(count, np.int64))
    return forest


def lineup(tree: SpanningTree) -> Lineup:
    """Return the tree's stations in a row that keeps each cluster together, without repeats."""
    count = len(tree.lengths) + 1
    by_length = np.argsort(tree.lengths, kind="stable")
    forest = merges(count, tree.edges.take(by_length, axis=0))
    stations = np.empty(count, np.int64)
    _line_up(forest, stations)
    gaps = np.append(tree.lengths[by_length], 0.0)[forest.edge[stations]]
    distinct = gaps > 0
    distinct[0] = True
    return Lineup(stations[distinct], gaps[distinct])


@kernel
def _merge(edges: Ints, forest: Merges, sizes: Ints) -> None:
    """Join the ends of each edge in `forest` in turn, the smaller set under the larger."""
    parent = forest.parent
    for edge in range(len(edges)):
        large, small = edges[edge, 0], edges[edge, 1]
        while parent[large] != large:
            large = parent[large]
        while parent[small] != small:
            small = parent[small]
        if large == small:
            continue
        if sizes[large] < sizes[small]:
            large, small = small, large
        parent[small], forest.edge[small], forest.offset[small] = large, edge, sizes[large]
        sizes[large] += sizes[small]


@kernel
def _line_up(forest: Merges, stations: Ints) -> None:
    """Fill `stations` so that each cluster follows the stations that its parent had before it."""
    for station in range(len(stations)):
        cluster, place = station, 0
        while forest.parent[cluster] != cluster:
            cluster, place = forest.parent[cluster], place + forest.offset[cluster]
        stations[place] = station
