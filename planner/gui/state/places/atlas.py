"""The towns for the canvas, read on a worker when a map first shows."""

from PySide6.QtCore import QObject, Signal

from planner.geometry.globe.towns import Towns, towns
from planner.gui.state.tasks import Task, message_of


class Atlas(QObject):
    """The towns to draw on a map, read on a worker when they are first asked for."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._towns: Towns | None = None
        self._task: Task | None = None

    def towns(self) -> Towns | None:
        """Return the towns, or None until they have been read, which the first call starts."""
        if self._task is None:
            self._task = Task(lambda _: towns(), self._take, self._fail)
        return self._towns

    def _take(self, found: Towns) -> None:
        self._towns = found
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.failed.emit(message_of(error))
