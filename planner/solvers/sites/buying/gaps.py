"""Gaps that a plan must cross, and the bound on its price that follows by dual ascent.

Here a mast has every link that a lower one has, and costs as the cheapest that is no lower. That
only adds plans, so what is proven holds. A gap is a list of nodes, one of which must go up a level.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.jit import allocating_kernel, kernel
from planner.solvers.sites.buying.masts import Masts
from planner.solvers.sites.network.mesh import END, NOBODY, UNREACHED, Mesh

CROSSED = -1  # in place of a gap's size, if the links that are there reach the goal


class Ladders(NamedTuple):
    """Each node's masts as steps up, with the links that they give."""

    offsets: Ints
    neighbours: Ints
    lowest: Ints  # (arcs, levels): with that level here, the neighbour's lowest that gives a link
    rises: Floats  # (nodes, levels + 1): what each level costs over the one below
    passes: Mask
    depths: Ints  # from the last search
    queue: Ints
    is_listed: Mask
    gap: Ints  # the nodes of the last one found


class Branch(NamedTuple):
    """A set of plans: each node has at least its one of `levels`, and at most its one of `tops`."""

    levels: Ints
    tops: Ints


def ladders_of(mesh: Mesh, masts: Masts) -> Ladders:
    """Return the ladders of a mesh whose table of links has left nothing out."""
    (nodes, width), links = masts.prices.shape, np.bitwise_or.accumulate(masts.links, axis=1)
    lowest = np.where(links, np.frexp(links & -links)[1] - 1, UNREACHED).astype(np.int64)
    least = np.minimum.accumulate(masts.prices[:, ::-1], axis=1)[:, ::-1]
    rises = np.full((nodes, width + 1), np.inf)
    below = np.column_stack([np.zeros(nodes), least[:, :-1]])
    np.subtract(least, below, out=rises[:, :width], where=np.isfinite(least))
    depths, queue, gap = np.zeros((3, nodes), np.int64)
    passes, is_listed = mesh.kinds != END, np.zeros(nodes, bool)
    return Ladders(
        mesh.offsets, mesh.neighbours, lowest, rises, passes, depths, queue, is_listed, gap
    )


@kernel
def find_gap(
    ladders: Ladders, branch: Branch, sources: Ints, goals: Mask, hops: int, failed: int
) -> int:
    """List in `ladders.gap` the gap round all that `sources` reach, and return its size or CROSSED.

    A path has at most `hops` links, and does not use the node `failed`. A plan in which it reaches
    a `goal`, or any node that it does not reach now, crosses the gap.
    """
    offsets, neighbours, lowest, _, passes, depths, queue, is_listed, gap = ladders
    levels, tops = branch
    for node in range(len(depths)):
        depths[node], is_listed[node] = UNREACHED, False
    head = size = count = 0
    for source in sources:
        depths[source], queue[size], size = 0, source, size + 1
    while head < size:
        node, head = queue[head], head + 1
        if goals[node]:
            return CROSSED
        if depths[node] >= hops or (depths[node] and not passes[node]):
            continue
        for arc in range(offsets[node], offsets[node + 1]):
            other = neighbours[arc]
            is_linked = lowest[arc, levels[node]] <= levels[other]
            if is_linked and depths[other] == UNREACHED and other != failed:
                depths[other], queue[size], size = depths[node] + 1, other, size + 1
    for node in queue[:size]:
        if depths[node] >= hops or (depths[node] and not passes[node]):
            continue
        for arc in range(offsets[node], offsets[node + 1]):
            other, with_top = neighbours[arc], lowest[arc, tops[node]]
            is_further = depths[other] > (depths[node] + 1 if hops < UNREACHED else UNREACHED - 1)
            if not is_further or other == failed or with_top > tops[other]:
                continue
            raises_here = with_top <= levels[other]
            raises_there = lowest[arc, levels[node]] <= tops[other] or not raises_here
            for raised in (node if raises_here else NOBODY, other if raises_there else NOBODY):
                if raised != NOBODY and not is_listed[raised]:
                    is_listed[raised], gap[count], count = True, raised, count + 1
    return count


@allocating_kernel
def share_prices(
    ladders: Ladders, branch: Branch, stations: Ints, roots: Mask, hops: int, shares: Floats
) -> int:
    """Fill `shares` so that joining any set of `stations` to `roots` costs at least its shares.

    Each station in turn pays for the cheapest step over its gap, and that much comes off every step
    there. Return how many gaps were looked at.
    """
    rises, passes, depths, gap = ladders.rises, ladders.passes, ladders.depths, ladders.gap
    levels, unpaid = np.empty_like(branch.levels), np.empty(len(branch.levels))
    for node in range(len(levels)):
        levels[node], shares[node] = branch.levels[node], 0.0
        unpaid[node] = rises[node, levels[node] + 1]
    waiting, count, looked = np.empty_like(stations), len(stations), 0
    for place in range(count):
        waiting[place] = stations[place]
    while count:
        place = looked % count
        source, looked = waiting[place], looked + 1
        size = find_gap(
            ladders, Branch(levels, branch.tops), waiting[place : place + 1], roots, hops, NOBODY
        )
        if size <= 0:
            shares[source] += 0.0 if size == CROSSED else math.inf
            waiting[place], count = waiting[count - 1], count - 1
            continue
        price, payers = math.inf, 0
        for node in gap[:size]:
            price = min(price, unpaid[node])
        # With no hop limit, every repeater behind the gap must cross it too.
        for turn in range(2):
            for node in stations:
                if node == source or (hops == UNREACHED and depths[node] < hops and passes[node]):
                    payers += 1 - turn
                    shares[node] += turn * price / payers
        for node in gap[:size]:
            unpaid[node] -= price
            if unpaid[node] <= 0:
                levels[node] += 1
                unpaid[node] = rises[node, levels[node] + 1]
    return looked
