"""A canvas whose gestures edit the workspace, with its right-click menu."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QMenu

from planner.gui.canvas.canvas import Canvas
from planner.gui.canvas.hits import Handles, Hit, mark_at, zone_at
from planner.gui.dialogs import prompts
from planner.gui.state.document import Kind, Selection
from planner.gui.state.workspace import Workspace
from planner.model.units import counted


class EditingCanvas(Canvas):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace.tiles)
        self._workspace, self._editor = workspace, workspace.editor
        self.tool = workspace.tool
        self.added.connect(self._editor.add_at)
        self.moved.connect(self._editor.move)
        self.pinned.connect(self._editor.pin)
        self.zone_drawn.connect(self._editor.draw_zone)
        self.zone_reshaped.connect(self._editor.reshape_zone)
        self.deleted.connect(self._editor.delete)
        self.selected.connect(workspace.document.select)
        self.abandoned.connect(workspace.document.take_back)
        self.pointed.connect(workspace.pointed)
        self.escaped.connect(self._put_tool_away)
        self.menu_wanted.connect(self._open_menu)
        workspace.tool_changed.connect(self.set_tool)

    def _put_tool_away(self) -> None:
        self._workspace.set_tool(Kind.STATION)

    def _open_menu(self, at: QPoint) -> None:
        editor, menu = self._editor, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        place, handles = self.place_at(QPointF(at)), Handles(self.frame)
        if (handle := handles.at(at.x(), at.y())) and not handle[1]:
            rest = handles.edited(handle[0], None, insert=False)
            menu.addAction("Delete corner", lambda: editor.reshape_zone(handles.zone, rest, None))
        if hit := mark_at(self.frame, at.x(), at.y()) or zone_at(self.frame, at.x(), at.y()):
            self._add_actions_for(menu, hit)
            menu.addSeparator()
        pins = len(editor.scenario.rules.pins)
        menu.addAction("Add a station here", lambda: editor.add_at(Kind.STATION, place))
        menu.addAction("Add a candidate site here", lambda: editor.add_at(Kind.CANDIDATE, place))
        menu.addAction("Pin a relay here", lambda: editor.pin(pins, place))
        menu.addSeparator()
        menu.addAction("Fit to view", self.fit)
        menu.popup(self.mapToGlobal(at))

    def _add_actions_for(self, menu: QMenu, hit: Hit) -> None:
        editor, chosen = self._editor, self.picture.selection.of(hit.kind)
        selection = Selection(hit.kind, chosen if hit.item in chosen else np.array([hit.item]))
        self.selected.emit(selection)
        if hit.kind is not Kind.RELAY:
            what = counted(len(selection.indices), hit.kind.value).removeprefix("1 ")
            menu.addAction("Rename…", lambda: self._rename(hit))
            menu.addAction(f"Delete {what}", lambda: editor.delete(selection))
        elif hit.item < len(editor.scenario.rules.pins):
            menu.addAction(
                "Unpin", lambda: editor.delete(Selection(hit.kind, np.array([hit.item])))
            )
        else:
            place = self.frame.relays.points[hit.item]
            menu.addAction("Pin where it is", lambda: editor.pin_all(place[None]))

    def _rename(self, hit: Hit) -> None:
        editor = self._editor
        if hit.kind is Kind.ZONE:
            name = editor.scenario.rules.zones[hit.item].name
        else:
            name = editor.sites(hit.kind).name(hit.item)
        if new_name := prompts.ask_text(self, f"Rename {hit.kind.value}", "Name", name):
            editor.rename(hit.kind, hit.item, new_name)
