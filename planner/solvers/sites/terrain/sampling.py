"""Draws the few hundred sites that one round of the search chooses among."""

from collections.abc import Callable

import numpy as np

from planner.geometry.arrays import Floats, Ints, Points, scatter
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.solvers.sites.relays import NO_PLACES, Network
from planner.solvers.sites.terrain.tables import KNOWN, CostTables
from planner.stopping import Stop
from planner.terrain.antennas import Antennas

# Takes cells and the most steps to climb, and returns an allowed site by each cell that has one.
Near = Callable[[Points, int], Points]

_MOST_PLACES, _MOST_ENTRIES = 30_000, 8_000_000  # of the survey's table


class Survey:
    """The cost of the link from every station to ever more sites."""

    def __init__(self, tables: CostTables, stations: Antennas, tree: SpanningTree) -> None:
        self._tables, self._stations, self._tree = tables, stations, tree
        self.batches, self._surveyed = 0, NO_PLACES
        self._costs = np.empty((len(stations.cells), 0), np.float32)

    @property
    def is_full(self) -> bool:
        """Whether the survey holds as many sites, or as many costs, as it may."""
        return len(self._surveyed) >= _MOST_PLACES or self._costs.size >= _MOST_ENTRIES

    def extend(self, batch: Antennas, ceiling: float, stop: Stop) -> None:
        """Add the next batch of sites, with their links up to `ceiling`."""
        name = "survey", self.batches
        costs = self._tables.between(self._stations, batch, min(ceiling, KNOWN), name, stop)
        self.batches, self._surveyed = self.batches + 1, np.append(self._surveyed, batch.cells)
        self._costs = np.concatenate([self._costs, costs.astype(np.float32)], axis=1)

    def peaks(self, count: int, rng: np.random.Generator) -> Points:
        """Return random sites, mostly of the first batches: the highest over the widest ground."""
        return self._surveyed[_log_uniform(len(self._surveyed), count, rng)]

    def junctions(self, limit: float, count: int, rng: np.random.Generator, merged: bool) -> Points:
        """Return up to `count` sites that each reach another set of clusters within `limit`.

        Unless they are `merged`, each station is a cluster of its own.
        """
        edges = self._tree.edges[self._tree.lengths <= limit * merged]
        return self.joining(joined_groups(len(self._costs), edges), limit, count, rng)

    def joining(
        self, groups: Ints, limits: Floats | float, count: int, rng: np.random.Generator
    ) -> Points:
        """Return up to `count` sites that each reach another set of the stations' `groups`.

        A station is reached within its one of a column of `limits`.
        """
        if not len(self._surveyed):
            return NO_PLACES
        order = groups.argsort(kind="stable")
        firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        reached = np.logical_or.reduceat((self._costs <= limits)[order], firsts, axis=0)
        clusters, places = reached.nonzero()
        marks = np.bincount(
            places, rng.integers(2**40, size=len(firsts))[clusters], reached.shape[1]
        )
        # A cluster that few places reach is worth more.
        rarities = (1 + reached.sum(axis=1)) ** -rng.uniform(0, 0.5)
        worths = rarities * rng.uniform(0.5, 1.5, len(firsts))
        worth = np.bincount(places, worths[clusters], reached.shape[1])
        # Of places that reach the same clusters, those surveyed early are the more exposed.
        preferred = np.argsort((np.arange(len(marks)) + 100) * rng.random(len(marks)) ** 2)
        kinds = preferred[np.unique(marks[preferred], return_index=True)[1]]
        kinds = kinds[np.argsort(-worth[kinds] * rng.uniform(0.6, 1, len(kinds)), kind="stable")]
        # Each cluster's best in turn, so that none goes without.
        reached = reached[:, kinds]
        ranks = np.where(reached, reached.cumsum(axis=1), len(kinds)).min(axis=0)
        return self._surveyed[kinds[np.argsort(ranks, kind="stable")[:count]]]


def _log_uniform(size: int, count: int, rng: np.random.Generator) -> Ints:
    """Return `count` rows: half evenly from the first few, and half from all, ever more thinly."""
    first = max(min(size, 150), 1)
    later = (first * ((1 + size / first) ** rng.random(count) ** 2 - 1)).astype(np.int64)
    rows = np.where(rng.random(count) < 0.5, rng.integers(first, size=count), later)
    return rows if size else rows[:0]


def by_worst_links(
    near: Near, nodes: Points, network: Network, limit: float, count: int, rng: np.random.Generator
) -> Points:
    """Return up to `count` random sites along and round the links that cost more than `limit`."""
    edges, costs = network.links, network.costs
    weights = np.where(costs >= min(limit, costs.max()), 1 + (costs - limit).clip(0, 20), 0)
    starts, ends = nodes[edges[rng.choice(len(edges), count, p=weights / weights.sum())]].T
    spread = (np.abs(ends - starts) + 3) * 0.02 ** rng.random(count)
    cells = starts + (ends - starts) * rng.uniform(-0.1, 1.1, count) + spread * scatter(count, rng)
    third = count // 3
    parts = cells[:third], cells[third : 2 * third], cells[2 * third :]
    return np.concatenate(list(map(near, parts, (0, 3, 30))))
