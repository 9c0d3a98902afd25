"""Joining full components into a tree: the subtour program of Warme's thesis (1998).

A tree's components make one join fewer than there are clusters, and within any set of clusters
fewer joins than the set has members.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.jit import allocating_kernel, kernel
from planner.solvers.branch_and_cut import UNUSED, Cuts, Program
from planner.solvers.components.listing import Component

CHAIN = -1  # in the program's choices, stands for a chain of the spanning tree
_EXCESS = 1e-4  # joins over a set's capacity; a smaller violation gets no cut
_NO_FLOW = 1e-9


def joining_program(beads: Ints, components: list[Component]) -> Program:
    """Return the program that joins all clusters by `components` and chains with fewest relays.

    `beads` is as in `Table`. A choice is known by its component's top branch, or as CHAIN.
    """
    count = len(beads)
    chains = [
        Component(np.array([at, at + 1]), beads[at, at + 1], CHAIN) for at in range(count - 1)
    ]
    clusters, relays, tops = zip(*chains, *components, strict=True)
    holds = membership(clusters, count)
    # Every cluster is reached, and the joins add up. The sets that the spanning tree joins first
    # are known to need their rows, and would take many rounds to find.
    nested = np.unique(np.vstack([beads <= cost for cost in np.unique(beads)]), axis=0)
    joins, capacity = _joins_within(nested[nested.sum(axis=1) > 1], holds)
    rows = sparse.csr_array(np.vstack([holds.T, holds.sum(axis=1) - 1, joins]), dtype=float)
    least = np.concatenate([np.ones(count), [count - 1], np.zeros(len(capacity))])
    most = np.concatenate([np.full(count, np.inf), [count - 1], capacity])
    return Program(
        LinearConstraint(rows, least, most),
        np.zeros(0, bool),
        np.array(tops),
        np.array(relays),
        partial(_subtour_cuts, holds),
    )


def membership(clusters: Sequence[Ints], count: int) -> Mask:
    """Return a (len(clusters), count) mask whose row i marks the clusters in `clusters[i]`."""
    holds = np.zeros((len(clusters), count), bool)
    for row, members in zip(holds, clusters, strict=True):
        row[members] = True
    return holds


def _joins_within(sets: Mask, holds: Mask) -> tuple[Floats, Floats]:
    """Return the (sets, choices) joins made within each set, and the most that each set allows."""
    return np.maximum(sets.astype(float) @ holds.T - 1, 0), sets.sum(axis=1) - 1.0


def _subtour_cuts(holds: Mask, use: Floats) -> Cuts | None:
    """Return subtour constraints that the fractional solution `use` violates, or None."""
    used = use > UNUSED
    sets = np.zeros((holds.shape[1], holds.shape[1]), bool)
    _most_violated_sets(holds[used], use[used], sets)
    joins, capacity = _joins_within(np.unique(sets[sets.any(axis=1)], axis=0), holds)
    over = joins @ use > capacity + _EXCESS
    return Cuts(sparse.csr_array(-joins[over]), -capacity[over]) if over.any() else None


@allocating_kernel
def _most_violated_sets(holds: Mask, use: Floats, sets: Mask) -> None:
    """Fill `sets[i]` with the smallest set with cluster i that has the most joins beyond its size.

    A member gains its use less one, and a component that the set touches costs its use. So the set
    is a minimum cut: each cluster sends its gain to its components, and cluster i all that it can.
    """
    components, count = holds.shape
    flow, capacity = np.zeros((components, count)), use.copy()
    queue, came_from = np.empty(count, np.int64), np.empty((count, 2), np.int64)
    for cluster in range(count):
        gain = -1.0
        for component in range(components):
            gain += use[component] * holds[component, cluster]
        _push_flow(holds, flow, capacity, cluster, gain, queue, came_from, sets[cluster])
    for cluster in range(count):
        _push_flow(
            holds, flow.copy(), capacity.copy(), cluster, count, queue, came_from, sets[cluster]
        )


@kernel
def _push_flow(
    holds: Mask,
    flow: Floats,
    capacity: Floats,
    source: int,
    amount: float,
    queue: Ints,
    came_from: Ints,
    reached: Mask,
) -> None:
    """Send `amount` from cluster `source` to the components, by shortest augmenting paths.

    `flow` and the remaining `capacity` change in place. If not all of it fits, `reached` marks the
    clusters on the source's side of the minimum cut.
    """
    components, count = holds.shape
    while amount > _NO_FLOW:
        for cluster in range(count):
            reached[cluster] = cluster == source
        queue[0], head, tail, outlet = source, 0, 1, -1
        while head < tail and outlet < 0:
            cluster, head = queue[head], head + 1
            for component in range(components):
                if holds[component, cluster] and capacity[component] > _NO_FLOW:
                    outlet = component
                for other in range(count if holds[component, cluster] else 0):
                    if flow[component, other] > _NO_FLOW and not reached[other]:
                        came_from[other, 0], came_from[other, 1] = cluster, component
                        reached[other], queue[tail], tail = True, other, tail + 1
        if outlet < 0:
            return
        last, step = cluster, min(amount, capacity[outlet])
        while cluster != source:
            step, cluster = min(step, flow[came_from[cluster, 1], cluster]), came_from[cluster, 0]
        flow[outlet, last] += step
        capacity[outlet], amount = capacity[outlet] - step, amount - step
        while last != source:
            flow[came_from[last, 1], last] -= step
            flow[came_from[last, 1], came_from[last, 0]] += step
            last = came_from[last, 0]
