"""Adds sites to a choice until it joins all the clusters, greedily and in linear time.

A piece is a connected group of chosen nodes.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.geometry.tree.boruvka import root_of
from planner.kernels.indices import Indices
from planner.kernels.jit import kernel
from planner.solvers.sites.graph import Graph


class _Flood(NamedTuple):
    """A breadth-first search from all the pieces at once."""

    queue: Ints
    depths: Ints  # -1 until reached
    previous: Ints  # the node that each was reached from
    sources: Ints  # the chosen node that its path starts at


def connected(graph: Graph, chosen: Mask, rng: np.random.Generator) -> Mask | None:
    """Return the node mask `chosen` with enough sites added to join the clusters; None if none do.

    Chosen sites that end up joined to no cluster are left out.
    """
    chosen, size = chosen.copy(), graph.size
    parents, touches = np.arange(size, dtype=np.uint32), np.zeros(size, np.int64)
    _find_pieces(graph, chosen, parents, touches)
    candidates = rng.permutation(np.flatnonzero(~chosen & (touches >= 2)))
    _add_junctions(graph, chosen, parents, candidates, touches)

    queue = np.empty(size, np.int64)
    count = np.count_nonzero(chosen)
    queue[:count] = rng.permutation(np.flatnonzero(chosen))
    flood = _Flood(queue, np.where(chosen, 0, -1), np.arange(size), np.arange(size))
    pieces = np.count_nonzero(chosen & (parents == np.arange(size)))
    _add_paths(graph, chosen, parents, flood, int(count), int(pieces))
    # A site that no cluster reaches is of no use.
    while not np.array_equal(roots := parents[parents], parents):
        parents = roots
    joined: Mask = chosen & (parents == parents[0])
    return joined if joined[: graph.clusters].all() else None


def without_chains(graph: Graph, chosen: Mask) -> Mask:
    """Return the node mask `chosen` without the sites that have under three chosen neighbours."""
    touches = np.zeros(graph.size, np.int64)
    _find_pieces(graph, chosen, np.arange(graph.size, dtype=np.uint32), touches)
    touches[: graph.clusters] = 3
    return chosen & (touches >= 3)


@kernel
def unite(parents: Indices, one: int, other: int) -> None:
    """Merge the sets of two nodes in the union-find forest `parents`, under the lower root."""
    one, other = root_of(parents, one), root_of(parents, other)
    parents[max(one, other)] = min(one, other)


@kernel
def _find_pieces(graph: Graph, chosen: Mask, parents: Indices, touches: Ints) -> None:
    """Unite chosen neighbours in `parents`, and count each node's chosen ones in `touches`."""
    _, offsets, neighbours, _ = graph
    for node in range(len(chosen)):
        if chosen[node]:
            for arc in range(offsets[node], offsets[node + 1]):
                touches[neighbours[arc]] += 1
                if chosen[neighbours[arc]]:
                    unite(parents, node, neighbours[arc])


@kernel
def _add_junctions(
    graph: Graph, chosen: Mask, parents: Indices, candidates: Ints, touches: Ints
) -> None:
    """Choose the `candidates` that join four pieces or more, and then those that join three.

    `touches` spares a look at most sites: it starts as an overestimate of the pieces next to each.
    """
    _, offsets, neighbours, _ = graph
    for wanted in range(4, 2, -1):
        for site in candidates:
            if chosen[site] or touches[site] < wanted:
                continue
            first = second = third = -1
            touches[site] = 0
            for arc in range(offsets[site], offsets[site + 1]):
                if chosen[neighbours[arc]]:
                    piece = root_of(parents, neighbours[arc])
                    if piece != first and piece != second and piece != third:
                        first, second, third = piece, first, second
                        touches[site] += 1
            if touches[site] >= wanted:
                chosen[site] = True
                for arc in range(offsets[site], offsets[site + 1]):
                    if chosen[neighbours[arc]]:
                        unite(parents, site, neighbours[arc])


@kernel
def _add_paths(
    graph: Graph, chosen: Mask, parents: Indices, flood: _Flood, count: int, pieces: int
) -> None:
    """Choose the sites on shortest paths between pieces, by Kruskal's algorithm as floods meet.

    The flood's queue starts with the `count` chosen nodes, which form `pieces` pieces.
    """
    _, offsets, neighbours, _ = graph
    queue, depths, previous, sources = flood
    start = 0
    while start < count and pieces > 1:
        stop, depth = count, depths[queue[start]]
        # A meeting with the layer before makes a path one site shorter, so those come first.
        for meeting_depth in range(max(depth - 1, 0), depth + 1):
            for place in range(start, stop):
                node = queue[place]
                for arc in range(offsets[node], offsets[node + 1]):
                    other = neighbours[arc]
                    if depths[other] < 0:
                        depths[other], previous[other] = depth + 1, node
                        sources[other], queue[count] = sources[node], other
                        count += 1
                    elif (
                        sources[other] != sources[node]
                        and depths[other] == meeting_depth
                        and root_of(parents, sources[other]) != root_of(parents, sources[node])
                    ):
                        pieces -= 1
                        unite(parents, sources[node], sources[other])
                        _choose_path(chosen, parents, flood, node)
                        _choose_path(chosen, parents, flood, other)
                if pieces == 1:
                    return
        start = stop


@kernel
def _choose_path(chosen: Mask, parents: Indices, flood: _Flood, node: int) -> None:
    """Choose the sites on the flood's path from `node` back to its piece."""
    while not chosen[node]:
        chosen[node] = True
        unite(parents, node, flood.sources[node])
        node = flood.previous[node]
