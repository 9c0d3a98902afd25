"""Ties a form's number boxes to the fields that they edit."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QSignalBlocker, SignalInstance
from PySide6.QtWidgets import QWidget

from planner.gui.look.widgets import NumberBox, leave_undo_and_scrolling, show_value
from planner.model.units import ShownUnit

_Box = TypeVar("_Box", bound=QWidget)


class BoundFields(QObject):
    """Hands what the user types to `typed`, with the field's name and a gesture.

    All that is typed in one box until it is left is one gesture, and so one step to undo.
    """

    def __init__(self, form: QWidget, typed: Callable[[str, Any, Hashable], object]) -> None:
        super().__init__(form)
        self.boxes: dict[str, Any] = {}
        self._units: dict[str, ShownUnit] = {}  # of the boxes that hold lengths
        self._typed, self._gestures = typed, 0

    def bind(self, name: str, box: _Box) -> _Box:
        """Make a spin box edit the field of this name, and return the box."""
        self.boxes[name] = box
        leave_undo_and_scrolling(box)
        self.boxes[name].valueChanged.connect(partial(self._take, name))
        self.boxes[name].editingFinished.connect(self.end_gesture)
        return box

    def show(self, name: str, value: float) -> None:
        """Put a value in a field's box, without that counting as typed."""
        with QSignalBlocker(self.boxes[name]):
            show_value(self.boxes[name], value)

    def show_length(
        self, name: str, length: float, shown: ShownUnit, words: str = "", most: float | None = None
    ) -> None:
        """Put a length in a field's box, in a unit in which it is then typed, up to any `most`."""
        box, self._units[name] = self.boxes[name], shown
        with QSignalBlocker(box):
            if box.suffix() != (suffix := f" {shown.unit} {words}".rstrip()):
                box.setSuffix(suffix)
            if most and box.maximum() != shown.figure(most):
                box.setRange(0, shown.figure(most))
        self.show(name, shown.figure(length))

    def _take(self, name: str, typed: float) -> None:
        self.enter(name, self._units[name].stored(typed) if name in self._units else typed)

    def enter(self, name: str, value: float) -> None:
        """Give a field a value, as part of the gesture that is under way."""
        self._typed(name, value, (name, self._gestures))

    def end_gesture(self) -> None:
        """Let the next value start a step of its own to undo."""
        self._gestures += 1

    def report_to(self, listener: SignalInstance) -> None:
        """Send `listener` the cause when text is refused. Otherwise each box says so itself."""
        for box in self.boxes.values():
            if isinstance(box, NumberBox):
                box.refused.connect(listener)
