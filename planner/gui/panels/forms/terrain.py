"""The ground, the radio, and the usual antennas and surroundings; or the way to get ground."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.drawing.wording.field import (
    clients_by_firmware,
    learnt_text,
    radio_notes,
    surroundings_by_label,
)
from planner.gui.dialogs.radio_choice import preset_list
from planner.gui.look import widgets
from planner.gui.look.bound_fields import BoundFields
from planner.gui.look.fold import Fold
from planner.gui.look.widgets import ElidedLabel, Form, Label, column, row, tooltip
from planner.gui.state.workspace import MEASURED_COMMAND, PRICES_COMMAND, Workspace
from planner.model.prices import PriceList
from planner.model.units import LossFormat, counted
from planner.terrain.radio import (
    FIGURES,
    MAX_ANTENNA_HEIGHT,
    MAX_SURROUNDINGS,
    SURROUNDINGS_NAMED,
    radio_named,
)

_FIGURE_TITLES = {
    "frequency": "Frequency",
    "power": "Power",
    "transmit_gain": "Sending gain",
    "receive_gain": "Receiving gain",
    "sensitivity": "Sensitivity",
    "fade_margin": "Fade margin",
}
_NOISE_TIP = (
    "How far the noise at a site is above the receiver's own. It comes off the link budget."
)
_DISHES_TIP = "A link needs a clear path over the ground, and only the plan's links exist"
_HEIGHT_TITLES = {"station_height": "Station antennas", "relay_height": "Relay antennas"}
_LONGEST_NAME = 150  # characters of the ground's
_OWN = "Your own figures"
_SURROUNDINGS_TIP = "What stands round an antenna. One that is lower loses up to 20 dB to it."


class TerrainForm(QWidget):
    """The form for the elevation, the radio, and the default antennas and surroundings."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._fields = workspace, BoundFields(self, self._typed)
        self.get = self._command("Get…", "Get elevation for this area")
        self.open = self._command("Open…", "Open elevation")
        self.correct = self._command("Correct…", "Correct the elevation")
        self.remove = self._command("Remove", "Remove the elevation")
        self.name, self.span = Label(wrap=True), ElidedLabel("muted")
        self.caveat = Label(role="warning", wrap=True)
        self.radio, self.aimed = preset_list(), QCheckBox("The antennas are dishes")
        self.radio.addItem(_OWN, "")
        self.aimed.setToolTip(tooltip(_DISHES_TIP))
        self.aimed.clicked.connect(lambda aimed: workspace.editor.change_radio(aimed=aimed))
        self.radio.activated.connect(self._choose_radio)
        widgets.leave_undo_and_scrolling(self.radio)
        units = {name: FIGURES[name][-1] for name in (*_FIGURE_TITLES, "noise")}
        units |= dict.fromkeys((*_HEIGHT_TITLES, "surroundings"), "")
        for name, unit in units.items():
            self._fields.bind(name, widgets.figure_box(unit)).setMinimumWidth(100)
        self._fields.report_to(workspace.editor.noticed)
        self.boxes = self._fields.boxes
        self.boxes["noise"].setToolTip(tooltip(_NOISE_TIP))
        self.surroundings = widgets.list_box()
        self.surroundings.addItems([*SURROUNDINGS_NAMED, "Another height"])
        self.surroundings.setToolTip(tooltip(_SURROUNDINGS_TIP))
        self.surroundings.activated.connect(self._choose_surroundings)
        widgets.leave_undo_and_scrolling(self.surroundings)
        self.correction, self.plot = ElidedLabel("muted"), self._command("Plot…", MEASURED_COMMAND)
        self.prices, self.edit_prices = (
            ElidedLabel("muted"),
            self._command("Prices…", PRICES_COMMAND),
        )
        self._lay_out()
        workspace.calibrator.changed.connect(self._show_correction)
        workspace.document.changed.connect(self._refresh)
        self._refresh()

    def _lay_out(self) -> None:
        self.name.setMinimumWidth(1)  # or a long file name would widen the panel
        self._way_in = QWidget()
        invitation = Label("Elevation, to judge links", "muted")
        self._way_in.setLayout(row(invitation, widgets.STRETCH, self.get, self.open, spacing=6))
        figures, heights = Form(), Form()
        self._heights = heights
        for name, title in _FIGURE_TITLES.items():
            figures.add(title, self.boxes[name])
        figures.addRow(self.aimed)
        self.figures = Fold("Figures", figures)
        self.figures.note.setToolTip(
            "Power, plus both gains, less sensitivity, noise and fade margin"
        )
        ground = row(self.span, self.correct, self.remove, spacing=6)
        ground.setStretch(0, 1)
        for name, title in _HEIGHT_TITLES.items():
            heights.add(title, self.boxes[name])
            self.boxes[name].setToolTip("The antenna's height, where a site has none of its own")
        heights.add("Surroundings", self.surroundings)
        heights.add("Their height", self.boxes["surroundings"])
        heights.add("Noise", self.boxes["noise"])
        measured = row(self.correction, self.plot, spacing=6)
        measured.setStretch(0, 1)
        self.fold = Fold(
            "Ground and radio",
            column(self.name, ground, self.radio, self.figures, heights, measured, spacing=6),
        )
        priced = row(self.prices, self.edit_prices, spacing=6)
        priced.setStretch(0, 1)
        self.setLayout(column(priced, self._way_in, self.fold, self.caveat, spacing=4))

    def _command(self, text: str, command: str) -> QWidget:
        """Return a small button that asks the window to run the menu command of this name."""
        result = widgets.button(
            text, partial(self._workspace.command_wanted.emit, command), "small"
        )
        # It may hide when pressed, which would throw the focus to the next control.
        result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        result.setToolTip(command)
        result.setAccessibleName(command)
        return result

    def _refresh(self) -> None:
        """Show the scenario's ground, radio and heights, or how to get elevation if it has none."""
        scenario = self._workspace.scenario
        ground, radio = scenario.ground, scenario.radio
        self.setHidden(not scenario.geographic)
        self._way_in.setVisible(ground is None)
        self.fold.setVisible(ground is not None)
        notes = [*radio_notes(scenario), clients_by_firmware(scenario)] if ground else []
        self.caveat.show_text("\n".join(filter(None, notes)))
        self._show_prices(scenario.terrain.prices if ground else None)
        if ground is None:
            return
        show = scenario.height_format
        self.name.show_text(ground.name[:_LONGEST_NAME])
        self.span.setText(show.span(*ground.height_range))
        for at, label in enumerate(surroundings_by_label(show)):
            self.surroundings.setItemText(at, label)
        self.name.setToolTip(tooltip(" · ".join(filter(None, (ground.name, ground.credit)))))
        self.radio.setCurrentText(radio.preset_label or _OWN)
        self.aimed.setChecked(radio.aimed)
        named, height = list(SURROUNDINGS_NAMED.values()), scenario.terrain.surroundings
        is_named = height in named and not self.boxes["surroundings"].hasFocus()
        self.surroundings.setCurrentIndex(named.index(height) if is_named else len(named))
        self._heights.show_row(self.boxes["surroundings"], not is_named)
        self._show_correction()
        self.fold.note.setText(f"{radio.frequency:,.0f} MHz · {radio.max_loss:,.4g} dB")
        self.figures.note.setText(f"Link budget {LossFormat()(radio.max_loss)}")
        for name in self.boxes.keys() & FIGURES.keys():
            self._fields.show(name, getattr(radio, name))
        for name in _HEIGHT_TITLES:
            mast = getattr(scenario.terrain, name)
            self._fields.show_length(name, mast, show, "above ground", MAX_ANTENNA_HEIGHT)
        self._fields.show_length("surroundings", height, show, "high", MAX_SURROUNDINGS)

    def _show_prices(self, prices: PriceList | None) -> None:
        """Show the price list in brief, if there is one, and that it is made up if it is."""
        for part in (self.prices, self.edit_prices):
            part.setVisible(prices is not None)
        if prices:
            least = prices.money(min(mast.relay for mast in prices.masts))
            brief = f"{counted(len(prices.masts), 'height')} · a relay from {least}"
            self.prices.setText("Example prices: enter your own" if prices.is_example else brief)
            widgets.set_role(self.prices, "warning" if prices.is_example else "muted")

    def _show_correction(self) -> None:
        """Show how many measurements there are, and by how much they correct the losses."""
        scenario, calibration = self._workspace.scenario, self._workspace.calibrator.calibration
        count = len(scenario.terrain.measurements) + len(scenario.stations.heard)
        change = f"{calibration.correction:+z.1f} dB".replace("-", "−") if calibration else "…"
        noun = "report" if len(scenario.stations.heard) else "measurement"
        self.correction.setText(f"{counted(count, noun)} · losses {change}")
        self.correction.setToolTip(
            tooltip(learnt_text(scenario, calibration) if calibration else "")
        )
        for part in (self.correction, self.plot):
            part.setVisible(bool(count))

    def _choose_surroundings(self, index: int) -> None:
        if index < len(SURROUNDINGS_NAMED):
            self._fields.enter("surroundings", list(SURROUNDINGS_NAMED.values())[index])
            self._fields.end_gesture()
        else:
            self._heights.show_row(self.boxes["surroundings"], True)
            self.boxes["surroundings"].setFocus()

    def _typed(self, name: str, value: float, gesture: Hashable) -> None:
        """Put a typed figure of the radio, a height or the surroundings into the scenario."""
        editor = self._workspace.editor
        if name in FIGURES:
            editor.change_radio(gesture, **{name: value})
        else:
            what = "the surroundings" if name == "surroundings" else "an antenna height"
            editor.change_terrain(f"change {what}", gesture, **{name: value})
        self._refresh()  # takes back a figure that was refused

    def _choose_radio(self, index: int) -> None:
        """Take the radio preset at this index of the list, or open the figures for one's own."""
        editor = self._workspace.editor
        if name := self.radio.itemData(index):
            editor.change_terrain("change the radio", radio=radio_named(name))
        else:
            editor.change_terrain(
                "change the radio",
                radio=replace(editor.scenario.radio, preset="", typed_power=True),
            )
            self.figures.set_open(True)
            self.boxes["frequency"].setFocus()
