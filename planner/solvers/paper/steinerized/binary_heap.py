"""Figure 4 on a binary max-heap. Ratio 2, O(n log n + k log n)."""

import numpy as np

from planner.geometry.arrays import Floats, Ints, for_kernel
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.control import Control
from planner.solvers.layout import even_fractions
from planner.solvers.paper.steinerized.placement import Placement, chunks, precedes, solver_of

_CHUNK = 100_000


def place(lengths: Floats, k: int, control: Control) -> Placement:
    """Give `k` relays one by one to the edge with the longest links, kept in a binary heap."""
    lengths = for_kernel(lengths)
    # Step 2.
    keys, edges = lengths.copy(), np.arange(len(lengths))
    beads = np.zeros(len(lengths), np.int64)
    _build(keys, edges)
    picks, done = np.empty(k, np.int64), 0
    for start, done in chunks(k, _CHUNK, control):
        _add_relays(lengths, keys, edges, beads, picks[start:done])
    # Step 7: the relays are spaced once, at the end.
    return Placement(picks[:done], beads, even_fractions(beads))


@inline_kernel
def _sift_down(keys: Floats, edges: Ints, slot: int) -> None:
    """Move the entry at `slot` down the binary heap until no child precedes it."""
    key, edge = keys[slot], edges[slot]
    while 2 * slot + 1 < len(keys):
        child = 2 * slot + 1
        right = min(child + 1, len(keys) - 1)
        if precedes(keys[right], edges[right], keys[child], edges[child]):
            child = right
        if precedes(key, edge, keys[child], edges[child]):
            break
        keys[slot], edges[slot] = keys[child], edges[child]
        slot = child
    keys[slot], edges[slot] = key, edge


@kernel
def _build(keys: Floats, edges: Ints) -> None:
    """Build the heap bottom-up, in linear time (step 3)."""
    for slot in range(len(keys) // 2 - 1, -1, -1):
        _sift_down(keys, edges, slot)


@kernel
def _add_relays(lengths: Floats, keys: Floats, edges: Ints, beads: Ints, picks: Ints) -> None:
    """Add each relay to the edge with the longest links, found by a binary heap."""
    for relay in range(len(picks)):  # Step 6.
        # Step 4.
        edge = picks[relay] = edges[0]
        # Step 5.
        beads[edge] += 1
        keys[0] = lengths[edge] / (beads[edge] + 1)
        _sift_down(keys, edges, 0)


solve, warm_up = solver_of(place)
