"""Picks up from the plan before an edit, of which only the hubs are known."""

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints
from planner.geometry.spanning_tree import spanning_tree
from planner.solvers.best.draughting import Draughtsman, least_link
from planner.solvers.best.network import cheapest_tree
from planner.solvers.problem import Problem

_MAX_NODES = 100_000  # beyond this, spanning them again could not be stopped in time
_NEIGHBOURS = 8


def resumed_tree(problem: Problem, draughtsman: Draughtsman) -> tuple[Floats, Ints] | None:
    """The earlier hubs and the cheapest tree through them; None if there is nothing to resume."""
    hubs = problem.previous[np.isfinite(problem.previous).all(axis=1)]
    if not len(hubs) or len(problem.points) + len(hubs) > _MAX_NODES:
        return None
    hubs = draughtsman.ashore(hubs)
    nodes = np.concatenate([problem.points, hubs])
    tree = spanning_tree(nodes, problem.question.metric)
    wet = draughtsman.wet(hubs, tree.edges)
    if not wet.any():
        return hubs, tree.edges

    # The shortest tree crosses zones, so the cheapest may be another, and depends on the link.
    ends = np.union1d(tree.edges[wet], np.arange(len(problem.points), len(nodes)))
    nearest = KDTree(nodes).query(nodes[ends], min(_NEIGHBOURS + 1, len(nodes)))[1]
    edges = np.concatenate(
        [tree.edges, np.column_stack([ends.repeat(nearest.shape[1]), nearest.ravel()])]
    )

    def fits(link: float) -> bool:
        return cheapest_tree(draughtsman.network(hubs, edges, link))[1] <= problem.question.k

    link = problem.question.link_range or least_link(
        fits, tree.longest / (problem.question.k + 2), tree.longest, 1e-3
    )
    return draughtsman.tree_of(draughtsman.network(hubs, edges, link))
