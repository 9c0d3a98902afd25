"""Relays on candidate sites: the first plan, the plan after 2 s, its bound, and Stop."""

import threading
import time

import numpy as np

from planner.solvers.bounds import strong
from planner.solvers.control import Control
from planner.solvers.sites.planar import by_length
from tests.solvers.sites.cases import measured, problem_of

SECONDS = 2.0
CASES = [  # stations, sites, question
    (20, 100, {"k": 8}),
    (50, 300, {"k": 20}),
    (50, 300, {"link_range": 0.12}),
    (100, 500, {"k": 30}),
    (200, 5_000, {"k": 20}),
    (200, 5_000, {"k": 60}),
    (200, 5_000, {"k": 200}),
    (200, 5_000, {"k": 60, "metric": "rectilinear"}),
    (200, 5_000, {"link_range": 0.04}),
    (2_000, 20_000, {"k": 500}),
    (200, 100_000, {"k": 50}),
    (200, 100_000, {"link_range": 0.01}),
]


def progress_of(problem):
    """The answer; when the first plan with relays came, and that plan; the whole time."""
    offers, started = [], time.perf_counter()
    control = Control(
        on_answer=lambda offer: offers.append((time.perf_counter() - started, offer)),
        deadline=started + SECONDS,
    )
    answer = by_length.solve(problem, control)
    offers.append((seconds := time.perf_counter() - started, answer))
    return answer, *next(each for each in offers if len(each[1].layout.hubs)), seconds


def seconds_to_stop(problem, after):
    control = Control()
    solver = threading.Thread(target=by_length.solve, args=(problem, control))
    solver.start()
    solver.join(after)
    control.request()
    started = time.perf_counter()
    solver.join()
    return time.perf_counter() - started


def run():
    by_length.warm_up()
    strong.warm_up()
    for stations, sites, question in CASES:
        rng = np.random.default_rng(7)
        problem = problem_of(rng.random((stations, 2)), rng.random((sites, 2)), **question)
        answer, first_seconds, first, seconds = progress_of(problem)
        value = measured(problem, answer)
        stop = max(seconds_to_stop(problem, after) for after in (0.01, 0.2, 0.7))
        asked = ", ".join(f"{name} {setting}" for name, setting in question.items())
        bound = problem.goal.score(answer.bound.figures)
        print(
            f"{stations:>5,} stations {sites:>7,} sites {asked:<25}"
            f"first {measured(problem, first):<8.5g} in {first_seconds:.2f} s, "
            f"then {value:<8.5g} in {seconds:.2f} s, bound {bound / value:6.1%}, "
            f"Stop {stop:.2f} s"
        )
