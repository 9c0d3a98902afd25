"""A k-d tree with a tight box round each node."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.tree.boxes import point_at
from planner.kernels.indices import Indices, signed, unsigned
from planner.kernels.jit import kernel

MIXED = -1


class BoxTree(NamedTuple):
    """A k-d tree as arrays. Nodes are in preorder, so a node's first child is the next node."""

    points: Floats  # (m, 2 or 3), leaf by leaf
    order: Indices  # (m,): the input row of each
    boxes: Floats  # (nodes, 6)
    starts: Indices  # (nodes + 1,): each node's first point
    afters: Indices  # (nodes,): the first node past its subtree; the next node, for a leaf


def box_tree(points: Floats, leaf_size: int) -> tuple[BoxTree, Ints]:
    """Return the k-d tree of one or more points, and the row pairs (kept, left out) of repeats."""
    count, most = len(points), 2 * len(points)
    # Room for the worst case; memory that is never touched costs nothing.
    tree = BoxTree(
        np.array(points, np.float64, order="C"),
        np.arange(count, dtype=np.uint32),
        np.empty((most, 6)),
        np.empty(most, np.uint32),
        np.empty(most, np.uint32),
    )
    repeats = np.empty((count, 2), np.int64)
    nodes, kept = _grow(tree, leaf_size, np.empty((count + 1, 3), np.int64), repeats)
    return BoxTree(
        tree.points[:kept],
        tree.order[:kept],
        tree.boxes[:nodes],
        tree.starts[: nodes + 1],
        tree.afters[:nodes],
    ), repeats[: count - kept]


@kernel
def label_nodes(tree: BoxTree, groups: Indices, labels: Ints) -> None:
    """Give each node the group that all its points are in, or MIXED."""
    starts, afters = tree.starts, tree.afters
    for node in range(len(afters) - 1, -1, -1):
        if afters[node] == node + 1:
            group, differences = groups[starts[node]], 0
            for point in range(starts[node], starts[node + 1]):
                differences |= groups[point] ^ group
            labels[node] = MIXED if differences else group
        else:
            same = labels[node + 1] == labels[afters[node + 1]]
            labels[node] = labels[node + 1] if same else MIXED


@kernel
def _grow(tree: BoxTree, leaf_size: int, pending: Ints, repeats: Ints) -> tuple[int, int]:
    """Build `tree` in place, and return the numbers of nodes and of points kept.

    `pending` is a stack of the nodes still to build: start, stop and the parent's size.
    """
    points, order, boxes, starts, afters = tree
    pending[0, 0], pending[0, 1], pending[0, 2] = 0, len(points), 2 * len(points)
    waiting, nodes, kept = 1, signed(0), signed(0)
    while waiting:
        waiting -= 1
        start, stop, parent_size = pending[waiting, 0], pending[waiting, 1], pending[waiting, 2]
        node, size = nodes, stop - start
        nodes += 1
        starts[node] = kept
        axis = _enclose(points, start, stop, boxes, node)
        low, high = boxes[node, axis], boxes[node, axis + 3]
        if size > leaf_size and low < high:
            pivot = (low + high) / 2
            if 8 * size > 7 * parent_size:
                # Halving the box did little. Cutting at an arbitrary point keeps the depth
                # logarithmic, whatever the scales.
                sample = points[start + (node * 2654435761) % size, axis]
                pivot = sample if sample > low else pivot
            middle = _partition(points, order, start, stop, axis, pivot if pivot > low else high)
            pending[waiting, 0], pending[waiting, 2] = middle, size
            waiting += 1
            pending[waiting, 0], pending[waiting, 1], pending[waiting, 2] = start, middle, size
            waiting += 1
            afters[node] = 0
            continue
        afters[node] = nodes
        kept = _fill_leaf(points, order, start, stop, kept, repeats)
    starts[nodes] = kept
    for node in range(nodes - 1, -1, -1):
        if not afters[node]:
            afters[node] = afters[afters[node + 1]]
    return nodes, kept


@kernel
def _fill_leaf(
    points: Floats, order: Indices, start: int, stop: int, kept: int, repeats: Ints
) -> int:
    """Move the distinct points up behind the `kept` ones, and return the new count of those."""
    first = kept
    for index in range(start, stop):
        x, y, z = point_at(points, index)
        twin = -1
        for other in range(first, kept):
            if points[other, 0] == x and points[other, 1] == y and point_at(points, other)[2] == z:
                twin = other
        if twin >= 0:
            repeats[index - kept, 0], repeats[index - kept, 1] = order[twin], order[index]
            continue
        if kept < index:
            order[kept] = order[index]
            for axis in range(points.shape[1]):
                points[kept, axis] = points[index, axis]
        kept += 1
    return kept


@kernel
def _enclose(points: Floats, start: int, stop: int, boxes: Floats, node: int) -> int:
    """Set the node's box, and return its longest axis."""
    west = south = bottom = np.inf
    east = north = top = -np.inf
    for index in range(start, stop):
        x, y, z = point_at(points, index)
        west, south, bottom = min(west, x), min(south, y), min(bottom, z)
        east, north, top = max(east, x), max(north, y), max(top, z)
    boxes[node, 0], boxes[node, 1], boxes[node, 2] = west, south, bottom
    boxes[node, 3], boxes[node, 4], boxes[node, 5] = east, north, top
    if top - bottom > max(east - west, north - south):
        return 2
    return 1 if north - south > east - west else 0


@kernel
def _partition(
    points: Floats, order: Indices, start: int, stop: int, axis: int, pivot: float
) -> int:
    """Move the points below `pivot` to the front. Always swapping beats a mispredicted branch."""
    middle = unsigned(start)
    for index in range(unsigned(start), unsigned(stop)):
        below = points[index, axis] < pivot
        order[index], order[middle] = order[middle], order[index]
        points[index, 0], points[middle, 0] = points[middle, 0], points[index, 0]
        points[index, 1], points[middle, 1] = points[middle, 1], points[index, 1]
        if points.shape[1] > 2:
            points[index, 2], points[middle, 2] = points[middle, 2], points[index, 2]
        middle += unsigned(below)
    return signed(middle)
