"""Draws the few hundred sites that one round of the search chooses among."""

from collections.abc import Callable

import numpy as np

from planner.geometry.arrays import Ints, Points, scatter
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.solvers.sites.terrain.loss_pool import Placement
from planner.solvers.sites.terrain.places import Places
from planner.solvers.sites.terrain.tables import KNOWN, NO_ANTENNAS, Antennas, LossTables, joined

_MOST_PLACES, _MOST_ENTRIES = 30_000, 8_000_000  # of the survey's table


class Survey:
    """The loss from every station to ever more places."""

    def __init__(
        self,
        tables: LossTables,
        places: Places,
        stations: Antennas,
        tree: SpanningTree,
        check_time: Callable[[], None],
    ) -> None:
        self._tables, self._places, self._stations, self._tree = tables, places, stations, tree
        self._check_time = check_time
        self._batches, self._surveyed = 0, NO_ANTENNAS
        self._losses = np.empty((len(stations.cells), 0), np.float32)

    def extend(self, ceiling: float) -> None:
        if len(self._surveyed.cells) >= _MOST_PLACES or self._losses.size >= _MOST_ENTRIES:
            return
        batch = self._places.batch(self._batches)
        losses = self._tables.between(
            self._stations, batch, min(ceiling, KNOWN), ("survey", self._batches), self._check_time
        )
        self._batches, self._surveyed = self._batches + 1, joined(self._surveyed, batch)
        self._losses = np.concatenate([self._losses, losses.astype(np.float32)], axis=1)

    def peaks(self, count: int, rng: np.random.Generator) -> Antennas:
        """Mostly of the first batches, which are the highest over the widest ground."""
        known = len(self._surveyed.cells)
        rows = _log_uniform(known, count, rng)
        return self._surveyed.take(rows)

    def junctions(
        self, limit: float, count: int, rng: np.random.Generator, merged: bool = True
    ) -> Antennas:
        """For each of some sets of clusters, a place that reaches them all within `limit`.

        Unless they are `merged`, each station is a cluster of its own.
        """
        if not len(self._surveyed.cells):
            return NO_ANTENNAS
        groups = joined_groups(
            len(self._losses), self._tree.edges[self._tree.lengths <= limit * merged]
        )
        order = groups.argsort(kind="stable")
        firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
        reached = np.logical_or.reduceat((self._losses <= limit)[order], firsts, axis=0)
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
        return self._surveyed.take(kinds[np.argsort(ranks, kind="stable")[:count]])


def _log_uniform(size: int, count: int, rng: np.random.Generator) -> Ints:
    """Half of them evenly from the first few rows, and half from all, ever more thinly."""
    first = max(min(size, 150), 1)
    later = (first * ((1 + size / first) ** rng.random(count) ** 2 - 1)).astype(np.int64)
    rows = np.where(rng.random(count) < 0.5, rng.integers(first, size=count), later)
    return rows if size else rows[:0]


def by_worst_links(
    places: Places,
    nodes: Points,
    placement: Placement,
    limit: float,
    count: int,
    rng: np.random.Generator,
) -> Antennas:
    """Places along and round the links that lose more than `limit`."""
    edges, losses = placement.tree.edges, placement.tree.lengths
    weights = np.where(losses >= min(limit, losses.max()), 1 + (losses - limit).clip(0, 20), 0)
    starts, ends = nodes[edges[rng.choice(len(edges), count, p=weights / weights.sum())]].T
    spread = (np.abs(ends - starts) + 3) * 0.02 ** rng.random(count)
    cells = starts + (ends - starts) * rng.uniform(-0.1, 1.1, count) + spread * scatter(count, rng)
    third = count // 3
    return joined(
        places.near(cells[:third]),
        places.near(cells[third : 2 * third], 3),
        places.near(cells[2 * third :], 30),
    )
