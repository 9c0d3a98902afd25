"""A pool of sites with a table of the cost of the link between each two."""

import numpy as np

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import kernel
from planner.model.links.path_loss import PathLoss
from planner.solvers.control import Control
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.places import Places
from planner.solvers.sites.pool import Choice, SitePool
from planner.solvers.sites.relays import Relays
from planner.solvers.sites.terrain.tables import KNOWN, CostTables
from planner.terrain.antennas import Antennas


class LossPool(SitePool):
    """A pool of sites on terrain, with costs in `to_stations` and `among`, a row for each site.

    No spare relay goes to a link that costs no more than `enough`.
    """

    def __init__(
        self,
        places: Places,
        tree: SpanningTree,
        sites: Relays,
        to_stations: Floats,
        among: Floats,
        required: Mask,
        enough: float,
    ) -> None:
        super().__init__(places, tree, sites, required)
        self._tree, self._enough = tree, enough
        # Of the links between stations, only those of their own tree can be in any other.
        own = np.full((len(places.fixed),) * 2, np.inf)
        own[*tree.edges.T] = own[*tree.edges.T[::-1]] = tree.lengths
        self._costs = np.block([[own, to_stations.T], [to_stations, among]])

    def spanning_tree(self, sites: Ints) -> SpanningTree:
        return cheapest_tree(self._costs, self._nodes(sites))

    def link_graph(self, limit: float, control: Control) -> Graph:
        tree, count = self._tree, len(self.stations)
        groups = joined_groups(count, tree.edges[tree.lengths <= limit])
        order, clusters = groups.argsort(kind="stable"), int(groups.max()) + 1
        near = self._costs[count:] <= min(limit, KNOWN)
        firsts = np.searchsorted(groups[order], np.arange(clusters))
        reaches = np.logical_or.reduceat(near[:, order], firsts, axis=1)
        among, needed = near[:, count:], np.logical_or.reduceat(self.required[order], firsts)
        if not needed.all():
            # A cluster of standing repeaters alone joins all the sites that reach it, for nothing.
            free, reaches = reaches[:, ~needed].astype(np.float32), reaches[:, needed]
            among = among | (free @ free.T > 0)
        clusters = reaches.shape[1]
        arcs = np.block([[np.zeros((clusters, clusters), bool), reaches.T], [reaches, among]])
        np.fill_diagonal(arcs, False)
        offsets = np.concatenate([[0], arcs.sum(axis=1).cumsum()])
        return Graph(
            clusters, offsets, arcs.nonzero()[1].astype(np.uint32), np.arange(len(self.sites))
        )

    def centred(self, choice: Choice) -> Choice:
        count, nodes, edges = len(self.stations), self._nodes(choice.sites), choice.tree.edges
        for relay in range(count, len(nodes)):
            neighbours = nodes[edges[(edges == relay)[:, ::-1]]]
            worst = self._costs[neighbours].max(axis=0)
            here, worst[nodes] = worst[nodes[relay]], np.inf
            if worst.min() < here:
                nodes[relay] = worst.argmin()
        return self.choice(nodes[count:] - count)

    def with_spares(self, choice: Choice, spare: int) -> Choice | None:
        nodes, halved = self._nodes(choice.sites), self._enough
        added: list[int] = []
        taken = np.isin(np.arange(len(self._costs)), nodes)
        for edge in np.argsort(-choice.tree.lengths, kind="stable"):
            if len(added) == spare or choice.tree.lengths[edge] <= halved:
                break
            worst = np.where(taken, np.inf, self._costs[nodes[choice.tree.edges[edge]]].max(axis=0))
            if worst.min() < choice.tree.lengths[edge]:
                taken[worst.argmin()], halved = True, max(halved, worst.min())
                added.append(int(worst.argmin()) - len(self.stations))
        return self.choice(np.concatenate([choice.sites, added])) if added else None

    def _nodes(self, sites: Ints) -> Ints:
        return np.concatenate([np.arange(len(self.stations)), len(self.stations) + sites])


def station_tree(
    model: PathLoss, stations: Antennas, guide: SpanningTree, name: str, joined: Ints = NO_INDICES
) -> SpanningTree:
    """Return the cheapest tree over `stations`, of which those in `joined` link at no cost.

    `guide` is any tree over them, and `name` is that of their table.
    """
    ceiling = np.nan_to_num(model.costs_between(stations, guide.edges), nan=np.inf).max(initial=0.0)
    costs = CostTables(model).between(stations, stations, float(ceiling), name)
    costs[joined[:-1], joined[1:]] = costs[joined[1:], joined[:-1]] = 0
    return cheapest_tree(costs, np.arange(len(costs)))


def cheapest_tree(costs: Floats, nodes: Ints) -> SpanningTree:
    """Return the minimum spanning tree over these rows of a square table, by their order."""
    edges, lengths = np.empty((len(nodes) - 1, 2), np.int64), np.empty(len(nodes) - 1)
    _prim(costs, nodes, edges, lengths)
    return SpanningTree(edges, lengths)


@kernel
def _prim(costs: Floats, nodes: Ints, edges: Ints, lengths: Floats) -> None:
    """Fill `edges` and `lengths` by Prim's algorithm.

    The rows that are not yet settled hold each node's cheapest link to the tree.
    """
    for row in range(len(lengths)):
        edges[row, 0], edges[row, 1], lengths[row] = 0, row + 1, np.inf
    newest = 0
    for settled in range(len(lengths)):
        best = settled
        for row in range(settled, len(lengths)):
            if costs[nodes[newest], nodes[edges[row, 1]]] < lengths[row]:
                edges[row, 0], lengths[row] = newest, costs[nodes[newest], nodes[edges[row, 1]]]
            if lengths[row] < lengths[best]:
                best = row
        for end in range(2):
            edges[settled, end], edges[best, end] = edges[best, end], edges[settled, end]
        lengths[settled], lengths[best] = lengths[best], lengths[settled]
        newest = edges[settled, 1]
