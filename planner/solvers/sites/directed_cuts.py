"""Joining a small graph's clusters by its sites: the directed cut program for Steiner trees."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.jit import kernel
from planner.solvers.branch_and_cut import BranchAndCut, Cuts, Program
from planner.solvers.sites.graph import Graph

_MOST_NODES, _MOST_ARCS = 1000, 5000  # before and after useless sites are dropped
_NESTED = 6  # sets for each cluster in one go
# A trickle on every arc favours sets with few entries, which make for smaller programs.
_TRICKLE = 1e-6
_SHORT_OF_ONE = 0.98


class Arcs(NamedTuple):
    """Sorted by head. Node 0 is the root."""

    offsets: Ints  # (nodes + 1,)
    tails: Ints
    heads: Ints
    reverses: Ints  # the same link the other way


def starved_sets(arcs: Arcs, clusters: int, use: Floats) -> Mask:
    """(sets, nodes): each holds a cluster and not the root, and `use` enters it too little."""
    nodes = len(arcs.offsets) - 1
    sets = np.zeros((clusters * _NESTED, nodes), bool)
    queue, onward = np.empty((2, nodes), np.int64)
    count = 0
    for cluster in range(1, clusters):
        count += _nested_sets(arcs, cluster, use + _TRICKLE, queue, onward, sets[count:])
    return sets[:count]


@kernel
def _nested_sets(
    arcs: Arcs, cluster: int, room: Floats, queue: Ints, onward: Ints, sets: Mask
) -> int:
    """Push flow from the root to `cluster`. Record each cut that stops it, then open that cut."""
    offsets, tails, heads, reverses = arcs
    flow, found = 0.0, 0
    while flow < _SHORT_OF_ONE and found < _NESTED:
        inside = sets[found]
        inside[cluster], queue[0] = True, cluster
        head, count = 0, 1
        while head < count and not inside[0]:
            for arc in range(offsets[queue[head]], offsets[queue[head] + 1]):
                if room[arc] > 0 and not inside[tails[arc]]:
                    inside[tails[arc]], onward[tails[arc]], queue[count] = True, arc, tails[arc]
                    count += 1
            head += 1
        if not inside[0]:
            found += 1
            for arc in range(len(room)):
                if inside[heads[arc]] and not inside[tails[arc]]:
                    room[arc] = 1
            continue
        amount, node = 1.0, 0
        while node != cluster:
            amount, node = min(amount, room[onward[node]]), heads[onward[node]]
        flow, node = flow + amount, 0
        while node != cluster:
            room[onward[node]] -= amount
            room[reverses[onward[node]]] += amount
            node = heads[onward[node]]
        for place in range(count):
            inside[queue[place]] = False
    return found


def _entering(arcs: Arcs, clusters: int, use: Floats) -> Cuts | None:
    """Every set that `use` starves is to be entered."""
    _, tails, heads, _ = arcs
    distinct = {row.tobytes(): row for row in starved_sets(arcs, clusters, use[: len(heads)])}
    if not distinct:
        return None
    sets = np.array(list(distinct.values()))
    rows = np.pad(sets[:, heads] & ~sets[:, tails], ((0, 0), (0, len(use) - len(heads))))
    return Cuts(sparse.csr_array(rows, dtype=float), np.ones(len(sets)))


def program_for(joined: Mask, clusters: int, sites: Ints) -> Program:
    heads, tails = np.nonzero(joined)
    offsets = np.searchsorted(heads, np.arange(len(joined) + 1))
    arcs = Arcs(offsets, tails.copy(), heads.copy(), np.lexsort((heads, tails)))
    cuts = partial(_entering, arcs, clusters)
    return Program(_model(arcs, clusters), heads > 0, sites, np.ones_like(sites), cuts)


def proof_for(graph: Graph, relays: int) -> BranchAndCut | None:
    """None if the graph is too large. It has two clusters or more, and sites can join them."""
    if graph.size > _MOST_NODES:
        return None
    joined = np.zeros((graph.size, graph.size), bool)
    joined[np.arange(graph.size).repeat(np.diff(graph.offsets)), graph.neighbours] = True
    nodes = np.arange(graph.size)
    for _ in range(3):
        useful = _useful(joined, graph.clusters)
        joined, nodes = joined[np.ix_(useful, useful)], nodes[useful]
    if np.count_nonzero(joined) > _MOST_ARCS:
        return None
    sites = graph.sites[nodes[graph.clusters :] - graph.clusters]
    return BranchAndCut(program_for(joined, graph.clusters, sites), relays)


def _useful(joined: Mask, clusters: int) -> Mask:
    """All but the sites that are alone, or whose neighbours another node reaches too."""
    links, count = joined.astype(np.float32), len(joined)
    degrees = joined.sum(axis=1)
    covered = links @ (links + np.eye(count, dtype=np.float32)) == degrees[:, None]
    # Of nodes that can stand in for each other, the first stays.
    covered &= ~covered.T | np.tri(count, k=-1, dtype=bool)
    useful: Mask = (np.arange(count) < clusters) | ~covered.any(axis=1)
    return useful


def _model(arcs: Arcs, clusters: int) -> LinearConstraint:
    """The constraints that always hold. Columns are the arcs, then the sites."""
    _, tails, heads, reverses = arcs
    count, nodes = len(heads), len(arcs.offsets) - 1
    columns = sparse.eye_array(count + nodes - clusters, format="csr")
    use = sparse.vstack([sparse.csr_array((clusters, columns.shape[1])), columns[count:]], "csr")
    entering, leaving = (
        sparse.csr_array((np.ones(count), (ends, np.arange(count))), use.shape)
        for ends in (heads, tails)
    )
    at_sites = np.flatnonzero(heads >= clusters)
    # A cluster is entered once, but for the root, and a site as much as it is used.
    once = np.arange(1, nodes) < clusters
    balance = (entering - use)[1:]
    # A site is no dead end, and no link is used, both ways together, more than a site at its end.
    at_most_zero = sparse.vstack([
        (use - leaving)[clusters:],
        columns[at_sites] + columns[reverses[at_sites]] - use[heads[at_sites]],
    ])  # fmt: skip
    zeros = np.zeros(at_most_zero.shape[0])
    return LinearConstraint(
        sparse.vstack([balance, at_most_zero], "csr"),
        np.concatenate([once, zeros - np.inf]),
        np.concatenate([once, zeros]),
    )
