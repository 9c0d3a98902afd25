"""Measures a plan again from its coordinates, trusting nothing that the solver said."""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import NO_INDICES, Ints, Mask
from planner.model.links.offers import offers_at
from planner.model.plan import TIE, Plan
from planner.model.scenario import Scenario

_LOSS_TIE = 1e-3  # dB; another computer's arithmetic may differ by so much
_SHARE_TIE = 1e-3  # and so by a place at the very limit


def plan_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Return in words what is wrong with `plan` as an answer to `scenario`; empty if valid."""
    return undeclared_faults(scenario, replace(plan, misplaced=NO_INDICES, broken=()))


def undeclared_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Return the `plan_faults`, except for the rules that the plan itself says it breaks."""
    if faults := shape_faults(scenario, plan):
        return faults
    afresh = measured_afresh(scenario, plan)
    return misstatements(plan, afresh) + undeclared_breaches(scenario, afresh)


def measured_afresh(scenario: Scenario, plan: Plan) -> Plan:
    """Return the plan with its lengths, losses and cover worked out from its sites and links."""
    lengths = scenario.ruler.link_lengths(plan.nodes(scenario.stations.points), plan.links)
    plan = scenario.judged(scenario.equipped(replace(plan, lengths=lengths)))
    return plan if plan.on_terrain and not scenario.ground else with_cover(scenario, plan)


def network_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Return in words each of the scenario's network rules that the plan breaks."""
    if scenario.rules_for(plan) is None:
        return []
    from planner.model.judging.network_checker import (
        broken_network_rules,
    )  # scipy is slow to import

    return broken_network_rules(scenario, plan)


def with_cover(scenario: Scenario, plan: Plan) -> Plan:
    """Return the plan with what it covers, if that is its goal."""
    if not scenario.goal.covers:
        return plan
    from planner.model.judging.audience import measured_cover  # scipy is slow to import

    return replace(plan, cover=measured_cover(scenario, plan))


def shape_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Return why the plan is no network of the scenario's stations; nothing, if it is one."""
    if (plan.metric, plan.surface) != (scenario.question.metric, scenario.surface):
        return ["it was made for another metric or surface"]
    if plan.relays.shape[1:] != (2,) or not np.isfinite(plan.relays).all():
        return ["its relays are not pairs of finite numbers"]
    nodes = len(scenario.stations) + len(plan.relays)
    if plan.masts is not None and plan.masts.shape != (nodes,):
        return ["its masts are not one for each site"]
    if len(plan.left_out) and not _may_leave_out(scenario, plan.left_out):
        return ["it leaves out a station that it may not"]
    wanted, joins, rules = max(nodes - 1, 0), plan.links, scenario.rules_for(plan)
    if not scenario.goal.needs_links:
        wanted = 0
    elif rules and joins.shape[1:] == (2,):
        gateways = np.flatnonzero(rules.gateways)
        joins = np.concatenate([joins, np.column_stack([gateways[1:], gateways[:-1]])])
        wanted = len(plan.links)
    if plan.links.shape != (wanted, 2) or plan.lengths.shape != (wanted,):
        return [f"it has {len(plan.links):,} links, where a tree has {wanted:,}"]
    if plan.given_names is not None and plan.given_names.shape != (len(plan.relays),):
        return ["its names are not one for each relay"]
    if plan.losses is not None and plan.losses.shape != (wanted,):
        return ["its losses are not one for each link"]
    if wanted and not 0 <= plan.links.min() <= plan.links.max() < nodes:
        return ["a link ends at no station or relay"]
    required = rules.required(nodes) if rules else np.ones(nodes, bool)
    if scenario.goal.leaves_out:  # a pin stays in the plan even if nothing can reach it
        required[len(scenario.stations) :][: plan.pinned] = False
    if nodes > 1 and scenario.goal.needs_links and not _connected(joins, required):
        return ["its links do not join everything"]
    if len(plan.among_joined(plan.links)) < len(plan.links) and not scenario.goal.stands:
        return ["it has a link to a station that it leaves out"]
    return []


def _may_leave_out(scenario: Scenario, stations: Ints) -> bool:
    """Return whether the goal lets stations be left out, and these are distinct ones that can."""
    rules = scenario.rules_in_force
    allowed = np.flatnonzero(~(rules.gateways | rules.standing))
    return scenario.goal.leaves_out and len(np.intersect1d(stations, allowed)) == len(stations)


