"""`best` among keep-out zones. The helper `best` has the checker judge every plan it shows."""

import numpy as np
import pytest
import shapely

from planner.errors import OutOfReachError, PlannerError
from planner.model.question import DISTANCES
from planner.model.reasons import Reason
from tests.oracles.lakes import best_crossing, shortest_possible_link
from tests.solvers.best.zoned import best, blob, lake_between, lakes
from tests.solvers.station_sets import stations

each_metric = pytest.mark.parametrize("metric", DISTANCES)
BANKS = [(-10, 0), (10, 0)]
MOAT = shapely.box(-8, -8, 8, 8) - shapely.box(-1, -1, 5, 1)  # the island is 3 from the east bank


@pytest.mark.parametrize(
    ("lake", "k", "optimum"),
    [
        (shapely.box(-4, -3, 4, 3), 1, np.hypot(10, 3)),  # at the side
        (shapely.box(-4, -30, 4, 30), 1, 14),  # on the near shore
        (shapely.box(-4, -30, 4, 30), 2, 8),  # straight across
        (shapely.box(-1, -30, 1, 30), 3, 5.5),  # uneven: two links of 5.5 reach the far shore
        (shapely.box(-8, -2, 8, 2), 3, 5.2),  # along the side: 2 * 5.2 = 10.4 = 5.2 + hypot(4.8, 2)
    ],
)
def test_cases_worked_out_by_hand(lake, k, optimum):
    assert best(BANKS, [lake], k=k).bottleneck == pytest.approx(optimum, rel=1e-5)


@each_metric
@pytest.mark.parametrize("k", [1, 2, 3])
def test_two_stations_and_a_lake_match_the_geometric_optimum(metric, k, long_run):
    for seed in range(60 if long_run else 2):
        points, lake = lake_between(seed)
        plan = best(points, [lake], k=k, metric=metric, iterations=300)
        assert plan.bottleneck <= best_crossing(points, lake, k, metric, 250) * 1.005


def test_a_long_chain_curves_round_a_lake_of_thousands_of_corners():
    lake = shapely.Point(0, 0).buffer(7, quad_segs=800)
    way = 2 * np.sqrt(10**2 - 7**2) + 7 * (np.pi - 2 * np.arccos(0.7))
    assert best(BANKS, [lake], k=29).bottleneck <= way / 30 * 1.005
    assert len(best(BANKS, [lake], link_range=way / 200, iterations=300).relays) <= 201


@each_metric
def test_no_plan_breaks_a_rule(metric, long_run):
    plan, unreachable = None, 0
    for seed in range(400 if long_run else 40):
        random = np.random.default_rng(seed)
        points = random.uniform(0, 100, (random.choice([2, 5, 30]), 2))
        zones = lakes(random, random.choice([1, 3, 10]), (5, 40), islands=seed % 3)
        if seed % 4 == 0:  # stations on edges and corners, and chains along them
            points = points.round(-1)
            zones = [shapely.box(*np.round(zone.bounds, -1)) for zone in zones if zone.area > 200]
        offset = 5e6 * (seed % 5 == 0)
        zones = [shapely.transform(zone, lambda corners, by=offset: corners + by) for zone in zones]
        question = (
            {"k": random.choice([1, 4, 30, 900])}
            if seed % 2
            else {"link_range": random.choice([1, 10, 20])}
        )
        try:
            plan = best(
                points + offset,
                zones,
                plan if seed % 3 else None,
                metric=metric,
                iterations=25,
                **question,
            )
        except OutOfReachError:
            unreachable += 1
    assert 0 < unreachable < seed / 3


@each_metric
def test_zones_that_touch_nothing_change_nothing(metric):
    points, far = stations("uniform", 50, 0), [shapely.box(3, 3, 4, 4), shapely.box(-5, 0, -4, 1)]
    for question in ({"k": 30}, {"link_range": 0.07}):
        free, zoned = (
            best(points, zones, metric=metric, iterations=800, **question) for zones in ((), far)
        )
        assert len(zoned.relays) == len(free.relays)
        assert "k" not in question or zoned.bottleneck == pytest.approx(free.bottleneck)


@each_metric
def test_a_station_in_a_lake_sets_a_bound_that_ends_the_search(metric):
    plan = best(
        [(0, 0), (30, 0), (0, 25)],
        [shapely.box(-4, -9, 9, 9)],
        k=40,
        metric=metric,
        iterations=10**9,
    )
    assert plan.bottleneck == pytest.approx(4)
    assert (plan.optimal, plan.bound_reason) == (True, Reason.ZONE)


def test_an_island_is_reached_at_its_narrowest_gap_or_not_at_all():
    points = [(0, 0), (-20, 0), (-20, 5)]
    assert best(points, [MOAT], link_range=3).bottleneck == pytest.approx(3)
    with pytest.raises(OutOfReachError, match="is 3 wide") as caught:
        best(points, [MOAT], link_range=2.999)
    assert caught.value.cut_off.tolist() == [0]
    assert sorted(caught.value.gap[:, 0]) == [5, 8]


def test_the_gap_named_is_one_that_leads_to_a_station():
    lake = MOAT - shapely.box(-3, 5, -2, 6)  # an empty island, 2 from the bank
    with pytest.raises(OutOfReachError, match="is 3 wide"):
        best([(0, 0), (-20, 0), (-20, 5)], [lake], link_range=1)


@each_metric
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sampled(3)
def test_a_range_is_refused_only_when_no_plan_exists(metric, seed):
    random = np.random.default_rng(seed)
    lake = blob(random, np.zeros(2), 50, 9)
    for _ in range(6):
        lake -= blob(random, random.uniform(-25, 25, 2), 8, 5)
    points = random.uniform(-30, 30, (2 + seed % 3, 2))
    points[0] = (70, 0)
    shortest = shortest_possible_link(points, lake, metric, spacing=1.0)
    best(points, [lake], link_range=shortest + 1e-3, metric=metric, iterations=5)
    if shortest > 1.5:
        with pytest.raises(OutOfReachError):
            best(points, [lake], link_range=shortest - 1.4, metric=metric)


def test_a_way_round_that_takes_too_many_relays_is_refused():
    with pytest.raises(PlannerError, match="past the limit"):
        best(BANKS, [shapely.box(-4, -1e4, 4, 1e4)], link_range=1e-3)


@each_metric
def test_on_a_map_a_lake_is_avoided_in_both_modes(metric):
    lake, points = shapely.box(11.02, 47.99, 11.08, 48.02), [(11, 48), (11.1, 48), (11.1, 48.03)]
    plan = best(points, [lake], geographic=True, k=12, metric=metric)
    assert plan.bottleneck < 1_200
    assert len(best(points, [lake], geographic=True, link_range=1_200, metric=metric).relays) <= 12
