"""An algorithm's run, cut into steps that can be shown one by one."""

from dataclasses import replace

import numpy as np

from planner.errors import PlannerError
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import counted
from planner.solvers.beads import bead_count
from planner.solvers.control import Control, Trial
from planner.solvers.paper.steinerized import binary_heap
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.reduction import reduction_for
from planner.solvers.registry import ALGORITHMS, Algorithm
from planner.stopping import Stop
from planner.studies.step import Step, Steps

_MAX_LINKS_KEPT = 20_000_000


def steps_of(
    scenario: Scenario, algorithm: Algorithm, stop: Stop, shown: Plan | None = None
) -> Steps:
    """Return the steps of an algorithm's run. Relays near the `shown` plan's take their names."""
    if scenario.goal.covers:
        raise PlannerError(
            "These are the paper's algorithms, which only join stations. Choose Budget or "
            "Fewest relays to step through them."
        )
    if scenario.question.on_terrain:
        raise PlannerError(
            "These are the paper's algorithms, which place relays by distance and know nothing of "
            "hills. Choose the Euclidean metric to step through them."
        )
    asked = scenario.asking(algorithm=algorithm.name)
    if not reduction_for(asked, ALGORITHMS["binary-heap"]).tree.longest:
        raise PlannerError("Place two stations or more to watch an algorithm at work.")
    if algorithm.steinerized:
        return _RelayByRelay(asked, shown)
    return _search_steps(asked, stop, shown)


class _RelayByRelay:
    """The steps of a steinerized plan. Step j has j relays, and is made when asked for."""

    def __init__(self, scenario: Scenario, shown: Plan | None) -> None:
        self._scenario = scenario
        reduction = self._reduction = reduction_for(scenario, ALGORITHMS["binary-heap"])
        k = bead_count(reduction.tree.lengths, reduction.question.goal)
        self._picks = binary_heap.place(reduction.tree.lengths, k, Control()).picks
        # A plan lists its relays edge by edge. Each keeps one name from the step that adds it.
        names = self._plan(k, shown).relay_names
        self._pin_names, self._names = names[: reduction.pins], names[reduction.pins :].copy()
        self._names[self._picks.argsort(kind="stable")] = names[reduction.pins :]

    def __len__(self) -> int:
        return len(self._picks) + 1

    def __getitem__(self, index: int) -> Step:
        scenario, reduction = self._scenario, self._reduction
        added = self._names[self._picks[:index].argsort(kind="stable")]
        names, show = np.concatenate([self._pin_names, added]), scenario.length_format
        plan = replace(self._plan(index), given_names=names)
        if index == 0:
            text = f"The minimum spanning tree. Its longest link is {show(plan.bottleneck)}."
            return Step(plan, text)
        edge = self._picks[index - 1]
        beads, length = int((self._picks[:index] == edge).sum()), reduction.tree.lengths[edge]
        ends = (plan.node_name(scenario.stations, end) for end in reduction.tree.edges[edge])
        text = (
            f"{self._names[index - 1]} goes to the longest link, {show(length / beads)}, between "
            f"{' and '.join(ends)}. That edge is now "
            f"{beads + 1:,} even links of {show(length / (beads + 1))}, and the bottleneck is "
            f"{show(plan.bottleneck)}."
        )
        return Step(plan, text, reduction.points[reduction.tree.edges[edge]])

    def _plan(self, free: int, previous: Plan | None = None) -> Plan:
        question = self._scenario.question.overridden(k=free + self._reduction.pins)
        return solve_scenario(replace(self._scenario, question=question), previous=previous)


def _search_steps(scenario: Scenario, stop: Stop, shown: Plan | None) -> list[Step]:
    """Solve the scenario, and return a step for each length tried and for the last plan."""
    steps: list[Step] = []
    show, pins = scenario.length_format, len(scenario.rules.pins)

    def record(trial: Trial, plan: Plan) -> None:
        if len(steps) * len(plan.links) > _MAX_LINKS_KEPT:
            raise PlannerError("This search has too many steps to keep. Raise epsilon.")
        verdict = (
            "which fits the budget" if trial.feasible else "too many, so the links must be longer"
        )
        ending = "." if plan.goal.minimises_relays else f", {verdict}."
        needs = counted(trial.relays + pins, "relay")
        steps.append(
            Step(
                plan,
                f"With links of up to {show(trial.length)}, the least tree needs {needs}{ending}",
            )
        )

    plan = solve_scenario(scenario, Watcher(on_trial=record, stop=stop), shown)
    text = (
        "The tree with the shortest links, with its junctions centred and spare relays spent: "
        f"the bottleneck is {show(plan.bottleneck)}."
    )
    return [*steps, Step(plan, text)]
