"""The one entry point: a scenario in, a measured plan out."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS
from planner.geometry.surface import GLOBE
from planner.geometry.tree import minimum
from planner.kernels import compiling
from planner.kernels.jit import JIT_DISABLED, interpreted, interpreting_pays
from planner.model.judging.checker import shape_faults, undeclared_breaches
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.solvers import loading
from planner.solvers.control import Control, Trial
from planner.solvers.explanations import gap_explained, rules_explained
from planner.solvers.layout import Layout
from planner.solvers.measuring import Measurer
from planner.solvers.problem import Answer, GapError, UnmetRulesError
from planner.solvers.reduction import interprets_tree, reduction_for
from planner.solvers.registry import Algorithm, algorithm_for
from planner.solvers.warm_ups import LINKS, TREE, warm_ups_of
from planner.stopping import NEVER, Stop
from planner.terrain import links, paths

# Plain Python solves so many sooner than numba is imported.
_SKETCH_POINTS, _SKETCH_RELAYS = 500, 2000


@dataclass(frozen=True)
class Watcher:
    """The callbacks that follow a solve, which run on the solver's thread, and its stop."""

    on_progress: Callable[[str, float | None], None] | None = None
    on_plan: Callable[[Plan], None] | None = None
    on_trial: Callable[[Trial, Plan], None] | None = None
    stop: Stop = field(default_factory=Stop)


@cache
def _warm_up_globe() -> None:
    """Import the libraries that a spanning tree on a map needs, and compile nothing."""
    with interpreted():
        minimum.warm_up(GLOBE)


def is_sketch(scenario: Scenario, algorithm: Algorithm) -> bool:
    """Return whether the scenario is small and simple enough to solve with nothing compiled."""
    points, goal = scenario.fixed_points, scenario.goal
    if not algorithm.steinerized or len(points) > _SKETCH_POINTS:
        return False
    # About the spanning tree's length, if the points are spread evenly.
    reach = scenario.ruler.lengths(points[:1].repeat(len(points), axis=0), points).max(initial=0.0)
    length = math.sqrt(len(points)) * float(reach)
    relays = goal.budget_or(min(length / goal.limit, _SKETCH_RELAYS + 1))
    return relays <= _SKETCH_RELAYS and (
        scenario.ground is None
        or paths.is_brief(paths.grid_of(scenario.ground), len(points) + relays, length / 1000)
    )


def prepare(
    scenario: Scenario,
    algorithm: Algorithm,
    on_progress: loading.Say | None = None,
    stop: Stop = NEVER,
) -> bool:
    """Load what this solve needs, so that none of it counts as solve time.

    Return whether it is to be interpreted instead. A stop during compiling raises Stopped.
    """
    if JIT_DISABLED:
        return False
    sketch = is_sketch(scenario, algorithm)
    as_python = sketch and interpreting_pays(algorithm.module_name)
    if scenario.geographic and not (as_python or scenario.goal.stands):
        _warm_up_globe()  # first, since it spends some of the time allowed for interpreting
    wanted = []
    if scenario.ground and not (sketch and interpreting_pays(links.__name__)):
        wanted.append(LINKS)
    if not as_python:
        wanted += warm_ups_of(algorithm, scenario)
    if interprets_tree(scenario) and not compiling.is_compiled([TREE]):
        wanted = [each for each in wanted if each != TREE]
    loading.load(wanted, stop, on_progress)
    return as_python


def solve_scenario(
    scenario: Scenario,
    watcher: Watcher | None = None,
    previous: Plan | None = None,
    renumber: bool = False,
    algorithm: Algorithm | None = None,
) -> Plan:
    """Solve `scenario`, and return its measured plan.

    `previous` is the plan from before an edit, whose relays hand on their names. An algorithm that
    can, starts from it. To `renumber` is to close the gaps in their numbers. `algorithm` takes the
    place of the one that the scenario names.
    """
    algorithm, watcher = algorithm or algorithm_for(scenario), watcher or Watcher()
    with interpreted(prepare(scenario, algorithm, watcher.on_progress, watcher.stop)):
        return _solve(scenario, algorithm, watcher, previous, renumber)


def _solve(
    scenario: Scenario,
    algorithm: Algorithm,
    watcher: Watcher,
    previous: Plan | None,
    renumber: bool = False,
) -> Plan:
    """Reduce the scenario, run the algorithm, and return its plan once that passes the check."""
    question, started = scenario.question, time.perf_counter()
    if question.goal.stands:
        from planner.solvers.as_it_stands import plan_as_it_stands  # scipy is slow to import

        return plan_as_it_stands(scenario, watcher.stop)
    reduction = reduction_for(scenario, algorithm)
    if previous and previous.surface is not scenario.surface:
        previous = None
    measurer = Measurer(reduction, algorithm, started, previous, renumber)
    if reduction.is_trivial:
        return measurer.plan(Answer(Layout.bare(reduction.tree.edges)))

    interim = partial(measurer.plan, final=False)
    on_plan, on_trial = watcher.on_plan, watcher.on_trial

    def show(answer: Answer) -> None:
        if on_plan and not _faults(scenario, algorithm, plan := interim(answer)):
            on_plan(plan)

    timed = "seconds" in algorithm.options and question.iterations is None
    control = Control(
        watcher.on_progress,
        show if on_plan else None,
        (lambda trial: on_trial(trial, interim(trial.answer, as_it_is=True))) if on_trial else None,
        watcher.stop,
        started + question.seconds if timed and question.seconds else math.inf,
    )
    hubs = previous.relays[previous.pinned : previous.hubs] if previous else NO_POINTS
    problem = replace(reduction.problem(hubs), previous_masts=previous.masts if previous else None)
    if scenario.connectivity_subproblem:
        silent = Watcher(watcher.on_progress, stop=watcher.stop)
        joined = _solve(
            scenario.connectivity_subproblem,
            algorithm_for(scenario.connectivity_subproblem),
            silent,
            previous,
        )
        problem = replace(problem, joiners=joined.relays[joined.pinned :])
    try:
        plan = measurer.plan(algorithm.solve(problem, control))
    except GapError as error:
        raise gap_explained(reduction, error) from None
    except UnmetRulesError as error:
        raise rules_explained(scenario, error) from None
    if faults := _faults(scenario, algorithm, plan):
        raise PlannerError(
            f"The plan that {algorithm.name} found fails its check: {faults[0]}. That is a fault "
            "of the planner's. Another seed may avoid it."
        )
    return plan


def _faults(scenario: Scenario, algorithm: Algorithm, plan: Plan) -> list[str]:
    """Return why a search's plan must not be shown. A steinerized tree is valid as it is made."""
    if algorithm.steinerized:
        return []
    return shape_faults(scenario, plan) or undeclared_breaches(scenario, plan)
