"""Of all the links among some relays, the cheapest that meet the rules, and none to spare."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask, Points
from planner.kernels.jit import kernel
from planner.model.network_rules import NetworkRules
from planner.solvers.sites.network.demands import demand_of
from planner.solvers.sites.network.mesh import Mesh, mesh_of, swap_remove, use_all

NO_LINKS = NO_INDICES.reshape(0, 2)
_CHUNK = 10_000_000  # arcs looked at between chances to stop


class Network(NamedTuple):
    relays: Points
    links: Ints  # among the stations, the pins and then the relays
    costs: Floats

    @property
    def worst(self) -> float:
        return float(self.costs.max(initial=0.0))


def full_mesh(rules: NetworkRules, fixed: int, nodes: int, links: Ints) -> Mesh:
    mesh = mesh_of(rules, fixed, nodes, links, NO_LINKS)
    use_all(mesh, np.arange(fixed, nodes))
    return mesh


def least_worst(rules: NetworkRules, fixed: int, offered: Network) -> float:
    """The least cost of the worst link; infinite if the links on offer do not meet the rules."""
    order, nodes = offered.costs.argsort(kind="stable"), fixed + len(offered.relays)

    def enough(count: int) -> bool:
        return not demand_of(
            full_mesh(rules, fixed, nodes, offered.links[order[:count]]), 0
        ).unserved

    if not enough(len(order)):
        return np.inf
    count = bisect_left(range(len(order)), True, key=enough)
    return float(offered.costs[order[count - 1]]) if count else 0.0


def needed(
    rules: NetworkRules, fixed: int, offered: Network, check_time: Callable[[], None]
) -> Network | None:
    """Dropping the costliest link first. None if the links on offer do not meet the rules."""
    order, nodes = np.argsort(-offered.costs, kind="stable"), fixed + len(offered.relays)
    links, costs = offered.links[order], offered.costs[order]
    mesh, kept, done = full_mesh(rules, fixed, nodes, links), np.zeros(len(links), bool), 0
    if demand_of(mesh, 0).unserved:
        return None
    while done < len(links):
        check_time()
        done = _drop_links(mesh, links, kept, done, _CHUNK // (len(links) - done + 4 * nodes) + 40)
    used = np.arange(nodes) < fixed
    used[links[kept].ravel()] = True
    return Network(offered.relays[used[fixed:]], (used.cumsum() - 1)[links[kept]], costs[kept])


@kernel
def _drop_links(mesh: Mesh, links: Ints, kept: Mask, done: int, checks: int) -> int:
    """Runs of links go together, longer while that works and shorter when it does not."""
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
