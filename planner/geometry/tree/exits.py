"""Finds each group's shortest link out, by a search of the k-d tree against itself."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.tree.box_tree import MIXED, BoxTree
from planner.geometry.tree.boxes import SUM, Box, box_at, gap_key, point_at, step_key
from planner.kernels.indices import Indices, signed
from planner.kernels.jit import kernel

# Rectilinear links between two parallel diagonals all tie but for rounding. Telling them apart
# takes quadratic time, so a search that runs long accepts a relative difference of _TIE.
_TIE, _LONG_SEARCH = 1e-12, 2000
_ROUNDING = 1e-14  # of a sum of insets, relative to its terms


class Exits(NamedTuple):
    """Each group's shortest link out, so far."""

    keys: Floats
    ends: Indices  # (groups, 2)


class Forest(NamedTuple):
    """The groups of points that are joined so far, and what is known of the links out of them."""

    groups: Indices  # for each point
    labels: Ints  # for each node: its points' group, or MIXED
    covered: Floats  # for each node: no link out with a key below this is still unknown
    insets: Floats  # (nodes, 4), or no rows: see `corner_insets`
    norm: int


def corner_insets(tree: BoxTree, norm: int) -> Floats:
    """Return the rectilinear distance from each box's corners to its nearest point.

    For other norms the result has no rows.

    Corner 0 is the south-west, then come the south-east, north-west and north-east.
    """
    insets = np.empty((len(tree.afters) if norm == SUM else 0, 4))
    _measure_insets(tree, insets)
    return insets


@kernel
def _measure_insets(tree: BoxTree, insets: Floats) -> None:
    """Fill `insets` with the rectilinear distance from each box's corners to its nearest point."""
    points, _, boxes, starts, afters = tree
    for node in range(len(insets) - 1, -1, -1):
        west, south, _, east, north, _ = box_at(boxes, node)
        for corner in range(4):
            x, y, least = east if corner & 1 else west, north if corner & 2 else south, np.inf
            if afters[node] == node + 1:
                for index in range(starts[node], starts[node + 1]):
                    least = min(least, abs(points[index, 0] - x) + abs(points[index, 1] - y))
            else:
                for child in (node + 1, signed(afters[node + 1])):
                    across = abs(boxes[child, 3 if corner & 1 else 0] - x)
                    up = abs(boxes[child, 4 if corner & 2 else 1] - y)
                    least = min(least, across + up + insets[child, corner])
            insets[node, corner] = least


@kernel
def search_exits(tree: BoxTree, forest: Forest, exits: Exits, stack: Ints) -> None:
    """Make `exits` exact, by a search from each place that is covered less far than its exit."""
    starts, afters, shortest = tree.starts, tree.afters, exits.keys
    groups, labels, covered, _, _ = forest
    for node in range(len(afters) - 1, -1, -1):
        if afters[node] != node + 1:
            covered[node] = min(covered[node + 1], covered[afters[node + 1]])
    node = signed(0)
    while node < len(afters):
        group = labels[node]
        if group == MIXED:
            if afters[node] == node + 1:
                for index in range(signed(starts[node]), starts[node + 1]):
                    if covered[node] < shortest[groups[index]]:
                        _search(tree, forest, exits, stack, ~index)
            node += 1
            continue
        if covered[node] < shortest[group]:
            _search(tree, forest, exits, stack, node)
            # Groups only grow, so nothing outside will ever be nearer than this.
            for inner in range(node, afters[node]):
                covered[inner] = max(covered[inner], shortest[group])
        node = afters[node]


@kernel
def _search(tree: BoxTree, forest: Forest, exits: Exits, stack: Ints, source: int) -> None:
    """Improve the exit of the group that holds all of `source`.

    Here a part of the tree is a node or, written ~index, a single point.
    """
    points, _, boxes, starts, afters = tree
    groups, labels, covered, insets, norm = forest
    group = labels[source] if source >= 0 else groups[~source]
    shortest = exits.keys[group]
    stack[0, 0], stack[0, 1], waiting, steps = source, 0, 1, 0
    while waiting:
        waiting, steps = waiting - 1, steps + 1
        own, other = stack[waiting, 0], stack[waiting, 1]
        if (other >= 0 and labels[other] == group) or (own >= 0 and covered[own] >= shortest):
            continue
        own_box, other_box = _box_of(points, boxes, own), _box_of(points, boxes, other)
        if gap_key(norm, own_box, other_box) >= shortest or (
            norm == SUM
            and steps > _LONG_SEARCH
            and _diagonal_gap(insets, own, own_box, other, other_box) >= shortest
        ):
            continue
        if (own < 0 or afters[own] == own + 1) and (other < 0 or afters[other] == other + 1):
            for outside in range(*_points_of(starts, other)):
                x, y, z = point = point_at(points, outside)
                if groups[outside] != group and gap_key(norm, own_box, point + point) < shortest:
                    for inside in range(*_points_of(starts, own)):
                        here = point_at(points, inside)
                        key = step_key(norm, x - here[0], y - here[1], z - here[2])
                        if key < shortest:
                            shortest = key
                            exits.ends[group, 0], exits.ends[group, 1] = inside, outside
            continue
        # Split the wider of the two, and go on with the half that is nearer the other.
        side = 0 if other < 0 or _width(own_box) > _width(other_box) else 1
        split, kept, kept_box = (other, own, own_box) if side else (own, other, other_box)
        if afters[split] == split + 1:
            for index in range(*_points_of(starts, split)):
                stack[waiting, side], stack[waiting, 1 - side] = ~index, kept
                waiting += side == 0 or groups[index] != group
            continue
        near, far = split + 1, signed(afters[split + 1])
        if gap_key(norm, kept_box, box_at(boxes, far)) < gap_key(
            norm, kept_box, box_at(boxes, near)
        ):
            near, far = far, near
        stack[waiting, side], stack[waiting + 1, side] = far, near
        stack[waiting + 1, 1 - side] = kept
        waiting += 2
    exits.keys[group] = shortest


@kernel
def _box_of(points: Floats, boxes: Floats, part: int) -> Box:
    """Return the box of node `part` or, if that is negative, of the point `~part`."""
    if part >= 0:
        return box_at(boxes, part)
    point = point_at(points, ~part)
    return point + point


@kernel
def _points_of(starts: Indices, part: int) -> tuple[int, int]:
    """Return the start and stop of the rows of a leaf's points, or of a single point."""
    if part < 0:
        return ~part, ~part + 1
    return signed(starts[part]), signed(starts[part + 1])


@kernel
def _width(box: Box) -> float:
    return (box[3] - box[0]) + (box[4] - box[1]) + (box[5] - box[2])


@kernel
def _diagonal_gap(insets: Floats, part: int, box: Box, other: int, other_box: Box) -> float:
    """Return a length that no rectilinear link between the two parts is below, but for a tie."""
    eastward, westward = other_box[0] - box[3], box[0] - other_box[3]
    northward, southward = other_box[1] - box[4], box[1] - other_box[4]
    corner = (eastward > westward) + 2 * (northward > southward)
    across, up = max(eastward, westward), max(northward, southward)
    inset: float = insets[part, corner] if part >= 0 else 0.0
    inset += insets[other, 3 - corner] if other >= 0 else 0.0
    return (across + up + inset - _ROUNDING * (abs(across) + abs(up) + inset)) * (1 + _TIE)
