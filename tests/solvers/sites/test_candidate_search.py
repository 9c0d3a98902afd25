import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.model.reasons import Reason
from planner.solvers.control import Control
from planner.solvers.problem import GapError
from planner.solvers.sites import site_search
from planner.solvers.sites.planar import by_length
from planner.solvers.sites.planar.by_length import solve
from tests.oracles import prim
from tests.solvers.sites.cases import bottlenecks_by_count, fewest_relays, measured, problem_of

both_metrics = pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
both_modes = pytest.mark.parametrize("mode", [{"k": 30}, {"link_range": 0.07}], ids=str)
ENOUGH = 2000  # iterations; a small case ends by proof long before


def assert_optimal(expected, stations, sites, **question):
    problem = problem_of(stations, sites, iterations=ENOUGH, **question)
    answer = solve(problem, Control())
    assert measured(problem, answer) == pytest.approx(expected, rel=1e-9, abs=0)
    assert problem.goal.score(answer.bound.figures) == pytest.approx(expected, rel=1e-9, abs=0)
    assert answer.stats["iterations"] < ENOUGH
    return answer


def assert_matches_brute_force(stations, sites, metric):
    least = bottlenecks_by_count(stations, sites, metric)
    for k, bottleneck in enumerate(least):
        assert_optimal(bottleneck, stations, sites, k=k, metric=metric)
    for bottleneck, fewest in zip(*np.unique(least, return_index=True), strict=True):
        if (least[:fewest] > bottleneck * (1 + 1e-9)).all():
            assert_optimal(fewest, stations, sites, link_range=bottleneck, metric=metric)
    with pytest.raises(GapError):
        solve(problem_of(stations, sites, link_range=least[-1] * 0.999, metric=metric), Control())


def scattered(stations, sites, seed=0):
    rng = np.random.default_rng(seed)
    return rng.random((stations, 2)), rng.random((sites, 2))


@both_metrics
@pytest.mark.parametrize("seed", range(12))
def test_small_cases_match_brute_force(seed, metric):
    assert_matches_brute_force(*scattered(2 + seed % 6, 9, seed), metric)


@both_metrics
@pytest.mark.parametrize("seed", range(4))
def test_middling_cases_match_an_integer_program(seed, metric):
    stations, sites = scattered(14, 50, seed)
    problem = problem_of(stations, sites, k=5, metric=metric, iterations=ENOUGH)
    answer = solve(problem, Control())
    bottleneck = measured(problem, answer)
    assert problem.goal.score(answer.bound.figures) == pytest.approx(bottleneck, rel=1e-12)
    assert (fewest_relays(stations, sites, bottleneck * (1 - 1e-9), metric) or 99) > 5


def test_the_proof_mends_what_the_search_misses(monkeypatch):
    def idle(search):
        search.stalled = True
        yield from itertools.repeat(None)

    monkeypatch.setattr(site_search.SiteSearch, "slices", idle)
    assert_matches_brute_force(*scattered(4, 9, seed=3), "euclidean")


places = st.tuples(st.integers(0, 6), st.integers(0, 6))


@both_metrics
@settings(max_examples=40)
@given(st.lists(places, min_size=2, max_size=5, unique=True), st.lists(places, max_size=7))
def test_ties_and_repeats_match_brute_force(metric, stations, sites):
    assert_matches_brute_force(np.array(stations, float), np.reshape(sites, (-1, 2)), metric)


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e14, 0), (100, 5e6)])
def test_scale_and_origin_do_not_matter(scale, shift):
    stations, sites = scattered(4, 8)
    assert_matches_brute_force(stations * scale + shift, sites * scale + shift, "euclidean")


def test_sites_in_a_zone_are_not_used():
    stations, lake = [(0, 0), (8, 0)], shapely.box(3, -1, 5, 1)
    assert_optimal(5, stations, [(4, 0), (4, 3)], zones=[lake], k=2)
    assert_optimal(17**0.5, stations, [(4, 0), (4, 1)], zones=[lake], k=2)
    assert_optimal(8, stations, [(4, 0)], zones=[lake], k=2)


def test_spare_relays_shorten_other_links():
    stations, sites = [(0, 0), (10, 0), (18, 0), (19, 0)], [(12, 0), (14, 0), (16, 0), (18.5, 0)]
    answer = assert_optimal(10, stations, [*sites, (50, 50)], k=3)
    assert sorted(answer.layout.hubs[:, 0]) == [12, 14, 16]
    assert len(assert_optimal(10, stations, [*sites, (50, 50)], k=99).layout.hubs) == 4


