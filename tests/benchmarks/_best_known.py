"""Runs `best` over the table of best known plans."""

import statistics

import planner
from planner.model.question import DISTANCES
from tests.reference import instance, table

_DIGITS = 1e-6  # the table is rounded to seven digits


def compare_with_table(folder, seconds):
    print("instance      metric         k  best_known        best      gap  seconds  above bound")
    gaps = {metric: [] for metric in DISTANCES}
    open_gaps, proven = [], 0
    for row in table(folder, "best-known.tsv"):
        name, metric, k = row["instance"], row["metric"], int(row["k"])
        plan = planner.solve(instance(folder, name), k, metric, "best", seconds=seconds)
        gap = plan.bottleneck / float(row["best_known"]) - 1
        gaps[metric].append(gap)
        open_gaps.append(plan.bottleneck / plan.lower_bound - 1)
        proven += plan.optimal
        remarks = "  beaten" * (gap < -_DIGITS) + "  optimal" * plan.optimal
        print(
            f"{name:13} {metric:11} {k:4} {row['best_known']:>11} {plan.bottleneck:11.7g} "
            f"{gap:+8.3%} {plan.seconds:8.2f} {open_gaps[-1]:12.3%}{remarks}",
            flush=True,
        )
    for metric, values in gaps.items():
        print(
            f"{metric}: mean gap {statistics.mean(values):+.3%}, worst {max(values):+.3%}, "
            f"{sum(gap < -_DIGITS for gap in values)} of {len(values)} rows beaten"
        )
    print(
        f"{proven} of {len(open_gaps)} proven; above the bound by {statistics.mean(open_gaps):.2%} "
        f"on average, and {max(open_gaps):.2%} at worst"
    )
