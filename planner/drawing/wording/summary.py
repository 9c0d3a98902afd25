"""A plan's figures in plain words."""

import math
from typing import NamedTuple

import numpy as np

from planner.drawing.wording.claims import optimality, proof
from planner.drawing.wording.mesh import groups_text
from planner.drawing.wording.network import close_relays
from planner.geometry.arrays import Floats, Ints
from planner.model.goals.goal import LINKS
from planner.model.plan import Plan
from planner.model.purchases import bought_text, dishes_needed, left_out_text, money, price_text
from planner.model.question import Question, cost_format
from planner.model.scenario import Scenario
from planner.model.units import (
    NOT_CLEAR,
    CostFormat,
    LengthFormat,
    LossFormat,
    counted,
    is_blocked,
)
from planner.solvers.registry import ALGORITHMS, Algorithm
from planner.terrain.radio import Grade, Radio

_UNDER_RULES = "Under your rules, it cannot promise how near the best it comes."
_FARING = {  # said of one link, and of several
    Grade.FAILING: ("fails", "fail"),
    Grade.MARGINAL: ("is marginal", "are marginal"),
    Grade.UNKNOWN: ("crosses unknown ground", "cross unknown ground"),
    Grade.HEARD: ("is heard", "are heard"),
    Grade.GOOD: ("is good", "are good"),
}


class Summary(NamedTuple):
    """The texts of the answer's card: its main figure, gains, proof and further facts."""

    heading: str
    figure: str
    gains: list[str]
    proof: str
    facts: dict[str, str]


def summary(scenario: Scenario, plan: Plan) -> Summary:
    """Return what the answer's card and its details say about a plan."""
    model, goal, figures = scenario.link_model_for(plan.metric), plan.goal, plan.all_figures
    margin = "" if model.link_budget is None else margin_text(model.link_budget - plan.bottleneck)
    facts = goal.facts(figures, model.show, margin)
    if total := price_text(scenario, plan):
        facts["Price"] = total
    if len(plan.links):
        facts["Total length"] = scenario.length_format(plan.total_length)
    facts |= _search_facts(plan, model.show)
    if "trees_solved" in plan.stats:
        facts["Trees solved"] = f"{plan.stats['trees_solved']:,.0f}"
    figure, gains = (
        goal.score_text(plan.score, model.show),
        goal.gains(figures, model.show, margin),
    )
    heading, prices = _heading(plan), scenario.terrain.prices
    if heading == "Price":
        heading += ", at example prices" if prices and prices.is_example else ""
    elif total:
        heading += " · price unknown" if plan.price is None else f" · {money(scenario, plan.price)}"
    return Summary(heading, figure, gains, proof(scenario, plan), facts)


def _heading(plan: Plan) -> str:
    """Return the heading of a plan's main figure. Over ground, those in range may not be joined."""
    is_by_distance = plan.goal.leaves_out and plan.forecast and not plan.on_terrain
    return "Stations in range" if is_by_distance else plan.goal.heading


def headline(scenario: Scenario, plan: Plan, told: Summary) -> tuple[str, bool]:
    """Return the one sentence that matters most about a plan, and whether it is bad news."""
    counts, verdict = grade_counts(plan, scenario.radio), link_verdict(scenario, plan)
    if plan.breaks_a_rule and plan.notes:
        return " ".join(plan.notes), True
    if plan.goal.stands:
        return groups_text(scenario, plan), False
    if plan.goal.buys and not counts[Grade.FAILING]:
        return _what_it_buys(scenario, plan, told), False
    # Relays that cover reach as far as they can, so a marginal link is no news.
    if (
        counts[Grade.FAILING]
        or counts[Grade.UNKNOWN]
        or (counts[Grade.MARGINAL] and not plan.cover)
    ):
        return verdict, bool(counts[Grade.FAILING])
    if close := close_relays(scenario, plan):
        return close, False
    if plan.cover:
        return plan.notes[0] if plan.notes else f"{told.gains[0]}.", False
    if counts[Grade.HEARD]:
        return verdict, False
    if verdict and plan.forecast:
        spare = margin_text(scenario.radio.max_loss - float(plan.forecast.net_losses.max()))
        survives = scenario.network_rules and scenario.network_rules.survive
        return (
            f"{verdict[:-1]}, with {spare}{', and it survives a failure' if survives else ''}.",
            False,
        )
    return told.proof, False


def _what_it_buys(scenario: Scenario, plan: Plan, told: Summary) -> str:
    """Return what a plan buys, and then whom it leaves out or else how its links fare."""
    bought, dishes = bought_text(plan), dishes_needed(scenario, plan)
    bought += f"; {dishes:,} dishes are extra" if dishes else ""
    rest = left_out_text(scenario, plan, 3) or link_verdict(scenario, plan) or told.proof
    return f"{bought[0].upper()}{bought[1:]}. {rest}"


