"""The experiment of Li, Wang and Ma at 15,000 stations, and scan against binary search."""

from planner.stopping import Stop
from planner.studies.experiment import run as run_experiment
from planner.studies.experiment_design import PLACERS, Design


def run():
    design = Design(sizes=(15_000,), repeats=31)
    seconds = {timing[:3]: timing.seconds for timing in run_experiment(design, Stop())}
    tree = seconds["tree", "tree", 15_000]
    print(f"spanning tree {1000 * tree:.2f} ms")
    for k in design.budgets:
        times = [seconds[k, name, 15_000] for name in PLACERS]
        cells = [
            f"{name} {1000 * time:6.3f} ms (saves {1 - time / times[0]:4.0%}, "
            f"with the tree {1 - (time + tree) / (times[0] + tree):4.0%})"
            for name, time in zip(PLACERS, times, strict=True)
        ]
        print(f"k = {k:<5}", *cells, sep="  ")
    for epsilon in design.epsilons:
        scan, bisect = (
            1000 * seconds["epsilon", name, epsilon] for name in ("sqrt3-scan", "sqrt3")
        )
        print(f"epsilon {epsilon:<6} scan {scan:7.1f} ms   binary search {bisect:7.1f} ms")
