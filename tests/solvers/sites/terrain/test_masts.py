"""The search under rules chooses among (site, height), at a price for each."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.model.places.network_rules import NetworkRules
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.solvers.control import Control
from planner.solvers.measuring import Measurer
from planner.solvers.problem import Bound
from planner.solvers.reduction import reduction_for
from planner.solvers.registry import ALGORITHMS
from planner.solvers.sites.network.rule_rounds import RuleRounds
from planner.solvers.sites.relays import Mast
from planner.solvers.sites.rounds import RoundSearch
from planner.solvers.sites.terrain.proposer import TerrainProposer
from tests.oracles.path_loss import Judge
from tests.oracles.prim import tree_lengths
from tests.solvers.sites.terrain.test_by_loss import loss_table
from tests.terrain.made_up import ground_of, hills, masts_of, on_terrain, scattered

MASTS = Mast(4.0, 2), Mast(20.0, 3), Mast(70.0, 7)
STATIONS, SITES = 5, 6


def cheapest(scenario):
    """The price, the answer and the plan, with every link judged again by the oracle."""
    best = ALGORITHMS["best"]
    reduction = reduction_for(scenario, best)
    problem = replace(reduction.problem(), rules=NetworkRules(scenario.traffic))
    proposer = TerrainProposer(problem, MASTS)
    search = RoundSearch(problem, proposer.places, Control())
    answer = search.run(RuleRounds(search, proposer, [Bound()]))
    plan = Measurer(reduction, best, 0.0, None).plan(answer)
    nodes, masts = plan.nodes(scenario.stations.points), masts_of(scenario, plan)
    losses = Judge.of(scenario.ground).losses(nodes, masts, plan.links, scenario.radio.frequency)
    assert plan.losses == pytest.approx(losses, abs=0.2)
    assert plan.bottleneck <= scenario.goal.limit + 1e-6
    assert len(np.unique(plan.relays, axis=0)) == len(plan.relays)
    return sum(dict(MASTS)[height] for height in masts[STATIONS:]), answer


def worst_by_price(scenario, sites):
    """By brute force: the least worst loss for each total price."""
    heights, prices = np.array(MASTS).T
    table = loss_table(scenario, sites.repeat(len(MASTS), axis=0), np.tile(heights, len(sites)))
    least = {}
    for choice in product([None, *range(len(MASTS))], repeat=len(sites)):
        chosen = [(site, mast) for site, mast in enumerate(choice) if mast is not None]
        nodes = [*range(STATIONS), *(STATIONS + len(MASTS) * site + mast for site, mast in chosen)]
        price = int(sum(prices[mast] for _, mast in chosen))
        worst = tree_lengths(table[np.ix_(nodes, nodes)])[-1]
        least[price] = min(least.get(price, np.inf), worst)
    return least


def case(seed):
    ground = ground_of(hills(seed, 40, 40, 120), cell=1 / 600)
    cells = np.random.default_rng(seed).integers(2, 38, (SITES, 2)) * 1.0
    return on_terrain(ground, scattered(ground, STATIONS, seed), k=1), ground.points_of(cells)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("moves", [True, False], ids=["searched", "enumerated"])
def test_the_least_price_matches_brute_force(seed, moves, monkeypatch):
    scenario, sites = case(seed)
    least = worst_by_price(scenario, sites)
    scenario = replace(scenario, rules=Rules(candidates=Sites.of(sites), only_candidates=True))
    if moves:
        monkeypatch.setattr(RuleRounds, "prove", lambda self: None)
    else:
        monkeypatch.setattr(RuleRounds, "_batches", lambda self: iter(()))
    limits = sorted(set(np.minimum.accumulate([least[price] for price in sorted(least)])))
    assert len(limits) >= 3
    for limit in np.array(limits) + 0.001:
        expected = min(price for price, worst in least.items() if worst <= limit)
        price, answer = cheapest(scenario.asking(max_loss=limit, iterations=12))
        assert price == expected
        assert answer.bound.relays == expected or (moves and answer.bound.relays < expected)


def test_on_open_ground_a_moved_relay_keeps_its_mast():
    scenario, sites = case(0)
    least = worst_by_price(scenario, sites)
    limit = min(least.values()) + 0.001
    on_sites = min(price for price, worst in least.items() if worst <= limit)
    assert 0 < cheapest(scenario.asking(max_loss=limit, iterations=6))[0] <= on_sites
