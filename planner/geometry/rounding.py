"""How many links of a given length span a distance, with the one tolerance used everywhere."""

import numpy as np

from planner.geometry.arrays import Floats

# Relative. Distances that are exact multiples of the link length are the usual case.
TOLERANCE = 1e-10


def relays_needed(distances: Floats, link: float) -> Floats:
    """Return how many evenly spaced relays cut each distance into links of at most `link`.

    They are whole numbers, as floats: a tiny `link` would overflow integers.
    """
    with np.errstate(over="ignore"):
        needed: Floats = np.maximum(np.ceil(distances / link * (1 - TOLERANCE)) - 1, 0)
    return needed
