"""A running solver's line to whoever started it."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from planner.solvers.problem import Answer, Problem

_REPORT_INTERVAL = 0.08  # seconds; more often would only queue up redraws


class Trial(NamedTuple):
    """One step of a search over the link length B."""

    length: float
    relays: int  # the fewest that a tree needs at this length
    feasible: bool
    answer: Answer  # that tree


class Control:
    """Progress, intermediate answers, and "stop now". Only `stop` may come from another thread."""

    def __init__(
        self,
        on_progress: Callable[[str, float | None], None] | None = None,
        on_answer: Callable[[Answer], None] | None = None,
        on_trial: Callable[[Trial], None] | None = None,
        stop_event: threading.Event | None = None,
        deadline: float = math.inf,
    ) -> None:
        self._on_progress, self._on_answer, self._on_trial = on_progress, on_answer, on_trial
        self._stop_event = stop_event or threading.Event()
        self._deadline = deadline
        self._next_progress = self._next_answer = 0.0

    def stop(self) -> None:
        self._stop_event.set()

    @property
    def stopped(self) -> bool:
        """Whether the user asked to stop, as opposed to time running out."""
        return self._stop_event.is_set()

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def should_stop(self) -> bool:
        """Ask at least every 50 ms, and then return the best answer so far."""
        return self.stopped or self.seconds_left <= 0

    def within(self, seconds: float) -> "Control":
        """For a step of the work: it stops with this one or after `seconds`, and tells nothing."""
        deadline = min(self._deadline, time.perf_counter() + seconds)
        return Control(stop_event=self._stop_event, deadline=deadline)

    def untimed(self) -> "Control":
        """For a step that only the user may stop. It tells nothing."""
        return Control(stop_event=self._stop_event)

    def offering(self, change: Callable[[Answer], Answer]) -> "Control":
        """The same, but each answer so far is changed before it is shown."""
        show = self._on_answer
        on_answer = (lambda answer: show(change(answer))) if show else None
        return Control(self._on_progress, on_answer, None, self._stop_event, self._deadline)

    def progress(self, text: str, fraction: float | None = None) -> None:
        if self._on_progress and time.perf_counter() >= self._next_progress:
            self._on_progress(text, fraction)
            self._next_progress = time.perf_counter() + _REPORT_INTERVAL

    def offer(self, make_answer: Callable[[], Answer]) -> None:
        """Show a valid answer so far. It is made only if someone is watching and ready for it."""
        started = time.perf_counter()
        if self._on_answer and started >= self._next_answer:
            self._on_answer(make_answer())
            now = time.perf_counter()
            self._next_answer = now + max(_REPORT_INTERVAL, 10 * (now - started))

    def tried(self, make_trial: Callable[[], Trial]) -> None:
        """Record a step for the step-through view, if it is open."""
        if self._on_trial:
            self._on_trial(make_trial())


# An algorithm's `solve`, and the `warm_up` that compiles all that it can reach.
Solver = tuple[Callable[[Problem, Control], Answer], Callable[[], object]]


class OutOfTime(Exception):
    """Leaves nested work at once. The solver that started it catches this and returns its best."""


def check_time(control: Control) -> None:
    if control.should_stop():
        raise OutOfTime
