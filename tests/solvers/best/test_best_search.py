"""`best` on open ground."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import planner
from planner.model.judging.checker import plan_faults
from planner.model.question import DISTANCES
from planner.solvers.best import search
from planner.solvers.control import Control
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.stopping import Stop
from tests.oracles.prim import distances
from tests.oracles.relay_search import searched_bottleneck
from tests.reference import instance, table
from tests.solvers.best.zoned import best, scenario
from tests.solvers.station_sets import KINDS, problem_of, stations

each_metric = pytest.mark.parametrize("metric", DISTANCES)


def degrees(plan):
    return np.bincount(plan.links.ravel())[len(plan.links) + 1 - len(plan.relays) :]


@each_metric
@pytest.mark.parametrize("kind", KINDS)
def test_never_worse_than_the_binary_heap_and_no_relay_dangles(kind, metric):
    points = stations(kind, 30, 1)
    for k in (3, 20, 2_000):
        plan, quick = best(points, k=k, metric=metric), planner.solve(points, k, metric)
        assert plan.bottleneck <= quick.bottleneck * (1 + 1e-9)
        assert len(plan.relays) == k
        assert degrees(plan).min() >= 2
        ranged = best(points, link_range=quick.bottleneck * (1 + 1e-7), metric=metric)
        assert len(ranged.relays) <= k
        assert degrees(ranged).min(initial=2) >= 2


def test_pentagons_get_junctions_of_more_than_three_links():
    pentagon = np.exp(2j * np.pi * np.arange(5) / 5)
    # Side by side, a short step apart.
    places = np.concatenate([pentagon + 1.9 * step for step in range(3)])
    plan = best(np.column_stack([places.real, places.imag]), k=3)
    assert plan.bottleneck <= 1 + 1e-9
    assert degrees(plan).max() >= 4


def test_junctions_link_to_junctions():
    """A honeycomb cell's worth: four junctions in a star, and six stations at their tips."""
    arms = np.exp(2j * np.pi * np.arange(3) / 3)
    tips = np.concatenate([arms + arms * np.exp(turn * 1j * np.pi / 3) for turn in (1, -1)])
    points = np.column_stack([tips.real, tips.imag])
    assert best(points, k=4).bottleneck <= 1 + 1e-6
    assert len(best(points, link_range=1 + 1e-6, iterations=400).relays) <= 4


@each_metric
@pytest.mark.parametrize("seed", range(4))
def test_matches_an_independent_search(metric, seed):
    points, k = stations("uniform", 7, seed), 3 + seed % 2
    assert best(points, k=k, metric=metric).bottleneck <= searched_bottleneck(points, k, metric) * (
        1 + 1e-6
    )


@each_metric
def test_many_relays_find_the_steiner_tree_of_a_square(metric):
    square, k = [(0, 0), (1, 0), (1, 1), (0, 1)], 1_000_000
    if metric == "rectilinear":
        square = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    length = 4 if metric == "rectilinear" else 1 + 3**0.5
    plan = planner.solve(square, k, metric, "best", iterations=400)
    assert plan.bottleneck == pytest.approx(length / k, rel=1e-4)


@each_metric
def test_the_reference_table_is_matched_or_beaten(reference_data, metric):
    rows = [row for row in table(reference_data, "best-known.tsv") if row["metric"] == metric]
    gaps = [
        best(
            instance(reference_data, row["instance"]),
            k=int(row["k"]),
            metric=metric,
            iterations=600,
        ).bottleneck
        / float(row["best_known"])
        - 1
        for row in rows
    ]
    assert np.mean(gaps) <= 0
    assert max(gaps) <= 0.03


@each_metric
def test_a_network_too_large_for_one_sweep_gains_as_much(metric):
    plan = best(stations("uniform", 1_500, 0), k=750, metric=metric, iterations=1_500)
    assert plan.bottleneck <= 0.9 * plan.steinerized.bottleneck


def test_a_junction_is_found_between_dense_towns():
    random = np.random.default_rng(0)
    towns = np.array([[0, 0], [100, 0], [50, 87]]).repeat(600, axis=0) + random.random((1800, 2))
    plan = best(towns, k=60, iterations=400)
    assert plan.bottleneck <= 0.9 * plan.steinerized.bottleneck


