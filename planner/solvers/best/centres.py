"""The best place for a hub whose chains have given numbers of links: a weighted minimax point."""

import math

import numpy as np

from planner.geometry.arrays import Floats, Ints, Points
from planner.geometry.zones.edges import between, bounds_of, box_steps, cross, dot, onward
from planner.kernels.jit import allocating_kernel, kernel
from planner.solvers.best.annealing.trial_places import turned, turned_back
from planner.solvers.best.chains import ChainCost, norm

_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def longest_link(place: complex, ends: Points, hops: Floats, rectilinear: bool) -> float:
    """Return the longest link of a hub at `place` with `hops[i]` equal links to `ends[i]`."""
    longest = 0.0
    for index in range(len(ends)):
        longest = max(longest, norm(ends[index] - place, rectilinear) / hops[index])
    return longest


@kernel
def centre(ends: Points, hops: Floats, rectilinear: bool) -> complex:
    """Return the place for a hub that makes its `longest_link` to `ends` least."""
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
                    place = ends[first] + _place_at_ratios(
                        (ends[second] - ends[first], ends[third] - ends[first]),
                        (hops[second] / hops[first], hops[third] / hops[first]),
                    )
                if math.isfinite(place.real + place.imag):
                    longest = longest_link(place, ends, hops, rectilinear)
                    if longest < least:
                        best, least = place, longest
    return best  # type: ignore[no-any-return]


@kernel
def _on_axis(ends: Points, hops: Floats, axis: complex) -> float:
    """Return the centre's coordinate along a turned `axis`, relative to the first end.

    In one dimension, the two ends that are hardest to join decide.
    """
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
def _place_at_ratios(ends: tuple[complex, complex], ratios: tuple[float, float]) -> complex:
    """Return the nearer place that is `ratios` times as far from `ends` as from 0, or NaN."""
    one, other = ends
    # With s the squared distance to the origin, the place is base + s * drift.
    across = 0.5j / cross(one, other) if cross(one, other) else complex(math.nan, 0)
    base = (one * dot(other, other) - other * dot(one, one)) * across
    drift = (one * (1 - ratios[1] ** 2) - other * (1 - ratios[0] ** 2)) * across
    linear = 1 - 2 * dot(base, drift)
    root = math.sqrt(linear * linear - 4 * dot(drift, drift) * dot(base, base))
    return base + drift * (2 * dot(base, base) / (linear + root))


@kernel
def centre_on_outline(
    cost: ChainCost, ends: Points, hops: Floats, limit: float
) -> tuple[complex, float, int]:
    """Return the place on a zone's edge of least `longest_link`, that length, and its segment.

    The segment is -1 if no place does better than `limit`.
    """
    zones, rectilinear = cost.zones, cost.rectilinear
    best, segment, leaves = 0j, -1, len(zones.boxes) // 2
    # Corners first: they are quick, and leave few segments worth a search.
    for thorough in range(2):
        node = 1
        while node:
            bounds, wanted = bounds_of(zones, node), True
            for chain in range(len(ends)):
                wanted &= norm(box_steps(bounds, ends[chain])[0], rectilinear) < limit * hops[chain]
            if wanted and node >= leaves:
                place = start = zones.segments[node - leaves, 0]
                if thorough:
                    end = zones.segments[node - leaves, 1]
                    place = _centre_on_segment(start, end, ends, hops, rectilinear)
                length = longest_link(place, ends, hops, rectilinear)
                if length < limit:
                    best, limit, segment = place, length, node - leaves
            node = onward(node, wanted, leaves)
    return best, limit, segment


@kernel
def _centre_on_segment(
    start: complex, end: complex, ends: Points, hops: Floats, rectilinear: bool
) -> complex:
    """Return the segment's place of least `longest_link`, by golden section, as that is convex."""
    outer, far, inner = 0.0, 1.0, 1 - _GOLDEN
    least = longest_link(between(start, end, inner), ends, hops, rectilinear)
    while abs(far - outer) > 1e-14:
        probe = inner + (1 - _GOLDEN) * (far - inner)
        length = longest_link(between(start, end, probe), ends, hops, rectilinear)
        if length < least:
            outer, inner, least = inner, probe, length
        else:
            outer, far = probe, outer
    return between(start, end, inner)


@allocating_kernel
def shortest_hops(cost: ChainCost, places: Points, runs: Ints, limit: float) -> tuple[Points, Ints]:
    """Return the ends (r, 2) and segment of each run of places' shortest hop to a zone's edge.

    Run r is `places[runs[r]:runs[r + 1]]`. Its segment is -1 if no hop is shorter than `limit`.
    """
    ends, segments = np.empty((len(runs) - 1, 2), np.complex128), np.empty(len(runs) - 1, np.int64)
    one_link = np.empty(1)
    one_link[0] = 1.0
    for run in range(len(segments)):
        least, segments[run] = limit, -1
        for start in range(runs[run], runs[run + 1]):
            end, least, segment = centre_on_outline(
                cost, places[start : start + 1], one_link, least
            )
            if segment >= 0:
                ends[run, 0], ends[run, 1], segments[run] = places[start], end, segment
    return ends, segments
