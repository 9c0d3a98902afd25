"""Moves and adds relays on candidate sites, making no link longer than the longest it replaces."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, for_kernel
from planner.geometry.tree.box_tree import BoxTree
from planner.geometry.tree.boxes import Box, box_at, gap_key, point_at
from planner.kernels.indices import signed
from planner.kernels.jit import kernel
from planner.solvers.sites.planar.neighbours import SiteIndex
from planner.solvers.sites.pool import Choice

_SWEEPS = 4


class _Sites(NamedTuple):
    """A k-d tree in which to search for free sites. A distance's "key" is as in `gap_key`."""

    tree: BoxTree  # over the stations, then the sites
    taken: Mask  # for each of those: a station, or a site in use
    norm: int
    stack: Ints


def centred(index: SiteIndex, choice: Choice) -> Ints:
    """Return the relays' sites, after each in turn moves to where its longest link is least."""
    ends = np.concatenate([choice.tree.edges, choice.tree.edges[:, ::-1]])
    ends = ends[ends[:, 0] >= len(index.stations)]
    offsets = np.concatenate([[0], np.bincount(ends[:, 0] - len(index.stations)).cumsum()])
    neighbours = ends[np.argsort(ends[:, 0], kind="stable"), 1]
    rows = len(index.stations) + choice.sites
    _centre(_with_taken(index, choice.sites), index.nodes(choice.sites), offsets, neighbours, rows)
    return rows - len(index.stations)


def halving_sites(index: SiteIndex, choice: Choice, spare: int) -> Ints:
    """Return up to `spare` free sites, one for each of the longest links that one can shorten."""
    longest_first = np.argsort(-choice.tree.lengths, kind="stable")
    edges, lengths = choice.tree.edges[longest_first], choice.tree.lengths[longest_first]
    rows, nodes = np.empty(min(spare, len(edges)), np.int64), index.nodes(choice.sites)
    count = _split_links(_with_taken(index, choice.sites), nodes, edges, lengths, rows)
    return rows[:count] - len(index.stations)


def nearest_sites(index: SiteIndex, points: Floats) -> Ints:
    """Return the indices of the sites nearest to each of `points`, sorted and without repeats."""
    if not len(index.sites):
        return np.empty(0, np.int64)
    sites, rows = _with_taken(index, np.empty(0, np.int64)), np.empty(len(points), np.int64)
    _snap(sites, for_kernel(points), np.arange(len(points)), rows)
    return np.unique(rows) - len(index.stations)


def _with_taken(index: SiteIndex, used: Ints) -> _Sites:
    """Return the index's tree, with the stations and the `used` sites marked as taken."""
    taken = np.arange(len(index.stations) + len(index.sites)) < len(index.stations)
    taken[len(index.stations) + used] = True
    return _Sites(index.boxes, taken, index.norm, np.empty(len(index.boxes.afters) + 1, np.int64))


@kernel
def _farthest(norm: int, box: Box, nodes: Floats, anchors: Ints) -> float:
    """Return the key of the distance from `box` to the farthest of `nodes[anchors]`."""
    key = 0.0
    for anchor in anchors:
        point = point_at(nodes, anchor)
        key = max(key, gap_key(norm, box, point + point))
    return key


@kernel
def _most_central(sites: _Sites, nodes: Floats, anchors: Ints, to_beat: float) -> int:
    """Return the tree's row of the free site whose farthest of `nodes[anchors]` is nearest.

    Return -1 if no site's distance has a key below `to_beat`.
    """
    tree, taken, norm, stack = sites
    points, order, boxes, starts, afters = tree
    best, stack[0], waiting = -1, 0, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        if _farthest(norm, box_at(boxes, node), nodes, anchors) >= to_beat:
            continue
        if afters[node] != node + 1:
            stack[waiting], stack[waiting + 1] = afters[node + 1], node + 1
            if _farthest(norm, box_at(boxes, node + 1), nodes, anchors) > _farthest(
                norm, box_at(boxes, stack[waiting]), nodes, anchors
            ):
                stack[waiting], stack[waiting + 1] = node + 1, afters[node + 1]
            waiting += 2
            continue
        for row in range(signed(starts[node]), starts[node + 1]):
            if not taken[order[row]]:
                point = point_at(points, row)
                key = _farthest(norm, point + point, nodes, anchors)
                if key < to_beat:
                    best, to_beat = row, key
    return best


@kernel
def _centre(sites: _Sites, nodes: Floats, offsets: Ints, neighbours: Ints, rows: Ints) -> None:
    """Move each relay to its most central free site, updating `rows`, `nodes` and `sites.taken`.

    The relays are the last of `nodes`, and `rows` has their indices among the stations and sites.
    """
    for _ in range(_SWEEPS):
        for relay in range(len(rows)):
            node = len(nodes) - len(rows) + relay
            anchors, here = neighbours[offsets[relay] : offsets[relay + 1]], point_at(nodes, node)
            longest = _farthest(sites.norm, here + here, nodes, anchors)
            best = _most_central(sites, nodes, anchors, longest)
            if best >= 0:
                sites.taken[rows[relay]], rows[relay] = False, sites.tree.order[best]
                sites.taken[rows[relay]] = True
                nodes[node, 0], nodes[node, 1], _ = point_at(sites.tree.points, best)


@kernel
def _split_links(sites: _Sites, nodes: Floats, edges: Ints, lengths: Floats, rows: Ints) -> int:
    """Fill `rows` with a free site for each of `edges` that one can shorten; return how many.

    `edges` come longest first. It stops at a link no longer than half of one already split.
    """
    count, half = 0, 0.0
    for edge in range(len(edges)):
        if count == len(rows) or lengths[edge] <= half:
            break
        end = point_at(nodes, edges[edge, 0])
        key = _farthest(sites.norm, end + end, nodes, edges[edge])
        best = _most_central(sites, nodes, edges[edge], key)
        if best >= 0:
            rows[count] = sites.tree.order[best]
            sites.taken[rows[count]] = True
            count, half = count + 1, max(half, lengths[edge] / 2)
    return count


@kernel
def _snap(sites: _Sites, points: Floats, numbers: Ints, rows: Ints) -> None:
    """Fill `rows` with the free site nearest to each point. `numbers` is 0, 1, 2 and so on."""
    for point in range(len(points)):
        best = _most_central(sites, points, numbers[point : point + 1], np.inf)
        rows[point] = sites.tree.order[best]
