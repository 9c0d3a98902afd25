"""Scenarios under network rules, and their plans checked by the oracle."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from planner.model.judging.checker import plan_faults
from planner.model.places.sites import Role, Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from tests.oracles.network import Demands

RULES = ("gateways", "hops", "ends", "survive")
SINGLES_AND_PAIRS = [
    *combinations(RULES, 1),
    *combinations(RULES, 2),
    ("only",),
    ("only", "survive"),
    ("only", "hops"),
    ("pairs",),
    ("pairs", "ends"),
    ("pairs", "survive"),
    ("only", "pairs"),
]


def planar(points, **question):
    asked = Question.of(**{"algorithm": "best", "iterations": 12} | question)
    return Scenario(Sites.of(points), asked)


def under(scenario, kinds, max_hops=3, **rules):
    """The first stations are the gateways, and the last third are the ends.

    "pairs" is a hop limit with no gateway.
    """
    count, stations = len(scenario.stations), scenario.stations
    gateways = 2 if "gateways" in kinds else int("hops" in kinds or "gateway" in kinds)
    stations = stations.with_role(np.arange(gateways), Role.GATEWAY)
    if "ends" in kinds:
        stations = stations.with_role(np.arange(count - count // 3 - 1, count), Role.END)
    rules |= {"relays_only": "only" in kinds, "survive": "survive" in kinds}
    rules["max_hops"] = max_hops if {"hops", "pairs"} & set(kinds) else None
    return replace(scenario, stations=stations, rules=replace(scenario.rules, **rules))


def demands_of(scenario):
    roles, rules = scenario.stations.roles, scenario.rules
    gateways = frozenset(np.flatnonzero(roles == Role.GATEWAY).tolist())
    ends = frozenset(np.flatnonzero((roles == Role.END) | rules.relays_only).tolist()) - gateways
    standing = frozenset(np.flatnonzero(roles == Role.STANDING).tolist())
    return Demands(len(roles), gateways, ends - standing, rules.max_hops, rules.survive, standing)


def checked(scenario, previous=None):
    """A plan that meets every rule, and would not without any one of its links."""
    plan, demands = solve_scenario(scenario, None, previous), demands_of(scenario)
    nodes, links = range(len(scenario.stations) + len(plan.relays)), plan.links.tolist()
    assert plan_faults(scenario, plan) == []
    assert demands.met(nodes, links) and not plan.guarantee
    if len(links) < 60 and not plan.pinned:
        assert not any(demands.met(nodes, links[:i] + links[i + 1 :]) for i in range(len(links)))
    return plan
