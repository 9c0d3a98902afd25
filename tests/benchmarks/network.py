"""`best` under network rules: the first plan, 3 s against a long run, and 1,000 stations."""

import os
from dataclasses import replace

import numpy as np

from planner.model.judging.checker import plan_faults
from planner.solvers.pipeline import Watcher, solve_scenario
from tests.solvers.sites.network.ruled import planar, under

LONG = float(os.environ.get("PLANNER_LONG_RUN", 60))
CASES = (
    (("gateways",), 0),
    (("hops",), 12),
    (("gateways", "hops"), 8),
    (("ends",), 0),
    (("only",), 0),
    (("survive",), 0),
    (("survive", "gateways", "hops", "ends"), 10),
)


def _solved(scenario, seconds):
    """The plan, and when the first was shown."""
    question, shown = replace(scenario.question, seconds=seconds, iterations=None), []
    plan = solve_scenario(replace(scenario, question=question), Watcher(on_plan=shown.append))
    assert plan_faults(scenario, plan) == []
    return plan, [*shown, plan][0].seconds


def _cases(count):
    points = np.random.default_rng(count).random((count, 2))
    points[:2] = (0.4, 0.5), (0.8, 0.6)
    plain = planar(points, k=count // 2)
    free = _solved(plain, 1)[0].bottleneck
    for kinds, hops in CASES:
        yield "+".join(kinds), under(plain, kinds, hops * round((count / 100) ** 0.5)), free


def run():
    print(
        f"100 stations, k = 50          first plan  3 s against {LONG:g} s  against no rule  rounds"
    )
    for name, asked, free in _cases(100):
        (quick, first), (long, _) = _solved(asked, 3), _solved(asked, LONG)
        print(
            f"{name:28} {first:9.2f} s {quick.bottleneck / long.bottleneck - 1:17.1%} "
            f"{quick.bottleneck / free - 1:16.1%} {quick.stats['iterations']:7}",
            flush=True,
        )
    print("1,000 stations, k = 500       first plan     seconds of 10  against no rule  rounds")
    for name, asked, free in _cases(1000):
        plan, first = _solved(asked, 10)
        print(
            f"{name:28} {first:9.2f} s {plan.seconds:17.2f} {plan.bottleneck / free - 1:16.1%} "
            f"{plan.stats['iterations']:7}",
            flush=True,
        )
