"""How deep a plan's network is, and what one failure would cost it.

Radios use any link that works, so every link counts that is no worse than the plan's bottleneck or
its limit, not only the plan's own.
"""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Ints, as_complex
from planner.geometry.globe.geodesy import earth_centred
from planner.model.network_checker import Backbone
from planner.model.network_rules import NetworkRules
from planner.model.plan import TIE, Plan
from planner.model.question import TERRAIN
from planner.model.scenario import Scenario
from planner.model.sites import Role
from planner.terrain.propagation import Propagation

MAX_SITES, _MAX_PAIRS = 2_500, 200_000


@dataclass(frozen=True, eq=False)
class Resilience:
    """Nodes are the plan's: the stations, then the relays."""

    links: Ints  # all that count
    limit: float  # the cost up to which they do
    to_gateway: bool  # hops are to the nearest gateway, and else between two stations
    most_hops: int  # in links; the repeats are one fewer
    _cut_off: list[Ints]

    @cached_property
    def lost(self) -> Ints:
        """For each node, how many other stations its loss cuts off. An only gateway is excepted."""
        return np.array(list(map(len, self._cut_off)), np.int64)

    @property
    def worst_failure(self) -> int:
        return int(self.lost.max(initial=0))

    def cut_off_by(self, node: int) -> Ints:
        """From every gateway or, without any, from the largest group that is left."""
        return self._cut_off[node]


def resilience(
    scenario: Scenario, plan: Plan, stop: threading.Event | None = None, max_sites: int = MAX_SITES
) -> Resilience | None:
    """None for fewer than two stations, for too large a network, and on a stop."""
    stations, nodes = len(scenario.stations), len(scenario.stations) + len(plan.relays)
    limit = max(scenario.question.goal.link(0.0), plan.bottleneck)
    if stations < 2 or nodes > max_sites or (links := _links_within(scenario, plan, limit)) is None:
        return None
    gateways = scenario.stations.roles == Role.GATEWAY
    rules = scenario.network_rules or NetworkRules(
        gateways, np.zeros(stations, bool), None, False, 0
    )
    backbone, cut_off = Backbone(rules, links, nodes), [NO_INDICES] * nodes
    already = backbone.cut_off()
    for node in backbone.fallible():
        if stop and stop.is_set():
            return None
        cut_off[node] = np.setdiff1d(backbone.cut_off(node), already)
    hops = backbone.hops()
    most = int(hops.max(initial=0, where=hops < math.inf))
    return Resilience(links, limit, bool(gateways.any()), most, cut_off)


def _links_within(scenario: Scenario, plan: Plan, limit: float) -> Ints | None:
    points, wave = plan.nodes(scenario.stations.points), Propagation.at(scenario.radio.frequency)
    tree = KDTree(earth_centred(points) if plan.geographic else points)
    reach = 1.001 * (wave.free_space_reach(limit) if plan.metric == TERRAIN else limit)
    if tree.count_neighbors(tree, reach) > 2 * _MAX_PAIRS:
        return None
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int64)
    if plan.metric == TERRAIN and scenario.ground:
        from planner.terrain.links import losses_between  # numba is slow to import
        from planner.terrain.paths import grid_of

        cells, masts = (
            as_complex(scenario.ground.cells_of(points)),
            scenario.antenna_heights(plan.relays),
        )
        costs = losses_between(grid_of(scenario.ground), wave, cells, masts, pairs, limit + 1e-6)
    else:
        costs = scenario.ruler.link_lengths(points, pairs)
    own = np.sort(plan.links, axis=1)
    return np.unique(np.concatenate([own, pairs[costs <= limit * (1 + TIE)]]), axis=0)
