"""The hypergraph and its minimum tree, against brute force."""

from itertools import combinations

import numpy as np
import pytest

from planner.geometry.rulers import Euclidean
from planner.geometry.tree.minimum import spanning_tree
from planner.solvers.control import Control
from planner.solvers.paper.sqrt3 import elimination, hypertree
from planner.solvers.paper.sqrt3.hypergraph import Hypergraph, Hypergraphs, star_corners
from planner.solvers.paper.sqrt3.hypertree import minimum_hypertree, spatial_ranks
from planner.solvers.paper.sqrt3.junctions import price
from planner.solvers.paper.sqrt3.modular import PRIME, inverse, times
from planner.solvers.paper.sqrt3.stars import layout_of
from tests.oracles.hypertrees import all_edges, greedy_weight, minimum_weight, star_weight
from tests.solvers.station_sets import KINDS, stations


def graph_of(points, link):
    return Hypergraphs(points, spanning_tree(points, "euclidean")).at(link, Control())


def tree_of(graph, seed=0):
    random = np.random.default_rng(seed)
    return minimum_hypertree(graph, spatial_ranks(graph.points), random, Control())


def priced(points, triples, link):
    legs = np.zeros_like(triples)
    price(star_corners(points, triples, link * (1 + 1e-10)), np.full(len(triples), 10**9), legs)
    return legs


def test_field_arithmetic():
    values = [1, 2, 2**31 - 1, 2**31, PRIME - 1, *np.random.default_rng(0).integers(1, PRIME, 40)]
    for first in map(int, values):
        assert inverse(first) == pow(first, -1, PRIME)
        for second in map(int, values):
            assert times(first, second) == first * second % PRIME


@pytest.mark.parametrize("kind", KINDS)
def test_a_star_has_the_fewest_relays(kind):
    points = stations(kind, 6, 2)
    triples = np.array(list(combinations(range(6), 3)))
    for parts in (1, 2, 3, 7, 20):
        link = spanning_tree(points, "euclidean").longest / parts
        expected = [star_weight(points[triple], link) for triple in triples]
        assert (priced(points, triples, link).sum(axis=1) - 2).tolist() == expected


def test_a_star_with_millions_of_relays():
    corners = 10.0**6 * np.array([[1, 0], [-0.5, np.sqrt(0.75)], [-0.5, -np.sqrt(0.75)]])
    assert priced(corners, np.array([[0, 1, 2]]), 1.0).sum() == 3 * 10**6
    assert priced(corners, np.array([[0, 1, 2]]), 1 - 1e-8).sum() == 3 * 10**6 + 1


@pytest.mark.parametrize("kind", KINDS)
def test_the_tree_weighs_what_brute_force_finds(kind, long_run):
    for seed in range(400 if long_run else 30):
        points = stations(kind, 4 + seed % 4, seed)
        # Whole parts make lengths exact multiples of the link; many parts put k far above n.
        parts = (1, 1.3, 1.6, 2, 2.4, 3, 1.15, 4.5, 1.8, 14)[seed % 10]
        link = spanning_tree(points, "euclidean").longest / parts
        graph = graph_of(points, link)
        tree = tree_of(graph, seed)
        assert tree.weight == minimum_weight(len(points), all_edges(points, link)), seed
        layout = layout_of(graph, tree, link)
        assert layout.relay_count == tree.weight
        assert layout.bottleneck(points, Euclidean()) <= link * (1 + 1e-8)


@pytest.mark.parametrize("heaviest", [1, 2, 5, 40, 10**6])
def test_any_hypergraph_with_many_rival_triples(heaviest, long_run):
    random = np.random.default_rng(heaviest)
    for seed in range(400 if long_run else 30):
        count = int(random.integers(5, 11))
        weights = random.integers((heaviest + 1) // 2, heaviest + 1, count - 1)
        by_weight = weights.argsort()
        pairs = np.column_stack([np.arange(count - 1), np.arange(1, count)])
        triples = np.sort([random.choice(count, 3, replace=False) for _ in range(count)], axis=1)
        triples = np.unique(triples, axis=0)
        sides = np.array([[weights[a:b].max(), weights[b:c].max()] for a, b, c in triples])
        costs = random.integers(sides.max(axis=1), sides.sum(axis=1))
        legs = np.column_stack([costs, np.ones((len(costs), 2), int)])
        places = random.random((count, 2))
        graph = Hypergraph(places, pairs[by_weight], weights[by_weight], triples, legs)
        edges = dict(zip(map(tuple, [*pairs, *triples]), [*weights, *costs], strict=True))
        # A triple may also serve as any of its sides.
        for triple, cost in zip(triples, costs, strict=True):
            for side in combinations(triple, 2):
                edges[side] = min(edges.get(side, cost), cost)
        assert tree_of(graph, seed).weight == minimum_weight(count, edges), seed


@pytest.mark.parametrize("kind", KINDS)
def test_pruning_loses_nothing_among_many_stations(kind, long_run):
    for seed in range(60 if long_run else 5):
        points = stations(kind, 45, seed)
        link = spanning_tree(points, "euclidean").longest / (1.4, 2, 3.1, 6, 25)[seed % 5]
        pruned = graph_of(points, link)
        triples = np.array(list(combinations(range(len(points)), 3)))
        whole = pruned._replace(triples=triples, legs=priced(points, triples, link))
        assert tree_of(pruned).weight == tree_of(whole).weight, seed


def test_where_greedy_is_wrong():
    # A strip of three triangles. A junction in the middle one spoils both of the others.
    points = np.array([[1, 0], [2, 0], [3, 0], [0, 0], [4, 0]]) * [0.5, 1]
    points[[0, 2], 1] = np.sqrt(0.75)
    edges = all_edges(points, 0.6)
    assert greedy_weight(5, edges) == 3
    assert tree_of(graph_of(points, 0.6)).weight == minimum_weight(5, edges) == 2


def test_a_large_lattice_of_ties():
    # Each junction joins three corners of a square, and 225 stations take 112 of them.
    points = np.indices((15, 15)).reshape(2, -1).T * 1.0
    assert tree_of(graph_of(points, 0.75)).weight == 112


def test_running_out_of_room_changes_nothing(monkeypatch):
    graph = graph_of(stations("triangles", 300, 0), 0.3)
    expected = tree_of(graph)
    grow, stored = elimination._enlarged, elimination._stored
    grown = []

    def cramped(matrix):
        rows, room = stored(matrix), len(matrix.keys) + 8
        return rows._replace(keys=rows.keys[:room], spans=rows.spans[: len(rows.pivots)])

    monkeypatch.setattr(elimination, "_stored", cramped)
    monkeypatch.setattr(elimination, "_enlarged", lambda *given: grown.append(1) or grow(*given))
    assert np.array_equal(tree_of(graph).triples, expected.triples)
    assert grown


@pytest.mark.parametrize("error", [-1, 1])
def test_a_miss_is_noticed_and_drawn_again(monkeypatch, error):
    graph = graph_of(stations("grid", 40, 0), 0.75)
    expected, honest, errors = tree_of(graph).weight, hypertree.most_saved, [error]

    def unlucky_once(*given):
        saving = honest(*given)
        return saving._replace(relays=saving.relays + errors.pop()) if errors else saving

    monkeypatch.setattr(hypertree, "most_saved", unlucky_once)
    assert tree_of(graph).weight == expected
