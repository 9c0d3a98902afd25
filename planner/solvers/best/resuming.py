"""After an edit: picks up from the last plan's hubs, and moves them only where that pays."""

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Mask, for_kernel
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.minimum import spanning_tree
from planner.solvers.best.builder import LayoutBuilder, Skeleton, least_link
from planner.solvers.best.hub_graph import HubGraph, cheapest_tree
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem

_MAX_NODES = 150_000  # beyond this, spanning them again could not be stopped in time
_NEIGHBOURS = 8
_MAX_EFFORT = 1_500_000  # of steadying: hubs times nodes


def resumed_skeleton(problem: Problem, builder: LayoutBuilder) -> Skeleton | None:
    """Return the previous plan's hubs and their cheapest tree; None if nothing can be resumed."""
    stations, question = len(problem.points), problem.question
    if not len(problem.previous) or stations + len(problem.previous) > _MAX_NODES:
        return None
    hubs = builder.out_of_zones(_within_reach(problem.previous, problem.points))
    if not len(hubs):
        return None
    nodes = np.concatenate([problem.points, hubs])
    tree = spanning_tree(nodes, question.metric)
    shortest = Skeleton(hubs, for_kernel(tree.edges))
    crossing = builder.crossing(shortest)
    if not crossing.any():
        return shortest

    # The shortest tree crosses zones, so the cheapest may be another, and depends on the link.
    ends = np.union1d(tree.edges[crossing], np.arange(stations, len(nodes)))
    nearest = KDTree(nodes).query(nodes[ends], min(_NEIGHBOURS + 1, len(nodes)))[1]
    nearby = np.column_stack([ends.repeat(nearest.shape[1]), nearest.ravel()])
    options = Skeleton(hubs, np.concatenate([tree.edges, nearby]))

    def fits(link: float) -> bool:
        return cheapest_tree(builder.hub_graph(options, link))[1] <= question.k

    link = problem.goal.limit
    if link == np.inf:
        link = least_link(fits, tree.longest / (question.k + 2), tree.longest, 1e-4)
    return Skeleton.cheapest(builder.hub_graph(options, link))


def _within_reach(hubs: Floats, points: Floats) -> Floats:
    """Return `hubs` without those so far from `points` that they must be another scenario's."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 5 * (high - low).max()
    return hubs.compress(((hubs >= low - margin) & (hubs <= high + margin)).all(axis=1), axis=0)


def steadied(builder: LayoutBuilder, new: Layout, old: Layout) -> Layout:
    """Return `new`, with the hubs of `old` put back wherever its links and relay count allow."""
    stations, count = len(builder.points), len(new.hubs) + len(old.hubs)
    if not 0 < count * (stations + count) <= _MAX_EFFORT:
        return new
    link = builder.goal.limit_or(builder.bottleneck(new))
    old_edges = np.where(old.edges < stations, old.edges, old.edges + len(new.hubs))
    edges = np.concatenate([new.edges, old_edges])
    both = builder.hub_graph(Skeleton(np.concatenate([new.hubs, old.hubs]), edges), link)
    # Hubs that share a neighbour are rivals, and change places together.
    groups = joined_groups(stations + count, edges[edges.max(axis=1) >= stations])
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
