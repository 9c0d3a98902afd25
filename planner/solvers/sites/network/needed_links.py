"""Chooses, of all the links among some relays, the cheapest that meet the rules."""

from bisect import bisect_left

import numpy as np
from scipy.sparse import csgraph, csr_array

from planner.geometry.arrays import Ints, Mask
from planner.kernels.jit import kernel
from planner.model.places.network_rules import NetworkRules
from planner.solvers.sites.network.demands import demand_of
from planner.solvers.sites.network.mesh import Mesh, mesh_of, swap_remove, use_all
from planner.solvers.sites.relays import NO_LINKS, Network
from planner.stopping import Stop

_CHUNK = 10_000_000  # arcs looked at between chances to stop
_MOST_PAIRED = 200  # stations, for testing the hops between all pairs at each link that is dropped


def full_mesh(rules: NetworkRules, fixed: int, nodes: int, links: Ints) -> Mesh:
    """Return a mesh with every node in use."""
    mesh = mesh_of(rules, fixed, nodes, links, NO_LINKS)
    use_all(mesh, np.arange(fixed, nodes))
    return mesh


def least_worst(rules: NetworkRules, fixed: int, offered: Network) -> float:
    """Return the least limit within which the offered links meet the rules; infinite if none."""
    order, nodes = offered.costs.argsort(kind="stable"), fixed + len(offered.relays)

    def enough(count: int) -> bool:
        return not demand_of(
            full_mesh(rules, fixed, nodes, offered.links[order[:count]]), 0
        ).unserved

    if not enough(len(order)):
        return np.inf
    count = bisect_left(range(len(order)), True, key=enough)
    return float(offered.costs[order[count - 1]]) if count else 0.0


def needed(rules: NetworkRules, fixed: int, offered: Network, stop: Stop) -> Network | None:
    """Return the offered links that the rules need, having dropped the costliest first.

    Return None if even all of them do not meet the rules.
    """
    order, nodes = np.argsort(-offered.costs, kind="stable"), fixed + len(offered.relays)
    links, costs = offered.links[order], offered.costs[order]
    mesh, kept, done = full_mesh(rules, fixed, nodes, links), np.zeros(len(links), bool), 0
    if demand_of(mesh, 0).unserved:
        return None
    adds_paths = rules.limits_pairs and mesh.required > _MOST_PAIRED
    mesh = mesh._replace(max_hops=0) if adds_paths else mesh
    while done < len(links):
        stop.check()
        done = _drop_links(mesh, links, kept, done, _CHUNK // (len(links) - done + 4 * nodes) + 40)
    if adds_paths:
        first = np.count_nonzero(costs > least_worst(rules, fixed, offered))
        _keep_shortest_paths(rules, fixed, nodes, links[first:], kept[first:], stop)
    used = np.arange(nodes) < fixed
    used[links[kept].ravel()] = True
    return Network(offered.relays[used[fixed:]], (used.cumsum() - 1)[links[kept]], costs[kept])


def _keep_shortest_paths(
    rules: NetworkRules, fixed: int, nodes: int, links: Ints, kept: Mask, stop: Stop
) -> None:
    """Mark more `links` as `kept`, until no two stations are farther apart than the hop limit."""
    arcs, passes = np.concatenate([links, links[:, ::-1]]).astype(np.int32), rules.passes(nodes)
    while True:
        stop.check()
        mesh = full_mesh(rules, fixed, nodes, links[kept])
        if not (count := demand_of(mesh, 0).unserved):
            return
        root, is_on_path = int(mesh.depths.argmin()), np.zeros(nodes, bool)
        # Of the paths with the fewest hops, it takes one with the fewest new links.
        weights, sends = np.tile(nodes + 1.0 - kept, 2), passes[arcs[:, 0]] | (arcs[:, 0] == root)
        graph = csr_array((weights[sends], tuple(arcs[sends].T)), (nodes, nodes))
        parents, far = csgraph.dijkstra(graph, True, root, True)[1], mesh.unserved[:count]
        while len(far := far[far != root]):
            is_on_path[far], far = True, np.unique(parents[far])
        kept |= (is_on_path[links] & (parents[links] == links[:, ::-1])).any(axis=1)


@kernel
def _drop_links(mesh: Mesh, links: Ints, kept: Mask, done: int, checks: int) -> int:
    """Drop the needless links from `done` on, mark the others as `kept`, and return how far it got.

    Runs of links go together, longer while that works and shorter when it does not.
    """
    offsets, live, degrees, run = mesh.offsets, mesh.live, mesh.degrees, 1
    for _ in range(checks):
        if done == len(links):
            break
        stop = min(done + run, len(links))
        for link in range(done, stop):
            for side in range(2):
                node = links[link, side]
                degrees[node] = swap_remove(
                    live, offsets[node], degrees[node], links[link, 1 - side]
                )
        if not demand_of(mesh, 0).unserved:
            done, run = stop, 2 * run
            continue
        for link in range(done, stop):
            for side in range(2):
                node = links[link, side]
                live[offsets[node] + degrees[node]] = links[link, 1 - side]
                degrees[node] += 1
        kept[done] = run == 1
        done, run = done + (run == 1), max(run // 4, 1)
    return done
