"""The bottleneck, the share that is covered or the stations joined, against the budget."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Ints
from planner.model.limits import QUICKLY_PROVEN
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.solvers.bounds.quick import Spans
from planner.solvers.control import Control
from planner.solvers.paper.steinerized import binary_heap
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.reduction import reduction_for
from planner.solvers.registry import ALGORITHMS, Algorithm
from planner.stopping import Stop
from planner.studies.curve_lines import Line, Point, bound_line
from planner.studies.known_bounds import Proof
from planner.studies.known_plans import MOST_SITES

_BOUND_SAMPLES = 120
_SLOW_SAMPLES = 41
_SECONDS_PER_POINT = 0.15
_TERRAIN_SAMPLES, _TERRAIN_SECONDS = 21, 0.5
_TOO_FEW = "Place two stations or more to see what each relay buys."


def steinerized_lines(scenario: Scenario, most: int) -> tuple[Line, Line]:
    """Return the ratio-2 bottleneck for each k up to `most`, from one pass, and a lower bound."""
    reduction = reduction_for(_asking(scenario, "binary-heap", most), ALGORITHMS["binary-heap"])
    tree, pins = reduction.tree, reduction.pins
    if not tree.longest:
        raise PlannerError(_TOO_FEW)
    # Relay k + 1 goes to the bottleneck of the plan with k, so the picks spell out the curve.
    picks = binary_heap.place(tree.lengths, most - pins + 1, Control()).picks
    order = np.argsort(picks, kind="stable")
    earlier = np.empty(len(picks), np.int64)
    earlier[order] = np.arange(len(picks)) - np.searchsorted(picks[order], picks[order])
    bottlenecks = tree.lengths[picks] / (earlier + 1)

    budgets = _samples(0, most - pins, _BOUND_SAMPLES)
    spans = Spans.of(
        tree, scenario.question.metric, not scenario.geographic, scenario.network_rules
    )
    bounds = [spans.least_length(k, bottlenecks[k]).bottleneck for k in budgets.tolist()]
    return (
        Line(np.arange(pins, most + 1), bottlenecks),
        bound_line(budgets + pins, np.array(bounds) / tree.stretch),
    )


def slow_points(scenario: Scenario, algorithm: Algorithm, most: int, stop: Stop) -> Iterator[Point]:
    """Yield a point for some budgets up to `most`. Each solve starts from the plan before."""
    if len(scenario.fixed_points) < 2 and not scenario.goal.covers:
        raise PlannerError(_TOO_FEW)
    if scenario.goal.chooses_masts:
        yield from _money_points(scenario, most, stop)
        return
    pins = len(scenario.rules.pins)
    count = _TERRAIN_SAMPLES if scenario.is_slow else _SLOW_SAMPLES
    last = min(most, QUICKLY_PROVEN + pins) if algorithm.untimed else most
    budgets = _samples(pins, last, count).tolist()
    for asked, plan in _in_turn([_asking(scenario, algorithm.name, k) for k in budgets], stop):
        kept = plan if plan.goal.buys or plan.node_count <= MOST_SITES else None
        yield Point(algorithm.name, asked.question.k, plan.score, Proof.of(plan), kept)


def _money_points(scenario: Scenario, most: int, stop: Stop) -> Iterator[Point]:
    """Yield points for ever larger sums, from none, each at what its plan costs."""
    brief = scenario.asking(algorithm="best", seconds=_TERRAIN_SECONDS, iterations=None).question
    sums = np.unique(np.linspace(0, most, _TERRAIN_SAMPLES).round())[1:].tolist()
    questions = brief.overridden(k=0), *map(brief.at_budget, sums)
    for _, plan in _in_turn([replace(scenario, question=each) for each in questions], stop):
        yield Point("best", math.ceil(plan.price or 0), plan.score, Proof.of(plan), plan)


def _in_turn(scenarios: list[Scenario], stop: Stop) -> Iterator[tuple[Scenario, Plan]]:
    """Yield each scenario that has a plan, with it, until one that joins the most joins all."""
    plan: Plan | None = None
    for scenario in scenarios:
        try:
            plan = solve_scenario(scenario, Watcher(stop=stop), plan)
        except PlannerError:  # a larger budget may yet meet the rules, or get round unknown ground
            if scenario is scenarios[-1] and plan is None:
                raise
            continue
        stop.check()
        yield scenario, plan
        if plan.goal.leaves_out and not plan.score:
            return


def _samples(first: int, last: int, count: int) -> Ints:
    """Return up to `count` budgets from `first` to `last`, closer where the curve is steep."""
    if last - first < count:
        return np.arange(first, last + 1)
    steps = np.arange(count)
    spare = last - first - (count - 1)
    return first + steps + np.round(spare * (steps / (count - 1)) ** 2).astype(np.int64)


def _asking(scenario: Scenario, algorithm: str, k: int) -> Scenario:
    """Return the scenario for one point of the curve: this algorithm and budget, briefly."""
    seconds = _TERRAIN_SECONDS if scenario.is_slow else _SECONDS_PER_POINT
    question = scenario.question.overridden(algorithm=algorithm, k=k, seconds=seconds)
    return replace(scenario, question=replace(question, iterations=None))
