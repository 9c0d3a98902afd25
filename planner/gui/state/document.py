"""The open scenario, its history, and what is selected in it."""

from collections.abc import Hashable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from planner.drawing.selection import Kind, Selection
from planner.model.scenario import Scenario

_UNDO_STEPS = 500
Stamp = tuple[int, int] | None  # a file's time and size


class Document(QObject):
    changed = Signal()
    replaced = Signal(object)  # by another scenario, with its stored plan or None; before `changed`
    selection_changed = Signal()
    saved_state_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.scenario = Scenario(unit="m")
        self.selection = Selection()
        self.title = "Untitled"
        self.path: Path | None = None
        self.stamp: Stamp = None  # of that file, when it was last read or written here
        self.generation = 0  # counts the scenarios that were opened in it
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self._saved: Scenario | None = self.scenario

    @property
    def modified(self) -> bool:
        return self.scenario is not self._saved

    def edit(self, text: str, scenario: Scenario, gesture: Hashable = None) -> None:
        """One undo step; edits in a row with the same `gesture` merge into one."""
        if scenario != self.scenario:
            # Undo must be able to return to what was saved, so no step merges past it.
            self.history.push(_Change(self, text, scenario, gesture, joins=self.modified))

    def take_back(self, gesture: Hashable) -> None:
        last = self.history.command(self.history.index() - 1)
        if isinstance(last, _Change) and last.gesture == gesture:
            self.history.undo()

    def replace(
        self,
        scenario: Scenario,
        title: str,
        path: Path | None = None,
        plan: object = None,
        modified: bool = False,
    ) -> None:
        self.history.clear()
        self.generation += 1
        self.title, self.path = title, path
        self._saved = None if modified else scenario
        self.scenario, self.selection = scenario, Selection()
        self.replaced.emit(plan)
        self._set(scenario)
        self.selection_changed.emit()

    def mark_saved(self, scenario: Scenario, path: Path, stamp: Stamp) -> None:
        self._saved, self.title, self.path, self.stamp = scenario, path.stem, path, stamp
        self.saved_state_changed.emit()

    def select(self, selection: Selection) -> None:
        self.selection = selection
        self.selection_changed.emit()

    def _set(self, scenario: Scenario) -> None:
        before, self.scenario = self.scenario, scenario
        kind = self.selection.kind
        if len(self.selection.indices) and _count(before, kind) != _count(scenario, kind):
            self.selection = Selection(kind)
        self.changed.emit()
        self.saved_state_changed.emit()


def _count(scenario: Scenario, kind: Kind) -> object:
    """While this stays the same, a selection of that kind keeps its meaning."""
    if kind is Kind.STATION:
        return len(scenario.stations)
    if kind is Kind.CANDIDATE:
        return len(scenario.rules.candidates)
    if kind is Kind.ZONE:
        return len(scenario.rules.zones)
    return id(scenario.stations.points), scenario.question, len(scenario.rules.pins)


class _Change(QUndoCommand):
    def __init__(
        self, document: Document, text: str, after: Scenario, gesture: Hashable, joins: bool
    ) -> None:
        super().__init__(text)
        self._document, self.gesture, self._joins = document, gesture, joins
        self._before, self._after = document.scenario, after

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not (isinstance(other, _Change) and other._joins and other.gesture == self.gesture):
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document._set(self._after)

    def undo(self) -> None:
        self._document._set(self._before)
