from dataclasses import replace

import numpy as np
import pytest

from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules
from planner.solvers.pipeline import solve_scenario
from tests.terrain.made_up import ground_of, on_terrain

LAND = Rules(on_land=True)


def test_without_elevation_the_outline_keeps_relays_out_of_the_sea():
    # Across the Bay of Biscay: Brest and A Coruña.
    asked = on_terrain(
        None, [(-4.48, 48.39), (-8.4, 43.36)], metric="euclidean", k=12, iterations=200
    )
    assert len(replace(asked, rules=LAND).misplaced(solve_scenario(asked).relays)) >= 10
    plan = solve_scenario(replace(asked, rules=LAND))
    longitudes, latitudes = plan.relays.T
    assert not ((longitudes < -2.6) & (latitudes > 43.9) & (latitudes < 47.2)).any()
    assert plan.bottleneck < 100_000


@pytest.mark.parametrize("metric", ["euclidean", "terrain"])
def test_where_there_is_elevation_it_decides(metric):
    # A bay in the Alps, where the outline knows of none.
    heights = np.full((160, 100), 5.0)
    heights[:130, 30:70] = 0
    ground = ground_of(heights)
    stations = ground.points_of(np.array([[20.0, 90.0], [80.0, 90.0]]))
    rounds = 8 if metric == "terrain" else 200
    asked = on_terrain(ground, stations, metric=metric, k=9, rules=LAND, iterations=rounds)
    plan = solve_scenario(asked)
    columns, rows = ground.cells_of(plan.relays).round().astype(int).T
    assert (heights[rows, columns] > 0).all() and rows.max() >= 129
    assert plan_faults(asked, plan) == []


def test_other_algorithms_say_that_they_ignore_the_sea():
    stations = [(-4.48, 48.39), (-8.4, 43.36)]
    asked = on_terrain(None, stations, metric="euclidean", algorithm="binary-heap", k=1, rules=LAND)
    plan = solve_scenario(asked)
    assert plan.misplaced.tolist() == [0] and "ignores the sea" in plan.notes[0]
    assert plan_faults(asked, plan) == ["relay R1 stands in the sea"]


def test_land_on_both_sides_of_the_180th_meridian_is_land():
    # Taveuni, which the meridian crosses, and the open sea either side.
    asked = on_terrain(None, [(179.9, -16.9), (-179.9, -16.75)], metric="euclidean", rules=LAND)
    points = np.array([(179.96, -16.9), (-179.92, -16.78), (179.5, -17.3), (-179.6, -17.2)])
    assert asked.misplaced(points).tolist() == [2, 3]
