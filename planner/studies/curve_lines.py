"""The lines of the budget curve, as values: the window holds them without loading numba."""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.model.goals.goal import FigureAxis, Goal
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.studies.known_bounds import Proof


class Line(NamedTuple):
    """A cost, or a bound on it, at each of some budgets of relays or of money."""

    budgets: Ints  # rising
    costs: Floats  # never rising


NO_LINE = Line(np.empty(0, np.int64), np.empty(0))


class Point(NamedTuple):
    """One algorithm's result at one budget of relays or of money."""

    algorithm: str
    budget: int
    score: float  # the bottleneck, the share of a target that is missed, or the stations left out
    proof: Proof
    plan: Plan | None = None  # unless it is too large to keep


def charted_goal(scenario: Scenario) -> Goal:
    """Return the goal of the plans on a scenario's curve, which is one with a budget."""
    return scenario.in_setting(scenario.question.at_budget(1)).goal


def score_axis(scenario: Scenario) -> FigureAxis:
    """Return how the scores on a scenario's curve are headed and scaled."""
    return charted_goal(scenario).axis(scenario.cost_format)


def budget_title(scenario: Scenario) -> str:
    """Return the heading over the budgets of a scenario's curve."""
    prices = scenario.terrain.prices
    if not (prices and scenario.goal.chooses_masts):
        return "Relays"
    return f"Money ({prices.currency})" if prices.currency else "Money"


def line_through(points: list[Point]) -> Line:
    """Return the line of the best score so far, as a smaller budget's plan serves a larger."""
    ranked = np.array(sorted((point.budget, point.score) for point in points))
    budgets, firsts = np.unique(ranked[:, 0].astype(np.int64), return_index=True)
    return Line(budgets, np.minimum.accumulate(ranked[firsts, 1]))


def points_below(line: Line, plans: list[Plan], goal: Goal, most: int) -> list[Point]:
    """Return a point for each of Best's plans that beats `line` at what it spends, up to `most`."""
    points, costs = [], np.append(np.inf, line.costs)
    for plan in plans:
        spent = math.ceil(plan.price or 0) if goal.chooses_masts else len(plan.relays)
        score = goal.score(plan.figures)
        if spent <= most and score < costs[np.searchsorted(line.budgets, spent, "right")]:
            points.append(Point("best", spent, score, Proof(0, "", "best", 0.0), plan))
    return points


def without_idle_points(line: Line) -> Line:
    """Return the line with only those budgets that do better than every smaller one."""
    gains = np.diff(line.costs, prepend=np.inf) < 0
    return Line(line.budgets[gains], line.costs[gains])


def strongest_bound(quick: Line, proofs: list[tuple[int, Proof]]) -> Line:
    """Return the line of the best bounds, from `quick` and from (budget, proof) pairs."""
    budgets = np.append(quick.budgets, [k for k, _ in proofs]).astype(np.int64)
    return bound_line(budgets, np.append(quick.costs, [proof.bound for _, proof in proofs]))


def bound_line(budgets: Ints, bounds: Floats) -> Line:
    """Return the best bound at each budget, given that a bound holds for every smaller one."""
    distinct, owners = np.unique(budgets, return_inverse=True)
    best = np.zeros(len(distinct))
    np.maximum.at(best, owners, bounds)
    return Line(distinct, np.maximum.accumulate(best[::-1])[::-1])
