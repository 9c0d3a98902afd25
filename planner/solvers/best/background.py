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
    """The work has a control of its own, with the same deadline. `stop` it when done."""

    def __init__(self, work: Callable[[Control], Iterator[News]], control: Control) -> None:
        self._news: queue.SimpleQueue[News | Exception] = queue.SimpleQueue()
        self._control = Control().within(control.seconds_left)
        threading.Thread(target=self._run, args=(work,)).start()

    def news(self) -> Iterator[News]:
        """Since the last call. A fault in the work is raised here."""
        while not self._news.empty():
            if isinstance(item := self._news.get(), Exception):
                raise item
            yield item

    def stop(self) -> None:
        """The thread ends by itself, at its next chance."""
        self._control.request()

    def _run(self, work: Callable[[Control], Iterator[News]]) -> None:
        try:
            with contextlib.suppress(Stopped):
                for item in work(self._control):
                    self._news.put(item)
        except Exception as error:
            self._news.put(error)
