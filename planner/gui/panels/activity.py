"""File work in the background, with its progress in the status bar and its failure in a message."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs import prompts
from planner.gui.look.widgets import Label, ProgressBar, button, row
from planner.gui.state.tasks import Channel, Task, message_of, without_flags


class Activity(QWidget):
    """Runs background jobs one at a time, in the order given, and shows their progress."""

    def __init__(self) -> None:
        super().__init__()
        self._task: Task | None = None
        self._waiting: list[Callable[[], None]] = []
        self._text, self._progress = Label(), ProgressBar()
        self._progress.setFixedWidth(120)
        self.cancel = button("Cancel", self._cancel, "small")
        self.setLayout(row(self._text, self._progress, self.cancel))
        self.hide()

    @property
    def busy(self) -> bool:
        return self._task is not None

    @property
    def writing(self) -> bool:
        """Whether the running job writes a file, and so cannot be cancelled."""
        return self.busy and self.cancel.isHidden()

    def run(
        self,
        title: str,
        work: Callable[[Channel], Any],
        on_done: Callable[[Any], None],
        writes: bool = False,
    ) -> None:
        """Queue `work`, and pass its result to `on_done`. If it `writes`, it has no Cancel."""

        def start() -> None:
            self._text.setText(f"{title[:50]}…")
            self._progress.show_fraction(None)
            self.cancel.setVisible(not writes)
            self.show()
            self._task = Task(
                work,
                lambda result: self._finish(lambda: on_done(result)),
                lambda error: self._finish(lambda: self._show_failure(title, error)),
                self._progress.show_fraction,
            )

        self._waiting.append(start)
        self._next()

    def in_turn(self, step: Callable[[], None]) -> None:
        """Call `step` once the jobs before it are done. Any it starts go before later ones."""
        self._waiting.append(lambda: self._finish(step))
        self._next()

    def after_writing(self, then: Callable[[], None]) -> None:
        """Call `then` now or, if a file is being written, after the jobs that are queued."""
        if self.writing:
            self._waiting.append(then)
        else:
            then()

    def _show_failure(self, title: str, error: Exception) -> None:
        prompts.show_error(self.window(), f"{title} failed", without_flags(message_of(error)))

    def _cancel(self) -> None:
        """Cancel the running job, and start the next."""
        if self._task:
            self._task.cancel()
        self._finish(lambda: None)

    def _finish(self, then: Callable[[], None]) -> None:
        """End the running job, call `then` with its result, and start the next job."""
        self._task = None
        self.hide()
        # `then` may open a dialog, and the jobs behind this one must wait for its answer.
        waiting, self._waiting = self._waiting, []
        then()
        self._waiting += waiting
        self._next()

    def _next(self) -> None:
        while self._waiting and not self._task:
            self._waiting.pop(0)()
