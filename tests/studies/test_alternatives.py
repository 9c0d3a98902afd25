"""Where else a relay could stand, against trying each place in turn."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from pyproj import Geod

from planner.geometry.surface import surface_for
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from planner.studies import reach
from planner.studies.alternatives import alternatives
from tests.solvers.sites.network.ruled import planar, under
from tests.terrain.made_up import (
    ground_of,
    hills,
    losses_on,
    masts_of,
    on_terrain,
    scattered,
)


def parts_without(plan, node):
    parts = []
    links = [set(link) for link in plan.links.tolist()]
    for (start,) in (link - {node} for link in links if node in link):
        part = {start}
        for _ in links:
            part = part.union(*(link for link in links if link & part and node not in link))
        parts.append(sorted(part))
    return parts


def worst_links(scenario, plan, relay, cost):
    """`cost(node)` is from every place to that node."""
    parts = parts_without(plan, len(scenario.stations) + relay)
    return np.max([np.fmin.reduce([cost(node) for node in part]) for part in parts], axis=0)


def centres(raster):
    rows, columns = np.indices(raster.values.shape)
    return raster.points_of(np.column_stack([columns.ravel(), rows.ravel()]).astype(float))


def losses_from(scenario, plan, relay, places, masts):
    nodes, heights = plan.nodes(scenario.stations.points), masts_of(scenario, plan)
    links = np.column_stack([np.zeros(len(places), int), 1 + np.arange(len(places))])

    def cost(node):
        ends = np.vstack([nodes[node], places])
        both = np.append(heights[node], np.broadcast_to(masts, len(places)))
        return losses_on(scenario.ground, scenario.radio.frequency, ends, both, links)

    return worst_links(scenario, plan, relay, cost)


def lengths(places, end, geographic, metric):
    if not geographic:
        return np.linalg.norm(places - end, 1 if metric == "rectilinear" else 2, axis=1)
    (x, y), (u, v), measure = places.T, np.tile(end, (len(places), 1)).T, Geod(ellps="WGS84").inv
    if metric == "euclidean":
        return measure(x, y, u, v)[2]
    return measure(x, (y + v) / 2, u, (y + v) / 2)[2] + measure(x, y, x, v)[2]


@pytest.mark.parametrize("goal", ["k", "link_range"])
@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.sampled(3)
def test_by_distance_it_is_exactly_the_places_that_hold_the_network(
    geographic, metric, goal, monkeypatch
):
    monkeypatch.setattr(reach, "_SIDE", 90)
    points = np.random.default_rng(3).random((9, 2))
    if geographic:  # across the 180th meridian
        points = (points * 0.1 + (179.95 + 180, 50)) % 360 - (180, 0)
    else:
        points *= 9000
    question = Question.of(metric=metric, **{goal: {"k": 4, "link_range": 1900.0}[goal]})
    scenario = Scenario(Sites.of(points), question, surface_for(geographic))
    plan = solve_scenario(scenario)
    nodes, ceiling = plan.nodes(points), 1900 if question.link_range else 1.05 * plan.bottleneck
    assert len(plan.relays) > 1
    for relay in range(len(plan.relays)):
        found = alternatives(scenario, plan, relay)
        assert found.crs == ("EPSG:4326" if geographic else "")
        # Places beyond its edges too, none of which may do.
        wider = found.part(np.pad(found.values, 30, constant_values=np.nan), -30, -30)
        places, values = centres(wider), wider.values.ravel()
        true = worst_links(
            scenario, plan, relay, lambda n, at=places: lengths(at, nodes[n], geographic, metric)
        )
        plain = np.abs(true / ceiling - 1) > 1e-5
        assert (np.isfinite(values) == (true <= ceiling))[plain].all()
        assert values[np.isfinite(values)] == pytest.approx(true[np.isfinite(values)], rel=1e-5)


def test_no_place_in_a_zone_counts():
    zone, _ = Zone.of("Lake", [[[(400, 20), (600, 20), (600, 400), (400, 400)]]])
    question = Question.of(link_range=600, algorithm="best", iterations=5)
    scenario = Scenario(Sites.of([(0, 0), (1000, 0)]), question, rules=Rules((zone,)))
    found = alternatives(scenario, solve_scenario(scenario), 0)
    assert found.at(np.array([(480.0, -200)])) == pytest.approx(np.hypot(520, 200), rel=1e-4)
    assert not shapely.contains_xy(zone.outline, centres(found)[found.values.ravel() > 0]).any()


@pytest.fixture(scope="module")
def coast():
    heights = hills(4, 70, 70, 150)
    heights[:, :8], heights[30:36, 60:] = 0, np.nan
    ground = ground_of(heights)
    cells = np.array([(12.0, 6), (50, 9), (14, 60), (52, 62), (30, 35)])
    return on_terrain(ground, ground.points_of(cells), k=2)


@pytest.mark.parametrize("limited", [False, True])
def test_on_terrain_it_is_exactly_the_known_land_that_holds_the_network(coast, limited):
    plan, scenario = solve_scenario(coast), coast
    ceiling = plan.bottleneck + (15 if limited else 1)
    if limited:
        scenario = coast.asking(max_loss=ceiling)
    for relay in range(2):
        found = alternatives(scenario, plan, relay)
        true = losses_from(
            scenario, plan, relay, centres(coast.ground), scenario.terrain.relay_height
        )
        true[(true > ceiling) | (coast.ground.values.ravel() == 0)] = np.nan
        assert np.isfinite(true).any()
        np.testing.assert_allclose(found.at(centres(coast.ground)), true, atol=1e-3)


def test_a_search_of_large_ground_claims_nothing_false_and_misses_little(monkeypatch):
    ground = ground_of(hills(5, 150, 150))
    scenario = on_terrain(ground, scattered(ground, 4, 1), k=2)
    plan = solve_scenario(scenario)
    ceiling = plan.bottleneck + 20
    true = losses_from(scenario, plan, 0, centres(ground), 10.0).reshape(150, 150)
    monkeypatch.setattr(reach, "_BLOCKS", 900)
    found = alternatives(scenario, plan, 0, ceiling)
    shaded = np.isfinite(found.values)
    np.testing.assert_allclose(found.values[shaded], true[shaded], atol=1e-3)
    assert shaded.sum() > 0.95 * (true <= ceiling).sum() > 100
    monkeypatch.setattr(reach, "_MOST_JUDGED", 200)
    thinned = alternatives(scenario, plan, 0, ceiling)
    shaded = np.isfinite(thinned.values).ravel()
    assert 10 < shaded.sum() < 400
    true = losses_from(scenario, plan, 0, centres(thinned)[shaded], 10.0)
    np.testing.assert_allclose(thinned.values.ravel()[shaded], true, atol=1e-3)


def test_only_candidate_sites_count_when_they_are_the_rule_and_with_their_own_heights(coast):
    places = scattered(coast.ground, 200, 2)
    places = places[coast.ground.at(places) > 19]
    masts = np.where(np.arange(len(places)) % 2, 90.0, 2.0)
    rules = Rules(candidates=Sites.of(places, prefix="C", heights=masts), only_candidates=True)
    scenario = replace(coast, rules=rules)
    plan = solve_scenario(scenario)
    found = alternatives(scenario, plan, 0, plan.bottleneck + 10)
    true = losses_from(scenario, plan, 0, places, masts)
    true[true > plan.bottleneck + 10] = np.nan
    np.testing.assert_allclose(found.site_costs, true, atol=1e-3)
    assert 1 < np.isfinite(found.values).sum() <= np.isfinite(true).sum() < len(places)


def test_under_network_rules_it_keeps_its_own_links_and_its_distance(monkeypatch):
    monkeypatch.setattr(reach, "_SIDE", 90)
    scenario = under(planar([(0, 0), (1000, 0)], k=2), ["survive"], separation=100.0)
    plan = solve_scenario(scenario)
    found = alternatives(scenario, plan, 0)
    places = centres(found)
    worst = np.maximum(np.hypot(*places.T), np.hypot(*(places - (1000, 0)).T))
    in_reach, clear = worst <= found.ceiling, np.hypot(*(places - plan.relays[1]).T) >= 100
    assert (in_reach & clear).any() and (in_reach & ~clear).any()
    expected = np.where(in_reach & clear, worst, np.nan)
    assert found.values.ravel() == pytest.approx(expected, nan_ok=True)


def test_a_plain_at_sea_level_is_land_here_as_it_is_to_the_solver():
    heights = np.zeros((60, 60))
    heights[:3, :3] = 20
    ground = ground_of(heights)
    scenario = on_terrain(ground, ground.points_of(np.array([[10.0, 40.0], [50.0, 40.0]])), k=1)
    plan = solve_scenario(scenario)
    found = alternatives(scenario, plan, 0)
    assert ground.at(plan.relays)[0] == 0
    assert found.at(plan.relays)[0] == pytest.approx(plan.bottleneck, abs=1e-3)
    assert np.isfinite(found.values).sum() > 20
