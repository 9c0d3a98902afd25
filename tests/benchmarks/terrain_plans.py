"""`best` on terrain: against the best known plans, after an edit, and as cases grow."""

import resource
from dataclasses import replace

import numpy as np

from planner.files.elevation.reader import read_ground
from planner.solvers.pipeline import Watcher, prepare, solve_scenario
from planner.solvers.registry import algorithm_for
from planner.solvers.sites.terrain import tables
from planner.terrain.ground import Ground
from tests.benchmarks._timing import reference_folder
from tests.oracles.path_loss import Judge
from tests.reference import table
from tests.terrain.made_up import masts_of, on_terrain


def run():
    if folder := reference_folder():
        for part in (cases, edits, growth):
            part(folder / "terrain")


def towns_in(folder, name):
    return np.loadtxt(folder / "towns" / f"{name}.csv", delimiter=",", skiprows=1, usecols=(1, 2))


def solved(scenario, previous=None, **question):
    """The plan, and each one shown before it. Without `previous`, nothing is remembered."""
    scenario = scenario.asking(**{"iterations": None} | question)
    prepare(scenario, algorithm_for(scenario))
    if previous is None:
        tables._kept_tables.cache_clear()
    shown = []
    plan = solve_scenario(scenario, Watcher(on_plan=shown.append), previous)
    return plan, [each for each in (*shown, plan) if len(each.relays)]


def _judged(scenario, plan):
    nodes, masts = plan.nodes(scenario.stations.points), masts_of(scenario, plan)
    return (
        Judge.of(scenario.ground).losses(nodes, masts, plan.links, scenario.radio.frequency).max()
    )


def real_cases(folder):
    """Each with its towns' name, and the best known loss."""
    for case in table(folder, "cases.tsv"):
        points, k = towns_in(folder, case["towns"]), int(case["k"])
        ground = read_ground([folder / "elevation" / case["elevation"]], points)
        heights = {name: float(case[name]) for name in ("station_height", "relay_height")}
        asked = on_terrain(ground, points, float(case["mhz"]), k=k, **heights)
        yield case["towns"], asked, float(case["best_known_db"])


def cases(folder):
    print("Gaps to the best known in dB, as judged at 5 m steps; relays at 2 dB above it, in 2 s")
    print("towns             k  by distance      2 s     10 s  claim off  relays")
    rows = []
    for name, asked, known in real_cases(folder):
        questions = {"metric": "euclidean", "seconds": 0.5}, {"seconds": 2}, {"seconds": 10}
        plans = [solved(asked, **question)[0] for question in questions]
        gaps = [_judged(asked, plan) - known for plan in plans]
        rows.append([*gaps, abs(gaps[2] + known - plans[2].bottleneck)])
        fewest = solved(asked, max_loss=known + 2, seconds=2)[0]
        assert _judged(asked, fewest) <= known + 2.5
        figures = "".join(f"{figure:9.2f}" for figure in rows[-1])
        print(f"{name:16} {asked.question.k:2}    {figures} {len(fewest.relays):9}", flush=True)
    for name, figures in (("mean", np.mean(rows, axis=0)), ("worst", np.max(rows, axis=0))):
        print(f"{name:23}{''.join(f'{figure:9.2f}' for figure in figures)}")


def edits(folder):
    points = towns_in(folder, "white-mountains")
    ground = read_ground([folder / "elevation" / "N44W072.hgt"])
    asked = on_terrain(ground, np.vstack([points, (-71.5, 44.5)]), 906, k=6)
    plan, shown = solved(asked, seconds=2)
    print(f"20 stations, a whole tile: first plan with relays in {shown[0].seconds:.2f} s")
    waits, random = [], np.random.default_rng(0)
    for station in range(10):
        place = asked.stations.points[station] + random.normal(0, 0.01, 2)
        asked = replace(asked, stations=asked.stations.moved([station], place))
        plan, shown = solved(asked, plan, seconds=0.5)
        waits.append(shown[0].seconds)
    print(f"after a station is moved: median {np.median(waits):.3f} s, worst {max(waits):.3f} s")


def growth(folder):
    points = towns_in(folder, "catalonia")
    coarse = read_ground([folder / "elevation" / "N41E001.hgt.zip"])
    fine = read_ground([folder / "elevation" / "N48W125.hgt.zip"])
    random = np.random.default_rng(0)
    land = np.argwhere(fine.values[::10, ::10] > 0) * 10
    south = land[land[:, 0] > 2600]
    sites = fine.points_of(south[random.choice(len(south), 30), ::-1] * 1.0)
    crowd = np.argwhere(coarse.values > 0)
    crowd = coarse.points_of(crowd[random.choice(len(crowd), 1000), ::-1] * 1.0)
    runs = [
        *(("3″", coarse, random.permutation(points)[:n], n // 5, 10) for n in (20, 40, 80)),
        ("3″", coarse, points, 30, 30),
        ("3″", coarse, crowd, 100, 30),
        ("3″ as 1″", _tripled(coarse), points, 30, 30),
        ("1″", fine, sites, 10, 30),
    ]
    print("tile       stations    k  first plan  within 0.5 dB  rounds  unaided      dB  peak MB")
    for name, ground, stations, k, seconds in runs:
        plan, shown = solved(on_terrain(ground, stations, k=k), seconds=seconds)
        close = next(each.seconds for each in shown if each.bottleneck <= plan.bottleneck + 0.5)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{name:10} {len(stations):8,} {k:4} {shown[0].seconds:9.2f} s {close:12.1f} s "
            f"{plan.stats['iterations']:7} {plan.unaided:8.1f} {plan.bottleneck:7.2f} {peak:8.0f}",
            flush=True,
        )


def _tripled(ground):
    """The very same surface, on nine times the cells."""
    heights = ground.values
    for _ in range(2):
        rows = np.arange(3 * len(heights) - 2) / 3
        shares = (rows % 1)[:, None].astype(np.float32)
        heights = (
            heights[rows.astype(int)] * (1 - shares) + heights[np.ceil(rows).astype(int)] * shares
        ).T
    a, _, c, _, e, f = ground.transform
    return Ground(heights, (a / 3, 0, c + a / 3, 0, e / 3, f + e / 3))
