"""The table under the panes."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from planner.drawing.wording.comparison import ComparisonRow
from planner.gui.look.theme import colours
from planner.gui.look.widgets import tooltip

_WINNER = "★ "
_LEAST_NAME = 220  # pixels; a long title is cut, so that the figures and the remark show


class Scoreboard(QTableWidget):
    """The table of the variants' figures, with a star for the best of each metric."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Comparison")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setStretchLastSection(True)

    def show_rows(self, columns: Sequence[str], rows: Sequence[ComparisonRow]) -> None:
        """Fill the table with these rows, marking the winners."""
        self.setColumnCount(len(columns))
        self.setHorizontalHeaderLabels(columns)
        for column in range(len(columns)):
            if heading := self.horizontalHeaderItem(column):
                heading.setTextAlignment(self._alignment(column))
        self.setRowCount(len(rows))
        for index, row in enumerate(rows):
            name, *figures, remark = row.cells
            cells = (f"{_WINNER * row.winner}{name}", *figures, remark)
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                item.setTextAlignment(self._alignment(column))
                item.setForeground(QColor(colours().accent) if row.winner else QBrush())
                tip = "The best of its metric" if row.winner and not column else text
                item.setToolTip(tooltip(tip))
                self.setItem(index, column, item)
        for column in range(len(columns) - 1):
            self.resizeColumnToContents(column)
        self.setColumnWidth(0, min(self.columnWidth(0), max(self.width() // 3, _LEAST_NAME)))
        self._fit_height()

    def _fit_height(self) -> None:
        bar = self.horizontalScrollBar()
        height = self.horizontalHeader().sizeHint().height() + self.verticalHeader().length()
        self.setFixedHeight(height + 4 + bar.sizeHint().height() * bool(bar.maximum()))

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        is_figure = 0 < column < self.columnCount() - 1
        side = Qt.AlignmentFlag.AlignRight if is_figure else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter
