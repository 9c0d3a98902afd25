"""No bound may exceed a plan that exists, and each should win somewhere."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.geometry.tree.minimum import spanning_tree
from planner.model.question import DISTANCES
from planner.model.reasons import Reason
from planner.solvers.beads import steinerized_bottleneck
from planner.solvers.bounds.quick import count_bound, length_bound
from planner.solvers.bounds.strong import strong_bound
from planner.solvers.control import Control
from planner.solvers.problem import Bound
from tests.reference import instance, table
from tests.solvers.station_sets import (
    KINDS,
    StopsAfter,
    checked_plan,
    planted,
    problem_of,
    stations,
)


def quick_bound(lengths, k, metric="euclidean", planar=True):
    lengths = np.array(lengths, float)
    return length_bound(lengths, k, steinerized_bottleneck(lengths, k), metric, planar)


@pytest.mark.parametrize(
    ("lengths", "k", "metric", "expected", "reason"),
    [
        ([3, 5], 0, "euclidean", 5, "Nothing to choose"),
        ([6], 2, "euclidean", 2, "Nothing to choose"),
        ([12, 1], 1, "rectilinear", 4, "Too much length to cover"),
        ([4, 4, 0], 1, "rectilinear", 2, "Half the steinerized bottleneck"),
        ([9, 9, 9, 9, 8, 1], 1, "euclidean", 8, "Too many clusters"),
        ([9, 9, 9, 8, 7, 1], 1, "rectilinear", 8, "Too many clusters"),
        ([100, 100, 0.1], 98, "euclidean", 1.648, "Too much length to cover"),
    ],
)
def test_quick_bounds_on_the_bottleneck(lengths, k, metric, expected, reason):
    assert quick_bound(lengths, k, metric) == Bound(pytest.approx(expected), 0, reason)


@pytest.mark.parametrize(
    ("lengths", "expected", "reason"),
    [
        ([], 0, "Nothing to choose"),
        ([1, 1], 0, "Nothing to choose"),
        ([5], 4, "Nothing to choose"),
        ([1.1, 1], 1, "Nothing to choose"),
        ([2.1, 2.1], 2, "Half the steinerized bottleneck"),
        ([1.1] * 9, 3, "Too many clusters"),
        ([100, 100, 0.1], 163, "Too much length to cover"),
    ],
)
def test_quick_bounds_on_the_count(lengths, expected, reason):
    assert count_bound(np.array(lengths, float), 1.0, "euclidean") == Bound(0, expected, reason)


def test_the_globe_gets_only_the_arguments_that_hold_there():
    assert quick_bound([100, 100], 98, planar=False).bottleneck == 1
    assert quick_bound([9] * 5, 1, planar=False).bottleneck == 9
    assert quick_bound([9] * 5, 1, "rectilinear", planar=False).bottleneck == 4.5
    assert count_bound(np.array([100.0, 100.0]), 1.0, "euclidean", planar=False).relays == 98


@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=2, max_size=12, unique=True),
    st.integers(0, 2),
    st.sampled_from(DISTANCES),
)
@settings(max_examples=80)
def test_no_bound_exceeds_the_optimum(corners, k, metric):
    points = np.array(corners, float)
    problem = problem_of(points, k=k, metric=metric)
    least = checked_plan(points, k=k, metric=metric, algorithm="exact").bottleneck
    # A loose `upper` invites the search to overshoot.
    assert strong_bound(problem, StopsAfter(120), 1.3 * least).bottleneck <= least * (1 + 1e-9)
    in_range_mode = problem_of(points, link_range=least, metric=metric)
    assert strong_bound(in_range_mode, StopsAfter(120), k + 3).relays <= k
    if metric == "euclidean":
        assert checked_plan(points, k=k, algorithm="sqrt3").lower_bound <= least * (1 + 1e-9)
        assert checked_plan(points, link_range=least, algorithm="sqrt3").fewest_relays <= k


@pytest.mark.parametrize("metric", DISTANCES)
def test_no_bound_exceeds_a_planted_plan(metric, long_run):
    attained = 0
    for seed in range(100 if long_run else 16):
        k = 3 + seed % 10
        points = planted(seed, metric, k) + seed % 3 * 1e4
        budget = problem_of(points, k=k, metric=metric, seed=seed)
        patience = math.inf if long_run or seed < 2 else 200  # the finest rasters come last
        assert strong_bound(budget, StopsAfter(patience), 1.2).bottleneck <= 1 + 1e-9, seed
        in_range_mode = problem_of(points, link_range=1.0, metric=metric)
        count = strong_bound(in_range_mode, StopsAfter(patience), 99).relays
        assert count <= k, seed
        attained += count == k
    assert attained  # or the test would be too slack to see a fault


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sampled(3)
def test_no_bound_exceeds_a_three_restricted_plan(kind):
    points = stations(kind, 20, 0)
    for k in (4, 15, 60):
        length = checked_plan(points, k=k, algorithm="sqrt3").bottleneck
        bound = strong_bound(problem_of(points, k=k), StopsAfter(500), 1.2 * length)
        assert bound.bottleneck <= length * (1 + 1e-8)


def test_moats_come_close_to_the_best_known_plans(reference_data):
    shares = []
    for row in table(reference_data, "best-known.tsv"):
        known = float(row["best_known"])
        points = instance(reference_data, row["instance"])
        problem = problem_of(points, k=int(row["k"]), metric=row["metric"])
        shares.append(strong_bound(problem, StopsAfter(250), known).bottleneck / known)
    assert max(shares) <= 1 + 1e-6
    assert np.mean(shares) > 0.8


def test_moats_prove_a_plan_optimal_whose_bottleneck_is_a_tree_edge():
    line = np.column_stack([[0, 1.5, 3, 4, 5.5], np.zeros(5)])
    assert quick_bound([1.5, 1.5, 1, 1.5], 3).bottleneck < 0.7
    bound = strong_bound(problem_of(line, k=3), Control(), 1.0)
    assert bound == Bound(pytest.approx(1, rel=1e-9), 0, Reason.MOATS)


def test_moats_allow_for_the_map():
    line = np.column_stack([np.arange(6) * 1.3, np.zeros(6)])
    assert strong_bound(problem_of(line, link_range=1.0), Control(), 5).relays == 5
    assert strong_bound(problem_of(line, stretch=1.3, link_range=1.0), Control(), 5).relays == 0


@pytest.mark.parametrize(("k", "patience"), [(20, 0), (10**7, math.inf)], ids=["time", "room"])
def test_without_time_or_room_the_quick_bound_remains(k, patience):
    points = stations("uniform", 40, 0)
    lengths = spanning_tree(points, "euclidean").lengths
    upper = steinerized_bottleneck(lengths, k)
    bound = strong_bound(problem_of(points, k=k), StopsAfter(patience), upper)
    assert bound == quick_bound(lengths, k)


def test_each_reason_is_a_heading_of_the_manual():
    pages = (Path(__file__).parents[3] / "resources" / "manual").glob("*.md")
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert [reason for reason in Reason if f"## {reason}\n" not in text] == []


@pytest.mark.parametrize("span", [0.01, 1, 40])
@pytest.mark.parametrize("metric", DISTANCES)
def test_on_a_map_no_bound_exceeds_another_algorithms_plan(metric, span):
    span = span if metric == "euclidean" else min(span, 1)  # an east-north grid must be small
    names = ["binary-heap", "exact", *(["sqrt3"] if metric == "euclidean" else [])]
    for seed, kind in enumerate(KINDS[:-1]):
        points = stations(kind, 6, seed)
        points = [20, 30] + span * (points - points.min(axis=0)) / np.ptp(points)
        asked = {"metric": metric, "geographic": True}
        plans = [checked_plan(points, k=2, algorithm=name, **asked) for name in names]
        shortest = min(plan.bottleneck for plan in plans)
        assert max(plan.lower_bound for plan in plans) <= shortest * (1 + 1e-9)
        for name in set(names) - {"exact"}:
            plan = checked_plan(points, link_range=shortest, algorithm=name, **asked)
            assert plan.fewest_relays <= 2
