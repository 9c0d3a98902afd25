"""The best place for a hub whose chains have given numbers of links: a weighted minimax point."""

import math

from planner.geometry.arrays import Floats
from planner.geometry.jit import kernel
from planner.geometry.shore import Places, between, cross, dot, next_segment
from planner.solvers.best.chains import Terrain, norm
from planner.solvers.best.spots import turned, turned_back

_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def longest_link(place: complex, ends: Places, hops: Floats, rectilinear: bool) -> float:
    """With a hub at `place`, and `hops[i]` equal links from there to `ends[i]`."""
    longest = 0.0
    for index in range(len(ends)):
        longest = max(longest, norm(ends[index] - place, rectilinear) / hops[index])
    return longest


@kernel
def centre(ends: Places, hops: Floats, rectilinear: bool) -> complex:
    """The place that makes `longest_link` least."""
    if rectilinear:
        # Turned by 45 degrees, the axes part ways.
        x, y = _on_axis(ends, hops, 1 + 0j), _on_axis(ends, hops, 1j)
        return ends[0] + turned_back(complex(x, y))  # type: ignore[no-any-return]
    best, least = ends[0], math.inf
    for first in range(len(ends)):
        for second in range(first):
            for third in range(second + 1):
                if third == second:
                    share = hops[first] / (hops[first] + hops[second])
                    place = between(ends[first], ends[second], share)
                else:
                    place = ends[first] + _level_with(
                        (ends[second] - ends[first], ends[third] - ends[first]),
                        (hops[second] / hops[first], hops[third] / hops[first]),
                    )
                if math.isfinite(place.real + place.imag):
                    longest = longest_link(place, ends, hops, rectilinear)
                    if longest < least:
                        best, least = place, longest
    return best  # type: ignore[no-any-return]


@kernel
def _on_axis(ends: Places, hops: Floats, axis: complex) -> float:
    """In one dimension, the two ends that are hardest to join decide. Relative to the first end."""
    best, longest = 0.0, 0.0
    for first in range(len(ends)):
        for second in range(first):
            start = dot(turned(ends[first] - ends[0]), axis)
            link = (dot(turned(ends[second] - ends[0]), axis) - start) / (
                hops[first] + hops[second]
            )
            if abs(link) > longest:
                best, longest = start + link * hops[first], abs(link)
    return best


@kernel
def _level_with(ends: tuple[complex, complex], ratios: tuple[float, float]) -> complex:
    """The nearer place whose distances to `ends` are `ratios` times that to the origin, or NaN."""
    one, other = ends
    # With s the squared distance to the origin, the place is base + s * drift.
    across = 0.5j / cross(one, other) if cross(one, other) else complex(math.nan, 0)
    base = (one * dot(other, other) - other * dot(one, one)) * across
    drift = (one * (1 - ratios[1] ** 2) - other * (1 - ratios[0] ** 2)) * across
    linear = 1 - 2 * dot(base, drift)
    root = math.sqrt(linear * linear - 4 * dot(drift, drift) * dot(base, base))
    return base + drift * (2 * dot(base, base) / (linear + root))


@kernel
def centre_on_shore(
    terrain: Terrain, stretch: tuple[int, int], ends: Places, hops: Floats, limit: float
) -> tuple[complex, float]:
    """The place on the segments in `stretch` that makes `longest_link` least, and that length.

    If none is below `limit`, the length returned is `limit`.
    """
    shore, rectilinear = terrain.shore, terrain.rectilinear
    best, index = 0j, stretch[0]
    while True:
        west, south, east, north = -math.inf, -math.inf, math.inf, math.inf
        for chain in range(len(ends)):
            end, reach = ends[chain], hops[chain] * limit
            west, south = max(west, end.real - reach), max(south, end.imag - reach)
            east, north = min(east, end.real + reach), min(north, end.imag + reach)
        index = next_segment(shore.boxes, index, (west, south, east, north))
        if not 0 <= index < stretch[1]:
            return best, limit
        start, end = shore.segments[index, 0], shore.segments[index, 1]
        index += 1
        low, high = 0.0, 1.0
        # The length is convex along a segment, and changes no faster than the place does.
        length = norm(end - start, rectilinear)
        while high - low > 1e-15:
            left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            at_left = longest_link(between(start, end, left), ends, hops, rectilinear)
            at_right = longest_link(between(start, end, right), ends, hops, rectilinear)
            if min(at_left, at_right) < limit:
                best = between(start, end, left if at_left < at_right else right)
                limit = min(at_left, at_right)
            elif min(at_left, at_right) - (1 - _GOLDEN) * (high - low) * length >= limit:
                break
            low, high = (low, right) if at_left < at_right else (left, high)
