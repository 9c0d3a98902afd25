"""Seeded sets of made-up stations."""

import math

import numpy as np

from planner.geometry.arrays import Floats

PATTERNS = ("uniform", "clustered", "grid")


def scatter(pattern: str, count: int, seed: int) -> Floats:
    """Return (count, 2) points in the unit square, laid out in one of the `PATTERNS`."""
    random = np.random.default_rng(seed)
    if pattern == "grid":
        side = math.isqrt(max(count - 1, 1)) + 1
        rows, columns = np.divmod(np.arange(count), side)
        return np.column_stack([columns / (side - 1), rows / (side - 1)])
    if pattern == "uniform":
        return random.random((count, 2))
    clusters = max(2, round(count**0.4))
    centres = 0.1 + 0.8 * random.random((clusters, 2))
    points = random.normal(centres[np.arange(count) % clusters], 0.1 / math.sqrt(clusters))
    # Folded back at the edges, where clipping would pile them up.
    folded: Floats = 1 - np.abs(1 - np.abs(points))
    return folded
