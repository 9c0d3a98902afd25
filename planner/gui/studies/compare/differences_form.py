"""The part of a variant's dialog for its own radio, heights and rules."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from planner.gui.dialogs.radio_choice import preset_list
from planner.gui.look import widgets
from planner.model.differences import HEIGHTS, SWITCHES, Differences
from planner.model.limits import MAX_HOPS
from planner.model.scenario import Scenario
from planner.terrain.radio import MAX_ANTENNA_HEIGHT, MAX_SURROUNDINGS


class DifferencesForm(QWidget):
    """Shows a variant's settings. Those that are left as the scenario has them follow it."""

    def __init__(self, scenario: Scenario, differences: Differences) -> None:
        super().__init__()
        self._scenario, form = scenario, widgets.Form()
        self.setLayout(form)  # first, or rows that are hidden would show again
        terrain = differences.terrain_from(scenario.terrain)
        rules = differences.rules_from(scenario.rules)
        self.radio = preset_list()
        self.radio.insertItem(0, "As in the scenario")
        self.radio.setCurrentIndex(
            self.radio.findData(differences.radio) if differences.radio else 0
        )
        form.add("Radio", self.radio)
        self.heights, show = {}, scenario.height_format
        for name, title in HEIGHTS.items():
            most = MAX_SURROUNDINGS if name == "surroundings" else MAX_ANTENNA_HEIGHT
            box = self.heights[name] = widgets.NumberBox(0, show.figure(most))
            box.setSuffix(f" {show.unit}")
            box.setValue(show.figure(getattr(terrain, name)))
            form.add(title.capitalize(), box)
        for part in (self.radio, *self.heights.values()):
            form.show_row(part, scenario.ground is not None)
        self.hops = widgets.whole_number_box(0, MAX_HOPS)
        self.hops.setSpecialValueText("No limit")
        self.hops.setValue(rules.max_hops or 0)
        form.add("Hop limit", self.hops)
        self.switches = {name: QCheckBox(on.capitalize()) for name, (_, on) in SWITCHES.items()}
        for name, switch in self.switches.items():
            switch.setChecked(getattr(rules, name))
            form.addRow(switch)
        form.show_row(self.switches["only_candidates"], bool(len(rules.candidates)))

    @property
    def differences(self) -> Differences:
        """The settings in the form that are not the scenario's."""
        terrain, rules = self._scenario.terrain, self._scenario.rules
        show = self._scenario.height_format
        both: dict[str, tuple[Any, Any]] = {
            "radio": (self.radio.currentData(), None),
            "max_hops": (self.hops.value(), rules.max_hops or 0),
            **{
                name: (show.stored(box.value()), show.stored(show.figure(getattr(terrain, name))))
                for name, box in self.heights.items()
            },
            **{name: (it.isChecked(), getattr(rules, name)) for name, it in self.switches.items()},
        }
        return Differences(**{name: own for name, (own, usual) in both.items() if own != usual})
