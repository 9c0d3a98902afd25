"""The panes round the map: where each stands, and when it opens."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QSizePolicy, QWidget

from planner.gui.commands.parts import Parts
from planner.gui.look.widgets import Scroller, column, frame, row
from planner.gui.panels.profiles.panel import ProfilePanel
from planner.gui.panels.side_panel import SidePanel

_NOTICES_SHARE = 0.3  # of the window's height, at the most
_DETAILS_SHARE = 0.88  # of the side panel's width
_LEAST_MAP = 300  # pixels


class Panes(QObject):
    """Lays the tables, profiles, notices, details and side panel out round a window's views."""

    def __init__(
        self, window: QMainWindow, parts: Parts, panel: SidePanel, profiles: ProfilePanel
    ) -> None:
        super().__init__(window)
        self._window, self._parts, self._panel, self._profiles = window, parts, panel, profiles
        self._notices = Scroller(column(parts.notices), (6, 0, 6, 0))
        self._notices.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._notices.setFixedHeight(0)
        window.setCentralWidget(frame("", column(parts.views, self._notices, spacing=0)))
        self._details = panel.answer.details_pane
        self._details.setFixedWidth(round(_DETAILS_SHARE * panel.width()))
        self._right = frame("", row(self._details, panel, spacing=0))
        self._right.setFixedWidth(panel.width())
        areas = Qt.DockWidgetArea
        self._tables_dock = self._dock("Tables", parts.tables, areas.LeftDockWidgetArea)
        self._dock("Plan", self._right, areas.RightDockWidgetArea)
        self._profiles_dock = self._dock("Profiles", profiles, areas.BottomDockWidgetArea)
        window.setCorner(Qt.Corner.BottomRightCorner, areas.RightDockWidgetArea)
        for closed in (self._tables_dock, self._profiles_dock, self._details):
            closed.hide()
        self._tables_width = 0
        panel.answer.more.toggled.connect(self._show_details)
        parts.notices.changed.connect(self._show_notices)
        for signal in (
            parts.workspace.inspection.profiles_changed,
            parts.workspace.document.changed,
        ):
            signal.connect(self.refresh)

    def refresh(self) -> None:
        """Show or hide the tables and the profiles. The tables widen for elevation's columns."""
        parts, ways = self._parts, Qt.Orientation
        in_plan = parts.views.name == "plan"
        tables = in_plan and parts.preferences.is_on("tables")
        profiles = in_plan and parts.workspace.inspection.profiles is not None
        if tables and self._tables_dock.isHidden() and self._is_narrow:
            self._panel.answer.more.setChecked(False)
        before, self._tables_width = self._tables_width, parts.tables.wanted_width
        if tables == self._tables_dock.isHidden() or (tables and before != self._tables_width):
            self._show_dock(self._tables_dock, tables, self._tables_width, ways.Horizontal)
        if profiles == self._profiles_dock.isHidden():
            height = self._profiles.sizeHint().height()
            self._show_dock(self._profiles_dock, profiles, height, ways.Vertical)

    def _show_dock(self, dock: QDockWidget, wanted: bool, size: int, way: Qt.Orientation) -> None:
        with self._making_room():
            dock.setVisible(wanted)
            self._window.resizeDocks([dock], [size], way)

    def _show_details(self, wanted: bool) -> None:
        """Open or close the answer's details, which in a narrow window take the tables' place."""
        if wanted and self._is_narrow and self._parts.preferences.is_on("tables"):
            self._parts.preferences.toggle("tables")
        with self._making_room():
            self._details.setVisible(wanted)
            self._right.setFixedWidth(self._panel.width() + self._details.width() * wanted)

    def _show_notices(self) -> None:
        """Give the notices the height that they need, up to a share of the window."""
        height = min(self._parts.notices.height(), round(_NOTICES_SHARE * self._window.height()))
        if height != self._notices.height():
            with self._making_room(is_asked_for=False):
                self._notices.setFixedHeight(height)

    @property
    def _is_narrow(self) -> bool:
        """Whether the tables and the details together would leave too little of the map."""
        panes = self._parts.tables.wanted_width + self._details.width() + self._panel.width()
        return self._window.width() - panes < _LEAST_MAP

    @contextmanager
    def _making_room(self, is_asked_for: bool = True) -> Iterator[None]:
        """Lay the window out at once after the block, so that the map can hold still."""
        with self._parts.views.plan_view.making_room(is_asked_for):
            yield
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            for part in (self._right, self._window.centralWidget(), self._window):
                if part and (layout := part.layout()):
                    layout.activate()

    def _dock(self, title: str, content: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        """Add a fixed pane without a title bar at one side of the window, and return it."""
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setTitleBarWidget(QWidget())
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        dock.setWidget(content)
        self._window.addDockWidget(area, dock)
        return dock
