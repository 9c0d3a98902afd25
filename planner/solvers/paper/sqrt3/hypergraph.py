"""The weighted 3-hypergraph of Figures 1 and 2, without the edges that no minimum tree needs."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Points, as_complex
from planner.geometry.rounding import TOLERANCE, relays_needed
from planner.geometry.tree.linkage import lineup
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.solvers.control import Control
from planner.solvers.paper.sqrt3.junctions import price
from planner.solvers.paper.sqrt3.triples import candidate_triples

_PRICED_AT_ONCE = 10_000  # light triples; a heavy one takes the square root of its weight longer


class Hypergraph(NamedTuple):
    """Pairs and triples of stations, each weighted by the number of relays that join it."""

    points: Floats
    pairs: Ints  # (n - 1, 2): the minimum spanning tree, shortest first
    pair_weights: Ints
    triples: Ints  # (t, 3)
    legs: Ints  # (t, 3): links from the junction to each station

    @property
    def triple_weights(self) -> Ints:
        """The number of relays in each triple's star, with its junction."""
        weights: Ints = self.legs.sum(axis=1) - 2
        return weights


class Hypergraphs:
    """Makes the hypergraph of one set of stations at any link length."""

    def __init__(self, points: Floats, tree: SpanningTree) -> None:
        by_length = np.argsort(tree.lengths, kind="stable")
        self._points, self._lineup = points, lineup(tree)
        self._pairs, self._lengths = tree.edges[by_length], tree.lengths[by_length]

    def at(self, length: float, control: Control) -> Hypergraph:
        """Return the hypergraph for links of `length`, with only the triples that save relays."""
        stations = self._lineup.stations
        gaps = relays_needed(self._lineup.gaps, length).astype(np.int64)
        unit = length / (1 - TOLERANCE)  # as `relays_needed` rounds
        places = as_complex((self._points[stations] - self._points[stations[0]]) / unit)
        triples, savings = candidate_triples(places, gaps, control)

        corners = star_corners(self._points, stations[triples], unit)
        legs = np.zeros_like(triples)
        at_once = 1 + int(_PRICED_AT_ONCE / np.sqrt(savings.max(initial=1)))
        for start in range(0, len(triples), at_once):
            control.check()
            some = slice(start, start + at_once)
            price(corners[some], savings[some], legs[some])

        # Of the triples that pay and join the same three clusters, the lightest is enough.
        paying = np.flatnonzero(legs[:, 0])
        paying = paying[np.argsort(legs[paying].sum(axis=1), kind="stable")]
        clusters = (gaps > 0).cumsum()[triples[paying]]
        codes = np.ravel_multi_index(tuple(clusters.T), (len(gaps),) * 3)
        kept = paying[np.unique(codes, return_index=True)[1]]
        weights = relays_needed(self._lengths, length).astype(np.int64)
        return Hypergraph(self._points, self._pairs, weights, stations[triples[kept]], legs[kept])


def star_corners(points: Floats, triples: Ints, unit: float) -> Points:
    """Return the (t, 2) steps from each triple's first station to its other two, in `unit`s."""
    steps = (points[triples[:, 1:]] - points[triples[:, :1]]) / unit
    return as_complex(steps.reshape(-1, 2)).reshape(-1, 2)
