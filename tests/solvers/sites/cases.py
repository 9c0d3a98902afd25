"""Problems on candidate sites, and their optima by other means."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csgraph

from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.model.question import Question
from planner.solvers.problem import Problem
from tests.oracles import prim


def problem_of(stations, sites, zones=(), previous=(), stretch=1.0, **question):
    stations, sites, previous = (
        np.array(points, float).reshape(-1, 2) for points in (stations, sites, previous)
    )
    question = Question.of(algorithm="best", **question)
    tree = spanning_tree(stations, question.metric)
    return Problem(stations, tree, question, stretch, AllowedArea(zones, sites), previous)


def bottlenecks_by_count(stations, sites, metric):
    """By brute force: entry k is the least bottleneck with at most k relays."""
    matrix = prim.distances(np.concatenate([stations, sites]), metric)
    least = []
    for count in range(len(sites) + 1):
        choices = combinations(range(len(stations), len(matrix)), count)
        nodes = ([*range(len(stations)), *choice] for choice in choices)
        least.append(min(prim.tree_lengths(matrix[np.ix_(some, some)])[-1] for some in nodes))
    return np.minimum.accumulate(least)


def fewest_relays(stations, sites, link, metric):
    """By an integer program in which one flow from the first station feeds all the others."""
    count, nodes = len(stations), len(stations) + len(sites)
    joined = prim.distances(np.concatenate([stations, sites]), metric) <= link
    tails, heads = np.nonzero(joined & ~np.eye(nodes, dtype=bool))
    arcs = np.arange(len(heads))
    entering, leaving = (
        sparse.csr_array((np.ones(len(arcs)), (ends, arcs)), (nodes, len(arcs)))
        for ends in (heads, tails)
    )
    demand = np.where(np.arange(1, nodes) < count, 1, 0)
    balance = sparse.hstack([(entering - leaving)[1:], sparse.csr_array((nodes - 1, len(sites)))])
    opened = sparse.hstack([entering[count:], -count * sparse.eye_array(len(sites))])
    is_site = np.arange(balance.shape[1]) >= len(arcs)
    result = milp(
        is_site.astype(float),
        constraints=[LinearConstraint(balance, demand, demand), LinearConstraint(opened, ub=0)],
        integrality=is_site,
        bounds=Bounds(0, np.where(is_site, 1, np.inf)),
    )
    return round(result.fun) if result.success else None


def measured(problem, answer):
    """Checks every rule, and returns the bottleneck or, in range mode, the number of relays."""
    layout, question, count = answer.layout, problem.question, len(problem.points)
    nodes = np.concatenate([problem.points, layout.hubs])
    assert not layout.beads.any()
    assert problem.area.allows(layout.hubs).all()
    assert len(np.unique(layout.hubs, axis=0)) == len(layout.hubs)
    assert layout.edges.shape == (len(nodes) - 1, 2)
    links = sparse.coo_array((np.ones(len(nodes) - 1), tuple(layout.edges.T)), (len(nodes),) * 2)
    assert csgraph.connected_components(links, directed=False)[0] == 1
    assert (np.bincount(layout.edges.ravel())[count:] >= 2).all()
    steps = np.abs(nodes[layout.edges[:, 0]] - nodes[layout.edges[:, 1]]).T
    longest = (steps.sum(axis=0) if question.metric == "rectilinear" else np.hypot(*steps)).max()
    if question.link_range is None:
        assert len(layout.hubs) <= question.k
    else:
        assert longest <= question.link_range * (1 + 1e-9)
    value = longest if question.link_range is None else len(layout.hubs)
    assert problem.goal.score(answer.bound.figures) <= value
    return value
