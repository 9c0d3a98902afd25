"""Whether a relay may stand here: the one place that knows."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planner.geometry.arrays import Floats, Mask, as_complex
from planner.geometry.globe.charts import Chart
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.surface import PLANE, Surface

# A point this near a zone's edge, relative to the size of its coordinates, is on the edge.
_EDGE = 1e-12
_EARTH_RADIUS = 6.4e6  # metres, rounded up


class AllowedArea:
    """Where relays may stand: outside `outlines` and, if `candidates` are given, only on those."""

    def __init__(
        self,
        outlines: Sequence[BaseGeometry],
        candidates: Floats | None = None,
        surface: Surface = PLANE,
    ) -> None:
        # A union, so that the seam between two zones that touch is no place to stand.
        # One outline is only copied: a prepared geometry must not be shared between threads.
        single = len(outlines) == 1
        self.keep_out = (
            shapely.force_2d(outlines[0]) if single else shapely.union_all(list(outlines))
        )
        self.candidates, self._surface = candidates, surface
        # An outline that crosses the 180th meridian runs on past it, or is cut there.
        self._turns = surface.turns
        self._closed = self.keep_out
        west, _, east, _ = self.keep_out.bounds
        if surface.geographic and east - west >= 360:  # the cut is no place to stand either
            self._closed = shapely.union_all([translate(self.keep_out, x) for x in self._turns])
            self._turns = (0.0,)
        self._edge = self._closed.boundary
        shapely.prepare([self._closed, self._edge])

    @property
    def usable_candidates(self) -> Floats:
        """The candidate sites that are not inside a keep-out zone."""
        assert self.candidates is not None
        return self.candidates[~self.in_zone(self.candidates)]

    def allows(self, points: Floats) -> Mask:
        """Return for each point whether a relay may stand there."""
        allowed = ~self.in_zone(points)
        if self.candidates is not None:
            allowed &= np.isin(as_complex(points), as_complex(self.candidates))
        return allowed

    def in_zone(self, points: Floats) -> Mask:
        """Return for each point whether it is inside a keep-out zone, and not on its edge."""
        inside = np.zeros(len(points), bool)
        if self.keep_out.is_empty:
            return inside
        margin = _EDGE * float(np.abs(self.keep_out.bounds).max())
        for turn in self._turns:
            x, y = points[:, 0] + turn, points[:, 1]
            hits = np.flatnonzero(shapely.contains_xy(self._closed, x, y))
            on_edge = shapely.dwithin(self._edge, shapely.points(x[hits], y[hits]), margin)
            inside[hits[~on_edge]] = True
        return inside

    def nearest_allowed(self, point: Floats) -> Floats:
        """Return `point` (2,) if a relay may stand there, or else the nearest allowed place."""
        if self.candidates is not None:
            usable = self.usable_candidates
            away = self._surface.ruler().lengths(usable, np.tile(point, (len(usable), 1)))
            return usable[away.argmin()] if len(usable) else point
        for turn in self._turns:
            place = shapely.Point(point[0] + turn, point[1])
            if self._closed.contains(place):
                x, y = shapely.shortest_line(self._edge, place).coords[0]
                return np.array([x - turn, y])
        return point

    def moved_out(self, points: Floats) -> Floats:
        """Return the points, with those in a zone moved just beyond its edge, or else left out."""
        inside, (west, _, east, _) = self.in_zone(points), self.keep_out.bounds
        x, y = points[inside].T
        starts = np.column_stack([self._surface.wrapped(x, (west + east) / 2), y])
        edges = shapely.get_coordinates(shapely.shortest_line(self._edge, shapely.points(starts)))
        moved = self._surface.confined(edges[::2] + 1e-6 * (edges[::2] - starts))
        return np.concatenate([points[~inside], moved[~self.in_zone(moved)]])

    def charted(self, chart: Chart, stations: Floats) -> "AllowedArea":
        """Return this area on `chart`, with its zones grown a hair to cover the chart's error."""
        if self.candidates is not None:
            return AllowedArea([], chart.flatten(self.usable_candidates))
        # Where all the ground round them is barred, relays have to go as far as this.
        stations = np.vstack([stations, self.nearest_allowed(stations[0])])
        centre = middle_longitude(stations[:, 0])
        extent = max(np.ptp(wrapped(stations[:, 0], centre)), np.ptp(stations[:, 1]), 1e-3)
        # A chart folds over on the far side of the earth, where no relay will go.
        reach = min(3 * extent, 30.0)
        south, north = stations[:, 1].min() - reach, stations[:, 1].max() + reach
        poleward = math.radians(min(max(-south, north), 85))
        half_width = min(extent / 2 + reach / math.cos(poleward), 179)
        nearby = []
        for turn in (0.0, -360.0, 360.0):
            west, east = centre + turn - half_width, centre + turn + half_width
            clipped = self.keep_out & shapely.box(west, max(south, -90), east, min(north, 90))
            nearby += [part for part in shapely.get_parts(clipped) if part.area]
        # An edge that is straight in degrees bends on the chart, by less than this between corners.
        step = extent / 100
        bend = _EARTH_RADIUS * math.radians(step) ** 2 / 2 + 1e-4
        flat = shapely.transform(shapely.segmentize(np.array(nearby, object), step), chart.flatten)
        return AllowedArea(list(shapely.buffer(flat, bend, join_style="mitre")))
