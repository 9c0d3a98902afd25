"""Surroundings, sites' own radios, and what measurements do to predictions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from planner.model.places.site_figures import GAIN, HEIGHT, POWER, SENSITIVITY, SURROUNDINGS
from planner.model.places.sites import Sites
from planner.model.units import METRES
from planner.solvers.pipeline import solve_scenario
from planner.studies.higher_antennas import best_raise, for_failing_links
from planner.terrain.forecast import Forecast
from tests.oracles.learning import offset_by_separate_links
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import ground_of, hills, measured, on_terrain, scattered

GROUND = ground_of(hills(2))
POINTS = scattered(GROUND, 40, 1)
LINKS = np.arange(40).reshape(-1, 2)


def losses(stations=POINTS, links=LINKS, ground=GROUND, **fields):
    return on_terrain(ground, stations, **fields).path_loss.losses(Sites.of(), links)


@pytest.mark.parametrize(("mast", "term"), [(2, 18.1), (5, 14.2), (8, 7.4), (10, 0)])
def test_the_term_for_surroundings_has_its_published_values(mast, term):
    heights = np.zeros((20, 20))
    heights[10, [2, 17]] = 300
    ground = ground_of(heights)
    ends = Sites.of(ground.points_of(np.array([[2.0, 10], [17, 10]])), heights=[mast, 10])
    amid, clear = (losses(ends, LINKS[:1], ground, surroundings=around) for around in (10, 0))
    assert amid - clear == pytest.approx([term], abs=0.06)


def test_each_end_has_its_own_surroundings_and_they_never_help():
    random = np.random.default_rng(0)
    own = {
        HEIGHT: random.choice([1.5, 5, 9.9, 30], 40),
        SURROUNDINGS: random.choice([0, 20, np.nan], 40),
    }
    stations = Sites.of(POINTS).with_figures(own)
    expected = Judge.of(GROUND).losses(
        POINTS, own[HEIGHT], LINKS, 868, stations.figure(SURROUNDINGS, 10)
    )
    found = losses(stations, surroundings=10)
    assert found == pytest.approx(expected, abs=0.2)
    assert (found >= losses(Sites.of(POINTS, heights=own[HEIGHT]))).all()


def test_coverage_counts_surroundings_radios_and_the_correction():
    stations = Sites.of(POINTS[:1]).with_figures({GAIN: [8], SURROUNDINGS: [20]})
    fields = {"surroundings": 10, "measurements": measured([POINTS[2:4]], [60])}
    model = on_terrain(GROUND, stations, **fields).path_loss
    shaded = model.coverage(POINTS[0], model.equipment(Sites.of())[0], 20_000)
    places = GROUND.points_of(np.random.default_rng(0).integers(2, 118, (300, 2)) * 1.0)
    receivers = on_terrain(GROUND, stations.extended(Sites.of(places)), **fields).path_loss
    exact = receivers.costs(Sites.of(), np.column_stack([np.zeros(300, int), 1 + np.arange(300)]))
    assert model.wave.correction == pytest.approx(-9)
    assert np.nanmedian(np.abs(shaded.at(places) - exact)) < 0.5


def test_margin_signal_and_chance_are_those_of_the_weaker_direction():
    own = {POWER: [30, np.nan], GAIN: [8, np.nan], SENSITIVITY: [-120, np.nan]}
    asked = on_terrain(GROUND, Sites.of(POINTS[:2]).with_figures(own))
    for link in ([0, 1], [1, 0]):
        forecast = replace(
            asked.path_loss.forecast(Sites.of(), np.array([link])), losses=np.array([140.0])
        )
        # The usual 22 dBm into the deaf receiver is the weaker: 22 + 2 + 8 - 140.
        assert forecast.signals(asked.radio) == [-108] and forecast.margins(asked.radio) == [2]
        assert forecast.chances(asked.radio) == pytest.approx([stats.norm.cdf(12 / 12)], abs=1e-5)


def test_no_link_is_certain_and_an_unknown_one_has_no_chance_given():
    asked = on_terrain(GROUND, POINTS)
    chances = Forecast.of(np.array([40, np.nan])).chances(asked.radio)
    assert 0.99 < chances[0] < 1 and np.isnan(chances[1])


def correction(measurements):
    return on_terrain(GROUND, [], measurements=measurements).path_loss.wave.correction


def test_the_correction_is_trusted_more_as_links_grow_in_number_but_not_as_packets_do():
    ends, off = POINTS[LINKS], losses() + 12
    found = [correction(measured(ends[:n], off[:n])) for n in (1, 4, 18)]
    expected = [offset_by_separate_links([12] * n) for n in (1, 4, 18)]
    assert (
        found == pytest.approx(expected, abs=0.01) and 3 < found[0] < 6 < found[1] < 11 < found[2]
    )
    packets = off[0] + np.array([0, 0, 1, -1, 60])
    both_ways = [ends[0], ends[0, ::-1], *[ends[0]] * 3]
    assert correction(measured(both_ways, packets)) == pytest.approx(found[0])
    assert correction(measured(ends, off, frequency=5800.0)) == 0


def test_one_wild_measurement_counts_for_little():
    assert correction(measured(POINTS[LINKS[:1]], losses()[:1] - 47)) == pytest.approx(-9)
    wild = np.append(losses()[:8], losses()[8] + 90)
    assert correction(measured(POINTS[LINKS[:9]], wild)) == pytest.approx(1.2, abs=0.05)


def test_links_that_did_not_work_give_the_most_likely_correction():
    errors, failed = np.array([3.0, -2, 8, 5, -30, 12]), np.arange(6) > 2
    found = correction(measured(POINTS[LINKS[:6]], losses()[:6] + errors, failed=failed))
    assert found == pytest.approx(offset_by_separate_links(errors, failed * 1), abs=0.01)


def test_a_measured_link_keeps_its_own_error_when_its_antenna_is_raised():
    plain, fields = losses(surroundings=10), {"surroundings": 10}
    fields["measurements"] = measured([POINTS[1::-1]], [plain[0] + 9])
    assert losses(**fields) - plain == pytest.approx(
        [9] + [offset_by_separate_links([9])] * 19, abs=0.01
    )
    higher = Sites.of(POINTS).with_figure(HEIGHT, np.array([0]), 12)
    assert losses(higher, **fields)[0] == pytest.approx(losses(higher, surroundings=10)[0] + 9)


def test_a_measured_link_is_known_even_over_a_void():
    heights = hills(1, 20, 20)
    heights[:, 10] = np.nan
    ground = ground_of(heights)
    ends = ground.points_of(np.array([[2.0, 10], [17, 10]]))
    assert np.isnan(losses(ends, LINKS[:1], ground))
    assert losses(ends, LINKS[:1], ground, measurements=measured([ends], [120])) == [120]


def test_the_antenna_worth_raising_is_the_one_among_trees():
    ground = ground_of(
        np.pad([[200.0]], ((10, 9), (2, 17))) + np.pad([[200.0]], ((10, 9), (17, 2)))
    )
    ends = Sites.of(ground.points_of(np.array([[2.0, 10], [17, 10]])))
    asked = on_terrain(ground, ends.with_figures({SURROUNDINGS: [0, 10]}))
    assert best_raise(asked.path_loss, Sites.of(), LINKS[:1], METRES) == pytest.approx(
        (1, 5, 10, 14.2), abs=0.06
    )
    assert (
        best_raise(replace(asked, stations=ends).path_loss, Sites.of(), LINKS[:1], METRES) is None
    )


def test_the_antenna_that_is_offered_is_on_the_weakest_link():
    ground = ground_of(np.full((40, 200), 100.0))
    places = ground.points_of(np.array([[10.0, 20], [20, 20], [30, 20], [190, 20]]))
    stations = Sites.of(places, ["Ash", "Kim", "Hub", "Lisa"])
    asked = on_terrain(ground, stations.with_figures({SURROUNDINGS: [0, 10, 0, 0]}), k=0)
    asked = asked.with_terrain(radio=replace(asked.radio, power=-30))
    plan = solve_scenario(asked)
    assert (plan.margins(asked.radio) < 0).all() and 3 in plan.links[plan.losses.argmax()]
    assert for_failing_links(asked, plan).node in (2, 3)
