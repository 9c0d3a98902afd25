"""Flat charts of a piece of the earth, for the algorithms that need a plane.

A chart never shrinks a link, and lengthens none among its points by more than `stretch`. So a plan
that meets a range on the chart meets it on the earth, and a bound divided by `stretch` holds there.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe import geodesy
from planner.geometry.globe.longitudes import middle_longitude, wrapped


class Chart(ABC):
    """A projection of a piece of the earth onto a plane, which never shrinks a link."""

    stretch: float  # infinite where the points do not fit a chart

    @abstractmethod
    def flatten(self, points: Floats) -> Floats:
        """Return these longitudes and latitudes as metres east and north on the chart."""

    @abstractmethod
    def restore(self, points: Floats) -> Floats:
        """Return these points of the chart as longitudes and latitudes."""


class FlatChart(Chart):
    """The chart of a plane, which leaves every point as it is."""

    stretch = 1.0

    def flatten(self, points: Floats) -> Floats:
        return points

    restore = flatten


class AzimuthalChart(Chart):
    """An azimuthal equidistant chart, centred on the middle of the given points."""

    def __init__(self, points: Floats) -> None:
        space = geodesy.earth_centred(points)
        x, y, z = (space.min(axis=0) + space.max(axis=0)) / 2
        self._centre = np.degrees([math.atan2(y, x), math.atan2(z, math.hypot(x, y))])
        # The ellipsoid curves nowhere more than a sphere of its polar radius.
        angle = float(np.hypot(*self.flatten(points).T).max()) / geodesy.POLAR_RADIUS
        self.stretch = float(1 / np.sinc(angle / math.pi)) if angle < math.pi / 2 else math.inf

    def flatten(self, points: Floats) -> Floats:
        bearings, lengths = geodesy.bearings_and_lengths(self._centres(points), points)
        angles = np.radians(bearings)
        return np.column_stack([lengths * np.sin(angles), lengths * np.cos(angles)])

    def restore(self, points: Floats) -> Floats:
        east, north = points.T
        bearings = np.degrees(np.arctan2(east, north))
        return geodesy.travel(self._centres(points), bearings, np.hypot(east, north))

    def _centres(self, points: Floats) -> Floats:
        return np.tile(self._centre, (len(points), 1))


class EastNorthChart(Chart):
    """An equirectangular chart, with axes east and north everywhere for the rectilinear metric."""

    def __init__(self, points: Floats) -> None:
        south, north = points[:, 1].min(), points[:, 1].max()
        self._centre = np.array([middle_longitude(points[:, 0]), (south + north) / 2])
        scales = np.array(
            geodesy.metres_per_degree(np.array([south, north, np.clip(0, south, north)]))
        )
        self._scale = scales.max(axis=1)
        wide = np.ptp(wrapped(points[:, 0], self._centre[0])) >= 180
        self.stretch = math.inf if wide else float((self._scale / scales.min(axis=1)).max())

    def flatten(self, points: Floats) -> Floats:
        steps = points - self._centre
        steps[:, 0] = wrapped(steps[:, 0])
        flat: Floats = steps * self._scale
        return flat

    def restore(self, points: Floats) -> Floats:
        places: Floats = points / self._scale + self._centre
        return np.column_stack([wrapped(places[:, 0]), places[:, 1].clip(-90, 90)])
