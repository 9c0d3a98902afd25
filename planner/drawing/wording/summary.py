"""A plan's figures in plain words. Only here does the wording tell a budget from a limit."""

from typing import NamedTuple

import numpy as np

from planner.model.goal import Goal, Limit
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.rules import RELAY_PREFIX
from planner.model.scenario import Scenario
from planner.model.units import LengthFormat, counted
from planner.solvers.registry import ALGORITHMS, Algorithm
from planner.terrain.radio import Grade

_NOTICEABLE = 5e-4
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


def summary(scenario: Scenario, plan: Plan) -> Summary:
    show, question, relays = scenario.length_format, scenario.question, len(plan.relays)
    facts = {"Total length": show(plan.total_length), "Time": time_text(plan.seconds)}
    if "trees_solved" in plan.stats:
        facts["Trees solved"] = f"{plan.stats['trees_solved']:,.0f}"
    pins = " that keeps these pins" if plan.pinned else ""
    if plan.fewest_relays is None:
        budget = counted(question.k, "relay")
        proof = f"No plan with {budget}{pins} can beat {show(plan.lower_bound, down=True)}."
        if plan.optimal:
            proof = f"Optimal: no plan with {budget}{pins} is shorter."
        facts = {"Relays used": f"{relays:,} of {question.k:,}", **facts}
        return Summary("Bottleneck", show(plan.bottleneck), _gains(plan, show), proof, facts)
    proof = f"No plan{pins} meets this range with fewer than {plan.fewest_relays:,}."
    if plan.optimal:
        proof = f"Optimal: no plan{pins} meets this range with fewer."
    saved = plan.steinerized.relays - relays
    gains = [f"{saved:,} fewer than the ratio-2 plan"] if saved > 0 else []
    facts = {"Bottleneck": show(plan.bottleneck), **facts}
    return Summary("Relays needed", counted(relays, "relay"), gains, proof, facts)


def grade_counts(scenario: Scenario, plan: Plan) -> dict[Grade, int]:
    """How many links have each grade; all zero without elevation."""
    grades = plan.grades(scenario.radio)
    return {grade: 0 if grades is None else int(np.sum(grades == grade)) for grade in Grade}


def link_verdict(scenario: Scenario, plan: Plan) -> str:
    """How the links fare on the ground with this radio; empty without elevation."""
    counts = grade_counts(scenario, plan)
    if not (links := sum(counts.values())):
        return ""
    found = [grade for grade in _FARING if counts[grade] and grade != Grade.GOOD] or [Grade.GOOD]
    clauses = [f"{counts[grade]:,} {_FARING[grade][counts[grade] != 1]}" for grade in found]
    first = counts[found[0]]
    whole = {1: "The link", 2: "Both links"}.get(links, f"All {links:,} links")
    subject = whole if first == links else f"{first:,} of {links:,} links"
    clauses[0] = f"{subject} {_FARING[found[0]][first != 1]}"
    return " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]])) + "."


def figures_in_full(plan: Plan, show: LengthFormat) -> dict[str, str]:
    """For a terminal. Those that the plan lacks are empty."""
    bottleneck, relays = show(plan.bottleneck, digits=6), f"{len(plan.relays):,}"
    proven = " (proven optimal)" if plan.optimal else ""
    if plan.fewest_relays is None:
        bottleneck += proven
    else:
        relays += proven or f" (no plan has fewer than {plan.fewest_relays:,})"
    return {
        "Bottleneck": bottleneck,
        "Lower bound": show(plan.lower_bound, digits=6, down=True),
        "With no relays": show(plan.unaided, digits=6),
        "Relays": relays,
        "Total length": show(plan.total_length, digits=6),
        "Algorithm": plan.algorithm,
        "Guarantee": plan.guarantee,
        "Time": time_text(plan.seconds),
    }


def figures_in_brief(goal: Goal, plan: Plan, show: LengthFormat) -> str:
    relays = f", {counted(len(plan.relays), 'relay')}" if isinstance(goal, Limit) else ""
    return show(plan.bottleneck) + relays


def bound_text(plan: Plan, show: LengthFormat) -> str:
    fewest = plan.fewest_relays
    return show(plan.lower_bound, down=True) if fewest is None else counted(fewest, "relay")


