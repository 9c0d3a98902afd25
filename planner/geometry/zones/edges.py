"""The edges of the keep-out zones, indexed for kernels. A place is a complex number, x + iy.

`AllowedArea.allows` remains the judge: whatever is clear here, it allows.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from planner.geometry.arrays import Floats, Ints, Mask, Points, as_complex
from planner.kernels.jit import inline_kernel, kernel

Box = tuple[float, float, float, float]  # west, south, east, north

# Relative to the size of the coordinates: far above rounding, within what AllowedArea forgives.
_MARGIN = 1e-13


class ZoneEdges(NamedTuple):
    """The segments of the keep-out zones' outlines, with a tree of boxes to search them by."""

    segments: Points  # (s, 2), ring by ring
    # A binary tree in heap order, from row 1, with a leaf for each segment. A row is the box round
    # its segments, and then how far west their rings reach.
    boxes: Floats
    margin: float  # a place this near a segment is on it


def edges_of(corners: Floats, rings: Ints) -> ZoneEdges:
    """Return the indexed edges of closed rings, from their corners in order and each one's ring."""
    firsts = np.flatnonzero(rings[:-1] == rings[1:])
    starts, ends = corners[firsts], corners[firsts + 1]
    ring_starts = np.diff(rings, prepend=-1) != 0
    ring_wests = np.minimum.reduceat(corners[:, 0], np.flatnonzero(ring_starts))
    wests = ring_wests[ring_starts.cumsum()[firsts] - 1]
    leaves = 1 << max(len(firsts) - 1, 0).bit_length()
    # Built with east and north negated, so that every bound is a minimum.
    boxes = np.full((2 * leaves, 5), np.inf)
    boxes[leaves : leaves + len(firsts)] = np.column_stack(
        [np.minimum(starts, ends), -np.maximum(starts, ends), wests]
    )
    while leaves > 1:
        level = boxes[leaves : 2 * leaves]
        boxes[leaves // 2 : leaves] = np.minimum(level[::2], level[1::2])
        leaves //= 2
    boxes[:, 2:4] *= -1
    segments = np.column_stack([as_complex(starts), as_complex(ends)])
    return ZoneEdges(segments, boxes, _MARGIN * float(np.abs(corners).max(initial=0.0)))


NO_ZONES = edges_of(np.empty((0, 2)), np.empty(0, np.int64))


@kernel
def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@kernel
def cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


@kernel
def between(start: complex, end: complex, share: float) -> complex:
    """Return the point that is `share` of the way from `start` to `end`."""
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
def meets(box: Box, other: Box) -> bool:
    """Return whether two boxes overlap or touch."""
    return (box[0] <= other[2]) & (box[1] <= other[3]) & (box[2] >= other[0]) & (box[3] >= other[1])


@inline_kernel
def bounds_of(zones: ZoneEdges, node: int) -> Box:
    """Return the box round the segments under a node of the zones' tree."""
    return (
        zones.boxes[node, 0],
        zones.boxes[node, 1],
        zones.boxes[node, 2],
        zones.boxes[node, 3],
    )


@inline_kernel
def onward(node: int, wanted: bool, leaves: int) -> int:
    """Return the next node of a depth-first walk that enters only `wanted` ones; 0 at the end."""
    if wanted and node < leaves:
        return 2 * node
    while node & 1:
        node >>= 1
    return node + (node > 0)


@kernel
def in_zone(zones: ZoneEdges, place: complex) -> bool:
    """Whether `place` is inside a zone, and not on its edge."""
    margin, leaves, node, inside = zones.margin, len(zones.boxes) // 2, 1, False
    ray = (place.real - margin, place.imag - margin, 1e300, place.imag + margin)
    while node:
        # A ring that lies wholly to the east is crossed an even number of times.
        wanted = meets(bounds_of(zones, node), ray) and zones.boxes[node, 4] <= place.real + margin
        if wanted and node >= leaves:
            start = zones.segments[node - leaves, 0] - place
            end = zones.segments[node - leaves, 1] - place
            step = end - start
            nearest = between(start, end, min(max(-dot(start, step) / dot(step, step), 0.0), 1.0))
            if dot(nearest, nearest) <= margin * margin:
                return False
            if (start.imag > 0) != (end.imag > 0) and (cross(start, step) > 0) == (step.imag > 0):
                inside = not inside
        node = onward(node, wanted, leaves)
    return inside


@kernel
def crossings(
    zones: ZoneEdges, start: complex, end: complex, low: float, high: float
) -> tuple[float, float]:
    """Return the first and last share of the way, from `low` to `high`, that meets a zone's edge.

    Return infinity and its negative if it meets none.
    """
    way, leaves, node = end - start, len(zones.boxes) // 2, 1
    length = math.sqrt(dot(way, way))
    near, hair = zones.margin * length, 4 * zones.margin / length
    first, last = math.inf, -math.inf
    box = box_around(between(start, end, low), between(start, end, high), zones.margin)
    while node:
        bounds = bounds_of(zones, node)
        wanted = meets(bounds, box) and _straddles(bounds, start, way, 2 * near)
        if wanted and node >= leaves:
            one = zones.segments[node - leaves, 0] - start
            other = zones.segments[node - leaves, 1] - start
            side, other_side = cross(way, one), cross(way, other)
            if min(side, other_side) <= near and max(side, other_side) >= -near:
                along = (
                    min(max(side / (side - other_side), 0.0), 1.0) if side != other_side else 0.0
                )
                share = dot(between(one, other, along), way) / (length * length)
                if low + hair < share <= min(high, 1 - hair):
                    first, last = min(first, share), max(last, share)
        node = onward(node, wanted, leaves)
    return first, last


@kernel
def _straddles(box: Box, start: complex, way: complex, near: float) -> bool:
    """Whether the line from `start` along `way` passes through the box."""
    middle = complex((box[0] + box[2]) / 2, (box[1] + box[3]) / 2) - start
    breadth = abs(way.imag) * (box[2] - box[0]) + abs(way.real) * (box[3] - box[1])
    return abs(cross(way, middle)) <= breadth / 2 + near


@kernel
def is_near(zones: ZoneEdges, box: Box) -> bool:
    """Return whether `box` may hold any zone's edge."""
    leaves, node = len(zones.boxes) // 2, 1
    while node:
        wanted = meets(bounds_of(zones, node), box)
        if wanted and node >= leaves:
            return True
        node = onward(node, wanted, leaves)
    return False


@kernel
def box_steps(box: Box, place: complex) -> tuple[complex, complex]:
    """Return the steps from `place` to the nearest and the farthest point of a box, unsigned."""
    west, south, east, north = box
    x, y = place.real, place.imag
    nearest = complex(max(west - x, x - east, 0.0), max(south - y, y - north, 0.0))
    return nearest, complex(max(x - west, east - x), max(y - south, north - y))


class ZoneRings:
    """The keep-out zones as polygons, as their outer and inner rings, and as indexed edges."""

    def __init__(self, keep_out: shapely.Geometry) -> None:
        polygons = shapely.get_parts(keep_out)
        # In strips, so that neighbours in the index of edges are near each other.
        west, south = shapely.bounds(polygons)[:, :2].T
        strips = west.argsort(kind="stable").argsort() // np.sqrt(len(polygons))
        self.polygons = polygons[np.lexsort((south, strips))]
        self.rings, self.owners = shapely.get_rings(self.polygons, return_index=True)
        self._corners, self._ring_of = shapely.get_coordinates(self.rings, return_index=True)
        self._firsts = np.searchsorted(self._ring_of, np.arange(len(self.rings) + 1))
        self.edges = edges_of(self._corners, self._ring_of)
        # The rings that are not the outside of their polygon.
        self.holes = np.flatnonzero(np.diff(self.owners, prepend=-1) == 0)

    def corners_of(self, ring: int) -> Floats:
        """Return a ring's corners in order, with the first repeated at the end."""
        return self._corners[self._firsts[ring] : self._firsts[ring + 1]]

    def part(self, rings: Mask) -> tuple[ZoneEdges, Ints]:
        """Return the indexed edges of the marked rings alone, and the ring of each segment."""
        chosen = rings[self._ring_of]
        ring_of = self._ring_of[chosen]
        return edges_of(self._corners[chosen], ring_of), ring_of[1:][np.diff(ring_of) == 0]
