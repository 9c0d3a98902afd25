"""The plan that places nothing: every heard link, and the predicted ones that join more."""

import time
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csgraph

from planner.geometry.arrays import Ints, Mask
from planner.model.judging.links_today import predicted_links, tried_links
from planner.model.judging.network_checker import broken_network_rules
from planner.model.naming import named
from planner.model.places.groups import Groups
from planner.model.places.network_rules import NetworkRules
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.stopping import Stop


def plan_as_it_stands(scenario: Scenario, stop: Stop) -> Plan:
    """Return the network of a scenario's stations and pins, over the links that work today."""
    started, points, pins = time.perf_counter(), scenario.fixed_points, scenario.rules.pins.points
    (tried, works), rules = tried_links(scenario), scenario.rules_in_force
    predicted, ranks = predicted_links(scenario, tried, stop)
    working = np.concatenate([tried[works], predicted[ranks.argsort(kind="stable")]])
    groups = Groups.of(rules, working, len(points))
    links = working[(np.arange(len(working)) < works.sum()) | _joining(rules, working, groups)]
    question = scenario.question
    plan = Plan(
        pins,
        links,
        scenario.ruler.link_lengths(points, links),
        0.0,
        question.algorithm,
        question.metric,
        question.goal,
        scenario.surface,
        pinned=len(pins),
        hubs=len(pins),
        misplaced=scenario.misplaced(pins),
        masts=np.full(len(points), np.nan),
        left_out=np.flatnonzero((groups.numbers[: len(rules.roles)] != 0) & ~rules.standing),
        group_numbers=groups.numbers[: len(rules.roles)],
        heard_links=int(works.sum()),
        working=working,
    )
    plan = named(scenario, scenario.judged(scenario.equipped(plan)))
    if rules.max_hops and (broken := _too_many_hops(scenario, plan, working)):
        plan = replace(plan, broken=(broken,), notes=(f"As it stands, {broken}.",))
    return replace(plan, seconds=time.perf_counter() - started)


def _too_many_hops(scenario: Scenario, plan: Plan, working: Ints) -> str:
    """Return in words how the largest group is past the hop limit; empty if it keeps that."""
    faults = broken_network_rules(scenario, replace(plan, links=plan.among_joined(working)))
    return next((fault for fault in faults if "hop limit" in fault), "")


def _joining(rules: NetworkRules, links: Ints, groups: Groups) -> Mask:
    """Return which links make a tree of each group, with the earlier ones taken first.

    Each client hangs from one site that repeats.
    """
    nodes, own = len(groups.numbers), groups.numbers[links]
    passes, is_chosen = rules.passes(nodes)[links], np.zeros(len(links), bool)
    inner = np.flatnonzero(passes.all(axis=1))
    graph = coo_array((inner + 1.0, tuple(links[inner].T.astype(np.int32))), shape=(nodes, nodes))
    is_chosen[csgraph.minimum_spanning_tree(graph).data.astype(np.int64) - 1] = True
    hanging = np.flatnonzero((passes.sum(axis=1) == 1) & (own[:, 0] == own[:, 1]))
    clients = links[hanging][~passes[hanging]]
    is_chosen[hanging[np.unique(clients, return_index=True)[1]]] = True
    return is_chosen
