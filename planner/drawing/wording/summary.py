"""A plan's figures in plain words. Only here does the wording tell a budget from a limit."""

import math
from typing import NamedTuple

import numpy as np

from planner.drawing.wording.claims import breaks_a_rule, optimality, proof
from planner.geometry.arrays import Floats, Ints
from planner.model.goal import Budget, Goal, Limit
from planner.model.plan import Plan
from planner.model.question import TERRAIN, Question
from planner.model.scenario import Scenario
from planner.model.units import CostFormat, LengthFormat, LossFormat, counted
from planner.solvers.registry import ALGORITHMS, Algorithm
from planner.terrain.radio import Grade, Radio

_NOTICEABLE = 5e-4
_NOTICEABLE_LOSS = 0.05  # dB
_FARING = {  # said of one link, and of several
    Grade.FAILING: ("fails", "fail"),
    Grade.MARGINAL: ("is marginal", "are marginal"),
    Grade.UNKNOWN: ("crosses unknown ground", "cross unknown ground"),
    Grade.GOOD: ("is good", "are good"),
}


class Summary(NamedTuple):
    heading: str
    figure: str
    gains: list[str]
    proof: str
    facts: dict[str, str]


def cost_format(metric: str, show: CostFormat) -> CostFormat:
    return LossFormat() if metric == TERRAIN else show


def summary(scenario: Scenario, plan: Plan) -> Summary:
    show, question, relays = scenario.format_for(plan.metric), scenario.question, len(plan.relays)
    total = scenario.length_format(plan.total_length)
    facts = {"Total length": total, "Time": time_text(plan.seconds)}
    if "trees_solved" in plan.stats:
        facts["Trees solved"] = f"{plan.stats['trees_solved']:,.0f}"
    on_terrain = plan.metric == TERRAIN
    claim = proof(scenario, plan)
    margin = margin_text(scenario.radio.max_loss - plan.bottleneck)
    if plan.fewest_relays is None:
        facts = {"Relays used": f"{relays:,} of {question.k:,}", **facts}
        gains = [f"{margin} with this radio"] * on_terrain + _gains(plan, show)
        return Summary("Bottleneck", show(plan.bottleneck), gains, claim, facts)
    saved = plan.steinerized.relays - relays
    gains = [f"{saved:,} fewer than the ratio-2 plan"] if saved > 0 else []
    if on_terrain:
        gains = [f"Bottleneck {show(plan.bottleneck)}, {margin}"]
    else:
        facts = {"Bottleneck": show(plan.bottleneck), **facts}
    return Summary("Relays needed", counted(relays, "relay"), gains, claim, facts)


def margin_text(margin: float) -> str:
    return f"{LossFormat()(abs(margin))} {'to spare' if margin >= 0 else 'short'}"


def grade_counts(plan: Plan, radio: Radio) -> dict[Grade, int]:
    """How many links have each grade; all zero without elevation."""
    grades = plan.grades(radio)
    return {grade: 0 if grades is None else int(np.sum(grades == grade)) for grade in Grade}


def link_verdict(scenario: Scenario, plan: Plan) -> str:
    """How the links fare on the ground with this radio; empty without elevation."""
    counts = grade_counts(plan, scenario.radio)
    if not (links := sum(counts.values())):
        return ""
    found = [grade for grade in _FARING if counts[grade]]
    if len(found) > 1 and counts[Grade.GOOD]:  # the rest are good, which goes without saying
        found.pop()
    clauses = [f"{counts[grade]:,} {_FARING[grade][counts[grade] != 1]}" for grade in found]
    first = counts[found[0]]
    whole = {1: "The link", 2: "Both links"}.get(links, f"All {links:,} links")
    subject = whole if first == links else f"{first:,} of {links:,} links"
    clauses[0] = f"{subject} {_FARING[found[0]][first != 1]}"
    return " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]])) + "."


