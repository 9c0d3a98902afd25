"""`best` under network rules, where a link costs its length on a plane."""

import numpy as np
import shapely

from planner.geometry.surface import PLANE
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role
from planner.model.question import Question
from planner.solvers.bounds.quick import hop_bound, quick_bound
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.network.plane_proposer import PlaneProposer
from planner.solvers.sites.network.rule_rounds import RuleRounds
from planner.solvers.sites.network.settling import Settler
from planner.solvers.sites.rounds import RoundSearch
from planner.stopping import NEVER


def solve(problem: Problem, control: Control) -> Answer:
    """Return the best plan found that meets the network rules on a plane, with its bound."""
    assert problem.rules
    least = hop_bound(problem.points, PLANE.ruler(problem.question.metric), problem.rules)
    proposer = PlaneProposer(problem)
    search = RoundSearch(problem, proposer.places, control)
    return search.run(RuleRounds(search, proposer, (least, quick_bound(problem))))


def small_problem(max_hops: int | None, area: AllowedArea) -> Problem:
    """Return a problem for warming up: a gateway and three stations, to survive a failure."""
    points = np.array([[0.0, 0.0], [4.0, 0.0], [0.0, 4.0], [4.0, 5.0]])
    # Written out, so that this does not compile the spanning tree too.
    tree = SpanningTree(np.array([[0, 1], [0, 2], [2, 3]]), np.sqrt([16.0, 16.0, 17.0]))
    rules = NetworkRules((np.arange(4) == 0) * Role.GATEWAY, max_hops, True, 0.01)
    return Problem(points, tree, Question.of(k=4, iterations=2), area=area, rules=rules)


def nine_sites() -> AllowedArea:
    """Return candidate sites for the `small_problem`."""
    return AllowedArea([], np.array([[x, y] for x in (0.5, 2.0, 3.5) for y in (0.5, 2.0, 3.5)]))


def warm_up_moves() -> None:
    """Call the kernels that move relays, which are large enough to be compiled beside the rest."""
    problem = small_problem(None, nine_sites())
    proposer = PlaneProposer(problem)
    assert problem.rules and proposer.every_site is not None
    settler, rng = Settler(proposer, problem.rules, NEVER), np.random.default_rng(0)
    settler.fewest(
        proposer.every_site, used=0, limit=3.0, enough=0, batches=iter([0]), hurry=False, rng=rng
    )


def warm_up() -> None:
    solve(small_problem(None, AllowedArea([shapely.box(1, 1, 2, 2)])), Control())
    solve(small_problem(4, nine_sites()), Control())
