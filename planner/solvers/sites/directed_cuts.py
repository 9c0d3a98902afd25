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
_NESTED = 6  # the most cuts for one cluster in one round
# A little capacity on every arc favours cuts of few arcs, which make for smaller programs.
_CREEP_FLOW = 1e-6
_SHORT_OF_ONE = 0.98  # a cut with less flow than this counts as violated


class Arcs(NamedTuple):
    """Every link as two directed arcs, sorted by head. Node 0 is the root."""

    offsets: Ints  # (nodes + 1,)
    tails: Ints
    heads: Ints
    reverses: Ints  # the same link the other way


def violated_sets(arcs: Arcs, clusters: int, use: Floats) -> Mask:
    """Return a (sets, nodes) mask of sets that the arc values `use` enter by less than one.

    Each set holds a cluster and not the root.
    """
    nodes = len(arcs.offsets) - 1
    sets = np.zeros((clusters * _NESTED, nodes), bool)
    queue, onward = np.empty((2, nodes), np.int64)
    count = 0
    for cluster in range(1, clusters):
        count += _nested_sets(arcs, cluster, use + _CREEP_FLOW, queue, onward, sets[count:])
    return sets[:count]


@kernel
def _nested_sets(
    arcs: Arcs, cluster: int, residual: Floats, queue: Ints, onward: Ints, sets: Mask
) -> int:
    """Fill `sets` with nested violated cuts between the root and `cluster`, and return how many.

    Flow is pushed from the root. Each cut that stops it is recorded, and its arcs get capacity 1.
    """
    offsets, tails, heads, reverses = arcs
    flow, found = 0.0, 0
    while flow < _SHORT_OF_ONE and found < _NESTED:
        inside = sets[found]
        inside[cluster], queue[0] = True, cluster
        head, count = 0, 1
        while head < count and not inside[0]:
            for arc in range(offsets[queue[head]], offsets[queue[head] + 1]):
                if residual[arc] > 0 and not inside[tails[arc]]:
                    inside[tails[arc]], onward[tails[arc]], queue[count] = True, arc, tails[arc]
                    count += 1
            head += 1
        if not inside[0]:
            found += 1
            for arc in range(len(residual)):
                if inside[heads[arc]] and not inside[tails[arc]]:
                    residual[arc] = 1
            continue
        amount, node = 1.0, 0
        while node != cluster:
            amount, node = min(amount, residual[onward[node]]), heads[onward[node]]
        flow, node = flow + amount, 0
        while node != cluster:
            residual[onward[node]] -= amount
            residual[reverses[onward[node]]] += amount
            node = heads[onward[node]]
        for place in range(count):
            inside[queue[place]] = False
    return found


def _violated_cuts(arcs: Arcs, clusters: int, use: Floats) -> Cuts | None:
    """Return constraints that `use` violates, each saying that a set must be entered; or None."""
    _, tails, heads, _ = arcs
    distinct = {row.tobytes(): row for row in violated_sets(arcs, clusters, use[: len(heads)])}
    if not distinct:
        return None
    sets = np.array(list(distinct.values()))
    rows = np.pad(sets[:, heads] & ~sets[:, tails], ((0, 0), (0, len(use) - len(heads))))
    return Cuts(sparse.csr_array(rows, dtype=float), np.ones(len(sets)))


def program_for(adjacent: Mask, clusters: int, sites: Ints) -> Program:
    """Return the directed cut program for an adjacency matrix of clusters and then `sites`."""
    heads, tails = np.nonzero(adjacent)
    offsets = np.searchsorted(heads, np.arange(len(adjacent) + 1))
    arcs = Arcs(offsets, tails.copy(), heads.copy(), np.lexsort((heads, tails)))
    cuts = partial(_violated_cuts, arcs, clusters)
    return Program(_model(arcs, clusters), heads > 0, sites, np.ones_like(sites), cuts)


def proof_for(graph: Graph, relays: int) -> BranchAndCut | None:
    """Return a branch and cut on whether `relays` sites can join the clusters; None if too large.

    The graph must have two clusters or more, which all its sites together join.
    """
    if graph.size > _MOST_NODES:
        return None
    adjacent = np.zeros((graph.size, graph.size), bool)
    adjacent[np.arange(graph.size).repeat(np.diff(graph.offsets)), graph.neighbours] = True
    nodes = np.arange(graph.size)
    for _ in range(3):
        useful = _useful(adjacent, graph.clusters)
        adjacent, nodes = adjacent[np.ix_(useful, useful)], nodes[useful]
    if np.count_nonzero(adjacent) > _MOST_ARCS:
        return None
    sites = graph.sites[nodes[graph.clusters :] - graph.clusters]
    return BranchAndCut(program_for(adjacent, graph.clusters, sites), relays)


def _useful(adjacent: Mask, clusters: int) -> Mask:
    """Return a node mask without the sites that are alone, or that another node can replace."""
    links, count = adjacent.astype(np.float32), len(adjacent)
    degrees = adjacent.sum(axis=1)
    covered = links @ (links + np.eye(count, dtype=np.float32)) == degrees[:, None]
    # Of nodes that can stand in for each other, the first stays.
    covered &= ~covered.T | np.tri(count, k=-1, dtype=bool)
    useful: Mask = (np.arange(count) < clusters) | ~covered.any(axis=1)
    return useful


def _model(arcs: Arcs, clusters: int) -> LinearConstraint:
    """Return the constraints that always hold. Columns are the arcs, then the sites."""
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
