"""`best` for joining the most where a link costs its length on a plane."""

from dataclasses import replace

from planner.model.question import Question
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.buying.rounds import BuyingRounds
from planner.solvers.sites.network.plane import nine_sites, small_problem
from planner.solvers.sites.network.plane_proposer import PlaneProposer
from planner.solvers.sites.rounds import RoundSearch


def solve(problem: Problem, control: Control) -> Answer:
    """Return the relays that join the most stations on a plane, with a bound on candidate sites."""
    proposer = PlaneProposer(problem)
    search = RoundSearch(problem, proposer.places, control)
    return search.run(BuyingRounds(search, proposer, 0.0))


def _small_problem() -> Problem:
    """Return a problem for warming up, in which one relay cannot join all."""
    problem = small_problem(None, nine_sites())
    assert problem.rules
    question = Question.of(1, 2.9, most=True, iterations=1)
    return replace(problem, question=question, rules=replace(problem.rules, survive=False))


def warm_up() -> None:
    solve(_small_problem(), Control())
