"""Turns what the user means into undoable changes of the document."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np
from PySide6.QtCore import QObject, Signal

from planner.drawing.selection import Kind, Selection
from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints
from planner.gui.state.document import Document
from planner.gui.state.following import variants_following, with_fields
from planner.model.question import Question
from planner.model.rules import RELAY_PREFIX, Zone
from planner.model.scenario import Scenario
from planner.model.sites import Sites
from planner.model.units import counted
from planner.solvers.registry import ALGORITHMS

_Arguments = ParamSpec("_Arguments")


def _refusable(
    edit: Callable[Concatenate["Editor", _Arguments], None],
) -> Callable[Concatenate["Editor", _Arguments], None]:
    """An edit that would make the scenario invalid changes nothing, and says why."""

    @wraps(edit)
    def guarded(self: "Editor", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        try:
            edit(self, *args, **kwargs)
        except PlannerError as error:
            self.noticed.emit(str(error))

    return guarded


class Editor(QObject):
    noticed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document

    @property
    def scenario(self) -> Scenario:
        return self.document.scenario

    def sites(self, kind: Kind) -> Sites:
        """The stations, the candidate sites, or of relays the pinned ones."""
        rules = self.scenario.rules
        others = {Kind.CANDIDATE: rules.candidates, Kind.RELAY: rules.pins}
        return others.get(kind, self.scenario.stations)

    @_refusable
    def change(self, /, text: str, gesture: Hashable = None, **fields: Any) -> None:
        self.document.edit(text, with_fields(self.scenario, **fields), gesture)

    @_refusable
    def ask(self, question: Question, gesture: Hashable = None) -> None:
        """Change the question. Variants follow in whatever they all shared with it."""
        variants = variants_following(self.scenario, question)
        self.change("change the question", gesture, question=question, variants=variants)

    def ask_for(self, **fields: Any) -> None:
        self.ask(replace(self.scenario.question, **fields))

    @_refusable
    def change_radio(self, /, gesture: Hashable = None, **figures: float) -> None:
        self.change("change the radio", gesture, radio=replace(self.scenario.radio, **figures))

    @_refusable
    def set_sites(self, text: str, kind: Kind, sites: Sites, gesture: Hashable = None) -> None:
        if kind is Kind.STATION:
            self.change(text, gesture, stations=sites)
        elif kind is Kind.RELAY:
            self._change_rules(text, gesture, pins=replace(sites, given_names=None))
        else:
            rules = self.scenario.rules
            # Candidate sites are there to be used, and without any the rule would forbid all.
            only = bool(len(sites)) and (rules.only_candidates or not len(rules.candidates))
            self._change_rules(text, gesture, candidates=sites, only_candidates=only)

    @_refusable
    def add(self, kind: Kind, sites: Sites, gesture: Hashable = None) -> None:
        text = f"add {counted(len(sites), kind.value)}"
        self.set_sites(text, kind, self.sites(kind).extended(sites), gesture)

    @_refusable
    def add_at(self, kind: Kind, place: Floats) -> None:
        self.add(kind, Sites.of([place]))

    @_refusable
    def move(self, kind: Kind, indices: Ints, places: Floats, gesture: Hashable = None) -> None:
        moved = self.sites(kind).moved(indices, places)
        self.set_sites(f"move {counted(len(indices), kind.value)}", kind, moved, gesture)

    @_refusable
    def rename(self, kind: Kind, index: int, name: str) -> None:
        if kind is Kind.ZONE:
            self._set_zone("rename a zone", index, replace(self._zones[index], name=name))
        else:
            self.set_sites(f"rename a {kind.value}", kind, self.sites(kind).renamed(index, name))

    @_refusable
    def set_height(self, kind: Kind, index: int, height: float) -> None:
        """Of a site's antenna, above the ground. NaN gives it the default again."""
        sites = self.sites(kind).with_heights(np.array([index]), height)
        self.set_sites("change an antenna height", kind, sites)

    @_refusable
    def pin(
        self, index: int, place: Floats, gesture: Hashable = None, height: float = np.nan
    ) -> None:
        """Move pin `index` to `place`; the index after the last makes a new one, of `height`."""
        scenario = self.scenario
        if scenario.rules.restrict_area:
            place = scenario.allowed_area().nearest_allowed(place)
        pins = scenario.rules.pins
        if index < len(pins):
            pins = pins.moved(np.array([index]), place[None])
        else:
            pins = pins.extended(Sites.of([place], prefix=RELAY_PREFIX, heights=[height]))
        self.set_sites("pin a relay", Kind.RELAY, pins, gesture)

    def pin_all(self, places: Floats) -> None:
        gesture = object()
        for place in places:
            self.pin(len(self.scenario.rules.pins), place, gesture)

    def delete(self, selection: Selection) -> None:
        """Deleting a pinned relay unpins it."""
        kind, indices = selection.kind, selection.indices
        if kind is Kind.ZONE:
            gone = set(indices.tolist())
            zones = tuple(zone for index, zone in enumerate(self._zones) if index not in gone)
            self._change_rules(f"delete {counted(len(indices), 'zone')}", None, zones=zones)
        elif kind is not Kind.LINK:
            sites = self.sites(kind)
            indices = indices[indices < len(sites)]
            verb = "unpin" if kind is Kind.RELAY else "delete"
            if len(indices):
                text = f"{verb} {counted(len(indices), kind.value)}"
                self.set_sites(text, kind, sites.without(indices))

    @_refusable
    def add_zones(self, zones: Sequence[Zone]) -> None:
        text = f"add {counted(len(zones), 'zone')}"
        self._change_rules(text, None, zones=(*self._zones, *zones))

    @_refusable
    def draw_zone(self, corners: Floats) -> None:
        taken = {zone.name for zone in self._zones}
        name = next(f"Zone {n}" for n in range(1, len(taken) + 2) if f"Zone {n}" not in taken)
        self.add_zones([self._zone(name, [[corners]])])
        self.document.select(Selection(Kind.ZONE, np.array([len(self._zones) - 1])))

    @_refusable
    def reshape_zone(self, index: int, polygons: list[list[Floats]], gesture: Hashable) -> None:
        zone = self._zone(self._zones[index].name, polygons)
        self._set_zone("reshape a zone", index, zone, gesture)

    def restrict_to_candidates(self, only: bool) -> None:
        self._change_rules("change where relays may stand", None, only_candidates=only)

    def keep_on_land(self, on_land: bool) -> None:
        self._change_rules("change where relays may stand", None, on_land=on_land)

    @property
    def _zones(self) -> tuple[Zone, ...]:
        return self.scenario.rules.zones

    def _zone(self, name: str, polygons: list[list[Floats]]) -> Zone:
        zone, notice = Zone.of(name, polygons, self.scenario.geographic)
        if notice:
            self.noticed.emit(notice)
        return zone

    def _set_zone(self, text: str, index: int, zone: Zone, gesture: Hashable = None) -> None:
        zones = (*self._zones[:index], zone, *self._zones[index + 1 :])
        self._change_rules(text, gesture, zones=zones)

    def _change_rules(self, text: str, gesture: Hashable, **fields: Any) -> None:
        before, question = self.scenario.rules, self.scenario.question
        rules = replace(before, **fields)
        first = (
            (rules.zones and not before.zones)
            or rules.only_candidates > before.only_candidates
            or rules.on_land > before.on_land
        )
        algorithm = ALGORITHMS.get(question.algorithm)
        if first and algorithm and not algorithm.honours_area:
            question = replace(question, algorithm="best")
            self.noticed.emit(f"Switched to Best, since the others ignore {rules.restrictions}.")
        self.change(text, gesture, rules=rules, question=question)
