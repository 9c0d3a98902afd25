"""Seeded zones, and solves with `best` in which every plan shown is checked."""

import numpy as np
import shapely

from planner.geometry.surface import surface_for
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import Watcher, solve_scenario


def blob(random, centre, radius, corners):
    """A star-shaped polygon with bays and capes."""
    turns = 2 * np.pi * (np.arange(corners) + 0.8 * random.random(corners)) / corners
    radii = radius * random.uniform(0.55, 1, corners)
    return shapely.Polygon(
        centre + radii[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    )


def lakes(random, count, radii, islands=0):
    """In the square from 0 to 100."""
    zones = []
    for _ in range(count):
        centre, radius = random.uniform(0, 100, 2), random.uniform(*radii)
        lake = blob(random, centre, radius, random.choice([5, 12, 40]))
        for _ in range(islands):
            lake -= blob(random, centre + random.normal(0, radius / 4, 2), radius / 4, 6)
        zones.append(lake)
    return zones


def lake_between(seed):
    """Two stations, and a lake across the way."""
    random = np.random.default_rng(seed)
    lake = blob(random, random.uniform(-12, 12, 2), random.uniform(25, 48), random.integers(4, 14))
    return np.array([[-60.0, 0.0], [60.0, random.uniform(-20, 20)]]), lake


def scenario(points, zones=(), geographic=False, **question):
    outlines = (shapely.MultiPolygon(list(shapely.get_parts(zone))) for zone in zones)
    rules = Rules(tuple(Zone("Lake", outline) for outline in outlines))
    return Scenario(
        Sites.of(points),
        Question.of(**{"algorithm": "best"} | question),
        surface_for(geographic),
        rules=rules,
    )


def best(points, zones=(), previous=None, **question):
    asked, shown = scenario(points, zones, **{"iterations": 150, **question}), []
    plan = solve_scenario(asked, Watcher(on_plan=shown.append), previous)
    for each in (*shown, plan):
        assert plan_faults(asked, each) == []
    return plan
