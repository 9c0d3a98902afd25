import math

import numpy as np
import pytest

from planner.geometry.rulers import Euclidean
from planner.model.question import DISTANCES
from planner.solvers.control import Control
from planner.solvers.two_relays import optimum, reach
from tests.oracles.relay_search import searched_bottleneck, tree_edges
from tests.reference import instance, table
from tests.solvers.station_sets import KINDS, StopsAfter, arc, checked_plan, problem_of, stations


def exact_plan(points, k, metric="euclidean"):
    plan = checked_plan(points, k=k, metric=metric, algorithm="exact")
    assert plan.lower_bound == plan.bottleneck
    return plan


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("k", [1, 2])
def test_it_agrees_with_a_slow_search(k, metric, long_run):
    ratios = []
    for seed in range(400 if long_run else 12):
        points = stations(KINDS[seed % len(KINDS)], 3 + seed % 5, seed)
        ratios.append(
            searched_bottleneck(points, k, metric) / exact_plan(points, k, metric).bottleneck
        )
    # The search finds real plans, so it can never win. It may miss the best now and then.
    assert min(ratios) >= 1 - 1e-8
    assert np.mean(np.array(ratios) < 1.001) >= 0.9


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("k", [1, 2])
def test_narrowing_boxes_loses_nothing_in_crowded_clusters(k, metric, monkeypatch, long_run):
    """Against trying every station of every cluster."""

    def every_choice(sides, square, floor, limit, control):
        clusters = [cluster for side in sides for cluster in side]
        relays, length = np.empty(2, complex), limit
        for chosen in np.stack(np.meshgrid(*clusters), axis=-1).reshape(-1, len(clusters)):
            mine, theirs = chosen[: len(sides[0])], chosen[len(sides[0]) :]
            length = min(length, reach.improve(mine, theirs, square, length * (1 - 1e-11), relays))
        return reach.Reach(length if length < limit else math.inf, relays[: len(sides)])

    for seed in range(200 if long_run else 8):
        random = np.random.default_rng(seed)
        centres = arc(3 + seed % 4, 0, 360) + random.normal(0, 0.1, (3 + seed % 4, 2))
        points = centres[np.arange(24) % len(centres)] + random.normal(0, 0.06, (24, 2))
        points = points.round(1) if seed % 3 == 0 else points
        found = exact_plan(points, k, metric).bottleneck
        with monkeypatch.context() as patch:
            patch.setattr(optimum, "shortest_reach", every_choice)
            assert found == pytest.approx(exact_plan(points, k, metric).bottleneck, rel=1e-9)


@pytest.mark.parametrize(
    ("points", "k", "metric", "expected", "junctions"),
    [
        (arc(5, 0, 360), 1, "euclidean", 1, 1),
        (arc(4, 0, 360), 1, "rectilinear", 1, 1),
        (arc(4, 45, 405, math.sqrt(0.5)), 2, "euclidean", (math.sqrt(7) - 1) / 3, 2),
        (np.vstack([arc(5, 0, 360), [2, 0] - arc(5, 0, 360)[1:]]), 2, "euclidean", 1, 2),
        (np.vstack([arc(4, 0, 360), [2, 0] - arc(4, 0, 360)[1:]]), 2, "rectilinear", 1, 2),
        (np.vstack([arc(300, turn, turn + 40) for turn in (0, 120, 240)]), 1, "euclidean", 1, 1),
        (np.vstack([arc(500, 0, 360), arc(500, 0, 360, 4)]), 2, "euclidean", 1, 0),
        (np.indices((30, 30)).reshape(2, -1).T * 1.0, 2, "rectilinear", 1, 0),
    ],
    ids=["five", "four", "linked", "nine", "seven", "arcs", "rings", "grid"],
)
def test_known_optima(points, k, metric, expected, junctions):
    plan = exact_plan(points, k, metric)
    assert (plan.bottleneck, plan.hubs) == (pytest.approx(expected, rel=1e-9), junctions)


@pytest.mark.parametrize("metric", DISTANCES)
@pytest.mark.parametrize("kind", KINDS)
def test_no_nudge_improves_a_larger_plan(kind, metric):
    points = stations(kind, 60, 2)
    plan = exact_plan(points, 2, metric)
    random = np.random.default_rng(0)
    nudges = random.normal(0, plan.bottleneck, (300, 2, 2)) * np.logspace(-4, 0, 300)[:, None, None]
    nudged = tree_edges(points, plan.relays + nudges, metric).max(axis=1)
    assert nudged.min() >= plan.bottleneck * (1 - 1e-8)


def test_symmetric_clusters_end():
    rings = np.vstack([arc(166, 0, 360, 0.1) + centre for centre in arc(6, 0, 360)])
    answer = optimum.solve(problem_of(rings, k=2), StopsAfter(2000))
    assert not answer.stopped


def test_it_matches_the_best_known_plans(reference_data):
    rows = [row for row in table(reference_data, "best-known.tsv") if row["k"] == "2"]
    assert rows
    for row in rows:
        plan = exact_plan(instance(reference_data, row["instance"]), 2, row["metric"])
        assert plan.bottleneck <= float(row["best_known"]) + 5e-8  # the table has seven digits


def test_stopping_leaves_a_plan_and_claims_nothing():
    points, whole = arc(4, 0, 360), StopsAfter(math.inf)
    problem = problem_of(points, k=2)
    optimum.solve(problem, whole)
    answers = [optimum.solve(problem, StopsAfter(patience)) for patience in range(whole.asked)]
    assert all(answer.stopped and answer.bound.bottleneck == 0 for answer in answers)
    lengths = [answer.layout.bottleneck(points, Euclidean()) for answer in answers]
    assert lengths == sorted(lengths, reverse=True)
    assert lengths[-1] < lengths[0]


@pytest.mark.parametrize(
    ("link_range", "relays"), [(1.0, 0), (0.99, 1), (math.sqrt(0.5), 1), (0.7, 2), (0.549, 2)]
)
def test_range_mode_gives_the_fewest(link_range, relays):
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    plan = checked_plan(square, link_range=link_range, algorithm="exact")
    assert len(plan.relays) == plan.fewest_relays == relays


def test_on_a_map_the_count_is_proven_for_the_stretched_range():
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    answer = optimum.solve(problem_of(square, stretch=1.05, link_range=0.7), Control())
    assert (answer.layout.relay_count, answer.bound.relays) == (2, 1)
