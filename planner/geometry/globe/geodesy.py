"""Lengths on the WGS84 ellipsoid. Points are longitude and latitude in degrees."""

from typing import Any

import numpy as np
from pyproj import Geod

from planner.geometry.arrays import Floats
from planner.geometry.globe.longitudes import wrapped
from planner.geometry.rulers import Ruler

WGS84 = Geod(ellps="WGS84")


def for_pyproj(*columns: Floats) -> list[Any]:
    """pyproj would take an array of one element for a scalar."""
    return [column.tolist() if len(column) == 1 else column for column in columns]


def bearings_and_lengths(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Initial bearing (degrees clockwise from north) and length (metres) of each geodesic."""
    bearings, _, lengths = WGS84.inv(*for_pyproj(*starts.T, *ends.T))
    return np.asarray(bearings, float) % 360, np.asarray(lengths, float)


def travel(starts: Floats, bearings: Floats, lengths: Floats) -> Floats:
    """Where each geodesic ends."""
    longitudes, latitudes, _ = WGS84.fwd(*for_pyproj(*starts.T, bearings, lengths))
    return np.column_stack([longitudes, latitudes])


def metres_per_degree(latitudes: Floats) -> tuple[Floats, Floats]:
    """Eastward and northward."""
    angles = np.radians(latitudes)
    squash = 1 - WGS84.es * np.sin(angles) ** 2
    across = np.radians(WGS84.a / np.sqrt(squash))
    return across * np.cos(angles), across * (1 - WGS84.es) / squash


def earth_centred(points: Floats) -> Floats:
    """(n, 3) coordinates in metres from the centre of the earth."""
    longitudes, latitudes = np.radians(points.T)
    normal = WGS84.a / np.sqrt(1 - WGS84.es * np.sin(latitudes) ** 2)
    ring = normal * np.cos(latitudes)
    height = normal * (1 - WGS84.es) * np.sin(latitudes)
    return np.column_stack([ring * np.cos(longitudes), ring * np.sin(longitudes), height])


class Geodesic(Ruler):
    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        return bearings_and_lengths(starts, ends)[1]

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        bearings, lengths = bearings_and_lengths(starts, ends)
        return travel(starts, bearings, lengths * fractions)


class EastNorth(Ruler):
    """Rectilinear on a map: metres east plus metres north, at the link's middle latitude."""

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        east, north = metres_per_degree((starts[:, 1] + ends[:, 1]) / 2)
        steps = ends - starts
        lengths: Floats = east * np.abs(wrapped(steps[:, 0])) + north * np.abs(steps[:, 1])
        return lengths

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        steps = ends - starts
        longitudes = wrapped(starts[:, 0] + wrapped(steps[:, 0]) * fractions)
        return np.column_stack([longitudes, starts[:, 1] + steps[:, 1] * fractions])
