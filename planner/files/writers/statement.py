"""What every export says about its plan as a whole: its limit, and any rule that it breaks."""

import numpy as np

from planner.files import roles
from planner.model.plan import Plan
from planner.model.question import TERRAIN
from planner.model.scenario import Scenario
from planner.model.units import counted

BREAKS_A_RULE = "breaks a rule"
_MOST_NAMED = 5


def breach_of(plan: Plan) -> str:
    """Which rules it breaks; empty if none."""
    clauses = list(plan.broken)
    if count := len(plan.misplaced):
        names = ", ".join(map(plan.relay_name, plan.misplaced[:_MOST_NAMED].tolist()))
        more = f" and {count - _MOST_NAMED:,} more" if count > _MOST_NAMED else ""
        clauses.insert(0, f"{names}{more} {'stands' if count == 1 else 'stand'} where no relay may")
    return f"This plan {BREAKS_A_RULE}: {'; '.join(clauses)}." if clauses else ""


def warnings_of(plan: Plan) -> list[str]:
    """Sentences: the rules that it breaks, then the notes that do not only say so again."""
    notes = [note for note in plan.notes if not any(rule in note for rule in plan.broken)]
    return list(filter(None, [breach_of(plan), *notes]))


def limit_statement(scenario: Scenario) -> str:
    """Empty for a budget."""
    question = scenario.question
    if not (question.link_range or question.max_loss):
        return ""
    return f"Planned for {question.goal.phrase(scenario.cost_format)}."


def network_statement(scenario: Scenario) -> str:
    """The network rules that were asked for; empty if none."""
    if not scenario.question.network_rules:
        return ""
    rules, own = scenario.rules, scenario.stations.own_roles
    _, gateways, ends = (0, 0, 0) if own is None else np.bincount(own, minlength=3).tolist()
    clauses = [counted(gateways, "gateway")] if gateways else []
    if rules.max_hops:
        clauses.append(f"every station within {counted(rules.max_hops, 'link')} of a gateway")
    if rules.relays_only:
        clauses.append(f"only relays{' and gateways' * bool(gateways)} pass traffic on")
    elif ends:
        clauses.append(f"{counted(ends, 'station')} that pass{'es' * (ends == 1)} nothing on")
    if rules.survive:
        apart = scenario.length_format(scenario.separation)
        clauses.append(f"to survive the loss of any one site, with relays {apart} apart or more")
    return f"Network rules: {'; '.join(clauses)}." if clauses else ""


def statement(scenario: Scenario, plan: Plan) -> str:
    show = scenario.format_for(plan.metric)
    figures = f"Bottleneck {show(plan.bottleneck)} with {counted(len(plan.relays), 'relay')}."
    bound = f"Lower bound {show(plan.lower_bound, down=True)}."
    asked = limit_statement(scenario), network_statement(scenario)
    return " ".join(filter(None, [*warnings_of(plan), *asked, figures, bound]))


def plan_fields(scenario: Scenario, plan: Plan | None) -> dict[str, float | str]:
    """The same for a format that has only rows. Empty for a budget's plan that breaks no rule."""
    if plan is None:
        return {}
    question = scenario.question
    limit = roles.MAX_LOSS if question.metric == TERRAIN else titled(roles.RANGE, scenario)
    fields = {
        limit: question.link_range or question.max_loss,
        roles.WARNING: " ".join(warnings_of(plan)),
    }
    return {name: value for name, value in fields.items() if value}


def titled(length: str, scenario: Scenario) -> str:
    """A field's name, with the unit that lengths go out in."""
    return f"{length}_{'m' if scenario.geographic else scenario.unit}".rstrip("_")
