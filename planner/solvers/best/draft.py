"""`best` without its proofs and the other algorithms that it consults, while those compile."""

from planner.solvers.best.search import FreeSearch
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem


def solve(problem: Problem, control: Control) -> Answer:
    """Return the free search's plan, found with no proof and no other algorithm's help."""
    return FreeSearch(problem, control, alone=True).run()
