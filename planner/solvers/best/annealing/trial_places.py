"""Where to try a hub.

A hub that is worth having can slide until two of its chains are taut, or one is and the hub meets
a zone. So the places tried are where whole numbers of links from two nodes, or from one, run out.
"""

import math

from planner.geometry.zones.edges import (
    ZoneEdges,
    between,
    bounds_of,
    box_steps,
    dot,
    in_zone,
    onward,
)
from planner.kernels.jit import kernel
from planner.kernels.random_state import RandomState, below, jitter
from planner.solvers.best.annealing.subproblem import BATCH, SECTORS, Subproblem, Tree
from planner.solvers.best.chains import ChainCost, hops_per_length, norm

_GRAIN = 2.0**-51  # how far rounding can move a place, relative to its coordinates


@kernel
def turned(step: complex) -> complex:
    """Return `step` in coordinates where a rectilinear disc is a square of the same radius."""
    return complex(step.real + step.imag, step.real - step.imag)


@kernel
def turned_back(step: complex) -> complex:
    """Return a `turned` step in the usual coordinates again."""
    return between(0j, turned(step), 0.5)


@kernel
def _rims_meet(
    other: complex, radius: float, other_radius: float, near: complex, rectilinear: bool
) -> complex:
    """Return the corner towards `near` of the overlap of discs about the origin and `other`."""
    if rectilinear:
        other, near = turned(other), turned(near)
        west, east = max(-radius, other.real - other_radius), min(radius, other.real + other_radius)
        low, high = max(-radius, other.imag - other_radius), min(radius, other.imag + other_radius)
        x = west if 2 * near.real < west + east else east
        return turned_back(complex(x, low if 2 * near.imag < low + high else high))
    squared = dot(other, other)
    along = 0.5 + (radius - other_radius) * (radius + other_radius) / (2 * squared)
    across = math.sqrt(max(radius * radius / squared - along * along, 0.0))
    return other * complex(along, across if dot(near, other * 1j) > 0 else -across)


@kernel
def taut_near(
    aim: complex, one: complex, other: complex, link: float, inset: float, rectilinear: bool
) -> tuple[complex, float]:
    """Return a place near `aim` that is whole links, less `inset`, from `one` and `other`.

    Its distance from `one` is returned with it.
    """
    scale = hops_per_length(link)
    hops = max(round(norm(aim - one, rectilinear) * scale), 1)
    other_hops = max(round(norm(aim - other, rectilinear) * scale), 1)
    apart = norm(other - one, rectilinear) * scale
    other_hops = min(max(other_hops, math.ceil(abs(apart - hops))), int(apart + hops))
    radius, other_radius = hops * link - inset, other_hops * link - inset
    if apart > 0:
        aim = one + _rims_meet(other - one, radius, other_radius, aim - one, rectilinear)
    return aim, radius


@kernel
def _rim_meets_edge(
    zones: ZoneEdges, centre: complex, radius: float, near: complex, rectilinear: bool
) -> complex:
    """Return the place nearest `near` where a disc's rim meets a zone's edge; `centre` if none."""
    found, distance, leaves, node = centre, math.inf, len(zones.boxes) // 2, 1
    while node:
        inner, outer = box_steps(bounds_of(zones, node), centre)
        wanted = norm(inner, rectilinear) <= radius <= norm(outer, rectilinear)
        if wanted and node >= leaves:
            start = zones.segments[node - leaves, 0]
            end = zones.segments[node - leaves, 1]
            for share in _shares_in_disc(start - centre, end - start, radius, rectilinear):
                place = between(start, end, share)
                if 0 <= share <= 1 and norm(place - near, rectilinear) < distance:
                    found, distance = place, norm(place - near, rectilinear)
        node = onward(node, wanted, leaves)
    return found


