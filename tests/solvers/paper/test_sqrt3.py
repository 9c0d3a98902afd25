"""Figures 1 and 2, from stations to plan."""

import math

import numpy as np
import pytest

from planner import PlannerError
from planner.geometry.rulers import Euclidean
from planner.solvers.control import Control
from planner.solvers.paper.sqrt3 import bisect, elimination, matrix, scan, triples
from tests.oracles.hypertrees import all_edges, minimum_weight
from tests.reference import instance, table
from tests.solvers.station_sets import KINDS, StopsAfter, checked_plan, problem_of, stations

TRIANGLE = np.array([[1, 0], [-0.5, np.sqrt(0.75)], [-0.5, -np.sqrt(0.75)]])


def test_one_relay_goes_to_the_middle_of_a_triangle():
    plan = checked_plan(TRIANGLE, k=1, algorithm="sqrt3")
    assert plan.relays == pytest.approx(np.zeros((1, 2)), abs=1e-9)
    assert (plan.hubs, plan.bottleneck) == (1, pytest.approx(1))


@pytest.mark.parametrize("epsilon", [0.01, 0.002])
def test_it_settles_just_above_the_three_restricted_optimum(reference_data, epsilon):
    rows = [row for row in table(reference_data, "best-known.tsv") if row["metric"] == "euclidean"]
    assert rows
    for row in rows:
        points, least = instance(reference_data, row["instance"]), float(row["three_restricted"])
        plan = checked_plan(points, k=int(row["k"]), algorithm="sqrt3", epsilon=epsilon)
        assert plan.bottleneck <= least + epsilon * float(row["steinerized"]) / 2, row
        assert plan.stats["settled_length"] >= least * (1 - 2e-4), row


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("k", "epsilon"), [(0, 0.3), (3, 0.01), (12, 0.03), (40, 1), (5000, 0.05)])
def test_both_figures_agree_and_beat_the_heap(kind, k, epsilon):
    points = stations(kind, 25, k)
    slow, fast = (
        checked_plan(points, k=k, algorithm=name, epsilon=epsilon)
        for name in ("sqrt3-scan", "sqrt3")
    )
    settled = fast.stats["settled_length"]
    assert settled == slow.stats["settled_length"]
    assert np.array_equal(slow.relays, fast.relays)
    assert len(fast.relays) == k
    grain = 4 * np.spacing(points.max())
    assert (
        fast.bottleneck <= min(settled, checked_plan(points, k=k).bottleneck) * (1 + 1e-9) + grain
    )
    steps = (2 * settled / fast.steinerized.bottleneck - 1) / epsilon
    assert slow.stats["trees_solved"] == math.ceil(steps - 1e-6) + 1
    assert fast.stats["trees_solved"] <= math.ceil(math.log2(math.ceil(1 / epsilon) + 1)) + 1


@pytest.mark.parametrize("figure", [scan, bisect])
def test_each_length_tried_is_reported_with_its_minimum_tree(figure):
    points, trials, shown, told = stations("uniform", 6, 3), [], [], []
    control = Control(lambda text, _: told.append(text), shown.append, trials.append)
    answer = figure.solve(problem_of(points, k=4, epsilon=0.1), control)
    assert not len(shown[0].layout.hubs)
    assert f"{trials[0].length:.6g}" in told[0]
    assert len(trials) == answer.stats["trees_solved"]
    for trial in trials:
        assert trial.relays == minimum_weight(6, all_edges(points, trial.length))
        assert trial.feasible == (trial.relays <= 4)
        assert trial.answer.layout.bottleneck(points, Euclidean()) <= trial.length * (1 + 1e-9)
    too_short = max(trial.length for trial in trials if not trial.feasible)
    assert answer.bound.bottleneck == pytest.approx(too_short / math.sqrt(3))


def test_the_same_seed_gives_the_same_plan():
    points = stations("grid", 120, 0)
    first, again, other = (
        checked_plan(points, k=70, algorithm="sqrt3", seed=seed) for seed in (5, 5, 6)
    )
    assert np.array_equal(first.relays, again.relays)
    assert first.stats == other.stats


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e14])
def test_the_unit_does_not_matter(scale):
    points = stations("uniform", 30, 1)
    problem = problem_of(points, k=15)
    scaled_tree = type(problem.tree)(problem.tree.edges, problem.tree.lengths * scale)
    scaled = type(problem)(points * scale, scaled_tree, problem.question)
    hubs = bisect.solve(scaled, Control()).layout.hubs / scale
    assert hubs == pytest.approx(bisect.solve(problem, Control()).layout.hubs, abs=1e-6)


@pytest.mark.parametrize("question", [{"k": 30}, {"link_range": 0.72}])
def test_stopping_at_any_moment_leaves_a_valid_plan(question):
    points = stations("grid", 50, 0)
    problem, whole = problem_of(points, **question), StopsAfter(math.inf)
    finished = bisect.solve(problem, whole)
    first = bisect.solve(problem, StopsAfter(0)).layout
    assert not finished.stopped
    for patience in range(0, whole.asked, 5):
        control = StopsAfter(patience)
        answer = bisect.solve(problem, control)
        assert answer.stopped
        assert control.asked <= patience + 2
        assert answer.bound.bottleneck <= finished.bound.bottleneck
        assert answer.layout.relay_count <= first.relay_count
        limit = question.get("link_range") or first.bottleneck(points, Euclidean())
        assert answer.layout.bottleneck(points, Euclidean()) <= limit * (1 + 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_range_mode_takes_one_tree_for_the_plan_and_one_for_the_bound(kind):
    points = stations(kind, 6, 4)
    link = problem_of(points).tree.longest / 3
    plan = checked_plan(points, link_range=link, algorithm="sqrt3")
    assert len(plan.relays) == minimum_weight(6, all_edges(points, link))
    on_a_map = bisect.solve(problem_of(points, stretch=1.1, link_range=link), Control())
    assert on_a_map.bound.relays == minimum_weight(6, all_edges(points, 1.1 * math.sqrt(3) * link))


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (triples, "MAX_TRIPLES"),
        (triples, "MAX_CELL_WORK"),
        (matrix, "MAX_MATRIX_TERMS"),
        (elimination, "MAX_STORED_TERMS"),
        (elimination, "MAX_ELIMINATION_WORK"),
    ],
)
def test_too_much_work_is_refused(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(PlannerError, match=r"too large .* Use best"):
        checked_plan(stations("grid", 60, 0), k=40, algorithm="sqrt3")


def test_the_rectilinear_metric_is_refused():
    with pytest.raises(PlannerError, match="Euclidean metric only"):
        checked_plan(TRIANGLE, k=1, metric="rectilinear", algorithm="sqrt3")
