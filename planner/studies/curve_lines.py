"""The lines of the budget curve, as values: the window holds them without loading numba."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.model.plan import Plan
from planner.studies.known_bounds import Proof


class Line(NamedTuple):
    budgets: Ints  # rising
    costs: Floats  # never rising


NO_LINE = Line(np.empty(0, np.int64), np.empty(0))


class Point(NamedTuple):
    algorithm: str
    k: int
    score: float  # the bottleneck, or the share of a target that is missed
    proof: Proof
    plan: Plan | None = None  # kept on terrain, for its chance


def line_through(points: list[Point]) -> Line:
    """A plan for a smaller budget serves a larger one too, so the line never rises."""
    costs = np.array([point.score for point in points])
    return Line(np.array([point.k for point in points]), np.minimum.accumulate(costs))


def strongest_bound(quick: Line, proofs: list[tuple[int, Proof]]) -> Line:
    """`proofs` come with their budgets."""
    budgets = np.append(quick.budgets, [k for k, _ in proofs]).astype(np.int64)
    return bound_line(budgets, np.append(quick.costs, [proof.bound for _, proof in proofs]))


def bound_line(budgets: Ints, bounds: Floats) -> Line:
    """A bound for one budget holds for every smaller one."""
    distinct, owners = np.unique(budgets, return_inverse=True)
    best = np.zeros(len(distinct))
    np.maximum.at(best, owners, bounds)
    return Line(distinct, np.maximum.accumulate(best[::-1])[::-1])
