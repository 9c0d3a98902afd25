"""The edges of the keep-out zones, indexed for kernels. A place is a complex number, x + iy.

`Ground.allows` remains the judge: whatever is dry here, it allows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Floats, Ints
from planner.geometry.discs import as_complex
from planner.geometry.jit import inline_kernel, kernel

Places = NDArray[np.complex128]
Box = tuple[float, float, float, float]  # west, south, east, north

# Relative to the size of the coordinates: far above rounding, well within what Ground forgives.
_MARGIN = 1e-13


class Shore(NamedTuple):
    segments: Places  # (s, 2), ring by ring
    boxes: Floats  # a binary tree in heap order, from row 1; its leaves bound the segments
    margin: float  # a place this near a segment is on it


def shore_of(corners: Floats, rings: Ints) -> Shore:
    """From closed rings, given as all their corners in order and the ring that each belongs to."""
    onward = np.flatnonzero(rings[:-1] == rings[1:])
    starts, ends = corners[onward], corners[onward + 1]
    leaves = 1 << max(len(onward) - 1, 0).bit_length()
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    boxes[leaves : leaves + len(onward), :2] = np.minimum(starts, ends)
    boxes[leaves : leaves + len(onward), 2:] = np.maximum(starts, ends)
    while leaves > 1:
        left, right = boxes[leaves : 2 * leaves : 2], boxes[leaves + 1 : 2 * leaves : 2]
        boxes[leaves // 2 : leaves, :2] = np.minimum(left[:, :2], right[:, :2])
        boxes[leaves // 2 : leaves, 2:] = np.maximum(left[:, 2:], right[:, 2:])
        leaves //= 2
    segments = np.column_stack([as_complex(starts), as_complex(ends)])
    return Shore(segments, boxes, _MARGIN * float(np.abs(corners).max(initial=0.0)))


NO_SHORE = shore_of(np.empty((0, 2)), np.empty(0, np.int64))


@kernel
def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@kernel
def cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


@kernel
def between(start: complex, end: complex, share: float) -> complex:
    step = end - start
    return complex(start.real + step.real * share, start.imag + step.imag * share)


@kernel
def box_around(first: complex, second: complex, margin: float) -> Box:
    return (
        min(first.real, second.real) - margin,
        min(first.imag, second.imag) - margin,
        max(first.real, second.real) + margin,
        max(first.imag, second.imag) + margin,
    )


@kernel
def next_segment(boxes: Floats, start: int, box: Box) -> int:
    """The first segment from number `start` on whose bounds meet `box`, or -1."""
    leaves = len(boxes) // 2
    if start >= leaves:
        return -1
    node = leaves + start if start else 1
    while True:
        if (
            (boxes[node, 0] <= box[2])
            & (boxes[node, 1] <= box[3])
            & (boxes[node, 2] >= box[0])
            & (boxes[node, 3] >= box[1])
        ):
            if node >= leaves:
                return node - leaves
            node *= 2
        else:
            node += 1
            while not node & 1:
                node >>= 1
            if node == 1:
                return -1


@inline_kernel
def first_segment(boxes: Floats, box: Box) -> int:
    return next_segment(boxes, np.int64(0), box)  # type: ignore[arg-type]  # a literal compiles anew


@kernel
def is_wet(shore: Shore, place: complex) -> bool:
    """Whether `place` is inside a zone, and not on its edge."""
    segments, boxes, margin = shore
    ray, inside = (place.real - margin, place.imag - margin, 1e300, place.imag + margin), False
    index = first_segment(boxes, ray)
    while index >= 0:
        start, end = segments[index, 0] - place, segments[index, 1] - place
        step = end - start
        nearest = between(start, end, min(max(-dot(start, step) / dot(step, step), 0.0), 1.0))
        if dot(nearest, nearest) <= margin * margin:
            return False
        if (start.imag > 0) != (end.imag > 0) and (cross(start, step) > 0) == (step.imag > 0):
            inside = not inside
        index = next_segment(boxes, index + 1, ray)
    return inside


@kernel
def crossings(
    shore: Shore, start: complex, end: complex, low: float, high: float
) -> tuple[float, float]:
    """The first and last share of the way, between `low` and `high`, at which it meets the shore.

    Infinity and its negative if it does not.
    """
    segments, boxes, margin = shore
    way = end - start
    length = math.sqrt(dot(way, way))
    near, hair = margin * length, 4 * margin / length
    first, last = math.inf, -math.inf
    box = box_around(between(start, end, low), between(start, end, high), margin)
    index = first_segment(boxes, box)
    while index >= 0:
        one, other = segments[index, 0] - start, segments[index, 1] - start
        side, other_side = cross(way, one), cross(way, other)
        if min(side, other_side) <= near and max(side, other_side) >= -near:
            along = min(max(side / (side - other_side), 0.0), 1.0) if side != other_side else 0.0
            share = dot(between(one, other, along), way) / (length * length)
            if low + hair < share <= min(high, 1 - hair):
                first, last = min(first, share), max(last, share)
        index = next_segment(boxes, index + 1, box)
    return first, last
