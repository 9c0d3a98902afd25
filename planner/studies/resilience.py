"""How deep a plan's network is, and what one failure costs it, over all the links that work."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.geometry.arrays import NO_INDICES, Ints
from planner.model.judging.network_checker import Backbone
from planner.model.judging.working_links import (
    MAX_SITES,
    working_limit,
    working_links,
)
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop


@dataclass(frozen=True, eq=False)
class Resilience:
    """A plan's hop count and its single failures. Nodes are the stations, then the relays."""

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
    def hangs_on(self) -> Ints:
        """The nodes whose loss cuts another station off, the worst first."""
        return np.argsort(-self.lost, kind="stable")[: np.count_nonzero(self.lost)]

    @property
    def worst_failure(self) -> int | None:
        """The most stations that one site's loss cuts off; None if some are unjoined already."""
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
    rules = scenario.rules_in_force.without(plan.left_out)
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
