"""The lines of the budget curve, as values: the window holds them without loading numba."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.model.plan import Plan
from planner.studies.known_bounds import Proof


class Line(NamedTuple):
    """A cost, or a bound on it, at each of some budgets of relays."""

    budgets: Ints  # rising
    costs: Floats  # never rising


NO_LINE = Line(np.empty(0, np.int64), np.empty(0))


class Point(NamedTuple):
    """One algorithm's result at one budget of relays."""

    algorithm: str
    k: int
    score: float  # the bottleneck, or the share of a target that is missed
    proof: Proof
    plan: Plan | None = None  # kept on terrain, for its chance


def line_through(points: list[Point]) -> Line:
    """Return the line of the best score so far, as a smaller budget's plan serves a larger."""
    costs = np.array([point.score for point in points])
    return Line(np.array([point.k for point in points]), np.minimum.accumulate(costs))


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
