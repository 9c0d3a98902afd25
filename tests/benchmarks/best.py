"""best: a second on each best known plan, and how it keeps to a time limit and to Stop."""

import threading
import time

import planner
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.stopping import Stop
from tests.benchmarks._best_known import compare_with_table
from tests.benchmarks._timing import reference_folder
from tests.solvers.best.zoned import scenario
from tests.solvers.station_sets import stations

# Stations, relays and seconds.
LIMITS = [
    (200, 100, 0.05),
    (200, 100_000, 0.5),
    (10_000, 5_000, 0.5),
    (100_000, 50_000, 2.0),
    (1_000_000, 1_000, 4.0),
    (1_000_000, 500_000, 6.0),
]


def run():
    if folder := reference_folder():
        compare_with_table(folder, seconds=1.0)
    print("        n         k   limit  seconds  allowed  below steinerized  Stop to plan")
    for count, k, limit in LIMITS:
        points = stations("uniform", count, 0)
        plan = planner.solve(points, k, algorithm="best", seconds=limit)
        print(
            f"{count:9,} {k:9,} {limit:7.2f} {plan.seconds:8.2f} {1.1 * limit + 0.1:8.2f} "
            f"{1 - plan.bottleneck / plan.steinerized.bottleneck:18.1%} "
            f"{_stopping(points, k, limit):13.3f}",
            flush=True,
        )


def _stopping(points, k, after):
    """Seconds from Stop until the plan is in hand, measuring it included."""
    stop, pressed = Stop(), []
    timer = threading.Timer(
        after / 2, lambda: (pressed.append(time.perf_counter()), stop.request())
    )
    asked = scenario(points, k=k, seconds=60)
    timer.start()
    solve_scenario(asked, Watcher(stop=stop))
    returned = time.perf_counter()
    timer.join()
    return returned - pressed[0]
