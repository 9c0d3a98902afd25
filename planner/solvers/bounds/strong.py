"""Finds the best lower bound that counting moats can prove. The manual gives the argument."""

import math

import numpy as np

from planner.geometry.rounding import TOLERANCE
from planner.geometry.tree.linkage import lineup
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.question import Question
from planner.model.reasons import Reason
from planner.solvers.bounds.moats import count_moats
from planner.solvers.bounds.quick import quick_bound
from planner.solvers.bounds.raster import raster_of, word_count
from planner.solvers.control import Control
from planner.solvers.problem import Bound, Problem

# Cells per link, try by try. Each try takes another root, which matters as much as finer cells.
_FINENESS = (4,) * 4 + (6,) * 8 + (10,) * 12 + (16,) * 12 + (30,) * 8 + (60,) * 4
_MAX_WORDS = 2_000_000
_MAX_HALO_ROWS = 800_000  # painted in one go, with no chance to stop
_TIE_EVERY = 6  # tries between attempts to prove the known bottleneck optimal
_LEAST_STEP = 0.003  # of the known bottleneck


def strong_bound(problem: Problem, control: Control, upper: float) -> Bound:
    """Return the best bound proven before `control` says stop, and at least the quick bound.

    `upper` is the score of a known plan.
    """
    goal, quick = problem.goal, quick_bound(problem)
    known = goal.score(quick.figures)
    too_many = 2 * _FINENESS[0] * len(problem.points) > _MAX_HALO_ROWS
    if known >= upper or too_many or control.should_stop():
        return quick
    counter = _Counter(problem, control)
    if not goal.minimises_relays:
        score = _longest_impossible(counter, problem.question.k, known, upper)
    else:
        score = _most_relays(counter, goal.limit * problem.stretch * (1 + 2 * TOLERANCE), upper)
    return Bound.at(goal.scoring(score), Reason.MOATS) if score > known else quick


def warm_up() -> None:
    corners = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    tree = SpanningTree(np.array([[0, 1], [0, 2]]), np.ones(2))
    _Counter(Problem(corners, tree, Question()), Control()).relays(0.4, _FINENESS[0])


class _Counter:
    """Counts a problem's moats at any link length, from a random root each time."""

    def __init__(self, problem: Problem, control: Control) -> None:
        stations, self.gaps = lineup(problem.tree)
        self._square = problem.question.metric == "rectilinear"
        x, y = (problem.points[stations] - problem.points[0]).T
        points = np.column_stack([x - y, x + y] if self._square else [x, y])
        self._points = points - points.min(axis=0)
        self._random, self._control = np.random.default_rng(0), control

    def relays(self, link: float, fineness: int) -> int | None:
        """Return a lower bound on the relays at length `link`; None if time or room is lacking."""
        if (
            self._control.should_stop()
            or 2 * fineness * len(self._points) > _MAX_HALO_ROWS
            or word_count(self._points.max(axis=0), link, fineness) > _MAX_WORDS
        ):
            return None
        starts = np.concatenate([[0], np.flatnonzero(self.gaps > link), [len(self.gaps)]])
        root = np.searchsorted(starts, self._random.integers(len(self.gaps)), "right") - 1
        raster = raster_of(self._points, starts, link, fineness, self._square)
        return count_moats(raster, int(root), self._control)


def _most_relays(counter: _Counter, link: float, upper: float) -> float:
    """Return the highest moat count at `link` over the tries, stopping if it reaches `upper`."""
    most = 0
    for fineness in _FINENESS:
        count = counter.relays(link, fineness) if most < upper else None
        if count is None:
            break
        most = max(most, count)
    return most


def _longest_impossible(counter: _Counter, k: int, proven: float, upper: float) -> float:
    """Return the longest link, from `proven` up to `upper`, shown to need more than `k` relays.

    Counts need not fall steadily as links grow, so each one only steers the next guess.
    """
    # A bottleneck that is an edge of the spanning tree can be proven optimal, from just under it.
    tied = np.isclose(counter.gaps, upper, rtol=TOLERANCE, atol=0).any()
    just_under = upper * (1 - 2 * TOLERANCE)
    guess = proven + (upper - proven) / 4  # modest, as there may be time for one try only
    for turn, fineness in enumerate(_FINENESS):
        if tied and turn % _TIE_EVERY == 2 and (counter.relays(just_under, fineness) or 0) > k:
            return just_under
        count = counter.relays(guess, fineness)
        if count is None:
            break
        if count > k:
            proven = guess
        least = proven + max((guess - proven) / 3, _LEAST_STEP * upper)
        guess = min(max(guess * math.sqrt(count / (k + 0.5)), least), (proven + upper) / 2)
    return proven
