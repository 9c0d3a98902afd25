"""`best` for joining the most where a link costs its length on a plane."""

from dataclasses import replace

import numpy as np

from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role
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


def warm_up() -> None:
    """Solve a case in which the relays cannot join all, and a proof has gaps to try."""
    problem = small_problem(None, nine_sites())
    question = Question.of(1, 2.6, most=True, iterations=1)
    for max_hops in (None, 2):
        rules = NetworkRules(np.full(len(problem.points), Role.REPEATS), max_hops)
        solve(replace(problem, question=question, rules=rules), Control())
