"""Sets of variants to compare, made from the scenario's own question."""

from collections.abc import Callable
from dataclasses import replace

from planner.model.differences import Differences
from planner.model.goals.goal import LINKS
from planner.model.limits import MAX_VARIANTS, QUICKLY_PROVEN
from planner.model.question import DISTANCES, TERRAIN, Question
from planner.model.revising import by_distance, in_metric
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.terrain.radio import MAX_ANTENNA_HEIGHT

Variants = tuple[Question, ...]
ON_THE_GROUND = "By distance, by terrain"
NETWORK_RULES = "With and without the network rules"
_LOW_MAST = 4.0  # metres


def overview(scenario: Scenario) -> Variants:
    """Return the default variants: the quick plan against the better ones."""
    if scenario.goal.subject != LINKS:
        return budgets(scenario)
    if scenario.question.on_terrain:
        return distance_and_terrain(scenario)
    names = ("binary-heap", "sqrt3", "best", "exact")
    return tuple(variant for variant in _applicable(scenario) if variant.algorithm in names)


def algorithms(scenario: Scenario) -> Variants:
    """Return a variant for each algorithm that applies, as many as fit.

    On terrain only one applies, so it stands beside those that go by distance.
    """
    variants = _applicable(scenario)
    last = distance_and_terrain(scenario)[1:] if scenario.question.on_terrain else ()
    room = MAX_VARIANTS - len(last)
    if len(variants) > room:
        variants = [variant for variant in variants if variant.algorithm != "sqrt3-scan"]
    if len(variants) > room:
        variants = [variant for variant in variants if variant.algorithm != "du-wang"]
    return (*variants[:room], *last)


def metrics(scenario: Scenario) -> Variants:
    """Return a quick variant and a Best one for each metric of distance."""
    return tuple(
        replace(in_metric(scenario.question, metric, scenario), algorithm=name)
        for metric in DISTANCES
        for name in ("binary-heap", "best")
    )


def budgets(scenario: Scenario) -> Variants:
    """Return the scenario's question, and the same for about 1.5, 2 and 3 times the relays."""
    question = scenario.question
    larger = (question.with_more_relays(by) for by in (1.5, 2, 3))
    return tuple(dict.fromkeys([question, *larger]))


def masts(scenario: Scenario) -> Variants:
    """Return the question with relays' antennas as they are, and at 1.5, 2 and 3 times that."""
    usual = max(scenario.terrain.relay_height, _LOW_MAST)
    heights = dict.fromkeys(
        min(scenario.height_format.usual_mast(usual * by), MAX_ANTENNA_HEIGHT) for by in (1.5, 2, 3)
    )
    higher = (
        replace(scenario.question, differences=Differences(relay_height=it)) for it in heights
    )
    return scenario.question, *higher


def distance_and_terrain(scenario: Scenario) -> Variants:
    """Return the question by distance and on terrain.

    A loss limit has no range to match it, so then both get the budget.
    """
    question = by_distance(scenario.question, scenario)
    return question, in_metric(question, TERRAIN, scenario)


def network_rules(scenario: Scenario) -> Variants:
    """Return the question for Best, without and with the network rules."""
    question = replace(scenario.question, algorithm="best")
    return replace(question, network_rules=False), replace(question, network_rules=True)


def presets_for(scenario: Scenario) -> list[str]:
    """Return the names of the presets that can matter for `scenario`."""
    ruled = scenario.asking(network_rules=True)
    needs = {ON_THE_GROUND: scenario.ground, NETWORK_RULES: ruled.network_rules}
    if scenario.goal.subject != LINKS:  # only one algorithm covers or buys
        needs |= dict.fromkeys(("Algorithms", "Metrics", "Budgets"))
    if scenario.goal.chooses_masts or not scenario.ground:
        needs["Masts"] = None
    if scenario.goal.buys:
        needs[ON_THE_GROUND] = None
    return [name for name in PRESETS if needs.get(name, True) is not None]


PRESETS: dict[str, Callable[[Scenario], Variants]] = {
    "Overview": overview,
    "Algorithms": algorithms,
    "Metrics": metrics,
    "Budgets": budgets,
    "Masts": masts,
    ON_THE_GROUND: distance_and_terrain,
    NETWORK_RULES: network_rules,
}


def _applicable(scenario: Scenario) -> list[Question]:
    """Return the question by distance for each algorithm that can answer it in good time."""
    question, pins = by_distance(scenario.question, scenario), len(scenario.rules.pins)
    return [
        replace(question, algorithm=name)
        for name, algorithm in ALGORITHMS.items()
        if not algorithm.refusal(question, len(scenario.stations), pins)
        and not (algorithm.untimed and question.goal.relays - pins > QUICKLY_PROVEN)
    ]
