"""The commands for a running mesh: to complete and sift it, and to ask where it could grow."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QLineEdit

from planner.drawing.selection import Kind, Selection
from planner.errors import brief
from planner.files.live_mesh.export import MeshExport, Node
from planner.files.readers.positions import parse_position
from planner.geometry.arrays import Floats, Ints
from planner.gui.commands.parts import Parts
from planner.gui.dialogs import prompts
from planner.model.links.evidence import told_groups_apart
from planner.model.places.sites import HEARD_AT, Sites
from planner.model.revising import as_it_stands
from planner.model.units import and_more, counted

_WIDE = 300_000.0  # metres across; a mesh that is wider is seldom all one user's
_CLICK = "Click where your radio stands, or find the place with Go to."


class MeshCommands:
    """Asks for what an export lacks, leaves out what is not wanted, and asks about growing."""

    def __init__(self, parts: Parts) -> None:
        self._workspace, self._editor = parts.workspace, parts.workspace.editor
        self._window, self._views, self._notices = parts.window, parts.views, parts.notices
        self._activity, self._before = parts.activity, parts.workspace.scenario
        parts.workspace.document.changed.connect(self._ask_about_edit)

    def review(self, export: MeshExport) -> None:
        """Ask where the user's own radio is if it does not say, and offer to trim a wide mesh."""
        for node in export.unplaced:
            place = partial(self._place, export, node)
            ways: dict[str, Callable[[], None]] = {
                "Click it on the map": partial(self._pick, place)
            }
            ways["Type its position…"] = partial(self._type_position, place)
            self._notices.post(node.question, ways)
        scenario = self._workspace.scenario
        if np.ptp(scenario.surface.in_space(scenario.stations.points), axis=0).max() > _WIDE:
            text = "This mesh spreads far. Zoom to your own part, and leave out the rest."
            self._notices.post(text, {"Leave out what is outside the view": self.keep_the_view})

    def _ask_about_edit(self) -> None:
        """Ask whether a change to a station that was heard corrects it, or is yet to be built."""
        before, self._before = self._before, self._workspace.scenario
        old, new = before.stations, self._before.stations
        is_undone = self._workspace.document.history.canRedo()
        is_alike = old.heard is new.heard and len(old) == len(new)
        if old is new or is_undone or not (is_alike and len(new.heard)):
            return
        rows, usual = np.unique(new.heard.pairs), before.terrain.station_height
        heights = old.heights(usual)
        is_raised = (heights != new.heights(usual)) & np.isnan(new.numbers_in(HEARD_AT))
        if len(raised := rows[is_raised[rows]]):
            as_new = partial(Sites.with_heights_as_heard, rows=raised, heights=heights[raised])
            self._offer("at this height", raised, "No, the mast is new", as_new)
        if len(moved := rows[(old.points[rows] != new.points[rows]).any(axis=1)]):
            elsewhere = new.heard.take(np.isin(new.heard.pairs, moved).sum(axis=1) == 0)
            self._offer("here", moved, "No, forget its links", partial(replace, heard=elsewhere))

    def _offer(self, how: str, rows: Ints, caption: str, edit: Callable[[Sites], Sites]) -> None:
        """Say how these stations' links now count, with a button that makes the `edit` instead."""
        stations = self._workspace.scenario.stations

        def apply() -> None:
            if (now := self._workspace.scenario.stations).heard is stations.heard:
                self._editor.change("say what was heard", stations=edit(now))

        names = and_more([brief(stations.name(rows[0]))], len(rows))
        self._notices.post_about_edit(
            f"The links of {names} now count as heard {how}.", {caption: apply}
        )

    def keep_the_view(self) -> None:
        """Delete the stations that are out of view."""
        outside = np.flatnonzero(self._views.plan_view.frame.stations.sides)
        if len(outside) == len(self._workspace.scenario.stations):
            self._notices.tell("No station is in view. Go to those that you want to keep.")
            return
        self._editor.delete(Selection(Kind.STATION, outside))
        self._notices.tell(f"Left out {counted(len(outside), 'station')} outside the view.")

    def find_next_repeater(self) -> None:
        """Show the network as it stands, and look for the best places for one more repeater."""
        self._views.open("plan")
        self._editor.ask(as_it_stands(self._workspace.scenario.question, self._workspace.scenario))
        self._workspace.next_repeaters.find()

    def start_pointing(self) -> None:
        """Have each click on the map ask whether a station there would connect."""
        self._views.open("plan")
        self._workspace.pick(self._workspace.pointer.point_at)

    def part_groups(self) -> None:
        """Record that the groups of the two stations in doubt do not hear each other."""
        stations, ends = self._workspace.scenario.stations, self._workspace.stations_in_doubt

        def record(parted: Sites) -> None:
            if self._workspace.scenario.stations is stations:
                self._editor.change("say that two groups are apart", stations=parted)
                self._workspace.document.select(Selection())

        work = partial(told_groups_apart, stations, *ends)
        self._activity.run("Parting the groups", lambda _: work(), record)

    def forget_partings(self) -> None:
        """Take back every word that two groups do not hear each other."""
        stations = self._workspace.scenario.stations
        heard = stations.heard.take(stations.heard.works)
        self._editor.change(
            "forget which groups are apart", stations=replace(stations, heard=heard)
        )

    def _pick(self, take: Callable[[Floats], None]) -> None:
        self._views.open("plan")
        self._workspace.pick(take)
        self._notices.tell(_CLICK)

    def _type_position(self, take: Callable[[Floats], None]) -> None:
        """Ask for a position until it is one or is cancelled, and hand it to `take`."""
        field, error = QLineEdit(), ""
        note = "Such as 50.7374, 7.0982, or a link from a web map."
        while prompts.ask_fields(
            self._window, "Your radio", {"Position": field}, note, error=error
        ):
            if place := parse_position(text := field.text(), geographic=True):
                take(np.array(place))
                return
            field, error = QLineEdit(text), f"{brief(text)} is no position."

    def _place(self, export: MeshExport, node: Node, place: Floats) -> None:
        """Add the user's own radio at `place`, with its links to the stations that are here."""
        self._workspace.pick(None)
        self._notices.dismiss(_CLICK)
        own = export.placing(node, place).only(node.id)
        stations = own.added_to(self._editor.scenario.stations)[0]
        self._editor.change("place your radio", stations=stations)
