"""`best` for a goal of cover."""

import numpy as np

from planner.geometry.surface import GLOBE
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.links.terrain import Terrain
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.places.target import Target
from planner.model.question import TERRAIN, Question
from planner.model.scenario import Scenario
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.cover.aims import MostCoverRounds, ShareRounds
from planner.solvers.sites.cover.proposer import proposer_for
from planner.solvers.sites.relays import NO_LINKS
from planner.solvers.sites.rounds import RoundSearch
from planner.terrain.ground import Ground


def solve(problem: Problem, control: Control) -> Answer:
    """Return the relays that cover the most of the problem's target, or the fewest for a share."""
    proposer = proposer_for(problem)
    search = RoundSearch(problem, proposer.places, control)
    rounds = ShareRounds if problem.goal.minimises_relays else MostCoverRounds
    return search.run(rounds(search, proposer))


def _small_problem(on_terrain: bool) -> Problem:
    """Return a problem for warming up: nine points to cover, on terrain or from candidate sites."""
    points = np.array([[x, y] for x in (0.0, 0.01, 0.02) for y in (0.0, -0.01, -0.02)])
    ground = Ground(np.ones((9, 9), np.float32), (0.005, 0, -0.01, 0, -0.005, 0.01))
    if on_terrain:
        question = Question.of(2, metric=TERRAIN, max_loss=100.0, cover=True, iterations=2)
    else:
        question = Question.of(2, 1200.0, cover=True, iterations=2)
    rules = Rules(candidates=Sites.of(points[1:]), only_candidates=not on_terrain)
    station, target = Sites.of(points[:1]), Target(points=points)
    scenario = Scenario(
        station, question, GLOBE, rules=rules, target=target, terrain=Terrain(ground=ground)
    )
    tree, area = SpanningTree(NO_LINKS, np.empty(0)), scenario.allowed_area()
    return Problem(points[:1], tree, scenario.question, area=area, covering=scenario)


def warm_up_moves() -> None:
    """Call the kernels that move relays, which are large enough to be compiled beside the rest."""
    problem = _small_problem(on_terrain=False)
    proposer = proposer_for(problem)
    search = RoundSearch(problem, proposer.places, Control())
    search.effort.add()  # the first round makes no moves
    MostCoverRounds(search, proposer).attempts()[0]()


def warm_up() -> None:
    for on_terrain in (True, False):
        solve(_small_problem(on_terrain), Control())
