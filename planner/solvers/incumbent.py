"""The best solution that a search has found, and what is proven about it."""

import math
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from planner.model.goals.goal import Goal
from planner.model.plan import TIE
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Bound

Solution = TypeVar("Solution")

_ROUNDING = 1e-12


class Incumbent(Generic[Solution]):
    """A search's best solution and bound, by the goal's score. An invalid one scores infinity."""

    best: Solution  # once it `exists`

    def __init__(
        self,
        goal: Goal,
        control: Control,
        score_of: Callable[[Solution], float],
        layout_of: Callable[[Solution], Layout],
        least_gain: float = 0.0,  # a score must be lower by this share to be better
    ) -> None:
        self.goal, self.score_of, self._layout_of = goal, score_of, layout_of
        self._control, self._least_gain = control, least_gain
        self.score, self.bound = math.inf, Bound()
        self.floor = 0.0  # no score below this is worth searching for
        self._shown, self.started = True, time.perf_counter()

    @property
    def exists(self) -> bool:
        """Whether a valid solution has been found."""
        return self.score < math.inf

    @property
    def optimal(self) -> bool:
        """Whether the best score has reached the floor, below which nothing is worth seeking."""
        return self.score <= self.floor * (1 + TIE)

    @property
    def settled(self) -> bool:
        """Whether the best solution is proven optimal, to the proof's tolerance."""
        return self.score <= self.floor * (1 + self.bound.tolerance + TIE)

    def consider(self, solution: Solution, score: float | None = None) -> bool:
        """Keep `solution` if it is better than the best, and return whether it was kept."""
        score = self.score_of(solution) if score is None else score
        return score < self.score * (1 - self._least_gain) and self._keep(solution, score)

    def consider_tie(self, solution: Solution) -> bool:
        """Keep `solution` unless it is worse than the best, and return whether it was kept."""
        score = self.score_of(solution)
        tied = score < math.inf and score <= self.score * (1 + _ROUNDING)
        return tied and self._keep(solution, score)

    def prove(self, bound: Bound) -> None:
        """Keep `bound` if it is higher than the bound so far, and raise the floor to it."""
        if (score := self.goal.score(bound.figures)) > self.goal.score(self.bound.figures):
            self.bound, self.floor, self._shown = bound, max(self.floor, score), False

    def take(self, news: Bound | Solution) -> None:
        """Keep a bound or a solution, whichever `news` is, if it is better than the last."""
        if isinstance(news, Bound):
            self.prove(news)
        else:
            self.consider(news)

    def offer(self) -> None:
        """Show the best solution and its bound, if either is new."""
        if self.exists and not self._shown:
            self._control.offer(self.answer)

    def report(self, text: str, iterations: int, most_iterations: int | None) -> None:
        """Show `text` as progress, with the share done if iterations or time are limited."""
        spent, left = time.perf_counter() - self.started, self._control.seconds_left
        by_clock = spent / (spent + max(left, 1e-9)) if left < math.inf else None
        done = iterations / most_iterations if most_iterations else by_clock
        self._control.progress("Still improving…" if self.exists and done is None else text, done)

    def answer(self) -> Answer:
        """Return the best solution and its bound as an answer, and mark them as shown."""
        self._shown, bound = True, self.bound
        if self.score <= self.goal.score(bound.figures) * (1 + TIE):
            bound = Bound.at(self.goal.scoring(self.score), bound.reason, bound.tolerance)
        return Answer(self._layout_of(self.best), bound)

    def _keep(self, solution: Solution, score: float) -> bool:
        self.best, self.score, self._shown = solution, score, False
        return True
