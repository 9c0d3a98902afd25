"""Work of which only the newest result matters."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer

from planner.gui.state.tasks import Channel, Task, message_of
from planner.stopping import Stopped

_Receiver = Callable[[Any], None]
_Job = tuple[Callable[[Channel], Any], _Receiver, _Receiver | None]


class Latest:
    """Runs one job at a time, and only the newest waits. None delivers once `owner` is gone."""

    def __init__(self, owner: QObject, on_error: Callable[[str], None]) -> None:
        owner.destroyed.connect(self._forget)  # by then Qt may have deleted the timer too
        self._on_error = on_error
        self._task: Task | None = None
        self._waiting: _Job | None = None
        self._start: Callable[[], None] = lambda: None
        self._pause = QTimer(singleShot=True)
        self._pause.timeout.connect(lambda: self._start())

    @property
    def busy(self) -> bool:
        return self._task is not None or self._pause.isActive()

    def after_pause(self, milliseconds: int, start: Callable[[], None]) -> None:
        """Call `start`, which may `run` a job, after a wait. A further call takes its place."""
        self._start = start
        self._pause.start(milliseconds)

    def run(
        self, work: Callable[[Channel], Any], on_done: _Receiver, on_report: _Receiver | None = None
    ) -> None:
        """Do `work` next. The running job still delivers, which lets a picture follow a drag."""
        self._waiting = work, on_done, on_report
        if self._task is None:
            self._start_waiting()

    def drop(self) -> None:
        """Deliver nothing of what was asked for so far."""
        self._pause.stop()
        self._forget()

    def _forget(self) -> None:
        """Drop the waiting job, and stop the running one."""
        self._start, self._waiting = lambda: None, None
        if self._task:
            self._task.stop()

    @property
    def _is_wanted(self) -> bool:
        return self._task is not None and not self._task.stopping

    def _start_waiting(self) -> None:
        """Start the job that is waiting, if there is one."""
        job, self._waiting, self._task = self._waiting, None, None
        if job:
            work, on_done, on_report = job
            self._task = Task(
                work,
                lambda result: self._finish(on_done, result),
                self._fail,
                lambda news: on_report(news) if on_report and self._is_wanted else None,
            )

    def _finish(self, deliver: _Receiver, result: object) -> None:
        """Start the waiting job, and deliver the last one's result if it is still wanted."""
        wanted = self._is_wanted
        self._start_waiting()
        if wanted:
            deliver(result)

    def _fail(self, error: Exception) -> None:
        """End a job that raised: in silence if it was stopped, and else with its message."""
        if isinstance(error, Stopped):
            self._start_waiting()
        else:
            self._finish(self._on_error, message_of(error))
