"""The rules for changing a scenario or its question, which the window and scripts share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats
from planner.model.differences import NO_DIFFERENCES
from planner.model.prices import PriceList
from planner.model.question import DISTANCES, JOINING_ALL, TERRAIN, Question
from planner.model.scenario import Scenario
from planner.terrain.radio import Radio

_LEAST_LIMIT = 1.0  # dB; a radio's figures may add up to less, but a limit is positive
_RANGES_ACROSS = 6  # what is to be covered, until the user gives a range


def revised(before: Scenario, **fields: Any) -> Scenario:
    """Return the scenario with these fields, and with all that follows from them.

    Unless a question is among them, the terrain metric comes and goes with the ground, and a
    limit that was the radio's link budget follows the radio.
    """
    if fields.get("surface", before.surface) is not before.surface:
        fields.setdefault("unit", "")
        fields["rules"] = replace(fields.get("rules", before.rules), on_land=False)
    after = replace(before, **fields)
    has_lost_ground = before.ground is not None and after.ground is None

    def followed(question: Question) -> Question:
        if has_lost_ground:
            return by_distance(question, after)
        if (question.goal.covers or question.goal.stands) and after.ground and not before.ground:
            question = in_metric(question, TERRAIN, after)
        if question.max_loss == limit_for(before.radio):
            return question.with_fields(max_loss=limit_for(after.radio))
        return question

    variants = tuple(map(followed, after.variants))
    if has_lost_ground:  # those that differed only by the ground are now one
        variants = tuple(dict.fromkeys(variants)) if len(set(variants)) > 1 else ()
    question = after.question if "question" in fields else followed(after.question)
    after = replace(after, question=question, variants=variants)
    if after.geographic and after.rules.survive and after.rules.separation is None:
        # Written down, so that it holds still while stations move and the budget changes.
        after = replace(after, rules=replace(after.rules, separation=after.separation))
    return after


def in_variant(scenario: Scenario, variant: Question) -> Scenario:
    """Return the scenario as a variant has it: with its question, radio, heights and rules."""
    asked, own = replace(scenario, question=variant), variant.differences
    if own == NO_DIFFERENCES:
        return asked
    asked = revised(
        asked, terrain=own.terrain_from(asked.terrain), rules=own.rules_from(asked.rules)
    )
    return replace(asked, variants=scenario.variants)


def limit_for(radio: Radio) -> float:
    """Return the loss limit at which every link is within the link budget."""
    return max(radio.max_loss, _LEAST_LIMIT)


def in_metric(question: Question, metric: str, scenario: Scenario) -> Question:
    """Return the question in another metric.

    Going onto terrain, a range becomes the link budget. Coming off it, a loss limit becomes a
    budget of relays or, to cover, a range to start with.
    """
    if (metric == TERRAIN) == question.on_terrain:
        return question.with_fields(metric=metric)
    if metric != TERRAIN:
        reach = _first_range(scenario) if question.goal.covers else None
        fields = JOINING_ALL | {"cover": question.goal.covers, "as_it_stands": question.goal.stands}
        return question.with_fields(metric=metric, max_loss=None, link_range=reach, **fields)
    limit = limit_for(scenario.radio) if question.link_range or question.goal.stands else None
    return question.with_fields(metric=metric, algorithm="best", link_range=None, max_loss=limit)


def by_distance(question: Question, scenario: Scenario) -> Question:
    """Return the question in the Euclidean metric if it is on terrain, and else as it is."""
    return in_metric(question, DISTANCES[0], scenario) if question.on_terrain else question


def to_cover(question: Question, scenario: Scenario) -> Question:
    """Return the question as one of cover: on the terrain if there is some, and with a limit."""
    return question if question.goal.covers else _within_limit(question, scenario, cover=True)


def as_it_stands(
    question: Question, scenario: Scenario, link_range: float | None = None
) -> Question:
    """Return the question of what works today: heard links, and any that a range or ground give."""
    fields = JOINING_ALL | {"as_it_stands": True, "algorithm": "best", "link_range": link_range}
    if link_range or not scenario.ground:
        return question.with_fields(metric=DISTANCES[0], max_loss=None, **fields)
    return question.with_fields(metric=TERRAIN, max_loss=limit_for(scenario.radio), **fields)


def to_join_most(question: Question, scenario: Scenario, spend: float | None = None) -> Question:
    """Return the question of joining the most: for a sum if it has prices, and else by relays."""
    if question.goal.leaves_out and not question.goal.stands:
        return question
    if prices := scenario.terrain.prices if scenario.ground else None:
        return to_spend(question, scenario, prices, spend)
    return _within_limit(question, scenario, most=True)


def to_spend(
    question: Question, scenario: Scenario, prices: PriceList, spend: float | None
) -> Question:
    """Return the question of joining the most for `spend`, or else for what its relays cost."""
    return to_buy(question, scenario, spend=spend or max(question.k, 1) * prices.usual_relay)


def joining_most(scenario: Scenario) -> Question:
    """Return the question of joining the most with a scenario's budget of relays, on terrain."""
    return scenario.question.with_fields(most=True, max_loss=limit_for(scenario.radio))


