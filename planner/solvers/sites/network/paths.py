"""Meets one demand, by the path that takes the fewest new sites. Chance and shared use tilt it."""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.kernels.jit import inline_kernel, kernel
from planner.kernels.random_state import RandomState, below, uniform
from planner.solvers.sites.network.demands import UNREACHED, Demand, flood
from planner.solvers.sites.network.mesh import END, MAIN, NOBODY, USED, Mesh, use

_NODE, _FROM, _NEW = range(3)  # of a step: its node, the step before, and the new sites so far
_ROOM = 6  # steps for each node
_LONG_LOOP = 12  # links; a loop that is longer is worth no more


class Finder(NamedTuple):
    places: Points  # of every node; they only keep a search local
    least_hops: Ints  # to a gateway, if every site were in use
    shunned: Floats  # what each site costs besides
    costs: Floats  # for each node, the least so far; infinite between searches
    latest: Ints  # for each node, its last step
    steps: Ints
    step_costs: Floats
    is_wanting: Mask
    is_goal: Mask  # for each part


class Region(NamedTuple):
    centre: complex
    radius: float


def finder_for(mesh: Mesh, places: Points) -> Finder:
    nodes = len(places)
    least_hops = np.zeros(nodes, np.int64)
    if mesh.max_hops:
        everything = mesh._replace(
            live=mesh.neighbours, degrees=np.diff(mesh.offsets), depths=least_hops
        )
        least_hops[:], mesh.scratch[0, : len(mesh.gateways)] = UNREACHED, mesh.gateways
        flood(everything, len(mesh.gateways), NOBODY, NOBODY)
    return Finder(
        places, least_hops, np.zeros(nodes), np.full(nodes, np.inf), np.zeros(nodes, np.int64),
        np.empty((_ROOM * nodes, 3), np.int64), np.empty(_ROOM * nodes), np.zeros(nodes, bool),
        np.zeros(nodes + 1, bool),
    )  # fmt: skip


@kernel
def is_within(region: Region, place: complex) -> bool:
    step = place - region.centre
    return step.real * step.real + step.imag * step.imag <= region.radius * region.radius


@kernel
def source_of(mesh: Mesh, finder: Finder, demand: Demand, rng: RandomState) -> int:
    """One of the wanting. Of two, the one with less choice."""
    one, other = mesh.wanting[below(rng, demand.wanting)], mesh.wanting[below(rng, demand.wanting)]
    return int(one if finder.least_hops[one] >= finder.least_hops[other] else other)


@kernel
def add_path(
    mesh: Mesh,
    finder: Finder,
    demand: Demand,
    source: int,
    region: Region,
    most: int,
    rng: RandomState,
) -> int:
    """Put at most so many sites of the region to use for `source`. How many; 0 if it cannot."""
    # After a failure, a path that closes a long loop mends other weak points too.
    lure = 3 * uniform(rng) ** 2 if demand.without != NOBODY else 0.0
    count = _start(mesh, finder, demand, source, region, lure)
    last, count = _extend(mesh, finder, demand, source, region, (most, count), lure, rng)
    added = 0
    while last >= 0:
        node, last = finder.steps[last, _NODE], finder.steps[last, _FROM]
        if not (mesh.in_use[node] or mesh.barred[node]):
            use(mesh, node)
            added += 1
    for step in range(count):
        finder.costs[finder.steps[step, _NODE]] = math.inf
    for place in range(demand.wanting):
        finder.is_wanting[mesh.wanting[place]] = False
    return added


@inline_kernel
def _penalty(mesh: Mesh, node: int, lure: float) -> float:
    return lure * (1 - min(mesh.depths[node], _LONG_LOOP) / _LONG_LOOP) if lure else 0.0


@kernel
def _start(
    mesh: Mesh, finder: Finder, demand: Demand, source: int, region: Region, lure: float
) -> int:
    """Mark the goals, and make a first step of each node that the path may leave from."""
    parts, members, count = mesh.parts, mesh.members[: mesh.counts[USED]], 0
    whole_part = not demand.within_hops and mesh.kinds[source] != END
    for part in range(len(members)):
        finder.is_goal[part] = part == mesh.counts[MAIN]
    for node in mesh.wanting[: demand.wanting]:
        finder.is_wanting[node] = True
        if whole_part and parts[node] >= 0 and parts[node] != parts[source]:
            finder.is_goal[parts[node]] = True
    if lure:
        for node in members:
            mesh.depths[node] = UNREACHED
        mesh.scratch[0, 0] = demand.without
        flood(mesh, 1, NOBODY, NOBODY)
    for node in members:
        inside = is_within(region, finder.places[node])
        if (parts[node] == parts[source] and inside) if whole_part else node == source:
            finder.steps[count, _NODE], finder.steps[count, _FROM], finder.steps[count, _NEW] = (
                node,
                -1,
                0,
            )
            finder.costs[node] = finder.step_costs[count] = _penalty(mesh, node, lure)
            count += 1
    return count


@kernel
def _extend(
    mesh: Mesh,
    finder: Finder,
    demand: Demand,
    source: int,
    region: Region,
    sizes: tuple[int, int],
    lure: float,
    rng: RandomState,
) -> tuple[int, int]:
    """Bellman and Ford's rounds, one for each hop. The best path's last step, and all steps."""
    offsets, neighbours, kinds, in_use = mesh.offsets, mesh.neighbours, mesh.kinds, mesh.in_use
    places, least_hops, shunned, costs, latest, steps, step_costs, _, _ = finder
    (most, count), barred, without = sizes, mesh.barred, demand.without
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
                    or (barred[other] > 0 if unused else kinds[other] == END or other == without)
                    or least_hops[other] > spare_hops
                    or not is_within(region, places[other])
                ):
                    continue
                served, ending = _survey(mesh, finder, demand, source, other, spare_hops, lure)
                if unused:
                    chance = ((other + 1) * salt * 40503 >> 8 & 1023) / 1024
                    cost += (0.4 + 0.6 / max(served, 1)) * (1 + noise * chance) + shunned[other]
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
                if new + unused and cost + ending < least:
                    best, least = made, cost + ending
        start = stop
    return best, count


@inline_kernel
def _survey(
    mesh: Mesh, finder: Finder, demand: Demand, source: int, node: int, spare_hops: int, lure: float
) -> tuple[int, float]:
    """How many of the wanting `node` would serve, and what it costs to end the path there."""
    served, ending, seen, before = 0, math.inf, NOBODY, NOBODY
    for arc in range(mesh.offsets[node], mesh.offsets[node] + mesh.degrees[node]):
        other = mesh.live[arc]
        part = mesh.parts[other]
        if demand.within_hops:
            served += finder.is_wanting[other]
            arrives = part >= 0 and mesh.depths[other] < spare_hops
        elif part == NOBODY:
            served += finder.is_wanting[other]
            arrives = mesh.counts[MAIN] == NOBODY and other != source and other != demand.without
        else:
            if part != seen and part != before and part != mesh.counts[MAIN]:
                served, seen, before = served + 1, part, seen
            arrives = finder.is_goal[part]
        if arrives:
            ending = min(ending, _penalty(mesh, other, lure))
    return served, ending
