"""The tables of stations, relays and links, which share their selection with the canvas."""

import numpy as np
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QHeaderView, QMainWindow, QTableView, QTabWidget

from planner.drawing.selection import Kind, Selection
from planner.geometry.arrays import NO_INDICES, Ints
from planner.gui.panels.table_models import TableModel
from planner.gui.state.workspace import Workspace

_TITLES = {
    Kind.STATION: "Stations",
    Kind.RELAY: "Relays",
    Kind.LINK: "Links",
    Kind.CANDIDATE: "Sites",
    Kind.ZONE: "Zones",
}
_LEAST_WIDTH, _LEAST_NAME = 270, 72
_MORE_WIDTH = 130  # for the columns that elevation adds
_WIDE_WINDOW = 1280  # in a narrower one they are scrolled to instead
_MAX_RUNS = 1000  # Qt takes quadratic time over scattered rows


class _Table(QTableView):
    resized = Signal()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.resized.emit()

    def event(self, event: QEvent) -> bool:
        """Here a letter starts an edit, rather than choosing the canvas tool of that letter."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            plain = not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
            if plain and event.text().isalpha():
                event.accept()
                return True
        return super().event(event)


class Tables(QTabWidget):
    picked = Signal(object)  # a selection that was made here

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._syncing = self._widened = False
        self._shown: Selection | None = None
        self.views = {kind: self._add_table(kind) for kind in _TITLES}
        self.setUsesScrollButtons(False)
        self.setMinimumWidth(_LEAST_WIDTH)
        # A drag changes the scenario far more often than anyone can read a table.
        self._soon = QTimer(self, singleShot=True, interval=100)
        self._soon.timeout.connect(self.refresh)
        self.currentChanged.connect(self.refresh)
        workspace.document.changed.connect(self._make_room)  # at once, before the view is fitted
        workspace.document.changed.connect(self._refresh_soon)
        workspace.runner.changed.connect(self._plan_changed)
        workspace.document.selection_changed.connect(self._follow_selection)

    @property
    def kind(self) -> Kind:
        return list(_TITLES)[self.currentIndex()]

    def edit_last(self, kind: Kind) -> None:
        """Put the cursor in the newest row, ready for typing."""
        view = self.views[kind]
        self.setCurrentWidget(view)
        self.refresh()
        cell = view.model().index(view.model().rowCount() - 1, 0)
        view.setFocus()
        view.setCurrentIndex(cell)
        view.edit(cell)

    def refresh(self) -> None:
        if self._syncing or not self.isVisible():
            return
        self._syncing = True
        workspace, rules = self._workspace, self._workspace.scenario.rules
        self.setTabVisible(3, bool(len(rules.candidates)))
        self.setTabVisible(4, bool(rules.zones))
        view, model = self.views[self.kind], self._model(self.kind)
        row, before, cells = view.currentIndex().row(), model.rowCount(), self._cells_in_view()
        renewed = model.show_contents(workspace.contents(self.kind))
        if renewed or self._shown is not workspace.document.selection or self.kind is Kind.LINK:
            self._show_selection()
        self._fit_columns()
        # Qt asks Python about each cell that it paints, so only those that changed are painted.
        for (at, column), cell in self._cells_in_view().items():
            if cells.get((at, column)) != cell:
                view.update(model.index(at, column))
        self._syncing = False
        if view.hasFocus() and row >= 0 and 0 < model.rowCount() < before:
            view.selectRow(min(row, model.rowCount() - 1))  # after a deletion, the next row

    def showEvent(self, event: QShowEvent) -> None:
        self.window().installEventFilter(self)
        self._make_room()
        self.refresh()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._make_room()
        return False

    def _add_table(self, kind: Kind) -> QTableView:
        view = _Table()
        view.setModel(TableModel(kind, self._workspace))
        view.setAccessibleName(_TITLES[kind])
        view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        view.setShowGrid(False)
        view.setWordWrap(False)
        view.setTabKeyNavigation(False)
        view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        view.verticalHeader().hide()
        view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        # A header asks Python about every row of a selected column, to see if it is whole.
        view.horizontalHeader().setHighlightSections(False)
        view.horizontalHeader().setSectionsClickable(False)
        view.horizontalHeader().setSelectionModel(QItemSelectionModel(view.model(), view))
        view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        view.resized.connect(self._fit_columns)
        view.selectionModel().selectionChanged.connect(self._rows_picked)
        self.addTab(view, _TITLES[kind])
        return view

    def _model(self, kind: Kind) -> TableModel:
        model = self.views[kind].model()
        assert isinstance(model, TableModel)
        return model

    def _cells_in_view(self) -> dict[tuple[int, int], object]:
        view, contents = self.views[self.kind], self._model(self.kind).contents
        top, height = max(view.rowAt(0), 0), view.verticalHeader().defaultSectionSize()
        return {
            (row, column): (contents.text(row, column), contents.ink(row, column))
            for row in range(top, min(top + view.height() // height + 2, contents.count))
            for column in range(len(contents.headings))
        }

    def _make_room(self) -> None:
        if not self.isVisible():
            return
        dock, window = self.parentWidget(), self.window()
        wide = self._workspace.scenario.ground is not None and window.width() >= _WIDE_WINDOW
        if (
            wide != self._widened
            and isinstance(dock, QDockWidget)
            and isinstance(window, QMainWindow)
        ):
            self._widened = wide
            width = min(dock.width() + _MORE_WIDTH * (1 if wide else -1), window.width() // 3)
            window.resizeDocks([dock], [width], Qt.Orientation.Horizontal)
            if layout := window.layout():
                layout.activate()

    def _fit_columns(self) -> None:
        """Figures get the room that they need, and names the rest."""
        view, contents = self.views[self.kind], self._model(self.kind).contents
        width, rows = self.fontMetrics().horizontalAdvance, range(min(contents.count, 12))
        columns = range(len(contents.headings))
        names = range(min(contents.numeric, default=len(columns)))
        padding, least = (26, "00000") if len(columns) <= 3 else (17, "")
        sizes = {}
        for column in columns[len(names) :]:
            texts = [contents.text(row, column) for row in rows]
            texts += [*contents.caption(column).split("\n"), least]
            sizes[column] = max(map(width, texts)) + padding
        rest = (view.viewport().width() - sum(sizes.values())) // len(names)
        for column in columns:
            view.setColumnWidth(column, sizes.get(column, max(rest, _LEAST_NAME)))

    def _plan_changed(self) -> None:
        if self.kind in (Kind.RELAY, Kind.LINK):
            self._refresh_soon()

    def _refresh_soon(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _follow_selection(self) -> None:
        selection = self._workspace.document.selection
        if self._syncing or not (len(selection.indices) or self._shown):
            return
        if len(selection.indices):
            self.setCurrentWidget(self.views[selection.kind])
        self.refresh()

    def _show_selection(self) -> None:
        view, model = self.views[self.kind], self._model(self.kind)
        selection = self._workspace.document.selection
        rows = np.sort(model.contents.rows(selection.of(self.kind)))
        chosen, last = QItemSelection(), model.columnCount() - 1
        for first_row, last_row in _runs(rows)[:_MAX_RUNS].tolist():
            chosen.select(model.index(first_row, 0), model.index(last_row, last))
        view.selectionModel().select(chosen, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if len(rows) and selection is not self._shown:
            view.selectionModel().setCurrentIndex(
                model.index(int(rows[0]), 0), QItemSelectionModel.SelectionFlag.NoUpdate
            )
        self._shown = selection

    def _rows_picked(self) -> None:
        if self._syncing:
            return
        spans = self.views[self.kind].selectionModel().selection()
        ranges = (spans.at(index) for index in range(spans.count()))
        rows = np.concatenate([NO_INDICES, *(np.arange(r.top(), r.bottom() + 1) for r in ranges)])
        items = self._model(self.kind).contents.items(np.unique(rows))
        # The table trails the scenario by a moment, and may show rows that are gone.
        if self.kind is not Kind.LINK:
            items = items[items < self._workspace.contents(self.kind).count]
        self._syncing, self._shown = True, Selection(self.kind, items)
        self._workspace.document.select(self._shown)
        self._syncing = False
        self.picked.emit(self._shown)


def _runs(rows: Ints) -> Ints:
    """The first and last of each stretch of consecutive rows."""
    firsts, lasts = np.diff(rows, prepend=-2) > 1, np.diff(rows, append=2**62) > 1
    return np.column_stack([rows[firsts], rows[lasts]])
