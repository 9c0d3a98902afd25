"""Lengths on the WGS84 ellipsoid. Points are longitude and latitude in degrees."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.geometry.arrays import Floats

if TYPE_CHECKING:
    from pyproj import Geod

EQUATORIAL_RADIUS, POLAR_RADIUS = 6378137.0, 6356752.314245179  # metres
_SQUARED_ECCENTRICITY = 0.00669437999014133


@cache
def ellipsoid() -> "Geod":
    """Return pyproj's calculator of geodesics on the WGS84 ellipsoid."""
    from pyproj import Geod  # slow to import

    return Geod(ellps="WGS84")


def for_pyproj(*columns: Floats) -> list[Any]:
    """Return the columns, with any of length one as a list: pyproj would take it for a scalar."""
    return [column.tolist() if len(column) == 1 else column for column in columns]


def bearings_and_lengths(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Return each geodesic's initial bearing (degrees clockwise from north) and length (m)."""
    bearings, _, lengths = ellipsoid().inv(*for_pyproj(*starts.T, *ends.T))
    return np.asarray(bearings, float) % 360, np.asarray(lengths, float)


def travel(starts: Floats, bearings: Floats, lengths: Floats) -> Floats:
    """Return where each geodesic ends, from its start, bearing (degrees) and length (metres)."""
    longitudes, latitudes, _ = ellipsoid().fwd(*for_pyproj(*starts.T, bearings, lengths))
    return np.column_stack([longitudes, latitudes])


def metres_per_degree(latitudes: Floats) -> tuple[Floats, Floats]:
    """Return the metres in a degree of longitude, and in one of latitude, at each latitude."""
    angles = np.radians(latitudes)
    squash = 1 - _SQUARED_ECCENTRICITY * np.sin(angles) ** 2
    across = np.radians(EQUATORIAL_RADIUS / np.sqrt(squash))
    return across * np.cos(angles), across * (1 - _SQUARED_ECCENTRICITY) / squash


def earth_centred(points: Floats) -> Floats:
    """Return the points as (n, 3) coordinates in metres from the centre of the earth."""
    longitudes, latitudes = np.radians(points.T)
    normal = EQUATORIAL_RADIUS / np.sqrt(1 - _SQUARED_ECCENTRICITY * np.sin(latitudes) ** 2)
    ring = normal * np.cos(latitudes)
    height = normal * (1 - _SQUARED_ECCENTRICITY) * np.sin(latitudes)
    return np.column_stack([ring * np.cos(longitudes), ring * np.sin(longitudes), height])
