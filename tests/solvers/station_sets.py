"""Seeded stations of the kinds that trip geometric code, and ways to solve and stop on them."""

import numpy as np

from planner.geometry.surface import PLANE, surface_for
from planner.geometry.tree.minimum import spanning_tree
from planner.model.judging.checker import plan_faults
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.control import Control
from planner.solvers.pipeline import solve_scenario
from planner.solvers.problem import Problem

KINDS = ("uniform", "grid", "triangles", "collinear", "repeated", "clustered", "ring", "far")


def stations(kind, count, seed):
    """They never all coincide."""
    random = np.random.default_rng(seed)
    side = int(np.sqrt(count)) + 2
    lattice = np.column_stack(np.divmod(random.choice(side * side, count, replace=False), side))
    uniform = random.random((count, 2))
    turns = 2 * np.pi * (np.arange(count) / count + 0.3 / count * uniform[:, 0] * (seed % 2))
    return {
        "uniform": uniform,
        "grid": lattice * 1.0,
        "triangles": lattice @ [[1, 0], [0.5, np.sqrt(0.75)]],
        "collinear": (lattice @ [side, 1])[:, None] * [0.6, 0.8],
        "repeated": uniform[np.arange(count) % max(2, 2 * count // 3)],
        "clustered": uniform[np.arange(count) % (3 + seed % 4)]
        + random.normal(0, 0.02, (count, 2)),
        "ring": np.column_stack([np.cos(turns), np.sin(turns)]),
        "far": lattice * 0.5 + [500_000.0, 5_400_000.0],
    }[kind]


def planted(seed, metric, relays):
    """Stations round a tree of relays, every link 1 long and spread wide: a very good plan."""
    random, ruler = np.random.default_rng(seed), PLANE.ruler(metric)
    nodes, is_relay = np.zeros((1, 2)), [True]

    def sprout(parent, relay, room):
        nonlocal nodes
        turn = random.integers(24) * np.pi / 12 if seed % 2 else random.uniform(0, 2 * np.pi)
        step = np.array([[np.cos(turn), np.sin(turn)]])
        node = nodes[parent] + step / ruler.lengths(0 * step, step)
        others = np.delete(nodes, parent, axis=0)
        if ruler.lengths(others, node).min(initial=np.inf) > room:
            nodes = np.vstack([nodes, node])
            is_relay.append(relay)

    while sum(is_relay) < relays:
        parent = random.integers(len(nodes))
        sprout(parent, not is_relay[parent] or random.random() < 0.5, 1.2)
    for parent in np.flatnonzero(is_relay).repeat(8):
        sprout(parent, False, 1.01)
    return nodes[~np.array(is_relay)]


def arc(count, start, end, radius=1.0):
    turns = np.radians(np.linspace(start, end, count, endpoint=False))
    return radius * np.column_stack([np.cos(turns), np.sin(turns)])


def problem_of(points, stretch=1.0, **question):
    asked = Question.of(**question)
    return Problem(points, spanning_tree(points, asked.metric), asked, stretch)


def checked_plan(points, geographic=False, **question):
    scenario = Scenario(Sites.of(points), Question.of(**question), surface=surface_for(geographic))
    plan = solve_scenario(scenario)
    assert plan_faults(scenario, plan) == []
    return plan


class StopsAfter(Control):
    """Says stop from the given time that it is asked."""

    def __init__(self, patience):
        super().__init__()
        self.patience, self.asked = patience, 0

    def should_stop(self):
        self.asked += 1
        if self.asked > self.patience:
            self.request()
        return self.stopped
