"""Whether fewer relays would do as well as a plan's."""

import math
from dataclasses import replace

from planner.errors import PlannerError
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.stopping import Stop

_AS_WELL = 1 + 1e-6
_SECONDS, _ITERATIONS = 0.3, 20
_MOST_SITES, _MOST_SEARCHED = 100_000, 2_000


def converse(scenario: Scenario, plan: Plan) -> Scenario | None:
    """Return a scenario asking briefly for the fewest relays at this bottleneck; None if slow."""
    question, algorithm = scenario.question, ALGORITHMS.get(plan.algorithm)
    free = len(plan.relays) - plan.pinned
    if not (algorithm and plan.goal.limit == math.inf and free and plan.bottleneck):
        return None
    if plan.node_count > (_MOST_SITES if algorithm.steinerized else _MOST_SEARCHED):
        return None
    limit = {question.limit_field: plan.bottleneck * _AS_WELL}
    try:
        question = question.overridden(
            **limit,
            algorithm="best" if algorithm.untimed else algorithm.name,
            seconds=min(question.pace, _SECONDS),
            iterations=question.iterations and min(question.iterations, _ITERATIONS),
        )
    except PlannerError:  # a loss beyond any limit
        return None
    return replace(scenario, question=question)


def fewer_relays(asked: Scenario, plan: Plan, stop: Stop) -> int | None:
    """Solve the `converse`; return its relay count if it beats `plan` and keeps the rules."""
    from planner.solvers.pipeline import Watcher, solve_scenario  # numba is slow to import

    try:
        found = solve_scenario(asked, Watcher(stop=stop), plan)
    except PlannerError:  # so brief a search may find no way at all
        return None
    worse = found.broken or len(found.misplaced) or len(found.relays) >= len(plan.relays)
    return None if worse else len(found.relays)
