"""The tables' contents, read straight from the scenario's and the plan's arrays."""

from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.gui.look.theme import colours
from planner.gui.look.widgets import tooltip, typed_number
from planner.gui.state.document import Kind
from planner.gui.state.workspace import Workspace
from planner.model.errors import brief
from planner.model.plan import Plan
from planner.model.scenario import Scenario

Index = QModelIndex | QPersistentModelIndex
Cell = str | float
_ROOT = QModelIndex()
# Looked up once: views ask for every role of every cell, at every repaint.
_DISPLAY, _EDIT = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.EditRole.value
_ALIGNMENT, _INK = Qt.ItemDataRole.TextAlignmentRole.value, Qt.ItemDataRole.ForegroundRole.value
_TIP = Qt.ItemDataRole.ToolTipRole.value
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_FIXED = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _FIXED | Qt.ItemFlag.ItemIsEditable


class Contents:
    """A snapshot of one table. Its methods may be called from any thread."""

    headings: tuple[str, ...]
    numeric: tuple[int, ...] = (1, 2)
    editable: tuple[int, ...] = ()
    count: int

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        axes = ("Longitude", "Latitude") if scenario.geographic else ("x", "y")
        self.headings = ("Name", *axes)

    def cell(self, row: int, column: int) -> Cell:
        raise NotImplementedError

    def items(self, rows: Ints) -> Ints:
        """The stations, links or zones that these rows show."""
        return rows

    def rows(self, items: Ints) -> Ints:
        return items[items < self.count]

    def stands_out(self, row: int) -> bool:
        return False

    @cached_property
    def decimals(self) -> int:
        """The same down the table: as many as its first rows need, within seven digits."""
        rows = range(min(self.count, 50))
        numbers = np.array([self.cell(row, column) for row in rows for column in self.numeric])
        most = max(6 - int(np.log10(np.abs(numbers).max(initial=0) or 1) // 1), 0)
        return next(
            (d for d in range(most) if np.allclose(numbers.round(d), numbers, 1e-12, 0)), most
        )


class _Sites(Contents):
    editable = (0, 1, 2)

    def __init__(self, scenario: Scenario, kind: Kind) -> None:
        super().__init__(scenario)
        self._sites = scenario.stations if kind is Kind.STATION else scenario.rules.candidates
        self.count = len(self._sites)

    def cell(self, row: int, column: int) -> Cell:
        return float(self._sites.points[row, column - 1]) if column else self._sites.name(row)


class _Relays(Contents):
    editable = (1, 2)  # typing a position pins the relay there

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        super().__init__(scenario)
        self._plan = plan
        self._points: Floats = plan.relays if plan else scenario.rules.pins.points
        self.count = len(self._points)

    def cell(self, row: int, column: int) -> Cell:
        if column:
            return float(self._points[row, column - 1])
        if not self._plan:
            return f"R{row + 1} pinned"
        junction = row < self._plan.hubs and self._plan.is_junction[row]
        return f"R{row + 1}{' pinned' if row < self._plan.pinned else ' junction' * bool(junction)}"

    def stands_out(self, row: int) -> bool:
        return bool(self._plan and row in self._plan.misplaced)


class _Links(Contents):
    numeric = (2,)

    def __init__(self, scenario: Scenario, plan: Plan | None) -> None:
        super().__init__(scenario)
        self.headings = ("From", "To", scenario.length_format.titled("Length"))
        self._plan = plan
        self._order = np.argsort(-plan.lengths) if plan else NO_INDICES
        self.count = len(self._order)

    def cell(self, row: int, column: int) -> Cell:
        assert self._plan
        link = self._order[row]
        if column < 2:
            return self._scenario.node_name(self._plan.links[link, column])
        return float(self._plan.lengths[link]) / self._scenario.length_format.factor

    def items(self, rows: Ints) -> Ints:
        return self._order[rows]

    def rows(self, items: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._order, items)) if len(items) else items

    def stands_out(self, row: int) -> bool:
        return bool(self._plan and self._plan.is_bottleneck[self._order[row]])


class _Zones(Contents):
    numeric, editable = (), (0,)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.headings, self.count = ("Name",), len(scenario.rules.zones)

    def cell(self, row: int, column: int) -> Cell:
        return self._scenario.rules.zones[row].name


def contents_of(kind: Kind, scenario: Scenario, plan: Plan | None) -> Contents:
    if kind in (Kind.STATION, Kind.CANDIDATE):
        return _Sites(scenario, kind)
    if kind is Kind.ZONE:
        return _Zones(scenario)
    return _Relays(scenario, plan) if kind is Kind.RELAY else _Links(scenario, plan)


class TableModel(QAbstractTableModel):
    def __init__(self, kind: Kind, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.kind, self._workspace = kind, workspace
        self.contents = contents_of(kind, workspace.scenario, None)

    def show_contents(self, contents: Contents) -> bool:
        """Returns whether the rows were renewed, which drops the view's selection."""
        renewed = (contents.count, contents.headings) != (
            self.contents.count,
            self.contents.headings,
        )
        if renewed:
            self.beginResetModel()
        self.contents = contents
        if renewed:
            self.endResetModel()
        return renewed

    def rowCount(self, parent: Index = _ROOT) -> int:
        return self.contents.count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.contents.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role == _ALIGNMENT:
            return _RIGHT if section in self.contents.numeric else _LEFT
        across = role == _DISPLAY and orientation is Qt.Orientation.Horizontal
        return self.contents.headings[section] if across else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if index.column() in self.contents.editable else _FIXED

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role in (_DISPLAY, _EDIT, _TIP):
            cell = self.contents.cell(index.row(), index.column())
            if role == _DISPLAY:
                return cell if isinstance(cell, str) else f"{cell:.{self.contents.decimals}f}"
            return str(cell) if role == _EDIT else tooltip(str(cell)[:500])
        if role == _ALIGNMENT and index.column() in self.contents.numeric:
            return _RIGHT
        if role == _INK and self.contents.stands_out(index.row()):
            return QColor(colours().bottleneck)
        return None

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        editor, row, column = self._workspace.editor, index.row(), index.column()
        text = str(value).strip()
        # What shows trails the scenario by a moment, and must not undo the edit before this one.
        shown = self.kind is Kind.RELAY and row >= len(editor.scenario.rules.pins)
        now = self.contents if shown else contents_of(self.kind, editor.scenario, None)
        if row >= now.count or text == str(now.cell(row, column)):
            return False
        if column == 0:
            editor.rename(self.kind, row, text)
            return True
        place = np.array([now.cell(row, 1), now.cell(row, 2)])
        try:
            place[column - 1] = typed_number(text)
        except ValueError:
            editor.noticed.emit(f"{brief(text)} is not a number.")
            return False
        if self.kind is Kind.RELAY:
            editor.pin(min(row, len(editor.scenario.rules.pins)), place)
        else:
            editor.move(self.kind, np.array([row]), place[None])
        return True
