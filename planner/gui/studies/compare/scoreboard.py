"""The table under the panes."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from planner.drawing.wording.comparison import COLUMNS, Row
from planner.gui.look.theme import colours
from planner.gui.look.widgets import tooltip

_WINNER = "★ "


class Scoreboard(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(COLUMNS))
        self.setAccessibleName("Comparison")
        self.setHorizontalHeaderLabels(COLUMNS)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setStretchLastSection(True)
        for column in range(len(COLUMNS)):
            if heading := self.horizontalHeaderItem(column):
                heading.setTextAlignment(_alignment(column))

    def show_rows(self, rows: Sequence[Row]) -> None:
        self.setRowCount(len(rows))
        for index, row in enumerate(rows):
            name, *figures, remark = row.cells
            cells = (f"{_WINNER * row.winner}{name}", *figures, remark)
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                item.setTextAlignment(_alignment(column))
                item.setForeground(QColor(colours().accent) if row.winner else QBrush())
                tip = "The best of its metric" if row.winner and not column else text
                item.setToolTip(tooltip(tip))
                self.setItem(index, column, item)
        for column in range(len(COLUMNS) - 1):
            self.resizeColumnToContents(column)
        height = self.horizontalHeader().sizeHint().height() + self.verticalHeader().length()
        self.setFixedHeight(height + 4)


def _alignment(column: int) -> Qt.AlignmentFlag:
    is_figure = 0 < column < len(COLUMNS) - 1
    side = Qt.AlignmentFlag.AlignRight if is_figure else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter
