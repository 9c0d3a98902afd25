"""The best plan so far, what is proven about it, and the time that is left to better it."""

import math
import time

import numpy as np

from planner.geometry.rounding import TOLERANCE
from planner.geometry.zones.edges import ZoneEdges
from planner.solvers.best.builder import LayoutBuilder
from planner.solvers.control import Control
from planner.solvers.interruption import OutOfTime
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Bound, Problem

_TIE = 1e-9  # a score must be lower by this share to be better
_ROUNDING = 1e-12
_GRACE = 0.04  # seconds that work may run over, rather than be lost
# Rough costs in seconds, so that large plans are wound up within the time limit too.
_MEASURING_A_NODE = 2.5e-7  # by the caller, once the answer is given
_FINISHING_A_STATION = 1.2e-6  # after the last sweep


class Incumbent:
    """Its score is the bottleneck or, in range mode, the relay count."""

    def __init__(self, problem: Problem, zone_edges: ZoneEdges, control: Control) -> None:
        self._question, self._stations, self._control = (
            problem.question,
            len(problem.points),
            control,
        )
        self.builder = LayoutBuilder(problem, zone_edges, self.check_time)
        self.layout: Layout | None = None
        self.score, self.relays = math.inf, 0
        self.bound = Bound()
        self.floor = 0.0  # no score below this is worth searching for
        self._shown, self._started = True, time.perf_counter()

    def score_of(self, layout: Layout) -> float:
        """Infinite for a layout that breaks a rule."""
        self.check_time()
        question, longest = self._question, self.builder.bottleneck(layout)
        joins_all = len(layout.edges) == self._stations + len(layout.hubs) - 1
        if not (joins_all and self.builder.allows(layout)):
            return math.inf
        if question.link_range is None:
            return longest if layout.relay_count <= question.k else math.inf
        # Far from the origin, a hub cannot stand exactly where it should.
        grain = 2 * np.spacing(np.abs(layout.hubs).max(initial=0.0))
        within_range = longest <= question.link_range * (1 + 3 * TOLERANCE) + grain
        return layout.relay_count if within_range else math.inf

    def consider(self, layout: Layout, score: float | None = None) -> bool:
        """Keep `layout` if it is better."""
        score = self.score_of(layout) if score is None else score
        return score < self.score * (1 - _TIE) and self._keep(layout, score)

    def consider_tie(self, layout: Layout) -> bool:
        """Keep `layout` unless it is worse."""
        score = self.score_of(layout)
        return (
            score < math.inf and score <= self.score * (1 + _ROUNDING) and self._keep(layout, score)
        )

    def _keep(self, layout: Layout, score: float) -> bool:
        self.layout, self.score, self.relays, self._shown = layout, score, layout.relay_count, False
        return True

    def prove(self, bound: Bound) -> None:
        self.bound, self.floor = max(self.bound, bound), max(self.floor, bound.value)

    @property
    def unbeatable(self) -> bool:
        return self.score <= self.floor * (1 + _TIE)

    @property
    def seconds_left(self) -> float:
        """For searching."""
        return self._seconds_to_answer - _FINISHING_A_STATION * self._stations

    @property
    def _seconds_to_answer(self) -> float:
        return self._control.seconds_left - self._measuring_time

    @property
    def _measuring_time(self) -> float:
        return _MEASURING_A_NODE * (self._stations + self.relays)

    def should_stop(self) -> bool:
        """Whether to stop searching, and make the most of what has been found."""
        return self.unbeatable or self._control.stopped or self.seconds_left <= 0

    def check_time(self) -> None:
        """Drop the work in hand if the answer is due. The first plan is always waited for."""
        if self.layout is None:
            # Only a way round zones in range mode can take long, and the user may call that off.
            waited = time.perf_counter() - self._started
            if self._control.stopped and self._question.link_range and waited > _GRACE:
                raise OutOfTime
        elif self._control.stopped or self._seconds_to_answer < -_GRACE:
            raise OutOfTime

    def show(self) -> None:
        """Offer the plan if it is new. An offer that comes too soon is made again next time."""
        if not (self._shown or self.should_stop()) and self.seconds_left > self._measuring_time:
            self._control.offer(self.answer)

    def report(self, iterations: int) -> None:
        self.show()
        limit, spent = self._question.iterations, time.perf_counter() - self._started
        done = iterations / limit if limit else spent / (spent + max(self.seconds_left, 1e-9))
        self._control.progress("Searching for a better plan", min(done, 1.0))

    def answer(self) -> Answer:
        assert self.layout
        self._shown = True
        return Answer(self.layout, self.bound)
