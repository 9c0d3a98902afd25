"""best: ten seconds on each large instance and on each best known plan."""

import planner
from planner.model.question import DISTANCES
from tests.benchmarks._best_known import compare_with_table
from tests.benchmarks._timing import reference_folder
from tests.reference import instance

SECONDS = 10.0


def run():
    if not (folder := reference_folder()):
        return
    print("instance        metric          k  below steinerized  seconds")
    for name in ("estein1000-00", "estein10000-00"):
        points = instance(folder, name)
        for metric in DISTANCES:
            plan = planner.solve(points, len(points) // 2, metric, "best", seconds=SECONDS)
            gain = 1 - plan.bottleneck / plan.steinerized.bottleneck
            print(
                f"{name:15} {metric:11} {len(points) // 2:5} {gain:18.2%} {plan.seconds:8.2f}",
                flush=True,
            )
    compare_with_table(folder, SECONDS)
