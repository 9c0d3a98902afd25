"""Tests a plan's links against the network rules, each by its definition."""

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.globe.geodesy import earth_centred
from planner.model.network_rules import NetworkRules
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import counted


def broken_rules(scenario: Scenario, plan: Plan) -> list[str]:
    """Each in words. The plan's links join everything, if ends are allowed to pass traffic on."""
    rules, faults = scenario.network_rules, []
    if rules is None or len(scenario.stations) < 2:
        return []
    nodes = len(scenario.stations) + len(plan.relays)
    passes, alive = np.ones(nodes, bool), np.ones(nodes, bool)
    passes[: len(rules.ends)] = ~rules.ends

    def name(node: int) -> str:
        return plan.node_name(scenario.stations, int(node))

    if len(cut_off := _cut_off(rules, plan.links, passes, alive)):
        faults.append(f"{name(cut_off[0])} is joined only through a station that does not repeat")
    if rules.max_hops:
        hops = hops_to_gateways(rules, plan.links, passes)
        if (most := hops.max(initial=0, where=np.isfinite(hops))) > rules.max_hops:
            far = f"{name(np.flatnonzero(hops == most)[0])} is {counted(int(most), 'link')}"
            faults.append(f"{far} from a gateway, past the hop limit of {rules.max_hops}")
    if rules.survive and not len(cut_off):
        degrees = np.bincount(plan.links.ravel(), minlength=nodes)
        if rules.gateways.sum() == 1:
            degrees[np.flatnonzero(rules.gateways)] = -1
        for node in np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees >= 0)]:
            if len(lost := _cut_off(rules, plan.links, passes, np.arange(nodes) != node)):
                faults.append(f"the loss of {name(node)} cuts off {name(lost[0])}")
                break
    if rules.separation and len(plan.relays) > max(plan.pinned, 1):
        places = earth_centred(plan.relays) if plan.geographic else plan.relays
        apart, nearest = KDTree(places).query(places[plan.pinned :], 2)
        if apart[:, 1].min() < rules.separation * (1 - 1e-6):
            pair = " and ".join(map(plan.relay_name, sorted(nearest[apart[:, 1].argmin()])))
            faults.append(f"{pair} are less than {scenario.length_format(rules.separation)} apart")
    return faults


def hops_to_gateways(rules: NetworkRules, links: Ints, passes: Mask) -> Floats:
    """For each station; infinite where it has no way."""
    tails, heads = np.concatenate([links, links[:, ::-1]]).T
    onward = passes[tails]
    graph = csr_array((np.ones(onward.sum()), (tails[onward], heads[onward])), (len(passes),) * 2)
    sources = np.flatnonzero(rules.gateways)
    hops: Floats = csgraph.dijkstra(graph, indices=sources, unweighted=True, min_only=True)
    return hops[: len(rules.ends)]


def _cut_off(rules: NetworkRules, links: Ints, passes: Mask, alive: Mask) -> Ints:
    """The living stations that are not on one backbone of sites that pass traffic on."""
    stations, links = np.flatnonzero(alive[: len(rules.ends)]), links[alive[links].all(axis=1)]
    if len(stations) < 2 or (len(stations) == 2 and np.isin(links, stations).all(axis=1).any()):
        return stations[:0]
    gateways = stations[rules.gateways[stations]]
    inner = np.concatenate(
        [links[passes[links].all(axis=1)], np.column_stack([gateways[1:], gateways[:-1]])]
    )
    graph = csr_array((np.ones(len(inner)), tuple(inner.T)), (len(passes),) * 2)
    parts = csgraph.connected_components(graph, directed=False)[1]
    # Each station with each backbone that it is on, or has a link to.
    arcs = np.concatenate([links, links[:, ::-1], np.column_stack([stations, stations])])
    arcs = arcs[passes[arcs[:, 1]] & (arcs[:, 0] < len(rules.ends))]
    who, where = np.divmod(np.unique(arcs[:, 0] * len(passes) + parts[arcs[:, 1]]), len(passes))
    main = parts[gateways[0]] if len(gateways) else np.bincount(where, minlength=1).argmax()
    return np.setdiff1d(stations, who[where == main])