def figures_in_full(plan: Plan, show: LengthFormat) -> dict[str, str]:
    """For a terminal. Those that the plan lacks are empty."""
    cost = cost_format(plan.metric, show)
    bottleneck, relays = cost(plan.bottleneck, digits=6), f"{len(plan.relays):,}"
    unknown = plan.metric == TERRAIN and len(plan.links) and not plan.unaided
    proven = f" ({words})" if (words := optimality(plan)) else ""
    if plan.fewest_relays is None:
        bottleneck += proven
    else:
        relays += proven or f" (no plan has fewer than {plan.fewest_relays:,})"
    return {
        "Bottleneck": bottleneck,
        "Lower bound": cost(plan.lower_bound, digits=6, down=True),
        "With no relays": cost(math.nan if unknown else plan.unaided, digits=6),
        "Relays": relays,
        "Total length": show(plan.total_length, digits=6),
        "Algorithm": plan.algorithm,
        "Guarantee": plan.guarantee,
        "Time": time_text(plan.seconds),
    }


def figures_in_brief(goal: Goal, plan: Plan, show: CostFormat) -> str:
    relays = f", {counted(len(plan.relays), 'relay')}" if isinstance(goal, Limit) else ""
    return show(plan.bottleneck) + relays + ", breaks a rule" * breaks_a_rule(plan)


def bound_text(plan: Plan, show: CostFormat) -> str:
    fewest = plan.fewest_relays
    return show(plan.lower_bound, down=True) if fewest is None else counted(fewest, "relay")


def difference_text(goals: tuple[Goal, Goal], metric: str, change: float, extra_relays: int) -> str:
    """`change` is in dB on terrain, else in percent. Between two limits the relay count matters."""
    if all(isinstance(goal, Limit) for goal in goals):
        change, size = float(extra_relays), counted(abs(extra_relays), "relay")
    elif metric == TERRAIN:
        change, size = round(change, 1), LossFormat()(abs(change))
    else:
        places = 1 if abs(change) >= 1 else 2 if change else 0
        size = f"{abs(change):,.{places}f}%"
    return ("+" if change > 0 else "−" if change < 0 else "") + size


def time_text(seconds: float) -> str:
    if seconds >= 0.9995:
        return f"{seconds:,.2f} s"
    return f"{seconds * 1000:.{1 if seconds < 0.01 else 0}f} ms"


def pin_cost(plan: Plan, free: Plan, show: CostFormat) -> str:
    """What the pins cost against the plan found without them."""
    cost, figure = _cost(plan, free, show)
    return f"Pinning costs {cost or 'nothing'}: the free plan {figure}."


def rules_cost(plan: Plan, free: Plan, show: CostFormat) -> str:
    """The same for the network rules."""
    cost, figure = _cost(plan, free, show)
    return f"The network rules cost {cost or 'nothing'}: the plan without them {figure}."


def _cost(plan: Plan, free: Plan, show: CostFormat) -> tuple[str, str]:
    if plan.fewest_relays is not None:
        extra = len(plan.relays) - len(free.relays)
        return counted(extra, "relay") if extra > 0 else "", f"has {len(free.relays):,}"
    gap = _gap(plan.bottleneck - free.bottleneck, free.bottleneck, show)
    return gap, f"reaches {show(free.bottleneck)}"


def spare_relays(goal: Goal, plan: Plan, enough: int | None) -> str:
    """`enough` is a smaller count that is known to give the same bottleneck."""
    used = len(plan.relays) if enough is None else enough
    if not isinstance(goal, Budget) or used >= goal.relays or plan.stopped:
        return ""
    if not used:
        return "It would do as well with no relays."
    return f"{counted(used, 'relay')} would do as well as {goal.relays:,}."


def promise(algorithm: Algorithm, scenario: Scenario, question: Question) -> str:
    """What the algorithm guarantees for this question, before it runs."""
    rules = scenario.rules
    if question.metric == TERRAIN:
        return "No ratio is claimed on terrain."
    if rules.restrict_area and not algorithm.honours_area:
        return f"It ignores {rules.restrictions}."
    if scenario.network_rules and question.network_rules:
        if not algorithm.honours_network:
            return "It ignores the network rules."
        return "No ratio is claimed under network rules."
    if rules.on_land:
        return "No ratio is claimed for relays kept on land."
    if rules.restrict_area or len(rules.pins):
        return "No ratio is claimed under zones, candidate sites or pins."
    if isinstance(question.goal, Limit):
        return "Its guarantee is for a budget; for a range, see the bound."
    return f"{algorithm.guarantee}."


