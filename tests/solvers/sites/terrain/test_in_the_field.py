"""Plans with surroundings, sites' own radios and measured links, against brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planner.errors import OutOfReachError
from planner.model.judging.checker import plan_faults
from planner.model.places.heard import HeardLinks
from planner.model.places.rules import Rules
from planner.model.places.site_figures import GAIN, HEIGHT, POWER, SENSITIVITY, SURROUNDINGS
from planner.model.places.sites import Sites
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.terrain.antennas import TERM
from tests.oracles.learning import offset_by_separate_links
from tests.oracles.path_loss import GEOD, Judge
from tests.solvers.sites.network.ruled import checked, demands_of, under
from tests.solvers.sites.network.test_under_rules import asking
from tests.solvers.sites.terrain.test_by_loss import least_by_count
from tests.terrain.made_up import ground_of, hills, measured, on_terrain, scattered

CHOICES = {HEIGHT: [2, 25], SURROUNDINGS: [0, 20], POWER: [10, 33], GAIN: [-3, 12]}
CHOICES[SENSITIVITY] = [-140, -120]


def mixed(points, seed, prefix="S"):
    random = np.random.default_rng(seed)
    own = {each: random.choice([*values, np.nan], len(points)) for each, values in CHOICES.items()}
    return Sites.of(points, prefix=prefix).with_figures(own)


def margins_by_oracle(scenario, sites, correction=0.0):
    """Between every two of the stations and these sites, each link in its weaker direction."""
    every, count = scenario.stations.extended(sites), len(scenario.stations)
    masts = np.append(scenario.stations.heights(5), sites.heights(10))
    power, gain = every.figure(POWER, 22), every.figure(GAIN, 2)
    pairs = np.array([pair for pair in combinations(range(len(every)), 2) if pair[0] < count + 20])
    losses = np.full((len(every),) * 2, np.inf)
    losses[*pairs.T] = losses[*pairs.T[::-1]] = Judge.of(scenario.ground).losses(
        every.points, masts, pairs, 868, every.figure(SURROUNDINGS, 10)
    )
    one_way = (power + gain)[:, None] - losses - correction + gain - every.figure(SENSITIVITY, -131)
    return np.minimum(one_way, one_way.T) - 10


def lowering(ground, seed, by):
    """Measurements away from any site, each so many dB below its prediction."""
    ends, judge = scattered(ground, 12, 50 + seed).reshape(6, 2, 2), Judge.of(ground)
    return measured(ends, [judge.loss(*pair, (5, 5), 868, (10, 10)) - by for pair in ends])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.sampled(2)
def test_on_candidate_sites_the_weakest_margin_is_the_greatest_and_bounds_hold(seed):
    ground = ground_of(hills(seed, 50, 50, 30 + 200 * (seed % 3)))
    sites = mixed(scattered(ground, 8, 100 + seed), seed, "C")
    rules, stations = (
        Rules(candidates=sites, only_candidates=True),
        mixed(scattered(ground, 4, seed), 9),
    )
    asked = on_terrain(ground, stations, rules=rules, surroundings=10, iterations=300)
    asked = asked.with_terrain(measurements=lowering(ground, seed, 40))
    correction = offset_by_separate_links([-40] * 6)
    assert asked.path_loss.wave.correction == pytest.approx(correction, abs=0.1)
    costs = 147 - margins_by_oracle(asked, sites, correction)
    least = least_by_count(costs, 4, 3)
    for k in range(4):
        plan = solve_scenario(asking(asked, k=k))
        assert plan_faults(asked, plan) == [] and plan.optimal
        assert 147 - plan.margins(asked.radio).min() == pytest.approx(least[k], abs=0.3)
    plan = solve_scenario(asking(asked, max_loss=least[2] + 0.3))
    assert plan.fewest_relays == len(plan.relays) <= 2

    ruled = under(asking(asked, k=3, iterations=12), ("hops", "ends"))
    best = demands_of(ruled).least_by_count(costs, 3)[3]
    assert checked(ruled).bottleneck == pytest.approx(best, abs=0.3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sampled(2)
def test_on_open_ground_no_bound_is_above_the_best_of_every_cell(seed):
    """Flat ground and high masts, on which the bound from free space is nearly reached."""
    ground = ground_of(hills(seed, 7, 8, 3 + 100 * (seed // 2)), cell=1 / 500)
    stations = mixed(scattered(ground, 3, seed), seed).with_figures({HEIGHT: [30] * 3})
    asked = on_terrain(ground, stations, surroundings=10, measurements=lowering(ground, seed, 40))
    cells = ground.points_of(np.argwhere(np.ones((7, 8)))[:, ::-1] * 1.0)
    pairs = np.argwhere(np.ones((59, 59)))
    least = least_by_count(asked.path_loss.costs(Sites(cells), pairs).reshape(59, 59), 3, 2)
    for k in range(3):
        plan = solve_scenario(asking(asked, k=k))
        assert plan.lower_bound <= least[k] + 1e-9
        assert plan.bottleneck == pytest.approx(least[k], abs=1e-6)
    assert solve_scenario(asking(asked, max_loss=least[1] + 1e-3)).fewest_relays <= 1


def test_a_measured_link_counts_in_the_search_and_its_bounds_even_below_free_space():
    ground = ground_of(hills(3))
    points = scattered(ground, 3, 4)
    far = max(combinations(range(3), 2), key=lambda at: GEOD.inv(*points[list(at)].ravel())[2])
    asked = on_terrain(ground, points, k=0, measurements=measured([points[list(far)]], [60]))
    plan = solve_scenario(asked)
    assert plan.losses[(np.sort(plan.links) == far).all(axis=1)] == pytest.approx([60])
    pair = replace(asked, stations=Sites.of(points[list(far)]))
    plan = solve_scenario(asking(pair, max_loss=61.0))
    assert (len(plan.relays), plan.fewest_relays) == (0, 0) and plan.lower_bound <= 60


def test_a_relay_does_not_pass_for_a_measured_site_on_its_cell():
    ground = ground_of(hills(3, 20, 20), cell=1 / 1024)
    points = ground.points_of(np.array([[2.0, 3], [17, 15]]))
    asked = on_terrain(ground, points, k=1, surroundings=10, measurements=measured([points], [60]))
    plan = solve_scenario(asked)
    assert plan_faults(asked, plan) == [] and plan.bottleneck == pytest.approx(60)


def test_a_link_that_does_not_work_is_planned_round():
    ground = ground_of(np.full((40, 40), 50.0))
    points = ground.points_of(np.array([[5.0, 20], [15, 20]]))
    asked = on_terrain(ground, points, max_loss=147.0)
    assert len(solve_scenario(asked).relays) == 0
    plan = solve_scenario(asked.with_terrain(measurements=measured([points], [157], failed=True)))
    assert len(plan.relays) == 1 and [0, 1] not in np.sort(plan.links).tolist()


@pytest.mark.parametrize("kinds", [(), ("hops",)], ids=["tree", "rules"])
@pytest.mark.parametrize("seed", range(3))
def test_the_fewest_relays_are_made_the_most_of(seed, kinds):
    ground = ground_of(hills(seed, relief=600))
    asked = under(
        on_terrain(ground, scattered(ground, 6, seed), surroundings=10, iterations=12), kinds, 6
    )
    limit, shown = solve_scenario(asking(asked, k=1)).bottleneck - 0.5, []
    plan = solve_scenario(asking(asked, max_loss=limit), Watcher(on_plan=shown.append))
    budgeted = solve_scenario(asking(asked, k=len(plan.relays)))
    assert len(plan.relays) >= 2 and plan.bottleneck <= budgeted.bottleneck + 1
    assert all(plan_faults(asking(asked, max_loss=limit), each) == [] for each in (*shown, plan))


def test_a_limit_that_the_radio_cannot_bear_is_not_said_to_work():
    heights = np.full((40, 60), 10.0)
    heights[:, 30] = 900
    ground = ground_of(heights)
    points = ground.points_of(np.array([[20.0, 20], [40, 20], [22, 25]]))
    rules = Rules(candidates=Sites.of(points[2:], prefix="C"), only_candidates=True)
    asked = on_terrain(ground, points[:2], rules=rules, surroundings=10, max_loss=147.0)
    for scenario in (asked, under(asked, ("hops",))):
        with pytest.raises(
            OutOfReachError, match=r"dB more than this radio's link budget"
        ) as error:
            solve_scenario(scenario)
        assert "works with a loss limit" not in str(error.value)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sampled(2)
def test_searches_and_bounds_use_the_sites_terms_and_the_links_that_were_heard(seed):
    ground = ground_of(hills(seed, 7, 8, 3 + 100 * (seed // 2)), cell=1 / 500)
    stations = Sites.of(scattered(ground, 4, seed), heights=[30] * 4)
    others, judge = scattered(ground, 24, 9), Judge.of(ground)
    ends = [(stations.points[at % 3], other) for at, other in enumerate(others)]
    off = np.resize([-25, 0, 25], 24)
    losses = [judge.loss(*pair, (30, 5), 868) for pair in ends] + off
    heard = HeardLinks(np.array([[2, 3]]), np.full(1, np.nan), np.ones(1, bool))
    asked = on_terrain(
        ground, replace(stations, heard=heard), measurements=measured(ends, losses, (30, 5))
    )
    terms = asked.path_loss.equipment(Sites.of())[:, TERM]
    assert terms[0] < -10 and terms[2] > 10
    cells = ground.points_of(np.argwhere(np.ones((7, 8)))[:, ::-1] * 1.0)
    costs = asked.path_loss.costs(Sites(cells), np.argwhere(np.ones((60, 60)))).reshape(60, 60)
    plain = judge.loss(stations.points[0], cells[30], (30, 10), 868)
    assert costs[0, 34] == pytest.approx(
        plain + asked.path_loss.wave.correction + terms[0], abs=0.2
    )
    least = least_by_count(costs, 4, 2)
    for k in range(3):
        plan = solve_scenario(asking(asked, k=k))
        assert plan.lower_bound <= least[k] + 1e-9 and plan_faults(asked, plan) == []
        assert plan.bottleneck == pytest.approx(least[k], abs=1e-6)
