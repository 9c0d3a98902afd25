"""The main window, which wires the parts together."""

import importlib
import sys
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QByteArray, QMimeData, QPointF, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QWidget

import planner
from planner.gui.canvas.plan_view import PlanView
from planner.gui.commands.exporting import Exporter
from planner.gui.commands.loading import Loader, Parts
from planner.gui.commands.menu_bar import TOOLBAR, VIEWS, menu_bar
from planner.gui.commands.menus import Menus
from planner.gui.commands.preferences import Preferences
from planner.gui.commands.recovery import Recovery
from planner.gui.commands.saving import Saver
from planner.gui.commands.scenario import PICTURE_SUFFIXES, ScenarioCommands
from planner.gui.dialogs import prompts
from planner.gui.dialogs.manual import Manual
from planner.gui.look.theme import theme
from planner.gui.look.widgets import STRETCH, Switch, column, finish_typing, label, row, show_text
from planner.gui.panels.activity import Activity
from planner.gui.panels.notices import Notices
from planner.gui.panels.side_panel import SidePanel
from planner.gui.panels.status import Status
from planner.gui.panels.tables import Tables
from planner.gui.state import kernels, tasks
from planner.gui.state.document import Kind, Selection
from planner.gui.state.storage import Storage
from planner.gui.state.workspace import Workspace
from planner.gui.studies.views import Views


