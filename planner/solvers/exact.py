"""`exact`: every placement of two relays, and past that a short search and then the proof."""

from dataclasses import replace

from planner.errors import PlannerError
from planner.geometry.zones.edges import NO_ZONES
from planner.model.limits import QUICKLY_PROVEN
from planner.model.plan import TIE
from planner.solvers.best import prover, search
from planner.solvers.best.builder import LayoutBuilder
from planner.solvers.bounds.quick import quick_bound
from planner.solvers.components.listing import TooManyError
from planner.solvers.control import Control
from planner.solvers.incumbent import Incumbent
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Problem
from planner.solvers.two_relays import optimum
from planner.stopping import Stopped

_ITERATIONS_PER_STATION, _MOST_ITERATIONS = 20, 1500


def solve(problem: Problem, control: Control) -> Answer:
    """Return the optimal plan and the bound that proves it; refuse a case that is too large."""
    goal = problem.goal
    if goal.minimises_relays or goal.relays <= QUICKLY_PROVEN:
        try:
            return optimum.solve(problem, control)
        except optimum.MoreRelaysError:
            pass
    _refuse(prover.excess(len(problem.points), 0, goal.budget_or(quick_bound(problem).relays)))
    builder = LayoutBuilder(problem, NO_ZONES)
    incumbent: Incumbent[Layout] = Incumbent(goal, control, builder.score, lambda it: it, TIE)
    proof = prover.Prover(problem, control, lambda: incumbent.score)

    def show(answer: Answer) -> None:
        # Each search starts afresh. Its plans are only shown, so that watching changes no result.
        if builder.score(answer.layout) < incumbent.score:
            control.offer(lambda: answer)

    for iterations in (1, min(_ITERATIONS_PER_STATION * len(problem.points), _MOST_ITERATIONS)):
        question = problem.question.overridden(iterations=iterations, seed=0)
        stage = control.stage(control.seconds_left, show)
        incumbent.consider(search.solve(replace(problem, question=question), stage).layout)
        _refuse("" if control.stopped else proof.excess)
        incumbent.offer()
    try:
        for news in proof.run_to_the_end():
            incumbent.take(news)
            incumbent.offer()
    except Stopped:
        return replace(incumbent.answer(), stopped=True)
    except TooManyError:
        raise PlannerError(
            "exact ran out of room: these stations can be joined in too many ways. "
            "Use best, or fewer relays."
        ) from None
    # Rounding can end the proof early, and then there is no guarantee.
    return replace(incumbent.answer(), stopped=not goal.minimises_relays and not incumbent.settled)


def _refuse(excess: str) -> None:
    if excess:
        raise PlannerError(f"exact handles {excess}. Use best.")
