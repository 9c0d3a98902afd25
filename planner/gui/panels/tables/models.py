"""A table's contents as Qt's views want them: sorted, filtered, and open to typing."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor

from planner.drawing.selection import Kind
from planner.errors import PlannerError
from planner.geometry.arrays import Ints
from planner.gui.look.theme import colours
from planner.gui.look.widgets import tooltip
from planner.gui.panels.tables.cell_edits import type_in
from planner.gui.state.editing.row_order import Arrangement, row_order
from planner.gui.state.latest import Latest
from planner.gui.state.table_contents import Contents, Field, contents_of
from planner.gui.state.tasks import Channel
from planner.gui.state.workspace import Workspace
from planner.model.places.site_figures import SiteFigure
from planner.stopping import NEVER

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
# Looked up once: views ask for every role of every cell, at every repaint.
_DISPLAY, _EDIT = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.EditRole.value
_ALIGNMENT, _INK = Qt.ItemDataRole.TextAlignmentRole.value, Qt.ItemDataRole.ForegroundRole.value
_TIP = Qt.ItemDataRole.ToolTipRole.value
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_USUAL_TIP = "The default, from the side panel. Type a figure to give this site its own."
_FIXED = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _FIXED | Qt.ItemFlag.ItemIsEditable
_AT_ONCE = 5_000  # rows; more are arranged on a worker


class TableModel(QAbstractTableModel):
    """One table for Qt. Qt's rows are lines on screen, each showing a row of the `contents`."""

    arranged = Signal(object, object)  # contents and the order of their rows, from the worker

    def __init__(self, kind: Kind, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.kind, self._workspace = kind, workspace
        self.contents = contents_of(kind, workspace.scenario, None)
        self.arrangement = Arrangement()
        self.order: Ints | None = None  # the row on each line; None for all, as they come
        self._worker = Latest(self, workspace.editor.noticed.emit)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def order_for(self, contents: Contents) -> Ints | None:
        """Return the sorted and filtered rows of `contents`; None for all, as they come.

        A large table gets a provisional order, and its true one comes later through `arranged`.
        """
        if contents.headings != self.contents.headings:
            column = self.arrangement.column
            heading = self.contents.headings[column] if column >= 0 else None
            if heading in contents.headings:
                self.arrangement = self.arrangement._replace(
                    column=contents.headings.index(heading)
                )
            else:
                self.arrangement = Arrangement(words=self.arrangement.words)
        self._worker.drop()
        if self.arrangement == Arrangement() and contents.usual_sort < 0:
            return None
        if contents.count <= _AT_ONCE:
            return row_order(contents, self.arrangement, NEVER)
        work = partial(_arrange, contents, self.arrangement)
        self._worker.run(work, partial(self.arranged.emit, contents))
        if self.order is None or contents.count == self.contents.count:
            return self.order
        # What a filter hides must not show meanwhile, where it could be selected.
        return self.order[:0] if self.arrangement.words else None

    def show_contents(self, contents: Contents, order: Ints | None) -> bool:
        """Show `contents` in `order`; return whether rows moved, so the selection must too."""
        count = contents.count if order is None else len(order)
        renewed = (count, contents.headings) != (self.rowCount(), self.contents.headings)
        moved = order is not self.order
        if renewed:
            self.beginResetModel()
        self.contents, self.order = contents, order
        if renewed:
            self.endResetModel()
        return renewed or moved

    def row_on(self, line: int) -> int:
        """Return the row of the contents that shows on a line of the screen."""
        return line if self.order is None else int(self.order[line])

    def items_on(self, lines: Ints) -> Ints:
        """Return the indices of the sites, links or zones that show on these lines."""
        return self.contents.items(lines if self.order is None else np.sort(self.order[lines]))

    def lines_of(self, items: Ints) -> Ints:
        """Return the lines, in rising order, on which these sites, links or zones show."""
        rows = self.contents.rows(items)
        if self.order is None or not len(rows):
            return np.sort(rows)
        return np.flatnonzero(np.isin(self.order, rows))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return self.contents.count if self.order is None else len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.contents.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if orientation is not Qt.Orientation.Horizontal or section >= self.columnCount():
            return None
        column = self.contents.columns[section]
        if role == _ALIGNMENT:
            return _RIGHT if column.numeric else _LEFT
        if role == _TIP:
            return tooltip(f"{column.heading[:200]}: click to sort")
        if role != _DISPLAY:
            return None
        mark = " ▴" if not self.arrangement.descending else " ▾"
        return (column.caption or column.heading[:60]) + mark * (section == self.arrangement.column)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE if self.field_of(index) else _FIXED

    def field_of(self, index: Index) -> Field | SiteFigure | None:
        """Return what typing in a cell changes; None if the cell cannot be edited."""
        return self.contents.columns[index.column()].field if index.isValid() else None

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _ALIGNMENT:
            return _RIGHT if self.contents.columns[index.column()].numeric else None
        at = self.row_on(index.row()), index.column()
        if role == _DISPLAY:
            return self.contents.text(*at)
        if role == _EDIT:
            return self.contents.typed(*at)
        if role == _TIP:
            cell = self.contents.cell(*at)
            usual = isinstance(self.field_of(index), SiteFigure) and not self.contents.typed(*at)
            return _USUAL_TIP if usual else tooltip("" if cell is None else str(cell)[:500])
        if role == _INK and (ink := self.contents.ink(*at)):
            return QColor(getattr(colours(), ink))
        return None

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        """Apply a typed cell to the scenario, and return whether that changed it."""
        workspace, row, column = self._workspace, self.row_on(index.row()), index.column()
        text, field = str(value).strip(), self.field_of(index)
        # What shows trails the scenario by a moment, and must not undo the edit before this one.
        now = workspace.contents(self.kind)
        if self.kind is Kind.RELAY:  # whose number changes from plan to plan, unlike its name
            name = self.contents.cell(row, 0)
            if not (row < now.count and now.cell(row, 0) == name):
                found = np.flatnonzero(now.columns[0].values(np.arange(now.count)) == name)
                if not len(found):
                    workspace.editor.noticed.emit(f"The plan is changing, and has no {name} now.")
                    return False
                row = int(found[0])
        if not field or row >= now.count or now.headings != self.contents.headings:
            return False
        if text == now.typed(row, column):
            return False
        try:
            type_in(workspace.editor, self.kind, now, row, field, text)
        except PlannerError as error:
            workspace.editor.noticed.emit(str(error))
            return False
        return True


def _arrange(contents: Contents, wanted: Arrangement, channel: Channel) -> Ints:
    return row_order(contents, wanted, channel.stop)
