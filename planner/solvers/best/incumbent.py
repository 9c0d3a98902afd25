"""The best plan so far, what is proven about it, and the time that is left to better it."""

import math
import time

from planner.solvers.best.draughting import Draughtsman
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Bound, Problem

_TIE = 1e-9  # scores this close, relatively, are the same
_ROUNDING = 1e-12
_SECONDS_PER_NODE = 1.5e-7  # what the caller will need to turn the answer into a plan


class Incumbent:
    """Its score is the bottleneck or, in range mode, the relay count."""

    def __init__(self, problem: Problem, draughtsman: Draughtsman, control: Control) -> None:
        self._problem, self._draughtsman, self._control = problem, draughtsman, control
        self.layout: Layout | None = None
        self.score = math.inf
        self.bound = Bound()
        self.floor = 0.0  # no score below this is worth searching for
        self.reserve = 0.0  # seconds that the search needs to wind up
        self._shown = True
        self._started = time.perf_counter()

    def score_of(self, layout: Layout) -> float:
        """Infinite for a layout that breaks a rule."""
        question, draughtsman = self._problem.question, self._draughtsman
        if not draughtsman.allows(layout):
            return math.inf
        if question.link_range is None:
            within_budget = layout.relay_count <= question.k
            return draughtsman.bottleneck(layout) if within_budget else math.inf
        return layout.relay_count if draughtsman.meets(layout, question.link_range) else math.inf

    def beaten_by(self, score: float) -> bool:
        return score < self.score * (1 - _TIE)

    def consider(self, layout: Layout, score: float | None = None) -> bool:
        """Keep `layout` if it is better."""
        score = self.score_of(layout) if score is None else score
        if better := self.beaten_by(score):
            self.layout, self.score, self._shown = layout, score, False
        return better

    def consider_tie(self, layout: Layout) -> bool:
        """Keep `layout` unless it is worse."""
        score = self.score_of(layout)
        if kept := math.isfinite(score) and score <= self.score * (1 + _ROUNDING):
            self.layout, self.score, self._shown = layout, score, False
        return kept

    def prove(self, bound: Bound) -> None:
        self.bound, self.floor = max(self.bound, bound), max(self.floor, bound.value)

    @property
    def unbeatable(self) -> bool:
        return self.score <= self.floor * (1 + _TIE)

    @property
    def seconds_left(self) -> float:
        nodes = len(self._problem.points) + (self.layout.relay_count if self.layout else 0)
        return self._control.seconds_left - self.reserve - _SECONDS_PER_NODE * nodes

    def should_stop(self) -> bool:
        return self.unbeatable or self._control.stopped or self.seconds_left <= 0

    def show(self) -> None:
        """Offer the plan if it is new. An offer that comes too soon is made again next time."""
        if not self._shown and not self.should_stop():
            self._control.offer(self.answer)

    def report(self, iterations: int) -> None:
        self.show()
        limit, spent = self._problem.question.iterations, time.perf_counter() - self._started
        done = iterations / limit if limit else spent / (spent + max(self.seconds_left, 1e-9))
        self._control.progress("Searching for a better plan", min(done, 1.0))

    def answer(self) -> Answer:
        assert self.layout
        self._shown = True
        return Answer(self.layout, self.bound)
