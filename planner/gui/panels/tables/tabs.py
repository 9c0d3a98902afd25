"""The tables of stations, relays and links, which share their selection with the canvas."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QTabWidget, QWidget

from planner.drawing.selection import Kind, Selection
from planner.geometry.arrays import Ints
from planner.gui.look.widgets import Label, column, row
from planner.gui.panels.tables.models import TableModel
from planner.gui.panels.tables.swap_warning import SwapWarning
from planner.gui.panels.tables.view import TableView
from planner.gui.state.editing.row_order import Arrangement
from planner.gui.state.table_contents import Contents
from planner.gui.state.workspace import Workspace

_TITLES = {
    Kind.STATION: "Stations",
    Kind.RELAY: "Relays",
    Kind.LINK: "Links",
    Kind.CANDIDATE: "Sites",
    Kind.ZONE: "Zones",
}
_LEAST_WIDTH = 270
_USUAL_WIDTH = 296
_WIDEST_ROW = "Laurel Knob -00.00000 -000.00000 Ground Antenna"  # with elevation
_CELL_PADDING = 16
_FEW_ROWS = 12  # that need no filter


class Tables(QWidget):
    """The tabs of tables, with their filter, kept in step with the document's selection."""

    picked = Signal(object)  # a selection that was made here

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._syncing = False
        self._shown: Selection | None = None
        self.tabs, self.swap_warning = QTabWidget(), SwapWarning(workspace.editor)
        self.tabs.setUsesScrollButtons(False)
        self.views = {kind: self._add_table(kind) for kind in _TITLES}
        self.filter, self.found = QLineEdit(), Label(role="muted")
        self.filter.setPlaceholderText("Filter")
        self.filter.setAccessibleName("Filter the table")
        self.filter.setClearButtonEnabled(True)
        self._filter_bar = QWidget()
        self._filter_bar.setLayout(row(self.filter, self.found, margin=6))
        self.setLayout(column(self.tabs, self.swap_warning, self._filter_bar, spacing=0))
        self.setMinimumWidth(_LEAST_WIDTH)
        # A drag changes the scenario far more often than anyone can read a table.
        self._soon = QTimer(self, singleShot=True, interval=100)
        self._soon.timeout.connect(self.refresh)
        self.tabs.currentChanged.connect(self._open_tab)
        self.filter.textChanged.connect(self._filter)
        workspace.document.replaced.connect(self._start_afresh)
        workspace.document.changed.connect(self._refresh_soon)
        workspace.runner.changed.connect(self._plan_changed)
        workspace.document.selection_changed.connect(self._follow_selection)

    @property
    def kind(self) -> Kind:
        """The kind of thing that the open tab lists."""
        return list(_TITLES)[self.tabs.currentIndex()]

    @property
    def wanted_width(self) -> int:
        """The width in which a site's name, position and, with elevation, heights all show."""
        if self._workspace.scenario.ground is None:
            return _USUAL_WIDTH
        return self.fontMetrics().horizontalAdvance(_WIDEST_ROW) + 5 * _CELL_PADDING

    def setCurrentWidget(self, view: TableView) -> None:
        self.tabs.setCurrentWidget(view)

    def edit_last(self, kind: Kind) -> None:
        """Open the newest row of a table for typing, unsorted so that it is the last line."""
        view = self.views[kind]
        self.setCurrentWidget(view)
        view.lines.arrangement = Arrangement()
        self._open_tab()
        cell = view.lines.index(view.lines.rowCount() - 1, 0)
        view.setFocus()
        view.setCurrentIndex(cell)
        view.edit(cell)

    def refresh(self, rearrange: bool = False) -> None:
        """Update the open table. While it is being edited, rows move only if `rearrange`."""
        if self._syncing or not self.isVisible():
            return
        workspace, rules = self._workspace, self._workspace.scenario.rules
        self._syncing = True
        self.tabs.setTabVisible(3, bool(len(rules.candidates)))
        self.tabs.setTabVisible(4, bool(rules.zones))
        self._syncing = False
        view, contents = self.views[self.kind], workspace.contents(self.kind)
        before = view.lines.contents
        # While the user works in the table, an edited row stays on its line.
        in_use = view.isAncestorOf(self.window().focusWidget() or self)
        same = (contents.count, contents.headings) == (before.count, before.headings)
        stays = in_use and same and self.kind not in (Kind.RELAY, Kind.LINK)
        stays &= not (rearrange or view.lines.busy)
        self._show(view, contents, view.lines.order if stays else view.lines.order_for(contents))

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _add_table(self, kind: Kind) -> TableView:
        """Add a tab with the table of this kind of item, and return its view."""
        view = TableView(TableModel(kind, self._workspace))
        view.setAccessibleName(_TITLES[kind])
        view.selectionModel().selectionChanged.connect(self._rows_picked)
        header = view.horizontalHeader()
        header.sectionPressed.disconnect()  # by which Qt would select the column
        header.sectionClicked.connect(self._sort_by)
        view.lines.arranged.connect(partial(self._show, view))
        self.tabs.addTab(view, _TITLES[kind])
        return view

    def _show(self, view: TableView, contents: Contents, order: Ints | None) -> None:
        """Show new contents in `view`, keeping its selection and repainting only changed cells."""
        model, selection = view.lines, self._workspace.document.selection
        line, before, cells = view.currentIndex().row(), model.contents.count, view.cells_in_view()
        self._syncing = True
        moved = model.show_contents(contents, order)
        if moved or self._shown is not selection or model.kind is Kind.LINK:
            view.choose_lines(
                model.lines_of(selection.of(model.kind)), selection is not self._shown
            )
            self._shown = selection
        view.fit_columns()
        # Qt asks Python about each cell that it paints, so only those that changed are painted.
        for at, cell in view.cells_in_view().items():
            if cells.get(at) != cell:
                view.update(model.index(*at))
        self._syncing = False
        if view.hasFocus() and line >= 0 and model.rowCount() and contents.count < before:
            view.selectRow(min(line, model.rowCount() - 1))  # after a deletion, the next row
        if model.kind is self.kind:
            words = model.arrangement.words
            self._filter_bar.setVisible(contents.count > _FEW_ROWS or bool(self.filter.text()))
            self.found.show_text(f"{model.rowCount():,} of {contents.count:,}" if words else "")

    def _sort_by(self, column: int) -> None:
        """Sort by `column`: rising at first, then falling, then in the usual order again."""
        view = self.views[self.kind]
        now = view.lines.arrangement
        if now.column != column:
            view.lines.arrangement = Arrangement(column, False, now.words)
        else:
            view.lines.arrangement = Arrangement(
                -1 if now.descending else column, not now.descending, now.words
            )
        view.lines.headerDataChanged.emit(
            Qt.Orientation.Horizontal, 0, view.lines.columnCount() - 1
        )
        self.refresh(rearrange=True)

    def _filter(self, text: str) -> None:
        """Show only the rows of the open table that have every word of `text`."""
        model = self.views[self.kind].lines
        if model.arrangement.words != (words := tuple(text.split())):
            model.arrangement = model.arrangement._replace(words=words)
            self.refresh(rearrange=True)

    def _open_tab(self) -> None:
        self.filter.setText(" ".join(self.views[self.kind].lines.arrangement.words))
        self.refresh(rearrange=True)

    def _start_afresh(self) -> None:
        """Clear every table's sorting and filter, for another document."""
        for view in self.views.values():
            view.lines.arrangement = Arrangement()
        self._open_tab()

    def _plan_changed(self) -> None:
        says_more = self.kind is Kind.STATION and self._workspace.scenario.goal.buys
        if says_more or self.kind in (Kind.RELAY, Kind.LINK):
            self._refresh_soon()

    def _refresh_soon(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _follow_selection(self) -> None:
        """Open the table of what is selected, and highlight its rows."""
        selection = self._workspace.document.selection
        if self._syncing or not (len(selection.indices) or self._shown):
            return
        if len(selection.indices):
            self.setCurrentWidget(self.views[selection.kind])
        self.refresh()

    def _rows_picked(self) -> None:
        """Select in the document the items whose rows the user has chosen."""
        if self._syncing:
            return
        view = self.views[self.kind]
        items = view.lines.items_on(view.chosen_lines())
        # The table trails the scenario by a moment, and may show rows that are gone.
        if self.kind is not Kind.LINK:
            items = items[items < self._workspace.contents(self.kind).count]
        self._syncing, self._shown = True, Selection(self.kind, items)
        self._workspace.document.select(self._shown)
        self._syncing = False
        self.picked.emit(self._shown)
