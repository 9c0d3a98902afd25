from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array, csgraph
from scipy.spatial import Delaunay

from planner.geometry.surface import surface_for
from planner.geometry.tree import near_pairs
from planner.geometry.tree.box_tree import box_tree
from planner.geometry.tree.minimum import spanning_tree
from tests import reference
from tests.oracles import prim

both_metrics = pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])


def circle(angles):
    return np.column_stack([np.cos(angles), np.sin(angles)])


def grid(count):
    return np.column_stack(np.divmod(np.arange(count), int(count**0.5))).astype(float)


SHAPES = {
    "uniform": lambda rng, n: rng.random((n, 2)),
    "clusters": lambda rng, n: (
        rng.random((9, 2))[rng.integers(9, size=n)] + rng.normal(0, 0.004, (n, 2))
    ),
    "grid": lambda rng, n: grid(n),
    "far grid": lambda rng, n: grid(n) / 2 + [500_000, 5_400_000],
    "last bits": lambda rng, n: 1e15 - rng.integers(40, size=(n, 2)) / 8,
    "row": lambda rng, n: rng.random((n, 1)) * [1, 0],
    "slope": lambda rng, n: rng.random((n, 1)) * [3, -2],
    "two diagonals": lambda rng, n: rng.random((n, 1)) + rng.integers(2, size=(n, 1)) * [0.3, 0],
    "rings": lambda rng, n: circle(rng.random(n) * 7) * rng.integers(3, size=(n, 1)),
    "few places": lambda rng, n: rng.random((7, 2))[rng.integers(7, size=n)],
    "repeats": lambda rng, n: rng.random((n // 9 + 1, 2))[rng.integers(n // 9 + 1, size=n)],
    "one place": lambda rng, n: np.full((n, 2), 3.7),
    "tiny": lambda rng, n: rng.random((n, 2)) * 1e-200,
    "subnormal": lambda rng, n: rng.integers(50, size=(n, 2)) * 5e-324,
    "all scales": lambda rng, n: rng.normal(size=(n, 2)) * 10 ** rng.uniform(-300, 14, (n, 1)),
    "unlike axes": lambda rng, n: rng.normal(size=(n, 2)) * 10 ** rng.uniform(-300, 14, (n, 2)),
    "heavy tails": lambda rng, n: rng.standard_cauchy((n, 2)),
}


def assert_minimal(points, metric):
    tree, matrix = spanning_tree(points, metric), prim.distances(points, metric)
    graph = coo_array((np.ones(len(tree.edges)), tuple(tree.edges.T)), shape=matrix.shape)
    assert csgraph.connected_components(graph, directed=False)[0] == 1
    assert tree.stretch == 1
    np.testing.assert_allclose(tree.lengths, matrix[tuple(tree.edges.T)], rtol=1e-15)
    np.testing.assert_allclose(np.sort(tree.lengths), prim.tree_lengths(matrix), rtol=1e-14)


@both_metrics
@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("count", [0, 1])
def test_too_few_points_have_no_edges(count, metric, geographic):
    tree = spanning_tree(np.zeros((count, 2)), metric, surface_for(geographic))
    assert (tree.edges.shape, tree.lengths.shape, tree.longest) == ((0, 2), (0,), 0)


@both_metrics
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_matches_prim(shape, metric):
    rng = np.random.default_rng(1)
    for count in (2, 3, 16, 17, 60, 300, 900):
        assert_minimal(SHAPES[shape](rng, count), metric)


@pytest.mark.parametrize("shape", SHAPES)
def test_two_threads_match_prim_too(shape, monkeypatch):
    monkeypatch.setattr(near_pairs, "_TWO_THREADS", 0)
    for count in (3, 40, 600):
        assert_minimal(SHAPES[shape](np.random.default_rng(count), count), "euclidean")


coordinates = st.integers(-4, 4).map(float) | st.floats(-1e15, 1e15) | st.floats(-1e-160, 1e-160)


@both_metrics
@settings(max_examples=150)
@given(st.lists(st.tuples(coordinates, coordinates), min_size=1, max_size=70))
def test_any_points_match_prim(metric, points):
    assert_minimal(np.array(points), metric)


@both_metrics
@settings(max_examples=40)
@given(st.lists(st.sampled_from(list(SHAPES)), min_size=2, max_size=4), st.integers(0, 10**6))
def test_mixed_shapes_match_prim(metric, shapes, seed):
    rng = np.random.default_rng(seed)
    parts = [SHAPES[shape](rng, rng.integers(1, 150)) for shape in shapes]
    assert_minimal(rng.permutation(np.concatenate(parts)), metric)


@pytest.mark.parametrize("shape", ["uniform", "clusters"])
def test_large_sets_match_the_tree_of_the_delaunay_graph(shape):
    points = SHAPES[shape](np.random.default_rng(2), 20_000)
    offsets, seconds = Delaunay(points).vertex_neighbor_vertices
    firsts = np.arange(len(points)).repeat(np.diff(offsets))
    graph = coo_array((np.hypot(*(points[firsts] - points[seconds]).T), (firsts, seconds)))
    expected = np.sort(csgraph.minimum_spanning_tree(graph).data)
    np.testing.assert_allclose(np.sort(spanning_tree(points, "euclidean").lengths), expected, 1e-14)


@pytest.mark.parametrize("slope", [1, -1])
@pytest.mark.parametrize("wobble", [0, 1e-10, 1e-5])
def test_the_rectilinear_link_between_two_long_diagonals(slope, wobble):
    rng = np.random.default_rng(7)
    along = rng.random(60_000)
    across = np.arange(60_000) % 2 * 0.3 + wobble * rng.random(60_000)
    tree = spanning_tree(np.column_stack([along + across, slope * along]), "rectilinear")
    # Any two points that face each other are as far apart as their diagonals.
    assert tree.longest == pytest.approx(
        across[1::2].min() - across[::2].max(), rel=1e-12, abs=wobble / 500
    )


def test_reference_lengths(reference_data):
    rows = reference.table(reference_data, "steinerized.tsv")
    cases = {(row["instance"], row["metric"], float(row["mst_length"])) for row in rows}
    assert cases
    for name, metric, length in sorted(cases):
        tree = spanning_tree(reference.instance(reference_data, name), metric)
        assert tree.lengths.sum() == pytest.approx(length, rel=1e-9), (name, metric)


def test_threads_get_the_same_tree_and_leave_the_points_alone():
    points = np.asfortranarray(grid(10_000))
    points.flags.writeable = False
    expected = spanning_tree(points.copy(), "euclidean").edges
    with ThreadPoolExecutor(4) as pool:
        for tree in pool.map(spanning_tree, [points] * 8, ["euclidean"] * 8):
            np.testing.assert_array_equal(tree.edges, expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_box_tree_stays_shallow(shape):
    tree, _ = box_tree(SHAPES[shape](np.random.default_rng(3), 20_000), 16)
    nodes = len(tree.afters)
    depths = np.arange(1, nodes + 1) - np.bincount(tree.afters).cumsum()[:nodes]
    assert depths.max() <= 4 * np.log2(20_000)
