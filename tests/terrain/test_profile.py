import numpy as np
import pytest

from planner.errors import PlannerError
from planner.terrain.radio import Radio, radio_named
from tests.oracles.path_loss import GEOD, Judge
from tests.terrain.made_up import (
    coverage_on,
    ground_of,
    hills,
    losses_on,
    profile_on,
    scattered,
)


def test_a_profile_follows_the_geodesic_and_finds_the_ridge():
    heights = np.full((60, 200), 100.0)
    heights[:, 50] = 180
    ground = ground_of(heights)
    ends = ground.points_of(np.array([[10.0, 10.0], [190.0, 50.0]]))
    profile = profile_on(ground, 868, ends, np.array([5.0, 10.0]))
    points = GEOD.npts(*ends[0], *ends[1], len(profile.ground), initial_idx=0, terminus_idx=0)
    assert profile.ground == pytest.approx(Judge.of(ground).heights(points), abs=0.05)
    spot = profile.point_at(profile.distances[profile.worst.point])
    assert ground.cells_of(spot[None])[0, 0] == pytest.approx(50, abs=0.1)
    assert profile.worst.clearance == pytest.approx(-75, abs=3)


@pytest.mark.parametrize("seed", range(5))
def test_each_remedy_just_clears_the_link(seed):
    ground = ground_of(hills(seed))
    ends = scattered(ground, 2, seed)
    remedy = profile_on(ground, 2440, ends, np.full(2, 1.0)).remedy
    for masts in ((remedy.start, 1.0), (1.0, remedy.end), remedy.both):
        raised = profile_on(ground, 2440, ends, np.array(masts))
        assert raised.worst.share == pytest.approx(0.6, abs=1e-6)


def test_a_profile_that_leaves_the_ground_shows_what_is_known_and_claims_nothing():
    ground = ground_of(hills(0))
    ends = ground.points_of(np.array([[60.0, 60.0], [180.0, 60.0]]))
    profile = profile_on(ground, 868, ends, np.full(2, 5.0))
    assert np.isnan(profile.loss) and profile.worst is None and profile.remedy is None
    assert np.isnan(profile.ground).mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("relief", "frequency"), [(0, 868), (40, 145), (400, 868), (1500, 5800)])
def test_coverage_is_close_to_the_exact_loss(relief, frequency):
    ground = ground_of(hills(1, 260, 300, relief))
    site = scattered(ground, 1, relief)[0]
    swept = coverage_on(ground, frequency, site, (10, 3), 9_000)
    points = swept.points_of(np.argwhere(np.ones(swept.values.shape))[:, ::-1] * 1.0)
    away, losses = GEOD.inv(*np.tile(site, (len(points), 1)).T, *points.T)[2], swept.values.ravel()
    assert np.isfinite(losses[away < 8_800]).all() and np.isnan(losses[away > 9_200]).all()
    inside = np.flatnonzero(away < 8_800)[::7]
    links = np.column_stack([np.zeros(len(inside), int), 1 + inside])
    masts = np.r_[10.0, np.full(len(points), 3.0)]
    exact = losses_on(ground, frequency, np.vstack([site, points]), masts, links)
    assert np.mean(np.abs(losses[inside] - exact) <= 3) > 0.97


@pytest.mark.parametrize("cell", [(0, 0), (119, 60), (60, 119)])
def test_coverage_from_the_centre_of_a_cell_on_the_edge(cell):
    ground = ground_of(hills(2))
    swept = coverage_on(ground, 868, ground.points_of(np.array([cell], float))[0], (10, 5), 30_000)
    assert np.isfinite(swept.values).all()


def test_coverage_is_unknown_behind_a_void():
    heights = hills(2)
    heights[:, 80:84] = np.nan
    ground = ground_of(heights)
    swept = coverage_on(ground, 868, ground.points_of(np.array([[40.0, 60.0]]))[0], (10, 5), 30_000)
    assert np.isnan(swept.values[:, 80:]).all() and np.isfinite(swept.values[:, :78]).all()


def test_a_radio_bears_power_and_gains_less_sensitivity_and_margin():
    assert Radio(868, 22, 2, 3, -131, 10).max_loss == 148
    assert radio_named("point-to-point").max_loss == 130
    assert "rain" in Radio(24_000, 0, 0, 0, -70).caveat and not Radio(6_000, 0, 0, 0, -70).caveat
    assert Radio(10_000, 0, 0, 0, -70).caveat == "The model is stated only up to 6 GHz."


@pytest.mark.parametrize("frequency", [29.9, 50_001, 868e6, float("nan"), "868", True, 10**400])
def test_a_frequency_outside_the_model_is_refused(frequency):
    with pytest.raises(PlannerError, match="frequency must be from 30 to 50,000 MHz"):
        Radio(frequency, 22, 2, 2, -131)
