"""The stations, the candidate sites that can be used, and the tree over a choice of them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.box_tree import BoxTree, box_tree
from planner.geometry.tree.boxes import norm_for
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import kernel
from planner.solvers.layout import Layout
from planner.solvers.problem import GapError

LEAF_SIZE = 16


class Choice(NamedTuple):
    """The shortest tree over the stations and some sites, none of which is a dead end."""

    sites: Ints  # into `Field.sites`
    tree: SpanningTree  # stations first, then those sites


class Field:
    def __init__(self, stations: Floats, tree: SpanningTree, sites: Floats, metric: str) -> None:
        self.stations, self.metric = stations, metric
        self.unaided = Choice(np.empty(0, np.int64), tree)
        # Each place once, and neighbours near each other in memory.
        tree_of_all, repeats = box_tree(np.concatenate([stations, sites]), LEAF_SIZE)
        on_station = np.zeros(len(stations) + len(sites), bool)
        on_station[: len(stations)] = True
        on_station[repeats[repeats[:, 1] < len(stations), 0]] = True
        self.sites = tree_of_all.points[~on_station[tree_of_all.order]]
        # No budget does better than this choice, which may use every site.
        self.backbone = self.choice(np.arange(len(self.sites)))
        everything = np.concatenate([stations, self.sites])
        self.norm = norm_for(everything, metric)
        self.boxes = box_tree(everything, LEAF_SIZE)[0]

    @cached_property
    def station_boxes(self) -> BoxTree:
        return box_tree(self.stations, LEAF_SIZE)[0]

    def choice(self, sites: Ints) -> Choice:
        if not len(sites):
            return self.unaided
        return self._pruned(sites, spanning_tree(self.nodes(sites), self.metric))

    def nodes(self, sites: Ints) -> Floats:
        return np.concatenate([self.stations, self.sites[sites]])

    def layout(self, choice: Choice) -> Layout:
        edges = choice.tree.edges
        return Layout(self.sites[choice.sites], edges, np.zeros(len(edges), np.int64))

    def gap_error(self, link: float) -> GapError:
        """Who is cut off from the largest group at a `link` that the backbone exceeds."""
        nodes, count = self.nodes(self.backbone.sites), len(self.stations)
        edges, lengths = self.backbone.tree.edges, self.backbone.tree.lengths
        groups = joined_groups(len(nodes), edges[lengths <= link])
        reached = groups == np.bincount(groups[:count]).argmax()
        leaving = np.flatnonzero(reached[edges[:, 0]] != reached[edges[:, 1]])
        narrowest = edges[leaving[lengths[leaving].argmin()]]
        return GapError(np.flatnonzero(~reached[:count]), nodes[narrowest])

    def _pruned(self, sites: Ints, tree: SpanningTree) -> Choice:
        count = len(self.stations)
        degrees = np.bincount(tree.edges.ravel(), minlength=count + len(sites))
        _strip_dead_ends(tree.edges, count, degrees, np.zeros(len(degrees), np.int64))
        kept = degrees > 0
        used = kept[tree.edges[:, 0]] & kept[tree.edges[:, 1]]
        edges = (kept.cumsum() - 1)[tree.edges[used]]
        return Choice(sites[kept[count:]], SpanningTree(edges, tree.lengths[used]))


@kernel
def _strip_dead_ends(edges: Ints, stations: int, degrees: Ints, neighbour_sums: Ints) -> None:
    """Leave a degree of 0 on every site that lies on no path between stations."""
    for edge in range(len(edges)):
        neighbour_sums[edges[edge, 0]] += edges[edge, 1]
        neighbour_sums[edges[edge, 1]] += edges[edge, 0]
    for site in range(stations, len(degrees)):
        node = site
        while node >= stations and degrees[node] == 1:
            neighbour = neighbour_sums[node]  # the only one left
            degrees[node] = 0
            degrees[neighbour] -= 1
            neighbour_sums[neighbour] -= node
            node = neighbour
