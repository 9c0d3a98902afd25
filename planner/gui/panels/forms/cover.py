"""Two small parts of the side panel: the receiver, and how near to a way relays stand."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from planner.drawing.coverage import CoverageView
from planner.errors import PlannerError
from planner.gui.look import widgets
from planner.gui.look.bound_fields import BoundFields
from planner.gui.look.fold import Fold
from planner.gui.look.widgets import Form, Label, column, row
from planner.gui.state.editing.covering import with_allowed_shapes
from planner.gui.state.workspace import Workspace
from planner.model.places.target import Receiver
from planner.model.scenario import NEAR_A_WAY
from planner.terrain.radio import MAX_ANTENNA_HEIGHT

_RECEIVER = {
    "height": ("Height", ""),
    "power": ("Power", "dBm"),
    "gain": ("Antenna gain", "dBi"),
    "sensitivity": ("Sensitivity", "dBm"),
}


class CoverForm(QWidget):
    """The form for the receiver to be covered, and for the land or ways that relays keep to."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._fields, form = workspace, BoundFields(self, self._typed), Form()
        self.boxes = self._fields.boxes
        for name, (title, unit) in _RECEIVER.items():
            form.add(title, self._fields.bind(name, widgets.figure_box(unit)))
        self.receiver = Fold("Receiver", form)
        self.receiver.setToolTip("The handheld of those who are covered")
        self.distance = self._fields.bind("within_distance", widgets.figure_box())
        self._fields.report_to(workspace.editor.noticed)
        self.held = Label()
        self.distance.setAccessibleName("Distance from a road")
        self.distance.setMinimumWidth(80)
        release = partial(workspace.command_wanted.emit, "Let relays stand anywhere")
        self.release = widgets.button("Remove", release, "small")
        self.release.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it hides when pressed
        self._within = QWidget()
        self._within.setLayout(
            row(self.held, self.distance, widgets.STRETCH, self.release, spacing=6)
        )
        self.by_route = widgets.button("Only near it", self._keep_relays_near_route, "small")
        self.by_route.setToolTip("Let relays stand only near the route, where you can drive to")
        self.by_route.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._route = QWidget()
        invitation = Label("Relays for the route", "muted")
        self._route.setLayout(row(invitation, widgets.STRETCH, self.by_route, spacing=6))
        self.setLayout(column(self._route, self._within, self.receiver, spacing=7))
        workspace.document.changed.connect(self._refresh)
        workspace.inspection.shading_changed.connect(self._show_parts)
        self._refresh()

    def _show_parts(self) -> None:
        """Show the receiver's and the ways' controls only where they can matter."""
        scenario = self._workspace.scenario
        is_shown = self._workspace.inspection.coverage_view is not CoverageView.NONE
        listens = bool(scenario.ground) and (
            scenario.question.on_terrain if scenario.goal.covers else is_shown
        )
        self.receiver.setVisible(listens)
        self._within.setVisible(scenario.rules.within is not None)
        has_route = bool(scenario.target and scenario.target.shapes.lines)
        self._route.setVisible(has_route and scenario.rules.within is None)
        self.setVisible(listens or has_route or scenario.rules.within is not None)

    def _keep_relays_near_route(self) -> None:
        if target := (scenario := self._workspace.scenario).target:
            fields = with_allowed_shapes(scenario, target.shapes)
            self._workspace.editor.change("keep relays near the route", **fields)

    def _refresh(self) -> None:
        """Show the scenario's receiver, and how near to its ways relays must stand."""
        scenario = self._workspace.scenario
        receiver, radio, within = scenario.receiver, scenario.radio, scenario.rules.within
        usual = Receiver(receiver.height, radio.power, radio.receive_gain, radio.sensitivity)
        self._show_parts()
        heights = scenario.height_format
        self._fields.show_length(
            "height", receiver.height, heights, "above ground", MAX_ANTENNA_HEIGHT
        )
        for name in _RECEIVER.keys() - {"height"}:
            own = getattr(receiver, name)
            self._fields.show(name, getattr(usual, name) if own is None else own)
        has_own = receiver != Receiver(receiver.height)
        self.receiver.note.setText(
            f"{heights(receiver.height)}{' · its own radio' if has_own else ''}"
        )
        self.held.setText("Near roads" if within and within.lines else "Only on the land given")
        self.distance.setVisible(bool(within and within.lines))
        distance = scenario.rules.within_distance or NEAR_A_WAY
        self._fields.show_length("within_distance", distance, scenario.length_format.short)

    def _typed(self, name: str, value: float, gesture: Hashable) -> None:
        """Put a typed figure into the scenario, or say why it is refused."""
        scenario, editor = self._workspace.scenario, self._workspace.editor
        try:
            if name in _RECEIVER:
                receiver = replace(scenario.receiver, **{name: value})
                editor.change("change the receiver", gesture, receiver=receiver)
            else:
                rules = replace(scenario.rules, within_distance=value)
                editor.change("change the distance from a road", gesture, rules=rules)
        except PlannerError as error:
            editor.noticed.emit(str(error))
        self._refresh()  # takes back a figure that was refused
