"""Sets of clusters, with the fewest relays known to join each, or to complete it from a subset."""

import numpy as np

from planner.geometry.arrays import Ints
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.components.table import (
    CHAINED,
    FEWEST,
    FIRST,
    KEY,
    LISTED,
    MASK,
    MOST_LEAVES,
    NONE,
    PART,
    REST,
    SAVERS,
    SAVES,
    SETS,
    SIZE,
    SUBSETS,
    SUBSETS_END,
    WORK,
    Table,
)

# These only decide how hard splits are looked for, and so how much is pruned.
_MOST_SAVERS, _NEARLY_ALL = 100, 1


@inline_kernel
def _slot_of(table: Table, key: int) -> int:
    """Return the hash table's slot that holds `key`, or the empty one where it belongs."""
    slot = key & (len(table.slots) - 1)
    while table.slots[slot] != NONE and table.sets[table.slots[slot], KEY] != key:
        slot = (slot + 1) & (len(table.slots) - 1)
    return slot


@kernel
def set_of(table: Table, clusters: Ints, size: int, chained: int) -> int:
    """Return the index of the set of the first `size` of `clusters`; NONE if there is no room.

    A new set is added to the table, with a list of its subsets. `chained` is the number of relays
    that join it by chains alone.
    """
    sets, members, marks = table.sets, table.members, table.marks
    subsets, counts = table.subsets, table.counts
    key = low = high = 0
    for place in range(size):
        key ^= table.keys[clusters[place]]
        low, high = low | 1 << clusters[place] % 63, high | 1 << clusters[place] % 61
    slot, new = _slot_of(table, key), counts[SETS]
    if table.slots[slot] != NONE or new == len(sets) or size > MOST_LEAVES:
        return int(table.slots[slot])
    for place in range(size):
        members[new, place], marks[clusters[place]] = clusters[place], new * 64 + place
    sets[new, SIZE] = size
    sets[new, KEY] = key
    sets[new, SAVES] = 0
    sets[new, CHAINED] = chained
    sets[new, FEWEST] = chained
    sets[new, FIRST], sets[new, SAVERS], finished = NONE, counts[LISTED], table.finished
    sets[new, SUBSETS] = last = counts[LISTED] + _MOST_SAVERS
    for cluster in clusters[:size]:
        counts[WORK] += (table.firsts[cluster + 1] - table.firsts[cluster]) // 8
        for row in range(np.uint64(table.firsts[cluster]), np.uint64(table.firsts[cluster + 1])):
            if finished[row, 1] & ~low | finished[row, 2] & ~high:
                continue
            part, mask = finished[row, 0], 0
            for leaf in range(sets[part, SIZE]):
                mark = marks[members[part, leaf]]
                mask |= 1 << (mark & 63) if mark >> 6 == new else -1
            if last >= len(subsets):
                return NONE
            subsets[last, PART], subsets[last, MASK], subsets[last, REST] = part, mask, NONE
            last += mask > 0
    first = sets[new, SAVERS] = sets[new, SUBSETS]
    for row in range(first, last):
        if sets[subsets[row, PART], SAVES] and sets[new, SAVERS] > counts[LISTED]:
            saver = sets[new, SAVERS] = sets[new, SAVERS] - 1
            subsets[saver, PART], subsets[saver, MASK] = subsets[row, PART], subsets[row, MASK]
    for row in range(first, last):
        part = subsets[row, PART]
        if sets[part, SAVES] or sets[part, SIZE] >= size - _NEARLY_ALL:
            joined = sets[part, FEWEST] + rest_of(table, new, row)
            sets[new, FEWEST] = min(sets[new, FEWEST], joined)
    sets[new, SUBSETS_END], table.slots[slot] = last, new
    counts[SETS], counts[LISTED] = new + 1, last
    return int(new)


@kernel
def rest_of(table: Table, whole: int, row: int) -> int:
    """Return the relays that join the rest of set `whole` to its subset `table.subsets[row]`.

    The count is a greedy upper bound, and is cached in that row.
    """
    sets, subsets = table.sets, table.subsets
    if subsets[row, REST] == NONE:
        chained = sets[subsets[row, PART], CHAINED]
        saved = _saved(table, whole, subsets[row, MASK], chained)
        subsets[row, REST] = sets[whole, CHAINED] - chained - saved
        table.counts[WORK] += 10 + 20 * (sets[whole, SUBSETS] - sets[whole, SAVERS])
    return int(subsets[row, REST])


@inline_kernel
def _saved(table: Table, whole: int, joined: int, chained: int) -> int:
    """Return the relays saved over chains by greedily adding components to a subset of `whole`.

    `joined` is the subset's bit mask, and `chained` the relays that join it by chains alone. A
    component that shares no cluster with the subset is joined to it by a chain.
    """
    beads, sets, subsets, clusters = table.beads, table.sets, table.subsets, table.members[whole]
    saved, touching = 0, True
    while True:
        best, best_mask, best_chained = 0, 0, 0
        for saver in range(sets[whole, SAVERS], sets[whole, SUBSETS]):
            mask = subsets[saver, MASK]
            if not mask & ~joined or (touching and not mask & joined):
                continue
            total, link, last, left, place = 0, 1 << 30, -1, mask | joined, 0
            while left:
                if left & 1:
                    step = beads[clusters[last], clusters[place]] if last >= 0 else 0
                    crosses = last >= 0 and (mask >> last ^ mask >> place) & 1
                    total, link, last = total + step, min(link, step) if crosses else link, place
                left, place = left >> 1, place + 1
            cost = sets[subsets[saver, PART], FEWEST] + (0 if mask & joined else link)
            gain = total - chained - cost
            if gain > best:
                best, best_mask, best_chained = gain, mask, total
        if not (best or touching):
            return saved
        touching = best > 0
        if best:
            saved, joined, chained = saved + best, joined | best_mask, best_chained
