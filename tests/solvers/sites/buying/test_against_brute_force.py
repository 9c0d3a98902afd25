"""On small cases both goals match brute force under each rule, and no bound is false."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planner.errors import OutOfReachError
from planner.geometry.surface import GLOBE, PLANE
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.prices import Mast, PriceList
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.incumbent import Incumbent
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.sites.buying.rounds import BuyingRounds
from tests.oracles import buying
from tests.oracles.path_loss import GEOD
from tests.solvers.sites.buying.cases import (
    ROLES,
    STATIONS,
    costs_of,
    demands_of,
    joined_by_oracle,
    offers_of,
    small_case,
)
from tests.terrain.test_dishes import DISHES

SEEDS = range(6)
WITHOUT_SURVIVAL = [rule for rule in ROLES if "survive" not in rule]


@pytest.fixture(params=["searched", "enumerated"])
def proves(request, monkeypatch):
    """Each of the two ways to the optimum must find it without the other."""
    if request.param == "searched":
        monkeypatch.setattr(BuyingRounds, "prove", lambda self: None)
    else:
        monkeypatch.setattr("planner.solvers.sites.buying.rounds._PROOF_WORK", math.inf)
        monkeypatch.setattr(BuyingRounds, "_attempt", lambda self, lane, rng: [])
    return request.param == "enumerated"


def limits_for(scenario, cost):
    """Limits under which few, some and many of the links work."""
    offers = offers_of(scenario)
    ends = [(node, mast) for node, own in enumerate(offers) for mast, _ in own if mast]
    costs = [cost(one, other) for one, other in combinations(ends, 2) if one[0] != other[0]]
    return np.quantile([each for each in costs if each < 900], [0.3, 0.5, 0.75]) + 0.001


def solved(scenario):
    """The plan, and every plan that was shown on the way."""
    shown = []
    plan = solve_scenario(scenario, Watcher(on_plan=shown.append))
    assert plan_faults(scenario, plan) == []
    return plan, [*shown, plan]


def check_cheapest(scenario, proves):
    cost, rules = costs_of(scenario), scenario.rules
    pins = range(STATIONS, STATIONS + len(rules.pins))

    def is_spaced(nodes):
        points = rules.candidates.points[[node - STATIONS for node in nodes if node >= STATIONS]]
        apart = (GEOD.inv(*one, *other)[2] for one, other in combinations(points, 2))
        return all(each >= (rules.separation or 0) for each in apart)

    for limit in limits_for(scenario, cost):
        asked = scenario.asking(cheapest=True, max_loss=limit, iterations=6)
        best = buying.cheapest(offers_of(asked), cost, limit, demands_of(asked), pins, is_spaced)
        if best is None:
            with pytest.raises(OutOfReachError, match="no way was found"):
                solve_scenario(asked)
            continue
        plan, shown = solved(asked)
        assert plan.price == best[0] and plan.bottleneck == pytest.approx(best[1], abs=0.01)
        assert joined_by_oracle(asked, plan) == len(demands_of(asked).served)
        assert all(each.price_bound <= best[0] + 1e-9 for each in shown)
        assert plan.optimal or not proves


@pytest.mark.sampled(7)
@pytest.mark.parametrize("rule", ROLES)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_cheapest_plan_has_the_least_price_and_then_the_best_weakest_link(seed, rule, proves):
    check_cheapest(small_case(seed, rule), proves)


@pytest.mark.sampled(5)
@pytest.mark.parametrize("seed", SEEDS)
def test_between_dishes_too(seed, proves):
    check_cheapest(small_case(seed, radio=DISHES, surroundings=10), proves)


@pytest.mark.sampled(5)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_list_may_have_free_masts_and_a_higher_one_for_less(seed, proves):
    prices = PriceList((Mast(8, 0, 30.25), Mast(20, 40, 70), Mast(45, 12.5, 20)))
    check_cheapest(small_case(seed, prices=prices), proves)


@pytest.mark.sampled(7)
@pytest.mark.parametrize("rule", WITHOUT_SURVIVAL)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_sum_joins_the_most_and_spends_no_more_than_that_takes(seed, rule, proves):
    scenario = small_case(seed, rule)
    cost, demands = costs_of(scenario), demands_of(scenario)
    limit = limits_for(scenario, cost)[seed % 2]
    by_price = buying.most_by_price(offers_of(scenario), cost, limit, demands)
    for spend in (40, 60, 100, 170):
        most = max(joined for price, joined in by_price.items() if price <= spend)
        asked = scenario.asking(spend=spend, max_loss=limit, iterations=6)
        plan, shown = solved(asked)
        assert joined_by_oracle(asked, plan) == len(demands.served) - len(plan.left_out) == most
        assert all(each.fewest_left_out <= len(plan.left_out) for each in shown)
        least = min(price for price, joined in by_price.items() if joined >= most)
        assert plan.optimal if proves else plan.price == least


@pytest.mark.sampled(7)
@pytest.mark.parametrize("surface", [PLANE, GLOBE], ids=["plane", "map"])
@pytest.mark.parametrize("rule", WITHOUT_SURVIVAL)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_count_of_relays_joins_the_most_by_distance(seed, rule, surface, proves):
    scale, reach = (1, 0.3) if surface is PLANE else (0.1, 3300)
    points = scale * np.random.default_rng(seed).random((17, 2))
    stations, sites, pins = Sites.of(points[:8]), points[8:], int(rule == "pin")
    for station, role in ROLES[rule].items():
        stations = stations.with_role(
            np.array([station, station + 4][: 1 + ("ends" in rule)]), role
        )
    rules = Rules(
        candidates=Sites.of(sites, prefix="C"),
        only_candidates=True,
        pins=Sites.of(sites[:pins], prefix="R"),
        max_hops=3 if "hops" in rule else None,
    )
    scenario = Scenario(stations, Question.of(algorithm="best", iterations=6), surface, rules=rules)

    def cost(one, other):
        start, end = points[[one[0], other[0]]]
        return np.hypot(*(end - start)) if surface is PLANE else GEOD.inv(*start, *end)[2]

    offers = [[(1, 0)]] * 8 + [[(1, 1)]] * pins + [[(None, 0), (1, 1)]] * (len(sites) - pins)
    by_count = buying.most_by_price(offers, cost, reach, demands_of(scenario))
    for k in range(pins, 4):
        asked = replace(scenario, question=scenario.question.overridden(k=k, link_range=reach))
        plan, _ = solved(asked)
        nodes = range(8 + len(plan.relays))
        joined = buying.joined_count(demands_of(asked), nodes, plan.links.tolist())
        assert joined == max(most for count, most in by_count.items() if count <= k)
        assert joined == len(demands_of(asked).served) - len(plan.left_out)
        assert plan.optimal or not proves


@pytest.mark.sampled(7)
@pytest.mark.parametrize("rule", WITHOUT_SURVIVAL)
@pytest.mark.parametrize("seed", SEEDS[:3])
def test_the_bound_for_many_sites_needs_no_links_between_them(seed, rule, monkeypatch):
    scenario = small_case(seed, rule, iterations=1)
    cost, demands = costs_of(scenario), demands_of(scenario)
    limit = limits_for(scenario, cost)[1]
    by_price = buying.most_by_price(offers_of(scenario), cost, limit, demands)
    for name in ("_FEW_SITES", "_MOST_SITES"):
        monkeypatch.setattr(f"planner.solvers.sites.buying.proofs.{name}", 0)
    proven = []
    monkeypatch.setattr(Incumbent, "prove", lambda self, bound: proven.append(bound))
    solve_scenario(scenario.asking(spend=50, max_loss=limit))
    most = max(joined for price, joined in by_price.items() if price <= 50)
    assert all(bound.left_out <= len(demands.served) - most for bound in proven)
    enough = [price for price, joined in by_price.items() if joined == len(demands.served)]
    if enough and rule != "pin" and min(enough):
        solve_scenario(scenario.asking(cheapest=True, max_loss=limit))
        assert 0 < proven[-1].price <= min(enough) + 1e-9


@pytest.mark.parametrize("spend", [20, 25, 45])
def test_a_sum_may_pay_only_for_a_pin_s_higher_and_cheaper_mast(spend, proves):
    prices = PriceList((Mast(8, 0, 30.25), Mast(20, 40, 70), Mast(45, 12.5, 20)))
    scenario = small_case(1, "pin", prices)
    cost = costs_of(scenario)
    limit = limits_for(scenario, cost)[0]
    by_price = buying.most_by_price(offers_of(scenario), cost, limit, demands_of(scenario))
    plan, _ = solved(asked := scenario.asking(spend=spend, max_loss=limit, iterations=6))
    most = max(joined for price, joined in by_price.items() if price <= spend)
    assert plan.price <= spend and joined_by_oracle(asked, plan) == most
