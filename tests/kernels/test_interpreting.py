"""With nothing compiled, a sketch gets the very plan that the compiled kernels give."""

import itertools
import json
import os
import subprocess
import sys
import threading
from dataclasses import fields
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from planner.geometry.surface import surface_for
from planner.kernels import jit
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.question import DISTANCES, Question
from planner.model.scenario import Scenario
from planner.solvers import pipeline
from planner.solvers.registry import ALGORITHMS
from planner.terrain import links as link_kernels
from tests.solvers.station_sets import stations
from tests.terrain.made_up import (
    ground_of,
    hills,
    losses_on,
    scattered,
)

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "resources" / "examples"
QUICK = [name for name, algorithm in ALGORITHMS.items() if algorithm.steinerized]
KINDS = ("uniform", "grid", "triangles", "collinear", "repeated", "clustered", "ring", "far")


@pytest.fixture
def both_ways(monkeypatch):
    """The results of some work, interpreted and then compiled."""
    call = jit.Kernel.__call__

    def only_interpreted(*arguments, **keywords):
        assert jit._thread.interpreting
        return call(*arguments, **keywords)

    def run(work):
        results = []
        for pays in (True, False):
            with monkeypatch.context() as patch:
                for module in (pipeline, link_kernels):
                    patch.setattr(module, "interpreting_pays", lambda _, pays=pays: pays)
                if pays:
                    patch.setattr(jit.Kernel, "__call__", only_interpreted)
                results.append(work())
        return results

    return run


def bits(plan):
    values = [getattr(plan, each.name) for each in fields(plan) if each.name != "seconds"]
    return [value.tolist() if isinstance(value, np.ndarray) else value for value in values]


def assert_same_plan(both_ways, points, geographic=False, pins=(), **question):
    def solve():
        # New arrays each time, or the spanning tree would be remembered.
        rules = Rules(pins=Sites.of(np.array(pins).reshape(-1, 2)))
        sites = Sites.of(np.array(points))
        asked = Scenario(
            sites, Question.of(**question), surface=surface_for(geographic), rules=rules
        )
        return bits(pipeline.solve_scenario(asked))

    plain, compiled = both_ways(solve)
    assert plain == compiled


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("kind", KINDS)
def test_on_a_plane(both_ways, kind, metric, long_run):
    counts = (3, 4, 9, 17, 40, 140) * (12 if long_run else 1) + (500,) * long_run
    for seed, count in enumerate(counts):
        points, algorithm = stations(kind, count, seed), QUICK[seed % 3]
        goal = {"k": 7 * (seed % 6) ** 2}
        if seed % 4 == 1:
            goal = {"link_range": np.ptp(points, axis=0).max() / 30}
        assert_same_plan(both_ways, points, metric=metric, algorithm=algorithm, **goal)


@pytest.mark.parametrize("metric", DISTANCES)
def test_at_awkward_scales_and_the_largest_size(both_ways, metric):
    line = np.arange(250.0)[:, None] * [0.1, -0.1]
    for points in (
        stations("uniform", 30, 1) * 1e-200,
        stations("grid", 30, 1) * 1e11,
        2.0 ** -np.arange(80.0)[:, None] * [1, 3],
        np.concatenate([line, line + 40]),  # all links across tie
        np.zeros((20, 2)),
        np.zeros((0, 2)),
    ):
        assert_same_plan(both_ways, points, metric=metric, k=50)


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("corner", [(7, 46), (179.9, -17), (-70, 80)])
def test_on_a_map_with_pins(both_ways, corner, metric):
    for seed, (kind, algorithm) in enumerate(itertools.product(("uniform", "grid"), QUICK)):
        points = stations(kind, 5 + 9 * seed, seed)
        points = points / points.max() * 0.3 + corner
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
        question = {"metric": metric, "algorithm": algorithm, "k": 12}
        assert_same_plan(both_ways, points[2:], True, points[:2], **question)


