"""What is proven about a plan, with the conditions under which it holds."""

import math

from planner.model.plan import TIE, Plan
from planner.model.question import TERRAIN
from planner.model.scenario import Scenario
from planner.model.units import counted

_CLOSE, _CLOSE_LOSS = 0.05, 1.0  # a share of the bound, and dB
_FREE_SPACE, _EVERY_CELL = "Free space at least", "Every cell was tried"
_HOPS = "The farthest station's hops"
_ANYWHERE = ("", "Nothing to choose", _FREE_SPACE, _EVERY_CELL, _HOPS)  # of the bounds on terrain
# By the heading of each argument in the manual.
_BECAUSE = {
    "Nothing to choose": "this case leaves nothing to choose",
    "Half the steinerized bottleneck": (
        "any plan can be redrawn as chains between stations, with links at most twice as long"
    ),
    "Too many clusters": "the stations would fall into more groups than those relays can join",
    "Too much length to cover": "there would be more distance to cover than the links add up to",
    "Three-way junctions are not enough": (
        "any plan can be redrawn with three-way junctions and links √3 times as long, and no such "
        "plan exists"
    ),
    "Every placement was tried": "every way to place the relays was tried or ruled out",
    "No full components fit together": "every way to join the stations was tried or ruled out",
    "Each moat needs a relay": "more separate gaps would each need a relay than there are relays",
    "A zone must be hopped": "some link must cross ground where no relay may stand",
    _FREE_SPACE: "some link must be long enough to lose that much with no hill in its way",
    _EVERY_CELL: "the relay was tried on every cell of the elevation",
    _HOPS: "the farthest station must reach a gateway within the hop limit",
    "Every site in use": "that gap remains even with a relay on every site",
    "Gaps that each need a relay": (
        "more separate gaps would each need a relay than there are relays"
    ),
    "No choice of sites does better": "every better choice of sites was ruled out",
    "No choice of sites meets the rules better": "every better choice of sites was ruled out",
}


def breaks_a_rule(plan: Plan) -> bool:
    return bool(len(plan.misplaced) or plan.broken)


def conditions(scenario: Scenario, plan: Plan | None = None) -> str:
    """To follow "no plan": the rules that `plan` obeys. Without one, all of them, for a title."""
    rules, parts = scenario.rules, []
    reason = plan.bound_reason if plan and plan.metric == TERRAIN else ""
    obeys = not (plan and len(plan.misplaced))
    if (obeys and rules.only_candidates) or reason not in _ANYWHERE:
        parts.append("on these sites")
    elif reason == _EVERY_CELL:
        parts.append("on this elevation's cells")
    parts += ["on land"] * (obeys and rules.on_land)
    parts += ["outside these zones"] * (obeys and bool(rules.zones))
    if scenario.network_rules and not (plan and plan.broken):
        parts.append("under these network rules")
    text = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    pins = " that keeps these pins" if plan else " with these pins"
    return f" {text}".rstrip() + pins * bool(len(rules.pins))


def proof(scenario: Scenario, plan: Plan) -> str:
    claim, show = _claim(scenario, plan), scenario.format_for(plan.metric)
    if breaks_a_rule(plan):
        return f"Even ignoring the rules, {claim}."
    gap = plan.bottleneck - plan.lower_bound
    if _is_least(plan):
        return f"Optimal: {claim}."
    if plan.optimal:
        return f"Optimal, to within {_percent_up(plan.tolerance)}: {claim}."
    if plan.fewest_relays is None and plan.metric == TERRAIN and gap <= _CLOSE_LOSS:
        return f"Within {show(math.ceil(10 * gap) / 10)} of optimal: {claim}."
    if plan.fewest_relays is None and plan.metric != TERRAIN and gap <= _CLOSE * plan.lower_bound:
        return f"Within {_percent_up(gap / plan.lower_bound)} of optimal: {claim}."
    return f"N{claim[1:]}."


def optimality(plan: Plan) -> str:
    """Empty unless it is proven optimal, and keeps the rules."""
    if breaks_a_rule(plan) or not plan.optimal:
        return ""
    return "proven optimal" + f" to within {_percent_up(plan.tolerance)}" * (not _is_least(plan))


def explanation(scenario: Scenario, plan: Plan) -> str:
    """One sentence on why the bound holds for this plan."""
    show = scenario.format_for(plan.metric)
    if plan.fewest_relays is None:
        ends = plan.links[plan.costs.argmax()].tolist()
        link = " – ".join(plan.node_name(scenario.stations, end)[:40] for end in ends)
        worst = "worst" if plan.metric == TERRAIN else "longest"
        this = f"This plan's {worst} link, {link}, is {show(plan.bottleneck)}"
        better = f"none can get below {show(plan.lower_bound, down=True)}"
        better = "none can do better" if _is_least(plan) else better
    else:
        this = f"This plan has {counted(len(plan.relays), 'relay')}"
        better = f"none can do {_fewer(plan.fewest_relays)}"
    because = _BECAUSE.get(plan.bound_reason, f"of the argument “{plan.bound_reason}”")
    return f"{this}, and {better}, because {because}."


def _is_least(plan: Plan) -> bool:
    if plan.fewest_relays is None:
        return plan.bottleneck <= plan.lower_bound * (1 + TIE)
    return len(plan.relays) <= plan.fewest_relays


def _claim(scenario: Scenario, plan: Plan) -> str:
    show, covers = scenario.format_for(plan.metric), conditions(scenario, plan)
    hills = ", even in free space" * (plan.bound_reason == _FREE_SPACE)
    if plan.fewest_relays is not None:
        fewer = "with fewer" if _is_least(plan) else _fewer(plan.fewest_relays) + hills
        return f"no plan{covers} meets this {show.limit_name} {fewer}"
    plans = f"no plan with {counted(scenario.question.k, 'relay')}{covers}"
    if _is_least(plan):
        return f"{plans} {'loses less' if plan.metric == TERRAIN else 'is shorter'}"
    return f"{plans} can beat {show(plan.lower_bound, down=True)}{hills}"


def _fewer(relays: int) -> str:
    return "without relays" if relays == 1 else f"with fewer than {relays:,}"


def _percent_up(share: float) -> str:
    """Rounded up, so that it stays true."""
    steps = 10 if share >= 1e-3 else 100
    return f"{math.ceil(100 * share * steps * (1 - 1e-9)) / steps:g}%"
