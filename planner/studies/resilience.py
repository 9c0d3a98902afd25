"""How deep a plan's network is, and what one failure would cost it.

Radios use any link that works, so those count too that are not the plan's own. With elevation,
a link works if it is within the loss limit, or else the link budget. Without, it does if it is no
longer than the range, or else the plan's bottleneck. Dishes have only the plan's own links.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Ints
from planner.model.link_model import LinkModel
from planner.model.network_checker import Backbone
from planner.model.network_rules import NetworkRules
from planner.model.plan import TIE, Plan
from planner.model.scenario import Scenario
from planner.model.sites import Role
from planner.stopping import NEVER, Stop

MAX_SITES, _MAX_PAIRS = 2_500, 200_000
_AT_ONCE = 10_000  # links between chances to stop


@dataclass(frozen=True, eq=False)
class Resilience:
    """Nodes are the plan's: the stations, then the relays."""

    links: Ints  # all that count
    limit_text: str  # the cost up to which they do
    unjoined: Ints  # the stations that those links do not join to the rest
    to_gateway: bool  # hops are to the nearest gateway, and else between two stations
    most_hops: int | None  # in links, and the repeats are one fewer; None if some are unjoined
    _cut_off: list[Ints]

    @cached_property
    def lost(self) -> Ints:
        """For each node, how many other stations its loss cuts off. An only gateway is excepted."""
        return np.array(list(map(len, self._cut_off)), np.int64)

    @property
    def worst_failure(self) -> int | None:
        return None if len(self.unjoined) else int(self.lost.max(initial=0))

    def cut_off_by(self, node: int) -> Ints:
        """Return the stations that its loss cuts off from the gateways, or the largest group."""
        return self._cut_off[node]


def resilience(scenario: Scenario, plan: Plan, stop: Stop = NEVER) -> Resilience | None:
    """Return the plan's hops and failures; None for fewer than two stations or too many links."""
    nodes = len(scenario.stations) + len(plan.relays)
    model, limit = working_limit(scenario, plan)
    if not scenario.has_network or nodes > MAX_SITES:
        return None
    if (links := working_links(scenario, plan, stop)) is None:
        return None
    rules = rules_in_force(scenario)
    backbone, cut_off = Backbone(rules, links, nodes), [NO_INDICES] * nodes
    unjoined, most_hops = backbone.cut_off(), None
    if not len(unjoined):
        for node in backbone.fallible():
            stop.check()
            cut_off[node] = backbone.cut_off(node)
        most_hops = backbone.most_hops()
    return Resilience(
        links, model.show(limit), unjoined, bool(rules.gateways.any()), most_hops, cut_off
    )


def rules_in_force(scenario: Scenario) -> NetworkRules:
    """Return the network rules or, if there are none or they are set aside, just the gateways."""
    return scenario.network_rules or NetworkRules(
        (scenario.stations.roles == Role.GATEWAY) * Role.GATEWAY
    )


def working_limit(scenario: Scenario, plan: Plan) -> tuple[LinkModel, float]:
    """Return the link model that tells whether a link works, and the most that it may cost."""
    if scenario.ground:
        return scenario.path_loss, scenario.question.max_loss or scenario.path_loss.link_budget
    return scenario.link_model, max(plan.goal.limit_or(0.0), plan.bottleneck)


def working_links(scenario: Scenario, plan: Plan, stop: Stop = NEVER) -> Ints | None:
    """Return the links among the plan's sites that are within the `working_limit`.

    It is None if too many sites are within reach of each other.
    """
    model, limit = working_limit(scenario, plan)
    if scenario.radio.aimed:
        costs = plan.forecast.net_losses if plan.forecast else np.zeros(len(plan.links))
        return np.sort(plan.links[costs <= limit * (1 + TIE)], axis=1)
    points = plan.nodes(scenario.stations.points)
    tree = KDTree(plan.surface.in_space(points))
    if tree.count_neighbors(tree, reach := 1.001 * model.reach(limit)) > 2 * _MAX_PAIRS:
        return None
    # Far from the origin, lengths from coordinates may be a hair above the plan's own.
    found = [NO_INDICES.reshape(0, 2) if scenario.ground else np.sort(plan.links, axis=1)]
    pairs, limit = (
        tree.query_pairs(reach, output_type="ndarray").astype(np.int64),
        limit * (1 + TIE),
    )
    for first in range(0, len(pairs), _AT_ONCE):
        stop.check()
        some = pairs[first : first + _AT_ONCE]
        found.append(some[model.costs(plan.relays, some, limit) <= limit])
    return np.unique(np.concatenate(found), axis=0)
