"""The search and its proofs, on costs that have nothing to do with distance."""

from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from planner.geometry.arrays import as_complex
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.goals.joining import Budget, Limit
from planner.model.question import Question
from planner.solvers.control import Control
from planner.solvers.problem import Bound, Problem
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.planar.places import DistancePlaces
from planner.solvers.sites.pool import SitePool
from planner.solvers.sites.relays import relays_at
from planner.solvers.sites.search import choose
from planner.solvers.sites.selection import SiteSelection
from tests.oracles.prim import tree_lengths

STATIONS, SITES = 5, 9


class RandomPool(SitePool):
    def __init__(self, rng):
        costs = rng.uniform(1, 100, (STATIONS + SITES,) * 2)
        costs[:STATIONS, :STATIONS] += 60
        self.costs = np.triu(costs, 1) + np.triu(costs, 1).T
        tree = self.spanning_tree(np.arange(0))
        places = DistancePlaces(Problem(rng.random((STATIONS, 2)), tree, Question.of()))
        super().__init__(places, tree, relays_at(as_complex(rng.random((SITES, 2)))))

    def among(self, sites):
        nodes = np.r_[:STATIONS, STATIONS + np.array(sites, int)]
        return self.costs[np.ix_(nodes, nodes)]

    def spanning_tree(self, sites):
        tree = csgraph.minimum_spanning_tree(self.among(sites)).tocoo()
        return SpanningTree(np.column_stack([tree.row, tree.col]).astype(np.int64), tree.data)

    def link_graph(self, limit, control):
        near = self.costs <= limit
        clusters, labels = csgraph.connected_components(near[:STATIONS, :STATIONS])
        members = np.eye(clusters + SITES)[np.r_[labels, clusters : clusters + SITES]]
        arcs = csr_array((members.T @ near @ members) * (1 - np.eye(clusters + SITES)))
        offsets, neighbours = arcs.indptr.astype(np.int64), arcs.indices.astype(np.uint32)
        return Graph(clusters, offsets, neighbours, np.arange(SITES))


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_and_proves_the_optimum(seed):
    pool = RandomPool(np.random.default_rng(seed))
    least = np.minimum.accumulate([
        min(tree_lengths(pool.among(sites))[-1] for sites in combinations(range(SITES), count))
        for count in range(4)
    ])  # fmt: skip
    fewest = int(np.argmax(least <= least[3]))
    for goal, expected in ((Budget(2), least[2]), (Limit(least[3]), fewest)):
        selection = SiteSelection(pool, goal, Control(), Bound())
        answer = choose(selection, Question.of(iterations=400), np.arange(0))
        assert selection.incumbent.score == expected == goal.score(answer.bound.figures)
