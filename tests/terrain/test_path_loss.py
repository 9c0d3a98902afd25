import numpy as np
import pytest
from pyproj import Transformer

from planner.model.places.sites import Sites
from planner.terrain.ground import Ground
from planner.terrain.path_loss import diffraction, free_space
from planner.terrain.propagation import Propagation
from tests import reference
from tests.oracles.path_loss import GEOD, Judge
from tests.terrain.made_up import (
    ground_of,
    hills,
    losses_on,
    model_of,
    profile_on,
    scattered,
)


def test_the_itu_validation_cases(reference_data):
    folder = reference_data / "terrain" / "itu"
    rows = reference.table(folder, "losses.tsv")
    assert len(rows) == 29
    for row in rows:
        table = np.loadtxt(folder / row["profile"], delimiter=",", skiprows=1)
        distances, ground, clutter = table.T.copy()
        start, end = ground[0] + float(row["htg_m"]), ground[-1] + float(row["hrg_m"])
        for radius, loss in (("ae50_km", "Ld50"), ("aeb_km", "Ldb")):
            conditions = float(row[radius]), row["pol"] == "V", float(row["sea_fraction"])
            wave = Propagation(float(row["f_GHz"]), *conditions)
            found = diffraction(wave, distances, ground, ground + clutter, start, end)
            assert found == pytest.approx(float(row[loss]), abs=1e-5), row
        free = free_space(wave, distances[-1], end - start)
        assert free == pytest.approx(float(row["Lbfs"]), abs=1e-5)


def utm_ground():
    x, y = Transformer.from_crs(4326, 32633, always_xy=True).transform(12.3, 61.0)
    return Ground(hills(3, 300, 300, 200), (30, 4, x, 4, -30, y), "EPSG:32633")


GROUNDS = {
    "mountains": lambda: ground_of(hills(0, 400, 400, 2000)),
    "lowland": lambda: ground_of(hills(1, 400, 400, 25), -58.2, -34.0),
    "far north, across 180": lambda: ground_of(hills(2, 400, 1200), 179.5, 70.0),
    "turned, in UTM": utm_ground,
    "coarse and wide": lambda: ground_of(hills(4, 200, 300, 900), cell=1 / 120),
}


def random_links(ground, count, seed):
    """Of every length, from a few metres to right across the ground."""
    random = np.random.default_rng(seed)
    starts, ends = 4 + random.random((2, count, 2)) * (ground.size - 9)
    ends = starts + (ends - starts) * 0.003 ** (random.random((count, 1)) ** 2)
    links = np.arange(2 * count).reshape(2, count).T.copy()
    masts = random.choice([1.5, 5, 10, 30, 120], 2 * count)
    return ground.points_of(np.concatenate([starts, ends])), masts, links


def assert_matches_the_oracle(ground, count):
    for seed, frequency in enumerate((145, 868, 5800)):
        nodes, masts, links = random_links(ground, count, seed)
        losses = losses_on(ground, frequency, nodes, masts, links)
        expected = Judge.of(ground).losses(nodes, masts, links, frequency)
        apart = GEOD.inv(*nodes[links[:, 0]].T, *nodes[links[:, 1]].T)[2] > 1
        assert np.isfinite(expected).mean() > 0.5
        np.testing.assert_allclose(losses[apart], expected[apart], rtol=0, atol=0.2)
        back = losses_on(ground, frequency, nodes, masts, links[:, ::-1])
        assert np.array_equal(back, losses, equal_nan=True)


@pytest.mark.parametrize("kind", GROUNDS)
def test_losses_match_an_oracle_at_5_m_steps_and_are_equal_both_ways(kind):
    assert_matches_the_oracle(GROUNDS[kind](), 25 if "wide" in kind else 150)


@pytest.mark.parametrize(
    "name", ["N44W072.hgt", "N42E001.hgt.zip", "N43E007.hgt.zip", "bilbao_dem.tif"]
)
@pytest.mark.sampled(3)
def test_losses_match_the_oracle_on_real_ground(reference_data, name):
    from planner.files.elevation.reader import read_ground

    assert_matches_the_oracle(read_ground([reference_data / "terrain" / "elevation" / name]), 80)


def test_the_earths_curve_costs_26_db_over_10_km_between_low_masts():
    ground = ground_of(np.full((200, 200), 10.0))
    start = ground.points_of(np.array([[10.0, 100.0]]))[0]
    ends = np.array([start, GEOD.fwd(*start, 90, 10_000)[:2]])
    profile = profile_on(ground, 868, ends, np.full(2, 2.0))
    # Of which a Bullington edge alone would take about 13.
    assert profile.loss - profile.free_space_loss == pytest.approx(26 + 13, abs=1.5)
    assert profile.bulge.max() == pytest.approx(1.47, abs=0.01)


def test_a_link_over_any_unknown_cell_or_off_the_ground_is_unknown():
    heights = hills(5)
    heights[np.random.default_rng(0).random(heights.shape) < 0.004] = np.nan
    ground = ground_of(heights)
    nodes, masts, links = random_links(ground, 400, 0)
    nodes[:20, 0] += 1
    losses = losses_on(ground, 868, nodes, masts, links)
    expected = Judge.of(ground).losses(nodes, masts, links[20:], 868)
    assert np.isnan(losses[:20]).all()
    assert np.array_equal(np.isnan(losses[20:]), np.isnan(expected))
    assert 40 < np.isnan(expected).sum() < 340


def test_a_ceiling_changes_no_loss_below_it_and_hides_none_above():
    ground = ground_of(hills(6, 300, 300, 600))
    nodes, masts, links = random_links(ground, 3000, 0)
    exact = losses_on(ground, 868, nodes, masts, links)
    model = model_of(ground, 868, nodes, masts)
    for ceiling in np.percentile(exact, [20, 50, 80]):
        quick = model.costs(Sites.of(), links, ceiling)
        assert np.array_equal(quick[exact <= ceiling], exact[exact <= ceiling])
        assert (quick[exact > ceiling] > ceiling).all() and (quick <= exact + 1e-9).all()


def test_heights_are_bilinear_and_cells_come_back_whole():
    ground = utm_ground()
    points = scattered(ground, 500, 0)
    assert ground.at(points) == pytest.approx(Judge.of(ground).heights(points), abs=1e-3)
    cells = np.array([[0.0, 0.0], [17, 250], [299, 299]])
    assert np.array_equal(ground.cells_of(ground.points_of(cells)), cells)
    assert np.isnan(ground.at(np.array([[12.0, 60.0], [-160.0, -3.0]]))).all()
