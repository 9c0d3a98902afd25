"""What follows from an edit, within the same undo step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planner.drawing.wording.network import storm_distance
from planner.geometry.arrays import Floats
from planner.geometry.globe.geodesy import earth_centred
from planner.model.question import DISTANCES, TERRAIN, Question
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.terrain.ground import Ground
from planner.terrain.radio import DEFAULT_RADIO, USUAL_SURROUNDINGS, Radio, usual_radio_at

_LEAST_LIMIT = 1.0  # dB; a radio's figures may add up to less, but a limit is positive
_SEPARATIONS_IN_RANGE = 3  # relays that must stand a range apart could form no chain
RANGES_ACROSS = 6  # what is to be covered, until the user gives a range


def first_ground_fields(scenario: Scenario, ground: Ground) -> dict[str, Any]:
    """Return the surroundings and the radio for a scenario that has had no elevation so far."""
    if scenario.ground is not None or scenario.surroundings is not None:
        return {}
    place = scenario.stations.points[0] if len(scenario.stations) else ground.outline()[0]
    radio = usual_radio_at(*place) if scenario.radio == DEFAULT_RADIO else scenario.radio
    return {"surroundings": USUAL_SURROUNDINGS, "radio": radio}


def first_separation(scenario: Scenario) -> float | None:
    """Return how far apart relays start once a failure is to be survived; None for the usual."""
    if not scenario.geographic:
        return None
    apart = storm_distance(scenario, scenario.question.goal.count(0))
    if reach := scenario.question.link_range:
        apart = min(apart, float(f"{reach / _SEPARATIONS_IN_RANGE:.1g}"))
    return apart if apart > scenario.separation else None


def limit_for(radio: Radio) -> float:
    """Return the loss limit at which every link is within the link budget."""
    return max(radio.max_loss, _LEAST_LIMIT)


def in_metric(question: Question, metric: str, scenario: Scenario) -> Question:
    """A question of cover stays one. Coming off the terrain, it takes a range to start with."""
    moved = question.in_metric(metric, limit_for(scenario.radio))
    if question.cover and not moved.cover:
        return replace(
            moved,
            cover=True,
            link_range=usual_length(scenario.every_place, scenario, RANGES_ACROSS),
        )
    return moved


def usual_length(points: Floats, scenario: Scenario, parts: int) -> float:
    """Return a round length, of which so many about span these points."""
    lengths = scenario.ruler.lengths(points, np.tile(points[0], (len(points), 1)))
    return float(f"{lengths.max() / parts or 1000:.1g}")


def by_distance(question: Question, scenario: Scenario) -> Question:
    return in_metric(question, DISTANCES[0], scenario) if question.on_terrain else question


def with_fields(before: Scenario, **fields: Any) -> Scenario:
    """The terrain metric goes with the ground, and a limit that was the radio's follows it."""
    if not fields.get("geographic", True):
        fields["rules"] = replace(fields.get("rules", before.rules), on_land=False)
    after = replace(before, **fields)
    grounded = after.ground is not None or before.ground is None

    def followed(question: Question) -> Question:
        if not grounded:
            return by_distance(question, after)
        if question.cover and after.ground and not before.ground:
            return in_metric(question, TERRAIN, after)
        if question.max_loss == limit_for(before.radio):
            return replace(question, max_loss=limit_for(after.radio))
        return question

    variants = tuple(map(followed, after.variants))
    if not grounded:  # those that differed only by the ground are now one
        variants = tuple(dict.fromkeys(variants)) if len(set(variants)) > 1 else ()
    return replace(after, question=followed(after.question), variants=variants)


def ignored_rules(before: Scenario, after: Scenario) -> str:
    """In words, those that an edit has turned on and the algorithm ignores; empty if none."""
    if (algorithm := ALGORITHMS.get(after.question.algorithm)) is None:
        return ""
    if not algorithm.honours_area and _area_rules(after) - _area_rules(before):
        return after.rules.restrictions
    if not algorithm.honours_network and _network_rules(after) - _network_rules(before):
        return "the network rules"
    return ""


def _area_rules(scenario: Scenario) -> set[str]:
    names = "zones", "only_candidates", "on_land", "within"
    return {rule for rule in names if getattr(scenario.rules, rule)}


def _network_rules(scenario: Scenario) -> set[str]:
    if (rules := scenario.network_rules) is None:
        return set()
    kinds = {
        "ends": rules.ends.any(),
        "gateways": rules.extra_gateways,
        "standing": rules.standing.any(),
    }
    kinds |= {"hops": rules.max_hops or 0, "survive": rules.survive}
    return {kind for kind, is_on in kinds.items() if is_on}


def middle_station(scenario: Scenario) -> int:
    """The one nearest to the middle of their extent, from which the farthest is about least."""
    points = scenario.stations.points
    points = earth_centred(points) if scenario.geographic else points
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return int(np.square(points - middle).sum(axis=1).argmin())


def variants_following(scenario: Scenario, question: Question) -> tuple[Question, ...]:
    """When `question` is asked, they follow in whatever they all shared with the one before."""
    before, variants = scenario.question, scenario.variants

    def shared(fields: Sequence[str], among: Sequence[Question]) -> dict[str, Any]:
        return {
            field: getattr(question, field)
            for field in fields
            if all(getattr(variant, field) == getattr(before, field) for variant in among)
        }

    def alike(other: Question) -> bool:
        """Whether its limit would be in the unit of the question's."""
        return other.limit_field == question.limit_field

    common = shared(("k", "epsilon", "seconds", "seed"), variants)
    limits = shared(("link_range", "max_loss"), list(filter(alike, variants)))
    metric = shared(("metric",), variants).get("metric")
    if question.cover != before.cover or any(each.cover != question.cover for each in variants):
        return ()  # they were made for the other goal
    common |= shared(("share", "unlinked"), variants)
    followed = tuple(
        replace(
            in_metric(variant, metric or variant.metric, scenario),
            **common,
            **(limits if alike(variant) and alike(before) else {}),
        )
        for variant in variants
    )
    # A limit would erase the difference between variants that compare budgets.
    return followed if _distinct(followed) >= _distinct(variants) else variants


def _distinct(questions: Sequence[Question]) -> int:
    """How many differ, other than in a budget that a limit only remembers."""
    return len({(each.goal, replace(each, k=0)) for each in questions})
