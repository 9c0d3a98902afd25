"""Lower bounds that take a search of their own. The manual gives each argument."""

from planner.solvers.bounds import count_bound, length_bound
from planner.solvers.control import Control
from planner.solvers.problem import Bound, Problem
from planner.solvers.steinerized.budget import steinerized_bottleneck


def strong_bound(problem: Problem, control: Control, upper: float) -> Bound:
    """The best bound that can be proven before `control` says stop.

    `upper` is the bottleneck or, in range mode, the relay count of a known plan.
    """
    question, lengths = problem.question, problem.tree.lengths
    if question.link_range is not None:
        return count_bound(lengths, question.link_range * problem.stretch, question.metric)
    steinerized = steinerized_bottleneck(lengths, question.k)
    return length_bound(lengths, question.k, steinerized, question.metric)


def warm_up() -> None:
    pass
