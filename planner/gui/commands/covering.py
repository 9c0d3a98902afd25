"""Bringing in what is to be covered, and the land and the ways that hold relays."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox

from planner.files import targets
from planner.files.opening import SITE_SUFFIXES, ZONE_SUFFIXES, gather_shapes
from planner.files.readers.layers.shapes import ShapeGatherer
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.geometry.arrays import Floats
from planner.geometry.globe.area import Area, area_around
from planner.geometry.surface import Surface, surface_for
from planner.gui.commands.parts import Parts
from planner.gui.dialogs import prompts
from planner.gui.state.editing.covering import with_allowed_shapes, with_target
from planner.gui.state.tasks import Channel, without_flags
from planner.model.places.shapes import Shapes
from planner.model.places.target import Target
from planner.model.revising import revised
from planner.model.scenario import Scenario

_ALIKE = "Each counts alike"


class _Extract(NamedTuple):
    """A file of which only the roads round the sites were read."""

    path: Path
    area: Area
    road: Floats  # the last that it added, by which it is known to be in the scenario


class CoverCommands:
    """The commands that import or remove what to cover, and where relays may stand."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._workspace, self._editor = parts, parts.workspace, parts.workspace.editor
        self._extracts: list[_Extract] = []
        self._at_rest = QTimer(parts.workspace, singleShot=True, interval=300)
        self._at_rest.timeout.connect(self._read_more_roads)
        parts.workspace.document.changed.connect(self._at_rest.start)
        parts.workspace.document.replaced.connect(self._extracts.clear)

    def choose_target(self) -> None:
        """Ask for a file of areas, routes or points to cover, and import it."""
        self._choose("Import what to cover", (*SITE_SUFFIXES, ".json", ".pbf"), self.import_target)

    def choose_within(self) -> None:
        """Ask for a file of land or ways that relays must keep to, and import it."""
        self._choose(
            "Import land or roads for relays", (*ZONE_SUFFIXES, ".pbf"), self.import_within
        )

    def import_target(self, path: Path) -> None:
        """Read a file in the background, and make its shapes or points what is to be covered."""
        self._workspace.document.note_inputs(path)
        scenario, notices = self._workspace.scenario, list[str]()
        settled = scenario.geographic or not scenario.is_blank
        options = ImportOptions(prefer_geographic=scenario.geographic if settled else None)

        around, view = scenario.every_place, self._parts.views.plan_view.view
        if scenario.geographic and len(around) and view.surface.geographic:
            around = np.vstack([around, Area(*view.bounds()).corners])

        def read(channel: Channel) -> targets.Found:
            return targets.read_wanted(path, options, notices, around, channel.progress)

        def arrived(found: targets.Found) -> None:
            column = self._weight_column(found) if not isinstance(found, Saved) else _ALIKE
            if column is not None:
                work = partial(_target, found, column, options, scenario, notices)
                self._import(path, work, partial(self._set_target, notices))

        self._import(path, read, arrived)

    def import_within(self, path: Path) -> None:
        """Read a file in the background, and add its shapes to where relays may stand."""
        self._workspace.document.note_inputs(path)
        scenario = self._workspace.scenario
        geographic = scenario.geographic or scenario.is_blank

        def read(channel: Channel) -> tuple[Shapes, list[str]]:
            gatherer = ShapeGatherer(geographic, scenario.every_place)
            return gather_shapes(path, gatherer, channel.progress)

        def arrived(found: tuple[Shapes, list[str]]) -> None:
            now = self._on_surface(surface_for(geographic))
            self._change(
                "add land or roads for relays", now, with_allowed_shapes(now, found[0]), found[1]
            )
            within = self._workspace.scenario.rules.within
            if within and path.suffix.lower() == ".pbf" and len(places := scenario.every_place):
                self._extracts.append(_Extract(path, area_around(places), within.lines[-1]))

        self._import(path, read, arrived)

    def _read_more_roads(self) -> None:
        """Read an extract again if the scenario has grown beyond the roads that were taken."""
        scenario = self._workspace.scenario
        if self._extracts and self._parts.activity.busy:
            self._at_rest.start()
        elif self._extracts and scenario.rules.within:
            lines = set(map(id, scenario.rules.within.lines))
            latest = {it.path: it.area for it in self._extracts if id(it.road) in lines}
            is_undone = self._workspace.document.history.canRedo()
            for path, area in latest.items():
                if not (is_undone or area.holds(scenario.every_place).all()):
                    self.import_within(path)

    def remove_target(self) -> None:
        self._editor.change("remove what to cover", **with_target(self._workspace.scenario, None))

    def remove_within(self) -> None:
        """Remove the land and ways that relays must keep to."""
        rules = replace(self._workspace.scenario.rules, within=None, within_distance=None)
        self._editor.change("let relays stand anywhere", rules=rules)

    def _import(
        self, path: Path, work: Callable[[Channel], Any], then: Callable[..., None]
    ) -> None:
        """Run `work` on a worker, and call `then` unless another scenario is open by then."""
        self._parts.activity.run(
            f"Importing {path.name}", work, self._parts.for_this_scenario(then)
        )

    def _choose(self, title: str, suffixes: tuple[str, ...], then: Callable[[Path], None]) -> None:
        """Ask for a file with one of these suffixes, and call `then` with its path."""
        folder, window = self._workspace.storage.folder, self._parts.window
        if path := prompts.path_to_open(window, title, folder, "Shapes and points", suffixes):
            then(path)

    def _weight_column(self, found: SiteList | Shapes) -> str | None:
        """Ask which column gives the weights. Return `_ALIKE` for none, and None if cancelled."""
        if not (columns := targets.weight_columns(found)):
            return _ALIKE
        choice = QComboBox()
        choice.addItems([_ALIKE, *columns])
        fields = {"&Weigh them by": choice}
        accepted = prompts.ask_fields(
            self._parts.window, "Import what to cover", fields, accept="Import"
        )
        return choice.currentText() if accepted else None

    def _set_target(self, notices: list[str], found: tuple[Target, Surface]) -> None:
        target, now = found[0], self._on_surface(found[1])
        self._change("add what to cover", now, with_target(now, target), notices)

    def _on_surface(self, surface: Surface) -> Scenario:
        """Return the scenario, which if it is blank goes onto the map or the plane of the file."""
        scenario = self._workspace.scenario
        return revised(scenario, surface=surface) if scenario.is_blank else scenario

    def _change(self, text: str, now: Scenario, fields: dict[str, Any], notices: list[str]) -> None:
        """Apply these fields as one undo step, fit the view, and post the notices."""
        self._editor.change(text, surface=now.surface, **fields)
        self._parts.views.surface.fit()
        if notices:
            self._parts.notices.post_about_edit(without_flags("\n".join(notices[:5])))


def _target(
    found: targets.Found,
    column: str,
    options: ImportOptions,
    scenario: Scenario,
    notices: list[str],
    channel: Channel,
) -> tuple[Target, Surface]:
    """Return the target that was found, and the surface that it is on."""
    target = targets.target_of(found, None if column == _ALIKE else column, notices, options)
    stations = None if scenario.is_blank else SiteList(scenario.stations, scenario.geographic)
    surface = targets.stations_for(found, stations, targets.is_planar(options)).surface
    Scenario(surface=surface, target=target)  # it refuses a target that is not on the surface
    return target, surface
