"""How deep a plan's network is, and what one failure costs it, over all the links that work."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.model.judging.audience import cover_lost
from planner.model.judging.network_checker import Backbone
from planner.model.judging.working_links import (
    MAX_SITES,
    working_limit,
    working_links,
)
from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role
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
    cover_lost: Floats | None = None  # of a covering plan, the share that each node's loss costs

    @cached_property
    def lost(self) -> Ints:
        """For each node, how many other stations its loss cuts off. An only gateway is excepted."""
        return np.array(list(map(len, self._cut_off)), np.int64)

    @cached_property
    def harm(self) -> Ints:
        """For each node, the percent of cover that its loss costs, or else the stations."""
        if self.cover_lost is None:
            return self.lost
        return np.where(
            self.cover_lost > 0, np.maximum((100 * self.cover_lost).round(), 1), 0
        ).astype(int)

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
    if not scenario.has_network:
        return None
    return _failures(scenario, plan, scenario.rules_in_force.without(plan.left_out), stop)


def cover_resilience(scenario: Scenario, plan: Plan, stop: Stop = NEVER) -> Resilience | None:
    """Return the sites that each failure cuts off in a covering plan, and the cover that is lost.

    A lone station is taken for the base, without which the relays are of no use.
    """
    rules, nodes = scenario.rules_in_force, len(scenario.stations) + len(plan.relays)
    if len(rules.roles) == 1 and rules.roles[0] == Role.REPEATS:
        rules = replace(rules, roles=np.array([Role.GATEWAY]))
    found: Resilience | None = Resilience(
        plan.links, "", NO_INDICES, False, 0, [NO_INDICES] * nodes
    )
    if scenario.goal.needs_links and nodes > 1:
        found = _failures(scenario, plan, rules.with_relays(len(plan.relays)), stop)
    if found is None or len(found.unjoined):
        return found
    failures = [np.append(found.cut_off_by(node), node) for node in range(nodes)]
    if scenario.goal.needs_links and np.count_nonzero(rules.gateways) == 1:
        failures[rules.gateways.argmax()] = NO_INDICES  # excepted, as for stations
    return replace(found, cover_lost=cover_lost(scenario, plan, failures))


def _failures(scenario: Scenario, plan: Plan, rules: NetworkRules, stop: Stop) -> Resilience | None:
    """Return the hops and failures among the sites that `rules` ask for; None if too many."""
    nodes = len(scenario.stations) + len(plan.relays)
    model, limit = working_limit(scenario, plan)
    if nodes > MAX_SITES or (links := working_links(scenario, plan, stop)) is None:
        return None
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
