"""Whether a typed position has its latitude and longitude the wrong way round."""

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.globe.land import looks_swapped

_FAR, _NEARER = 200_000.0, 10  # metres; and how many times nearer the swap must be
_SAMPLE = 10_000


def swap_doubt(place: Floats, others: Floats) -> str:
    """Return why `place` seems to have latitude and longitude swapped; empty if it does not.

    It may load the map's outline, so call it on a worker.
    """
    if abs(place[0]) > 90:
        return ""
    if len(others):
        sample = earth_centred(others[:: len(others) // _SAMPLE + 1])
        away, swapped = (
            np.linalg.norm(sample - point, axis=1).min()
            for point in earth_centred(np.array([place, place[::-1]]))
        )
        if away < _FAR:
            return ""
        if swapped * _NEARER < away:
            return "is far from the other sites, and would be near them"
    return "is at sea or near a pole, and would be on land" if looks_swapped(place[None]) else ""
