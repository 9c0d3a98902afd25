"""The network rules, word for word, on sets of neighbours."""

import math
from dataclasses import dataclass
from itertools import combinations


@dataclass(frozen=True)
class Demands:
    stations: int
    gateways: frozenset = frozenset()
    ends: frozenset = frozenset()
    max_hops: int | None = None
    survive: bool = False
    standing: frozenset = frozenset()

    @property
    def served(self):
        return set(range(self.stations)) - self.standing

    def hops(self, neighbours, sources, lost):
        """From the sources, through nothing that is lost or an end."""
        found, layer = dict.fromkeys(sources, 0), list(sources)
        while layer:
            onward = {n for node in layer for n in neighbours[node]} - found.keys() - {lost}
            found |= dict.fromkeys(onward, found[layer[0]] + 1)
            layer = list(onward - self.ends)
        return found

    def joined(self, neighbours, lost=None):
        living = self.served - {lost}
        if self.gateways:
            return living <= self.hops(neighbours, self.gateways - {lost}, lost).keys()
        if len(living) <= 2 or living - self.ends:
            start = min(living - self.ends or living)
            return living <= self.hops(neighbours, [start], lost).keys()
        # Of ends alone, one backbone of relays carries everything.
        relays = neighbours.keys() - self.served - {lost}
        return any(living <= self.hops(neighbours, [relay], lost).keys() for relay in relays)

    def within_hops(self, neighbours):
        """Every station is near enough to a gateway or, with none, to every other."""
        starts = [self.gateways] if self.gateways else [[station] for station in self.served]
        tables = (self.hops(neighbours, sources, None) for sources in starts)
        return all(
            hops.get(station, math.inf) <= self.max_hops
            for hops in tables
            for station in self.served
        )

    def met(self, nodes, links):
        neighbours = {node: set() for node in nodes}
        for one, other in links:
            neighbours[one].add(other)
            neighbours[other].add(one)
        if not self.joined(neighbours):
            return False
        if self.max_hops and not self.within_hops(neighbours):
            return False
        fallible = set(nodes) - (self.gateways if len(self.gateways) == 1 else set())
        return not self.survive or all(self.joined(neighbours, lost) for lost in fallible)

    def least_worst(self, costs, nodes):
        pairs = sorted(combinations(nodes, 2), key=lambda pair: costs[pair])
        low, high = 0, len(pairs) + 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self.met(nodes, pairs[:middle]) else (middle + 1, high)
        return math.inf if low > len(pairs) else costs[pairs[low - 1]] if low else 0.0

    def least_by_count(self, costs, most):
        """By brute force: entry k is the least worst cost with at most k of the other nodes."""
        least, sites = [], range(self.stations, len(costs))
        for count in range(most + 1):
            choices = ([*range(self.stations), *some] for some in combinations(sites, count))
            least.append(min([*least, *(self.least_worst(costs, nodes) for nodes in choices)]))
        return least
