"""The few short pairs round each point, among which nearly all of the spanning tree lies."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Floats
from planner.geometry.tree.box_tree import BoxTree
from planner.geometry.tree.boxes import SUM, Box, box_at, gap_key, point_at, step_key
from planner.kernels.indices import Indices, signed, unsigned
from planner.kernels.jit import kernel

LEAF_SIZE = 16
# These change the speed, never the tree's length.
_BLOCK = 128  # points that share one estimate of their spacing
_REACH = 1.5  # in spacings
_PAIRS_PER_POINT = 7
_MOST_PAIRS, _MOST_NEARBY = 224, 160  # for one leaf
_TRIES = 4
_NEARBY_ROOM = _MOST_NEARBY + LEAF_SIZE
_TWO_THREADS = 200_000  # points; for fewer the wait is short, and the window needs a core


class NearPairs(NamedTuple):
    """Pairs of points that are near each other, with the `step_key` of each pair."""

    firsts: Indices
    seconds: Indices
    keys: Floats
    covered: Floats  # for each leaf: each pair with an end in it and a key below this is listed


class _Nearby(NamedTuple):
    """The points round one leaf, its own first."""

    indices: Indices
    points: Floats  # (_NEARBY_ROOM, 3)
    covered: Floats  # pairs with a key below this were listed from their side already


def near_pairs(tree: BoxTree, norm: int) -> NearPairs:
    """Return pairs of close points: at most _PAIRS_PER_POINT a point, nearly all listed once."""
    nodes, points = len(tree.afters), len(tree.points)
    room = _PAIRS_PER_POINT * points + 2 * LEAF_SIZE * _NEARBY_ROOM
    columns: list[NDArray[Any]] = [np.empty(room, kind) for kind in (np.uint32, np.uint32, float)]

    def list_part(first: int, stop: int, offset: int) -> tuple[int, Floats]:
        firsts, seconds, keys = (column[offset:] for column in columns)
        pairs = NearPairs(firsts, seconds, keys, np.zeros(nodes))
        nearby = _Nearby(
            np.empty(_NEARBY_ROOM, np.uint32), np.empty((_NEARBY_ROOM, 3)), np.empty(_NEARBY_ROOM)
        )
        return _list_pairs(tree, norm, first, stop, pairs, nearby), pairs.covered

    if points < _TWO_THREADS:
        count, covered = list_part(0, nodes, 0)
    else:
        # The halves share nothing that changes, so the result does not depend on their timing.
        middle = nodes // 2
        offset = _PAIRS_PER_POINT * int(tree.starts[middle]) + LEAF_SIZE * _NEARBY_ROOM
        with ThreadPoolExecutor(1) as pool:
            later = pool.submit(list_part, middle, nodes, offset)
            count, covered = list_part(0, middle, 0)
        more, more_covered = later.result()
        for column in columns:
            column[count : count + more] = column[offset : offset + more]
        count, covered = count + more, covered + more_covered
    firsts, seconds, keys = (column[:count] for column in columns)
    return NearPairs(firsts, seconds, keys, covered)


@kernel
def _list_pairs(
    tree: BoxTree, norm: int, first: int, stop: int, pairs: NearPairs, nearby: _Nearby
) -> int:
    """List the near pairs of the leaves among nodes `first` to `stop`, and return how many."""
    starts, afters = tree.starts, tree.afters
    count, block_end, reach = signed(0), 0, 0.0
    for node in range(first, stop):
        size = signed(starts[afters[node]]) - starts[node]
        if node >= block_end and size <= _BLOCK:
            block_end = afters[node]
            reach = _REACH * _spacing(box_at(tree.boxes, node), size) * (1.25 if norm == SUM else 1)
        if afters[node] != node + 1:
            continue
        for _ in range(_TRIES):
            limit = step_key(norm, reach, 0.0, 0.0)
            found = _gather(tree, norm, node, limit, pairs.covered, nearby)
            if found <= _MOST_NEARBY:
                total = _pair_up(nearby, size, found, norm, limit, pairs, count)
                # A leaf may use some of the room that those before it left.
                room = _PAIRS_PER_POINT * (signed(starts[node + 1]) - starts[first])
                if total <= min(count + _MOST_PAIRS, room):
                    count, pairs.covered[node] = total, limit
                    break
            reach *= 0.6
    return count


@kernel
def _spacing(box: Box, count: int) -> float:
    """Return the spacing of `count` points that lie evenly on a line or a surface in `box`."""
    x, y, z = box[3] - box[0], box[4] - box[1], box[5] - box[2]
    longest, middle = max(x, y, z), max(min(x, y), min(max(x, y), z))
    return max(math.sqrt(longest) * math.sqrt(middle / count), 3 * longest / count)


@kernel
def _gather(
    tree: BoxTree, norm: int, leaf: int, limit: float, covered: Floats, nearby: _Nearby
) -> int:
    """Fill `nearby`, and return its size. Past _MOST_NEARBY it is incomplete."""
    points, _, boxes, starts, afters = tree
    box = box_at(boxes, leaf)
    found = signed(starts[leaf + 1]) - signed(starts[leaf])
    node = signed(0)
    while node < len(afters) and found <= _MOST_NEARBY:
        if node != leaf and gap_key(norm, box, box_at(boxes, node)) >= limit:
            node = signed(afters[node])
            continue
        if afters[node] == node + 1 and (node == leaf or covered[node] < limit):
            slot = 0 if node == leaf else found
            for index in range(signed(starts[node]), starts[node + 1]):
                point = point_at(points, index)
                nearby.indices[slot], nearby.covered[slot] = index, covered[node]
                nearby.points[slot, 0], nearby.points[slot, 1], nearby.points[slot, 2] = point
                slot += (node == leaf) | (gap_key(norm, box, point + point) < limit)
            found = max(found, slot)
        node += 1
    return found


@kernel
def _pair_up(
    nearby: _Nearby, own: int, found: int, norm: int, limit: float, pairs: NearPairs, count: int
) -> int:
    """Append the new pairs of the first `own` points, and return the new count."""
    indices, points, covered = nearby
    firsts, seconds, keys, _ = pairs
    slot = unsigned(count)
    for first in range(own):
        x, y, z = point_at(points, first)
        index = indices[first]
        for second in range(unsigned(first + 1), unsigned(found)):
            key = step_key(
                norm, x - points[second, 0], y - points[second, 1], z - points[second, 2]
            )
            # Written always and kept sometimes, which needs no branch.
            firsts[slot], seconds[slot], keys[slot] = index, indices[second], key
            slot += unsigned((key < limit) & (key >= covered[second]))
    return signed(slot)
