"""Work done off the GUI thread, with its reports delivered on it."""

import itertools
import logging
import queue
import re
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from planner.errors import PlannerError
from planner.stopping import Stop, Stopped


class Channel:
    """The worker's end of a task."""

    def __init__(self, ticket: int) -> None:
        self._ticket = ticket
        self.stop = Stop()

    def report(self, value: object) -> None:
        """Send `value` to the task's `on_report`, on the GUI thread."""
        _mailbox().post(self._ticket, "report", value)

    def say(self, text: str, share: float | None = None) -> None:
        """Report what is being done, to a view that has no bar for the `share` that is done."""
        self.report(text)

    def progress(self, value: object) -> None:
        """Report `value`, or end the work here if it was asked to stop."""
        self.stop.check()
        self.report(value)


class Task:
    """Starts `work(channel)` on a thread at once. The callbacks run on the GUI thread.

    `work` must not refer to a widget: Qt objects may not die on another thread.
    """

    def __init__(
        self,
        work: Callable[[Channel], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[Exception], None],
        on_report: Callable[[Any], None] | None = None,
    ) -> None:
        ticket = next(_tickets)
        self._callbacks: dict[str, Callable[[Any], None] | None] = {
            "done": on_done,
            "error": on_error,
            "report": on_report,
        }
        self._channel = Channel(ticket)
        self._thread = threading.Thread(
            target=_run, args=(work, self._channel, ticket, _mailbox()), name="task", daemon=True
        )
        self.running = True
        _live[ticket] = self
        self._thread.start()

    @property
    def stopping(self) -> bool:
        """Whether the work has been asked to stop."""
        return self._channel.stop.stopped

    def stop(self) -> None:
        """Ask the work to finish early. Its result is still delivered."""
        self._channel.stop.request()

    def cancel(self) -> None:
        """Ask the work to stop, and call none of its callbacks from now on."""
        self.stop()
        self.running = False
        self._callbacks.clear()


_tickets = itertools.count()
_live: dict[int, Task] = {}


def message_of(error: Exception) -> str:
    """Return what to tell the user about an exception."""
    if isinstance(error, PlannerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this."
    return f"Something went wrong in the planner: {type(error).__name__}: {error}"


def without_flags(message: str) -> str:
    """Return `message` without the command-line options that it names in brackets."""
    return re.sub(r" \(--[^()]*\)", "", message)


def finish_all(timeout: float = 20.0) -> None:
    """Cancel every task and wait for its thread, before the application ends."""
    tasks = list(_live.values())
    for task in tasks:
        task.cancel()
    deadline = time.monotonic() + timeout
    for task in tasks:
        task._thread.join(max(deadline - time.monotonic(), 0))
    _mailbox().deliver()


def _run(work: Callable[[Channel], Any], channel: Channel, ticket: int, mail: "_Mailbox") -> None:
    """Do `work` on this thread, and post its result or its error under `ticket`."""
    try:
        mail.post(ticket, "done", work(channel))
    except Exception as error:
        if not isinstance(error, PlannerError | Stopped):
            logging.getLogger("planner").exception("A background task failed")
        mail.post(ticket, "error", error.with_traceback(None))


class _Mailbox(QObject):
    _posted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._letters: queue.SimpleQueue[tuple[int, str, object]] = queue.SimpleQueue()
        self._posted.connect(self.deliver, Qt.ConnectionType.QueuedConnection)

    def post(self, ticket: int, kind: str, value: object) -> None:
        """Queue a task's result, error or report for the GUI thread. Any thread may call it."""
        self._letters.put((ticket, kind, value))
        self._posted.emit()

    def deliver(self) -> None:
        """Pass each queued message to its task's callback."""
        # Only what is here now: a busy worker must not keep the event loop from painting.
        for _ in range(self._letters.qsize()):
            if self._letters.empty():  # a callback's dialog has delivered the rest
                return
            ticket, kind, value = self._letters.get()
            task = _live[ticket]
            if kind != "report":
                task.running = False
                del _live[ticket]
            if callback := task._callbacks.get(kind):
                callback(value)


@cache
def _mailbox() -> _Mailbox:
    return _Mailbox()
