"""What every algorithm in the registry promises."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.geometry.surface import surface_for
from planner.model.judging.checker import plan_faults, undeclared_faults
from planner.model.places.rules import Rules, Zone
from planner.model.places.sites import Sites
from planner.model.question import DISTANCES, TERRAIN, Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.registry import ALGORITHMS
from planner.stopping import Stop
from tests.solvers.sites.network.ruled import under
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered

RANDOM = np.random.default_rng(0).random((14, 2))
GRID = np.array(list(itertools.product(range(4), repeat=2)), float)
SHAPES = {
    "none": np.empty((0, 2)),
    "one": [(3, 4)],
    "two": [(0, 0), (3, 4)],
    "all the same": [(1, 1)] * 4,
    "repeated": np.tile(RANDOM[:5], (3, 1)),
    "collinear": [(x, 2 * x) for x in (0, 1, 3, 7, 8, 20)],
    "grid": GRID,
    "far from the origin": GRID * 0.5 + (5e5, 5e6),
    "tiny": RANDOM * 1e-12,
    "huge": RANDOM * 1e14,
    "random": RANDOM,
}
WORKING = [
    (name, metric) for name, a in ALGORITHMS.items() for metric in a.metrics if metric in DISTANCES
]
each_algorithm = pytest.mark.parametrize(("name", "metric"), WORKING)


def scenario(points, name, metric="euclidean", geographic=False, rules=None, **question):
    question = Question.of(algorithm=name, metric=metric, **{"iterations": 60, **question})
    if ALGORITHMS[name].untimed and question.k > 20:
        question = question.with_fields(k=7)
    return Scenario(Sites.of(points), question, surface_for(geographic), rules=rules or Rules())


def checked(asked):
    plan = solve_scenario(asked)
    assert plan_faults(asked, plan) == []
    assert plan.algorithm == asked.question.algorithm
    return plan


@each_algorithm
@pytest.mark.parametrize("shape", SHAPES)
def test_plans_are_valid_and_never_worse_than_the_steinerized_tree(name, metric, shape):
    for k in (0, 1, 5, 300):
        asked = scenario(SHAPES[shape], name, metric, k=k, epsilon=0.1)
        plan = checked(asked)
        quick = planner.solve(SHAPES[shape], asked.question.k, metric)
        assert plan.bottleneck <= quick.bottleneck * (1 + 1e-7)
        assert plan.lower_bound >= quick.bottleneck / 2 * (1 - 1e-7)
        assert plan.guarantee


@each_algorithm
def test_a_range_is_met_with_no_more_relays_than_the_tree_needs(name, metric):
    reach = planner.solve(RANDOM, 2, metric).bottleneck
    plan = checked(scenario(RANDOM, name, metric, link_range=reach))
    assert plan.fewest_relays <= len(plan.relays) <= 2


@each_algorithm
def test_the_same_question_gives_the_same_plan(name, metric):
    first, second = (checked(scenario(RANDOM, name, metric, k=6, seed=3)) for _ in range(2))
    assert np.array_equal(first.relays, second.relays)
    assert np.array_equal(first.links, second.links)


@each_algorithm
def test_a_solve_that_is_stopped_at_once_still_gives_valid_plans(name, metric):
    asked, stop, offered = scenario(RANDOM, name, metric, k=6), Stop(), []
    stop.request()
    plan = solve_scenario(asked, Watcher(on_plan=offered.append, stop=stop))
    assert [plan_faults(asked, each) for each in (*offered, plan)] == [[]] * (len(offered) + 1)
    assert bool(plan.guarantee) != plan.stopped


@each_algorithm
@pytest.mark.parametrize("corner", [(11, 48), (179.8, -17), (-60, -0.2)])
def test_plans_on_a_map_are_valid_in_both_modes(name, metric, corner):
    points = RANDOM * 0.4 + corner
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    asked = scenario(points, name, metric, True, k=2)
    quick = checked(asked.asking(algorithm="binary-heap"))
    assert checked(asked).bottleneck <= quick.bottleneck * (
        1 + 1e-3 * (metric == "rectilinear") + 1e-9
    )
    assert (
        len(
            checked(scenario(points, name, metric, True, link_range=quick.bottleneck * 1.01)).relays
        )
        <= 2
    )


@each_algorithm
def test_pins_stay_count_against_the_budget_and_void_the_ratio(name, metric):
    rules = Rules(pins=Sites.of([(2, 2)], prefix="R"))
    plan = checked(scenario(RANDOM, name, metric, rules=rules, k=2))
    assert plan.relays[0].tolist() == [2, 2]
    assert (plan.pinned, plan.guarantee) == (1, "")
    with pytest.raises(planner.PlannerError, match="1 pinned relay"):
        solve_scenario(scenario(RANDOM, name, metric, rules=rules, k=0))


@each_algorithm
@pytest.mark.parametrize("geographic", [False, True])
def test_rules_are_honoured_or_their_breaches_marked(name, metric, geographic):
    lake = Zone.of("Lake", [[[(0.2, -0.1), (0.8, -0.1), (0.8, 0.1), (0.2, 0.1)]]])[0]
    sites = Sites.of([(0.5, 0), (0.5, 0.3)], prefix="C")
    for rules in (Rules((lake,)), Rules((lake,), sites, only_candidates=True)):
        asked = scenario([(0, 0), (1, 0)], name, metric, geographic, rules, k=1)
        plan = solve_scenario(asked)
        assert undeclared_faults(asked, plan) == []
        assert bool(plan_faults(asked, plan)) == bool(plan.notes) != ALGORITHMS[name].honours_area
        assert plan.guarantee == "" and not (plan.optimal and len(plan.misplaced))


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=2, max_size=8),
    st.integers(0, 7),
    st.sampled_from(DISTANCES),
)
def test_no_algorithms_bound_exceeds_anothers_plan(points, k, metric):
    question = Question.of(k=k, metric=metric)
    names = [name for name, a in ALGORITHMS.items() if not a.refusal(question, len(points))]
    plans = [checked(scenario(points, name, metric, k=k, epsilon=0.05)) for name in names]
    assert max(p.lower_bound for p in plans) <= min(p.bottleneck for p in plans) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": -1}, "k must be at least 0"),
        ({"k": 1.5}, "whole number"),
        ({"k": True}, "whole number"),
        ({"k": 10**7 + 1}, "at most 10,000,000"),
        ({}, "either k"),
        ({"k": 1, "spend": 2}, "not both"),
        ({"link_range": 0}, "positive"),
        ({"link_range": float("nan")}, "positive"),
        ({"link_range": 1e-300}, "past the limit"),
        ({"k": 1, "metric": "taxi"}, "metric must be"),
        ({"k": 1, "algorithm": "quick"}, "no algorithm 'quick'"),
        ({"k": 1, "epsilon": 0}, "epsilon"),
        ({"k": 1, "algorithm": "sqrt3", "metric": "rectilinear"}, "Euclidean metric only"),
        ({"k": 300, "algorithm": "exact"}, "up to 150 relays"),
        ({"k": 10**7, "algorithm": "du-wang"}, "binary-heap gives the same plan"),
        ({"k": 1, "points": [(0, 0), (1, float("inf"))]}, "Station 2 has y = inf"),
        ({"k": 1, "points": [(0, 0, 0)]}, r"shape \(n, 2\)"),
        ({"k": 1, "points": [(0, 0), (1,)]}, "pair of numbers"),
        ({"k": 1, "points": np.broadcast_to(0.0, (5_000_001, 2))}, "past the limit"),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(arguments, cause):
    with pytest.raises(planner.PlannerError, match=cause):
        planner.solve(**{"points": RANDOM, **arguments})


@each_algorithm
@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_map_with_nothing_to_join_has_an_empty_plan(name, metric, count):
    for question in ({"k": 2}, {"link_range": 100}):
        plan = checked(scenario([(11, 48)] * count, name, metric, True, **question))
        assert (len(plan.relays), plan.bottleneck) == (0, 0)


GROUND = ground_of(hills(0, 60, 60))
TOWNS = scattered(GROUND, 7, 0)
SITES = {"candidates": Sites.of(scattered(GROUND, 30, 1), prefix="C"), "only_candidates": True}
TERRAIN_RULES = {
    "none": ((), {}),
    "candidates": ((), SITES),
    "pins": ((), {"pins": Sites.of(scattered(GROUND, 1, 2), prefix="R")}),
    "hops": (("hops",), {}),
    "survival": (("survive", "gateways"), {}),
    "ends on candidates": (("ends",), SITES),
}
ON_TERRAIN = [name for name, algorithm in ALGORITHMS.items() if TERRAIN in algorithm.metrics]
each_on_terrain = pytest.mark.parametrize(
    ("name", "rules"), list(itertools.product(ON_TERRAIN, TERRAIN_RULES))
)


def towns(name, rules, points=TOWNS, **question):
    kinds, fields = TERRAIN_RULES[rules]
    asked = on_terrain(GROUND, points, algorithm=name, **{"iterations": 3} | question)
    return under(asked, kinds, 2, **fields)


@each_on_terrain
def test_on_terrain_more_relays_keep_to_the_bounds_of_fewer_and_a_limit_is_met(name, rules):
    plans = [checked(towns(name, rules, k=k)) for k in (1, 2, 5)]
    assert all(a.bottleneck >= b.lower_bound for a, b in itertools.combinations(plans, 2))
    assert not any(plan.guarantee for plan in plans)
    limited = checked(towns(name, rules, max_loss=plans[1].bottleneck + 3))
    assert limited.fewest_relays <= len(plans[1].relays)


@each_on_terrain
@pytest.mark.parametrize("shape", ["two", "all the same", "repeated"])
def test_on_terrain_degenerate_stations_get_valid_plans(name, rules, shape):
    points = {"two": TOWNS[:2], "all the same": TOWNS[[0] * 4], "repeated": TOWNS[[0, 1, 2] * 2]}
    checked(towns(name, rules, points[shape], k=3))


@each_on_terrain
def test_on_terrain_the_same_question_gives_the_same_plan(name, rules):
    first, second = (checked(towns(name, rules, k=4, seed=3)) for _ in range(2))
    assert np.array_equal(first.relays, second.relays)
    assert np.array_equal(first.links, second.links)


@each_on_terrain
def test_on_terrain_every_plan_shown_is_valid_and_a_stop_keeps_the_last(name, rules):
    asked, stop, offered = towns(name, rules, k=4, iterations=10**9), Stop(), []
    watcher = Watcher(on_plan=lambda plan: (offered.append(plan), stop.request()), stop=stop)
    plan = solve_scenario(asked, watcher)
    assert [plan_faults(asked, each) for each in (*offered, plan)] == [[]] * (len(offered) + 1)
    assert all(plan.bottleneck <= each.bottleneck for each in offered)
    assert plan.stopped or plan.optimal