class MainWindow(QMainWindow):
    def __init__(self, storage: Storage) -> None:
        super().__init__()
        workspace = self.workspace = Workspace(storage, self)
        self.preferences = Preferences(workspace)
        self.setCentralWidget(middle := QWidget())
        self.activity, self.notices = Activity(storage), Notices(middle)
        self.saver = Saver(workspace, self.activity, self)
        parts = Parts(self, self.activity, self.notices, self.saver)
        self.loader, self.exporter = Loader(workspace, parts), Exporter(workspace, parts)
        self.recovery = Recovery(workspace)
        self.plan_view = PlanView(workspace)
        self.views = Views(workspace, self.plan_view, self.exporter)
        self.panel, self.tables = SidePanel(workspace), Tables(workspace)
        self.scenario_commands = ScenarioCommands(
            workspace, self.plan_view, self.activity, self.notices
        )
        self.view_switch = Switch(VIEWS)
        self._description = label(role="muted", wrap=True)
        self._description.setMargin(8)
        middle.setLayout(column(self._description, self.views, spacing=0))
        self.menus = Menus(self)
        self._may_close = False

        self._lay_out()
        self._connect()
        self.setAcceptDrops(True)
        self.plan_view.setFocus()
        self._show_title()
        self._show_view()

    def begin(self, path: Path | None = None) -> None:
        """What can wait until the window shows."""
        importlib.import_module("pyqtgraph")  # now, rather than at the first click
        self.workspace.runner.request(self.workspace.scenario)
        # A failure here will show in the first solve that needs the kernels.
        tasks.Task(
            lambda channel: kernels.compile_the_rest(channel.stop), lambda _: None, lambda _: None
        )
        self.recovery.offer_abandoned(self.notices, self.loader)
        if path:
            self.loader.open(path)

    def take(self, data: QMimeData, kind: Kind = Kind.STATION) -> None:
        """What was dropped or pasted: the first file is opened, and further ones are added."""
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
        if not paths and data.text().strip():
            self.loader.paste(data.text(), kind)
        elif paths and paths[0].suffix.lower() in PICTURE_SUFFIXES:
            self.scenario_commands.set_picture(paths[0])
        elif paths:
            self.loader.open(paths[0])
            for path in paths[1:]:
                self.loader.import_file(path, kind)

    def type_site(self, kind: Kind) -> None:
        """Add a site in the middle of the view, and open its row for typing."""
        self.views.open("plan")
        if not self.preferences.is_on("tables"):
            self.preferences.toggle("tables")
        middle = QPointF(self.plan_view.rect().center())
        self.workspace.editor.add_at(kind, self.plan_view.place_at(middle))
        self.tables.edit_last(kind)

    def open_manual(self, heading: str = "") -> None:
        manual = self.findChild(Manual) or Manual(self)
        manual.show()
        manual.raise_()
        manual.show_heading(heading)

    def open_experiment(self) -> None:
        from planner.gui.studies.experiment_window import ExperimentWindow  # it imports pyqtgraph

        experiment = self.findChild(ExperimentWindow) or ExperimentWindow(self)
        experiment.show()
        experiment.raise_()

    def about(self) -> None:
        prompts.inform(
            self,
            "About Relay Planner",
            f"Relay Planner {planner.__version__}\n\nIt builds on Li, Wang and Ma (2016), "
            "doi:10.12720/jcm.11.6.609-615. The map's outline is from Natural Earth.",
        )

    def report_uncaught_errors(self) -> None:
        def report(
            kind: type[BaseException], error: BaseException, trace: TracebackType | None
        ) -> None:
            sys.__excepthook__(kind, error, trace)
            if isinstance(error, Exception):
                QTimer.singleShot(0, self, partial(self.notices.post, tasks.message_of(error)))

        sys.excepthook = report

    def createPopupMenu(self) -> QMenu:
        """Qt's own would offer to hide the toolbar and the side panel."""
        return None  # type: ignore[return-value]

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasText():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.take(event.mimeData())
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        finish_typing()
        if self.activity.writing or (self.workspace.document.modified and not self._may_close):
            event.ignore()
            self.activity.after_writing(lambda: self.saver.keep_work(self._close_regardless))
            return
        self.shut_down()
        event.accept()

    def shut_down(self) -> None:
        settings = self.workspace.storage.settings
        settings.setValue("window/geometry", self.saveGeometry())
        settings.setValue("window/state", self.saveState())
        settings.sync()
        self.hide()
        self.workspace.tiles.use(None)
        tasks.finish_all()
        kernels.shut_down()
        self.recovery.close()

    def _close_regardless(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def _lay_out(self) -> None:
        self._tables_dock = self._dock("Tables", self.tables, Qt.DockWidgetArea.LeftDockWidgetArea)
        self._dock("Plan", self.panel, Qt.DockWidgetArea.RightDockWidgetArea)
        self.resizeDocks([self._tables_dock], [296], Qt.Orientation.Horizontal)
        self.setStatusBar(Status(self.workspace, self.views, self.activity))
        for submenu in menu_bar(self):
            self.menuBar().addMenu(self.menus.build(submenu))
        toolbar = self.addToolBar("Tools")
        toolbar.setObjectName("tools")
        toolbar.setMovable(False)
        toolbar.setIconSize(QSize(18, 18))
        for name in TOOLBAR:
            toolbar.addAction(self.menus.actions[name]) if name else toolbar.addSeparator()
        end = QWidget()
        end.setLayout(row(STRETCH, self.view_switch))
        toolbar.addWidget(end)
        self.menus.recolour()
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)) * 0.95)
        settings = self.workspace.storage.settings
        for key, restore in (("geometry", self.restoreGeometry), ("state", self.restoreState)):
            if isinstance(saved := settings.value(f"window/{key}"), QByteArray):
                restore(saved)

    def _dock(self, title: str, content: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setTitleBarWidget(QWidget())
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        dock.setWidget(content)
        self.addDockWidget(area, dock)
        return dock

    def _connect(self) -> None:
        workspace, document = self.workspace, self.workspace.document
        document.saved_state_changed.connect(self._show_title)
        for signal in (
            document.history.indexChanged,
            workspace.redraw_wanted,
            workspace.tool_changed,
            workspace.runner.changed,
        ):
            signal.connect(self._refresh_commands)
        self.views.changed.connect(self._show_view)
        self.preferences.changed.connect(self._show_view)
        self.view_switch.chosen.connect(self.views.open)
        self.plan_view.example_chosen.connect(partial(self.loader.open, as_copy=True))
        self.loader.grew.connect(lambda: self.views.surface.fit())
        self.tables.picked.connect(self._reveal)
        self.panel.answer.explanation_wanted.connect(self.open_manual)
        workspace.editor.noticed.connect(self.notices.tell)
        self.recovery.failed.connect(self.notices.post)
        theme().changed.connect(self._recolour)

    def _refresh_commands(self) -> None:
        history = self.workspace.document.history
        for name, step in (("Undo", history.undoText()), ("Redo", history.redoText())):
            self.menus.actions[name].setText(f"&{name} {step}".rstrip())
        self.menus.refresh()

    def _recolour(self) -> None:
        self.menus.recolour()

    def _show_title(self) -> None:
        document = self.workspace.document
        self.setWindowTitle(f"{document.title.replace('[*]', '[*][*]')}[*] — Relay Planner")
        self.setWindowModified(document.modified)

    def _show_view(self) -> None:
        in_plan = self.views.name == "plan"
        self.notices.keep_below(10 if in_plan else 70)  # clear of the other views' controls
        self.view_switch.show_value(self.views.name)
        self._tables_dock.setVisible(in_plan and self.preferences.is_on("tables"))
        show_text(self._description, self.workspace.scenario.description[:400] if in_plan else "")
        self.menus.refresh()

    def _reveal(self, selection: Selection) -> None:
        if len(selection.indices) == 1:
            self.plan_view.reveal_item(selection.kind, int(selection.indices[0]))
