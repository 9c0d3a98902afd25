"""The one way in which long work is told to end early."""

import threading
from collections.abc import Callable


class Stopped(Exception):
    """Leaves nested work at once. Whoever can use what was found so far catches it."""


class Stop:
    """A flag that any thread may raise, and that the work looks at every 50 ms or so."""

    def __init__(self, parent: "Stop | None" = None) -> None:
        """A stop with a `parent` shares its flag."""
        self._flag: threading.Event = parent._flag if parent else threading.Event()

    def request(self) -> None:
        """Raise the flag, which asks all work that shares it to stop."""
        self._flag.set()

    @property
    def stopped(self) -> bool:
        """Whether a stop was requested, as opposed to time running out."""
        return self._flag.is_set()

    def should_stop(self) -> bool:
        """Return whether the work should end now, for any reason."""
        return self.stopped

    def check(self) -> None:
        """Raise `Stopped` if the work should end now."""
        if self.should_stop():
            raise Stopped

    def wait(self, seconds: float | None = None) -> bool:
        """Sleep for so long, or until a stop is requested. Return whether one was."""
        return self._flag.wait(seconds)


class StopWhen(Stop):
    """Ends work when `is_due` says so, which may be before or after a request to `parent`."""

    def __init__(self, is_due: Callable[[], bool], parent: Stop | None = None) -> None:
        super().__init__(parent)
        self._is_due = is_due

    def should_stop(self) -> bool:
        return self._is_due()


NEVER = StopWhen(lambda: False)
