"""Meets one demand, by a path that takes few new sites.

A site's cost gets random noise, and is lower if the site would serve several unserved nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.kernels.jit import inline_kernel, kernel
from planner.kernels.random_state import RandomState, below, uniform
from planner.solvers.sites.network.demands import Demand, flood
from planner.solvers.sites.network.mesh import END, MAIN, NOBODY, UNREACHED, USED, Mesh, use

_NODE, _FROM, _NEW = range(3)  # of a step: its node, the step before, and the new sites so far
_ROOM = 6  # steps for each node
_LONG_LOOP = 12  # links; a loop that is longer is worth no more


class PathFinder(NamedTuple):
    """The arrays that path searches on one mesh share. A step is a path's arrival at a node."""

    places: Points  # of every node; they only keep a search local
    least_hops: Ints  # to a gateway, if every site were in use; 0 with no hop limit to one
    penalties: Floats  # for each site, an extra cost of using it, in relays
    costs: Floats  # for each node, the least so far; infinite between searches
    latest: Ints  # for each node, its last step
    steps: Ints  # (_ROOM * nodes, 3)
    step_costs: Floats  # of the path up to each step
    is_unserved: Mask  # for each node
    is_goal: Mask  # for each part: a path may end there


class Disc(NamedTuple):
    """The part of the plane to which a path search keeps."""

    centre: complex
    radius: float


def finder_for(mesh: Mesh, places: Points) -> PathFinder:
    """Return a path finder for `mesh`, whose nodes stand at `places`."""
    nodes = len(places)
    least_hops = np.zeros(nodes, np.int64)
    if mesh.max_hops and len(mesh.gateways):
        everything = mesh._replace(
            live=mesh.neighbours, degrees=np.diff(mesh.offsets), depths=least_hops
        )
        least_hops[:], mesh.scratch[0, : len(mesh.gateways)] = UNREACHED, mesh.gateways
        flood(everything, len(mesh.gateways), NOBODY, NOBODY)
    return PathFinder(
        places, least_hops, np.zeros(nodes), np.full(nodes, np.inf), np.zeros(nodes, np.int64),
        np.empty((_ROOM * nodes, 3), np.int64), np.empty(_ROOM * nodes), np.zeros(nodes, bool),
        np.zeros(nodes + 1, bool),
    )  # fmt: skip


@kernel
def is_within(disc: Disc, place: complex) -> bool:
    step = place - disc.centre
    return step.real * step.real + step.imag * step.imag <= disc.radius * disc.radius


@kernel
def source_of(mesh: Mesh, finder: PathFinder, demand: Demand, rng: RandomState) -> int:
    """Return an unserved node to start from: of two at random, the farther from a gateway."""
    one, other = (
        mesh.unserved[below(rng, demand.unserved)],
        mesh.unserved[below(rng, demand.unserved)],
    )
    return int(one if finder.least_hops[one] >= finder.least_hops[other] else other)


@kernel
def add_path(
    mesh: Mesh,
    finder: PathFinder,
    demand: Demand,
    source: int,
    disc: Disc,
    most: int,
    rng: RandomState,
) -> int:
    """Put to use a path of at most `most` new sites in `disc`, to meet `demand` for `source`.

    Return how many sites were added; 0 if no path was found.
    """
    # After a failure, a path that closes a long loop mends other weak points too.
    discount = 3 * uniform(rng) ** 2 if demand.failed != NOBODY else 0.0
    count = _start(mesh, finder, demand, source, disc, discount)
    last, count = _extend(mesh, finder, demand, source, disc, (most, count), discount, rng)
    added = 0
    while last >= 0:
        node, last = finder.steps[last, _NODE], finder.steps[last, _FROM]
        if not (mesh.in_use[node] or mesh.barred[node]):
            use(mesh, node)
            added += 1
    for step in range(count):
        finder.costs[finder.steps[step, _NODE]] = math.inf
    for place in range(demand.unserved):
        finder.is_unserved[mesh.unserved[place]] = False
    return added


@inline_kernel
def _end_cost(mesh: Mesh, node: int, discount: float) -> float:
    """Return the cost of starting or ending a path at `node`, which favours long loops.

    It falls by `discount` in all, to 0 at `_LONG_LOOP` hops from the failed node.
    """
    return discount * (1 - min(mesh.depths[node], _LONG_LOOP) / _LONG_LOOP) if discount else 0.0


