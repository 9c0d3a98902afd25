"""best among keep-out zones: 200 stations with 50 zones, and a lake between two stations."""

import numpy as np
import shapely

from planner.model.judging.checker import plan_faults
from planner.model.question import DISTANCES
from planner.solvers.pipeline import Watcher, solve_scenario
from tests.oracles.lakes import best_crossing
from tests.solvers.best.zoned import lake_between, lakes, scenario

QUESTIONS = ({"k": 30}, {"k": 100}, {"k": 1_000}, {"link_range": 2.0})
CROSSINGS = 10


def run():
    _many_zones()
    print(f"A lake between two stations, {CROSSINGS} lakes, against a sampled optimum, in 0.25 s")
    print("metric       k  mean gap  worst gap")
    for metric in DISTANCES:
        for k in (1, 2, 3):
            gaps = [_crossing_gap(seed, k, metric) for seed in range(CROSSINGS)]
            print(f"{metric:11} {k:2} {np.mean(gaps):+9.3%} {max(gaps):+10.3%}", flush=True)


def _many_zones():
    random = np.random.default_rng(0)
    zones, points = lakes(random, 50, (2, 8)), random.uniform(0, 100, (400, 2))
    points = points[~shapely.contains_xy(shapely.union_all(zones), *points.T)][:200]
    print("The bottleneck or, for a range, the relay count")
    print("metric      question          first plan at    first    final  without zones  valid")
    for metric in DISTANCES:
        for question in QUESTIONS:
            asked, shown = scenario(points, zones, metric=metric, **question), []
            plan = solve_scenario(asked, Watcher(on_plan=shown.append))
            free = solve_scenario(scenario(points, metric=metric, **question))
            first, final, unzoned = (
                each.bottleneck if "k" in question else len(each.relays)
                for each in (shown[0], plan, free)
            )
            valid = not any(plan_faults(asked, each) for each in (*shown, plan))
            ((name, value),) = question.items()
            print(
                f"{metric:11} {name:10} {value:6} {shown[0].seconds:11.3f} s {first:8.4g} "
                f"{final:8.4g} {unzoned:14.4g}  {valid}",
                flush=True,
            )


def _crossing_gap(seed, k, metric):
    points, lake = lake_between(seed)
    plan = solve_scenario(scenario(points, [lake], k=k, metric=metric, seconds=0.25))
    return plan.bottleneck / best_crossing(points, lake, k, metric) - 1
