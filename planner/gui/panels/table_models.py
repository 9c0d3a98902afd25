"""A table's contents as Qt's views want them, and edits made in its cells."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from planner.drawing.selection import Kind
from planner.errors import brief
from planner.gui.look.theme import colours
from planner.gui.look.widgets import tooltip, typed_number
from planner.gui.state.table_contents import ANTENNA, Contents, contents_of
from planner.gui.state.workspace import Workspace

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
# Looked up once: views ask for every role of every cell, at every repaint.
_DISPLAY, _EDIT = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.EditRole.value
_ALIGNMENT, _INK = Qt.ItemDataRole.TextAlignmentRole.value, Qt.ItemDataRole.ForegroundRole.value
_TIP = Qt.ItemDataRole.ToolTipRole.value
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_USUAL_TIP = "The default, from the side panel. Type a height to give this site its own."
_FIXED = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _FIXED | Qt.ItemFlag.ItemIsEditable


class TableModel(QAbstractTableModel):
    def __init__(self, kind: Kind, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.kind, self._workspace = kind, workspace
        self.contents = contents_of(kind, workspace.scenario, None)

    def show_contents(self, contents: Contents) -> bool:
        """Returns whether the rows were renewed, which drops the view's selection."""
        before = self.contents
        renewed = (contents.count, contents.headings) != (before.count, before.headings)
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
        return self.contents.caption(section) if across else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if index.column() in self.contents.editable else _FIXED

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        at = index.row(), index.column()
        if role == _DISPLAY:
            return self.contents.text(*at)
        if role == _EDIT:
            return self.contents.typed(*at)
        if role == _TIP:
            cell = self.contents.cell(*at)
            usual = at[1] == ANTENNA and not self.contents.typed(*at)
            return _USUAL_TIP if usual else tooltip("" if cell is None else str(cell)[:500])
        if role == _ALIGNMENT and index.column() in self.contents.numeric:
            return _RIGHT
        if role == _INK and (ink := self.contents.ink(*at)):
            return QColor(getattr(colours(), ink))
        return None

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        editor, row, column = self._workspace.editor, index.row(), index.column()
        text = str(value).strip()
        # What shows trails the scenario by a moment, and must not undo the edit before this one.
        shown = self.kind is Kind.RELAY and row >= len(editor.scenario.rules.pins)
        now = self.contents if shown else contents_of(self.kind, editor.scenario, None)
        if row >= now.count or text == now.typed(row, column):
            return False
        if column == 0:
            editor.rename(self.kind, row, text)
            return True
        place = np.array([now.cell(row, 1), now.cell(row, 2)])
        try:
            number = _height(text) if column == ANTENNA else typed_number(text)
        except ValueError:
            editor.noticed.emit(f"{brief(text)} is not a number.")
            return False
        pin = min(row, len(editor.scenario.rules.pins))
        if column != ANTENNA:
            place[column - 1] = number
            editor.type_place(self.kind, row, place)
        elif not shown:
            editor.set_height(self.kind, row, number)
        elif text:
            editor.pin(pin, place, height=number, relay=row)
        return True


def _height(text: str) -> float:
    """NaN, the default, for an empty cell."""
    if not text:
        return math.nan
    if math.isnan(height := typed_number(text.removesuffix("m"))):
        raise ValueError(text)
    return height
