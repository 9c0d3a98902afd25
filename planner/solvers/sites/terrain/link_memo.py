"""The costs of the latest million links, which all searches on one ground and radio share.

Threads use it without a lock. Each slot's check is made from both its key and its cost, so a slot
that two have written at once matches neither key.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, as_pairs
from planner.kernels.jit import inline_kernel
from planner.terrain.antennas import Antennas

_SLOTS = 2**20
_DEAREST, _DIGITS = 1e5, 2.0**45  # their product fits a whole number
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # the golden ratio's bits


class LinkMemo(NamedTuple):
    """One table seen as two types: each slot is a check, and then a cost."""

    checks: Ints
    costs: Floats  # a negative one says only that the link costs at least so much


def new_memo() -> LinkMemo:
    """Return a memo that holds no link."""
    slots = np.zeros(2 * _SLOTS, np.int64)
    return LinkMemo(slots, slots.view(np.float64))


def marks_of(antennas: Antennas) -> Ints:
    """Return a hash of each antenna's cell and equipment, of which links' keys are made."""
    marks = np.ones(len(antennas.cells), np.uint64)
    for bits in np.hstack([as_pairs(antennas.cells), antennas.equipment]).view(np.uint64).T:
        marks ^= bits
        for _ in range(2):
            marks = (marks ^ (marks >> 32)) * _MULTIPLIER
    return (marks ^ (marks >> 32)).view(np.int64)


@inline_kernel
def recalled(memo: LinkMemo, key: int, ceiling: float) -> float:
    """Return a link's cost, or one that is too low but above `ceiling`; -1 if neither is known."""
    slot = 2 * (key & (_SLOTS - 1))
    cost = memo.costs[slot + 1]
    is_known = memo.checks[slot] == key ^ int(cost * _DIGITS) and (cost > 0 or -cost > ceiling)
    return abs(cost) if is_known else -1.0


@inline_kernel
def remember(memo: LinkMemo, key: int, cost: float, ceiling: float) -> None:
    """Keep a link's cost, which was worked out in full only if it is within `ceiling`."""
    slot, kept = 2 * (key & (_SLOTS - 1)), cost if cost <= ceiling else -min(cost, _DEAREST)
    memo.checks[slot], memo.costs[slot + 1] = key ^ int(kept * _DIGITS), kept
