"""The order of building, against the oracle's own links at each step."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planner.errors import PlannerError
from planner.model.judging.build_order import build_order
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from planner.stopping import NEVER
from planner.studies.build_steps import BuildSteps
from tests.oracles.path_loss import Judge
from tests.solvers.sites.buying.cases import demands_of, small_case
from tests.solvers.sites.buying.test_buying import across_the_flat, in_the_hills
from tests.solvers.sites.network.ruled import under
from tests.terrain.made_up import masts_of


def reached(scenario, plan, built, start, slack):
    """The stations that `start` or the gateways reach, once these nodes are built."""
    count, nodes = len(scenario.stations), plan.nodes(scenario.stations.points)
    masts = np.where(np.isin(range(len(nodes)), built), masts_of(scenario, plan), 5)
    there = [node for node in range(len(nodes)) if node < count or node in built]
    neighbours, judge = {node: set() for node in there}, Judge.of(scenario.ground)
    for pair in map(list, combinations(there, 2)):
        around = [scenario.terrain.surroundings] * 2
        if judge.loss(*nodes[pair], masts[pair], 868, around) <= scenario.goal.limit + slack:
            neighbours[pair[0]].add(pair[1])
            neighbours[pair[1]].add(pair[0])
    demands = demands_of(scenario)
    hops = demands.hops(neighbours, demands.gateways or [start], None)
    return {each for each in demands.served if hops.get(each, 99) <= (demands.max_hops or 98)}


@pytest.mark.parametrize("kinds", [(), ("gateway", "ends"), ("hops",)])
@pytest.mark.parametrize("goal", [{"cheapest": True}, {"spend": 1300}])
def test_each_step_joins_those_it_says_at_the_total_it_says(goal, kinds):
    scenario = under(in_the_hills(**goal), kinds, 4)
    plan = solve_scenario(scenario)
    steps, on_the_air, built = build_order(scenario, plan), set(), []
    assert len(steps) == 1 + len(plan.relays) + len(plan.raised) > 2
    for step in steps:
        built.append(step.node)
        assert on_the_air.isdisjoint(step.comes_on.tolist())
        on_the_air |= set(step.comes_on.tolist())
        surely, perhaps = (
            reached(scenario, plan, built, min(on_the_air), slack) for slack in (-0.2, 0.2)
        )
        assert surely <= on_the_air <= perhaps
        assert step.total == sum(plan.site_prices[node] for node in built[1:])
    assert steps[-1].total == plan.price
    assert steps[-1].waiting.tolist() == plan.left_out.tolist()
    assert set(map(frozenset, steps[-1].links.tolist())) == set(map(frozenset, plan.links.tolist()))


@pytest.mark.parametrize("kinds", [("pairs",), ("pairs", "ends")])
@pytest.mark.parametrize("goal", [{"cheapest": True}, {"spend": 1300}])
def test_with_no_gateway_those_on_the_air_are_within_the_hop_limit_of_each_other(goal, kinds):
    scenario = under(in_the_hills(**goal), kinds, 4)
    plan = solve_scenario(scenario)
    steps, on_the_air, built = build_order(scenario, plan), set(), []
    for step in steps:
        built.append(step.node)
        assert on_the_air.isdisjoint(step.comes_on.tolist())
        on_the_air |= set(step.comes_on.tolist())
        for station in step.comes_on.tolist():
            assert on_the_air <= reached(scenario, plan, built, station, 0.2)
    assert steps[-1].waiting.tolist() == plan.left_out.tolist()
    assert set(map(frozenset, steps[-1].links.tolist())) == set(map(frozenset, plan.links.tolist()))


def test_the_first_purchase_is_the_one_that_joins_the_most_for_its_price():
    scenario = under(in_the_hills(cheapest=True), ("gateway",))
    plan = solve_scenario(scenario)
    today, first, *rest = build_order(scenario, plan)
    worths = {
        step.node: (len(reached(scenario, plan, [step.node], 0, 0)) - len(today.comes_on))
        / plan.site_prices[step.node]
        for step in (first, *rest)
    }
    assert worths[first.node] == max(worths.values()) > 0


def test_with_nothing_to_buy_there_is_only_today():
    scenario = across_the_flat(max_loss=170)
    (today,) = build_order(scenario, solve_scenario(scenario))
    assert (today.total, today.comes_on.tolist()) == (0, [0, 1])


def test_among_clients_alone_it_starts_with_a_relay():
    scenario = small_case(1, "all ends", cheapest=True, max_loss=125)
    plan = solve_scenario(scenario)
    steps = build_order(scenario, plan)
    assert not len(steps[0].comes_on) and not len(steps[-1].waiting)


def test_a_plan_with_very_many_stations_is_refused():
    scenario = Scenario(Sites.of(np.random.default_rng(0).random((2_001, 2))))
    with pytest.raises(PlannerError, match="2,000 stations"):
        build_order(scenario, solve_scenario(scenario))


def test_a_misplaced_relay_is_marked_only_once_it_is_built():
    scenario = in_the_hills(cheapest=True)
    plan = solve_scenario(scenario)
    last = len(plan.relays) - 1
    steps = BuildSteps(scenario, replace(plan, misplaced=np.array([last])), NEVER)
    for so_far in (steps[index].plan for index in range(len(steps))):
        is_it = (so_far.relays == plan.relays[last]).all(axis=1)
        assert so_far.misplaced.tolist() == np.flatnonzero(is_it).tolist()
