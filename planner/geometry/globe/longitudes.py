"""Longitudes across the 180th meridian."""

import numpy as np

from planner.geometry.arrays import Floats


def wrapped(longitudes: Floats, centre: float = 0.0) -> Floats:
    """Return the longitudes within 180 degrees of `centre`; any already there keep every bit."""
    return longitudes - 360 * np.round((longitudes - centre) / 360)


def middle_longitude(longitudes: Floats) -> float:
    """Return the middle of the shortest arc that holds all the longitudes."""
    if not len(longitudes):
        return 0.0
    west, east = longitudes.min(), longitudes.max()
    if east - west <= 180:
        return float(west + east) / 2
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float((ordered[widest] + gaps[widest] / 2) % 360 - 180)
