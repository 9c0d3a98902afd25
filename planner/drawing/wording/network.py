"""Hops, failures and the network rules, in the user's words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from planner.geometry.globe.geodesy import earth_centred
from planner.model.places.separation import storm_distance
from planner.model.plan import Plan
from planner.model.rule_clauses import network_clauses
from planner.model.scenario import Scenario
from planner.model.units import counted

if TYPE_CHECKING:
    from planner.studies.resilience import Resilience

MOST_HOPS, WORST_FAILURE = "Most hops", "Worst failure"
_MESHTASTIC = {4: ", Meshtastic's default", 8: ", Meshtastic's most"}  # by links


def repeats_text(links: int) -> str:
    """Return a sentence with how many repeats a path of so many links has."""
    repeats = counted(links - 1, "repeat") if links > 1 else "no repeat"
    verb = "is" if links == 1 else "are"
    return f"{counted(links, 'link')} {verb} {repeats}{_MESHTASTIC.get(links, '')}."


def rules_in_brief(scenario: Scenario) -> str:
    """Return the scenario's network rules on one line, saying if they are set aside."""
    brief = " · ".join(clause.in_brief for clause in network_clauses(scenario))
    return f"Set aside: {brief}" if brief and not scenario.question.network_rules else brief


def close_relays(scenario: Scenario, plan: Plan) -> str:
    """Return a warning if a plan that survives a failure has two relays within one storm."""
    rules = scenario.network_rules
    survives = rules and rules.survive and not plan.broken
    if not (survives and scenario.geographic and len(plan.relays) > 1):
        return ""
    from scipy.spatial import KDTree  # slow to import

    places = earth_centred(plan.relays)
    apart, nearest = KDTree(places).query(places, 2)
    relay = apart[:, 1].argmin()
    if (gap := round(apart[relay, 1])) >= storm_distance(scenario.planned_places):
        return ""
    pair = " and ".join(sorted(map(plan.relay_name, nearest[relay]), key=lambda it: (len(it), it)))
    return f"{pair} stand {scenario.length_format(gap)} apart, so one storm could take both."


def resilience_facts(found: Resilience) -> dict[str, str]:
    """Return the most hops and the worst failure in words, by their headings."""
    hops, lost = found.most_hops, found.worst_failure
    if hops is None:
        return dict.fromkeys((MOST_HOPS, WORST_FAILURE), "not joined")
    return {
        MOST_HOPS: f"{counted(hops, 'link')}, {counted(max(hops - 1, 0), 'repeat')}",
        WORST_FAILURE: f"cuts off {counted(lost, 'station') if lost else 'no station'}",
    }


def resilience_basis(scenario: Scenario, found: Resilience) -> str:
    """Return which links count and, if they do not join the stations, who is left out."""
    if len(found.unjoined):
        left = scenario.node_names(found.unjoined)
        return f"The links of up to {found.limit_text} do not join {left} to the rest."
    return f"Counting {counted_links(scenario, found)}."


def counted_links(scenario: Scenario, found: Resilience) -> str:
    """Return in words the links over which hops and failures are counted."""
    if scenario.goal.stands:
        predicted = f", and any other of up to {found.limit_text}" * (
            scenario.goal.limit < math.inf
        )
        return f"the links that were heard{predicted}"
    if scenario.radio.aimed:
        return "only the links that dishes point along"
    return f"every link of up to {found.limit_text}"


def resilience_in_full(scenario: Scenario, plan: Plan, found: Resilience) -> dict[str, str]:
    """Return what each of the `resilience_facts` is about."""
    way = "from a station to its nearest gateway" if found.to_gateway else "between two stations"
    weakest = plan.node_name(scenario.stations, int(found.lost.argmax()))
    failure = f"The loss of {weakest}" if found.worst_failure else "The loss of any one site"
    return {MOST_HOPS: f"The most links {way}", WORST_FAILURE: failure}
