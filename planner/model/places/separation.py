"""How far apart relays stand by default, where the network must survive a failure."""

import math

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.surface import Surface

_STORM, _STORMS_ACROSS = 1000.0, 10  # metres; and at least so many span a small network
_LEAST_SEPARATION = 25.0  # metres between relays on a map, unless the user says less
_SEPARATIONS_IN_RANGE = 3  # relays that must stand a range apart could form no chain
_PLANE_SEPARATION = 1e-3  # of the stations' span


def usual_separation(points: Floats, surface: Surface, relays: int, link_range: float) -> float:
    """Return a round distance that leaves room among these points for so many relays and links."""
    if not surface.geographic:
        span = math.hypot(*np.ptp(points, axis=0)) if len(points) else 0.0
        return float(f"{_PLANE_SEPARATION * span:.1g}")
    in_range = float(f"{link_range / _SEPARATIONS_IN_RANGE:.1g}")
    return max(min(storm_distance(points, relays), in_range), _LEAST_SEPARATION)


def storm_distance(points: Floats, relays: int = 0) -> float:
    """Return the round distance in metres within which one storm could take two relays.

    It is less where the span of these points would otherwise have no room for so many `relays`.
    """
    if not len(points):
        return 0.0
    places = earth_centred(points)
    outermost = places[np.linalg.norm(places - places[0], axis=1).argmax()]
    span = np.linalg.norm(places - outermost, axis=1).max()
    return float(f"{min(_STORM, span / max(_STORMS_ACROSS, relays)):.1g}")
