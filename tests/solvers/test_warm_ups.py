"""The warm-ups that a scenario is said to need leave its solve nothing to compile."""

import ast
import importlib
import pkgutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numba
import numpy as np
import pytest
import shapely

from planner.files.opening import read_file
from planner.kernels import compiling, jit
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers import loading, pipeline
from planner.solvers.registry import ALGORITHMS, algorithm_for
from planner.solvers.warm_ups import LINKS, TREE, all_warm_ups, warm_ups_of
from planner.stopping import Stop, Stopped
from tests.solvers.station_sets import stations

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "resources" / "examples"


def calls_in(work):
    """Each kernel that Python called, with the types of its arguments."""
    calls, call = {}, jit.Kernel.__call__

    def recorded(kernel, *arguments, **keywords):
        if not jit._thread.interpreting:
            kinds = tuple(map(numba.typeof, (*arguments, *keywords.values())))
            calls[kernel.__module__, kernel.__name__, kinds] = kernel
        return call(kernel, *arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit.Kernel, "__call__", recorded)
        patch.setattr(jit, "_allowance", 0)
        work()
    return calls


@cache
def calls_of(warm_up):
    return calls_in(pkgutil.resolve_name(warm_up))


def assert_covered(scenario, previous=None):
    algorithm = algorithm_for(scenario)
    needed = warm_ups_of(algorithm, scenario) + [LINKS] * bool(scenario.ground)
    pipeline.prepare(scenario, algorithm)
    plans = []
    calls = calls_in(lambda: plans.append(pipeline.solve_scenario(scenario, previous=previous)))
    assert calls
    assert not set(calls).difference(*map(calls_of, needed))
    return plans[0]


def example(number, **question):
    scenario = read_file(next(EXAMPLES.glob(f"{number}-*"))).scenario
    return scenario.asking(seconds=0.5, **question)


def kernels_that_python_names():
    """Each kernel that a function of the planner mentions, unless that is a kernel too."""
    for path in (ROOT / "planner").rglob("[!_]*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        space = vars(importlib.import_module(name))
        for part in ast.parse(path.read_text("utf-8")).body:
            is_definition = isinstance(part, ast.FunctionDef | ast.ClassDef)
            if is_definition and not isinstance(space[part.name], jit.Kernel):
                names = (node.id for node in ast.walk(part) if isinstance(node, ast.Name))
                yield from (each for each in map(space.get, names) if isinstance(each, jit.Kernel))


def test_some_warm_up_calls_every_kernel_that_python_can():
    named = set(kernels_that_python_names())
    called = {kernel for each in all_warm_ups() for kernel in calls_of(each).values()}
    assert len(named) > 50
    assert [(kernel.__module__, kernel.__name__) for kernel in named - called] == []


@pytest.mark.parametrize("number", range(2, 14))
def test_the_examples(number):
    scenario = example(number, **{"algorithm": "sqrt3"} if number == 8 else {})
    assert_covered(scenario, assert_covered(scenario))


@pytest.mark.parametrize("rules", [{}, {"relays_only": True}, {"only_candidates": True}])
@pytest.mark.parametrize("goal", [{"k": 1}, {"k": 4}, {"max_loss": 175.0}])
def test_on_terrain(rules, goal):
    hills = example(9, metric="terrain", **goal)
    cells = np.random.default_rng(0).uniform(0, hills.ground.size - 1, (150, 2))
    rules = Rules(candidates=Sites.of(hills.ground.points_of(cells)), **rules)
    assert_covered(replace(hills, rules=rules))


@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
@pytest.mark.parametrize("algorithm", ["best", "exact"])
@pytest.mark.parametrize("goal", [{"k": 1}, {"k": 2}, {"k": 5}, {"link_range": 0.2}])
def test_on_a_plane(metric, algorithm, goal):
    question = Question.of(metric=metric, algorithm=algorithm, seconds=0.3, **goal)
    assert_covered(Scenario(Sites.of(stations("uniform", 12, 0)), question))


@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
@pytest.mark.parametrize("zoned", [False, True])
def test_a_repeatable_search_after_edits(metric, zoned):
    question, plan = Question.of(40, metric=metric, algorithm="best", iterations=30), None
    lake = example(5).rules if zoned else Rules()
    low, high = np.reshape(shapely.total_bounds(shapely.points(example(5).stations.points)), (2, 2))
    for count in (5, 500):
        points = np.random.default_rng(count).uniform(low, high, (count, 2))
        plan = assert_covered(Scenario(Sites.of(points), question, rules=lake), plan)


def test_covering_from_stations_that_must_first_be_joined():
    valleys = example(12)
    stations = Sites.of(valleys.stations.points + np.array([[0, 0], [0.01, 0.01]]))
    scenario = replace(valleys, stations=stations)
    assert set(
        warm_ups_of(
            algorithm_for(scenario.connectivity_subproblem), scenario.connectivity_subproblem
        )
    ) < set(warm_ups_of(algorithm_for(scenario), scenario))
    assert_covered(scenario)


def test_a_solve_that_waits_for_compiling_can_be_stopped(monkeypatch):
    watcher = pipeline.Watcher()
    monkeypatch.setattr(loading, "_loaded", set())
    monkeypatch.setattr(compiling, "is_compiled", lambda _: False)
    monkeypatch.setattr(compiling, "compile_in_processes", lambda *_: watcher.stop.request())
    with pytest.raises(Stopped):
        pipeline.solve_scenario(example(3), watcher)


def test_a_warm_up_never_waits_for_another_in_any_of_its_threads():
    """A search on terrain calls a few of the tree's kernels, and must not wait for them all."""
    script = """
from planner.kernels import compiling, jit
from planner.solvers import loading, warm_ups
from planner.stopping import NEVER

compiling.is_compiled = lambda wanted: wanted != [warm_ups.TREE]
compiling.compile_in_processes = lambda wanted, *_: print(*wanted)
jit.call_before_loading(loading.await_compiling)
loading.load([each for each in warm_ups.all_warm_ups()[::-1] if each != warm_ups.TREE], NEVER)
print("loaded")
loading.await_compiling("planner.geometry.tree.boruvka")
"""
    compiling.compile_in_processes(all_warm_ups(), Stop())
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert printed.split() == ["loaded", TREE]


def test_a_draft_needs_no_proof():
    scenario, draft = example(3), ALGORITHMS["best"].draft
    needed = warm_ups_of(draft, scenario)
    pipeline.prepare(scenario, draft)
    calls = calls_in(lambda: pipeline.solve_scenario(scenario, algorithm=draft))
    assert not set(calls).difference(*map(calls_of, needed))
    assert not any("components" in module for each in needed for module, *_ in calls_of(each))
