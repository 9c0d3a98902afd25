"""The network rules: gateways and clients, a hop limit, and surviving a failure."""

from collections.abc import Hashable

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.drawing.selection import Kind
from planner.drawing.wording.network import repeats_text, rules_in_brief
from planner.gui.look import widgets
from planner.gui.look.bound_fields import BoundFields
from planner.gui.look.fold import Fold
from planner.gui.look.widgets import ElidedLabel, Label, NumberBox, Switch, button, column, row
from planner.gui.state.workspace import Workspace
from planner.model.limits import MAX_HOPS
from planner.model.places.sites import Role
from planner.model.units import counted

_USUAL_HOPS = 4
_ROLES = {
    Role.REPEATS: ("Repeater", "Passes other stations' traffic on, and must be joined"),
    Role.GATEWAY: ("Gateway", "Gateways count as joined to each other. Hops are counted to one."),
    Role.END: ("Client", "Passes nothing on, like Meshtastic's CLIENT_MUTE"),
}


class NetworkForm(QWidget):
    """The form for the stations' roles, the hop limit, and surviving a failure."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._editor = workspace, workspace.editor
        self._fields = BoundFields(self, self._typed)
        self.apply = button("Apply these rules again", self._editor.change_network, "small")
        self.chosen = ElidedLabel("muted")
        self.role = Switch({role.name: name for role, (name, _) in _ROLES.items()})
        self.role.setProperty("role", "tight")
        for role, (_, tip) in _ROLES.items():
            self.role.buttons[role.name].setToolTip(tip)
        self.optional = QCheckBox("It may be left unused")
        self.optional.setToolTip("A repeater that is there to help, and need not be joined itself")
        self.relays_only = QCheckBox("Only relays and gateways repeat")
        self.relays_only.setToolTip("Every other station is a client, which passes nothing on")
        self.limited = QCheckBox("Hop limit")
        self.limited.setToolTip(
            "Every station is within so many links of a gateway or, with none, of every other"
        )
        self.hops = self._fields.bind(
            "max_hops", widgets.whole_number_box(1, MAX_HOPS, _USUAL_HOPS)
        )
        self.hops.setAccessibleName("Hop limit, in links")
        self.hops.setKeyboardTracking(False)
        self.repeats = Label(role="muted", wrap=True)
        self.survive = QCheckBox("Survive one failure")
        self.survive.setToolTip(
            "After the loss of any one site, the other stations are still joined"
        )
        self.separation = self._fields.bind("separation", NumberBox())
        self._apart = Label("Relays at least", "muted")
        self.separation.setAccessibleName("Least distance between relays")
        self.separation.setToolTip("Two relays on one spot would fail together")
        self.separation.setMinimumWidth(100)
        self._lay_out()
        self._connect()
        self._refresh()

    def _lay_out(self) -> None:
        hops, apart = row(self.limited, self.hops), row(self._apart, self.separation)
        for line in (hops, apart):
            line.setStretch(1, 1)
        parts = self.optional, self.relays_only, hops, self.repeats, self.survive, apart
        self.fold = Fold("Network", column(self.apply, self.chosen, self.role, *parts, spacing=6))
        self.setLayout(column(self.fold))

    def _connect(self) -> None:
        change, document = self._editor.change_network, self._workspace.document
        self.role.chosen.connect(self._set_role)
        self.optional.clicked.connect(
            lambda on: self._set_role((Role.STANDING if on else Role.REPEATS).name)
        )
        self.relays_only.clicked.connect(lambda on: change(relays_only=on))
        self.limited.clicked.connect(lambda on: change(max_hops=self.hops.value() if on else None))
        self.survive.clicked.connect(lambda on: change(survive=on))
        self._fields.report_to(self._editor.noticed)
        document.changed.connect(self._refresh)
        document.selection_changed.connect(self._show_roles)
        self.fold.title.toggled.connect(self._refresh)

    def _refresh(self) -> None:
        """Show the scenario's network rules, and only the controls that they need."""
        scenario, rules = self._workspace.scenario, self._workspace.scenario.rules
        self.fold.note.setText(brief := rules_in_brief(scenario))
        self.setVisible((scenario.wants_plan or bool(brief)) and scenario.goal.needs_links)
        self.apply.setVisible(bool(brief) and not scenario.question.network_rules)
        self.relays_only.setChecked(rules.relays_only)
        self.limited.setChecked(bool(rules.max_hops))
        self.survive.setChecked(rules.survive)
        self.hops.setEnabled(bool(rules.max_hops))
        self.repeats.show_text(repeats_text(rules.max_hops) if rules.max_hops else "")
        self._fields.show("max_hops", rules.max_hops or self.hops.value())
        self.hops.setSuffix(" link" if self.hops.value() == 1 else " links")
        if rules.survive:
            shown = scenario.length_format.short
            self._apart.setText("Relays at least" if shown.unit else "Relays apart by")
            words = "apart" if shown.unit else ""
            self._fields.show_length("separation", scenario.separation, shown, words)
        for part in (self._apart, self.separation):
            part.setVisible(rules.survive)
        self._show_roles()

    def _show_roles(self) -> None:
        """Show the role of the selected stations, if they share one."""
        if not self.fold.title.isChecked():
            return
        scenario = self._workspace.scenario
        chosen = self._workspace.document.selection.of(Kind.STATION)
        who = (
            scenario.stations.name(chosen[0])
            if len(chosen) == 1
            else counted(len(chosen), "station")
        )
        self.chosen.setText(
            f"Role of {who}" if len(chosen) else "Select stations to give them a role"
        )
        roles, all_ends = scenario.traffic[chosen], scenario.rules.relays_only
        is_optional = roles == Role.STANDING
        roles = np.where(is_optional, Role.REPEATS, roles)
        shared = Role(roles[0]) if len(roles) and (roles == roles[0]).all() else None
        self.role.show_value(None if shared is None else shared.name)
        self.optional.setChecked(bool(len(roles) and is_optional.all()))
        self.optional.setEnabled(shared is Role.REPEATS or (all_ends and shared is Role.END))
        self.role.setEnabled(bool(len(chosen)))
        self.role.buttons[Role.REPEATS.name].setEnabled(not all_ends)

    def _set_role(self, name: str) -> None:
        self._editor.set_role(self._workspace.document.selection.of(Kind.STATION), Role[name])

    def _typed(self, name: str, value: float, gesture: Hashable) -> None:
        self._editor.change_network(gesture, **{name: value})
