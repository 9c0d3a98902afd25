"""Zones and candidate sites carried from the map onto a chart."""

import math

import numpy as np
import shapely

from planner.geometry.arrays import Floats
from planner.geometry.globe.charts import Chart
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.zones.allowed_area import AllowedArea

_EARTH_RADIUS = 6.4e6  # metres, rounded up


def charted_area(area: AllowedArea, chart: Chart, stations: Floats) -> AllowedArea:
    """Whatever it allows, `area` allows too: zones grow by a hair to cover the chart's error."""
    if area.candidates is not None:
        return AllowedArea([], chart.flatten(area.usable_candidates))
    centre = middle_longitude(stations[:, 0])
    extent = max(np.ptp(wrapped(stations[:, 0], centre)), np.ptp(stations[:, 1]), 1e-3)
    # A chart folds over on the far side of the earth, where no relay will go.
    reach = min(3 * extent, 30.0)
    south, north = stations[:, 1].min() - reach, stations[:, 1].max() + reach
    half_width = min(extent / 2 + reach / math.cos(math.radians(min(max(-south, north), 85))), 179)
    nearby = []
    for turn in (0.0, -360.0, 360.0):
        west, east = centre + turn - half_width, centre + turn + half_width
        clipped = area.keep_out & shapely.box(west, max(south, -90), east, min(north, 90))
        nearby += [part for part in shapely.get_parts(clipped) if part.area]
    # An edge that is straight in degrees bends on the chart, by less than this between corners.
    step = extent / 100
    bend = _EARTH_RADIUS * math.radians(step) ** 2 / 2 + 1e-4
    flat = shapely.transform(shapely.segmentize(np.array(nearby, object), step), chart.flatten)
    return AllowedArea(list(shapely.buffer(flat, bend, join_style="mitre")))
