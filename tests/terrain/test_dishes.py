"""Links between dishes, against the clearance that the tests work out for themselves."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from pyproj import Geod

from planner.errors import OutOfReachError
from planner.model.judging.odds import plan_odds
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.places.target import Target
from planner.solvers.pipeline import solve_scenario
from planner.studies.resilience import resilience
from planner.terrain.radio import Grade, radio_named
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import ground_of, hills, masts_of, on_terrain, scattered

GROUND, GEOD = ground_of(hills(3, relief=150)), Geod(ellps="WGS84")
DISHES = replace(radio_named("point-to-point"), sensitivity=-112)


def cleared_share(start, end, masts, megahertz=5600):
    return Judge.of(GROUND).cleared_share(start, end, masts, megahertz)


def shares_of(scenario, plan):
    nodes, masts = plan.nodes(scenario.stations.points), masts_of(scenario, plan)
    return np.array([cleared_share(*nodes[link], masts[link]) for link in plan.links])


@pytest.mark.parametrize(("around", "megahertz"), [(0, 5600), (30, 5600), (0, 900)])
def test_a_link_fails_just_where_the_ground_is_in_its_zone(around, megahertz):
    points, links = scattered(GROUND, 30, 0), np.array(list(combinations(range(30), 2)))
    radio = replace(DISHES, frequency=megahertz)
    asked = on_terrain(GROUND, points, radio=radio, station_height=25, surroundings=around)
    shares = np.array([cleared_share(*points[link], (25, 25), megahertz) for link in links])
    forecast, sure = asked.path_loss.forecast(Sites.of(), links), np.abs(shares - 0.6) > 0.02
    assert ((shares > 0) & (shares < 0.58)).any() and (shares > 0.62).sum() > 20
    assert (forecast.is_blocked == (shares < 0.6))[sure].all()
    assert (forecast.grades(radio)[forecast.is_blocked] == Grade.FAILING).all()
    assert (forecast.chances(radio)[forecast.is_blocked] < 1e-6).all()
    unaimed = asked.with_terrain(radio=replace(radio, aimed=False)).path_loss
    assert forecast.losses == pytest.approx(unaimed.losses(Sites.of(), links), abs=0.01)
    limited = asked.path_loss.costs(Sites.of(), links, 400) <= 400
    assert (limited == ~forecast.is_blocked).all()


@pytest.mark.parametrize(
    "fields",
    [
        {"k": 6},
        {"max_loss": 200},
        {"max_loss": 150, "rules": Rules(relays_only=True)},
        {"max_loss": 150, "rules": Rules(survive=True)},
        {"max_loss": 150, "cover": True, "k": 9, "target": Target(points=scattered(GROUND, 40, 2))},
        {"max_loss": 150, "rules": Rules(
            candidates=Sites.of(scattered(GROUND, 150, 1), prefix="C"), only_candidates=True)},
    ],
    ids=["budget", "limit", "clients", "survival", "cover", "candidates"],
)  # fmt: skip
def test_every_search_keeps_its_links_clear(fields):
    asked = on_terrain(GROUND, scattered(GROUND, 5, 4), radio=DISHES, **fields)
    assert shares_of(asked, solve_scenario(asked)).min() > 0.59


def test_with_too_few_relays_the_plan_is_blocked_or_refused_and_says_so():
    asked = on_terrain(GROUND, scattered(GROUND, 5, 4), radio=DISHES, k=0)
    plan = solve_scenario(asked)
    assert shares_of(asked, plan).min() < 0 and asked.cost_format(plan.bottleneck) == "blocked"
    assert plan_odds(asked, plan).chance == 0
    nowhere = Rules(
        candidates=Sites.of(asked.stations.points[:1], prefix="C"), only_candidates=True
    )
    limited = replace(asked, question=asked.question.overridden(max_loss=900), rules=nowhere)
    with pytest.raises(OutOfReachError, match="too near the ground for dishes"):
        solve_scenario(limited)


def test_only_the_plans_links_carry_hops_and_chances():
    flat = ground_of(np.full((40, 40), 100.0))
    points = flat.points_of(np.array([(5.0, 20), (12, 20), (19, 20), (26, 20)]))
    fields = {"k": 0, "metric": "euclidean", "algorithm": "binary-heap", "station_height": 30}
    aimed = on_terrain(
        flat, points, radio=replace(DISHES, sensitivity=-68, fade_margin=0), **fields
    )
    open_sky = aimed.with_terrain(radio=replace(aimed.radio, aimed=False))
    plan = solve_scenario(aimed)
    assert [resilience(each, plan).most_hops for each in (aimed, open_sky)] == [3, 1]
    assert plan_odds(aimed, plan).chance < plan_odds(open_sky, plan).chance - 0.02


def test_the_shading_agrees_with_the_links():
    site, places = scattered(GROUND, 1, 5), np.random.default_rng(0).integers(2, 118, (400, 2))
    places, fields = GROUND.points_of(places * 1.0), {"radio": DISHES, "station_height": 30}
    model = on_terrain(GROUND, np.concatenate([site, places]), **fields).path_loss
    shaded = model.coverage(site[0], model.usual_equipment(30), 20_000, 200)
    exact = model.costs(Sites.of(), np.column_stack([np.zeros(400, int), 1 + np.arange(400)]))
    columns, rows = shaded.cells_of(places).round().astype(int).T
    assert 0.1 < np.mean(exact <= 200) < 0.9
    assert np.mean((shaded.values[rows, columns] <= 200) == (exact <= 200)) > 0.96
