"""Kernels that finish a tree without changing its shape: centre its hubs, and drop idle ones."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.geometry.zones.edges import ZoneEdges, between, in_zone
from planner.kernels.jit import allocating_kernel, kernel
from planner.solvers.best.centres import centre, centre_on_outline, longest_link
from planner.solvers.best.chains import ChainCost, norm, spaces_evenly

_AT_REST = 1e-11  # a move this small, relative to the hub's links, does not stir its neighbours


class Spokes(NamedTuple):
    """The chains at each hub."""

    starts: Ints  # hub h has rows starts[h] to starts[h + 1] of the next two
    ends: Ints  # the node at the chain's far end
    hops: Floats  # its links


def spokes_of(edges: Ints, beads: Ints, fixed: int, hubs: int) -> Spokes:
    """Return the chains at each hub of a tree, whose first `fixed` nodes are not hubs."""
    owners = edges.ravel() - fixed
    halves = np.flatnonzero(owners >= 0)
    halves = halves[np.argsort(owners[halves], kind="stable")]
    starts = np.searchsorted(owners[halves], np.arange(hubs + 1))
    return Spokes(starts, edges.ravel()[halves ^ 1], (beads[halves // 2] + 1).astype(np.float64))


@allocating_kernel
def centre_hubs(
    cost: ChainCost, places: Points, spokes: Spokes, restless: Mask, hubs: Ints, sweeps: int
) -> None:
    """Move those of `hubs` that are restless to their centres, in turn. No longest link grows."""
    fixed = len(places) - len(restless)
    for _ in range(sweeps):
        for hub in hubs:
            if not restless[hub]:
                continue
            first, last = spokes.starts[hub], spokes.starts[hub + 1]
            ends, hops = np.empty(last - first, np.complex128), spokes.hops[first:last]
            for row in range(first, last):
                ends[row - first] = places[spokes.ends[row]]
            old = places[fixed + hub]
            longest = longest_link(old, ends, hops, cost.rectilinear)
            places[fixed + hub] = new = _better_place(cost, old, ends, hops, longest)
            restless[hub] = False
            if norm(new - old, cost.rectilinear) > _AT_REST * longest:
                for row in range(first, last):
                    if spokes.ends[row] >= fixed:
                        restless[spokes.ends[row] - fixed] = True


@kernel
def _better_place(
    cost: ChainCost, old: complex, ends: Points, hops: Floats, longest: float
) -> complex:
    """Return the allowed place nearest to the centre of a hub's chains, or else its `old` one."""
    zones, rectilinear = cost.zones, cost.rectilinear
    goal = centre(ends, hops, rectilinear)
    if not len(zones.segments):
        return goal
    if in_zone(zones, goal):
        goal, _, segment = centre_on_outline(cost, ends, hops, longest)
        if segment < 0:
            return old
    # The beads move with the hub, and may stop it short.
    for _ in range(5):
        allowed = not in_zone(zones, goal)
        for chain in range(len(ends)):
            allowed = allowed and spaces_evenly(zones, goal, ends[chain], int(hops[chain]) - 1)
        if allowed:
            return goal
        goal = between(old, goal, 0.5)
    return old


@allocating_kernel
def drop_idle_hubs(zones: ZoneEdges, places: Points, fixed: int, edges: Ints, beads: Ints) -> None:
    """Cut off dead ends, and straighten the chain through each hub that is a mere bend.

    In place: an edge that goes is left with -1 beads.
    """
    # With two edges at a node, the XOR of their numbers leads from one to the other.
    degrees, incident = np.empty(len(places), np.int64), np.empty(len(places), np.int64)
    for node in range(len(places)):
        degrees[node] = incident[node] = 0
    for edge in range(len(edges)):
        for side in range(2):
            degrees[edges[edge, side]] += 1
            incident[edges[edge, side]] ^= edge
    for hub in range(fixed, len(places)):
        node = hub
        while node >= fixed and degrees[node] == 1:
            edge, degrees[node] = incident[node], 0
            beads[edge], node = -1, edges[edge, 0] + edges[edge, 1] - node
            degrees[node] -= 1
            incident[node] ^= edge
    for edge in range(len(edges)):
        for side in range(2):
            while beads[edge] >= 0 and edges[edge, side] >= fixed:
                hub = edges[edge, side]
                if degrees[hub] != 2:
                    break
                onward = incident[hub] ^ edge
                far = edges[onward, 0] + edges[onward, 1] - hub
                joint = beads[edge] + beads[onward] + 1
                if not spaces_evenly(zones, places[edges[edge, 1 - side]], places[far], joint):
                    break
                edges[edge, side], beads[edge], beads[onward] = far, joint, -1
                incident[far] ^= onward ^ edge