def falls_short(scenario: Scenario, plan: Plan) -> bool:
    """Return whether the best plan on terrain for a budget of relays has links that fail."""
    is_budget = (
        plan.on_terrain
        and plan.goal.subject == LINKS
        and plan.goal.limit == math.inf
        and not scenario.rules.survive
    )
    return is_budget and bool(grade_counts(plan, scenario.radio)[Grade.FAILING])


def margin_text(margin: float) -> str:
    """Return a margin in words, such as "3.0 dB to spare" or "3.0 dB short"."""
    if is_blocked(margin):
        return NOT_CLEAR
    return f"{LossFormat()(abs(margin))} {'to spare' if margin >= 0 else 'short'}"


def grade_counts(plan: Plan, radio: Radio) -> dict[Grade, int]:
    """Return how many links have each grade; all zero without elevation."""
    grades = plan.grades(radio)
    return {grade: 0 if grades is None else int(np.sum(grades == grade)) for grade in Grade}


def link_verdict(scenario: Scenario, plan: Plan) -> str:
    """Return in words how the links fare on the ground; empty unless they are planned on it."""
    counts = grade_counts(plan, scenario.radio)
    if plan.goal.stands or not (links := sum(counts.values())):
        return ""
    found = [grade for grade in _FARING if counts[grade]]
    if len(found) > 1 and counts[Grade.GOOD]:  # the rest are good, which goes without saying
        found.pop()
    clauses = [f"{counts[grade]:,} {_FARING[grade][counts[grade] != 1]}" for grade in found]
    first = counts[found[0]]
    whole = {1: "The link", 2: "Both links"}.get(links, f"All {links:,} links")
    subject = whole if first == links else f"{first:,} of {links:,} links"
    clauses[0] = f"{subject} {_FARING[found[0]][first != 1]}"
    verdict = " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]])) + "."
    blocked = np.count_nonzero(plan.forecast.is_blocked) if plan.forecast else 0
    which = "It is" if links == 1 else f"{blocked:,} {'is' if blocked == 1 else 'are'}"
    return f"{verdict} {which} {NOT_CLEAR}." if blocked else verdict


def figures_in_full(plan: Plan, show: LengthFormat) -> dict[str, str]:
    """Return a plan's figures for a terminal, by their headings. Those it lacks are empty."""
    proven = f" ({words})" if (words := optimality(plan)) else ""
    own = plan.goal.figures_in_full(plan.all_figures, cost_format(plan.metric, show), proven)
    return {
        **{_heading(plan) if it == plan.goal.heading else it: text for it, text in own.items()},
        "Total length": show(plan.total_length, digits=6),
        "Algorithm": plan.algorithm,
        "Guarantee": plan.guarantee,
        **_search_facts(plan, cost_format(plan.metric, show)),
    }


def _search_facts(plan: Plan, show: CostFormat) -> dict[str, str]:
    """Return the margin that spare relays bought, if any, and the time that the search took."""
    facts, stats = {}, plan.stats
    if stats.keys() >= {"covered_within", "relays_to_cover_all"}:
        facts["Margin"] = (
            f"It holds at {show(stats['covered_within'])}; "
            f"{counted(int(stats['relays_to_cover_all']), 'relay')} would do without margin"
        )
    return facts | {"Time": time_text(plan.seconds) + (", cut short" if plan.cut_short else "")}


def relay_figures(scenario: Scenario, plan: Plan, most: int) -> dict[str, list[str]]:
    """Return columns for the first relays: what each adds, and how far it is from a road."""
    columns, within = {}, scenario.rules.within
    if plan.cover:
        adds = plan.cover.adds[len(scenario.stations) :][:most]
        columns["Cover it adds"] = [
            _added(plan, relay, share) for relay, share in enumerate(adds.tolist())
        ]
    if within and within.lines and len(plan.relays):
        distances = within.distances(plan.relays[:most], scenario.surface)
        if scenario.geographic:
            distances = (
                scenario.height_format.factor * scenario.height_format.in_unit(distances).round()
            )
        columns["From a road"] = [scenario.length_format(each, 3) for each in distances.tolist()]
    return columns


def what_relays_add(scenario: Scenario, plan: Plan, most: int = 12) -> str:
    """Return a sentence with what each relay covers that no other site does, the greatest first."""
    if not (plan.cover and len(plan.relays)):
        return ""
    adds = plan.cover.adds[len(scenario.stations) :]
    each = [
        f"{plan.relay_name(relay)[:20]}\N{NO-BREAK SPACE}{_added(plan, relay, adds[relay])}"
        for relay in np.argsort(-adds, kind="stable")[:most].tolist()
    ]
    return f"Each relay adds: {', '.join(each)}{', …' if len(adds) > most else '.'}"


def _added(plan: Plan, relay: int, share: float) -> str:
    """Return the cover that a relay adds, or "only links" if a free one just joins others."""
    if not share and relay >= plan.pinned and "covered_within" in plan.stats:
        return "margin"
    only_links = not share and relay >= plan.pinned and len(plan.links)
    return "only links" if only_links else f"{share:.1%}"


