"""The questions to ask of a network: where the next repeater goes, and if a place connects."""

from functools import partial
from string import ascii_uppercase

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QRadioButton, QWidget

from planner.drawing.lettering import fitted
from planner.drawing.selection import Kind
from planner.drawing.wording import mesh as words
from planner.gui.look.widgets import STRETCH, Label, button, column, frame, row, tooltip
from planner.gui.state.inspecting.prospects import MOST_REPEATERS
from planner.gui.state.workspace import (
    APART_COMMAND,
    NEXT_COMMAND,
    POINT_COMMAND,
    Workspace,
)
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Sites

_HOW_TO_POINT = "Click a place on the map, or find it with Go to. Escape ends this."
_HOW_TO_CHOOSE = "Choose one to pin a relay there. Of equals, the surest comes first."


class MeshForm(QWidget):
    """Offers the questions about a network as it stands, and shows their answers."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._repeaters = workspace, workspace.next_repeaters
        self.find_next, self.point = self._command(NEXT_COMMAND), self._command(POINT_COMMAND)
        self.apart = self._command(APART_COMMAND)
        self.places = [QRadioButton() for _ in range(MOST_REPEATERS)]
        self.about_place, self.about_point = Label(role="muted", wrap=True), Label(wrap=True)
        self.about_point.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.add_station = button("Add it as a station", self._add_station, "small")
        done = button("Done", self._stop_pointing, "small")
        answer = column(self.about_point, row(self.add_station, STRETCH, done), margin=7, spacing=4)
        self.pointed = frame("notice", answer)
        parts = self.find_next, *self.places, self.about_place, self.point
        self.setLayout(column(*parts, self.pointed, self.apart, spacing=5))
        for at, place in enumerate(self.places):
            place.setAutoExclusive(False)  # since none need be chosen
            place.clicked.connect(partial(self._choose, at))
        document = workspace.document
        changes = document.changed, document.selection_changed, workspace.tool_changed
        for signal in (*changes, self._repeaters.changed, workspace.pointer.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _command(self, name: str) -> QWidget:
        return button(name, partial(self._workspace.command_wanted.emit, name))

    def _refresh(self) -> None:
        """Show the questions that the scenario allows, and any answers."""
        workspace, pointer = self._workspace, self._workspace.pointer
        stands, has_ground = workspace.scenario.goal.stands, bool(workspace.scenario.ground)
        is_pointing = workspace.picking == pointer.point_at or pointer.place is not None
        self.setVisible(stands or is_pointing)
        for question in (self.find_next, self.point):
            question.setVisible(stands and has_ground)
        self.apart.setVisible(stands and bool(workspace.stations_in_doubt))
        self.pointed.setVisible(is_pointing)
        self.about_point.setText(pointer.text or _HOW_TO_POINT)
        self.add_station.setEnabled(pointer.answer is not None)
        self._show_repeaters()

    def _show_repeaters(self) -> None:
        """Show a choice for each place that was found, and what the chosen one does."""
        repeaters, found, about = self._repeaters, self._repeaters.found or [], ""
        if repeaters.is_wanted:
            about = _HOW_TO_CHOOSE if found else words.NO_REPEATER
            about = repeaters.error or ("Looking…" if repeaters.found is None else about)
        for at, place in enumerate(self.places):
            place.setVisible(at < len(found))
            place.setChecked(at == repeaters.chosen)
            if at < len(found) and (basis := repeaters.basis):
                text = f"{ascii_uppercase[at]}: {words.repeater_text(basis[0], found[at])}"
                in_full = words.repeater_in_full(*basis, found[at])
                place.setText(fitted(text, self.width() - 28, 13)[0])
                place.setToolTip(tooltip(in_full))
                about = in_full if place.isChecked() else about
        self.about_place.show_text(about)

    def _choose(self, at: int) -> None:
        self._repeaters.choose(at)
        self._refresh()

    def _add_station(self) -> None:
        """Add a station where the user points, on the mast that would do if it needs one."""
        if answer := self._workspace.pointer.answer:
            station, mast = Sites.of([answer.place]), (answer.enough or answer.usual).height
            if mast > answer.usual.height:
                station = station.with_figures({HEIGHT: [mast]})
            self._stop_pointing()
            self._workspace.editor.add(Kind.STATION, station)

    def _stop_pointing(self) -> None:
        self._workspace.pointer.point_at(None)
        self._workspace.pick(None)
