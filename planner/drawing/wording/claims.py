"""What is proven about a plan, with the conditions under which it holds."""

from planner.model.goal import fewer_than
from planner.model.plan import Plan
from planner.model.reasons import REASONS, Reason
from planner.model.scenario import Scenario
from planner.model.units import counted, percent_up


def conditions(scenario: Scenario, plan: Plan | None = None, in_full: bool = False) -> str:
    """Return the rules that `plan` obeys, to follow "no plan"; without a plan, all the rules.

    Several rules are "your rules", unless they are asked for in full.
    """
    rules, scope = scenario.rules, []
    obeys = not (plan and len(plan.misplaced))
    parts = [Reason.EVERY_SITE.scope] * (obeys and rules.only_candidates)
    if not parts and plan and (reason := REASONS.get(plan.bound_reason)) and reason.scope:
        scope = [reason.scope]
    parts += ["on land"] * (obeys and rules.on_land)
    parts += ["outside these zones"] * (obeys and bool(rules.zones))
    parts += ["in the places allowed"] * (obeys and bool(rules.within))
    if scenario.network_rules and not (plan and plan.broken):
        parts.append("under these network rules")
    parts += ["keeping these pins"] * bool(len(rules.pins))
    if len(scope + parts) > 1 and not (in_full or (plan and plan.breaks_a_rule)):
        return " ".join(["", *scope, "under your rules"])
    parts = scope + parts
    return f" {' and '.join(filter(None, [', '.join(parts[:-1]), *parts[-1:]]))}".rstrip()


def proof(scenario: Scenario, plan: Plan) -> str:
    """Return one sentence on how far from the optimum the plan can be."""
    show, bound = scenario.format_for(plan.metric), None if plan.attains_bound else plan.bound
    if plan.cover and not (
        plan.attains_bound or plan.bound > plan.goal.minimises_relays * plan.pinned
    ):
        return "The best that was found. Nothing is proven about it."
    if plan.cover and not (plan.score or plan.goal.minimises_relays):
        return "All of it is covered."
    claim = plan.goal.claim(conditions(scenario, plan), bound, show)
    claim += ", even in free space" * (bound is not None and plan.bound_reason == Reason.FREE_SPACE)
    if plan.breaks_a_rule:
        return f"Even ignoring the rules, {claim}."
    if plan.attains_bound:
        return f"Optimal: {claim}."
    if plan.optimal:
        return f"Optimal, to within {percent_up(plan.tolerance)}: {claim}."
    if not (plan.goal.minimises_relays or plan.cover) and (
        gap := show.narrow_gap(plan.score - plan.bound, plan.bound)
    ):
        return f"Within {gap} of optimal: {claim}."
    return f"N{claim[1:]}."


def optimality(plan: Plan) -> str:
    """Return "proven optimal", with any tolerance; empty if the plan is not."""
    within = "" if plan.attains_bound else f" to within {percent_up(plan.tolerance)}"
    return f"proven optimal{within}" if plan.optimal else ""


def explanation(scenario: Scenario, plan: Plan) -> str:
    """Return why the bound holds for this plan, and under which rules."""
    show = scenario.format_for(plan.metric)
    if plan.goal.minimises_relays:
        this = f"This plan has {counted(len(plan.relays), 'relay')}"
        better = f"none can do {fewer_than(int(plan.bound))}"
    elif plan.cover:
        this = f"This plan covers {plan.goal.score_text(plan.score, show)}"
        better = f"none covers over {plan.goal.score_text(plan.bound, show, down=True)}"
    elif not len(plan.links):
        return "This plan needs no link."
    else:
        ends = plan.links[plan.costs.argmax()].tolist()
        link = " – ".join(plan.node_name(scenario.stations, end)[:40] for end in ends)
        this = f"This plan's {show.worst} link, {link}, is {show(plan.bottleneck)}"
        better = f"none can get below {show(plan.lower_bound, down=True)}"
        better = "none can do better" if plan.attains_bound else better
    reason = REASONS.get(plan.bound_reason)
    because = reason.because if reason else f"of the argument “{plan.bound_reason}”"
    scope = conditions(scenario, plan, in_full=True)
    holds = f" That holds for plans{scope}." * (scope != conditions(scenario, plan))
    return f"{this}, and {better}, because {because}.{holds}"
