"""`exact` past two relays, and the proof that runs beside `best`."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from planner.errors import PlannerError
from planner.geometry.zones.allowed_area import AllowedArea
from planner.model.question import DISTANCES
from planner.model.reasons import Reason
from planner.solvers.beads import steinerized_bottleneck
from planner.solvers.best.background import Background
from planner.solvers.best.prover import Prover
from planner.solvers.control import Control
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.problem import Bound
from planner.stopping import Stop
from tests.solvers.best.zoned import scenario
from tests.solvers.station_sets import KINDS, arc, checked_plan, problem_of, stations

TOWNS = stations("uniform", 9, 3) * 0.4 + [11.0, 47.0]


def test_three_spokes_share_one_junction():
    plan = checked_plan(arc(3, 0, 360, 3.0), k=7, algorithm="exact")
    assert plan.bottleneck == pytest.approx(1) and plan.optimal
    assert 1 / 1.00051 < plan.lower_bound <= 1
    plan = checked_plan(arc(3, 0, 360, 3.0), link_range=1.0, algorithm="exact")
    assert len(plan.relays) == plan.fewest_relays == 7


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sampled(3)
def test_exact_is_never_beaten_and_its_two_goals_agree(kind, metric):
    points, asked = stations(kind, 9, 1), {"metric": metric, "algorithm": "exact"}
    plan = checked_plan(points, k=6, **asked)
    assert plan.optimal and plan.tolerance <= 0.0005 and not plan.stopped
    rival = checked_plan(points, k=6, metric=metric, algorithm="best", iterations=200, seed=5)
    assert plan.lower_bound <= rival.bottleneck * (1 + 1e-9)
    assert checked_plan(points, link_range=plan.lower_bound * 0.999, **asked).fewest_relays > 6
    enough = checked_plan(points, link_range=plan.bottleneck * 1.001, **asked)
    assert enough.optimal and len(enough.relays) <= 6


@pytest.mark.parametrize("metric", DISTANCES)
def test_the_proof_alone_gets_from_the_spanning_tree_to_the_optimum(metric):
    points = stations("uniform", 10, 4)
    problem = problem_of(points, k=7, metric=metric)
    start = steinerized_bottleneck(problem.tree.lengths, 7)
    *layouts, bound = Prover(problem, Control(), lambda: start).run_to_the_end()
    least = checked_plan(points, k=7, metric=metric, algorithm="best", iterations=500).bottleneck
    assert layouts and isinstance(bound, Bound)
    assert least / 1.001 < bound.bottleneck <= least < start


def test_round_zones_a_bound_comes_before_any_better_plan():
    points = stations("uniform", 12, 4)
    problem = replace(problem_of(points, k=8), area=AllowedArea([shapely.box(5, 5, 6, 6)]))
    least = checked_plan(points, k=8, algorithm="exact").bottleneck
    first = next(Prover(problem, Control(), lambda: 1.2 * least).in_time())
    assert isinstance(first, Bound) and 0.8 * least < first.bottleneck < least


def test_best_ends_once_it_is_proven_whatever_its_seed():
    points = stations("uniform", 10, 0)
    plans = [checked_plan(points, k=8, algorithm="best", seconds=3000, seed=s) for s in (1, 2)]
    assert all(plan.optimal and plan.bound_reason == Reason.FULL_COMPONENTS for plan in plans)
    assert plans[0].lower_bound == pytest.approx(plans[1].lower_bound, rel=5e-4)


@pytest.mark.parametrize("k", [2, 5])
def test_on_a_map_the_tolerance_takes_in_the_charts_stretch(k):
    plan = checked_plan(TOWNS, geographic=True, k=k, algorithm="exact")
    assert plan.optimal and 0 < plan.tolerance < 0.001


def test_stop_keeps_the_plan_and_claims_no_optimum():
    stop = Stop()
    watcher = Watcher(lambda text, _: text.startswith("Proving") and stop.request(), stop=stop)
    plan = solve_scenario(scenario(stations("uniform", 60, 0), k=90, algorithm="exact"), watcher)
    assert plan.stopped and not plan.optimal and not plan.guarantee
    assert plan.bottleneck < plan.steinerized.bottleneck


@pytest.mark.parametrize(
    ("count", "question", "limit"),
    [
        (2000, {"k": 3}, "1,000 stations with more than two relays, not 2,000"),
        (5, {"k": 151}, "150 relays, not 151"),
        (5, {"link_range": 1e-4}, "150 relays"),
        (900, {"k": 140}, "150 clusters"),
    ],
)
def test_what_is_far_past_its_reach_is_refused(count, question, limit):
    with pytest.raises(PlannerError, match=f"up to {limit}.* Use best"):
        checked_plan(stations("uniform", count, 0), algorithm="exact", **question)


def test_a_fault_on_the_second_thread_is_raised_on_the_first():
    def work(control):
        yield control.seconds_left
        raise np.linalg.LinAlgError

    background, heard = Background(work, Control()), []
    with pytest.raises(np.linalg.LinAlgError):
        while True:
            heard += background.news()
    assert heard == [math.inf]
