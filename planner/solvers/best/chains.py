"""Straight chains of relays: how many one takes, given that none may stand in a zone."""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.geometry.rounding import TOLERANCE
from planner.geometry.zones.edges import ZoneEdges, between, crossings, dot, in_zone
from planner.kernels.jit import allocating_kernel, kernel

# Added to the count of a chain that meets a zone too wide to hop: more than any budget.
BLOCKED = 1 << 30
# A weight orders edges by beads, then by length. Its lowest bit is left to the hub graph.
BEAD_SHIFT = 11
_LENGTH_STEPS = (1 << (BEAD_SHIFT - 1)) - 1


class ChainCost(NamedTuple):
    """All that decides what a chain costs."""

    zones: ZoneEdges
    rectilinear: bool
    link: float  # the longest link allowed


@kernel
def norm(step: complex, rectilinear: bool) -> float:
    """Return the length of `step`, rectilinear or Euclidean."""
    return abs(step.real) + abs(step.imag) if rectilinear else math.sqrt(dot(step, step))


@kernel
def hops_per_length(link: float) -> float:
    """Return the links in a unit of length: 1 / `link`, less the tolerance for rounding."""
    return (1 - TOLERANCE) / link


@kernel
def open_weight(hops: float) -> int:
    """Return the weight of a chain `hops` links long that meets no zone."""
    hops = hops if hops < BLOCKED else float(BLOCKED)
    beads = max(math.ceil(hops) - 1, 0)
    return (beads << BEAD_SHIFT) + 2 * int((hops - beads) * _LENGTH_STEPS)


@kernel
def stride(cost: ChainCost, start: complex, end: complex, done: float) -> tuple[float, int, bool]:
    """From a relay at share `done` of the way, go on by a run of clear links or by one hop.

    Returns the share reached, the links taken, and whether the hop had to be too long.
    """
    zones = cost.zones
    step = 1 / (norm(end - start, cost.rectilinear) * hops_per_length(cost.link))
    goal = done + step
    if goal >= 1:
        return 1.0, 1, False
    ahead = min(crossings(zones, start, end, done, 1.0)[0], 1.0)
    if ahead >= goal:
        if in_zone(zones, between(start, end, (done + ahead) / 2)):
            return ahead, 1, True
        if ahead == 1:
            return 1.0, math.ceil((1 - done) / step), False
        links = max(int((ahead - done) / step), 1)
        return done + links * step, links, False
    if in_zone(zones, between(start, end, goal)):
        return max(crossings(zones, start, end, done, goal)[1], ahead), 1, False
    return goal, 1, False


@kernel
def chain_weight(cost: ChainCost, start: complex, end: complex) -> int:
    """Return the weight of a straight chain: its fewest beads outside zones, then its length.

    Each relay goes as far along the line as it may, which takes the fewest.
    """
    weight = open_weight(norm(end - start, cost.rectilinear) * hops_per_length(cost.link))
    if weight >> BEAD_SHIFT == 0 or not len(cost.zones.segments):
        return weight
    done, beads, blocked = 0.0, -1, False
    while done < 1:
        done, links, too_long = stride(cost, start, end, done)
        beads += links
        blocked |= too_long
    return ((beads + BLOCKED * blocked) << BEAD_SHIFT) + weight % (1 << BEAD_SHIFT)


@allocating_kernel
def chain_weights(cost: ChainCost, places: Points, edges: Ints) -> Ints:
    """Return the `chain_weight` of each edge between `places`."""
    weights = np.empty(len(edges), np.int64)
    for edge in range(len(edges)):
        weights[edge] = chain_weight(cost, places[edges[edge, 0]], places[edges[edge, 1]])
    return weights


@kernel
def spaces_evenly(zones: ZoneEdges, start: complex, end: complex, beads: int) -> bool:
    """Return whether `beads` relays can divide the way evenly, none of them in a zone."""
    bead = 1
    while bead <= beads:
        share = bead / (beads + 1)
        if in_zone(zones, between(start, end, share)):
            return False
        if beads - bead > 2:
            ahead = min(crossings(zones, start, end, share, 1.0)[0], 1.0)
            if not in_zone(zones, between(start, end, (share + ahead) / 2)):
                bead = max(bead, int(ahead * (beads + 1)) - 1)
        bead += 1
    return True


@allocating_kernel
def crossing_edges(zones: ZoneEdges, places: Points, edges: Ints) -> Mask:
    """Return a mask of the edges that touch a zone between their ends."""
    crossing = np.empty(len(edges), np.bool_)
    for edge in range(len(edges)):
        start, end = places[edges[edge, 0]], places[edges[edge, 1]]
        crossing[edge] = crossings(zones, start, end, 0.0, 1.0)[0] < 1 or in_zone(
            zones, between(start, end, 0.5)
        )
    return crossing


@allocating_kernel
def uneven_stops(cost: ChainCost, start: complex, end: complex, beads: int) -> Floats:
    """Return where an unevenly spaced chain changes pace, as rows of share and beads before."""
    stops, count, done = np.empty((beads + 1, 2)), 0, 0.0
    while done < 1:
        done, links, _ = stride(cost, start, end, done)
        stops[count, 0], stops[count, 1] = done, links - 1
        count += 1
    return stops[:count]


@allocating_kernel
def even_edges(zones: ZoneEdges, places: Points, edges: Ints, beads: Ints) -> Mask:
    """Return a mask of the edges whose beads can be evenly spaced with none in a zone."""
    even = np.empty(len(edges), np.bool_)
    for edge in range(len(edges)):
        even[edge] = spaces_evenly(
            zones, places[edges[edge, 0]], places[edges[edge, 1]], beads[edge]
        )
    return even


@allocating_kernel
def places_in_zone(zones: ZoneEdges, places: Points) -> Mask:
    inside = np.empty(len(places), np.bool_)
    for index in range(len(places)):
        inside[index] = in_zone(zones, places[index])
    return inside
