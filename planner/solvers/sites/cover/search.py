"""`best` for a goal of cover."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from planner.geometry.surface import GLOBE
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.links.terrain import Terrain
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.places.target import Target
from planner.model.plan import TIE
from planner.model.question import TERRAIN, Question
from planner.model.scenario import Scenario
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.cover.aims import MostCoverRounds, ShareRounds
from planner.solvers.sites.cover.proposer import proposer_for
from planner.solvers.sites.relays import NO_LINKS, Network
from planner.solvers.sites.rounds import RoundSearch
from planner.terrain.ground import Ground

_MARGIN_TRIES, _TIGHTEST = 3, 0.5  # the latter of the last limit that held, as a ratio of lengths


def solve(problem: Problem, control: Control) -> Answer:
    """Return the relays that cover the most of the problem's target, or the fewest for a share."""
    answer, best = _search(problem, control)
    has_spares = best.missed <= TIE and 0 < len(best.relays) < problem.goal.relays < math.inf
    return _with_margin(answer, best, problem, control) if has_spares else answer


def _search(
    problem: Problem, control: Control, start: Network | None = None
) -> tuple[Answer, Network]:
    """Return the answer of one search in rounds and its network, which is `start` at the worst."""
    proposer = proposer_for(problem)
    search = RoundSearch(problem, proposer.places, control)
    if start:
        search.incumbent.consider(start._replace(missed=1.0), 1.0)
    rounds = ShareRounds if problem.goal.minimises_relays else MostCoverRounds
    return search.run(rounds(search, proposer)), search.incumbent.best


def _with_margin(answer: Answer, best: Network, problem: Problem, control: Control) -> Answer:
    """Return an answer that covers all with its spare relays spent on doing so within less."""
    scenario, stats = problem.covering, {**answer.stats, "relays_to_cover_all": len(best.relays)}
    assert scenario
    if scenario.rules.survive:  # the usual separation would shrink with the range
        scenario = replace(scenario, rules=replace(scenario.rules, separation=scenario.separation))
    held, boldness, fixed = problem.goal.limit, 0.5, len(problem.points)
    for _ in range(_MARGIN_TRIES):
        if control.should_stop() or len(best.relays) == problem.goal.relays:
            break
        control.offer(partial(replace, answer))
        used = (fixed + len(best.relays)) / (fixed + problem.goal.relays)
        limit = scenario.link_model.scaled(held, max(used, _TIGHTEST**2) ** boldness)
        asked = {problem.question.limit_field: max(limit, held * _TIGHTEST)}
        question = scenario.in_setting(problem.question.with_fields(**asked))
        tighter = replace(problem, question=question, covering=scenario.asking(**asked))
        found, network = _search(tighter, control.stage(control.seconds_left, lambda _: None), best)
        if network.missed <= TIE:
            best, held = network, tighter.goal.limit
            answer = replace(answer, layout=found.layout, stats=stats | {"covered_within": held})
        else:
            boldness /= 2
    return answer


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
