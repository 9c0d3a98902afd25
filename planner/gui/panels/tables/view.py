"""One table on screen: its keys, its columns' widths, and its selected lines."""

import numpy as np
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QCompleter,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from planner.files.readers.positions import parse_position
from planner.geometry.arrays import NO_INDICES, Ints
from planner.gui.panels.tables.models import Index, TableModel
from planner.gui.state.table_contents import ROLE_NAMES, Field

_LEAST_NAME, _ROOMY_NAME, _WIDEST = 72, 115, 200
_MAX_RUNS = 1000  # Qt takes quadratic time over scattered rows
_Key = QKeySequence.StandardKey


class _Editors(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        """Return a cell's editor, which completes the names of roles in their column."""
        editor, model = super().createEditor(parent, option, index), index.model()
        assert isinstance(model, TableModel)
        if isinstance(editor, QLineEdit) and model.field_of(index) is Field.ROLE:
            completer = QCompleter(ROLE_NAMES.tolist(), editor)
            completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
            editor.setCompleter(completer)
            editor.setToolTip(", ".join(ROLE_NAMES))
        return editor


class TableView(QTableView):
    """One table on screen. `lines` is its model."""

    def __init__(self, lines: TableModel) -> None:
        super().__init__()
        self.lines = lines
        self.setModel(lines)
        self.setItemDelegate(_Editors(self))
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        # A header asks Python about every row of a selected column, to see if it is whole.
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSelectionModel(QItemSelectionModel(lines, self))
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fit_columns()

    def event(self, event: QEvent) -> bool:
        """Keep some keys from the menus: a letter starts an edit, not a canvas tool.

        Select all leaves out what a filter hides, and a position is pasted into its cell.
        """
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            plain = not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
            filtered = event.matches(_Key.SelectAll) and self.lines.arrangement.words
            if (plain and event.text().isalpha()) or filtered or self._pasted(event):
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if text := self._pasted(event):
            self.lines.setData(self.currentIndex(), text)
        else:
            super().keyPressEvent(event)

    def _pasted(self, event: QKeyEvent) -> str:
        """Return the one position on the clipboard if this key pastes it into a coordinate."""
        field = self.lines.field_of(self.currentIndex())
        if not (event.matches(_Key.Paste) and field in (Field.X, Field.Y)):
            return ""
        text = QGuiApplication.clipboard().text().strip()
        if "\n" in text or len(text) > 2000:
            return ""
        return text if "\t" not in text or parse_position(text, False) else ""

    def chosen_lines(self) -> Ints:
        """Return the selected lines, in rising order."""
        spans = self.selectionModel().selection()
        ranges = (spans.at(index) for index in range(spans.count()))
        lines = (np.arange(span.top(), span.bottom() + 1) for span in ranges)
        return np.unique(np.concatenate([NO_INDICES, *lines]))

    def choose_lines(self, lines: Ints, go_there: bool) -> None:
        """Select `lines`, which must be in rising order; if `go_there`, move to the first."""
        model, chosen, flags = self.lines, QItemSelection(), QItemSelectionModel.SelectionFlag
        firsts, lasts = np.diff(lines, prepend=-2) > 1, np.diff(lines, append=2**62) > 1
        for first, last in np.column_stack([lines[firsts], lines[lasts]])[:_MAX_RUNS].tolist():
            chosen.select(model.index(first, 0), model.index(last, model.columnCount() - 1))
        self.selectionModel().select(chosen, flags.ClearAndSelect)
        if len(lines) and go_there:
            self.selectionModel().setCurrentIndex(model.index(int(lines[0]), 0), flags.NoUpdate)

    def cells_in_view(self) -> dict[tuple[int, int], object]:
        """Return the text and colour of each visible cell, by its line and column."""
        model, contents = self.lines, self.lines.contents
        top, height = max(self.rowAt(0), 0), self.verticalHeader().defaultSectionSize()
        left, right = max(self.columnAt(0), 0), self.columnAt(self.viewport().width())
        return {
            (line, column): (contents.text(row, column), contents.ink(row, column))
            for line in range(top, min(top + self.height() // height + 2, model.rowCount()))
            for row in [model.row_on(line)]
            for column in range(left, model.columnCount() if right < 0 else right + 1)
        }

    def fit_columns(self) -> None:
        """Give columns of figures the width they need, and the names before them the rest."""
        model, columns = self.lines, self.lines.contents.columns
        width, rows = self.fontMetrics().horizontalAdvance, range(min(model.contents.count, 12))
        names = next((at for at, column in enumerate(columns) if column.numeric), len(columns))
        padding, least = (26, "00000") if len(columns) <= 3 else (17, "")
        sizes = {}
        for at in range(names, len(columns)):
            texts = [model.contents.text(row, at)[:60] for row in rows]
            texts += [*model.headerData(at, Qt.Orientation.Horizontal).split("\n"), least]
            texts += ROLE_NAMES.tolist() if columns[at].field is Field.ROLE else []
            sizes[at] = min(max(map(width, texts)) + padding, _WIDEST)
        rest = (self.viewport().width() - sum(sizes.values())) // names
        if rest < _LEAST_NAME:  # it scrolls anyway, so the names may as well be legible
            texts = [model.contents.text(row, at)[:60] for row in rows for at in range(names)]
            needed = max(map(width, texts), default=0)
            rest = min(needed + padding, _ROOMY_NAME)
        for at in range(len(columns)):
            self.setColumnWidth(at, sizes.get(at, max(rest, _LEAST_NAME)))
