"""Under a limit, the fewest relays are found first, and then the best plan with that many."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner.errors import PlannerError
from planner.model.goals.joining import Budget
from planner.solvers.control import Control
from planner.solvers.incumbent import Incumbent
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, GapError, Problem, UnmetRulesError

_COUNTING_SHARE = 0.65  # of the time, unless the first plan takes longer


def with_best_margin(
    search: Callable[[Problem, Control], Answer], problem: Problem, control: Control
) -> Answer:
    """Return the answer of `search`; under a limit, bettered by a second one at a budget."""
    question, model = problem.question, problem.path_loss
    if not problem.goal.minimises_relays:
        return search(problem, control)
    assert model
    seconds = control.seconds_left
    fewest = search(problem, control.stage(_COUNTING_SHARE * seconds))
    count = fewest.layout.relay_count
    if fewest.stopped or not count:
        return fewest

    def worst(layout: Layout) -> float:
        relays = np.concatenate([model.rules.pins.points, layout.hubs])
        return float(model.costs(model.rules.equipped(relays), layout.edges).max())

    best = Incumbent(Budget(count), control, worst, lambda layout: layout)
    best.consider(fewest.layout)
    control.offer(lambda: fewest)

    def take(answer: Answer) -> None:
        if best.consider_tie(answer.layout):
            control.offer(lambda: replace(fewest, layout=best.best))

    budgeted = replace(problem, question=question.overridden(k=count), previous=fewest.layout.hubs)
    seconds = max(control.seconds_left, (1 - _COUNTING_SHARE) * seconds)
    # Under network rules, the second search may not find its way back to the first one's plan.
    with contextlib.suppress(GapError, UnmetRulesError, PlannerError):
        margin = search(budgeted, control.stage(seconds, take))
        best.consider_tie(margin.layout)
        fewest = replace(fewest, cut_short=fewest.cut_short or margin.cut_short)
    return replace(fewest, layout=best.best, stopped=control.stopped)
