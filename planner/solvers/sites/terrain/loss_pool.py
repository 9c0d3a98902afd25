"""A pool of sites with a table of the loss between each two."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, as_complex, as_pairs
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Terrain
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.pool import Choice, SitePool
from planner.solvers.sites.terrain.tables import KNOWN, Antennas, LossTables
from planner.terrain.links import losses_between

_SOFTNESS = 2.0  # dB; a link this much better counts for a third as much


class Placement(NamedTuple):
    relays: Antennas
    tree: SpanningTree  # over the stations, then the relays; its lengths are losses

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: the worst loss, and then how near the others come to it."""
        worst = self.tree.longest
        return worst, float(np.exp((self.tree.lengths - worst) / _SOFTNESS).sum())


class LossPool(SitePool):
    """`to_stations` and `among` are tables with a row for each site.

    No spare relay goes to a link that loses no more than `enough`.
    """

    def __init__(
        self,
        stations: Antennas,
        tree: SpanningTree,
        sites: Antennas,
        to_stations: Floats,
        among: Floats,
        layout_of: Callable[[Placement], Layout],
        enough: float,
    ) -> None:
        self._enough = enough
        super().__init__(as_pairs(stations.cells), tree, as_pairs(sites.cells))
        self._antennas, self._layout_of, count = sites, layout_of, len(stations.cells)
        # Of the links between stations, only those of their own tree can be in any other.
        own = np.full((count, count), np.inf)
        own[*tree.edges.T] = own[*tree.edges.T[::-1]] = tree.lengths
        self._losses = np.block([[own, to_stations.T], [to_stations, among]])

    def placement(self, choice: Choice) -> Placement:
        return Placement(self._antennas.take(choice.sites), choice.tree)

    def layout(self, choice: Choice) -> Layout:
        return self._layout_of(self.placement(choice))

    def spanning_tree(self, sites: Ints) -> SpanningTree:
        return cheapest_tree(self._losses, self._nodes(sites))

    def link_graph(self, limit: float, control: Control) -> Graph:
        tree, count = self.unaided.tree, len(self.stations)
        groups = joined_groups(count, tree.edges[tree.lengths <= limit])
        order, clusters = groups.argsort(kind="stable"), int(groups.max()) + 1
        near = self._losses[count:] <= min(limit, KNOWN)
        firsts = np.searchsorted(groups[order], np.arange(clusters))
        reaches = np.logical_or.reduceat(near[:, order], firsts, axis=1)
        arcs = np.block(
            [[np.zeros((clusters, clusters), bool), reaches.T], [reaches, near[:, count:]]]
        )
        np.fill_diagonal(arcs, False)
        offsets = np.concatenate([[0], arcs.sum(axis=1).cumsum()])
        return Graph(
            clusters, offsets, arcs.nonzero()[1].astype(np.uint32), np.arange(len(self.sites))
        )

    def centred(self, choice: Choice) -> Choice:
        count, nodes, edges = len(self.stations), self._nodes(choice.sites), choice.tree.edges
        for relay in range(count, len(nodes)):
            neighbours = nodes[edges[(edges == relay)[:, ::-1]]]
            worst = self._losses[neighbours].max(axis=0)
            here, worst[nodes] = worst[nodes[relay]], np.inf
            if worst.min() < here:
                nodes[relay] = worst.argmin()
        return self.choice(nodes[count:] - count)

    def with_spares(self, choice: Choice, spare: int) -> Choice | None:
        nodes, halved = self._nodes(choice.sites), self._enough
        added: list[int] = []
        taken = np.isin(np.arange(len(self._losses)), nodes)
        for edge in np.argsort(-choice.tree.lengths, kind="stable"):
            if len(added) == spare or choice.tree.lengths[edge] <= halved:
                break
            worst = np.where(
                taken, np.inf, self._losses[nodes[choice.tree.edges[edge]]].max(axis=0)
            )
            if worst.min() < choice.tree.lengths[edge]:
                taken[worst.argmin()], halved = True, max(halved, worst.min())
                added.append(int(worst.argmin()) - len(self.stations))
        return self.choice(np.concatenate([choice.sites, added])) if added else None

    def _nodes(self, sites: Ints) -> Ints:
        return np.concatenate([np.arange(len(self.stations)), len(self.stations) + sites])


def station_tree(
    terrain: Terrain, points: Floats, guide: SpanningTree, name: str
) -> tuple[Antennas, SpanningTree]:
    """The tree of least loss over a problem's first points. `guide` is any tree over them."""
    stations = Antennas(
        as_complex(terrain.ground.cells_of(points)), terrain.masts[: len(points)].copy()
    )
    tables = LossTables(terrain.ground, terrain.frequency)
    losses = losses_between(tables.grid, tables.wave, *stations, guide.edges)
    ceiling = float(np.where(np.isnan(losses), np.inf, losses).max(initial=0.0))
    return stations, cheapest_tree(
        tables.between(stations, stations, ceiling, name), np.arange(len(points))
    )


def cheapest_tree(losses: Floats, nodes: Ints) -> SpanningTree:
    """Over these rows of a square table, by their order."""
    edges, lengths = np.empty((len(nodes) - 1, 2), np.int64), np.empty(len(nodes) - 1)
    _prim(losses, nodes, edges, lengths)
    return SpanningTree(edges, lengths)


@kernel
def _prim(losses: Floats, nodes: Ints, edges: Ints, lengths: Floats) -> None:
    """The rows not yet settled hold each node's cheapest link to the tree."""
    for row in range(len(lengths)):
        edges[row, 0], edges[row, 1], lengths[row] = 0, row + 1, np.inf
    newest = 0
    for settled in range(len(lengths)):
        best = settled
        for row in range(settled, len(lengths)):
            if losses[nodes[newest], nodes[edges[row, 1]]] < lengths[row]:
                edges[row, 0], lengths[row] = newest, losses[nodes[newest], nodes[edges[row, 1]]]
            if lengths[row] < lengths[best]:
                best = row
        for end in range(2):
            edges[settled, end], edges[best, end] = edges[best, end], edges[settled, end]
        lengths[settled], lengths[best] = lengths[best], lengths[settled]
        newest = edges[settled, 1]
