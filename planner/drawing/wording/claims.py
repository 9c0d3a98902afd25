"""What is proven about a plan, with the conditions under which it holds."""

from planner.model.plan import Plan
from planner.model.reasons import REASONS, Reason
from planner.model.scenario import Scenario
from planner.model.units import percent_up


def conditions(scenario: Scenario, plan: Plan | None = None, in_full: bool = False) -> str:
    """Return the rules that `plan` obeys, to follow "no plan"; without a plan, all the rules.

    Several rules are "your rules", unless they are asked for in full.
    """
    rules, scope = scenario.rules, []
    obeys = not (plan and len(plan.misplaced))
    parts = [Reason.EVERY_SITE.scope] if obeys and rules.only_candidates else []
    if not parts and plan and (reason := REASONS.get(plan.bound_reason)) and reason.scope:
        scope = [reason.scope]
    parts += ["on land"] if obeys and rules.on_land else []
    parts += ["outside these zones"] if obeys and bool(rules.zones) else []
    parts += ["in the places allowed"] if obeys and bool(rules.within) else []
    if scenario.network_rules and not (plan and plan.broken):
        parts.append("under these network rules")
    parts += ["keeping these pins"] if len(rules.pins) else []
    if len(scope + parts) > 1 and not (in_full or (plan and plan.breaks_a_rule)):
        return " ".join(["", *scope, "under your rules"])
    parts = scope + parts
    return f" {' and '.join(filter(None, [', '.join(parts[:-1]), *parts[-1:]]))}".rstrip()


def proof(scenario: Scenario, plan: Plan) -> str:
    """Return one sentence on how far from the optimum the plan can be."""
    show, bound = scenario.format_for(plan.metric), None if plan.attains_bound else plan.bound
    if said := plan.goal.without_claim(plan.all_figures):
        return said
    claim = plan.goal.claim(conditions(scenario, plan), bound, show)
    claim += (
        ", even in free space"
        if bound is not None and plan.bound_reason == Reason.FREE_SPACE
        else ""
    )
    if plan.breaks_a_rule:
        return f"Even ignoring the rules, {claim}."
    if plan.attains_bound:
        return f"Optimal: {claim}."
    if plan.optimal:
        return f"Optimal, to within {percent_up(plan.tolerance)}: {claim}."
    if gap := plan.goal.narrow_gap(plan.all_figures, show):
        return f"Within {gap} of optimal: {claim}."
    return f"N{claim[1:]}."


def optimality(plan: Plan) -> str:
    """Return "proven optimal", with any tolerance; empty if the plan is not.

    A plan that joins the most may still cost more than it need, so it claims only the count.
    """
    within = "" if plan.attains_bound else f" to within {percent_up(plan.tolerance)}"
    best = "the most" if plan.goal.leaves_out else "optimal"
    return f"proven {best}{within}" if plan.optimal else ""


def explanation(scenario: Scenario, plan: Plan) -> str:
    """Return why the bound holds for this plan, and under which rules."""
    show = scenario.format_for(plan.metric)
    if not (len(plan.links) or len(plan.relays)):
        return "This plan needs no link."
    ends = plan.links[plan.costs.argmax()].tolist() if len(plan.links) else []
    link = " – ".join(plan.node_name(scenario.stations, end)[:40] for end in ends)
    reason = REASONS.get(plan.bound_reason)
    because = reason.because if reason else f"of the argument “{plan.bound_reason}”"
    scope = conditions(scenario, plan, in_full=True)
    holds = f" That holds for plans{scope}." if scope != conditions(scenario, plan) else ""
    return f"{plan.goal.against_bound(plan.all_figures, show, link)}, because {because}.{holds}"