@kernel
def _start(
    mesh: Mesh, finder: PathFinder, demand: Demand, source: int, disc: Disc, discount: float
) -> int:
    """Mark the goals, make a first step at each possible start, and return how many steps."""
    parts, members, count = mesh.parts, mesh.members[: mesh.counts[USED]], 0
    whole_part = not demand.within_hops and mesh.kinds[source] != END
    for part in range(len(members)):
        finder.is_goal[part] = part == mesh.counts[MAIN]
    for node in mesh.unserved[: demand.unserved]:
        finder.is_unserved[node] = True
        if whole_part and parts[node] >= 0 and parts[node] != parts[source]:
            finder.is_goal[parts[node]] = True
    if discount:
        for node in members:
            mesh.depths[node] = UNREACHED
        mesh.scratch[0, 0] = demand.failed
        flood(mesh, 1, NOBODY, NOBODY)
    for node in members:
        inside = is_within(disc, finder.places[node])
        if (parts[node] == parts[source] and inside) if whole_part else node == source:
            finder.steps[count, _NODE], finder.steps[count, _FROM], finder.steps[count, _NEW] = (
                node,
                -1,
                0,
            )
            finder.costs[node] = finder.step_costs[count] = _end_cost(mesh, node, discount)
            count += 1
    return count


@kernel
def _extend(
    mesh: Mesh,
    finder: PathFinder,
    demand: Demand,
    source: int,
    disc: Disc,
    sizes: tuple[int, int],
    discount: float,
    rng: RandomState,
) -> tuple[int, int]:
    """Extend the first steps to a cheap path, by Bellman and Ford's rounds, one for each hop.

    `sizes` is the most new sites, and the number of first steps. Return the best path's last step,
    or -1, and the number of steps in all.
    """
    offsets, neighbours, kinds, in_use = mesh.offsets, mesh.neighbours, mesh.kinds, mesh.in_use
    places, least_hops, penalties, costs, latest, steps, step_costs, _, _ = finder
    (most, count), barred, failed = sizes, mesh.barred, demand.failed
    best, least, start, hops = -1, math.inf, 0, 0
    salt, noise = below(rng, 1 << 30) | 1, 0.5 * uniform(rng) ** 2 + 0.01
    while start < count:
        stop, hops = count, hops + 1
        spare_hops = mesh.max_hops - hops if demand.within_hops else UNREACHED
        for step in range(start, stop):
            node, new = steps[step, _NODE], steps[step, _NEW]
            if step_costs[step] + 0.4 >= least or new == most:
                continue
            for arc in range(offsets[node], offsets[node + 1]):
                other, cost = neighbours[arc], step_costs[step]
                unused = not in_use[other]
                if (
                    cost + 0.4 * unused >= costs[other]
                    or (barred[other] > 0 if unused else kinds[other] == END or other == failed)
                    or least_hops[other] > spare_hops
                    or not is_within(disc, places[other])
                ):
                    continue
                served, end_cost = _evaluate(
                    mesh, finder, demand, source, other, spare_hops, discount
                )
                if unused:
                    chance = ((other + 1) * salt * 40503 >> 8 & 1023) / 1024
                    cost += (0.4 + 0.6 / max(served, 1)) * (1 + noise * chance) + penalties[other]
                again = (
                    costs[other] < math.inf
                    and latest[other] >= stop
                    and steps[latest[other], _NODE] == other
                )
                if cost >= min(costs[other], least) or not (again or count < len(steps)):
                    continue
                made = latest[other] if again and latest[other] < count else count
                count += made == count
                steps[made, _NODE], steps[made, _FROM], steps[made, _NEW] = (
                    other,
                    step,
                    new + unused,
                )
                costs[other], step_costs[made], latest[other] = cost, cost, made
                if new + unused and cost + end_cost < least:
                    best, least = made, cost + end_cost
        start = stop
    return best, count


@inline_kernel
def _evaluate(
    mesh: Mesh,
    finder: PathFinder,
    demand: Demand,
    source: int,
    node: int,
    spare_hops: int,
    discount: float,
) -> tuple[int, float]:
    """Return how many unserved nodes or parts `node` links to, and the cost of ending a path there.

    The cost is infinite if `node` has no link to a goal.
    """
    served, end_cost, seen, before = 0, math.inf, NOBODY, NOBODY
    for arc in range(mesh.offsets[node], mesh.offsets[node] + mesh.degrees[node]):
        other = mesh.live[arc]
        part = mesh.parts[other]
        if demand.within_hops:
            served += finder.is_unserved[other]
            arrives = (part >= 0 or mesh.depths[other] == 0) and mesh.depths[other] < spare_hops
        elif part == NOBODY:
            served += finder.is_unserved[other]
            arrives = mesh.counts[MAIN] == NOBODY and other != source and other != demand.failed
        else:
            if part != seen and part != before and part != mesh.counts[MAIN]:
                served, seen, before = served + 1, part, seen
            arrives = finder.is_goal[part]
        if arrives:
            end_cost = min(end_cost, _end_cost(mesh, other, discount))
    return served, end_cost
