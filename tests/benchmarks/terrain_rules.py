"""`best` on terrain under network rules: what a harmless rule costs, and the plans under others."""

import os

import numpy as np

from planner.model.judging.checker import plan_faults
from tests.benchmarks._timing import reference_folder
from tests.benchmarks.terrain_plans import real_cases, solved
from tests.solvers.sites.network.ruled import under

SECONDS = float(os.environ.get("PLANNER_SECONDS", 0.7))
RULES = {
    "50 hops": (("hops",), 50),
    "4 hops": (("hops",), 4),
    "gateways": (("gateways",), 0),
    "ends": (("ends",), 0),
    "survive": (("survive",), 0),
}


def run():
    if not (folder := reference_folder()):
        return
    print(f"dB above the plan without rules, all in {SECONDS:g} s")
    print(f"towns             k no rules{''.join(f'{name:>9}' for name in RULES)}")
    rows = []
    for name, asked, _ in real_cases(folder / "terrain"):
        free = solved(asked, seconds=SECONDS)[0].bottleneck
        rows.append([free])
        for kinds, hops in RULES.values():
            ruled = under(asked, kinds, hops)
            plan = solved(ruled, seconds=SECONDS)[0]
            assert plan_faults(ruled, plan) == []
            rows[-1].append(plan.bottleneck - free)
        print(f"{name:16} {asked.question.k:2}{_figures(rows[-1])}", flush=True)
    print(f"{'mean':19}{_figures(np.mean(rows, axis=0))}")
    print(f"{'worst':19}{_figures(np.max(rows, axis=0))}")


def _figures(row):
    return "".join(f"{figure:9.2f}" for figure in row)
