"""Hops, failures and the network rules, in the user's words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.sites import Role
from planner.model.units import counted

if TYPE_CHECKING:
    from planner.studies.resilience import Resilience

MOST_HOPS, WORST_FAILURE = "Most hops", "Worst failure"
_MESHTASTIC = {4: ", Meshtastic's default", 8: ", Meshtastic's most"}  # by links


def repeats_text(links: int) -> str:
    repeats = counted(links - 1, "repeat") if links > 1 else "no repeat"
    verb = "is" if links == 1 else "are"
    return f"{counted(links, 'link')} {verb} {repeats}{_MESHTASTIC.get(links, '')}."


def rules_in_brief(scenario: Scenario) -> str:
    rules = scenario.rules
    _, gateways, ends = np.bincount(
        [] if (roles := scenario.stations.own_roles) is None else roles, minlength=len(Role)
    ).tolist()
    parts = (
        counted(gateways, "gateway") if gateways else "",
        "stations do not repeat" if rules.relays_only else counted(ends, "end") if ends else "",
        counted(rules.max_hops, "link") if rules.max_hops else "",
        "survives a failure" * rules.survive,
    )
    brief = " · ".join(filter(None, parts))
    return f"Set aside: {brief}" if brief and not scenario.question.network_rules else brief


def resilience_facts(found: Resilience) -> dict[str, str]:
    hops, lost = found.most_hops, found.worst_failure
    return {
        MOST_HOPS: f"{counted(hops, 'link')}, {counted(max(hops - 1, 0), 'repeat')}",
        WORST_FAILURE: f"cuts off {counted(lost, 'station') if lost else 'no station'}",
    }


def resilience_basis(scenario: Scenario, found: Resilience) -> str:
    return f"Counting every link of up to {scenario.cost_format(found.limit)}."


def resilience_in_full(scenario: Scenario, plan: Plan, found: Resilience) -> dict[str, str]:
    """By the same names as the facts."""
    way = "from a station to its nearest gateway" if found.to_gateway else "between two stations"
    weakest = plan.node_name(scenario.stations, int(found.lost.argmax()))
    failure = f"The loss of {weakest}" if found.worst_failure else "The loss of any one site"
    return {MOST_HOPS: f"The most links {way}", WORST_FAILURE: failure}