def _within_limit(question: Question, scenario: Scenario, **goal: bool) -> Question:
    """Return the question for best with this goal: on any terrain, unless it has a range."""
    fields: dict[str, Any] = JOINING_ALL | goal | {"algorithm": "best"}
    if scenario.ground and question.link_range is None:
        limit = question.max_loss or limit_for(scenario.radio)
        return question.with_fields(metric=TERRAIN, max_loss=limit, **fields)
    return question.with_fields(link_range=question.link_range or _first_range(scenario), **fields)


def to_buy(question: Question, scenario: Scenario, **fields: Any) -> Question:
    """Return the question with the goal of these fields: `cheapest`, or a sum to `spend`.

    It is on the terrain, and within the link budget unless it has a loss limit.
    """
    limit = question.max_loss or limit_for(scenario.radio)
    on_terrain = {"metric": TERRAIN, "algorithm": "best", "link_range": None, "max_loss": limit}
    return question.with_fields(**JOINING_ALL | on_terrain | fields)


def without_masts(question: Question) -> Question:
    """Return the nearest question that needs no prices: for relays, where it was for money."""
    return question.with_fields(cheapest=False, spend=None, most=question.goal.leaves_out)


def to_join(question: Question) -> Question:
    """Return a question of cover as one with the same budget for joining the stations."""
    if not question.goal.covers:
        return question
    return question.with_fields(cover=False, link_range=None, max_loss=None)


def asked_with(scenario: Scenario, fields: Mapping[str, Any], covers: bool) -> Question:
    """Return the scenario's question with these of its fields given all at once, as a script does.

    It is a question of cover if it `covers`, or did so already and is not now asked to buy.
    """
    question, buys = scenario.question, fields.keys() & {"cheapest", "spend"}
    if covers or (question.goal.covers and not buys):
        question = _covering_with(scenario, fields)
    elif buys:
        question = to_buy(question, scenario)
    elif "metric" in fields or "max_loss" in fields:
        question = in_metric(question, fields.get("metric", TERRAIN), scenario)
    question = question.overridden(**fields)
    if question.goal.buys and "algorithm" not in fields:
        question = question.with_fields(algorithm="best")
    is_timed = "seconds" in fields and "iterations" not in fields
    return question.with_fields(iterations=None) if is_timed else question


def usual_length(points: Floats, scenario: Scenario, parts: int) -> float:
    """Return a round length, of which so many about span these points."""
    lengths = scenario.ruler.lengths(points, np.tile(points[0], (len(points), 1)))
    return float(f"{lengths.max() / parts or 1000:.1g}")


def _first_range(scenario: Scenario) -> float:
    places = scenario.every_place
    return usual_length(places if len(places) else np.zeros((1, 2)), scenario, _RANGES_ACROSS)


def _covering_with(scenario: Scenario, fields: Mapping[str, Any]) -> Question:
    """Return a question of cover in the metric that the fields imply. It invents no range."""
    question = scenario.question
    if not (question.goal.covers or fields.keys() & {"k", "share"}):
        raise PlannerError("Give either a budget of relays (-k) or a share to cover (--share).")
    if "metric" in fields:
        metric = fields["metric"]
    elif "link_range" in fields:
        metric = DISTANCES[0] if question.on_terrain else question.metric
    elif "max_loss" in fields or (scenario.ground and not question.goal.covers):
        metric = TERRAIN
    else:
        metric = question.metric
    if metric == TERRAIN:
        reach, limit = None, question.max_loss or limit_for(scenario.radio)
    else:
        reach, limit = fields.get("link_range", question.link_range), None
    return question.with_fields(
        **JOINING_ALL | {"cover": True},
        algorithm="best",
        metric=metric,
        link_range=reach,
        max_loss=limit,
    )
