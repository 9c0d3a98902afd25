"""How soon the search under rules is good, and where it settles by itself."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.model.places.sites import Role
from tests.benchmarks.terrain_plans import real_cases, reference_folder, solved

IN_15_SECONDS = {"white-mountains": 130.9, "andorra": 119.6, "riviera": 128.7, "segarra": 137.2}
SEEDS = range(3)


def run():
    if not (folder := reference_folder()):
        return
    towns = list(with_clients(folder / "terrain"))
    print("Gaps in dB   mean  worst   seconds: mean  worst")
    report("in 0.7 s", towns, seconds=0.7)
    report("settled", towns)
    if hasattr(os, "sched_setaffinity"):
        cores = os.sched_getaffinity(0)
        keep_to({min(cores)})
        report("on one core", towns)
        keep_to(cores)


def keep_to(cores):
    for thread in Path("/proc/self/task").iterdir():
        os.sched_setaffinity(int(thread.name), cores)


def with_clients(folder):
    """Each set of towns with every other one a client, and its loss after a long search."""
    for name, asked in {name: asked for name, asked, _ in real_cases(folder)}.items():
        radio = replace(asked.radio, frequency=868.0)
        asked = asked.with_terrain(radio=radio, station_height=5, relay_height=10, surroundings=10)
        roles = np.resize([Role.END, Role.REPEATS], len(asked.stations))
        yield replace(asked, stations=asked.stations.with_roles(roles)), IN_15_SECONDS[name]


def report(title, towns, **limit):
    runs = [
        (solved(it, k=6, seed=seed, **limit)[0], known) for it, known in towns for seed in SEEDS
    ]
    gaps, times = np.array([(plan.bottleneck - known, plan.seconds) for plan, known in runs]).T
    print(
        f"{title:11} {gaps.mean():5.2f} {gaps.max():6.2f} {times.mean():15.1f} {times.max():6.1f}"
    )
