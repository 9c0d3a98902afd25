"""The search's state, and how a part of it is cut out, to be improved alone and put back.

A plan is its hubs: the tree is the minimum spanning tree of hubs and stations, and costs one relay
for each hub and each bead. A part stands for the whole exactly, because the rest of the network
shrinks to a few edges that carry the heaviest weight on each way round.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Mask, Points
from planner.geometry.tree.boruvka import root_of
from planner.kernels.indices import Indices
from planner.kernels.jit import allocating_kernel, inline_kernel
from planner.solvers.best.chains import BEAD_SHIFT


class HubGraph(NamedTuple):
    """Fixed nodes and movable hubs, with the weighted edges from which their tree is chosen."""

    places: Points  # the fixed nodes, then the hubs
    fixed: int
    # (e, 3): two nodes and a weight, lightest first. An odd weight marks a link, which the search
    # may drop. The other edges are always on offer, and join fixed nodes only.
    edges: Ints


@allocating_kernel
def _singletons(count: int) -> Indices:
    """Return a union-find forest in which each node is a set of its own."""
    leaders = np.empty(count, np.uint32)
    for node in range(count):
        leaders[node] = node
    return leaders


@inline_kernel
def put_edge(edges: Ints, row: int, one: int, other: int, weight: int) -> int:
    """Write an edge, and return the next row."""
    edges[row, 0], edges[row, 1], edges[row, 2] = one, other, weight
    return row + 1


@allocating_kernel
def cheapest_tree(graph: HubGraph) -> tuple[Mask, int]:
    """Return a mask of the minimum spanning tree's edges, by Kruskal, and the relays it takes."""
    edges, leaders = graph.edges, _singletons(len(graph.places))
    chosen, relays = np.empty(len(edges), np.bool_), len(graph.places) - graph.fixed
    for edge in range(len(edges)):
        one, other = root_of(leaders, edges[edge, 0]), root_of(leaders, edges[edge, 1])
        chosen[edge] = one != other
        if one != other:
            leaders[max(one, other)] = min(one, other)
            relays += edges[edge, 2] >> BEAD_SHIFT
    return chosen, relays


@allocating_kernel
def _number(graph: HubGraph, kept: Mask) -> tuple[Ints, int, int]:
    """Return each node's number in the part, or -1; how many are fixed there; and the total."""
    edges, numbers = graph.edges, np.empty(len(kept), np.int64)
    movable = np.empty(len(kept), np.bool_)
    for node in range(len(kept)):
        movable[node] = kept[node] and node >= graph.fixed
    for edge in range(len(edges)):
        if kept[edges[edge, 0]] != kept[edges[edge, 1]]:
            movable[edges[edge, 0]] = movable[edges[edge, 1]] = False
    count = 0
    for node in range(len(kept)):
        stays = kept[node] and not movable[node]
        numbers[node] = count if stays else -1
        count += stays
    fixed = count
    for node in range(graph.fixed, len(kept)):
        if movable[node]:
            numbers[node] = count
            count += 1
    return numbers, fixed, count


@allocating_kernel
def carve(graph: HubGraph, kept: Mask) -> tuple[HubGraph, Ints]:
    """Return the part on `kept`, and each node's number in it. Hubs linked outside are fixed."""
    numbers, fixed, count = _number(graph, kept)
    places = np.empty(count, np.complex128)
    for node in range(len(kept)):
        if kept[node]:
            places[numbers[node]] = graph.places[node]
    edges, leaders = graph.edges, _singletons(len(kept))
    inner, rows = np.empty((len(edges), 3), np.int64), 0
    for edge in range(len(edges)):
        one, other, weight = edges[edge, 0], edges[edge, 1], edges[edge, 2]
        if weight & 1 and kept[one] and kept[other]:
            rows = put_edge(inner, rows, numbers[one], numbers[other], weight)
            continue
        # Kruskal on the rest, in which a group that holds kept nodes is led by one of them.
        one, other = root_of(leaders, one), root_of(leaders, other)
        if one != other and kept[one] and kept[other]:
            rows = put_edge(inner, rows, numbers[one], numbers[other], weight & ~1)
        if kept[one] or (one < other and not kept[other]):
            leaders[other] = one
        else:
            leaders[one] = other
    return HubGraph(places, fixed, inner[:rows]), numbers


@allocating_kernel
def graft(graph: HubGraph, numbers: Ints, part: HubGraph) -> HubGraph:
    """Return `graph` with the hubs and links of a carved part replaced by those it has now."""
    places = np.empty(len(numbers) + len(part.places) - part.fixed, np.complex128)
    from_whole, from_part = np.empty(len(numbers), np.int64), np.empty(len(part.places), np.int64)
    count = 0
    for node in range(len(numbers)):
        if numbers[node] < part.fixed:
            if numbers[node] >= 0:
                from_part[numbers[node]] = count
            places[count], from_whole[node] = graph.places[node], count
            count += 1
    for node in range(part.fixed, len(part.places)):
        places[count], from_part[node] = part.places[node], count
        count += 1

    old, new = graph.edges, part.edges
    edges, rows, outer, inner = np.empty((len(old) + len(new), 3), np.int64), 0, 0, 0
    while outer < len(old) or inner < len(new):
        if outer == len(old) or (inner < len(new) and new[inner, 2] < old[outer, 2]):
            one, other, weight = new[inner, 0], new[inner, 1], new[inner, 2]
            if weight & 1:
                rows = put_edge(edges, rows, from_part[one], from_part[other], weight)
            inner += 1
        else:
            one, other, weight = old[outer, 0], old[outer, 1], old[outer, 2]
            if not (weight & 1 and numbers[one] >= 0 and numbers[other] >= 0):
                rows = put_edge(edges, rows, from_whole[one], from_whole[other], weight)
            outer += 1
    return HubGraph(places[:count], graph.fixed, edges[:rows])
