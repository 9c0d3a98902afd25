"""Settles whether a number of relays can join the clusters of a small graph.

The directed cut relaxation of the Steiner tree problem, solved by HiGHS. The branching is done
here, one short linear program to a step, because HiGHS cannot be interrupted or resumed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.jit import kernel
from planner.solvers.sites.graph import Graph

_MOST_NODES, _MOST_ARCS = 1000, 5000  # before and after useless sites are dropped
_SLACK = 1e-4  # far above HiGHS's tolerances
_UNUSED = 1e-6
_IDLE_STEPS = 5  # a cut that was slack for so long is dropped
_SOLVED, _INFEASIBLE = 0, 2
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


class Proof:
    """Call `step` until it is `done`. Then `sites` is a plan within `relays`, if any."""

    def __init__(self, joined: Mask, clusters: int, sites: Ints, relays: int) -> None:
        self._relays, self._clusters, self._sites = relays, clusters, sites
        self.sites: Ints | None = None
        self.at_least = 0  # relays that every plan needs
        heads, tails = np.nonzero(joined)
        offsets = np.searchsorted(heads, np.arange(len(joined) + 1))
        self._arcs = Arcs(offsets, tails.copy(), heads.copy(), np.lexsort((heads, tails)))
        self._model = _model(self._arcs, clusters)
        self._cuts = sparse.csr_array((0, len(heads) + len(sites)))
        self._idle = np.zeros(0, np.int64)
        self._add_cuts(np.zeros(len(heads)))
        # For each open branch, the least and the most that each site may be used.
        self._branches = [(np.zeros(len(sites)), np.ones(len(sites)))]

    @property
    def done(self) -> bool:
        return not self._branches

    @property
    def entries(self) -> int:
        """The size of the next program."""
        return int(self._cuts.nnz + self._model.A.nnz)

    def step(self, seconds: float) -> bool:
        """Solve one program. False if `seconds` were too few."""
        least, most = self._branches[-1]
        heads, cuts = self._arcs.heads, self._cuts
        result = milp(
            np.concatenate([np.zeros(len(heads)), np.ones(len(least))]),
            constraints=[self._model, LinearConstraint(cuts, lb=1)],
            bounds=Bounds(
                np.concatenate([np.zeros(len(heads)), least]), np.append(heads > 0, most)
            ),
            options={"time_limit": seconds},
        )
        if result.status not in (_SOLVED, _INFEASIBLE):
            return False
        needed = math.ceil(result.fun - _SLACK) if result.status == _SOLVED else self._relays + 1
        if not least.any() and most.all():
            self.at_least = max(self.at_least, needed)
        if needed > self._relays:
            self._branches.pop()
        else:
            self._idle = np.where(cuts @ result.x > 1 + _SLACK, self._idle + 1, 0)
            if not self._add_cuts(result.x[: len(heads)].clip(0)):
                self._branch(result.x[len(heads) :])
        if self.done and self.sites is None:
            self.at_least = max(self.at_least, self._relays + 1)
        return True

    def _add_cuts(self, use: Floats) -> bool:
        distinct = {row.tobytes(): row for row in starved_sets(self._arcs, self._clusters, use)}
        if not distinct:
            return False
        sets, (_, tails, heads, _) = np.array(list(distinct.values())), self._arcs
        to_head, from_tail = sets[:, heads], sets[:, tails]
        entering = np.hstack([to_head & ~from_tail, np.zeros((len(sets), len(self._sites)), bool)])
        rows = sparse.csr_array(entering, dtype=float)
        kept = self._idle < _IDLE_STEPS
        self._cuts = sparse.vstack([self._cuts[kept], rows], "csr")
        self._idle = np.concatenate([self._idle[kept], np.zeros(len(distinct), np.int64)])
        return True

    def _branch(self, use: Floats) -> None:
        least, most = self._branches.pop()
        doubt = np.minimum(use, 1 - use)
        if np.count_nonzero(use > _UNUSED) <= self._relays or doubt.max() <= _UNUSED:
            self.sites, self._branches = self._sites[use > _UNUSED], []
            return
        picked = np.arange(len(use)) == doubt.argmax()
        self._branches += [(least, most * ~picked), (least + picked, most)]


def proof_for(graph: Graph, relays: int) -> Proof | None:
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
    return Proof(
        joined, graph.clusters, graph.sites[nodes[graph.clusters :] - graph.clusters], relays
    )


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
