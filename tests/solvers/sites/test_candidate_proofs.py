"""Each part alone against an integer program, so that none can hide behind the others."""

import math
from itertools import combinations

import numpy as np
import pytest

from planner.solvers.control import Control
from planner.solvers.sites.ascent import ascend, narrowed
from planner.solvers.sites.connect import connected
from planner.solvers.sites.directed_cuts import proof_for
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.planar.by_length import LengthPool
from planner.solvers.sites.rebuild import Rebuilder
from tests.oracles import prim
from tests.solvers.sites.cases import fewest_relays, problem_of


@pytest.fixture(scope="module", params=range(14))
def case(request):
    rng = np.random.default_rng(request.param)
    metric = ["euclidean", "rectilinear"][request.param % 2]
    stations, sites = rng.random((5 + request.param, 2)), rng.random((45, 2))
    pool = LengthPool(problem_of(stations, sites, metric=metric))
    link = pool.on_every_site.tree.longest * 1.0001
    return (
        pool,
        link,
        pool.link_graph(link, Control()),
        fewest_relays(stations, sites, link, metric),
    )


def joins(pool, sites, link):
    return prim.tree_lengths(prim.distances(pool.index.nodes(sites), pool.index.metric))[-1] <= link


def settled(graph, goal):
    proof = proof_for(graph, goal)
    while not proof.done:
        assert proof.step(math.inf)
    return proof


def test_dual_ascent_is_a_close_lower_bound(case):
    _, _, graph, fewest = case
    bounds = [ascend(graph, np.random.default_rng(seed), Control()).sets for seed in range(20)]
    assert fewest - 1 <= max(bounds) <= fewest


def test_branch_and_cut_finds_the_optimum_and_refutes_one_less(case):
    pool, link, graph, fewest = case
    found, refuted = settled(graph, fewest), settled(graph, fewest - 1)
    assert len(found.chosen) == fewest >= found.at_least
    assert joins(pool, found.chosen, link)
    assert refuted.chosen is None and refuted.at_least == fewest


def test_branching_closes_a_gap_that_the_relaxation_leaves():
    # Cluster 0 reaches six sites, and each two of those share a cluster. Half of every site
    # would do in fractions, but whole sites must leave out no pair: that takes five.
    reached = [range(6), *combinations(range(6), 2)]
    joined = np.zeros((22, 22), bool)
    for cluster, sites in enumerate(reached):
        joined[cluster, 16 + np.array(sites)] = True
    heads, tails = np.nonzero(joined | joined.T)
    graph = Graph(16, np.searchsorted(heads, np.arange(23)), tails.astype(np.uint32), np.arange(6))
    assert settled(graph, 4).chosen is None
    assert len(settled(graph, 5).chosen) == 5


def test_narrowing_keeps_an_optimal_plan(case):
    pool, link, graph, fewest = case
    rng, arcs = np.random.default_rng(0), len(graph.neighbours)
    for _ in range(10):
        graph = narrowed(graph, ascend(graph, rng, Control()), fewest)
    assert len(graph.neighbours) < arcs
    sites = settled(graph, fewest).chosen
    assert len(sites) == fewest and joins(pool, sites, link)


def test_the_local_search_reaches_the_optimum(case):
    pool, link, graph, fewest = case
    rng = np.random.default_rng(0)
    for start in (np.arange(0), np.arange(len(pool.sites))):
        plan = Rebuilder(graph, pool.index.sites, connected(graph, graph.mask_of(start), rng))
        plan.improve(0, 3_000_000, rng)
        assert plan.count == len(graph.sites_in(plan.chosen)) == fewest
        assert joins(pool, graph.sites_in(plan.chosen), link)
