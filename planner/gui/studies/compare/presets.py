"""Sets of variants to compare, made from the scenario's own question."""

from collections.abc import Callable
from dataclasses import replace

from planner.model.limits import MAX_RELAYS, MAX_VARIANTS
from planner.model.question import METRICS, Question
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
        for metric in METRICS
        for name in ("binary-heap", "best")
    )


def budgets(scenario: Scenario) -> Variants:
    question = scenario.question
    return tuple(dict.fromkeys([question, *(_scaled(question, by) for by in (1.5, 2, 3))]))


PRESETS: dict[str, Callable[[Scenario], Variants]] = {
    "Overview": overview,
    "Algorithms": algorithms,
    "Metrics": metrics,
    "Budgets": budgets,
}


def _applicable(scenario: Scenario) -> list[Question]:
    question, sizes = scenario.question, (len(scenario.stations), len(scenario.rules.pins))
    return [
        replace(question, algorithm=name)
        for name, algorithm in ALGORITHMS.items()
        if not algorithm.refusal(question, *sizes)
        # A range seldom needs so few relays that an algorithm with a cap applies.
        and (algorithm.max_k is None or question.link_range is None)
    ]


def _scaled(question: Question, factor: float) -> Question:
    """With about `factor` times the relays."""
    if question.link_range is not None:
        return replace(question, link_range=float(f"{question.link_range / factor:.3g}"))
    extra = round(max(question.k, 2) * (factor - 1))
    return replace(question, k=min(question.k + extra, MAX_RELAYS))
