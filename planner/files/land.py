"""Whether positions make more sense with latitude and longitude exchanged."""

import numpy as np

from planner.geometry.arrays import Floats


def looks_swapped(points: Floats) -> bool:
    if not len(points) or np.abs(points[:, 0]).max() > 90:
        return False
    return bool((points[:, 1] < -60).all() and (points[:, 0] > -60).all())
