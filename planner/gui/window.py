"""The main window, which wires the parts together."""

import importlib
import sys
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QByteArray, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from planner.gui.commands.commands import Commands
from planner.gui.commands.menu_bar import TOOLBAR, menu_bar
from planner.gui.commands.menus import Menus
from planner.gui.commands.parts import Parts
from planner.gui.commands.preferences import Preferences
from planner.gui.commands.recovery import Recovery
from planner.gui.look.theme import theme
from planner.gui.look.widgets import STRETCH, Switch, finish_typing, row
from planner.gui.panels.activity import Activity
from planner.gui.panels.notices import Notices
from planner.gui.panels.profiles.panel import ProfilePanel
from planner.gui.panels.side_panel import SidePanel
from planner.gui.panels.status import Status
from planner.gui.panels.tables.tabs import Tables
from planner.gui.panes import Panes
from planner.gui.state import kernels, tasks
from planner.gui.state.storage import Storage
from planner.gui.state.workspace import Workspace
from planner.gui.studies.views import VIEWS, Views


class MainWindow(QMainWindow):
    """The application's window, which builds its parts and connects them."""

    def __init__(self, storage: Storage) -> None:
        super().__init__()
        workspace = self.workspace = Workspace(storage, self)
        self.preferences = Preferences(workspace)
        self.recovery, self.views = Recovery(workspace), Views(workspace)
        self.panel, self.tables = SidePanel(workspace), Tables(workspace)
        self.activity, self.notices = Activity(), Notices(workspace.document.history)
        self.status, self.profiles = Status(workspace, self.activity), ProfilePanel(workspace)
        parts = Parts(
            self, workspace, self.preferences, self.views, self.tables, self.activity, self.notices
        )
        self.commands, self._panes = Commands(parts), Panes(self, parts, self.panel, self.profiles)
        self.view_switch = Switch(VIEWS)
        self.menus = Menus(self)
        self._may_close = False

        self._lay_out()
        self._connect()
        self.setAcceptDrops(True)
        self.views.plan_view.setFocus()
        self._show_title()
        self._show_view()

    def begin(self, path: Path | None = None) -> None:
        """Do the start-up that can wait until the window shows: compile, recover, open `path`."""
        importlib.import_module("pyqtgraph")  # now, rather than at the first click
        self.workspace.runner.request(self.workspace.scenario)
        # A failure here will show in the first solve that needs the kernels.
        tasks.Task(
            lambda channel: kernels.compile_the_rest(channel.stop), lambda _: None, lambda _: None
        )
        self.recovery.offer_abandoned(self.notices, self.commands.loader)
        if path:
            self.commands.loader.open(path)

    def report_uncaught_errors(self) -> None:
        """From now on show uncaught exceptions as notices, besides printing them."""

        def report(
            kind: type[BaseException], error: BaseException, trace: TracebackType | None
        ) -> None:
            sys.__excepthook__(kind, error, trace)
            if isinstance(error, Exception):
                QTimer.singleShot(0, self, partial(self.notices.post, tasks.message_of(error)))

        sys.excepthook = report

    def createPopupMenu(self) -> QMenu:
        """Return no menu, since Qt's own would offer to hide the toolbar and the side panel."""
        return None  # type: ignore[return-value]

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasText():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.commands.take(event.mimeData())
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        finish_typing()
        if self.activity.writing or (self.workspace.document.modified and not self._may_close):
            event.ignore()
            ask = partial(self.commands.saver.confirm_unsaved_then, self._close_regardless)
            self.activity.after_writing(ask)
            return
        self.shut_down()
        event.accept()

    def shut_down(self) -> None:
        """Save the window's geometry, end all background work, and delete the autosave."""
        settings = self.workspace.storage.settings
        settings.setValue("window/geometry", self.saveGeometry())
        settings.sync()
        self.hide()
        self.workspace.tiles.use(None)
        self.workspace.weak_points.stop()
        tasks.finish_all()
        kernels.shut_down()
        self.recovery.close()

    def _close_regardless(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)

    def _lay_out(self) -> None:
        self.setStatusBar(self.status)
        for submenu in menu_bar(self.commands):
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
        # The panes' sizes are not kept: those from a larger screen would leave no map.
        if isinstance(saved := settings.value("window/geometry"), QByteArray):
            self.restoreGeometry(saved)

    def _connect(self) -> None:
        workspace, document = self.workspace, self.workspace.document
        document.saved_state_changed.connect(self._show_title)
        changes = workspace.redraw_wanted, workspace.tool_changed, workspace.runner.changed
        for signal in (document.history.indexChanged, *changes):
            signal.connect(self._refresh_commands)
        self.views.changed.connect(self._show_view)
        self.preferences.changed.connect(self._show_view)
        self.view_switch.chosen.connect(self.views.open)
        open_example = partial(self.commands.loader.open, as_copy=True)
        self.views.plan_view.example_chosen.connect(open_example)
        self.views.export_wanted.connect(self.commands.exporter.comparison)
        workspace.editor.typed.connect(self.views.plan_view.follow_typed)
        self.tables.picked.connect(self.views.plan_view.reveal)
        self.panel.answer.details.explanation_wanted.connect(self.commands.open_manual)
        self.panel.stretches.chosen.connect(self.views.plan_view.show_stretch)
        workspace.command_wanted.connect(self._run_command)
        workspace.editor.noticed.connect(self.notices.tell)
        self.recovery.failed.connect(self.notices.post)
        theme().changed.connect(self.menus.recolour)

    def _run_command(self, name: str) -> None:
        self.menus.actions[name].trigger()

    def _refresh_commands(self) -> None:
        history = self.workspace.document.history
        for name, step in (("Undo", history.undoText()), ("Redo", history.redoText())):
            self.menus.actions[name].setText(f"&{name} {step}".rstrip())
        self.menus.refresh()

    def _show_title(self) -> None:
        document = self.workspace.document
        self.setWindowTitle(f"{document.title.replace('[*]', '[*][*]')}[*] — Relay Planner")
        self.setWindowModified(document.modified)

    def _show_view(self) -> None:
        self.view_switch.show_value(self.views.name)
        self.status.show_view(self.views.name)
        self._panes.refresh()
        self.menus.refresh()
