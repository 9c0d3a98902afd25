"""Bringing in the ground, from files or from the web."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtCore import QObject, QTimer

from planner.drawing.picture import short_credit
from planner.errors import PlannerError
from planner.files.elevation.finding import ELEVATION_SUFFIXES
from planner.files.elevation.reader import (
    GroundOptions,
    PlacementError,
    areas_of,
    is_assumption,
    is_elevation,
    read_ground,
)
from planner.files.elevation.web_tiles import SOURCES, DamagedTileError, TileWindow
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.globe.area import Area, area_around
from planner.geometry.surface import GLOBE
from planner.gui.commands.parts import Parts
from planner.gui.dialogs import prompts
from planner.gui.dialogs.elevation_download import DownloadDialog
from planner.gui.dialogs.elevation_options import ask_options
from planner.gui.dialogs.radio_choice import ask_radio
from planner.gui.state.tasks import Channel, without_flags
from planner.gui.state.tile_client import TileClient
from planner.model.local_radio import LocalRadio, local_radio
from planner.request.terrain import antenna_doubts
from planner.terrain.ground import Ground
from planner.terrain.radio import UNCHOSEN_RADIO

_ON_A_PLANE = (
    "Elevation needs longitudes and latitudes, and this scenario is on a plane. Start a map with "
    "File > New map, or open the stations again with their coordinate system."
)
_MORE_IN_FILES = "Some places lie beyond the elevation that was read. Its files reach farther."
_MORE_ONLINE = "Some places lie beyond the elevation that was downloaded."
_WIDEST_VIEW = 60.0  # degrees; a wider view says nothing of where the user's interest lies
_MOST_CHECKED = 10_000  # places


class Files(NamedTuple):
    """The files that a ground was read from, and the options that they were read with."""

    paths: tuple[Path, ...]
    options: GroundOptions = GroundOptions()
    areas: tuple[Area, ...] = ()  # that they cover


class _Arrival(NamedTuple):
    """Elevation that has been read or downloaded, with the usual radio for that place."""

    ground: Ground
    local: LocalRadio
    files: Files | None

    @classmethod
    def of(cls, ground: Ground, sites: Floats, files: Files | None = None) -> Self:
        return cls(ground, local_radio(sites, ground), files)


def is_for_elevation(path: Path) -> bool:
    """Return whether `path` is an elevation file or a folder.

    A folder can hold nothing else that is read, and is not searched on the GUI thread.
    """
    return path.is_dir() or is_elevation(path)


class ElevationCommands(QObject):
    """The commands that open, download, correct and remove the scenario's elevation."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts.workspace)
        self._workspace, self._document = parts.workspace, parts.workspace.document
        self._window, self._views = parts.window, parts.views
        self._activity, self._notices = parts.activity, parts.notices
        self._for_this_scenario = parts.for_this_scenario
        self._files: WeakKeyDictionary[Ground, Files] = WeakKeyDictionary()  # so through undo too
        self._clients: dict[str, TileClient] = {}
        self._noticed: tuple[Ground | None, list[str]] = None, []
        self._offered = ""
        self._at_rest = QTimer(self, singleShot=True, interval=300)
        self._at_rest.timeout.connect(self._offer_more)
        self._document.changed.connect(self._follow_scenario)
        self._workspace.pointer.changed.connect(self._at_rest.start)

    def choose(self) -> None:
        """Ask for elevation files, and open them."""
        folder = self._workspace.storage.folder
        paths = prompts.paths_to_open(
            self._window, "Open elevation", folder, "Elevation", ELEVATION_SUFFIXES
        )
        if paths:
            self.open(paths)

    def choose_folder(self) -> None:
        """Ask for a folder of elevation files, and open it."""
        folder = self._workspace.storage.folder
        if path := prompts.folder_to_open(self._window, "Folder of elevation files", folder):
            self.open([path])

    def open(self, paths: Sequence[Path]) -> None:
        """Read elevation files in place of the ground, or with it if stations lie beyond it."""

        def start() -> None:
            files, known = Files(tuple(paths)), self._known_files()
            if known and known.options == files.options and len(self._off_ground(self._sites())):
                files = Files(tuple(dict.fromkeys((*paths, *known.paths))))
            self._read("add elevation", files)

        self._activity.in_turn(start)  # stations that were opened just before may be on their way

    def correct(self) -> None:
        """Ask for the elevation's coordinate system and unit, and read its files again."""
        ground, files = self._workspace.scenario.ground, self._known_files()
        if ground and files:
            assumed = "\n".join(filter(is_assumption, ground.notes))
            self._ask("correct the elevation", files, assumed or ground.name)
        elif self._is_downloaded():
            message = "Downloaded elevation is in metres and in its place: nothing was assumed."
            prompts.inform(self._window, "Correct the elevation", message)
        else:
            message = "The scenario holds these heights, but not their files. Open those again."
            choices = {"&Open elevation…": prompts.Role.AcceptRole}
            if prompts.choose(self._window, "Correct the elevation", message, choices):
                self.choose()

    def remove(self) -> None:
        self._workspace.editor.change_terrain("remove the elevation", ground=None)

    def download(self) -> None:
        """Offer to download elevation round the sites, or for the view if there are none."""
        sites = self._sites()
        area = area_around(sites) if len(sites) else Area(*self._views.plan_view.view.bounds())
        where = "round the sites" if len(sites) else "in view"
        try:
            TileWindow.over(area, SOURCES[0])
        except PlannerError as error:
            prompts.show_error(self._window, "Get elevation for this area", str(error))
            return
        storage, show = self._workspace.storage, self._workspace.scenario.length_format
        dialog = DownloadDialog(area, where, show, storage, self._client_for, self._window)
        if not (prompts.run(dialog) and dialog.tile_window and dialog.download):
            return
        window, answers = dialog.tile_window, dialog.download.answers

        def assemble(channel: Channel) -> _Arrival | DamagedTileError:
            try:
                return _Arrival.of(window.ground(answers, channel.progress), sites)
            except DamagedTileError as error:
                return error

        def arrived(found: _Arrival | DamagedTileError) -> None:
            if isinstance(found, DamagedTileError):
                for tile in answers:  # or the next try would find the same on the disk
                    self._client_for(window.source.address).forget(tile)
                prompts.show_error(self._window, "Getting elevation failed", str(found))
            else:
                self._apply_ground("add elevation", found)

        self._activity.run("Getting elevation", assemble, self._for_this_scenario(arrived))

    def _client_for(self, address: str) -> TileClient:
        if address not in self._clients:
            cache = self._workspace.storage.cache / "elevation"
            self._clients[address] = TileClient(address, cache, self)
        return self._clients[address]

    def _sites(self) -> Floats:
        """Return all that elevation should reach, with any place that the user points at."""
        places, pointed = self._workspace.scenario.every_place, self._workspace.pointer.place
        return places if pointed is None else np.vstack([places, pointed])

    def _known_files(self) -> Files | None:
        ground = self._workspace.scenario.ground
        return self._files.get(ground) if ground else None

    def _is_downloaded(self) -> bool:
        ground = self._workspace.scenario.ground
        credits = {short_credit(source.credit) for source in SOURCES}  # older files hold no more
        return ground is not None and short_credit(ground.credit) in credits

    def _refuse_if_on_plane(self) -> bool:
        scenario = self._workspace.scenario
        if refused := not (scenario.geographic or scenario.is_blank):
            prompts.show_error(self._window, "Opening elevation failed", _ON_A_PLANE)
        return refused

    def _read(self, step: str, files: Files) -> None:
        """Read elevation files on a worker, and then apply them as the undo step `step`."""
        if self._refuse_if_on_plane():
            return
        view = self._views.plan_view.view
        seen = Area(*view.bounds())
        in_view = seen if view.surface.geographic and seen.east - seen.west < _WIDEST_VIEW else None

        def arrived(found: _Arrival | PlannerError) -> None:
            if self._refuse_if_on_plane():
                return
            if isinstance(found, PlannerError):
                self._ask(step, files, without_flags(str(found)))
                return
            self._apply_ground(step, found)
            self._workspace.storage.remember(files.paths[0])
            if not len(self._sites()):
                surface = self._views.surface
                surface.look(surface.view.on(GLOBE).fitted(found.ground.outline()))

        name = files.paths[0].name if len(files.paths) == 1 else "elevation"
        work = partial(_read, files, self._sites(), in_view)
        self._activity.run(f"Opening {name}", work, self._for_this_scenario(arrived))

    def _ask(self, step: str, files: Files, note: str) -> None:
        if options := ask_options(self._window, files.options, note):
            self._read(step, files._replace(options=options))

    def _apply_ground(self, step: str, found: _Arrival) -> None:
        """Give the scenario its new ground, and a radio if it has none; post what was assumed."""
        scenario, (ground, (radio, doubt), files) = self._workspace.scenario, found
        if scenario.radio != UNCHOSEN_RADIO:
            radio = scenario.radio
        elif doubt:
            if (chosen := ask_radio(self._window, radio, doubt)) is None:
                return
            radio = chosen
        terrain = replace(scenario.terrain, ground=ground, radio=radio)
        self._workspace.editor.change(step, surface=GLOBE, terrain=terrain)
        # An equal ground is no change, and then the scenario keeps the one that it has.
        if not (laid := self._workspace.scenario.ground):
            return
        if files:
            self._document.note_inputs(*files.paths)
            self._files.pop(laid, None)
            self._files[laid] = files
        assumed = "\n".join(filter(is_assumption, laid.notes))
        done = "\n".join(note for note in laid.notes if not is_assumption(note))
        if assumed:
            self._notices.post(assumed, {"Correct…": self.correct})
        if done:
            self._notices.post(done)
        self._noticed = laid, [assumed, done]
        self._activity.run(
            "Checking the antennas",
            lambda _: antenna_doubts(scenario, laid),
            partial(self._post_doubts, laid),
        )

    def _post_doubts(self, ground: Ground, doubts: list[str]) -> None:
        for doubt in doubts if ground is self._noticed[0] else ():
            self._notices.post(doubt)
            self._noticed[1].append(doubt)

    def _follow_scenario(self) -> None:
        """Dismiss the notices about an earlier ground, and check this one once edits pause."""
        ground = self._workspace.scenario.ground
        if ground is not self._noticed[0]:
            for text in (*self._noticed[1], self._offered):
                self._notices.dismiss(text)
            self._noticed, self._offered = (ground, []), ""
        if ground:
            self._at_rest.start()

    def _off_ground(self, places: Floats) -> Floats:
        """Return the places that lie off the ground, of a sample if they are many."""
        if not ((ground := self._workspace.scenario.ground) and len(places)):
            return NO_POINTS
        points = places[:: -1 - len(places) // _MOST_CHECKED]  # from the last, which is the newest
        return np.asarray(points[~ground.holds(ground.cells_of(points))])

    def _offer_more(self) -> None:
        """Read more of the files if the scenario has come to need it; else offer more, once."""
        files, offer = self._known_files(), ""
        off = self._off_ground(self._sites()) if files or self._is_downloaded() else NO_POINTS
        if files and any(area.holds(off).any() for area in files.areas):
            offer, read = _MORE_IN_FILES, partial(self._read, "extend the elevation", files)
            remedy = {"Read the rest": read}
            # Unasked, it would undo an undo, or move the plan for a place that is only pointed at.
            is_needed = len(off) > (self._workspace.pointer.place is not None)
            if is_needed and offer != self._offered and not self._document.history.canRedo():
                read()
        elif len(off) and not files:
            offer, remedy = _MORE_ONLINE, {"Get elevation…": partial(self.download)}
        if offer != self._offered:
            self._notices.dismiss(self._offered)
            self._offered = offer
            if offer:
                self._notices.post(offer, remedy)


def _read(
    files: Files, sites: Floats, view: Area | None, channel: Channel
) -> _Arrival | PlannerError:
    """Read the ground from `files`. Return, not raise, an error that other options might mend."""
    try:
        ground = read_ground(files.paths, sites, files.options, channel.progress, view)
    except PlannerError as error:
        if isinstance(error, PlacementError) or files.options.crs:
            return error.with_traceback(None)
        raise
    areas = areas_of(files.paths, sites, files.options)
    return _Arrival.of(ground, sites, files._replace(areas=areas))
