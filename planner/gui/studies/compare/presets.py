"""Sets of variants to compare, made from the scenario's own question."""

from collections.abc import Callable
from dataclasses import replace

from planner.model.limits import MAX_VARIANTS
from planner.model.question import DISTANCES, Question
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS

Variants = tuple[Question, ...]


def overview(scenario: Scenario) -> Variants:
    """The quick plan against the better ones."""
    names = ("binary-heap", "sqrt3", "best", "exact")
    return tuple(variant for variant in _applicable(scenario) if variant.algorithm in names)


def algorithms(scenario: Scenario) -> Variants:
    variants = _applicable(scenario)
    if len(variants) > MAX_VARIANTS:
        variants = [variant for variant in variants if variant.algorithm != "sqrt3-scan"]
    return tuple(variants[:MAX_VARIANTS])


def metrics(scenario: Scenario) -> Variants:
    return tuple(
        replace(scenario.question, metric=metric, algorithm=name)
        for metric in DISTANCES
        for name in ("binary-heap", "best")
    )


def budgets(scenario: Scenario) -> Variants:
    question = scenario.question
    larger = (question.with_more_relays(by) for by in (1.5, 2, 3))
    return tuple(dict.fromkeys([question, *larger]))


PRESETS: dict[str, Callable[[Scenario], Variants]] = {
    "Overview": overview,
    "Algorithms": algorithms,
    "Metrics": metrics,
    "Budgets": budgets,
}


def _applicable(scenario: Scenario) -> list[Question]:
    question, pins = scenario.question, len(scenario.rules.pins)
    return [
        replace(question, algorithm=name)
        for name, algorithm in ALGORITHMS.items()
        if not algorithm.refusal(question, len(scenario.stations), pins)
        # A range seldom needs so few relays that an algorithm with a cap applies.
        and question.goal.relays - pins <= algorithm.max_k
    ]
