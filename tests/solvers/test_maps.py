import itertools
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod
from scipy.sparse.csgraph import minimum_spanning_tree

from planner.errors import PlannerError
from planner.geometry.surface import GLOBE, PLANE
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario

GEOD = Geod(ellps="WGS84")


def scattered(seed, centre, extent, count=12):
    points = centre + (np.random.default_rng(seed).random((count, 2)) - 0.5) * extent
    return np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1].clip(-90, 90)])


def on_map(points, rules=None, **question):
    question = Question.of(iterations=60, **question)
    return Scenario(Sites.of(points), question, GLOBE, rules=rules or Rules())


@pytest.mark.parametrize("extent", [0.01, 5, 60, (360, 180)])
@pytest.mark.parametrize("centre", [(11, 48), (180, -10), (0, 88)])
def test_the_steinerized_bottleneck_is_the_geodesic_one(centre, extent):
    points = scattered(1, centre, extent)
    distances = [[GEOD.inv(*a, *b)[2] for b in points] for a in points]
    # Plus one, since scipy takes a length of zero, as between two points at a pole, for no edge.
    lengths = minimum_spanning_tree(np.add(distances, 1)).data - 1
    links = np.sort((lengths[:, None] / np.arange(1, 9)).ravel())
    assert solve_scenario(on_map(points, k=7)).bottleneck == pytest.approx(links[-8], rel=1e-3)


@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
@pytest.mark.parametrize(("centre", "extent"), [((11, 48), 2), ((180, 0), 30), ((-70, -60), 25)])
def test_a_chart_never_shrinks_a_link_nor_stretches_it_past_its_word(metric, centre, extent):
    points = scattered(2, centre, extent, 40)
    chart, pairs = GLOBE.chart(points, metric), np.array(list(itertools.combinations(range(40), 2)))
    flat = chart.flatten(points)
    ratios = PLANE.ruler(metric).link_lengths(flat, pairs) / GLOBE.ruler(metric).link_lengths(
        points, pairs
    )
    assert 1 - 1e-12 <= ratios.min() <= ratios.max() <= chart.stretch
    assert chart.restore(flat) == pytest.approx(points, abs=1e-9)


def test_rectilinear_is_east_plus_north():
    east, north = GEOD.inv(11, 48.05, 11.1, 48.05)[2], GEOD.inv(11, 48, 11, 48.1)[2]
    plan = solve_scenario(on_map([(11, 48), (11.1, 48.1)], k=0, metric="rectilinear"))
    assert plan.bottleneck == pytest.approx(east + north, rel=1e-6)


def test_extents_that_fit_no_chart_are_refused_with_the_reason():
    with pytest.raises(PlannerError, match="too far apart for the rectilinear metric"):
        solve_scenario(on_map([(0, 40), (5, 60)], metric="rectilinear"))
    with pytest.raises(PlannerError, match="more than a hemisphere"):
        solve_scenario(on_map(scattered(0, (0, 0), (360, 160), 40), algorithm="best"))


@pytest.mark.parametrize(
    ("east", "north", "least_gap", "most_gap"),
    [(2, 3.5, 0, 0.01), (20, 35, 0.01, 0.05), (60, 70, 0.2, 0.3)],
)
def test_exact_allows_for_the_charts_distortion_but_is_optimal_only_within_1_percent(
    east, north, least_gap, most_gap
):
    plan = solve_scenario(on_map([(-east, 0), (east, 0), (0, north)], k=1, algorithm="exact"))
    gap = plan.bottleneck / plan.lower_bound - 1
    assert least_gap < gap < most_gap and "for the map" in plan.guarantee
    assert plan.optimal == (gap < 0.01) == (gap <= plan.tolerance <= 0.01)
    assert replace(plan, tolerance=0.3).optimal == plan.optimal  # as an earlier release saved it


def test_a_zone_across_180_degrees_is_avoided():
    corners = [(179.8, -17.1), (-179.8, -17.1), (-179.8, -16.9), (179.8, -16.9)]
    zone = Zone.of("Reef", [[corners]], geographic=True)[0]
    assert zone.outline.area == pytest.approx(0.4 * 0.2)
    scenario = on_map([(179.5, -17), (-179.5, -17)], Rules((zone,)), k=1, algorithm="best")
    plan = solve_scenario(scenario)
    assert plan_faults(scenario, plan) == []
    assert abs(plan.relays[0, 1] + 17) == pytest.approx(0.1, abs=1e-3)