def test_round_the_globe(both_ways):
    for seed in range(4):
        points = np.random.default_rng(seed).uniform([-180, -90], [180, 90], (10 + 15 * seed, 2))
        assert_same_plan(both_ways, points, True, k=9)


@pytest.mark.parametrize("seed", range(6))
def test_losses(both_ways, seed, long_run):
    heights = hills(seed, 60, 60, relief=(0.0, 20.0, 300.0)[seed % 3])
    if seed > 3:
        heights[20:24, 30:34] = np.nan
    ground, random = ground_of(heights), np.random.default_rng(seed)
    for turn in range(30 if long_run else 1):
        nodes = np.concatenate([scattered(ground, 11, seed + 6 * turn), [[8.0, 47.0]]])
        masts = random.choice([0.0, 2.0, 30.0], 12)
        links = np.array([[0, 0], *itertools.pairwise(range(12))])
        frequency = (144.0, 868.0, 5800.0)[(seed // 2 + turn) % 3]
        plain, compiled = both_ways(partial(losses_on, ground, frequency, nodes, masts, links))
        np.testing.assert_array_equal(plain, compiled)
        assert np.isnan(plain[-1]) and np.isfinite(plain).sum() > 5


def test_only_small_work_is_a_sketch():
    def is_sketch(count, algorithm="binary-heap", **question):
        asked = Scenario(Sites.of(stations("uniform", count, 0)), Question.of(**question))
        return pipeline.is_sketch(asked, ALGORITHMS[algorithm])

    assert is_sketch(500, k=2000) and is_sketch(20, link_range=0.01)
    assert not (is_sketch(501) or is_sketch(5, k=2001) or is_sketch(20, link_range=1e-4))
    assert not is_sketch(5, "best")


def test_interpreting_holds_for_one_thread_and_one_block():
    seen = []
    with jit.interpreted():
        other = threading.Thread(target=lambda: seen.append(jit._thread.interpreting))
        other.start()
        other.join()
        with jit.interpreted(False):
            seen.append(jit._thread.interpreting)
        seen.append(jit._thread.interpreting)
    assert [*seen, jit._thread.interpreting] == [False, False, True, False]


def printed_by(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout.splitlines()[-1])


SOLVE_SAVE_AND_OPEN = """
import json, sys
from pathlib import Path
from planner.cli import main
from planner.files.opening import read_file
saved, relays = Path(sys.argv[1]), []
for example in sys.argv[2:]:
    assert not main(["solve", example, "--algorithm", "binary-heap", "-o", str(saved)])
    relays.append(len(read_file(saved).plan.relays))
print(json.dumps([relays, "numba" in sys.modules]))
"""


def test_a_first_solve_save_and_open_need_no_numba_even_with_elevation(tmp_path):
    examples = [next(EXAMPLES.glob(f"{number}-*")) for number in (1, 9)]
    code = "from planner.kernels import jit; jit.allow_interpreting(1e9)" + SOLVE_SAVE_AND_OPEN
    assert printed_by(code, tmp_path / "plan.json", *examples) == [[5, 5], False]


def test_a_process_that_goes_on_solving_loads_the_kernels():
    code = """
import json, sys, planner
from planner.kernels import jit
jit.allow_interpreting(1e-9)
loaded = []
for x in (1, 2):
    planner.solve([(0, 0), (x, 5), (9, 1)], k=2, algorithm="binary-heap")
    loaded.append("numba" in sys.modules)
print(json.dumps(loaded))
"""
    assert printed_by(code) == [False, True]


@pytest.mark.parametrize(("command", "loads"), [("solve", False), ("compare", True)])
def test_in_a_terminal_only_a_comparison_loads_the_kernels(command, loads):
    code = """
import json, sys
from planner.cli import compare, main
compare.ALGORITHMS = {"du-wang": compare.ALGORITHMS["du-wang"]}
sys.stderr.isatty = lambda: True
assert not main(sys.argv[1:])
print(json.dumps("numba" in sys.modules))
"""
    assert printed_by(code, command, next(EXAMPLES.glob("1-*"))) is loads
