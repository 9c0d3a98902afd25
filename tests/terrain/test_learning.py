"""The estimate from tried links, and what blurring does to a link's odds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from planner.model.places.heard import HeardLinks
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import BLUR, Sites
from planner.model.plan import Plan
from planner.terrain.blur import blur_of
from planner.terrain.learning import Trials, estimate
from planner.terrain.radio import Grade, radio_named
from tests.oracles.learning import most_likely
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import ground_of, hills, measured, on_terrain, scattered

PAIRS = np.column_stack(np.triu_indices(7, 1))
NO_RELAYS = Sites.of()


def learnt(errors, sides, pairs=PAIRS, biased=True):
    trials = Trials(pairs, np.array(errors, float), sides, (sides < 0) & biased, 0 * sides)
    return estimate(trials, pairs.max() + 1)


def heard_among(sites, pairs, snrs=np.nan):
    snrs = np.broadcast_to(snrs, len(pairs)).astype(float)
    return replace(sites, heard=HeardLinks(np.array(pairs), snrs, np.ones(len(pairs), bool)))


@pytest.mark.parametrize("seed", range(3))
def test_levels_failures_and_heard_links_give_the_most_likely_estimate(seed):
    random = np.random.default_rng(seed)
    errors, sides = random.normal(12, 14, len(PAIRS)), random.choice([0, 1, 1, 1], len(PAIRS))
    sides[:2] = -1
    offset, terms = most_likely(PAIRS, errors, sides)
    found = learnt(errors, sides, biased=False)
    assert found.offset == pytest.approx(offset, abs=0.02)
    assert found.terms == pytest.approx(terms, abs=0.02)


def test_a_deaf_site_and_a_fine_one_are_told_apart():
    errors = np.array([20.0, -15, 0, 0, 0, 0, 0])[PAIRS].sum(axis=1)
    found = learnt(errors, np.zeros(len(PAIRS), int))
    assert found.terms == pytest.approx([20, -15, 0, 0, 0, 0, 0], abs=4) and abs(found.offset) < 2


def test_heard_links_alone_tell_sites_apart_but_improve_nothing_on_average():
    errors = np.where(PAIRS[:, 0] == 0, -30.0, 5.0)  # each of the first site's is a surprise
    found = learnt(errors, np.full(len(PAIRS), -1))
    assert found.offset == 0 and found.terms[PAIRS].mean() == pytest.approx(0, abs=1e-9)
    assert found.terms[0] < found.terms[1:].min() - 5
    alone = learnt([-40], np.array([-1]), PAIRS[:1])
    assert [alone.offset, *alone.terms] == pytest.approx([0, 0, 0], abs=1e-6)


@pytest.mark.parametrize("snr", [np.nan, -16.0, 9.0])
def test_a_heard_link_works_through_a_mountain_and_keeps_its_level(snr):
    ground = ground_of(np.pad(np.tile([2500.0, 0, 0, 0, 0], (20, 4)), ((0, 0), (10, 10))))
    stations = Sites.of(ground.points_of(np.array([[2.0, 10], [37, 10]])))
    radio, link = radio_named("meshtastic-eu"), np.array([[0, 1]])
    unheard = on_terrain(ground, stations, radio=radio).path_loss
    assert unheard.forecast(NO_RELAYS, link).chances(radio) < 0.05
    model = on_terrain(ground, heard_among(stations, link, snr), radio=radio).path_loss
    forecast = model.forecast(NO_RELAYS, link)
    assert model.costs(NO_RELAYS, link) <= 137 and forecast.margins(radio) >= 0
    assert forecast.is_heard and forecast.chances(radio) > 0.84
    assert forecast.grades(radio) == Grade.HEARD
    assert np.isnan([forecast.stated_losses, forecast.signals(radio)]).all() != (snr < 0)
    if snr < 0:  # the sensitivity is reached at an SNR of -17 dB
        assert forecast.headrooms(radio) == 3 and forecast.losses == pytest.approx([147 - 1])


@pytest.mark.parametrize("cell", [1 / 3600, 0.02])
def test_sites_on_one_spot_keep_their_own_links(cell):
    ground = ground_of(np.pad(np.full((20, 1), 900.0), ((0, 0), (20, 19))), cell=cell)
    stations = Sites.of(ground.points_of(np.array([[2.0, 10], [2, 10], [37, 10]])))
    model = on_terrain(ground, heard_among(stations, [[2, 1]])).path_loss
    assert model.forecast(NO_RELAYS, np.array([[0, 2], [1, 2]])).is_heard.tolist() == [False, True]


def test_a_mast_that_a_plan_raises_changes_nothing_that_was_learnt():
    ground = ground_of(hills(4, relief=900))
    stations = heard_among(Sites.of(scattered(ground, 7, 1)), PAIRS[::2])
    asked = on_terrain(ground, stations, surroundings=10)
    masts, links = np.append(20.0, np.full(6, np.nan)), np.empty((0, 2), int)
    plan = Plan(np.empty((0, 2)), links, np.empty(0), 0, "best", "terrain", asked.goal, masts=masts)
    raised = asked.path_loss_in(plan)
    assert raised.stations.figure(HEIGHT)[0] == 20
    assert raised.calibration is asked.path_loss.calibration


@pytest.mark.parametrize("bits", range(10, 20))
def test_blur_is_told_from_the_coordinates_as_the_firmware_makes_it(bits):
    exact = np.random.default_rng(bits).integers(-85 * 10**7, 85 * 10**7, (200, 2))
    blurred = (exact & (-1 << (32 - bits))) + (1 << (31 - bits))
    assert (blur_of(blurred / 1e7) == round(2 ** (31 - bits) * 0.011132)).all()
    assert not blur_of(exact / 1e7).any()


def test_round_figures_are_not_blurred():
    assert not blur_of(np.mgrid[0:40:0.032, 0:40:0.032].reshape(2, -1).T).any()


def test_the_chance_of_a_blurred_link_is_about_its_mean_over_the_cell():
    ground, random = ground_of(hills(5, relief=500)), np.random.default_rng(0)
    points, links = ground.points_of(random.uniform(30, 90, (30, 2))), np.arange(30).reshape(-1, 2)
    stations = Sites.of(points).with_columns({BLUR: ["1459", ""] * 15})
    asked = on_terrain(ground, stations, surroundings=10)
    forecast, judge = asked.path_loss.forecast(NO_RELAYS, links), Judge.of(ground)
    expected = []
    for one, other in points[links]:
        places = one + random.uniform(-1, 1, (40, 2)) * 1459 / 111_320
        losses = np.array([judge.loss(place, other, (5, 5), 868, (10, 10)) for place in places])
        expected.append(stats.norm.cdf((157 - losses) / 12).mean())
    at_the_middle = stats.norm.cdf((157 - forecast.losses) / 12)
    off, naive = (
        np.abs(it - expected).mean() for it in (forecast.chances(asked.radio), at_the_middle)
    )
    assert off < 0.07 and off < 0.6 * naive


def test_two_sites_that_are_blurred_onto_one_spot_are_not_shown_as_good():
    ground = ground_of(hills(5, relief=500))
    stations = Sites.of(ground.points_of(np.full((2, 2), 60.0)))
    for blur, grade in (("", Grade.GOOD), ("2918", Grade.MARGINAL)):
        asked = on_terrain(ground, stations.with_columns({BLUR: [blur] * 2}), surroundings=10)
        assert asked.path_loss.forecast(NO_RELAYS, np.array([[0, 1]])).grades(asked.radio) == grade


def test_only_a_fixed_site_has_a_term_so_no_relay_beats_the_bound():
    ground = ground_of(np.full((9, 41), 50.0))
    one, spot, other = ground.points_of(np.array([[2.0, 4], [20, 4], [38, 4]]))
    ends = [(spot, place) for place in scattered(ground, 12, 1)]
    ends += list(scattered(ground, 24, 2).reshape(-1, 2, 2))
    losses = [Judge.of(ground).loss(*it, (10, 5), 868) for it in ends] - np.repeat([25, 0], 12)
    asked = on_terrain(ground, [one, other], measurements=measured(ends, losses, (10, 5)))
    assert asked.path_loss.calibration.terms.min() < -10
    assert asked.path_loss.costs(Sites(spot[None]), np.array([[0, 2]])) == pytest.approx(
        asked.path_loss.costs(Sites(spot[None] + 1e-7), np.array([[0, 2]])), abs=0.01
    )


def test_a_new_mast_gains_what_the_model_says_and_leaves_the_learning_alone():
    ground = ground_of(hills(4, relief=900))
    stations = heard_among(Sites.of(scattered(ground, 7, 1)), PAIRS[::2], -8.0)
    raised = stations.with_heights_as_heard(np.array([0]), np.array([5.0]))
    raised = raised.with_figure(HEIGHT, np.array([0]), 30.0)
    models = [on_terrain(ground, it, surroundings=10).path_loss for it in (stations, raised)]
    before, after = (it.losses(NO_RELAYS, PAIRS) for it in models)
    assert (after[6:] == before[6:]).all() and (before[:6] - after[:6]).min() > 13
