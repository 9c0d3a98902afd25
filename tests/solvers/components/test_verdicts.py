"""A false proof is worse than none: verdicts against solved lattices, and planted plans."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from planner.geometry.arrays import as_complex
from planner.geometry.rounding import relays_needed
from planner.geometry.tree.minimum import spanning_tree
from planner.model.question import DISTANCES
from planner.solvers.components import table
from planner.solvers.components.listing import Listing
from planner.solvers.components.polygons import SQUARE, corner, ring_of, tighten
from planner.solvers.components.verdict import discounted_count, overshoot, verdict_on
from planner.solvers.control import Control
from tests.solvers.station_sets import KINDS, checked_plan, planted, stations

CLEAR = 1 + 1e-7


def verdict(points, link, relays, sides):
    """Any plan that it claims is checked too, and the discounted count against that plan."""
    found = verdict_on(points, link * CLEAR, relays, sides, Control())
    if found.hubs is not None:
        metric = "rectilinear" if sides == SQUARE else "euclidean"
        lengths = spanning_tree(np.vstack([points, found.hubs]), metric).lengths
        reach = link * overshoot(sides) * CLEAR**3
        assert len(found.hubs) + relays_needed(lengths, reach).sum() <= relays
        assert len(found.hubs) + relays_needed(lengths, link).sum() >= found.at_least
        assert discounted_count(points, link * CLEAR, relays, sides, Control()) <= relays
    return found


def fewest_on_lattice(points, side, link, metric):
    """Dreyfus and Wagner's method, with a relay allowed at every whole-numbered place."""
    nodes = np.vstack([points, np.indices((side, side)).reshape(2, -1).T])
    costs = np.int16(np.arange(len(nodes)) >= len(points))
    # A path pays for the nodes that it enters. The trace tells a free link from none.
    paths = shortest_path((cdist(nodes, nodes, metric) <= link) * (costs + 1e-6))
    entering = np.rint(paths).astype(np.int16)
    trees = np.zeros((2 ** (len(points) - 1), len(nodes)), np.int16)
    for members in range(1, len(trees)):
        parts = np.flatnonzero(np.arange(members) & members == np.arange(members))[1:]
        if len(parts):
            joined = (trees[parts] + trees[members - parts]).min(axis=0) - costs
            trees[members] = (joined[:, None] + entering).min(axis=0)
        else:
            trees[members] = entering[members.bit_length() - 1]
    return int(trees[-1, len(points) - 1])


def lattice_case(seed):
    random = np.random.default_rng(seed)
    side, count = random.integers(9, 20), random.integers(4, 12)
    places = np.column_stack(np.divmod(random.choice(side * side, count, replace=False), side))
    return places * 1.0, side, int(random.integers(2, 5))


def test_rectilinear_verdicts_are_exact(long_run):
    """Turned by 45 degrees, whole-numbered stations and links need only whole-numbered relays."""
    for seed in range(2000 if long_run else 30):
        turned, side, link = lattice_case(seed)
        fewest, points = (
            fewest_on_lattice(turned, side, link, "chebyshev"),
            turned @ [[1, -1], [1, 1]] / 2,
        )
        assert verdict(points, link, fewest, SQUARE).hubs is not None, seed
        assert not fewest or verdict(points, link, fewest - 1, SQUARE).hubs is None, seed


def test_no_euclidean_plan_on_a_lattice_is_refuted(long_run):
    refuted = 0
    for seed in range(1000 if long_run else 30):
        points, side, _ = lattice_case(seed)
        link, sides = np.sqrt([8, 10, 13, 17, 25][seed % 5]), (32, 128)[seed % 2]
        fewest = fewest_on_lattice(points, side, link * (1 + 1e-12), "euclidean")
        assert verdict(points, link, fewest, sides).hubs is not None, seed
        refuted += fewest > 0 and verdict(points, link, fewest - 1, sides).hubs is None
    assert refuted >= 10


@pytest.mark.parametrize("metric", DISTANCES)
def test_no_planted_plan_is_refuted(metric, long_run):
    attained = 0
    for seed in range(1000 if long_run else 32):
        k, sides = 3 + seed % 8, SQUARE if metric == "rectilinear" else (32, 128)[seed // 2 % 2]
        points = planted(seed, metric, k) + seed % 3 * 1e4
        assert verdict(points, 1.0, k, sides).hubs is not None, seed
        attained += verdict(points, 1.0, k - 1, sides).hubs is None
    assert attained >= 10  # or the test would be too slack to see a fault


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("kind", KINDS)
def test_verdicts_agree_with_other_methods(kind, metric, long_run):
    sides = SQUARE if metric == "rectilinear" else 128
    sizes = 11 if kind == "triangles" else 25  # a larger such lattice can outgrow the listing
    for seed in range(60 if long_run else 3):
        points, k = stations(kind, 6 + seed % sizes, seed), 3 + seed % 13
        least = checked_plan(points, k=2, metric=metric, algorithm="exact").bottleneck
        assert verdict(points, least, 2, sides).hubs is not None, seed
        assert verdict(points, least / overshoot(sides) / 1.0001, 2, sides).hubs is None, seed
        found = checked_plan(points, k=k, metric=metric, algorithm="best", iterations=100)
        assert verdict(points, found.bottleneck, k, sides).hubs is not None, seed


@pytest.mark.parametrize("metric", DISTANCES)
def test_a_discounted_count_is_just_under_a_plan_for_many_stations(metric, long_run):
    sides = SQUARE if metric == "rectilinear" else 32
    for seed in range(40 if long_run else 1):
        points = stations("uniform", 60, seed)
        link = checked_plan(
            points, k=40, metric=metric, algorithm="best", iterations=300
        ).bottleneck
        assert 33 < discounted_count(points, link * CLEAR, 40, sides, Control()) <= 40, seed


def test_a_listing_reads_no_row_that_it_has_not_filled(monkeypatch):
    def listed(litter):
        def littered(shape, dtype=float):
            return np.full(shape, litter, dtype)

        monkeypatch.setattr(table, "np", SimpleNamespace(**vars(np) | {"empty": littered}))
        listing = Listing(as_complex(np.random.default_rng(0).uniform(0, 12, (30, 2))), 32, 30)
        found = [(each.clusters.tolist(), *each[1:]) for each in listing.components(Control())]
        return found, listing._work

    clean = listed(0)
    assert len(clean[0]) > 20 and listed(7) == clean


@pytest.mark.parametrize("sides", [SQUARE, 32])
def test_tightened_polygons_are_the_intersections_that_shapely_finds(sides):
    random, ring, met = np.random.default_rng(0), ring_of(sides), 0

    def shape(offsets):
        corners = np.array([corner(ring, offsets, side) for side in range(sides)])
        return shapely.MultiPoint(np.column_stack([corners.real, corners.imag])).convex_hull

    for _ in range(200):
        centres = random.normal(0, 1, (3, 2)) @ [1, 1j]
        discs = (centres[:, None] * ring.normals.conj()).real + random.integers(1, 3, (3, 1))
        expected, common = shapely.intersection_all([shape(d) for d in discs]), discs.min(axis=0)
        assert tighten(ring, common) != expected.is_empty
        if not expected.is_empty:
            met += 1
            assert shape(common).hausdorff_distance(expected) < 1e-9
    assert 50 < met < 190
