"""Small cases with prices, and what the oracles need to know of them."""

from dataclasses import replace
from functools import cache

import numpy as np

from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.model.prices import Mast, PriceList
from tests.oracles.buying import joined_count
from tests.oracles.network import Demands
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import ground_of, hills, masts_of, model_of, on_terrain, scattered

PRICES = PriceList((Mast(5, 0, 40), Mast(20, 15, 55), Mast(60, 70, 110)), "$")
STATIONS, SITES = 4, 4
ROLES = {
    "plain": {},
    "gateway": {0: Role.GATEWAY},
    "gateways": {0: Role.GATEWAY, 1: Role.GATEWAY},
    "ends": {1: Role.END, 2: Role.END},
    "all ends": dict.fromkeys(range(STATIONS), Role.END),
    "standing": {0: Role.STANDING},
    "hops": {0: Role.GATEWAY},
    "hops and ends": {0: Role.GATEWAY, 3: Role.END},
    "hops, no gateway": {},
    "hops, no gateway, ends": {0: Role.END, 2: Role.END},
    "hops, all ends": dict.fromkeys(range(STATIONS), Role.END),
    "hops, no gateway, standing": {0: Role.STANDING},
    "pin": {},
    "survive, hops, no gateway": {},
    "survive": {},
    "survive, ends": {0: Role.GATEWAY, 2: Role.END},
    "survive, all ends": dict.fromkeys(range(STATIONS), Role.END),
}


def small_case(seed, rule="plain", prices=PRICES, **fields):
    """Four stations and four candidate sites among hills."""
    ground = ground_of(hills(seed, 40, 40, 120), cell=1 / 600)
    cells = np.random.default_rng(seed).choice(36 * 36, SITES, replace=False)
    sites = ground.points_of(np.column_stack(np.divmod(cells, 36)) + 2.0)
    stations = Sites.of(scattered(ground, STATIONS, seed))
    for station, role in ROLES[rule].items():
        stations = stations.with_role(np.array([station]), role)
    rules = Rules(
        candidates=Sites.of(sites, prefix="C"),
        only_candidates=True,
        pins=Sites.of(sites[: int(rule == "pin")], prefix="R"),
        max_hops=2 if "hops" in rule else None,
        survive="survive" in rule,
        separation=1500 if "survive" in rule else None,
    )
    return on_terrain(ground, stations, rules=rules, prices=prices, **fields)


def demands_of(scenario):
    def having(role):
        return frozenset(np.flatnonzero(scenario.traffic == role).tolist())

    rules, roles = scenario.rules, map(having, (Role.GATEWAY, Role.END))
    count = len(scenario.stations)
    return Demands(count, *roles, rules.max_hops, rules.survive, having(Role.STANDING))


def offers_of(scenario):
    """For each station and candidate site, (height, price) pairs; None stands for no relay."""
    masts, pins = scenario.terrain.prices.masts, len(scenario.rules.pins)
    at_station = [(5, 0), *((mast.height, mast.station) for mast in masts if mast.height > 5)]
    as_relay = [(mast.height, mast.relay) for mast in masts]
    free = len(scenario.rules.candidates) - pins
    return (
        [at_station] * len(scenario.stations) + [as_relay] * pins + [[(None, 0), *as_relay]] * free
    )


def costs_of(scenario):
    """The cost of a link between two (node, height) pairs, each worked out by itself."""
    points = np.vstack([scenario.stations.points, scenario.rules.candidates.points])

    @cache
    def cost(one, other):
        nodes, masts = zip(one, other, strict=True)
        model = model_of(scenario.ground, scenario.radio.frequency, points[list(nodes)], masts)
        model = replace(model, terrain=scenario.terrain)
        return float(model.costs(Sites.of(), np.array([[0, 1]]))[0])

    return cost


def joined_by_oracle(scenario, plan):
    """The stations that the plan's own links join, each link being judged again."""
    nodes, masts = plan.nodes(scenario.stations.points), masts_of(scenario, plan)
    judge, terrain = Judge.of(scenario.ground), scenario.terrain
    losses = judge.losses(nodes, masts, plan.links, terrain.radio.frequency, terrain.surroundings)
    assert (losses <= scenario.goal.limit + 0.2).all()
    return joined_count(demands_of(scenario), range(len(nodes)), plan.links.tolist())
