"""A running solver's line to whoever started it."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from planner.solvers.problem import Answer, Problem
from planner.stopping import Stop

_REPORT_INTERVAL = 0.08  # seconds; more often would only queue up redraws


class Trial(NamedTuple):
    """One step of a search over the link length B."""

    length: float
    relays: int  # the fewest that a tree needs at this length
    feasible: bool
    answer: Answer  # that tree


class Control(Stop):
    """A stop with a deadline, through which a solver also shows its progress and its answers."""

    def __init__(
        self,
        on_progress: Callable[[str, float | None], None] | None = None,
        on_answer: Callable[[Answer], None] | None = None,
        on_trial: Callable[[Trial], None] | None = None,
        stop: Stop | None = None,
        deadline: float = math.inf,
        is_done: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__(stop)
        self._on_progress, self._on_answer, self._on_trial = on_progress, on_answer, on_trial
        self._deadline, self._is_done = deadline, is_done
        self._next_progress = self._next_answer = self._answer_seconds = 0.0
        self._outer = stop if isinstance(stop, Control) else None
        self._held: tuple[int, Callable[[], Answer]] | None = None  # with the offering thread

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def should_stop(self) -> bool:
        self.flush()
        return self.stopped or self.seconds_left <= 0 or self._is_done()

    def within(self, seconds: float) -> "Control":
        """Return a silent control for one step, which ends with this one or after `seconds`."""
        deadline = min(self._deadline, time.perf_counter() + seconds)
        return Control(stop=self, deadline=deadline, is_done=self._is_done)

    def stage(self, seconds: float, on_answer: Callable[[Answer], None] | None = None) -> "Control":
        """Return a control with a deadline of its own, whose answers may go to `on_answer`."""
        deadline = time.perf_counter() + seconds
        receiver = self._on_answer and (on_answer or self._on_answer)
        return Control(self._on_progress, receiver, stop=self, deadline=deadline)

    def until(self, is_done: Callable[[], bool]) -> "Control":
        """Return a control that shows progress and ends with this one, or once `is_done`."""
        return Control(self.progress, stop=self, is_done=lambda: self.should_stop() or is_done())

    def untimed(self) -> "Control":
        """Return a silent control for a step that only the user may stop."""
        return Control(stop=self)

    def progress(self, text: str, fraction: float | None = None) -> None:
        """Report what is being done and the share that is done, unless a report was just made."""
        self.flush()
        if self._on_progress and time.perf_counter() >= self._next_progress:
            self._on_progress(text, fraction)
            self._next_progress = time.perf_counter() + _REPORT_INTERVAL

    def offer(self, make_answer: Callable[[], Answer]) -> None:
        """Show a valid answer so far, if someone is watching. One that comes too soon is held."""
        if self._on_answer is None:
            return
        if (started := time.perf_counter()) < self._next_answer:
            self._held = threading.get_ident(), make_answer
            return
        self._held = None
        self._on_answer(make_answer())
        now = time.perf_counter()
        self._answer_seconds = now - started
        self._next_answer = now + max(_REPORT_INTERVAL, 10 * self._answer_seconds)

    def flush(self, ahead: float = 0.0) -> None:
        """Show a held answer that is due within `ahead` seconds, here or in an outer control."""
        # Another thread would read the search's state while it changes.
        if (held := self._held) and held[0] == threading.get_ident():
            is_ending = self.stopped or self.seconds_left <= self._answer_seconds
            if not is_ending and time.perf_counter() + ahead >= self._next_answer:
                self._next_answer = 0.0
                self.offer(held[1])
        if self._outer:
            self._outer.flush(ahead)

    def tried(self, make_trial: Callable[[], Trial]) -> None:
        """Record a step for the step-through view, if it is open."""
        if self._on_trial:
            self._on_trial(make_trial())


# An algorithm's `solve`, and the `warm_up` that compiles all that it can reach.
Solver = tuple[Callable[[Problem, Control], Answer], Callable[[], object]]
