"""Work of which only the newest result matters."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject

from planner.gui.state.tasks import CancelledError, Channel, Task, message_of

_Job = tuple[Callable[[Channel], Any], Callable[[Any], None]]


class Latest:
    """One job runs at a time, and only the newest waits. None delivers once `owner` is gone."""

    def __init__(self, owner: QObject, on_error: Callable[[str], None]) -> None:
        owner.destroyed.connect(self.drop)
        self._on_error = on_error
        self._task: Task | None = None
        self._waiting: _Job | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def run(self, work: Callable[[Channel], Any], on_done: Callable[[Any], None]) -> None:
        """The running job still delivers, which lets a picture follow a drag."""
        self._waiting = work, on_done
        if self._task is None:
            self._start_waiting()

    def drop(self) -> None:
        """Deliver nothing of what was asked for so far."""
        self._waiting = None
        if self._task:
            self._task.stop()

    def _start_waiting(self) -> None:
        job, self._waiting, self._task = self._waiting, None, None
        if job:
            work, on_done = job
            self._task = Task(work, lambda result: self._finish(on_done, result), self._fail)

    def _finish(self, deliver: Callable[[Any], None], result: object) -> None:
        wanted = self._task is not None and not self._task.stopping
        self._start_waiting()
        if wanted:
            deliver(result)

    def _fail(self, error: Exception) -> None:
        if isinstance(error, CancelledError):
            self._start_waiting()
        else:
            self._finish(self._on_error, message_of(error))
