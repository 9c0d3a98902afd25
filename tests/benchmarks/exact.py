"""The exact algorithm at k = 2 and at its reach, and how close the quicker bounds come."""

import threading
import time

import numpy as np

import planner
from planner.model.question import DISTANCES
from planner.solvers.beads import steinerized_bottleneck
from planner.solvers.bounds import strong
from planner.solvers.bounds.quick import length_bound
from planner.solvers.control import Control
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.stopping import Stop
from tests.benchmarks._timing import medians_in_turns, reference_folder
from tests.reference import instance, table
from tests.solvers.best.zoned import scenario
from tests.solvers.station_sets import KINDS, arc, problem_of, stations

BOUND_SECONDS, PATIENCE = 0.2, 20
REACH = (20, 20), (20, 60), (50, 50), (100, 50), (200, 50), (1_000, 30)  # stations and relays


def run():
    print("stations           n  metric       seconds  below steinerized")
    for kind, points in _cases():
        for metric in DISTANCES:
            plan = planner.solve(points, 2, metric, "exact")
            gain = max(1 - plan.bottleneck / plan.steinerized.bottleneck, 0)
            print(
                f"{kind:10} {len(points):9,}  {metric:11} {plan.seconds:8.3f}  {gain:.1%}",
                flush=True,
            )
    _reach()
    _quick_bounds()
    if folder := reference_folder():
        _reference_rows(folder)


def _cases():
    for kind in KINDS:
        yield kind, stations(kind, 1_000, 2)
    # In these, many stations are almost equally good for a relay.
    yield "two rings", np.vstack([arc(500, 0, 360), arc(500, 0, 360, 2)])
    yield "five arcs", np.vstack([arc(200, turn, turn + 3) for turn in range(0, 360, 72)])
    for count in (1_000, 100_000, 1_000_000):
        scatter = np.random.default_rng(0).normal(0, 0.02, (count, 2))
        yield "six towns", arc(6, 0, 360)[np.arange(count) % 6] + scatter


def _reach():
    for count, k in REACH:
        for metric in DISTANCES:
            asked = scenario(stations("uniform", count, 0), k=k, metric=metric, algorithm="exact")
            stop = Stop()
            (timer := threading.Timer(PATIENCE, stop.request)).start()
            try:
                plan = solve_scenario(asked, Watcher(stop=stop))
                outcome = f"{plan.seconds:.1f} s, {'proven' if plan.optimal else 'stopped'}"
            except planner.PlannerError as error:
                outcome = str(error)
            timer.cancel()
            print(f"{count:5,} stations, k = {k}, {metric}: {outcome}", flush=True)


def _quick_bounds():
    lengths = problem_of(stations("uniform", 1_000_000, 0)).tree.lengths
    actions = {}
    for k in (10, 500_000, 10_000_000):
        known = steinerized_bottleneck(lengths, k)
        actions[k] = lambda k=k, known=known: length_bound(lengths, k, known, "euclidean")
    for k, seconds in medians_in_turns(actions, 5).items():
        print(f"quick bounds, 1,000,000 stations, k = {k:,}: {seconds * 1e3:.1f} ms")


def _reference_rows(folder):
    strong.warm_up()
    print(f"As shares of best_known; the strong bound gets {BOUND_SECONDS} s")
    print("instance      metric         k   quick  strong     exact")
    shares = []
    for row in table(folder, "best-known.tsv"):
        points, k, metric = instance(folder, row["instance"]), int(row["k"]), row["metric"]
        known, problem = float(row["best_known"]), problem_of(points, k=k, metric=metric)
        quick = planner.solve(points, k, metric).lower_bound / known
        control = Control(deadline=time.perf_counter() + BOUND_SECONDS)
        searched = strong.strong_bound(problem, control, known).bottleneck / known
        shares.append((quick, searched))
        line = f"{row['instance']:13} {metric:11} {k:4} {quick:7.3f} {searched:7.3f}"
        if k <= 2:
            line += f" {planner.solve(points, k, metric, 'exact').bottleneck / known:9.6f}"
        print(line, flush=True)
    for name, values in (("mean", np.mean(shares, axis=0)), ("worst", np.min(shares, axis=0))):
        print(f"{name:30} {values[0]:7.3f} {values[1]:7.3f}")
