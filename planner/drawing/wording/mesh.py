"""A network as it stands, and the answers about growing it, in the user's words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from planner.geometry.arrays import Ints
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import and_more, counted, odds_text, percent

if TYPE_CHECKING:
    from planner.studies.next_repeater import Repeater
    from planner.studies.pointing import Connection, Pointed
    from planner.studies.resilience import Resilience

NO_REPEATER = "No place was found that reaches the largest group, and joins or covers more."
_WIDEST = 30  # characters of a name


def groups_text(scenario: Scenario, plan: Plan, most: int = 0) -> str:
    """Return the sizes of the groups of a network as it stands, naming `most` of those alone."""
    sizes = np.bincount(plan.group_numbers[plan.group_numbers >= 0])
    alone, sizes = plan.alone, sizes[sizes > 1].tolist()
    if not sizes:
        return _by_clients_text(plan).strip() or "No station is known to reach another."
    if len(sizes) == 1 and not len(alone):
        return "All are in one group."
    listed = [f"{size:,}" for size in sizes[:6]]
    last = f"{len(sizes) - 6:,} smaller" if sizes[6:] else listed.pop()
    said = (
        f"{len(sizes):,} groups, of {', '.join(listed)} and {last}"
        if listed
        else f"One group of {last}"
    )
    named = f": {_names(scenario, plan, alone, most)}" if most else ""
    said = f"{said}; {len(alone):,} alone{named}." if len(alone) else f"{said}."
    return said + _by_clients_text(plan)


def _by_clients_text(plan: Plan) -> str:
    """Return a sentence, after a space, if some of those alone have a link to a client."""
    count = int(np.isin(plan.alone, plan.links).sum())
    return f" {count:,} have links, but only through a client, which repeats nothing." * (count > 1)


def links_text(scenario: Scenario, plan: Plan) -> str:
    """Return a sentence with how many links of a network as it stands are heard, and predicted."""
    heard = np.count_nonzero(plan.is_heard)
    said = f"{counted(int(heard), 'link')} heard"
    if plan.goal.limit == np.inf:
        return f"{said}. With elevation, the others are predicted."
    predicted, ground = len(plan.links) - heard, scenario.ground
    said += f", and {predicted:,} predicted to join more." if predicted else "."
    if ground and (off := int((~ground.holds(ground.cells_of(scenario.stations.points))).sum())):
        said += f" Beyond the elevation, where only heard links count: {counted(off, 'station')}."
    return said


def hangs_on_text(scenario: Scenario, plan: Plan, found: Resilience | None, most: int) -> str:
    """Return a sentence on the sites whose loss would cut most from the largest group."""
    if found is None or not found.most_hops:
        return ""
    if not len(nodes := found.hangs_on):
        return "The largest group hangs on no one site."
    named = [f"{_name(scenario, plan, node)} ({found.lost[node]:,})" for node in nodes[:most]]
    named[0] = f"{named[0].removesuffix(')')} would be cut off)"
    return f"It hangs on {and_more(named, len(nodes))}."


def pointed_text(scenario: Scenario, plan: Plan, pointed: Pointed) -> str:
    """Return sentences on what a station at some place would reach, and the mast that would do."""

    def reached(connection: Connection) -> str:
        pairs = zip(connection.nodes[:3].tolist(), connection.chances[:3].tolist(), strict=True)
        named = [f"{_name(scenario, plan, node)} ({odds_text(chance)})" for node, chance in pairs]
        return and_more(named, len(connection.nodes))

    usual, enough, show = pointed.usual, pointed.enough, scenario.height_format
    said = f"With its antenna at {show(usual.height)}, the chance is {odds_text(usual.chance)}."
    if len(usual.nodes):
        return f"{said} It should reach {reached(usual)}."
    if enough is None:
        return f"{said} No mast up to {show(pointed.tallest)} gives a link to count on."
    return f"{said} A mast of {show(enough.height)} would do: it should reach {reached(enough)}."


def repeater_text(scenario: Scenario, repeater: Repeater) -> str:
    """Return in a few words what a next repeater joins and covers."""
    area = scenario.length_format.area(repeater.covers)
    covers = f"covers {percent(repeater.covers) if scenario.target else area} more"
    joins = f"joins {len(repeater.joins):,}"
    said = ", ".join([joins] * bool(len(repeater.joins)) + [covers] * bool(repeater.covers))
    return f"{said[0].upper()}{said[1:]}"


def repeater_in_full(scenario: Scenario, plan: Plan, repeater: Repeater) -> str:
    """Return sentences with whom a next repeater joins, what it should reach, and its chance."""
    joins = f"It joins {_names(scenario, plan, repeater.joins, 5)}. " * bool(len(repeater.joins))
    reach = f"At {scenario.height_format(scenario.terrain.relay_height)}, it should reach "
    reach += f"{_names(scenario, plan, repeater.links, 3)}."
    return f"{joins}{reach} The chance is {odds_text(repeater.chance)}."


def _name(scenario: Scenario, plan: Plan, node: int) -> str:
    return plan.node_name(scenario.stations, int(node))[:_WIDEST]


def _names(scenario: Scenario, plan: Plan, nodes: Ints, most: int) -> str:
    return and_more([_name(scenario, plan, node) for node in nodes[:most]], len(nodes))
