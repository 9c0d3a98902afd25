"""Figure 4 on a Fibonacci max-heap. Ratio 2, amortised O(n log n + k log n).

Lowering the top key of a max-heap is not the heap's O(1) operation, but an extraction and an
insertion. No key ever rises, so no node is cut, and parents and marks are not needed.
"""

import numpy as np

from planner.geometry.arrays import Floats, Ints, for_kernel
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.control import Control
from planner.solvers.layout import even_fractions
from planner.solvers.paper.steinerized.placement import Placement, chunks, precedes, solver_of

_CHUNK = 50_000
_NONE = -1
# Columns of the node table; node i is edge i. Siblings, and the roots, form rings.
_LEFT, _RIGHT, _CHILD, _DEGREE = range(4)


def place(lengths: Floats, k: int, control: Control) -> Placement:
    """Give `k` relays one by one to the edge with the longest links, kept in a Fibonacci heap."""
    lengths = for_kernel(lengths)
    # Step 2.
    keys, beads = lengths.copy(), np.zeros(len(lengths), np.int64)
    nodes = np.empty((len(lengths), 4), np.int64)
    top = _build(nodes, keys)
    picks, by_degree, done = np.empty(k, np.int64), np.full(64, _NONE, np.int64), 0
    for start, done in chunks(k, _CHUNK, control):
        top = _add_relays(lengths, nodes, keys, top, by_degree, beads, picks[start:done])
    # Step 7.
    return Placement(picks[:done], beads, even_fractions(beads))


@inline_kernel
def _join_ring(nodes: Ints, node: int, member: int) -> None:
    """Put `node` beside `member`, or in a ring of its own if there is none."""
    if member == _NONE:
        nodes[node, _LEFT] = nodes[node, _RIGHT] = node
    else:
        right = nodes[member, _RIGHT]
        nodes[node, _LEFT], nodes[node, _RIGHT] = member, right
        nodes[member, _RIGHT] = nodes[right, _LEFT] = node


@inline_kernel
def _add_root(nodes: Ints, keys: Floats, node: int, top: int) -> int:
    """Add `node` to the ring of roots, and return the new top."""
    _join_ring(nodes, node, top)
    return node if top == _NONE or precedes(keys[node], node, keys[top], top) else top


@kernel
def _consolidate(nodes: Ints, keys: Floats, by_degree: Ints, first: int, end: int) -> int:
    """Merge a ring's trees from `first` until `end` into `by_degree`; returns the top degree."""
    following, highest = first, 0
    while True:
        root, following = following, nodes[following, _RIGHT]
        degree = nodes[root, _DEGREE]
        while by_degree[degree] != _NONE:
            other, by_degree[degree] = by_degree[degree], _NONE
            if precedes(keys[other], other, keys[root], root):
                root, other = other, root
            _join_ring(nodes, other, nodes[root, _CHILD])
            degree += 1
            nodes[root, _CHILD], nodes[root, _DEGREE] = other, degree
        by_degree[degree] = root
        highest = max(highest, degree)
        if following == end:
            return highest


@kernel
def _extract_top(nodes: Ints, keys: Floats, by_degree: Ints, top: int) -> int:
    """Remove `top` from the heap, consolidate the remaining trees, and return the new top."""
    child, neighbour, highest = nodes[top, _CHILD], nodes[top, _RIGHT], 0
    if neighbour != top:
        highest = _consolidate(nodes, keys, by_degree, neighbour, top)
    if child != _NONE:
        highest = max(highest, _consolidate(nodes, keys, by_degree, child, child))
    top = _NONE
    for degree in range(highest + 1):
        if by_degree[degree] != _NONE:
            top = _add_root(nodes, keys, by_degree[degree], top)
            by_degree[degree] = _NONE
    return top


@kernel
def _build(nodes: Ints, keys: Floats) -> int:
    """Build the heap by n insertions, each O(1), and return its top (step 3)."""
    top = _NONE
    for node in range(len(keys)):
        nodes[node, _CHILD], nodes[node, _DEGREE] = _NONE, 0
        top = _add_root(nodes, keys, node, top)
    return top


@kernel
def _add_relays(
    lengths: Floats, nodes: Ints, keys: Floats, top: int, by_degree: Ints, beads: Ints, picks: Ints
) -> int:
    """Add each relay to the edge at the top of the Fibonacci heap, and return the new top."""
    for relay in range(len(picks)):  # Step 6.
        # Step 4.
        edge = picks[relay] = top
        # Step 5.
        top = _extract_top(nodes, keys, by_degree, top)
        beads[edge] += 1
        keys[edge] = lengths[edge] / (beads[edge] + 1)
        nodes[edge, _CHILD], nodes[edge, _DEGREE] = _NONE, 0
        top = _add_root(nodes, keys, edge, top)
    return top


solve, warm_up = solver_of(place)
