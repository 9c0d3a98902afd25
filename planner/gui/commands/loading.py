"""Bringing things in: by New, Open, Import, a drop or a paste."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.drawing.picture import decoded
from planner.drawing.selection import Kind
from planner.errors import PlannerError
from planner.files.elevation.finding import ELEVATION_SUFFIXES
from planner.files.kinds import TABLE_SUFFIXES
from planner.files.live_mesh.site_list import MeshList, joined_to
from planner.files.opening import (
    SITE_SUFFIXES,
    ZONE_SUFFIXES,
    read_file,
    read_mesh,
    read_text,
    read_zones,
)
from planner.files.scenario.reader import Saved
from planner.files.site_list import AmbiguousTableError, ImportOptions, SiteList
from planner.geometry.surface import GLOBE, Surface
from planner.gui.commands.elevation import ElevationCommands, is_for_elevation
from planner.gui.commands.mesh import MeshCommands
from planner.gui.commands.parts import Parts
from planner.gui.commands.saving import Saver, stamp_of
from planner.gui.dialogs import prompts
from planner.gui.look.assets import example_title
from planner.gui.state.document import UNTITLED, Stamp
from planner.gui.state.tasks import Channel, without_flags
from planner.model.doubts.suspects import Suspect, suspects
from planner.model.places.heard import NODE_ID
from planner.model.places.rules import Zone
from planner.model.scenario import Scenario
from planner.model.units import LengthFormat, counted
from planner.request.building import scenario_of
from planner.solvers.registry import algorithm_named

Read = Saved | SiteList | AmbiguousTableError
_Then = Callable[[Saved | SiteList, Stamp], None]
_GUESS = ImportOptions()


class Origin(NamedTuple):
    """Where a scenario came from: its title, its file, and that file's stamp."""

    title: str = UNTITLED
    path: Path | None = None
    stamp: Stamp = None


