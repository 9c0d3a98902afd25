"""The import preview's table: the first rows of the file, with the chosen columns marked."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QTableView

from planner.files.site_list import TablePreview
from planner.gui.look.theme import colours

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_NO_PARENT = QModelIndex()
_WIDEST_COLUMN = 170  # pixels


def column_title(table: TablePreview, column: int) -> str:
    """Return a column's heading on one short line, or "Column N" if it has none."""
    return " ".join(table.headings[column].split())[:40] or f"Column {column + 1}"


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.table = TablePreview((), (), ())
        self.uses: dict[int, str] = {}

    def rowCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.table.headings)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        used = index.column() in self.uses
        if role == _Role.DisplayRole:
            return self.table.rows[index.row()][index.column()]
        if role == _Role.BackgroundRole and used:
            return QColor(colours().tint)
        if role == _Role.ForegroundRole and self.uses and not used:
            return QColor(colours().muted)
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(self.table.row_numbers[section])
        return f"{self.uses.get(section, '')}\n{column_title(self.table, section)}"


class RowsView(QTableView):
    """A read-only table of a file's first rows."""

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        self.setAccessibleName("First rows of the file")
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setStyleSheet("QTableCornerButton::section { background: none; border: none; }")
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.verticalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignRight)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setMaximumSectionSize(_WIDEST_COLUMN)
        header.setResizeContentsPrecision(20)

    def show_rows(self, table: TablePreview, uses: dict[int, str]) -> None:
        """Show a file's first rows, with the columns in `uses` first, titled by their use."""
        self._model.beginResetModel()
        self._model.table, self._model.uses = table, uses
        self._model.endResetModel()
        header = self.horizontalHeader()
        order = [*uses, *(at for at in range(len(table.headings)) if at not in uses)]
        for place, column in enumerate(order):
            header.moveSection(header.visualIndex(column), place)
        self.resizeColumnsToContents()
        for column in order:
            self.setColumnWidth(column, self.columnWidth(column) + 12)
