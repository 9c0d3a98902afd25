"""Buys one path of relays and higher masts: the one that joins the most for its price.

A state is a node with a mast. Paths grow from the main part by Bellman and Ford's rounds, one for
each hop, and a step costs what it adds to the price. Each group of unserved nodes has a bit.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import inline_kernel, kernel
from planner.kernels.random_state import RandomState, below, uniform
from planner.solvers.sites.buying.masts import UNBUILT, Masts, set_level
from planner.solvers.sites.network.demands import Demand
from planner.solvers.sites.network.mesh import END, MAIN, NOBODY, UNREACHED, USED, Mesh

# Of a step: its state, the step before, and the path's new relays, raised masts and groups.
NODE, _LEVEL, FROM, RELAYS, RAISED, _GROUPS = range(6)
_COST, _PRICE = range(2)  # of the path up to a step; the first is with noise and discounts
_ROOM, _BITS = 4, 62  # steps for each state; groups that are told apart
_MOST_GROUPS = 4  # that one path is expected to join, where all must be joined in the end


class MastFinder(NamedTuple):
    """The arrays that path searches on one mesh share."""

    penalties: Floats  # for each node, an extra cost of buying there, as a share of the price
    costs: Floats  # for each state, the least so far
    latest: Ints  # for each state, its last step
    reaches: Ints  # for each state, the groups that it has a link to
    groups: Ints  # for each node in use, the groups that are joined with it
    of_parts: Ints  # (2, nodes + 1): each part's own bit, and the groups that are joined with it
    worths: Floats  # of each bit
    steps: Ints
    sums: Floats


class PathRequest(NamedTuple):
    """The settings of one search for a path."""

    source: int  # where paths start if there is no main part
    money: float  # the most that a path may cost
    is_exact: bool  # it finds the least price of reaching each state, and no best path


def finder_for(masts: Masts) -> MastFinder:
    """Return a path finder for a mesh with these masts."""
    shape, room = masts.prices.shape, _ROOM * masts.prices.size
    return MastFinder(
        np.zeros(shape[0]), np.empty(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64),
        np.zeros(shape[0], np.int64), np.zeros((2, shape[0] + 1), np.int64), np.zeros(_BITS),
        np.empty((room, 6), np.int64), np.empty((room, 2)),
    )  # fmt: skip


@kernel
def buy_path(
    mesh: Mesh,
    masts: Masts,
    finder: MastFinder,
    demand: Demand,
    search: PathRequest,
    rng: RandomState,
) -> int:
    """Buy the best path for `demand`; return the farthest node bought, or NOBODY if none helps."""
    step, farthest = best_path(mesh, masts, finder, demand, search, rng), NOBODY
    while step >= 0:
        node, level = finder.steps[step, NODE], finder.steps[step, _LEVEL]
        if level > masts.levels[node] and (mesh.in_use[node] or not mesh.barred[node]):
            set_level(mesh, masts, node, level)
            farthest = node if farthest == NOBODY else farthest
        step = finder.steps[step, FROM]
    return farthest


@kernel
def best_path(
    mesh: Mesh,
    masts: Masts,
    finder: MastFinder,
    demand: Demand,
    search: PathRequest,
    rng: RandomState,
) -> int:
    """Return the last step of the path that costs least for what it joins; -1 if there is none."""
    kinds, steps, main, count = mesh.kinds, finder.steps, mesh.counts[MAIN], 0
    source = search.source if main == NOBODY and not demand.within_hops else NOBODY
    most_worth = _mark_groups(mesh, masts, finder, demand, source)
    boldness = 0.0 if search.is_exact else 0.5
    noise = below(rng, 1 << 30) | 1, boldness * (uniform(rng) ** 2 + 0.02), boldness * uniform(rng)
    for node in mesh.members[: mesh.counts[USED]]:
        is_main = mesh.parts[node] == main if main != NOBODY else node == source
        if mesh.depths[node] == 0 if demand.within_hops else is_main:
            count = _add_starts(masts, finder, node, (0, count), search.money, noise)
    hops_left = mesh.max_hops if demand.within_hops else UNREACHED
    pair_will_do = demand.within_hops or mesh.required <= 2 + (demand.failed != NOBODY)
    best, least, start = -1, math.inf, 0
    # In a group with no gateway, a node starts paths in the round of its most hops to a member.
    last_start = 0
    if demand.within_hops and mesh.leaves_out and not len(mesh.gateways):
        for node in mesh.members[: mesh.counts[USED]]:
            last_start = max(last_start, mesh.depths[node] % UNREACHED)
    hop = 0
    while start < count or hop <= last_start:
        for node in mesh.members[: mesh.counts[USED] if 0 < hop <= last_start else 0]:
            if mesh.depths[node] == hop and mesh.parts[node] != NOBODY:
                count = _add_starts(masts, finder, node, (start, count), search.money, noise)
        stop = count
        for step in range(start, stop):
            node, before = steps[step, NODE], steps[step, FROM]
            joined = 0 if before < 0 else steps[before, _GROUPS] | finder.groups[node]
            if hops_left and kinds[node] != END:
                joined |= finder.reaches[node, steps[step, _LEVEL]]
            steps[step, _GROUPS] = joined
            if joined and steps[step, RELAYS] + steps[step, RAISED] and not search.is_exact:
                ratio = finder.sums[step, _COST] / _worth(finder, joined)
                best, least = (step, ratio) if ratio < least else (best, least)
        for step in range(start, stop if hops_left else start):
            node = steps[step, NODE]
            is_end = kinds[node] == END
            if finder.sums[step, _COST] >= least * most_worth or (is_end and hop):
                continue
            for arc in range(mesh.offsets[node], mesh.offsets[node + 1]):
                other = mesh.neighbours[arc]
                if other == demand.failed or (mesh.barred[other] and not mesh.in_use[other]):
                    continue
                if is_end and kinds[other] == END and not pair_will_do:
                    continue
                level = max(masts.levels[other], 0)
                usable = int(masts.links[arc, steps[step, _LEVEL]]) >> level
                while usable:
                    if usable & 1 and finder.sums[step, _COST] < finder.costs[other, level]:
                        state = other, level, step
                        count = _add_step(masts, finder, state, (stop, count), search.money, noise)
                    usable, level = usable >> 1, level + 1
        start, hop, hops_left = stop, hop + 1, hops_left - 1
    return best


@inline_kernel
def _add_starts(
    masts: Masts,
    finder: MastFinder,
    node: int,
    span: tuple[int, int],
    money: float,
    noise: tuple[int, float, float],
) -> int:
    """Record a first step at `node` for its mast and each higher one, as `_add_step` does."""
    first, count = span
    for level in range(masts.levels[node], masts.prices.shape[1]):
        count = _add_step(masts, finder, (node, level, -1), (first, count), money, noise)
    return count


@inline_kernel
def _add_step(
    masts: Masts,
    finder: MastFinder,
    step: tuple[int, int, int],
    span: tuple[int, int],
    money: float,
    noise: tuple[int, float, float],
) -> int:
    """Record a step if it is the cheapest way to its state, and return the new count of steps.

    `step` is a node, a level and the step before. `span` is this round's first step, and the count.
    """
    (node, level, before), (first, count), (salt, spread, discount) = step, span, noise
    steps, sums, now = finder.steps, finder.sums, masts.levels[node]
    added = max(masts.prices[node, level] - (0.0 if now == UNBUILT else masts.prices[node, now]), 0)
    reached = finder.reaches[node, level]
    share = 1 + spread * (((node + 1) * salt * 40503 >> 8 & 1023) / 1024) + finder.penalties[node]
    cost, price = added * share * (1 - discount * (reached & (reached - 1) != 0)), added
    relays, raised = int(now == UNBUILT), int(UNBUILT != now < level)
    if before >= 0:
        cost, price = cost + sums[before, _COST], price + sums[before, _PRICE]
        relays, raised = relays + steps[before, RELAYS], raised + steps[before, RAISED]
    made = finder.latest[node, level] if finder.latest[node, level] >= first else count
    if price > money or cost >= finder.costs[node, level] or made == len(steps):
        return count
    steps[made, NODE], steps[made, _LEVEL], steps[made, FROM] = node, level, before
    steps[made, RELAYS], steps[made, RAISED] = relays, raised
    sums[made, _COST], sums[made, _PRICE] = cost, price
    finder.costs[node, level], finder.latest[node, level] = cost, made
    return count + (made == count)


@inline_kernel
def _worth(finder: MastFinder, groups: int) -> float:
    """Return what it is worth to join these groups."""
    total, bit = 0.0, 0
    while groups:
        total, groups, bit = total + finder.worths[bit] * (groups & 1), groups >> 1, bit + 1
    return total


@kernel
def _mark_groups(
    mesh: Mesh, masts: Masts, finder: MastFinder, demand: Demand, source: int
) -> float:
    """Start a search: give each unserved group its bit, and return the most that a path is worth.

    A group is worth its stations if some may be left out, and else one. Under a hop limit, each
    node is a group of its own. The `source` is in none.
    """
    groups, own_bits, joined = finder.groups, finder.of_parts[0], finder.of_parts[1]
    for node in range(len(groups)):
        groups[node], own_bits[node], joined[node] = 0, -1, 0
        for level in range(masts.prices.shape[1]):
            finder.costs[node, level], finder.latest[node, level] = math.inf, -1
            finder.reaches[node, level] = 0
    for bit in range(_BITS):
        finder.worths[bit] = 0.0
    count, by_parts = 0, not demand.within_hops
    for node in mesh.unserved[: demand.unserved]:
        part = mesh.parts[node] if by_parts else NOBODY
        is_new = part == NOBODY or own_bits[part] < 0
        bit, count = count % _BITS if is_new else own_bits[part], count + is_new
        groups[node] = int(node != source) << bit
        finder.worths[bit] = finder.worths[bit] * mesh.leaves_out + 1
        if part != NOBODY:
            own_bits[part], joined[part] = bit, joined[part] | groups[node]
        elif by_parts:  # an end is joined with any part that it has a link to
            for other in mesh.live[mesh.offsets[node] : mesh.offsets[node] + mesh.degrees[node]]:
                if mesh.parts[other] != NOBODY:
                    joined[mesh.parts[other]] |= groups[node]
    for node in mesh.members[: mesh.counts[USED]]:
        if by_parts and mesh.parts[node] != NOBODY:
            groups[node] = joined[mesh.parts[node]]
        if not groups[node]:
            continue
        for arc in range(mesh.offsets[node], mesh.offsets[node + 1]):
            usable = int(masts.links[arc, masts.levels[node]])
            for level in range(masts.prices.shape[1]):
                finder.reaches[mesh.neighbours[arc], level] |= groups[node] * (usable >> level & 1)
    return float(demand.unserved if mesh.leaves_out else min(count, _MOST_GROUPS))
