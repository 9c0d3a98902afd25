"""Convex polygons with a fixed ring of outward normals, each stored as its sides' offsets.

A link's reach is such a polygon: a square for rectilinear links, and for Euclidean ones a regular
polygon round the circle. In its norm every region of the proof is one too, with no further error.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Points
from planner.kernels.jit import inline_kernel, kernel

EPSILON = 1e-9  # in links; a smaller difference is rounding error
SQUARE = 4  # sides
EMPTY, WHOLE, CUT = range(3)


class Ring(NamedTuple):
    """The outward normals that all polygons share, and scratch arrays for the kernels."""

    normals: Points  # evenly spaced, a power of two and at least four, the first along x
    sines: Floats  # of each normal's angle
    # Scratch.
    before: Ints
    after: Ints
    stack: Ints
    corners: Points


def ring_of(sides: int) -> Ring:
    """Return the outward normals of a regular polygon of `sides` sides, with scratch arrays."""
    normals = np.exp(2j * np.pi * np.arange(sides) / sides)
    normals[:: sides // 4] = 1, 1j, -1, -1j
    before, after, stack = np.empty((3, 3 * sides), np.int64)
    return Ring(normals, normals.imag.copy(), before, after, stack, np.empty(2 * sides, complex))


def norms(steps: Points, sides: int) -> Floats:
    """Return each step's length in the norm of the regular polygon drawn round the unit circle."""
    turn = 2 * math.pi / sides
    off = (np.angle(steps) + turn / 2) % turn - turn / 2
    return np.asarray(np.abs(steps) * np.cos(off))


@inline_kernel
def along(normal: complex, point: complex) -> float:
    """Return how far `point` lies in the direction of `normal`: their dot product."""
    return normal.real * point.real + normal.imag * point.imag


@inline_kernel
def gap(one: Floats, other: Floats) -> float:
    """Return the distance between two polygons, in links; at most 0 if they meet."""
    half, most = len(one) // 2, -math.inf
    for side in range(half):
        most = max(most, -one[side] - other[side + half], -one[side + half] - other[side])
    return most


@kernel
def tighten(ring: Ring, polygon: Floats) -> bool:
    """Move each side in until it touches what all the sides enclose; return False if that is empty.

    A side of negative length between its neighbours is redundant or, if they are half a turn or
    more apart, proves the polygon empty.
    """
    _, sines, before, after, stack, _ = ring
    sides = waiting = len(polygon)
    for side in range(sides):
        before[side] = (side - 1) & (sides - 1)
        after[side] = (side + 1) & (sides - 1)
        stack[side] = side
    kept = 0
    while waiting:
        waiting -= 1
        side = stack[waiting]
        left, right = before[side], after[side]
        if left < 0:
            continue
        first, second = (side - left) & (sides - 1), (right - side) & (sides - 1)
        length = polygon[left] * sines[second] + polygon[right] * sines[first]
        length -= polygon[side] * sines[(first + second) & (sides - 1)]
        if 2 * (first + second) >= sides:
            if length < -1e-3 * EPSILON:
                return False
        elif length < 0:
            after[left], before[right], before[side] = right, left, -1
            stack[waiting], stack[waiting + 1], waiting = left, right, waiting + 2
    while before[kept] < 0:
        kept += 1
    left = kept
    while True:
        right = after[left]
        span = (right - left) & (sides - 1)
        for step in range(1, span):
            blend = polygon[left] * sines[span - step] + polygon[right] * sines[step]
            polygon[(left + step) & (sides - 1)] = blend / sines[span]
        left = right
        if left == kept:
            return True


@inline_kernel
def corner(ring: Ring, polygon: Floats, side: int) -> complex:
    """Return the point where `side` meets the next side, anticlockwise."""
    here, onward = polygon[side], polygon[side + 1 if side + 1 < len(polygon) else 0]
    normal: complex = ring.normals[side]
    return normal * complex(here, (onward - here * ring.normals[1].real) / ring.sines[1])


@inline_kernel
def box_of(polygon: Floats) -> tuple[float, float, float, float]:
    """Return a polygon's bounding box: the offsets of its east, north, west and south sides."""
    quarter = len(polygon) // 4
    return polygon[0], polygon[quarter], polygon[2 * quarter], polygon[3 * quarter]


@inline_kernel
def reaches(
    box: tuple[float, float, float, float], boxes: Floats, row: int, grown: int, wholly: bool
) -> bool:
    """Return whether `boxes[row]`, grown by `grown` links, meets `box`; if `wholly`, covers it."""
    if wholly:
        across = max(box[0] - boxes[row, 0], box[2] - boxes[row, 2])
        return bool(max(across, box[1] - boxes[row, 1], box[3] - boxes[row, 3]) <= grown + EPSILON)
    across = min(box[0] + boxes[row, 2], box[2] + boxes[row, 0])
    return bool(min(across, box[1] + boxes[row, 3], box[3] + boxes[row, 1]) + grown >= -EPSILON)


@inline_kernel
def is_within(polygon: Floats, others: Floats, row: int, grown: int) -> bool:
    """Return whether `polygon` lies inside `others[row]` grown by `grown` links."""
    side = 0
    while side < len(polygon) and polygon[side] <= others[row, side] + grown + EPSILON:
        side += 1
    return side == len(polygon)


@kernel
def cut(ring: Ring, polygon: Floats, other: Floats, grown: float) -> int:
    """Shrink `polygon`, in place, round its part outside `other` grown by `grown` links.

    Return EMPTY if there is no such part, WHOLE if nothing can be cut off, and otherwise CUT.
    """
    normals, _, inside, beyond, _, corners = ring
    sides, count = len(polygon), 0
    for side in range(sides):
        beyond[count] = side
        count += polygon[side] > other[side] + grown + EPSILON
    if not count:
        return EMPTY
    if count == sides or gap(polygon, other) >= grown:
        return WHOLE
    found = False
    for side in range(sides):
        corners[side], onward = corner(ring, polygon, side), side + 1 if side + 1 < sides else 0
        inside[side] = (
            polygon[side] <= other[side] + grown + EPSILON
            and polygon[onward] <= other[onward] + grown + EPSILON
        )
        if (
            inside[side]
            and side
            and abs(corners[side].real - corners[side - 1].real)
            + abs(corners[side].imag - corners[side - 1].imag)
            < 1e-3 * EPSILON
        ):
            inside[side] = inside[side - 1]
        elif inside[side]:
            for facing in beyond[:count]:
                if along(normals[facing], corners[side]) > other[facing] + grown + EPSILON:
                    inside[side] = False
                    break
        found |= inside[side] > 0
    if not found:
        return WHOLE
    # The sides whose corners both go are moved in to where the outline enters `other`.
    crossings = 0
    for side in range(sides):
        if inside[side] != inside[(side - 1) & (sides - 1)]:
            out, into = corners[side], corners[(side - 1) & (sides - 1)]
            out, into, share = (into, out, 0.0) if inside[side] else (out, into, 0.0)
            for facing in beyond[:count]:
                over = along(normals[facing], out) - other[facing] - grown
                if over > EPSILON:
                    share = max(share, (over - EPSILON) / along(normals[facing], out - into))
            corners[sides + crossings] = out + (into - out) * min(share, 1.0)
            crossings = crossings + 1
    for side in range(sides if crossings else 0):
        if inside[side] and inside[(side - 1) & (sides - 1)]:
            polygon[side] = -math.inf
            for point in corners[sides : sides + crossings]:
                polygon[side] = max(polygon[side], along(normals[side], point))
    return CUT
