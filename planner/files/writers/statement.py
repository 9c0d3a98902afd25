"""What every export says about its plan as a whole: its limit, and any rule that it breaks."""

import math

from planner.files import roles
from planner.model.plan import Plan
from planner.model.purchases import left_out_text, low_relays, price_text
from planner.model.rule_clauses import network_clauses
from planner.model.scenario import Scenario
from planner.model.units import and_more

BREAKS_A_RULE = "breaks a rule"
_MOST_NAMED = 5


def breach_of(plan: Plan) -> str:
    """Return a sentence with the rules that a plan breaks; empty if it breaks none."""
    clauses = list(plan.broken)
    if count := len(plan.misplaced):
        names = and_more(list(map(plan.relay_name, plan.misplaced[:_MOST_NAMED].tolist())), count)
        clauses.insert(0, f"{names} {'stands' if count == 1 else 'stand'} where no relay may")
    return f"This plan {BREAKS_A_RULE}: {'; '.join(clauses)}." if clauses else ""


def warnings_of(plan: Plan) -> list[str]:
    """Return a sentence on the rules that a plan breaks, then its notes that say more."""
    notes = [note for note in plan.notes if not any(rule in note for rule in plan.broken)]
    return list(filter(None, [breach_of(plan), *notes]))


def limit_statement(scenario: Scenario) -> str:
    """Return a sentence with the goal and its limit on links; empty if it has no limit."""
    goal = scenario.goal
    return f"Planned for {goal.phrase(scenario.cost_format)}." if goal.limit < math.inf else ""


def within_statement(scenario: Scenario) -> str:
    """Return a sentence with the land and the roads that relays keep to; empty if none."""
    if not (within := scenario.rules.within):
        return ""
    near = within.lines and f"within {scenario.length_format(scenario.way_distance, 3)} of a road"
    places = " or ".join(filter(None, ["on the land given" if within.areas else "", near or ""]))
    credit = f" ({within.credit})" if within.credit else ""
    return f"Relays stand {places}{credit}."


def network_statement(scenario: Scenario) -> str:
    """Return a sentence with the network rules that were asked for; empty if none."""
    clauses = [clause.in_full for clause in network_clauses(scenario)]
    return (
        f"Network rules: {'; '.join(clauses)}."
        if bool(clauses) and scenario.question.network_rules and scenario.goal.needs_links
        else ""
    )


def outcome_statement(scenario: Scenario, plan: Plan) -> str:
    """Return what a plan achieves and, if it covers terrain, for how high a receiver."""
    said = plan.goal.statement(plan.all_figures, scenario.format_for(plan.metric))
    if plan.cover and plan.on_terrain:
        height = scenario.height_format(scenario.receiver.height)
        return f"{said.removesuffix('.')}, for a receiver {height} high."
    return said


def statement(scenario: Scenario, plan: Plan) -> str:
    """Return a paragraph on a plan: its warnings, what was asked, and what it achieves."""
    asked = [limit_statement(scenario), network_statement(scenario), within_statement(scenario)]
    if scenario.ground and scenario.terrain.surroundings:
        are_above = len(plan.relays) and not low_relays(scenario, plan)
        masts = " Each relay's mast must clear the real ones." if are_above else ""
        height = scenario.height_format(scenario.terrain.surroundings)
        asked.append(f"Losses count surroundings of {height}.{masts}")
    total = price_text(scenario, plan)
    achieved = [outcome_statement(scenario, plan), total and f"Price: {total}."]
    return " ".join(
        filter(None, [*warnings_of(plan), *asked, *achieved, left_out_text(scenario, plan)])
    )


def plan_fields(scenario: Scenario, plan: Plan | None) -> dict[str, float | str]:
    """Return a plan's limit and warnings, if it has any, as fields for a format of rows."""
    if plan is None:
        return {}
    question = scenario.question
    limit = roles.MAX_LOSS if question.on_terrain else titled(roles.RANGE, scenario)
    fields: dict[str, float | str] = {
        limit: question.goal.limit_or(0),
        roles.WARNING: " ".join(warnings_of(plan)),
    }
    return {name: value for name, value in fields.items() if value}


def titled(length: str, scenario: Scenario) -> str:
    """Return the name of a field of lengths with its exported unit, such as "length_m"."""
    return f"{length}_{scenario.length_format.stored_unit}".rstrip("_")
