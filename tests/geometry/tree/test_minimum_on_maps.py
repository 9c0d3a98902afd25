import numpy as np
import pytest

from planner.geometry.rulers import EastNorth
from planner.geometry.surface import GLOBE
from planner.geometry.tree import geodesic as globe_tree
from planner.geometry.tree.minimum import spanning_tree
from tests.oracles import prim


def anywhere(rng, count):
    return np.column_stack(
        [rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))]
    )


def around(rng, centres, degrees, count):
    points = np.array(centres, float)[np.arange(count) % len(centres)]
    points += rng.uniform(-degrees, degrees, (count, 2))
    return np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1].clip(-90, 90)])


def on_parallels(rng, latitudes, count):
    return np.column_stack([rng.uniform(-180, 180, count), np.resize(latitudes, count)])


REGIONS = {
    "town": lambda rng, n: around(rng, [(16, 52)], 0.05, n),
    "date line": lambda rng, n: around(rng, [(180, -17)], 2, n),
    "pole": lambda rng, n: on_parallels(rng, np.minimum(rng.uniform(88, 91, n), 90), n),
    "both poles": lambda rng, n: on_parallels(rng, [90, -90, 89.5, -89.7], n),
    "globe": anywhere,
    "islands": lambda rng, n: around(rng, anywhere(rng, 5), 4, n),
    "antipodes": lambda rng, n: around(rng, [(0, 0), (180, 0)], 0.7, n),
    "slanted antipodes": lambda rng, n: around(rng, [(20, 40), (-160, -40)], 3, n),
    "parallels": lambda rng, n: on_parallels(rng, [50.0, -50.0], n),
    "repeats": lambda rng, n: anywhere(rng, 4)[rng.integers(4, size=n)],
}


def assert_within_stretch(tree, matrix):
    np.testing.assert_allclose(tree.lengths, matrix[tuple(tree.edges.T)], rtol=1e-12, atol=1e-8)
    only_tree = np.full(matrix.shape, np.inf)
    only_tree[tuple(tree.edges.T)] = only_tree[tuple(tree.edges.T[::-1])] = 0
    assert not prim.tree_lengths(only_tree).any()
    assert (np.sort(tree.lengths) <= prim.tree_lengths(matrix) * tree.stretch + 1e-7).all()


@pytest.mark.parametrize("region", REGIONS)
def test_geodesic_trees_are_within_their_stretch(region):
    rng = np.random.default_rng(4)
    for count in (3, 4, 5, 8, 12, 20, 40, 150):
        points = REGIONS[region](rng, count)
        tree = spanning_tree(points, "euclidean", surface=GLOBE)
        assert_within_stretch(tree, prim.distances(points, "geodesic"))
        assert 1 <= tree.stretch < (1 + 1e-8 if region == "town" else 1.0001)


@pytest.mark.parametrize("region", ["antipodes", "parallels", "both poles"])
def test_a_crowded_search_owns_up_to_what_it_gave_up(region, monkeypatch):
    monkeypatch.setattr(globe_tree, "_CROWD", 0)
    points = REGIONS[region](np.random.default_rng(5), 300)
    tree = spanning_tree(points, "euclidean", surface=GLOBE)
    assert_within_stretch(tree, prim.distances(points, "geodesic"))
    assert 1 < tree.stretch < 1.001


def test_the_shorter_chord_can_be_the_longer_geodesic():
    points = np.array([[0.0, 0.0], [179.0, 0.0], [180.0, 0.9]])
    tree = spanning_tree(points, "euclidean", surface=GLOBE)
    assert tree.longest == pytest.approx(prim.distances(points, "geodesic")[0, 1:].min(), rel=1e-12)


@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
def test_two_points_have_no_stretch(metric):
    assert spanning_tree(np.array([[0.0, 10.0], [170.0, -30.0]]), metric, GLOBE).stretch == 1


@pytest.mark.parametrize("region", ["town", "date line"])
def test_rectilinear_trees_are_within_their_stretch(region):
    points = REGIONS[region](np.random.default_rng(6), 120)
    matrix = EastNorth().lengths(points.repeat(120, axis=0), np.tile(points, (120, 1)))
    tree = spanning_tree(points, "rectilinear", surface=GLOBE)
    assert_within_stretch(tree, matrix.reshape(120, 120))
    assert tree.stretch < 1.03
