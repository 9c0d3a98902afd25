"""`best` on terrain, where any tree will do."""

import math

import numpy as np

from planner.geometry.surface import GLOBE
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.links.terrain import Terrain
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.question import TERRAIN, Question
from planner.model.scenario import Scenario
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.proofs import warm_up_proofs
from planner.solvers.sites.relays import Network, relays_at
from planner.solvers.sites.rounds import RoundSearch
from planner.solvers.sites.terrain.best_margin import with_best_margin
from planner.solvers.sites.terrain.polish import Annealing
from planner.solvers.sites.terrain.proposer import TerrainProposer
from planner.solvers.sites.terrain.tree_rounds import OPENING_ROUNDS, TreeRounds
from planner.stopping import NEVER
from planner.terrain.ground import Ground


def solve(problem: Problem, control: Control) -> Answer:
    """Return the best tree of relays found on terrain, by path loss, with its bound.

    One iteration is one round, or one step of the search among all the candidate sites.
    """
    return with_best_margin(_search, problem, control)


def _search(problem: Problem, control: Control) -> Answer:
    """Return the answer of one search in rounds for the best tree."""
    proposer = TerrainProposer(problem)
    search = RoundSearch(problem, proposer.places, control)
    return search.run(TreeRounds(search, proposer, search.incumbent, control))


def small_problem(k: int, on_sites: bool = False) -> Problem:
    """Return a problem for warming up: three stations, and a ridge."""
    heights = np.ones((12, 12), np.float32)
    heights[:, 5] = 60
    ground = Ground(heights, (0.001, 0, 0, 0, -0.001, 0))
    points = ground.points_of(np.array([[1.0, 1.0], [10.0, 2.0], [9.0, 10.0]]))
    sites = ground.points_of(np.array([[5.0, 1.0], [5.0, 8.0], [10.0, 6.0]]))
    question = Question.of(k, metric=TERRAIN, iterations=OPENING_ROUNDS + 1)
    rules = Rules(candidates=Sites.of(sites), only_candidates=True)
    scenario = Scenario(
        Sites.of(points), question, GLOBE, rules=rules, terrain=Terrain(ground=ground)
    )
    area = scenario.allowed_area() if on_sites else None
    edges = np.array([[0, 1], [1, 2]])
    tree = SpanningTree(edges, scenario.ruler.link_lengths(points, edges))
    return Problem(points, tree, question, area=area, path_loss=scenario.path_loss)


def warm_up() -> None:
    solve(small_problem(2), Control())


def warm_up_polish() -> None:
    star = Network(
        relays_at(np.array([5 + 5j])), np.array([[0, 3], [1, 3], [2, 3]]), np.full(3, 100.0)
    )
    annealing, rng = Annealing(1, 1.0, 0.0, math.inf), np.random.default_rng(0)
    TerrainProposer(small_problem(2)).moved(star, annealing, rng, NEVER)


def warm_up_one_relay() -> None:
    solve(small_problem(1), Control())


def warm_up_candidates() -> None:
    solve(problem := small_problem(2, on_sites=True), Control())
    proposer = TerrainProposer(problem)
    assert proposer.every_site is not None
    pool = proposer.pool(proposer.every_site, math.inf)
    warm_up_proofs(pool.link_graph(pool.on_every_site.tree.longest, Control()))