@each_metric
def test_chains_are_even_and_no_junction_can_shorten_its_longest_link(metric):
    points = stations("uniform", 40, 3)
    plan = best(points, k=45, metric=metric)
    nodes, steps = plan.nodes(points), np.random.default_rng(0).normal(0, 1e-3, (200, 2))
    for relay, degree in enumerate(degrees(plan), len(points)):
        own = (plan.links == relay).any(axis=1)
        if degree == 2:
            assert np.ptp(plan.lengths[own]) < 1e-9
        else:
            ends = nodes[plan.links[own].sum(axis=1) - relay]
            longest = distances(np.concatenate([ends, nodes[relay] + steps]), metric)[
                degree:, :degree
            ].max(axis=1)
            # Its chains stay put here, and so it gains nothing by moving.
            assert longest.min() >= plan.lengths[own].max() - 1e-7


@each_metric
def test_two_relays_are_proven_optimal_without_a_search(metric):
    points = stations("uniform", 25, 2)
    plan = best(points, k=2, metric=metric, iterations=10**9)
    assert plan.optimal
    assert plan.stats["iterations"] == 0
    assert best(
        points, link_range=plan.bottleneck * (1 + 1e-8), metric=metric, iterations=10**9
    ).optimal


def test_it_is_no_worse_than_the_sqrt3_plan_from_the_first_iteration():
    points = stations("uniform", 30, 5)
    junctions = planner.solve(points, 15, algorithm="sqrt3")
    plan = best(points, k=15, iterations=1)
    assert plan.bottleneck <= junctions.bottleneck * (1 + 1e-9) < junctions.steinerized.bottleneck
    assert plan.lower_bound >= junctions.lower_bound


def test_a_seed_gives_one_plan_on_any_thread_and_another_seed_another():
    points = stations("uniform", 600, 0)
    with ThreadPoolExecutor(3) as pool:
        plans = list(pool.map(lambda seed: best(points, k=300, seed=seed), (7, 7, 8)))
    assert [plan.stats["iterations"] for plan in plans] == [150] * 3
    assert np.array_equal(plans[0].relays, plans[1].relays)
    assert not np.array_equal(plans[0].relays, plans[2].relays)


def test_the_steinerized_plan_shows_first_and_stop_keeps_the_best_so_far():
    asked, stop, shown = (
        scenario(stations("uniform", 80, 0), k=40, iterations=10**9),
        Stop(),
        [],
    )

    def watch(plan):
        shown.append(plan.bottleneck)
        if len(shown) == 2:
            stop.request()

    plan = solve_scenario(asked, Watcher(on_plan=watch, stop=stop))
    assert shown[0] == pytest.approx(plan.steinerized.bottleneck)
    assert plan.bottleneck <= shown[1] < shown[0]
    assert plan.stopped
    assert plan_faults(asked, plan) == []


def test_running_out_of_time_is_not_being_stopped():
    answer = search.solve(problem_of(stations("uniform", 50, 0), k=9), Control(deadline=0.0))
    assert (answer.stopped, answer.layout.relay_count) == (False, 9)


def relays_moved(before, after):
    apart = distances(np.concatenate([after.relays, before.relays]), before.metric)
    return (
        apart[: len(after.relays), len(after.relays) :].min(axis=1) > 0.1 * before.bottleneck
    ).sum()


@each_metric
def test_an_equally_good_plan_does_not_replace_the_last(metric):
    points = stations("uniform", 40, 4)
    before = best(points, k=20, metric=metric, iterations=1_500)
    after = best(points, previous=before, k=20, metric=metric, iterations=500, seed=1)
    assert after.bottleneck == pytest.approx(before.bottleneck, rel=1e-9)
    assert relays_moved(before, after) == 0


@each_metric
def test_after_a_small_edit_most_relays_stay_where_they_were(metric):
    resumed = afresh = 0
    for seed in range(3):
        points, question = (
            stations("uniform", 100, seed),
            {"k": 50, "metric": metric, "iterations": 700},
        )
        before = best(points, **question)
        points[before.links[before.lengths.argmax()].min() % 100] += 0.004
        resumed += relays_moved(before, best(points, previous=before, seed=1, **question))
        afresh += relays_moved(before, best(points, seed=1, **question))
    assert resumed <= 3 * 8
    assert resumed < afresh * 2 / 3


@each_metric
def test_an_unrelated_plan_does_no_harm_as_a_start(metric):
    points = stations("uniform", 20, 0)
    fresh = best(points, k=6, metric=metric, iterations=400)
    for other, k in itertools.product(
        (stations("uniform", 60, 1), stations("far", 20, 1)), (4, 80)
    ):
        plan = best(points, previous=best(other, k=k), k=6, metric=metric, iterations=400)
        assert plan.bottleneck <= fresh.bottleneck * 1.01
