"""Points and boxes as kernels hold them, in registers, and the distances between them.

Arrays of points have two columns or three, and one compiled kernel serves both.
"""

import math

import numpy as np

from planner.geometry.arrays import Floats
from planner.kernels.jit import kernel

Point = tuple[float, float, float]
Box = tuple[float, float, float, float, float, float]  # the low corner, then the high one

# A norm gives each step a key, which orders steps as their lengths do.
SQUARED, ROOTED, SUM = 0, 1, 2
# Doubles above this differ by enough that the square of the difference cannot underflow.
_SAFE_TO_SQUARE = 1e-130
_MAGNIFIED = 2.0**600


def norm_for(points: Floats, metric: str) -> int:
    """Return the norm that orders steps in `metric`: SUM, SQUARED, or ROOTED for tiny numbers."""
    if metric == "rectilinear":
        return SUM
    tiny = points[(points < _SAFE_TO_SQUARE) & (points > -_SAFE_TO_SQUARE)]
    return ROOTED if np.count_nonzero(tiny) else SQUARED


@kernel
def point_at(points: Floats, index: int) -> Point:
    """Return a row of `points` as (x, y, z), with z = 0 if there are only two columns."""
    return points[index, 0], points[index, 1], points[index, 2] if points.shape[1] > 2 else 0.0


@kernel
def box_at(boxes: Floats, index: int) -> Box:
    return (
        boxes[index, 0], boxes[index, 1], boxes[index, 2],
        boxes[index, 3], boxes[index, 4], boxes[index, 5],
    )  # fmt: skip


@kernel
def step_key(norm: int, x: float, y: float, z: float) -> float:
    """Return a key that orders steps by length: the length, or its square under SQUARED."""
    if norm == SQUARED:
        return x * x + y * y + z * z
    if norm == SUM:
        return abs(x) + abs(y) + abs(z)
    # Like hypot, but several times as fast. Scaling by a power of two is exact.
    scale = _MAGNIFIED if abs(x) + abs(y) + abs(z) < _SAFE_TO_SQUARE else 1.0
    x, y, z = x * scale, y * scale, z * scale
    return math.sqrt(x * x + y * y + z * z) / scale


@kernel
def gap_key(norm: int, box: Box, other: Box) -> float:
    """Return the key of the shortest step between two boxes. A point's box is `point + point`."""
    return step_key(
        norm,
        max(box[0] - other[3], other[0] - box[3], 0.0),
        max(box[1] - other[4], other[1] - box[4], 0.0),
        max(box[2] - other[5], other[2] - box[5], 0.0),
    )