def _connected(links: Ints, required: Mask) -> bool:
    """Return whether the links join the `required` nodes, by hooking groups to lower neighbours.

    scipy's search would hold the GIL throughout.
    """
    roots, (one, other) = np.arange(len(required)), links.T
    while len(one):
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        one, other = roots[one], roots[other]
        one, other = one[one != other], other[one != other]
    return bool((roots[required] == roots[required.argmax()]).all())


def misstatements(plan: Plan, afresh: Plan) -> list[str]:
    """Return which of the plan's figures and bounds disagree with it when it is measured afresh."""
    if (plan.losses is None) != (afresh.losses is None) or (
        plan.on_terrain and not afresh.forecast
    ):
        return ["it has losses without elevation, or elevation without losses"]
    faults, worst = [], afresh.bottleneck
    if not np.allclose(plan.lengths, afresh.lengths, rtol=TIE, atol=_length_tolerance(afresh)):
        faults.append("its stated lengths differ from its coordinates")
    stated, found = plan.losses, afresh.losses
    if not (stated is None or found is None or np.allclose(stated, found, 0, _LOSS_TIE, True)):
        faults.append("its stated losses differ from those on the ground")
    if not plan.relay_sites.has_figures_of(afresh.relay_sites):
        faults.append("its relays' equipment is not the scenario's")
    if np.isnan(worst):
        return [*faults, "a link crosses unknown ground"]
    if not plan.lower_bound <= worst * (1 + TIE) + _cost_tolerance(afresh):
        faults.append("its lower bound exceeds its own bottleneck")
    most = 1 if plan.covered_bound is None else plan.covered_bound
    if afresh.cover and afresh.cover.share > most + _SHARE_TIE:
        faults.append("it covers more than its own bound")
    if (plan.price_bound or 0) > afresh.figures.price * (1 + TIE):
        faults.append("its bound on the price exceeds its own price")
    if plan.fewest_left_out > len(plan.left_out):
        faults.append("it joins more than its own bound")
    if (plan.fewest_relays or 0) > len(plan.relays):
        faults.append("its bound on the relay count exceeds its own count")
    return faults


def undeclared_breaches(scenario: Scenario, plan: Plan) -> list[str]:
    """Return the rules that a measured plan breaks without saying so."""
    rules, faults = scenario.rules, []
    if not np.array_equal(plan.relays[: len(rules.pins)], rules.pins.points):
        faults.append("a pinned relay has moved")
    if breach := scenario.first_breach(plan.relay_sites, plan.misplaced):
        faults.append(breach)
    return faults if plan.broken else faults + broken_rules(scenario, plan)


def broken_rules(scenario: Scenario, plan: Plan) -> list[str]:
    """Return in words how a measured plan misses its goal's caps, or breaks the network rules."""
    goal, show, faults = scenario.goal, scenario.cost_format, list[str]()
    if goal.stands:
        return []
    if len(plan.relays) > goal.relays:
        faults.append(f"it has {len(plan.relays):,} relays, for a budget of {goal.relays:,}")
    if plan.bottleneck > goal.limit * (1 + TIE) + _cost_tolerance(plan):
        worst, limit = show(plan.bottleneck, digits=6), show(goal.limit, digits=6)
        faults.append(f"its worst link, {worst}, exceeds the {show.limit_name} of {limit}")
    faults += filter(None, [goal.shortfall(plan.figures)])
    return faults + _mast_faults(scenario, plan) + network_faults(scenario, plan)


def _mast_faults(scenario: Scenario, plan: Plan) -> list[str]:
    """Return in words the first mast that the plan has chosen and its site is not offered."""
    if plan.masts is None:
        return []
    is_wrong = ~np.isnan(plan.masts)
    if scenario.goal.chooses_masts:
        heights, prices = offers_at(scenario.path_loss, plan.relays)
        is_wrong &= ~((heights == plan.masts[:, None]) & np.isfinite(prices)).any(axis=1)
    if not is_wrong.any():
        return []
    node = int(is_wrong.argmax())
    return [
        f"no {plan.masts[node]:g} m mast is on offer at {plan.node_name(scenario.stations, node)}"
    ]


def _length_tolerance(plan: Plan) -> float:
    """Return by how much a length may be off because a relay cannot stand just where it should."""
    size = np.abs(plan.relays).max(initial=0.0) + plan.lengths.max(initial=0.0)
    return 4 * plan.surface.grain(size)


def _cost_tolerance(plan: Plan) -> float:
    return _LOSS_TIE if plan.on_terrain else _length_tolerance(plan)
