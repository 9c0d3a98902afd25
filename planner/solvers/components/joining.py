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
    holds = membership(clusters, count)
    # Every cluster is reached, and the joins add up. The sets that the spanning tree joins first
    # are known to need their rows, and would take many rounds to find.
    nested = np.unique(np.vstack([beads <= cost for cost in np.unique(beads)]), axis=0)
    joins, room = _joins_within(nested[nested.sum(axis=1) > 1], holds)
    rows = sparse.csr_array(np.vstack([holds.T, holds.sum(axis=1) - 1, joins]), dtype=float)
    least = np.concatenate([np.ones(count), [count - 1], np.zeros(len(room))])
    most = np.concatenate([np.full(count, np.inf), [count - 1], room])
    return Program(
        LinearConstraint(rows, least, most),
        np.zeros(0, bool),
        np.array(tops),
        np.array(relays),
        partial(_subtours, holds),
    )


def membership(clusters: Sequence[Ints], count: int) -> Mask:
    """For each of these lists, which of so many clusters it holds."""
    holds = np.zeros((len(clusters), count), bool)
    for row, members in zip(holds, clusters, strict=True):
        row[members] = True
    return holds


def _joins_within(sets: Mask, holds: Mask) -> tuple[Floats, Floats]:
    """Those that each choice makes within each set, and the most that the set has room for."""
    return np.maximum(sets.astype(float) @ holds.T - 1, 0), sets.sum(axis=1) - 1.0


def _subtours(holds: Mask, use: Floats) -> Cuts | None:
    used = use > UNUSED
    sets = np.zeros((holds.shape[1], holds.shape[1]), bool)
    _fullest_sets(holds[used], use[used], sets)
    joins, room = _joins_within(np.unique(sets[sets.any(axis=1)], axis=0), holds)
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
