"""With no limit a search ends by its work, and with one it says if it was cut short."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from planner.model.goals.joining import Budget
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.model.places.target import Target
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.control import Control
from planner.solvers.effort import Effort
from planner.solvers.incumbent import Incumbent
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.sites.terrain import tables
from planner.solvers.sites.terrain.link_memo import new_memo, recalled, remember
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered


def with_clients(**question):
    ground = ground_of(hills(3))
    roles = np.resize([Role.END, Role.REPEATS], 8)
    stations = Sites.of(scattered(ground, 8, 1)).with_roles(roles)
    return on_terrain(ground, stations, **{"k": 3, "iterations": None} | question)


@pytest.mark.parametrize(
    ("score_at", "end"),
    [
        (lambda done: 100.0, 11),
        (lambda done: 100.0 - min(done, 8), 18),
        (lambda done: 100.0 - min(done, 60), 90),
        (lambda done: 100.0 - 1e-4 * done, 11),
    ],
)
def test_a_search_settles_after_its_patience_and_a_third_of_its_work(score_at, end):
    incumbent = Incumbent(Budget(1), Control(), float, None)
    effort = Effort(Question(), incumbent, patience=10)
    while not effort.is_spent:
        incumbent.consider(score_at(effort.iterations + 1))
        effort.add()
    assert effort.iterations == end


def test_a_settled_plan_is_that_of_so_many_iterations_whatever_is_remembered():
    said = []
    plan = solve_scenario(with_clients(), Watcher(lambda text, _: said.append(text)))
    assert not (plan.cut_short or plan.stopped) and "Still improving…" in said
    tables._kept_tables.cache_clear()
    counted = solve_scenario(with_clients(iterations=int(plan.stats["iterations"])))
    assert counted.relays.tolist() == plan.relays.tolist()


def test_every_kind_of_search_says_that_it_was_cut_short():
    random = np.random.default_rng(0)
    stations, sites = (Sites.of(random.uniform(0, 100, (count, 2))) for count in (300, 3000))
    plain = Scenario(stations, Question.of(120, algorithm="best", seconds=0.01))
    for scenario in (
        with_clients(seconds=0.01),
        with_clients(seconds=0.01, max_loss=115),
        plain,
        replace(plain, rules=Rules(candidates=sites, only_candidates=True)),
        replace(plain, target=Target(points=sites.points)).asking(cover=True, link_range=5),
    ):
        plan = solve_scenario(scenario)
        assert plan.cut_short and not plan.stopped


def test_spare_relays_cover_everything_with_margin():
    places = np.array([(x, y) for x in range(0, 101, 10) for y in range(0, 101, 10)], float)
    question = Question.of(9, 60.0, algorithm="best", cover=True, unlinked=True)
    scenario = Scenario(question=question, target=Target(points=places))
    plan = solve_scenario(scenario)
    assert plan_faults(scenario, plan) == [] and plan.covered == pytest.approx(1)
    assert plan.stats["relays_to_cover_all"] < len(plan.relays) <= 9
    farthest = cdist(places, plan.relays).min(axis=1).max()
    assert farthest <= plan.stats["covered_within"] * (1 + 1e-9) < 45


def test_the_memo_answers_only_what_it_knows():
    memo, key = new_memo(), 2**50 + 7
    assert recalled(memo, key, 150.0) == -1
    remember(memo, key, 140.0, 130.0)
    assert (recalled(memo, key, 135.0), recalled(memo, key, 150.0)) == (140, -1)
    remember(memo, key, 145.0, 150.0)
    assert (recalled(memo, key, 160.0), recalled(memo, key + 2**40, 160.0)) == (145, -1)
    memo.costs[2 * 7 + 1] = 120.0  # as if another thread had written half of the slot
    assert recalled(memo, key, 160.0) == -1


def test_remembered_tables_are_the_model_s_at_any_ceiling_and_height():
    ground = ground_of(hills(4))
    points, pairs = scattered(ground, 30, 2), np.argwhere(np.triu(np.ones((30, 30)), 1))
    for height, ceiling in ((5, 120), (5, 140), (20, 140), (5, 125), (20, 200)):
        model = on_terrain(ground, points, station_height=height).path_loss
        antennas, costs = model.antennas(Sites.of()), model.costs(Sites.of(), pairs)
        table = tables.CostTables(model).between(antennas, antennas, ceiling)
        assert table[*pairs.T] == pytest.approx(np.where(costs <= ceiling, costs, np.inf))
