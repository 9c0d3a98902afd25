"""Why there is no plan, in the user's words, and what would give one."""

import math

import numpy as np

from planner.errors import Needs, OutOfReachError, PlannerError
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.scenario import Scenario
from planner.model.units import counted, is_blocked
from planner.solvers.problem import GapError, UnmetRulesError
from planner.solvers.reduction import Reduction


def gap_explained(reduction: Reduction, error: GapError) -> OutOfReachError:
    """Return the user's error for a gap that no link spans: what is cut off, and the remedy."""
    scenario, gap = reduction.scenario, reduction.restore(error.gap)
    show, names = scenario.cost_format, scenario.node_names(error.cut_off)
    limit, needs = scenario.goal.limit, Needs(_rounded_up(scenario, error.enough))
    if not scenario.link_model.reads_ground:
        message = (
            f"A range of {show(limit)} cannot join {names} to the rest. The narrowest gap is "
            f"{show(scenario.ruler.lengths(gap[:1], gap[1:])[0])} wide, {_where(scenario, gap)}. "
            f"A range of {show(needs.limit)} would join them all."
        )
    elif math.isnan(error.enough):
        message = (
            f"No way was found to join {names} to the rest over known ground. "
            "Add elevation for the ground between them, or more relays."
        )
    else:
        higher = (
            [f"antennas {error.raised} m higher on the links that fail"] if error.raised else []
        )
        message = f"No way was found to join {names} to the rest within {show(limit)}. "
        message += _remedy(scenario, higher, needs.limit)
    cut_off = error.cut_off[error.cut_off < len(scenario.stations)]
    return OutOfReachError(message, cut_off, gap, needs)


def rules_explained(scenario: Scenario, error: UnmetRulesError) -> PlannerError:
    """Return the user's error for network rules that were not met, with what would meet them."""
    goal, rules, show = scenario.goal, scenario.rules, scenario.cost_format
    relays = error.relays and error.relays + len(rules.pins)
    needs = Needs(_rounded_up(scenario, error.limit), error.hops, relays)
    if not len(error.cut_off) and math.isinf(error.limit):
        if not error.relays:
            return PlannerError(
                "No way was found to meet the network rules with the relays that are allowed here. "
                "Allow more sites, or let some station pass traffic on."
            )
        message = (
            f"No way was found to meet the network rules with {goal.phrase(show)}. "
            f"They can be met with {counted(relays, 'relay')}."
        )
        return OutOfReachError(message, error.cut_off, NO_POINTS, needs)
    names = scenario.node_names(error.cut_off) or "every station"
    what = f"join {names} to the rest"
    if error.fragile:
        what = f"give {names} a second way that survives a failure"
    elif rules.max_hops:
        target = "every other station" if scenario.rules_in_force.limits_pairs else "a gateway"
        what = f"bring {names} within {counted(rules.max_hops, 'link')} of {target}"
    remedies = [f"a hop limit of {error.hops}"] if error.hops else []
    remedy = _remedy(scenario, remedies, needs.limit) or (
        "Allow more sites or higher masts." if goal.chooses_masts else "Allow more sites."
    )
    cut_off = error.cut_off[error.cut_off < len(scenario.stations)]
    message = f"With {goal.phrase(show)}, no way was found to {what}. {remedy}"
    return OutOfReachError(message, cut_off, NO_POINTS, needs)


def _remedy(scenario: Scenario, others: list[str], limit: float) -> str:
    """Return what would give a plan: the `others`, and this limit if the radio can bear it."""
    show, beyond = scenario.cost_format, scenario.link_model.beyond_budget(limit)
    remedies = others + (
        [f"a {show.limit_name} of {show(limit)}"] if limit < math.inf and not beyond else []
    )
    sentences = [f"It would work with {' or '.join(remedies)}."] if remedies else []
    if scenario.rules.within:
        sentences.insert(0, "Relays may stand only on the land or near the roads given.")
    if limit < math.inf and is_blocked(limit):
        sentences.append("The best found has a link that is too near the ground for dishes.")
    elif beyond and limit < math.inf:
        sentences.append(
            f"The best found loses {show(limit)}, which is {show(beyond)} more than this radio's "
            "link budget."
        )
    return " ".join(sentences)


def _rounded_up(scenario: Scenario, cost: float) -> float:
    """Return a limit that `cost` is within, and that can be typed in; infinite if there is none."""
    return scenario.cost_format.rounded_up(cost) if 0 < cost < math.inf else math.inf


def _where(scenario: Scenario, gap: Floats) -> str:
    """Return in words where a gap is, by the sites nearest to its ends."""
    places = []
    for end in gap:
        known = [
            sites
            for sites in (scenario.stations, scenario.rules.pins, scenario.rules.candidates)
            if len(sites)
        ]
        away = [
            scenario.ruler.lengths(sites.points, np.tile(end, (len(sites), 1))) for sites in known
        ]
        sites, lengths = min(zip(known, away, strict=True), key=lambda pair: pair[1].min())
        on_site = lengths.min() <= 1e-6 * scenario.goal.limit
        places.append(
            ("" if on_site else "a zone's edge near ") + sites.name(int(lengths.argmin()))
        )
    return f"from {places[0]} to {places[1]}"
