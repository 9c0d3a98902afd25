"""Tests a plan's links against the network rules, each by its definition."""

from functools import partial

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask
from planner.model.places.network_rules import NetworkRules
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import counted


class Backbone:
    """The sites that pass traffic on, and the ends that hang from them."""

    def __init__(self, rules: NetworkRules, links: Ints, nodes: int) -> None:
        self._gateways = np.flatnonzero(rules.gateways)
        self._stations: Ints = np.flatnonzero(~rules.standing)
        self._passes = rules.passes(nodes)
        self._arcs = np.concatenate([links, links[:, ::-1]])

    def fallible(self) -> Ints:
        """Return the sites whose loss could cut another off, the best linked first."""
        degrees = np.bincount(self._arcs[:, 0], minlength=len(self._passes))
        matters = self._passes & (degrees > 1)
        matters[self._gateways] = len(self._gateways) > 1
        matters &= self._is_only_way()
        return np.argsort(-degrees * matters - matters, kind="stable")[: matters.sum()]

    def cut_off(self, lost: int = -1) -> Ints:
        """Return the other stations that are cut off once the node `lost`, if any, has failed.

        They are those that are not on the gateways' backbone or, with no gateway, on the largest.
        """
        stations, nodes = self._stations[self._stations != lost], len(self._passes)
        arcs = self._arcs[(self._arcs[:, 0] != lost) & (self._arcs[:, 1] != lost)]
        if len(stations) < 2 or (len(stations) == 2 and np.isin(arcs, stations).all(axis=1).any()):
            return NO_INDICES
        gateways, arcs = self._gateways[self._gateways != lost], arcs[self._passes[arcs[:, 1]]]
        inner = [arcs[self._passes[arcs[:, 0]]], np.column_stack([gateways[1:], gateways[:-1]])]
        parts = csgraph.connected_components(self._graph(np.concatenate(inner)), directed=False)[1]
        # Each station with each backbone that it is on, or has a link to.
        own = stations[self._passes[stations]].repeat(2).reshape(-1, 2)
        who, onto = np.concatenate([own, arcs[~self._passes[arcs[:, 0]]]]).T
        who, where = np.divmod(np.unique(who * nodes + parts[onto]), nodes)
        main = parts[gateways[0]] if len(gateways) else np.bincount(where, minlength=1).argmax()
        return np.setdiff1d(stations, who[where == main])

    def hops(self, sources: Ints | None = None) -> Floats:
        """Return the hops to each node from the nearest gateway, or else from each station.

        They are 0 for a node that need not be joined. `sources` take the place of the stations.
        """
        nodes, arcs = len(self._passes), self._arcs
        if sources is None:
            sources = self._gateways if len(self._gateways) else self._stations
        # An end sends from a copy of itself, which nothing leads to.
        tails, starts = (each + nodes * ~self._passes[each] for each in (arcs[:, 0], sources))
        graph = self._graph(np.column_stack([tails, arcs[:, 1]]), 2)
        search = partial(csgraph.dijkstra, graph, True, unweighted=True)
        if len(self._gateways):
            hops = search(starts, min_only=True)
        else:  # a few at a time, since the window cannot draw while scipy searches
            hops = np.vstack(list(map(search, np.array_split(starts, len(starts) // 16 + 1))))
            hops[np.arange(len(sources)), sources] = 0
        return np.where(np.isin(np.arange(nodes), self._stations), hops[..., :nodes], 0)

    def most_hops(self) -> int:
        """Return the greatest of the `hops`, among the nodes that have a way."""
        hops = self.hops()
        return int(hops.max(initial=0, where=np.isfinite(hops)))

    def _is_only_way(self) -> Mask:
        """Return which sites part their backbone if lost, or are an end's only link to one."""
        nodes, passes, gateways = len(self._passes), self._passes, self._gateways
        arcs = np.unique(self._arcs[passes[self._arcs[:, 1]]], axis=0)
        ring = np.column_stack([gateways, np.roll(gateways, 1)])
        inner = np.concatenate([arcs[passes[arcs[:, 0]]], ring, ring[:, ::-1]])
        graph, found = self._graph(inner), np.zeros(nodes, bool)
        parts = csgraph.connected_components(graph, directed=False)[1]
        ends, onto = arcs[~passes[arcs[:, 0]]].T
        _, way, links = np.unique(
            ends * nodes + parts[onto], return_inverse=True, return_counts=True
        )
        found[onto[links[way] == 1]] = True
        for root in np.unique(parts, return_index=True)[1][np.bincount(parts) > 2].tolist():
            found[_cut_nodes(graph, root)] = True
        return found

    def _graph(self, arcs: Ints, copies: int = 1) -> csr_array:
        tails, heads = arcs.T.astype(np.int32)
        return csr_array((np.ones(len(arcs)), (tails, heads)), (copies * len(self._passes),) * 2)


def _cut_nodes(graph: csr_array, root: int) -> Ints:
    """Return the nodes whose loss parts the root's piece of a graph, by Tarjan's test."""
    order, parents = csgraph.depth_first_order(graph, root)
    rank = np.zeros(graph.shape[0], np.int64)
    rank[order] = np.arange(len(order))
    lowest, (tails, heads) = rank.copy(), graph.nonzero()
    np.minimum.at(lowest, tails, rank[heads])
    for node in order[:0:-1].tolist():
        lowest[parents[node]] = min(lowest[parents[node]], lowest[node])
    cut = parents[order[1:]][lowest[order[1:]] >= rank[parents[order[1:]]]]
    return np.asarray(cut[1:])  # the root's first child does not count


def broken_network_rules(scenario: Scenario, plan: Plan) -> list[str]:
    """Return in words each network rule that the plan breaks.

    The plan's links must join everything, if ends are allowed to pass traffic on.
    """
    rules, faults = scenario.rules_for(plan), []
    if rules and plan.goal.covers:
        rules = rules.with_relays(len(plan.relays))
    if rules is None or len(rules.roles) < 2:
        return []
    backbone = Backbone(rules, plan.links, len(scenario.stations) + len(plan.relays))

    def name(node: int) -> str:
        return plan.node_name(scenario.stations, int(node))

    if len(cut_off := backbone.cut_off()):
        faults.append(f"{name(cut_off[0])} is joined only through a station that does not repeat")
    if rules.max_hops:
        hops = backbone.hops()
        if (most := hops.max(initial=0, where=np.isfinite(hops))) > rules.max_hops:
            *row, node = np.argwhere(hops == most)[0]
            start = name(np.flatnonzero(~rules.standing)[row[0]]) if row else "a gateway"
            far = f"{name(node)} is {counted(int(most), 'link')}"
            faults.append(f"{far} from {start}, past the hop limit of {rules.max_hops}")
    for node in backbone.fallible() if rules.survive and not len(cut_off) else ():
        if len(lost := backbone.cut_off(node)):
            faults.append(f"the loss of {name(node)} cuts off {name(lost[0])}")
            break
    if rules.separation and len(plan.relays) > max(plan.pinned, 1):
        places = plan.surface.in_space(plan.relays)
        apart, nearest = KDTree(places).query(places[plan.pinned :], 2)
        if apart[:, 1].min() < rules.separation * (1 - 1e-6):
            pair = " and ".join(map(plan.relay_name, sorted(nearest[apart[:, 1].argmin()])))
            faults.append(f"{pair} are less than {scenario.length_format(rules.separation)} apart")
    return faults
