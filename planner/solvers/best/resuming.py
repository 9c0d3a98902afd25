"""Picks up from the plan before an edit, of which only the hubs are known."""

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, for_kernel
from planner.geometry.tree.minimum import spanning_tree
from planner.solvers.best.builder import LayoutBuilder, Skeleton, least_link
from planner.solvers.best.hub_graph import cheapest_tree
from planner.solvers.problem import Problem

_MAX_NODES = 150_000  # beyond this, spanning them again could not be stopped in time
_NEIGHBOURS = 8


def resumed_skeleton(problem: Problem, builder: LayoutBuilder) -> Skeleton | None:
    """The earlier hubs and the cheapest tree through them; None if there is nothing to resume."""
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

    link = question.link_range or least_link(
        fits, tree.longest / (question.k + 2), tree.longest, 1e-4
    )
    return Skeleton.cheapest(builder.hub_graph(options, link))


def _within_reach(hubs: Floats, points: Floats) -> Floats:
    """Without the hubs that must belong to some other scenario."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 5 * (high - low).max()
    return hubs.compress(((hubs >= low - margin) & (hubs <= high + margin)).all(axis=1), axis=0)
