"""A small scenario on which distance and terrain disagree."""

import numpy as np

from planner.model.places.sites import Sites
from tests.terrain.made_up import ground_of, on_terrain


def valleys(**fields):
    """A ridge, nearer the east, parts Cedar from the others. There is a void in the south-west."""
    heights = np.full((60, 90), 100.0)
    heights += np.clip(600 - 120 * np.abs(np.arange(90) - 64), 0, None)
    heights[48:56, :35] = np.nan
    ground = ground_of(heights)
    places = ground.points_of(np.array([(10.0, 30), (6, 18), (80, 30)]))
    asked = {"metric": "euclidean", "algorithm": "binary-heap", "k": 1} | fields
    return on_terrain(ground, Sites.of(places, ["Ash", "Birch", "Cedar"]), **asked)
