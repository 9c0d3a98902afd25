"""Finds sets of nodes that a fractional plan enters less than once, by maximum flows."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.jit import kernel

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
