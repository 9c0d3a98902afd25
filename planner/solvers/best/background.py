"""Work on the second core, whose results the first collects when it suits."""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from planner.solvers.control import Control
from planner.stopping import Stopped

News = TypeVar("News")


class Background(Generic[News]):
    """Runs work on a thread, under its own control with the same deadline. `stop` it when done."""

    def __init__(self, work: Callable[[Control], Iterator[News]], control: Control) -> None:
        self._news: queue.SimpleQueue[News | Exception] = queue.SimpleQueue()
        self._control = Control().within(control.seconds_left)
        threading.Thread(target=self._run, args=(work,)).start()

    def news(self) -> Iterator[News]:
        """Yield what the work has produced since the last call. A fault in it is raised here."""
        while not self._news.empty():
            if isinstance(item := self._news.get(), Exception):
                raise item
            yield item

    def stop(self) -> None:
        """Ask the work to stop, without waiting: the thread ends at its next chance."""
        self._control.request()

    def _run(self, work: Callable[[Control], Iterator[News]]) -> None:
        """Queue each item that `work` yields, or its error, for the search's thread."""
        try:
            with contextlib.suppress(Stopped):
                for item in work(self._control):
                    self._news.put(item)
        except Exception as error:
            self._news.put(error)
