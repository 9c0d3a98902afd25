"""Borůvka's rounds: every group of points takes its shortest link out, until one is left.

The near pairs settle most groups. The k-d tree is searched wherever they could hide a shorter link.
Ties need no order: links that would close a cycle are all equally long, and one is dropped.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.box_tree import MIXED, BoxTree, Indices, box_tree, label_nodes
from planner.geometry.boxes import Box, box_at, gap_key, norm_for, point_at, step_key
from planner.geometry.jit import kernel
from planner.geometry.near_pairs import LEAF_SIZE, NearPairs, near_pairs


class _Exits(NamedTuple):
    """Each group's shortest link out, so far."""

    keys: Floats
    ends: Indices  # (groups, 2)


def minimum_edges(points: Floats, metric: str) -> Ints:
    """The (n - 1, 2) edges of a minimum spanning tree of one or more points in 2-D or 3-D."""
    norm = norm_for(points, metric)
    tree, repeats = box_tree(points, LEAF_SIZE)
    pairs = near_pairs(tree, norm)
    count, listed = len(tree.points), len(pairs.keys)
    edges = np.empty((len(points) - 1, 2), np.int64)
    edges[count - 1 :] = repeats
    groups = np.arange(count, dtype=np.uint32)
    keys, ends = np.empty(count), np.empty((count, 2), np.uint32)
    labels, stack = np.empty((2, len(tree.afters)), np.int64)
    scratch = np.empty(count, np.uint32)
    while count > 1:
        exits = _Exits(keys[:count], ends[:count])
        listed = _exits_among(pairs, listed, groups, exits, scratch)
        label_nodes(tree, groups, labels)
        _search_exits(tree, norm, pairs.covered, groups, labels, exits, stack)
        count = _merge(
            groups, exits.ends, scratch[:count], tree.order, edges[len(groups) - count :]
        )
    return edges


def joined_groups(count: int, edges: Ints) -> Indices:
    """For each of `count` points, the number of its tree in the forest `edges`, from 0."""
    rows = np.arange(count, dtype=np.uint32)
    groups = rows.copy()
    _merge(groups, edges.astype(np.uint32), rows.copy(), rows, np.empty(edges.shape, np.int64))
    return groups


@kernel
def _exits_among(
    pairs: NearPairs, listed: int, groups: Indices, exits: _Exits, picks: Indices
) -> int:
    """Start `exits` from the first `listed` pairs. Drop those within a group; count the rest."""
    firsts, seconds, keys, _ = pairs
    shortest, ends = exits
    for group in range(len(shortest)):
        shortest[group] = np.inf
    kept = np.uint64(0)
    for pair in range(listed):
        first, second = firsts[pair], seconds[pair]
        firsts[kept], seconds[kept], keys[kept] = first, second, keys[pair]
        kept += np.uint64(groups[first] != groups[second])
    for pair in range(kept):
        key = keys[pair]
        for group in (groups[firsts[pair]], groups[seconds[pair]]):
            # All ones if this pair is shorter: a branch here would be mispredicted half the time.
            shorter = -np.int64(key < shortest[group])
            picks[group] ^= (picks[group] ^ np.int64(pair)) & shorter
            shortest[group] = min(shortest[group], key)
    for group in range(len(shortest)):
        if shortest[group] < np.inf:
            ends[group, 0], ends[group, 1] = firsts[picks[group]], seconds[picks[group]]
    return np.int64(kept)  # type: ignore[return-value]


@kernel
def _search_exits(
    tree: BoxTree,
    norm: int,
    covered: Floats,
    groups: Indices,
    labels: Ints,
    exits: _Exits,
    stack: Ints,
) -> None:
    """Make `exits` exact, by a search from each place whose near pairs end short of its exit."""
    starts, afters, shortest = tree.starts, tree.afters, exits.keys
    for leaf in range(len(afters)):
        if afters[leaf] != leaf + 1:
            continue
        start, stop = np.int64(starts[leaf]), np.int64(starts[leaf + 1])
        group = labels[leaf]
        if group == MIXED:
            for index in range(start, stop):
                if covered[leaf] < shortest[groups[index]]:
                    point = point_at(tree.points, index)
                    _search(
                        tree, norm, groups, labels, exits, stack, point + point, index, index + 1
                    )
        elif covered[leaf] < shortest[group]:
            _search(tree, norm, groups, labels, exits, stack, box_at(tree.boxes, leaf), start, stop)
            # Groups only grow, so nothing outside will ever be nearer than this.
            covered[leaf] = max(covered[leaf], shortest[group])


@kernel
def _search(
    tree: BoxTree,
    norm: int,
    groups: Indices,
    labels: Ints,
    exits: _Exits,
    stack: Ints,
    box: Box,
    start: int,
    stop: int,
) -> None:
    """Improve the exit of the points from `start` to `stop`, which share a group and `box`."""
    points, _, boxes, starts, afters = tree
    group = groups[start]
    shortest = exits.keys[group]
    stack[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        if labels[node] == group or gap_key(norm, box, box_at(boxes, node)) >= shortest:
            continue
        if afters[node] != node + 1:
            near, far = node + 1, np.int64(afters[node + 1])
            if gap_key(norm, box, box_at(boxes, far)) < gap_key(norm, box, box_at(boxes, near)):
                near, far = far, near
            stack[waiting], stack[waiting + 1] = far, near
            waiting += 2
            continue
        for outside in range(starts[node], starts[node + 1]):
            x, y, z = point = point_at(points, outside)
            if groups[outside] == group or gap_key(norm, box, point + point) >= shortest:
                continue
            for inside in range(start, stop):
                here = point_at(points, inside)
                key = step_key(norm, x - here[0], y - here[1], z - here[2])
                if key < shortest:
                    shortest = key
                    exits.ends[group, 0], exits.ends[group, 1] = inside, outside
    exits.keys[group] = shortest


@kernel
def _merge(groups: Indices, links: Indices, parents: Indices, rows: Indices, edges: Ints) -> int:
    """Join and renumber `groups`, and count them. Links that close no cycle go to `edges`."""
    for group in range(len(parents)):
        parents[group] = group
    added = 0
    for link in range(len(links)):
        first, second = links[link, 0], links[link, 1]
        one, other = root_of(parents, groups[first]), root_of(parents, groups[second])
        if one != other:
            parents[max(one, other)] = min(one, other)
            edges[added, 0], edges[added, 1] = rows[first], rows[second]
            added += 1
    # A parent comes before its children, so it has its new number by the time they ask.
    count = 0
    for group in range(len(parents)):
        is_root = parents[group] == group
        inherited = parents[parents[group]]
        parents[group] = count if is_root else inherited
        count += is_root
    for point in range(len(groups)):
        groups[point] = parents[groups[point]]
    return count


@kernel
def root_of(parents: Indices, group: int) -> int:
    while parents[group] != group:
        parents[group] = parents[parents[group]]
        group = parents[group]
    return group