def question_label(question: Question, show: CostFormat, among: tuple[Question, ...] = ()) -> str:
    """With only the parts that tell it from the others, if there are others."""
    algorithm = ALGORITHMS.get(question.algorithm)
    parts = [algorithm.label if algorithm else question.algorithm]

    def varies(*fields: str, peers: tuple[Question, ...] = among) -> bool:
        return len({tuple(getattr(each, field) for field in fields) for each in peers}) > 1

    if not among or varies("metric"):
        parts.append(question.metric.capitalize())
    parts.append(question.goal.label(cost_format(question.metric, show)))
    options = _option_texts(question)
    twins = tuple(each for each in among if each.algorithm == question.algorithm)
    parts += [
        options[o] for o in (algorithm.options if algorithm else ()) if varies(o, peers=twins)
    ]
    parts += ["without the network rules"] * (not question.network_rules)
    return " · ".join(parts)


def options_in_brief(question: Question, options: tuple[str, ...]) -> str:
    unused = "seconds" if question.iterations else "iterations"
    return " · ".join(_option_texts(question)[option] for option in options if option != unused)


def _option_texts(question: Question) -> dict[str, str]:
    return {
        "epsilon": f"ε = {question.epsilon:g}",
        "seconds": f"{question.seconds:g} s",
        "seed": f"seed {question.seed}",
        "iterations": counted(question.iterations, "iteration") if question.iterations else "timed",
    }


def caption(scenario: Scenario, plan: Plan | None, among: tuple[Question, ...] = ()) -> str:
    title = question_label(scenario.question, scenario.length_format, among)
    if plan is None:
        return title
    return f"{title}: bottleneck {scenario.format_for(plan.metric)(plan.bottleneck)}"


def relays_for_radio(budgets: Ints, losses: Floats, radio: Radio) -> str:
    """What a budget curve on terrain, which never rises, says about how many relays to buy."""
    if not len(enough := budgets[losses <= radio.max_loss]):
        most, margin = counted(budgets[-1], "relay"), margin_text(radio.max_loss - losses[-1])
        return f"With {most}, the best plan found is still {margin} for this radio."
    if enough[0] == 0:
        return "This radio needs no relays."
    return (
        f"{counted(enough[0], 'relay')} {'is' if enough[0] == 1 else 'are'} enough for this radio."
    )


def axis_titles(geographic: bool) -> tuple[str, str]:
    return ("Longitude", "Latitude") if geographic else ("x", "y")


def _gains(plan: Plan, show: CostFormat) -> list[str]:
    gains, less = [], "less" if plan.metric == TERRAIN else "shorter"
    if gain := _gap(plan.unaided - plan.bottleneck, plan.unaided, show):
        gains.append(f"{gain} {less} than with no relays ({show(plan.unaided)})")
    elif len(plan.relays) and plan.unaided:
        gains.append(f"No gain over no relays ({show(plan.unaided)})")
    ratio_2 = plan.steinerized.bottleneck
    if gain := _gap(ratio_2 - plan.bottleneck, ratio_2, show):
        gains.append(f"{gain} below the ratio-2 plan ({show(ratio_2)})")
    return gains


def _gap(gap: float, base: float, show: CostFormat) -> str:
    """Between losses in dB, between lengths as a share of `base`; empty if too small to tell."""
    if isinstance(show, LossFormat):
        return show(gap) if gap > _NOTICEABLE_LOSS else ""
    return _percent(gap / base) if base and gap / base > _NOTICEABLE else ""


def _percent(share: float) -> str:
    if 0.9995 <= share < 1:
        return "Over 99.9%"
    return f"{share:.1%}" if share < 0.2 or 0.99 < share < 1 else f"{share:,.0%}"
