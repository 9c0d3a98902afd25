"""Judges a stored plan afresh, since the model or the scenario may have changed after it."""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import NO_INDICES
from planner.geometry.tree.minimum import spanning_tree
from planner.model.judging.checker import (
    broken_rules,
    measured_afresh,
    misstatements,
    shape_faults,
    undeclared_breaches,
)
from planner.model.plan import Plan
from planner.model.scenario import Scenario


def rejudged(scenario: Scenario, stored: Plan) -> tuple[Plan | None, str]:
    """Return the plan as it stands in the scenario, and a notice unless that is as it was stored.

    A plan that no longer fits keeps its sites. It loses its proofs, and says which rules it breaks.
    It is None only if its links cannot be judged at all.
    """
    if not (faults := shape_faults(scenario, stored)):
        plan = measured_afresh(scenario, stored)
        faults = misstatements(
            replace(stored, equipment=plan.equipment), plan
        ) or undeclared_breaches(scenario, plan)
        if not faults:
            return _with_stated_figures(plan, stored), ""
    cause = f"The stored plan no longer fits its scenario: {faults[0]}."
    plan = measured_afresh(scenario, _bare_plan(scenario, stored))
    if np.isnan(plan.bottleneck) or (plan.on_terrain and not scenario.ground):
        return None, f"{cause} Some of its ground has no elevation, so it is solved again."
    plan = replace(plan, misplaced=scenario.misplaced(plan.relays))
    broken = broken_rules(scenario, plan)
    breaches = [*broken, *filter(None, [scenario.first_breach(plan.relay_sites)])]
    notes = (f"This plan breaks a rule: {'; '.join(breaches)}.",) if breaches else ()
    plan = replace(plan, broken=tuple(broken), notes=notes)
    return plan, f"{cause} Its sites were kept, and judged again."


def _with_stated_figures(plan: Plan, stored: Plan) -> Plan:
    """Return the plan with the stored lengths and losses, which differ from its own by rounding."""
    forecast = plan.forecast
    if forecast and stored.losses is not None:
        forecast = replace(forecast, losses=stored.losses)
    return replace(plan, lengths=stored.lengths, forecast=forecast)


def _bare_plan(scenario: Scenario, stored: Plan) -> Plan:
    """Return the stored sites with no claims, with a spanning tree if the links are unfit."""
    question, pins = scenario.question, scenario.rules.pins
    relays = np.concatenate([pins.points, stored.relays[stored.pinned :]])
    names = stored.given_names
    plan = Plan(
        relays,
        stored.links,
        stored.lengths,
        0.0,
        stored.algorithm,
        question.metric,
        question.goal,
        scenario.surface,
        stored.seconds,
        pinned=len(pins),
        hubs=len(relays),
        given_names=names if names is not None and len(names) == len(relays) else None,
    )
    bought = replace(plan, masts=stored.masts, left_out=stored.left_out)
    for each in (bought, plan):
        if not shape_faults(scenario, each):
            return each
    nodes, links = plan.nodes(scenario.stations.points), NO_INDICES.reshape(0, 2)
    if question.goal.needs_links:
        links = spanning_tree(nodes, scenario.ruler.metric, scenario.surface).edges
    return replace(plan, links=links, lengths=scenario.ruler.link_lengths(nodes, links))
