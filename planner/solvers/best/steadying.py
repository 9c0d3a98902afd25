"""Keeps relays from jumping about: a better plan differs from the last only where that pays."""

import numpy as np

from planner.geometry.arrays import Mask
from planner.solvers.best.builder import LayoutBuilder, Skeleton
from planner.solvers.best.hub_graph import HubGraph, cheapest_tree, groups_of
from planner.solvers.layout import Layout

_MAX_EFFORT = 1_500_000  # hubs times nodes


def steadied(builder: LayoutBuilder, new: Layout, old: Layout) -> Layout:
    """`new`, with the hubs of `old` brought back wherever its links and relay count allow."""
    stations, count = len(builder.points), len(new.hubs) + len(old.hubs)
    if not 0 < count * (stations + count) <= _MAX_EFFORT:
        return new
    link = builder.question.link_range or builder.bottleneck(new)
    old_edges = np.where(old.edges < stations, old.edges, old.edges + len(new.hubs))
    edges = np.concatenate([new.edges, old_edges])
    both = builder.hub_graph(Skeleton(np.concatenate([new.hubs, old.hubs]), edges), link)
    # Hubs that share a neighbour are rivals, and change places together.
    groups = groups_of(stations + count, edges[edges.max(axis=1) >= stations])
    is_hub = np.arange(stations + count) >= stations
    present = np.arange(stations + count) < stations + len(new.hubs)

    def graph_of(nodes: Mask) -> HubGraph:
        links = both.edges[nodes[both.edges[:, 0]] & nodes[both.edges[:, 1]]]
        links[:, :2] = (nodes.cumsum() - 1)[links[:, :2]]
        return HubGraph(both.places[nodes], stations, links)

    allowed = new.relay_count
    for group in np.unique(groups[is_hub]):
        swapped = present ^ (is_hub & (groups == group))
        if cheapest_tree(graph_of(swapped))[1] <= allowed:
            present = swapped
    return builder.finished(Skeleton.cheapest(graph_of(present)), link)
