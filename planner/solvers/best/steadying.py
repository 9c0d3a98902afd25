"""Keeps relays from jumping about: a better plan differs from the last only where that pays."""

import numpy as np

from planner.geometry.arrays import Mask
from planner.solvers.best.builder import Draughtsman, Skeleton
from planner.solvers.best.hub_graph import Network, cheapest_tree, groups_of
from planner.solvers.layout import Layout

_MAX_EFFORT = 1_500_000  # hubs times nodes


def steadied(draughtsman: Draughtsman, new: Layout, old: Layout) -> Layout:
    """`new`, with the hubs of `old` brought back wherever its links and relay count allow."""
    stations, count = len(draughtsman.points), len(new.hubs) + len(old.hubs)
    if not 0 < count * (stations + count) <= _MAX_EFFORT:
        return new
    link = draughtsman.question.link_range or draughtsman.bottleneck(new)
    old_edges = np.where(old.edges < stations, old.edges, old.edges + len(new.hubs))
    edges = np.concatenate([new.edges, old_edges])
    both = draughtsman.network(Skeleton(np.concatenate([new.hubs, old.hubs]), edges), link)
    # Hubs that share a neighbour are rivals, and change places together.
    groups = groups_of(stations + count, edges[edges.max(axis=1) >= stations])
    is_hub = np.arange(stations + count) >= stations
    present = np.arange(stations + count) < stations + len(new.hubs)

    def network_of(nodes: Mask) -> Network:
        links = both.edges[nodes[both.edges[:, 0]] & nodes[both.edges[:, 1]]]
        links[:, :2] = (nodes.cumsum() - 1)[links[:, :2]]
        return Network(both.places[nodes], stations, links)

    allowed = new.relay_count
    for group in np.unique(groups[is_hub]):
        swapped = present ^ (is_hub & (groups == group))
        if cheapest_tree(network_of(swapped))[1] <= allowed:
            present = swapped
    return draughtsman.finished(Skeleton.cheapest(network_of(present)), link)
