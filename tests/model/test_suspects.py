from types import SimpleNamespace

import numpy as np
import pytest

from planner.model.doubts.suspects import heights_above_sea, suspects
from planner.model.places.sites import Sites
from planner.model.units import METRES


def around(x, y, count=30, spread=0.2):
    return np.random.default_rng(0).uniform(-spread, spread, (count, 2)) + np.array([x, y])


@pytest.mark.parametrize(
    ("points", "geographic"),
    [
        (around(11.5, 48.1), True), (around(0, 0), False),
        ([(0, 0), (1, 0), (0, 1), (1, 1)], False),
        ([], True), ([(5, 5)] * 9 + [(6, 6)], False), (around(3, 55), True), (around(30, 30), True),
        ((around(180, -17) + 180) % 360 - 180, True), (around(0, 0, 200, 80), True),
        (np.vstack([around(2, 47), around(100, 30)]), True),
    ],
)  # fmt: skip
def test_ordinary_lists_raise_no_doubt(points, geographic):
    assert suspects(Sites.of(points), geographic) == []


@pytest.mark.parametrize(
    ("stray", "geographic", "said"),
    [
        ((0, 0), True, "0, 0"),
        ((0, 0), False, "0, 0"),
        ((-11.5, 48), True, "far"),
        ((20, 48), False, "far"),
    ],
)
def test_a_stray_site_is_named_and_can_be_removed(stray, geographic, said):
    good = around(11.5, 48.1)
    sites = Sites.of(np.insert(good, 4, stray, axis=0))
    (suspect,) = suspects(sites, geographic)
    assert said in suspect.message and "'S5'" in suspect.message
    assert np.array_equal(suspect.remedy(sites).points, good)
    assert np.array_equal(suspect.remedy(sites.without(np.array([0]))).points, good[1:])


@pytest.mark.parametrize("place", [(-3.7, 50.6), (-74.5, 41), (-47.9, -15.8), (2.3, 48.8)])
@pytest.mark.parametrize("rows", [slice(None), slice(3, 6)])
def test_a_swap_is_seen_and_mended(place, rows):
    good = around(*place)
    points = good.copy()
    points[rows] = good[rows, ::-1]
    sites = Sites.of(points)
    (suspect,) = suspects(sites, True)
    assert "swapped" in suspect.message
    assert np.array_equal(suspect.remedy(sites).points, good)


def test_a_remedy_spares_sites_that_were_there_before():
    home, imported = Sites.of([(2.0, 48.0)]), Sites.of(around(48.8, 2.3))
    (suspect,) = suspects(imported, True)
    assert suspect.remedy(home.extended(imported)).points[0].tolist() == [2, 48]


@pytest.mark.parametrize(
    ("heights", "left"),
    [([900, 12, 8], [np.nan, 12, 8]), ([320, 280, 9], [np.nan, np.nan, 9]), ([300, 40, 9], None)],
)
def test_heights_too_great_for_masts(heights, left):
    sites = Sites.of([[11, 48], [11.1, 48], [11, 48.1]], heights=heights)
    found = suspects(sites, True)
    assert len(found) == (left is not None)
    if left:
        assert "above the sea" in found[0].message
        np.testing.assert_equal(found[0].remedy(sites).heights(), left)


@pytest.mark.parametrize(("heights", "warns"), [([135, 128], True), ([80, 15], False)])
def test_heights_close_to_the_ground_s(heights, warns):
    ground = SimpleNamespace(at=lambda points: np.full(len(points), 120.0))
    assert (
        bool(heights_above_sea(Sites.of([[11, 48], [12, 48]], heights=heights), METRES, ground))
        == warns
    )