def difference_text(goals: tuple[Goal, Goal], percent: float, extra_relays: int) -> str:
    """Of two plans. Between two limits what matters is the relay count, not the bottleneck."""
    if all(isinstance(goal, Limit) for goal in goals):
        change, size = float(extra_relays), counted(abs(extra_relays), "relay")
    else:
        places = 1 if abs(percent) >= 1 else 2 if percent else 0
        change, size = percent, f"{abs(percent):,.{places}f}%"
    return ("+" if change > 0 else "−" if change < 0 else "") + size


def time_text(seconds: float) -> str:
    if seconds >= 0.9995:
        return f"{seconds:,.2f} s"
    return f"{seconds * 1000:.{1 if seconds < 0.01 else 0}f} ms"


def pin_cost(plan: Plan, free: Plan, show: LengthFormat) -> str:
    """What the pins cost against the plan found without them."""
    if plan.fewest_relays is not None:
        extra = len(plan.relays) - len(free.relays)
        cost = counted(extra, "relay") if extra > 0 else "nothing"
        return f"Pinning costs {cost}: the free plan has {len(free.relays):,}."
    extra_length = plan.bottleneck / free.bottleneck - 1 if free.bottleneck else 0
    cost = _percent(extra_length) if extra_length > _NOTICEABLE else "nothing"
    return f"Pinning costs {cost}: the free plan reaches {show(free.bottleneck)}."


def promise(algorithm: Algorithm, scenario: Scenario, question: Question) -> str:
    """What the algorithm guarantees for this question, before it runs."""
    rules = scenario.rules
    if rules.restrict_area and not algorithm.honours_area:
        return "It ignores zones and candidate sites."
    if rules.restrict_area or len(rules.pins):
        return "No ratio is claimed under zones, candidate sites or pins."
    if isinstance(question.goal, Limit):
        return "Its guarantee is for a budget; for a range, see the bound."
    return f"{algorithm.guarantee}."


def question_label(question: Question, show: LengthFormat, among: tuple[Question, ...] = ()) -> str:
    """With only the parts that tell it from the others, if there are others."""
    algorithm = ALGORITHMS.get(question.algorithm)
    parts = [algorithm.label if algorithm else question.algorithm]

    def varies(*fields: str, peers: tuple[Question, ...] = among) -> bool:
        return len({tuple(getattr(each, field) for field in fields) for each in peers}) > 1

    if not among or varies("metric"):
        parts.append(question.metric.capitalize())
    parts.append(question.goal.label(show))
    options = {
        "epsilon": f"ε = {question.epsilon:g}",
        "seconds": f"{question.seconds:g} s",
        "seed": f"seed {question.seed}",
        "iterations": counted(question.iterations, "iteration") if question.iterations else "timed",
    }
    twins = tuple(each for each in among if each.algorithm == question.algorithm)
    parts += [
        options[o] for o in (algorithm.options if algorithm else ()) if varies(o, peers=twins)
    ]
    return " · ".join(parts)


def caption(scenario: Scenario, plan: Plan | None, among: tuple[Question, ...] = ()) -> str:
    title = question_label(scenario.question, scenario.length_format, among)
    return f"{title}: bottleneck {scenario.length_format(plan.bottleneck)}" if plan else title


def relay_name(index: int) -> str:
    return f"{RELAY_PREFIX}{index + 1}"


def axis_titles(geographic: bool) -> tuple[str, str]:
    return ("Longitude", "Latitude") if geographic else ("x", "y")


def relay_cells(plan: Plan, index: int) -> list[str]:
    """Its name and its two coordinates."""
    style = ".6f" if plan.geographic else ".10g"
    return [relay_name(index), *(format(value, style) for value in plan.relays[index])]


def _gains(plan: Plan, show: LengthFormat) -> list[str]:
    gains = []
    if plan.unaided and (gain := 1 - plan.bottleneck / plan.unaided) > _NOTICEABLE:
        gains.append(f"{_percent(gain)} shorter than with no relays ({show(plan.unaided)})")
    elif len(plan.relays):
        gains.append(f"No gain over no relays ({show(plan.unaided)})")
    ratio_2 = plan.steinerized.bottleneck
    if ratio_2 and (gain := 1 - plan.bottleneck / ratio_2) > _NOTICEABLE:
        gains.append(f"{_percent(gain)} below the ratio-2 plan ({show(ratio_2)})")
    return gains


def _percent(share: float) -> str:
    if 0.9995 <= share < 1:
        return "Over 99.9%"
    return f"{share:.1%}" if share < 0.2 or 0.99 < share < 1 else f"{share:.0%}"