def test_a_gap_names_who_is_cut_off_and_where():
    stations, sites = [(20, 0), (0, 0), (1, 0), (5, 0), (21, 0)], [(3, 0), (7, 0), (9, 0), (18, 0)]
    with pytest.raises(GapError) as error:
        solve(problem_of(stations, sites, link_range=2), Control())
    assert error.value.cut_off.tolist() == [0, 4]
    assert sorted(error.value.gap.tolist()) == [[9, 0], [18, 0]]


def test_on_a_chart_the_bound_allows_for_the_stretch():
    sites = [(3, 0), (5, 0), (7, 0)]
    problem = problem_of([(0, 0), (10, 0)], sites, stretch=1.1, link_range=4.8, iterations=30)
    answer = solve(problem, Control())
    assert (measured(problem, answer), problem.goal.score(answer.bound.figures)) == (2, 1)


@both_metrics
@both_modes
def test_large_cases_offer_valid_plans_and_repeat_exactly(mode, metric):
    problem = problem_of(*scattered(100, 3000), metric=metric, iterations=15, **mode)
    offers = []
    answer = solve(problem, Control(on_answer=offers.append))
    values = [measured(problem, each) for each in (*offers, answer)]
    assert offers and values == sorted(values, reverse=True)
    assert problem.goal.score(answer.bound.figures) > 0.7 * values[-1]
    assert not answer.stopped
    np.testing.assert_array_equal(solve(problem, Control()).layout.hubs, answer.layout.hubs)


@both_modes
@pytest.mark.parametrize("by_user", [True, False])
def test_a_search_that_may_not_start_still_gives_a_plan(mode, by_user):
    problem, control = problem_of(*scattered(100, 3000), **mode), Control(deadline=0)
    if by_user:
        control.request()
    answer = solve(problem, control)
    measured(problem, answer)
    assert answer.stopped == by_user


@both_modes
def test_the_previous_plan_is_a_start(mode):
    stations, sites = scattered(100, 3000)
    first = problem_of(stations, sites, iterations=25, **mode)
    answer = solve(first, Control())
    again = problem_of(stations, sites, previous=answer.layout.hubs, iterations=1, seed=5, **mode)
    assert measured(again, solve(again, Control())) <= measured(first, answer)
    unrelated = problem_of(stations, sites, previous=sites[:90] * 3 - 1, iterations=3, **mode)
    measured(unrelated, solve(unrelated, Control()))


@both_metrics
def test_a_sample_of_dense_sites_finds_a_straight_chain(metric):
    stations, sites = np.array([[0, 0.5], [1, 0.5]]), scattered(0, 20_000)[1]
    problem = problem_of(stations, sites, k=4, metric=metric, iterations=12)
    assert measured(problem, solve(problem, Control())) < 1.03 / 5


def test_sites_too_dense_for_a_graph_get_the_bounds_of_open_ground(monkeypatch):
    monkeypatch.setattr(by_length, "_MOST_ARCS", 0)
    problem, control = problem_of(*scattered(8, 2000), k=6), Control()
    # Both ends are counted, not timed.
    calls, checks, step = itertools.count(), itertools.count(), Control()
    monkeypatch.setattr(step, "should_stop", lambda: next(checks) > 500)
    monkeypatch.setattr(control, "within", lambda _: step)
    monkeypatch.setattr(control, "progress", lambda *_: next(calls) == 6 and control.request())
    answer = solve(problem, control)
    assert problem.goal.score(answer.bound.figures) / measured(problem, answer) > 0.7
    assert answer.bound.reason == Reason.MOATS


def test_a_sample_keeps_the_only_way_across(monkeypatch):
    monkeypatch.setattr(site_search, "_FIRST_ARCS", 1000)
    shore = scattered(0, 1500)[1]
    sites = np.concatenate([shore, shore + [2, 0], [[1.5, 0.5]]])  # noqa: RUF005
    stations = np.array([[0, 0.5], [3, 0.5]])
    reach = prim.tree_lengths(prim.distances(sites[np.abs(sites[:, 0] - 1.5) < 0.7], "euclidean"))
    problem = problem_of(stations, sites, link_range=reach[-1], iterations=3)
    assert measured(problem, solve(problem, Control())) <= 7
