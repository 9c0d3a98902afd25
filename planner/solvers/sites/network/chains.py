"""Proposes sites on a plane: chains between nodes, and hubs whose chains have no slack."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Points, as_pairs, scatter
from planner.geometry.rounding import TOLERANCE
from planner.kernels.jit import kernel
from planner.model.places.network_rules import NetworkRules
from planner.solvers.best.annealing.trial_places import taut_near
from planner.solvers.layout import even_fractions
from planner.solvers.sites.relays import Network

_NEIGHBOURS = 7
_MOST_OUTLIERS = 50  # stations that get chains of their own to those far from them


class Chains:
    """Places chains of sites at one link length.

    To survive a failure, chains come in pairs, as far apart as relays must be.
    """

    def __init__(self, rules: NetworkRules, link: float, rectilinear: bool = False) -> None:
        self._rules, self._link, self._rectilinear = rules, link * (1 - TOLERANCE / 2), rectilinear

    def lengths(self, steps: Points) -> Floats:
        """Return the length of each step, rectilinear or Euclidean."""
        return np.abs(steps.real) + np.abs(steps.imag) if self._rectilinear else np.abs(steps)

    def between(self, starts: Points, ends: Points, most: int, aside: float = 0.0) -> Points:
        """Return evenly spaced sites from each start to its end, `aside` to the left of the line.

        Whole chains are taken in order, for as long as they total at most `most` sites.
        """
        steps, link = ends - starts, self._link
        spans = self.lengths(steps)
        if aside and link > 1.5 * abs(aside):
            link = link - 1.5 * abs(aside) if self._rectilinear else math.sqrt(link**2 - aside**2)
        counts = np.maximum(np.ceil(np.minimum(spans / link, 1e9)) - 1, 0).astype(np.int64)
        counts *= counts.cumsum() <= most
        chain = np.arange(len(counts)).repeat(counts)
        across = 1j * aside / np.abs(steps[chain])
        return np.asarray(starts[chain] + steps[chain] * (even_fractions(counts) + across))

    def paired(self, pairs: Points, most: int) -> Points:
        """Return at most `most` sites on chains between the (n, 2) `pairs` of places.

        If the rules have a separation, each pair gets two chains, one on each side of its line.
        """
        (starts, ends), aside = pairs.T, 0.5005 * self._rules.separation
        sides = (aside, -aside) if aside else (0.0,)
        return np.concatenate(
            [self.between(starts, ends, most // len(sides), side) for side in sides]
        )

    def inward(self, fixed: Points, places: Points) -> Points:
        """Return where a chain from each of `places` leads under a hop limit: the nearest gateway.

        With none it is the stations' middle or, for an odd limit, a ring there one link across.
        """
        if self._rules.limits_pairs:
            middle = self.middle(fixed)
            radius, steps = self._link / 2 * ((self._rules.max_hops or 0) % 2), places - middle
            return middle + steps * (radius / np.maximum(self.lengths(steps), self._link / 2))
        gateways = fixed[: len(self._rules.gateways)][self._rules.gateways]
        norm = 1 if self._rectilinear else 2
        nearest: Ints = KDTree(as_pairs(gateways)).query(as_pairs(places), p=norm)[1]
        return gateways[nearest]

    def middle(self, fixed: Points) -> complex:
        """Return the place from which the farthest station that must be joined is least far."""
        required = np.flatnonzero(~self._rules.standing)
        stations = fixed[required] if len(required) else fixed
        if self._rectilinear:  # turned by 45 degrees, its circles are upright squares
            turned = as_pairs(stations * (1 + 1j))
            return complex(*(turned.min(axis=0) + turned.max(axis=0))) / (2 + 2j)
        circle = shapely.minimum_bounding_circle(shapely.MultiPoint(as_pairs(stations)))
        return complex(*stations[:1]) if circle.is_empty else complex(*circle.centroid.coords[0])

    def across(self, fixed: Points, rng: np.random.Generator) -> Points:
        """Return (n, 2) pairs of stations that are past the hop limit by way of the middle."""
        stations, limit = fixed[np.flatnonzero(~self._rules.standing)], self._rules.max_hops or 0
        hops = np.ceil(self.lengths(self.inward(fixed, stations) - stations) / self._link)
        order = np.argsort(-hops, kind="stable")
        sums = hops[order[:_MOST_OUTLIERS], None] + hops[order] + limit % 2
        pairs = stations[order[np.argwhere(np.triu(sums > limit, 1))]]
        spans = self.lengths(pairs[:, 0] - pairs[:, 1]) * rng.uniform(0.9, 1, len(pairs))
        return np.asarray(pairs[np.argsort(-spans)])

    def drawn(
        self,
        fixed: Points,
        tree: Ints,
        network: Network,
        landmarks: Points,
        size: int,
        rng: np.random.Generator,
    ) -> Points:
        """Return a random pool of chain and hub sites among `network`'s nodes and `landmarks`.

        It has about `size` sites, plus chains along the links of `network`, along the `fixed`
        nodes' spanning `tree` and, under a hop limit, `inward`.
        """
        nodes = np.concatenate([fixed, network.relays["place"]])
        degrees = np.bincount(network.links.ravel(), minlength=len(nodes))
        # The beads of long chains would crowd out everything else as neighbours.
        beads = (np.arange(len(nodes)) >= len(fixed)) & (degrees == 2)
        kept = ~beads | (rng.random(len(nodes)) < rng.random())
        anchors = np.concatenate([nodes[kept], landmarks])
        places = as_pairs(anchors)
        near = KDTree(places).query(places, min(_NEIGHBOURS + 1, len(anchors)))[1]
        one = rng.integers(len(anchors), size=size)
        first = anchors[one]
        second, third = anchors[near[one, rng.integers(1, near.shape[1], (2, size))]]
        parts = [
            self.paired(fixed[tree], 8 * size),
            self.paired(nodes[network.links], size),
        ]
        if self._rules.max_hops:
            targets = self.inward(fixed, fixed)
            farthest = np.argsort(-self.lengths(targets - fixed) * rng.uniform(0.9, 1, len(fixed)))
            parts.append(self.paired(np.column_stack([fixed, targets])[farthest], 2 * size))
            third = np.where(rng.random(size) < 0.3, self.inward(fixed, first), third)
            if self._rules.limits_pairs:
                parts = [targets, *parts, self.paired(self.across(fixed, rng), size)]
        if self._rules.ends.any():
            # Near an end, a relay is needed even where the next station is within reach.
            parts.append(first[: size // 8] + self._link * 0.4 * scatter(size // 8, rng))
        parts.append(self.paired(np.column_stack([first, second])[: size // 2], size // 4))
        return np.concatenate([*parts, self._hubs(np.array([first, second, third]), size, rng)])

    def _hubs(self, corners: Points, size: int, rng: np.random.Generator) -> Points:
        """Return random hubs for the (3, n) triangles `corners`, and their chains to the corners.

        Each hub is a whole number of links from two corners. Triangles are taken in order, up to
        about `size` sites.
        """
        spans = self.lengths(corners - corners[0])
        usual = spans.mean(axis=0) + np.finfo(float).tiny
        weights = rng.exponential(size=corners.shape) * usual / (usual + 3 * spans)
        aims = (corners * weights).sum(axis=0) / weights.sum(axis=0)
        aims += 0.35 * self._link * scatter(len(aims), rng)
        corners = rng.permuted(corners, axis=0)
        link = self._link * (1 - TOLERANCE)
        _pull_taut(aims, corners[0].copy(), corners[1].copy(), link, self._rectilinear)
        beads = np.ceil(self.lengths(corners - aims) / self._link).sum(axis=0) - 2
        count = max(int(np.searchsorted(beads.clip(1).cumsum(), size)), 1)
        legs = self.between(aims[:count].repeat(3), corners[:, :count].T.ravel(), 2 * size)
        return np.concatenate([aims[:count], legs])


@kernel
def _pull_taut(aims: Points, ones: Points, others: Points, link: float, rectilinear: bool) -> None:
    """Move each of `aims` to a nearby place a whole number of links from `ones` and `others`."""
    for index in range(len(aims)):
        aims[index] = taut_near(aims[index], ones[index], others[index], link, 0.0, rectilinear)[0]