def figures_in_brief(plan: Plan, show: CostFormat) -> str:
    """Return a plan's main figure and its score in a few words, noting any broken rule."""
    figures = plan.goal.main_text(plan.all_figures, show), plan.goal.score_text(plan.score, show)
    return ", ".join(dict.fromkeys(figures)) + (", breaks a rule" if plan.breaks_a_rule else "")


def time_text(seconds: float) -> str:
    """Return a duration as text, in seconds or, under one, in milliseconds."""
    if seconds >= 0.9995:
        return f"{seconds:,.2f} s"
    return f"{seconds * 1000:.{1 if seconds < 0.01 else 0}f} ms"


def pin_cost(plan: Plan, free: Plan, show: CostFormat) -> str:
    """Return a sentence on what the pins cost, against the plan `free` of them."""
    cost, figure = _cost(plan, free, show)
    return f"Pinning costs {cost or 'nothing'}: the plan without pins {figure}."


def rules_cost(plan: Plan, free: Plan, show: CostFormat) -> str:
    """Return a sentence on what the network rules cost, against the plan `free` of them."""
    cost, figure = _cost(plan, free, show)
    return f"The network rules cost {cost or 'nothing'}: the plan without them {figure}."


def within_cost(plan: Plan, free: Plan, show: CostFormat) -> str:
    """Return a sentence on what keeping to some land or roads costs, against the `free` plan."""
    cost, figure = _cost(plan, free, show)
    return f"Keeping to these places costs {cost or 'nothing'}: the plan without that {figure}."


def _cost(plan: Plan, free: Plan, show: CostFormat) -> tuple[str, str]:
    has = plan.goal.achievement(free.score, show)
    return plan.goal.excess_text(plan.score, free.score, show), has


def spare_relays(plan: Plan, enough: int | None) -> str:
    """Return a sentence if the budget is more than needed. `enough` is known to do as well."""
    goal, used = plan.goal, len(plan.relays) if enough is None else enough
    if used >= goal.budget_or(0) or plan.stopped or plan.cut_short or len(plan.left_out):
        return ""
    if not used:
        return "It would do as well with no relays."
    return f"{counted(used, 'relay')} would do as well as {goal.relays:,}."


def promise(algorithm: Algorithm, scenario: Scenario, question: Question) -> str:
    """Return in words what the algorithm guarantees for this question, before it runs."""
    rules = scenario.rules
    if question.goal.covers or question.goal.buys:
        return question.goal.caveat
    if question.on_terrain:
        return ""
    if rules.restrict_area and not algorithm.honours_area:
        return f"It ignores {rules.restrictions}."
    if scenario.network_rules and question.network_rules:
        if not algorithm.honours_network:
            return "It ignores the network rules."
        return _UNDER_RULES
    if rules.restricts_placement:
        return _UNDER_RULES
    return question.goal.caveat or f"{algorithm.guarantee}."


def question_label(question: Question, show: LengthFormat, among: tuple[Question, ...] = ()) -> str:
    """Return a question's algorithm and goal as a label, with what sets it apart `among` others."""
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
    parts += question.differences.phrases(show.heights)
    parts += ["without the network rules"] if not question.network_rules else []
    return " · ".join(parts)


def options_in_brief(question: Question, options: tuple[str, ...]) -> str:
    """Return a question's values of these solver options as a label, less those not in use."""
    unsaid = "seconds" if question.iterations else "iterations", "seed" if not question.seed else ""
    return " · ".join(_option_texts(question)[each] for each in options if each not in unsaid)


def _option_texts(question: Question) -> dict[str, str]:
    return {
        "epsilon": f"ε = {question.epsilon:g}",
        "seconds": f"{question.seconds:g} s" if question.seconds else "until it settles",
        "seed": f"seed {question.seed}",
        "iterations": counted(question.iterations, "iteration")
        if question.iterations
        else "no count",
    }


def caption(scenario: Scenario, plan: Plan | None, among: tuple[Question, ...] = ()) -> str:
    """Return a picture's caption: the question's label, then what any plan achieves."""
    title = question_label(scenario.question, scenario.length_format, among)
    if plan is None:
        return title
    return f"{title}: {plan.goal.outcome(plan.all_figures, scenario.format_for(plan.metric))}"


def relays_for_radio(budgets: Ints, losses: Floats, radio: Radio) -> str:
    """Return a sentence on how many relays a radio needs, from a never-rising curve of losses."""
    if not len(enough := budgets[losses <= radio.max_loss]):
        most, margin = counted(budgets[-1], "relay"), margin_text(radio.max_loss - losses[-1])
        return f"With {most}, the best plan found is still {margin} for this radio."
    if enough[0] == 0:
        return "This radio needs no relays."
    return (
        f"{counted(enough[0], 'relay')} {'is' if enough[0] == 1 else 'are'} enough for this radio."
    )
