"""Borůvka's rounds: every group of points takes its shortest link out, until one is left.

The near pairs settle most groups. The k-d tree is searched wherever they could hide a shorter link.
Ties need no order: links that would close a cycle are all equally long, and one is dropped.
"""

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.tree.box_tree import box_tree, label_nodes
from planner.geometry.tree.boxes import norm_for
from planner.geometry.tree.exits import Exits, Forest, corner_insets, search_exits
from planner.geometry.tree.near_pairs import LEAF_SIZE, NearPairs, near_pairs
from planner.kernels.indices import Indices, signed, unsigned
from planner.kernels.jit import kernel


def minimum_edges(points: Floats, metric: str) -> Ints:
    """Return the (n - 1, 2) edges of a minimum spanning tree of n >= 1 points in 2-D or 3-D."""
    norm = norm_for(points, metric)
    tree, repeats = box_tree(points, LEAF_SIZE)
    pairs = near_pairs(tree, norm)
    count, listed = len(tree.points), len(pairs.keys)
    edges = np.empty((len(points) - 1, 2), np.int64)
    edges[count - 1 :] = repeats
    groups = np.arange(count, dtype=np.uint32)
    keys, ends = np.empty(count), np.empty((count, 2), np.uint32)
    labels = np.empty(len(tree.afters), np.int64)
    forest = Forest(groups, labels, pairs.covered, corner_insets(tree, norm), norm)
    stack = np.empty((2 * (len(labels) + LEAF_SIZE), 2), np.int64)
    scratch = np.empty(count, np.uint32)
    while count > 1:
        exits = Exits(keys[:count], ends[:count])
        listed = _exits_among(pairs, listed, groups, exits, scratch)
        label_nodes(tree, groups, labels)
        search_exits(tree, forest, exits, stack)
        count = _merge(
            groups, exits.ends, scratch[:count], tree.order, edges[len(groups) - count :]
        )
    return edges


def joined_groups(count: int, edges: Ints) -> Ints:
    """Return a label for each of `count` points, from 0 up, shared by those that `edges` join."""
    rows = np.arange(count, dtype=np.uint32)
    groups, links = rows.copy(), edges.astype(np.uint32, order="C")
    _merge(groups, links, rows.copy(), rows, np.empty(edges.shape, np.int64))
    return groups.astype(np.int64)


@kernel
def _exits_among(
    pairs: NearPairs, listed: int, groups: Indices, exits: Exits, picks: Indices
) -> int:
    """Start `exits` from the first `listed` pairs. Drop those within a group; count the rest."""
    firsts, seconds, keys, _ = pairs
    shortest, ends = exits
    for group in range(len(shortest)):
        shortest[group] = np.inf
    kept = unsigned(0)
    for pair in range(listed):
        first, second = firsts[pair], seconds[pair]
        firsts[kept], seconds[kept], keys[kept] = first, second, keys[pair]
        kept += unsigned(groups[first] != groups[second])
    for pair in range(kept):
        key = keys[pair]
        for group in (groups[firsts[pair]], groups[seconds[pair]]):
            # All ones if this pair is shorter: a branch here would be mispredicted half the time.
            shorter = -signed(key < shortest[group])
            picks[group] ^= (picks[group] ^ signed(pair)) & shorter
            shortest[group] = min(shortest[group], key)
    for group in range(len(shortest)):
        if shortest[group] < np.inf:
            ends[group, 0], ends[group, 1] = firsts[picks[group]], seconds[picks[group]]
    return signed(kept)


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
    """Return the root of `group` in the union-find forest `parents`, halving the path to it."""
    while parents[group] != group:
        parents[group] = parents[parents[group]]
        group = parents[group]
    return group
