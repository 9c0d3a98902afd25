"""The groups that some links make among stations and relays."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph

from planner.geometry.arrays import Ints
from planner.model.places.network_rules import NetworkRules


class Groups(NamedTuple):
    """Sites that reach each other, through those that repeat."""

    # For each node, the number of its group, the largest first; -1 for a client that reaches none.
    # The gateways' group comes before all, and a client is in the first that it reaches.
    numbers: Ints
    sizes: Ints  # of each group, in stations that are to be joined

    @classmethod
    def of(cls, rules: NetworkRules, links: Ints, nodes: int) -> "Groups":
        """Return the groups that these links make among so many nodes, the stations first."""
        passes, gateways = rules.passes(nodes), np.flatnonzero(rules.gateways)
        wired = np.column_stack([gateways[1:], gateways[:-1]])
        parts = _components(np.concatenate([links[passes[links].all(axis=1)], wired]), nodes)
        arcs = np.concatenate([links, links[:, ::-1]])
        arcs = arcs[~passes[arcs[:, 0]] & passes[arcs[:, 1]]]
        arcs = np.concatenate([np.flatnonzero(passes).repeat(2).reshape(-1, 2), arcs])
        members, reached = np.divmod(np.unique(arcs[:, 0] * nodes + parts[arcs[:, 1]]), nodes)
        counts = np.append(~rules.standing, np.zeros(nodes - len(rules.roles)))
        worths = np.bincount(reached, counts[members], nodes).astype(float)
        worths[parts[gateways]] = np.inf
        joins = np.full(nodes, nodes)
        np.minimum.at(joins, members, np.argsort(np.argsort(-worths, kind="stable"))[reached])
        # Now that each client is in one group only, the sizes may be in another order.
        ranks, numbers = np.unique(np.append(joins, nodes), return_inverse=True)
        sizes = np.bincount(numbers[:-1], counts, len(ranks))[:-1].astype(np.int64)
        order = np.argsort(-np.where(np.arange(len(sizes)), sizes, nodes), kind="stable")
        return cls(np.append(np.argsort(order), -1)[numbers[:-1]], sizes[order])


def _components(links: Ints, nodes: int) -> Ints:
    """Return for each node the number of its connected component."""
    graph = coo_array((np.ones(len(links), bool), tuple(links.T)), shape=(nodes, nodes))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], np.int64)
