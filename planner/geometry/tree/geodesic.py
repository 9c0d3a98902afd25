"""The spanning tree of geodesics, from the tree of straight chords through the earth.

A chord nearly fixes its geodesic's length, and ever less so as it grows. So the few long edges are
chosen again, by the geodesics themselves.
"""

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.globe.geodesy import EQUATORIAL_RADIUS, POLAR_RADIUS, earth_centred
from planner.geometry.rulers import Geodesic
from planner.geometry.tree.boruvka import joined_groups, minimum_edges
from planner.geometry.tree.box_tree import MIXED, box_tree, label_nodes
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.indices import Indices

# The ellipsoid's least and greatest radius of curvature.
_TIGHTEST, _FLATTEST = POLAR_RADIUS**2 / EQUATORIAL_RADIUS, EQUATORIAL_RADIUS**2 / POLAR_RADIUS
_LONG_CHORD = 2e6  # metres; a shorter one fixes its geodesic to 0.01%
_ROUNDING = 5e-8  # metres, in a chord and a geodesic together
# With more pairs of boxes than _CROWD, those that could gain under 0.05% are given up.
_CROWD, _GOOD_ENOUGH = 20_000, 1.0005


def globe_tree(points: Floats) -> SpanningTree:
    """Return the minimum spanning tree, by geodesics, of two or more longitudes and latitudes."""
    space = earth_centred(points)
    edges = minimum_edges(space, "euclidean")
    chords = np.linalg.norm(space[edges[:, 0]] - space[edges[:, 1]], axis=1)
    long, stretch = chords > _LONG_CHORD, 1.0
    if long.any():
        groups = joined_groups(len(points), edges[~long])
        edges[long], stretch = _long_edges(points, space, groups, edges[long])
    lengths = Geodesic().link_lengths(points, edges)
    short = ~long & (chords > 0)
    errors = (lengths[short] - _ROUNDING) / _arcs(chords[short], _FLATTEST)
    return SpanningTree(edges, lengths, float(errors.max(initial=stretch)))


def _arcs(chords: Floats, radius: float) -> Floats:
    """Return the length of each chord's arc on a circle of `radius`; infinite if it has none.

    A geodesic is no shorter than its chord's arc of _FLATTEST, nor longer than of _TIGHTEST.
    """
    sines = chords / (2 * radius)
    return np.where(sines < 1, 2 * radius * np.arcsin(np.minimum(sines, 1)), np.inf)


class _Bridges:
    """The shortest geodesic found so far between each two groups."""

    def __init__(self, points: Floats, groups: Ints) -> None:
        self._points, self._groups = points, groups
        count = int(groups.max()) + 1
        self._lengths = np.full((count, count), np.inf)
        self._ends = np.zeros((count, count, 2), np.int64)

    def measure(self, pairs: Ints) -> Floats:
        """Return the lengths of these pairs of points, and keep the shortest between groups."""
        lengths = Geodesic().link_lengths(self._points, pairs)
        for one, other in (self._groups[pairs].T, self._groups[pairs].T[::-1]):
            np.minimum.at(self._lengths, (one, other), lengths)
            best = lengths == self._lengths[one, other]
            self._ends[one[best], other[best]] = pairs[best]
        return lengths

    def tree(self) -> tuple[Ints, Floats]:
        """Return Prim's tree over the groups, and the longest bridge on each path in it."""
        count = len(self._lengths)
        longest, inside = np.zeros((count, count)), np.arange(count) == 0
        distances, parents, edges = self._lengths[0].copy(), np.zeros(count, np.int64), []
        for _ in range(count - 1):
            new = np.where(inside, np.inf, distances).argmin()
            edges.append(self._ends[parents[new], new])
            path = np.maximum(longest[parents[new], inside], distances[new])
            longest[new, inside] = longest[inside, new] = path
            inside[new] = True
            nearer = self._lengths[new] < distances
            distances[nearer], parents[nearer] = self._lengths[new, nearer], new
        return np.array(edges), longest


def _long_edges(points: Floats, space: Floats, groups: Ints, start: Ints) -> tuple[Ints, float]:
    """Return the geodesics that join `groups` best, and their stretch, by branch and bound."""
    tree, _ = box_tree(space, 1)
    labels = np.empty(len(tree.afters), np.int64)
    label_nodes(tree, groups[tree.order].astype(np.uint32), labels)
    bridges = _Bridges(points, groups)
    bridges.measure(start)
    pairs, stretch = np.zeros((1, 2), np.int64), 1.0
    while len(pairs := _split(pairs, tree.afters, labels)):
        # One point stands for each box; by the triangle inequality, the others are not much nearer.
        samples = tree.order[(tree.starts[pairs] + tree.starts[tree.afters[pairs]]) // 2]
        boxes, places = tree.boxes[pairs], space[samples]
        corners = np.maximum(places - boxes[..., :3], boxes[..., 3:] - places)
        slack = _arcs(np.linalg.norm(corners, axis=2), _TIGHTEST).sum(axis=1)
        least = bridges.measure(samples.astype(np.int64)) - slack
        one, other = labels[pairs].T
        to_beat = np.where((one == MIXED) | (other == MIXED), np.inf, bridges.tree()[1][one, other])
        promising = (least < to_beat) & (slack > 0)
        if promising.sum() > _CROWD:
            given_up = promising & (least * _GOOD_ENOUGH >= to_beat)
            stretch = float((to_beat[given_up] / least[given_up]).max(initial=stretch))
            promising &= ~given_up
        pairs = pairs[promising]
    return bridges.tree()[0], stretch


def _split(pairs: Ints, afters: Indices, labels: Ints) -> Ints:
    """Return the pairs of the nodes' children, except within a group. A leaf stands for itself."""
    is_leaf = afters[pairs] == pairs + 1
    lefts = np.where(is_leaf, pairs, pairs + 1)
    children = np.stack([lefts, np.where(is_leaf, -1, afters[lefts].astype(np.int64))], axis=2)
    ones, others = children[:, 0].repeat(2, axis=1).ravel(), np.tile(children[:, 1], 2).ravel()
    apart = (labels[ones] != labels[others]) | (labels[ones] == MIXED)
    return np.column_stack([ones, others]).compress((ones >= 0) & (ones <= others) & apart, axis=0)
