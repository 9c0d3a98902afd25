"""A lower bound on the relay count by Wong's dual ascent.

Direct a plan away from one cluster, the root: each relay is then entered by one arc. A set of nodes
with a cluster and without the root must be entered too. So if such sets are entered only at sites,
and no arc enters two of them, there are at least as many relays as sets.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner.geometry.arrays import Ints, Mask
from planner.kernels.indices import signed
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.sites.graph import Graph

_GROWTH = 1.3
_CHUNK = 5_000_000  # arcs between chances to stop


class _Ascent(NamedTuple):
    saturated: Mask  # for each arc, from a node's neighbour into it: it has no cost left
    open: Mask  # for each cluster: it still grows sets of its own
    sizes: Ints  # for each cluster, the number of arcs into the nodes of its last set
    inside: Mask  # for each node: it is in the current set
    queue: Ints


class Packing(NamedTuple):
    """The result of a dual ascent: how many sets it counted, and the arcs that they used up."""

    sets: int  # no plan has fewer relays
    root: int
    saturated: Mask  # for each arc: it enters a counted set, or ends at a cluster


def ascend(graph: Graph, rng: np.random.Generator, control: Control) -> Packing:
    """Return a packing of sets by dual ascent, whose count is a lower bound on the relays.

    It holds even after a stop. The root and the order are random, so another try may count more.
    """
    # An arc into a cluster costs no relay.
    saturated = np.arange(len(graph.neighbours)) < graph.offsets[graph.clusters]
    ascent = _Ascent(
        saturated,
        np.ones(graph.clusters, bool),
        np.zeros(graph.clusters, np.int64),
        np.zeros(graph.size, bool),
        np.empty(graph.size, np.int64),
    )
    # The root stays open and never grows, so every set that reaches it closes.
    order = rng.permutation(graph.clusters)
    root, growing, sets, limit = int(order[0]), order[1:], 0, 8
    while len(growing := growing[ascent.open[growing]]):
        # Small sets first: they use up the fewest arcs.
        limit = max(int(limit * _GROWTH), int(ascent.sizes[growing].min()))
        due = growing[ascent.sizes[growing] <= limit]
        step = _CHUNK // limit + 1
        for start in range(0, len(due), step):
            if control.should_stop():
                return Packing(sets, root, saturated)
            sets += _grow_sets(graph, ascent, due[start : start + step], limit)
    return Packing(sets, root, saturated)


def narrowed(graph: Graph, packing: Packing, most_relays: int) -> Graph | None:
    """Return `graph` without links and sites that `packing` rules out for `most_relays` relays.

    Return None if it rules out every such plan. Each arc of a plan that is not saturated costs one
    relay beyond the sets, and each link lies on a path from the root to a cluster.
    """
    slack, clusters, shape = most_relays - packing.sets, graph.clusters, (graph.size, graph.size)
    if slack < 0:
        return None
    costs, tails = 1.0 - packing.saturated, graph.neighbours.astype(np.int32)
    heads = np.arange(graph.size, dtype=np.int32).repeat(np.diff(graph.offsets))
    backwards = csr_array((costs, tails, graph.offsets.astype(np.int32)), shape)
    before = dijkstra(backwards.T, indices=packing.root, limit=slack)
    if (before[:clusters] > slack).any():
        return None
    others = np.delete(np.arange(clusters), packing.root)
    after = dijkstra(backwards, indices=others, limit=slack, min_only=True)
    usable = before[tails] + costs + after[heads] <= slack
    links = csr_array((usable[usable], (heads[usable], tails[usable])), shape)
    links += links.T
    kept = (np.arange(graph.size) < clusters) | (np.diff(links.indptr) > 0)
    neighbours = (kept.cumsum() - 1).astype(np.uint32)[links.indices]
    offsets = links.indptr[np.append(kept, True)].astype(np.int64)
    return Graph(clusters, offsets, neighbours, graph.sites_in(kept))


@kernel
def _grow_sets(graph: Graph, ascent: _Ascent, clusters: Ints, limit: int) -> int:
    """Grow nested sets of at most `limit` arcs round each cluster, and return how many."""
    _, offsets, neighbours, _ = graph
    saturated, is_open, sizes, inside, queue = ascent
    sets = 0
    for cluster in clusters:
        inside[cluster], queue[0] = True, cluster
        start, head, count, size, is_open[cluster] = signed(0), 0, signed(1), 0, False
        meets_another = False
        while True:
            # The set is all that reaches the cluster by saturated arcs.
            while head < count and size <= limit and not meets_another:
                node = queue[head]
                head += 1
                size += offsets[node + 1] - offsets[node]
                meets_another = node < len(is_open) and is_open[node]
                for arc in range(offsets[node], offsets[node + 1]):
                    if saturated[arc] and not inside[neighbours[arc]]:
                        inside[neighbours[arc]], queue[count] = True, neighbours[arc]
                        count += 1
            if meets_another or size > limit:
                is_open[cluster], sizes[cluster] = not meets_another, size
                break
            if not _saturate_entries(graph, ascent, start, count):
                break
            sets += 1
            for place in range(start, count):
                size -= offsets[queue[place] + 1] - offsets[queue[place]]
            head, start = start, count
        for place in range(count):
            inside[queue[place]] = False
    return sets


@kernel
def _saturate_entries(graph: Graph, ascent: _Ascent, start: int, stop: int) -> bool:
    """Saturate the arcs into `queue[start:stop]` from outside the set; return whether any exist."""
    _, offsets, neighbours, _ = graph
    saturated, _, _, inside, queue = ascent
    entered = False
    for place in range(start, stop):
        for arc in range(offsets[queue[place]], offsets[queue[place] + 1]):
            enters = not inside[neighbours[arc]]
            saturated[arc] |= enters
            entered |= enters
    return entered
