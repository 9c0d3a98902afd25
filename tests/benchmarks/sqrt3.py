"""The √3 algorithms: time and memory by size, Figure 1 against Figure 2, and the reference rows."""

import tracemalloc

import numpy as np

import planner
from tests.benchmarks._timing import reference_folder
from tests.reference import instance, table


def uniform(count):
    return np.random.default_rng(count).random((count, 2))


def lattice(count):
    side = round(count**0.5)
    return np.indices((side, side)).reshape(2, -1).T * 1.0


CASES = [
    *((uniform, count, count // 2, "sqrt3") for count in (100, 1_000, 10_000, 50_000)),
    *((uniform, count, count // 2, "sqrt3-scan") for count in (100, 1_000, 10_000)),
    *((uniform, 1_000, k, "sqrt3") for k in (10_000, 1_000_000)),
    *((lattice, count, count // 2, "sqrt3") for count in (1_024, 4_900, 40_000)),
]


def run():
    print("stations        n          k  algorithm   trees  seconds  peak MB  below steinerized")
    for make, count, k, algorithm in CASES:
        row = f"{make.__name__:8} {count:8,} {k:10,}  {algorithm:10}"
        try:
            plan = planner.solve(make(count), k, algorithm=algorithm)
        except planner.PlannerError as error:
            print(f"{row}  {error}", flush=True)
            continue
        # Again, since tracing slows it.
        tracemalloc.start()
        planner.solve(make(count), k, algorithm="sqrt3")
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        gain = 1 - plan.bottleneck / plan.steinerized.bottleneck
        trees = plan.stats["trees_solved"]
        print(f"{row} {trees:6} {plan.seconds:8.3f} {peak:8.1f}  {gain:.1%}", flush=True)
    if folder := reference_folder():
        _reference_rows(folder)


def _reference_rows(folder):
    rows = [row for row in table(folder, "best-known.tsv") if row["metric"] == "euclidean"]
    for epsilon in (0.01, 0.002):
        met = 0
        for row in rows:
            points = instance(folder, row["instance"])
            plan = planner.solve(points, int(row["k"]), algorithm="sqrt3", epsilon=epsilon)
            allowed = float(row["three_restricted"]) + epsilon * float(row["steinerized"]) / 2
            met += plan.bottleneck <= allowed
        print(f"epsilon {epsilon}: {met} of {len(rows)} rows within a step of three_restricted")