class Loader:
    """The commands that start, open or restore a scenario, or import into the open one."""

    def __init__(
        self, parts: Parts, saver: Saver, elevation: ElevationCommands, mesh: MeshCommands
    ) -> None:
        self._mesh = mesh
        self._elevation, self._for_this_scenario = elevation, parts.for_this_scenario
        self._workspace, self._saver, self._views = parts.workspace, saver, parts.views
        self._document, self._editor = parts.workspace.document, parts.workspace.editor
        self._window, self._activity, self._notices = parts.window, parts.activity, parts.notices

    def new(self, surface: Surface) -> None:
        """Start an empty scenario on `surface`, after asking about unsaved work."""
        scenario = self._in_own_units(Scenario(surface=surface, unit="m"))
        self._saver.confirm_unsaved_then(lambda: self._replace(Saved(scenario, None), Origin()))

    def choose_and_open(self) -> None:
        suffixes = (".json", *SITE_SUFFIXES, *ELEVATION_SUFFIXES)
        kinds, folder = "Scenarios, site lists and elevation", self._workspace.storage.folder
        if paths := prompts.paths_to_open(self._window, "Open", folder, kinds, suffixes):
            self.open_together(paths)

    def open_together(self, paths: list[Path], kind: Kind = Kind.STATION) -> None:
        """Open several exports as one mesh. Of other files, open the first and import the rest."""

        def open_mesh(mesh: SiteList) -> None:
            self._opened(paths[0], mesh, None, as_copy=False)
            self._document.note_inputs(*paths)

        def arrived(mesh: SiteList | None) -> None:
            if mesh:
                self._saver.confirm_unsaved_then(partial(open_mesh, mesh))
                return
            self.open(paths[0])
            for path in paths[1:]:
                self._activity.in_turn(partial(self.import_file, path, kind))

        if len(paths) > 1:
            self._activity.run(f"Opening {paths[0].name}", lambda _: read_mesh(paths), arrived)
        else:
            arrived(None)

    def open(self, path: Path, as_copy: bool = False) -> None:
        """Open a scenario or a site list. The open scenario stays until the file is read.

        Elevation is added to the open scenario.
        """

        def arrived(found: Saved | SiteList, stamp: Stamp) -> None:
            if isinstance(found, MeshList) and not found.export.nodes:
                self._document.note_inputs(path)
                self._add(Kind.STATION, found)
            else:
                self._saver.confirm_unsaved_then(partial(self._opened, path, found, stamp, as_copy))

        if is_for_elevation(path):
            self._elevation.open([path])
        else:
            self._read(
                path,
                arrived,
                ImportOptions(
                    joins_mesh=self._has_mesh, height_unit=self._height_unit(path, adding=False)
                ),
            )

    def restore(self, path: Path, origin: Origin, then: Callable[[], None]) -> None:
        """Open autosaved work as an unsaved scenario, and then call `then`."""

        def take(found: Saved | SiteList) -> None:
            assert isinstance(found, Saved)
            self._replace(found, origin, modified=True)
            then()

        self._read(path, lambda found, _: self._saver.confirm_unsaved_then(partial(take, found)))

    def choose_and_import(self, kind: Kind) -> None:
        """Ask for a file of stations, candidate sites or zones, and import it."""
        if kind is Kind.ZONE:
            path = self._choose(
                "Import keep-out zones", "GeoJSON, KML, GPX and GIS layers", ZONE_SUFFIXES
            )
        else:
            path = self._choose(f"Import {kind.value}s", "Site lists", (*SITE_SUFFIXES, ".json"))
        if path:
            self.import_file(path, kind)

    def import_file(self, path: Path, kind: Kind) -> None:
        """Add a file's sites or zones to the scenario as `kind`, or open it as elevation."""
        self._document.note_inputs(path)
        if is_for_elevation(path):
            self._elevation.open([path])
        elif kind is Kind.ZONE:
            scenario = self._workspace.scenario
            sites = np.concatenate([scenario.fixed_points, scenario.rules.candidates.points])
            read = partial(read_zones, path, scenario.geographic, sites=sites)
            add = self._for_this_scenario(self._add_zones)
            self._activity.run(f"Importing {path.name}", lambda _: read(), add)
        else:
            add = self._for_this_scenario(lambda found, _: self._add(kind, found))
            self._read(path, add, self._options_for_adding(kind, path))

    def paste(self, text: str, kind: Kind) -> None:
        """Add the sites in pasted text to the scenario, as `kind`."""
        options = self._options_for_adding(kind)
        add = self._for_this_scenario(partial(self._add, kind))
        self._activity.run("Pasting", lambda _: read_text(text, options), add)

    def _choose(self, title: str, kind: str, suffixes: tuple[str, ...]) -> Path | None:
        folder = self._workspace.storage.folder
        return prompts.path_to_open(self._window, title, folder, kind, suffixes)

    def _options_for_adding(self, kind: Kind, path: Path | None = None) -> ImportOptions:
        """Return the options for reading sites that are to join those of the open scenario."""
        scenario = self._workspace.scenario
        points = scenario.stations.points
        settled = scenario.geographic or not scenario.is_blank
        return ImportOptions(
            prefer_geographic=scenario.geographic if settled else None,
            near=tuple(points[0].tolist()) if scenario.geographic and len(points) else None,
            height_unit=self._height_unit(path, adding=scenario.geographic),
            as_candidates=kind is Kind.CANDIDATE,
            joins_mesh=self._has_mesh and kind is Kind.STATION,
        )

    def _in_own_units(self, scenario: Scenario) -> Scenario:
        """Return a new scenario in the user's units, if it is a map."""
        return replace(scenario, unit=self._editor.map_unit) if scenario.geographic else scenario

    def _height_unit(self, path: Path | None, adding: bool) -> float:
        """Return the metres in a height that names no unit: in a table, the user's own unit."""
        unit = self._workspace.scenario.unit if adding else self._editor.map_unit
        is_table = path is None or path.suffix.lower() in TABLE_SUFFIXES
        return LengthFormat.on(GLOBE, unit).heights.factor if is_table else 1.0

    @property
    def _has_mesh(self) -> bool:
        return NODE_ID in self._workspace.scenario.stations.columns

    def _read(self, path: Path, then: _Then, options: ImportOptions = _GUESS) -> None:
        """Read a file on a worker, preview it if it is a table, and hand the result to `then`."""

        def preview(result: tuple[Read, Stamp]) -> None:
            found, stamp = result
            if isinstance(found, PlannerError) or (isinstance(found, SiteList) and found.is_table):
                from planner.gui.dialogs.import_preview import ImportPreview

                dialog = ImportPreview(path, options, found, self._window)
                if not prompts.run(dialog) or dialog.site_list is None:
                    return
                found = replace(dialog.site_list, notices=())  # the preview has shown them
            then(found, stamp)

        self._activity.run(f"Opening {path.name}", partial(_read, path, options), preview)

    def _opened(self, path: Path, found: Saved | SiteList, stamp: Stamp, as_copy: bool) -> None:
        """Make what was read the open document. As a copy, it is not tied to its file."""
        if isinstance(found, SiteList):
            self._replace(Saved(self._in_own_units(scenario_of(found)), None), Origin(path.stem))
            self._document.note_inputs(path)
            self._review(Kind.STATION, found)
        elif as_copy:
            copy = replace(found, scenario=self._in_own_units(found.scenario))
            self._replace(copy, Origin(example_title(path)))
        else:
            self._replace(found, Origin(path.stem, path, stamp))
        if not as_copy:
            self._workspace.storage.remember(path)

    def _replace(self, saved: Saved, origin: Origin, modified: bool = False) -> None:
        """Replace the open document with `saved`, and post its notices."""
        self._notices.clear()
        self._workspace.set_tool(Kind.STATION, adding=not saved.scenario.goal.stands)
        self._document.replace(saved.scenario, origin.title, origin.path, saved.plan, modified)
        self._document.stamp = origin.stamp
        is_own_work = origin.path or modified  # and not a copy of an example
        if is_own_work and (saved.plan or len(saved.scenario.rules.pins)):
            self._document.freeze_relay_names()
        for notice in saved.notices:
            self._notices.post(notice)

    def _add(self, kind: Kind, found: Saved | SiteList) -> None:
        """Add the sites that were read as one undo step, unless they are on another surface."""
        if isinstance(found, Saved):
            found = found.site_list
        scenario = self._workspace.scenario
        if found.surface is not scenario.surface and not scenario.is_blank:
            theirs = "longitudes and latitudes" if found.geographic else "points on a plane"
            ours = scenario.surface.noun
            message = f"These sites are {theirs}, and this scenario is a {ours}. Open them instead."
            prompts.show_error(self._window, "Import failed", message)
            return
        gesture, text = object(), f"add {counted(len(found.sites), kind.value)}"
        self._editor.change(text, gesture, surface=found.surface)
        sites = self._editor.sites(kind)
        if kind is Kind.STATION:
            sites, notices = joined_to(sites, found)
            found = replace(found, notices=tuple(notices))
        else:
            sites = sites.extended(found.sites)
        self._editor.set_sites(text, kind, sites, gesture)
        self._views.surface.fit()
        self._review(kind, found)

    def _add_zones(self, found: tuple[tuple[Zone, ...], tuple[str, ...]]) -> None:
        zones, notices = found
        self._editor.add_zones(zones)
        self._views.surface.fit()
        if notices:
            self._notices.post_about_edit(without_flags("\n".join(notices[:5])))

    def _review(self, kind: Kind, found: SiteList) -> None:
        """Post the reader's notices, and look on a worker for sites that seem misplaced."""
        if found.notices:
            self._notices.post_about_edit(without_flags("\n".join(found.notices)))
        if isinstance(found, MeshList) and kind is Kind.STATION:
            self._mesh.review(found.export)
        heights = self._workspace.scenario.height_format
        self._activity.run(
            "Checking the sites",
            lambda _: suspects(found.sites, found.geographic, heights),
            partial(self._warn, kind, self._document.history.index()),
        )

    def _warn(self, kind: Kind, undo_index: int, found: list[Suspect]) -> None:
        """Post a notice about each suspect, with a button for its remedy."""
        for suspect in found:
            remedy = partial(self._remedy, kind, suspect)
            self._notices.post_about_edit(
                suspect.message, {suspect.remedy_label: remedy}, undo_index
            )

    def _remedy(self, kind: Kind, suspect: Suspect) -> None:
        self._editor.set_sites("mend the sites", kind, suspect.remedy(self._editor.sites(kind)))
        self._views.surface.fit()


def _read(path: Path, options: ImportOptions, channel: Channel) -> tuple[Read, Stamp]:
    """Return what the file holds, or the question that it raises, and its stamp. For a worker."""
    stamp = stamp_of(path)
    try:
        found = read_file(path, options, channel.progress)
    except AmbiguousTableError as error:
        return error, stamp
    if isinstance(found, Saved):
        scenario = found.scenario
        for question in (scenario.question, *scenario.variants):
            algorithm_named(question.algorithm)
        if scenario.backdrop and decoded(scenario.backdrop.image).isNull():
            raise PlannerError(f"The picture in {path.name} is damaged.")
    return found, stamp
