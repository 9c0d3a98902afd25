"""Joins whatever pieces a choice of sites leaves, greedily and in linear time."""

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
    behind: Ints  # the node that each was reached from
    sources: Ints  # the chosen node that its path starts at


def connected(graph: Graph, chosen: Mask, rng: np.random.Generator) -> Mask | None:
    """`chosen` and enough further sites to join the clusters; None if no sites do."""
    chosen, size = chosen.copy(), graph.size
    parents, touches = np.arange(size, dtype=np.uint32), np.zeros(size, np.int64)
    _find_pieces(graph, chosen, parents, touches)
    bridges = rng.permutation(np.flatnonzero(~chosen & (touches >= 2)))
    _add_junctions(graph, chosen, parents, bridges, touches)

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
    """`chosen` without the sites that only pass a link on."""
    touches = np.zeros(graph.size, np.int64)
    _find_pieces(graph, chosen, np.arange(graph.size, dtype=np.uint32), touches)
    touches[: graph.clusters] = 3
    return chosen & (touches >= 3)


@kernel
def unite(parents: Indices, one: int, other: int) -> None:
    one, other = root_of(parents, one), root_of(parents, other)
    parents[max(one, other)] = min(one, other)


@kernel
def _find_pieces(graph: Graph, chosen: Mask, parents: Indices, touches: Ints) -> None:
    """Unite chosen neighbours, and count each node's chosen neighbours."""
    _, offsets, neighbours, _ = graph
    for node in range(len(chosen)):
        if chosen[node]:
            for arc in range(offsets[node], offsets[node + 1]):
                touches[neighbours[arc]] += 1
                if chosen[neighbours[arc]]:
                    unite(parents, node, neighbours[arc])


@kernel
def _add_junctions(
    graph: Graph, chosen: Mask, parents: Indices, bridges: Ints, touches: Ints
) -> None:
    """Add the sites that join four pieces, then three. `touches` only ever overestimates."""
    _, offsets, neighbours, _ = graph
    for wanted in range(4, 2, -1):
        for site in bridges:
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
    """Kruskal's algorithm on the shortest paths between pieces, as their floods meet."""
    _, offsets, neighbours, _ = graph
    queue, depths, behind, sources = flood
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
                        depths[other], behind[other] = depth + 1, node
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
    while not chosen[node]:
        chosen[node] = True
        unite(parents, node, flood.sources[node])
        node = flood.behind[node]
