"""Measured links: typed in, imported or removed."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from planner.drawing.selection import Kind
from planner.drawing.wording.profile import LinkProfile
from planner.errors import PlannerError, brief
from planner.files.kinds import TABLE_SUFFIXES
from planner.files.measured.ends import FixedEnd, MissingEndError
from planner.files.measured.reader import MeasuredTable, links_in, read_measured
from planner.files.readers.link_columns import LinkColumns
from planner.geometry.surface import GLOBE
from planner.gui.commands.parts import Parts
from planner.gui.dialogs import prompts
from planner.gui.look.quantities import typed_number
from planner.gui.state.tasks import Channel, without_flags
from planner.model.units import counted
from planner.terrain.measurements import (
    IMPOSSIBLE_GAIN,
    LEAST_LOSS,
    MOST_LOSS,
    NO_MEASUREMENTS,
    LinkResult,
    Measurements,
)
from planner.terrain.profile import Profile

_WAIT, _MOST_LISTED = 30, 2_000  # ms; stations
_HOW = (
    "Give the usual RSSI of packets that were heard directly, such as −112 dBm. If the SNR is "
    "negative, give their sum, unless the chip is an SX127x: −112 and −5 make −117 dBm. Or give a "
    "loss, such as 138 dB. Left empty, the link has no measurement."
)
_TAKEN = (
    "That link now uses your figure, and it corrects the predictions of all others, so the plan "
    "may change."
)


class MeasuringCommands:
    """The commands that enter, import and remove measured links."""

    def __init__(self, parts: Parts) -> None:
        self._for_this_scenario, self._views = parts.for_this_scenario, parts.views
        self._workspace, self._editor = parts.workspace, parts.workspace.editor
        self._window, self._activity, self._notices = parts.window, parts.activity, parts.notices

    def type_measurement(self) -> None:
        """Ask for the measured signal of the link whose profile shows, once that is ready."""
        inspection = self._workspace.inspection
        if inspection.profiles is None:
            inspection.show_profiles(True)
        if inspection.is_profiling:
            QTimer.singleShot(_WAIT, self._window, self.type_measurement)
        elif inspection.profiles and inspection.profiles.links == 1:
            self._ask(inspection.profiles.worst[0])
        else:
            self._editor.noticed.emit("Select a link first, or two sites with Shift.")

    def choose_and_import(self) -> None:
        """Ask for a file of measured links, and import it."""
        folder = self._workspace.storage.folder
        title, kind = "Import measured links", "Tables of links, and range tests"
        if path := prompts.path_to_open(self._window, title, folder, kind, TABLE_SUFFIXES):
            self.import_file(path)

    def import_file(self, path: Path, fixed: FixedEnd = None) -> None:
        """Read measured links from a file in the background, and add them to the scenario."""
        self._workspace.document.note_inputs(path)
        if self._workspace.scenario.is_blank:
            self._editor.change("start a map", surface=GLOBE)
        scenario = self._workspace.scenario

        def read(channel: Channel) -> MeasuredTable | None:
            with suppress(MissingEndError):
                return read_measured(path, scenario, fixed, channel.progress)
            return None

        def arrived(table: MeasuredTable | None) -> None:
            if table:
                self._add(table)
            elif chosen := self._ask_fixed_end():
                self.import_file(path, chosen)

        self._activity.run(f"Importing {path.name}", read, self._for_this_scenario(arrived))

    def take_among(self, paths: list[Path], open_others: Callable[[list[Path]], None]) -> None:
        """Import those of the dropped files that are measured links, once the others are open."""

        def is_measured(path: Path, columns: LinkColumns | None) -> bool | None:
            """Return whether a file is taken as links, or None if the user cancels."""
            has_sites = len(paths) > 1 or not self._workspace.scenario.is_blank
            if not columns or (has_sites and not columns.has_one_position):
                return bool(columns)
            choices = dict.fromkeys(("&Measured links", "&Sites"), prompts.Role.AcceptRole)
            question = f"{path.name} has positions and signals. What does it list?"
            answer = prompts.choose(self._window, "Open", question, choices)
            return answer == "&Measured links" if answer else None

        def arrived(found: list[LinkColumns | None]) -> None:
            kinds = dict(zip(paths, map(is_measured, paths, found), strict=True))
            if others := [path for path in paths if kinds[path] is False]:
                open_others(others)
            for path in filter(kinds.get, paths):
                self._activity.in_turn(partial(self.import_file, path))

        self._activity.run(
            f"Opening {paths[0].name}", lambda _: list(map(links_in, paths)), arrived
        )

    def _ask_fixed_end(self) -> str:
        """Ask which site stood still in a drive test. Return its name or position, or nothing."""
        stations, choice = self._workspace.scenario.stations, QComboBox(editable=True)
        selected = self._workspace.document.selection.of(Kind.STATION)
        rows = np.append(selected[:1], np.arange(min(len(stations), _MOST_LISTED)))
        choice.addItems(list(dict.fromkeys(stations.names_at(rows).tolist())))
        note = "This log has only the moving end. Name the station, or type its position."
        fields = {"&Fixed end": choice}
        is_given = prompts.ask_fields(self._window, "Import a drive test", fields, note, "Import")
        return choice.currentText().strip() if is_given else ""

    def remove_all(self) -> None:
        self._editor.change_terrain("remove the measured links", measurements=NO_MEASUREMENTS)

    def _add(self, table: MeasuredTable) -> None:
        """Add the table's measurements to the scenario, and say how many were new."""
        before = self._workspace.scenario.terrain.measurements
        try:
            after = before.extended(table.measurements)
        except PlannerError as error:
            prompts.show_error(self._window, "Import failed", str(error))
            return
        added = counted(len(after) - len(before), "measurement")
        is_first = not len(self._workspace.scenario.every_place)
        self._editor.change_terrain(f"add {added}", measurements=after)
        if is_first:
            surface = self._views.surface
            surface.look(surface.view.on(GLOBE).fitted(after.ends.reshape(-1, 2)))
        again = len(before) + len(table.measurements) - len(after)
        repeats = f"; {again:,} were here already" if again else ""
        said = [f"Added {added}{repeats}.", *table.notices]
        self._notices.post_about_edit(without_flags("\n".join(said)))

    def _ask(self, link: LinkProfile) -> None:
        """Ask for a link's measured signal until the answer can be recorded, or is cancelled."""
        profile, radio = link.profile, self._workspace.scenario.radio
        measurements, text, failed = self._workspace.scenario.terrain.measurements, "", False
        if len(rows := measurements.rows_between(profile.ends)):
            signal = profile.forecast.lossless_signals(radio)[0] - np.median(
                measurements.losses[rows]
            )
            failed = bool(measurements.failed[rows].all())
            text = "" if failed else f"{signal:.4g} dBm"
        title, note = " – ".join(name[:40] for name in link.names), ""
        while True:
            level, fails = QLineEdit(text), QCheckBox("It does not work")
            fails.toggled.connect(level.setDisabled)
            fails.setChecked(failed)
            fields = {"Signal (RSSI)": level, "": fails}
            if not prompts.ask_fields(self._window, title, fields, _HOW, error=note):
                return
            text, failed = level.text().strip(), fails.isChecked()
            try:
                self._record(profile, text, failed)
                return
            except PlannerError as error:
                note = str(error)

    def _record(self, profile: Profile, text: str, failed: bool) -> None:
        """Replace a link's measurements with the typed one, and pin any relay at its ends."""
        scenario, plan, gesture = self._workspace.scenario, self._workspace.runner.plan, object()
        measurements = scenario.terrain.measurements.without(
            scenario.terrain.measurements.rows_between(profile.ends)
        )
        if text or failed:
            loss = np.array([self._loss(profile, text, failed)])
            heights, frequency = np.array([profile.masts]), np.array([profile.frequency])
            outcome = np.array([LinkResult.FAILED if failed else LinkResult.MEASURED])
            new = Measurements.of(profile.ends[None], heights, frequency, loss, outcome)
            measurements = measurements.extended(new)
            if plan:
                free = plan.relay_sites.rows_at(profile.ends) >= plan.pinned
                self._editor.pin_all(profile.ends[free], gesture)
        self._editor.change_terrain("enter a measurement", gesture, measurements=measurements)
        if text or failed:
            pinned = len(self._workspace.scenario.rules.pins) > len(scenario.rules.pins)
            self._notices.tell(f"{_TAKEN} Its relay is now pinned." if pinned else _TAKEN)

    def _loss(self, profile: Profile, text: str, failed: bool) -> float:
        """Return the loss in dB that a typed signal or loss, or a failure, means for this link."""
        forecast, radio = profile.forecast, self._workspace.scenario.radio
        if failed:
            return float(forecast.breaking_losses(radio)[0])
        if re.search("db$", text, re.I) and (loss := typed_number(text, "dB")) > 0:
            possible = True
        else:
            signal = typed_number(re.sub("(?i)db$", "", text), "dBm")
            loss, possible = float(forecast.lossless_signals(radio)[0]) - signal, signal < 0
        if (
            not (possible and LEAST_LOSS <= loss <= MOST_LOSS)
            or loss < profile.free_space_loss - IMPOSSIBLE_GAIN
        ):
            raise PlannerError(f"No such link gives {brief(text)}.")
        return loss
