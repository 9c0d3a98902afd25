"""Figure 3 as printed: Du and Wang's sorted list. Ratio 2, O(n log n + kn + k^2)."""

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, for_kernel
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.paper.steinerized.placement import Placement, chunks, precedes, solver_of

_MAX_STEPS = 1e11  # list moves and re-spacings: minutes of work
_CHUNK_STEPS = 5e6


def place(lengths: Floats, k: int, control: Control) -> Placement:
    """Give `k` relays one by one to the edge with the longest links, kept in a sorted list."""
    lengths = for_kernel(lengths)
    steps_per_relay = len(lengths) + k * lengths.max() / lengths.sum()
    if k * steps_per_relay > _MAX_STEPS:
        raise PlannerError(
            f"du-wang takes time kn + k², too long for {k:,} relays here. "
            "binary-heap gives the same plan."
        )
    # Steps 2 and 3.
    order = np.argsort(-lengths, kind="stable")
    keys = lengths[order]
    beads = np.zeros(len(lengths), np.int64)
    # Each edge's relays are a linked list, newest first.
    newest, older = np.full(len(lengths), -1, np.int64), np.empty(k, np.int64)
    picks, fractions, done = np.empty(k, np.int64), np.empty(k), 0
    for start, done in chunks(k, int(_CHUNK_STEPS / steps_per_relay) + 1, control):
        _add_relays(lengths, order, keys, beads, newest, older, picks, fractions, start, done)
    picks = picks[:done]
    return Placement(picks, beads, fractions[np.argsort(picks, kind="stable")])


@kernel
def _add_relays(
    lengths: Floats,
    order: Ints,
    keys: Floats,
    beads: Ints,
    newest: Ints,
    older: Ints,
    picks: Ints,
    fractions: Floats,
    start: int,
    stop: int,
) -> None:
    """Add relays `start` to `stop`, each to the first edge of a list sorted by link length."""
    for relay in range(start, stop):  # Step 8.
        # Step 4: a relay for the edge with the longest links.
        edge = picks[relay] = order[0]
        older[relay], newest[edge] = newest[edge], relay
        beads[edge] += 1
        # Step 5.
        key = lengths[edge] / (beads[edge] + 1)
        # Step 6: space that edge's relays again.
        member = relay
        for rank in range(beads[edge], 0, -1):
            fractions[member] = rank / (beads[edge] + 1)
            member = older[member]
        # Step 7: move the edge down the list.
        slot = 0
        while slot + 1 < len(order) and precedes(keys[slot + 1], order[slot + 1], key, edge):
            keys[slot], order[slot] = keys[slot + 1], order[slot + 1]
            slot += 1
        keys[slot], order[slot] = key, edge


solve, warm_up = solver_of(place)
