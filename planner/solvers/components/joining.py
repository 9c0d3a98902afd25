"""Joining full components into a tree: the subtour program of Warme's thesis (1998).

A tree's components make one join fewer than there are clusters, and within any set of clusters
fewer joins than the set has members.
"""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.jit import kernel
from planner.solvers.branch_and_cut import UNUSED, Cuts, Program
from planner.solvers.components.listing import Component

CHAIN = -1  # among the choices, for one of the spanning tree's
_EXCESS = 1e-4  # of joins, worth a cut
_DRY = 1e-9


def joining_program(beads: Ints, components: list[Component]) -> Program:
    """Its choices are the components' top branches."""
    count = len(beads)
    chains = [
        Component(np.array([at, at + 1]), beads[at, at + 1], CHAIN) for at in range(count - 1)
    ]
    clusters, relays, tops = zip(*chains, *components, strict=True)
    holds = np.zeros((len(tops), count), bool)
    holds[np.arange(len(tops)).repeat(list(map(len, clusters))), np.concatenate(clusters)] = True
    # Every cluster is reached, and the joins add up.
    rows = sparse.csr_array(np.vstack([holds.T, holds.sum(axis=1) - 1]), dtype=float)
    least, most = np.append(np.ones(count), count - 1), np.append(np.full(count, np.inf), count - 1)
    return Program(
        LinearConstraint(rows, least, most),
        np.zeros(0, bool),
        np.array(tops),
        np.array(relays),
        partial(_subtours, holds),
    )


def _subtours(holds: Mask, use: Floats) -> Cuts | None:
    used = use > UNUSED
    sets = np.zeros((holds.shape[1], holds.shape[1]), bool)
    _fullest_sets(holds[used], use[used], sets)
    sets = np.unique(sets[sets.any(axis=1)], axis=0).astype(float)
    joins, room = np.maximum(sets @ holds.T - 1, 0), sets.sum(axis=1) - 1
    over = joins @ use > room + _EXCESS
    return Cuts(sparse.csr_array(-joins[over]), -room[over]) if over.any() else None


@kernel
def _fullest_sets(holds: Mask, use: Floats, sets: Mask) -> None:
    """For each cluster, the least set with it that has the most joins beyond its size.

    A member gains its use less one, and a component that the set touches costs its use. So it is
    a minimum cut: each cluster pours its gain into its components, and the one in hand all it can.
    """
    components, count = holds.shape
    flow, room = np.zeros((components, count)), use.copy()
    queue, came_from = np.empty(count, np.int64), np.empty((count, 2), np.int64)
    for cluster in range(count):
        gain = -1.0
        for component in range(components):
            gain += use[component] * holds[component, cluster]
        _pour(holds, flow, room, cluster, gain, queue, came_from, sets[cluster])
    for cluster in range(count):
        _pour(holds, flow.copy(), room.copy(), cluster, count, queue, came_from, sets[cluster])


@kernel
def _pour(
    holds: Mask,
    flow: Floats,
    room: Floats,
    source: int,
    amount: float,
    queue: Ints,
    came_from: Ints,
    reached: Mask,
) -> None:
    """By shortest augmenting paths. If some is left over, `reached` is what they got to."""
    components, count = holds.shape
    while amount > _DRY:
        for cluster in range(count):
            reached[cluster] = cluster == source
        queue[0], head, tail, outlet = source, 0, 1, -1
        while head < tail and outlet < 0:
            cluster, head = queue[head], head + 1
            for component in range(components):
                if holds[component, cluster] and room[component] > _DRY:
                    outlet = component
                for other in range(count if holds[component, cluster] else 0):
                    if flow[component, other] > _DRY and not reached[other]:
                        came_from[other, 0], came_from[other, 1] = cluster, component
                        reached[other], queue[tail], tail = True, other, tail + 1
        if outlet < 0:
            return
        last, step = cluster, min(amount, room[outlet])
        while cluster != source:
            step, cluster = min(step, flow[came_from[cluster, 1], cluster]), came_from[cluster, 0]
        flow[outlet, last] += step
        room[outlet], amount = room[outlet] - step, amount - step
        while last != source:
            flow[came_from[last, 1], last] -= step
            flow[came_from[last, 1], came_from[last, 0]] += step
            last = came_from[last, 0]