@kernel
def _shares_in_disc(
    start: complex, step: complex, radius: float, rectilinear: bool
) -> tuple[float, float]:
    """Return the multiples of `step` at which a line enters and leaves a disc about the origin."""
    if rectilinear:
        start, step = turned(start), turned(step)
        west, east = (-radius - start.real) / step.real, (radius - start.real) / step.real
        low, high = (-radius - start.imag) / step.imag, (radius - start.imag) / step.imag
        enters, leaves = max(min(west, east), min(low, high)), min(max(west, east), max(low, high))
        return (enters, leaves) if enters <= leaves else (-1.0, -1.0)
    middle = -dot(start, step) / dot(step, step)
    nearest = between(start, start + step, middle)
    spare = (radius * radius - dot(nearest, nearest)) / dot(step, step)
    return (middle - math.sqrt(spare), middle + math.sqrt(spare)) if spare >= 0 else (-1.0, -1.0)


@kernel
def sector_of(step: complex) -> int:
    """Return which of the `SECTORS` sectors round the origin a step points into."""
    tilt = step.imag / (abs(step.real) + abs(step.imag) + 1e-300)
    quarter_turns = 1 + tilt if step.real >= 0 else 3 - tilt
    return min(int(quarter_turns * SECTORS / 4), SECTORS - 1)


@kernel
def _find_anchors(sub: Subproblem, tree: Tree, focus: complex) -> int:
    """Fill `sub.anchors` with the nearest node in each direction, and return how many.

    They come nearest first, and are all that a hub at `focus` would link to.
    """
    anchors, distances = sub.anchors, sub.anchor_distances
    for sector in range(SECTORS):
        distances[sector] = math.inf
    for position in range(tree.size):
        place = sub.places[tree.slots[position]]
        sector = sector_of(place - focus)
        distance = norm(place - focus, sub.rectilinear)
        if distance < distances[sector]:
            anchors[sector], distances[sector] = place, distance
    count = 0
    for sector in range(SECTORS):
        place, distance, rank = anchors[sector], distances[sector], count
        if distance < math.inf:
            while rank and distances[rank - 1] > distance:
                anchors[rank], distances[rank] = anchors[rank - 1], distances[rank - 1]
                rank -= 1
            anchors[rank], distances[rank] = place, distance
            count += 1
    return count


@kernel
def _fermat_point(first: complex, second: complex, third: complex, rectilinear: bool) -> complex:
    """Return the place with the least total distance to three others."""
    one, other = second - first, third - first
    if rectilinear:
        x = max(min(one.real, other.real), min(max(one.real, other.real), 0.0))
        y = max(min(one.imag, other.imag), min(max(one.imag, other.imag), 0.0))
        return first + complex(x, y)
    # Its barycentric coordinates, which turn negative at an angle of 120 degrees.
    area = abs(dot(one, other * 1j)) / math.sqrt(3)
    at_first = 1 / max(area + dot(one, other), 1e-100)
    at_second = 1 / max(area + dot(one, one - other), 1e-100)
    at_third = 1 / max(area + dot(other, other - one), 1e-100)
    total = at_first + at_second + at_third
    return first + between(0j, one, at_second / total) + between(0j, other, at_third / total)


@kernel
def _random_low_rank(rng: RandomState, count: int) -> int:
    return min(below(rng, count), below(rng, count))


@kernel
def fill_batch(
    sub: Subproblem, tree: Tree, cost: ChainCost, focus: complex, rng: RandomState
) -> float:
    """Draw a batch of places for a hub near `focus`; return how far off the nodes there are."""
    count, anchors = _find_anchors(sub, tree, focus), sub.anchors
    link, rectilinear = sub.link, sub.rectilinear
    inset = _GRAIN * (abs(focus.real) + abs(focus.imag))
    long_chains = count > 2 and sub.anchor_distances[2] > 2 * link
    for index in range(BATCH):
        rank = _random_low_rank(rng, count)
        other_rank = _random_low_rank(rng, count - 1)
        other_rank = min(other_rank + (other_rank >= rank), count - 1)
        one, other, aim = anchors[rank], anchors[other_rank], focus
        if long_chains and index % 2:
            aim = _fermat_point(one, other, anchors[_random_low_rank(rng, count)], rectilinear)
        aim += jitter(rng, 0.7 * link)
        place, radius = taut_near(aim, one, other, link, inset, rectilinear)
        if sub.zoned and in_zone(cost.zones, place):
            place = _rim_meets_edge(cost.zones, one, radius, aim, rectilinear)
        sub.batch_x[index], sub.batch_y[index] = place.real, place.imag
    return float(sub.anchor_distances[min(1, count - 1)])
