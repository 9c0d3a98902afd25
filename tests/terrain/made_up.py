"""Ground and scenarios that the tests make themselves."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from planner.geometry.surface import GLOBE
from planner.model.links.terrain import Terrain
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.terrain.ground import Ground
from planner.terrain.measurements import Measurements
from planner.terrain.radio import Radio

CELL = 1 / 1200  # degrees, as SRTM's


def hills(seed, rows=120, columns=120, relief=300.0):
    """Heights from 20 m up, rough at every scale."""
    random = np.random.default_rng(seed)
    heights = sum(
        size**2 * ndimage.gaussian_filter(random.normal(size=(rows, columns)), size, mode="wrap")
        for size in (1, 2, 4, 8, 16)
    )
    return np.round(20 + relief * (heights - heights.min()) / np.ptp(heights))


def ground_of(heights, west=7.0, north=46.0, cell=CELL):
    return Ground(heights, (cell, 0, west, 0, -cell, north))


def scattered(ground, count, seed):
    """Points well inside the ground."""
    return ground.points_of(1 + np.random.default_rng(seed).random((count, 2)) * (ground.size - 3))


def on_terrain(ground, stations, frequency=868.0, **fields):
    """Fields of the scenario and of its question alike; by default on quiet, open ground."""
    asked = {name: fields.pop(name) for name in list(fields) if name in Question().fields}
    question = Question.of(**{"metric": "terrain", "algorithm": "best", "iterations": 5} | asked)
    stations = stations if isinstance(stations, Sites) else Sites.of(stations)
    fields = {"radio": Radio(frequency, 22, 2, 2, -131), "surroundings": 0} | fields
    return changed(Scenario(stations, surface=GLOBE), ground=ground, question=question, **fields)


def changed(scenario, **fields):
    """Fields of the scenario and of its terrain alike."""
    terrain = {name: fields.pop(name) for name in list(fields) if hasattr(Terrain, name)}
    return replace(scenario, **{"terrain": replace(scenario.terrain, **terrain)} | fields)


def model_of(ground, frequency, nodes, masts):
    """The link model on open ground, with a station at each node."""
    return on_terrain(ground, Sites.of(nodes, heights=masts), frequency).path_loss


def losses_on(ground, frequency, nodes, masts, links):
    return model_of(ground, frequency, nodes, masts).losses(Sites.of(), links)


def profile_on(ground, frequency, ends, masts):
    return model_of(ground, frequency, ends, masts).profile(Sites.of(), np.array([0, 1]))


def coverage_on(ground, frequency, site, masts, radius):
    model = on_terrain(
        ground, [], frequency, relay_height=masts[0], station_height=masts[1]
    ).path_loss
    return model.coverage(site, model.usual_relay, radius)


def masts_of(scenario, plan):
    return np.append(
        plan.raising(scenario.stations).heights(scenario.terrain.station_height),
        plan.relay_sites.heights(scenario.terrain.relay_height),
    )


def measured(ends, losses, heights=(5, 5), frequency=868.0, failed=False):
    count = len(losses)
    figures = (
        np.broadcast_to(frequency, count),
        np.array(losses, float),
        np.broadcast_to(failed, count),
    )
    return Measurements.of(np.array(ends, float), np.broadcast_to(heights, (count, 2)), *figures)
