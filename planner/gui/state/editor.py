"""Turns what the user means into undoable changes of the document."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np
from PySide6.QtCore import QObject, Signal

from planner.drawing.selection import Kind, Selection
from planner.errors import PlannerError, brief
from planner.geometry.arrays import Floats, Ints
from planner.geometry.surface import GLOBE
from planner.gui.state.document import Document
from planner.gui.state.editing.covering import Drawn, with_allowed_shapes, with_drawn_target
from planner.gui.state.editing.relay_names import new_pins, with_relay_renamed, with_site_renamed
from planner.gui.state.editing.undo_texts import question_change
from planner.gui.state.following import variants_following
from planner.model.differences import NO_DIFFERENCES
from planner.model.naming import named
from planner.model.places.rules import Zone
from planner.model.places.shapes import Shapes
from planner.model.places.site_figures import HEIGHT, SiteFigure
from planner.model.places.sites import Role, Sites
from planner.model.plan import Plan
from planner.model.prices import EXAMPLE_PRICES, PriceList
from planner.model.question import Question
from planner.model.revising import in_variant, revised, without_masts
from planner.model.scenario import Scenario
from planner.model.units import counted
from planner.request.building import with_able_algorithm
from planner.solvers.registry import algorithm_named

_Arguments = ParamSpec("_Arguments")


def _refusable(
    edit: Callable[Concatenate["Editor", _Arguments], None],
) -> Callable[Concatenate["Editor", _Arguments], None]:
    """Wrap an edit so that, if it would make the scenario invalid, it only emits the reason."""

    @wraps(edit)
    def guarded(self: "Editor", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        try:
            edit(self, *args, **kwargs)
        except PlannerError as error:
            self.noticed.emit(str(error))

    return guarded


class Editor(QObject):
    """Makes each edit of the scenario an undo step, and emits `noticed` if it refuses one."""

    noticed = Signal(str)
    typed = Signal(object, int)  # a site of this kind got a typed position; of relays, a pin

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.map_unit = GLOBE.usual_unit  # that a new map starts with

    @property
    def scenario(self) -> Scenario:
        return self.document.scenario

    def sites(self, kind: Kind) -> Sites:
        """Return the sites of a kind: the stations, the candidate sites or the pinned relays."""
        rules = self.scenario.rules
        others = {Kind.CANDIDATE: rules.candidates, Kind.RELAY: rules.pins}
        return others.get(kind, self.scenario.stations)

    @_refusable
    def change(self, /, text: str, gesture: Hashable = None, **fields: Any) -> None:
        """Change fields of the scenario, as an undo step called `text`.

        A new rule that the algorithm would ignore also switches the algorithm to Best.
        """
        if fields.get("surface") is GLOBE and self.scenario.surface is not GLOBE:
            fields["unit"] = self.map_unit
        after = revised(self.scenario, **fields)
        if "question" not in fields:
            after, ignored = with_able_algorithm(self.scenario, after)
            if ignored:
                self.noticed.emit(f"Switched to Best, since the others ignore {ignored}.")
        self.document.edit(text, after, gesture)

    @_refusable
    def adopt(self, question: Question, plan: Plan | None) -> None:
        """Ask `question` with any differences that it has, keeping a plan that was found for it."""
        runner, varied = self.document.runner, in_variant(self.scenario, question)
        question = replace(varied.question, differences=NO_DIFFERENCES)
        after = revised(
            self.scenario, question=question, terrain=varied.terrain, rules=varied.rules
        )
        if plan and runner:
            plan = named(after, replace(plan, goal=after.goal), runner.previous, runner.sketching)
        self.document.edit("use a variant", after, plan=plan)

    @_refusable
    def ask(self, question: Question, gesture: Hashable = None) -> None:
        """Change the question. Variants follow in whatever they all shared with it.

        A goal that needs prices starts with the example ones.
        """
        variants, terrain = variants_following(self.scenario, question), self.scenario.terrain
        text = question_change(self.scenario.question, question)
        if question.goal.chooses_masts and not terrain.prices:
            terrain = replace(terrain, prices=EXAMPLE_PRICES)
        self.change(text, gesture, question=question, variants=variants, terrain=terrain)

    @_refusable
    def set_prices(self, prices: PriceList | None) -> None:
        """Give the scenario a price list. With None, a goal that needs one goes by relays."""
        scenario, fields = self.scenario, dict[str, Any]()
        if prices is None:
            variants = tuple(map(without_masts, scenario.variants))
            fields = {"question": without_masts(scenario.question), "variants": variants}
        self.change("change the prices", terrain=replace(scenario.terrain, prices=prices), **fields)

    def ask_for(self, **fields: Any) -> None:
        """Change these fields of the question."""
        self.ask(self.scenario.question.with_fields(**fields))

    @_refusable
    def change_terrain(self, /, text: str, gesture: Hashable = None, **fields: Any) -> None:
        """Change these fields of the scenario's terrain."""
        self.change(text, gesture, terrain=replace(self.scenario.terrain, **fields))

    @_refusable
    def change_radio(self, /, gesture: Hashable = None, **figures: float | bool) -> None:
        """Change these figures of the scenario's radio."""
        radio = self.scenario.radio.with_figures(**figures)
        self.change_terrain("change the radio", gesture, radio=radio)

    @_refusable
    def set_sites(self, text: str, kind: Kind, sites: Sites, gesture: Hashable = None) -> None:
        """Replace the stations, candidate sites or pins, as an undo step called `text`."""
        if kind is Kind.STATION:
            self.change(text, gesture, stations=sites)
        elif kind is Kind.RELAY:
            if len(sites):
                self.document.freeze_relay_names()
            self._change_rules(text, gesture, pins=replace(sites, given_names=sites.names))
        else:
            rules = self.scenario.rules
            # Candidate sites are there to be used, and without any the rule would forbid all.
            only = bool(len(sites)) and (rules.only_candidates or not len(rules.candidates))
            self._change_rules(text, gesture, candidates=sites, only_candidates=only)

    @_refusable
    def add(self, kind: Kind, sites: Sites, gesture: Hashable = None) -> None:
        """Append `sites` to the stations, the candidate sites or the pins."""
        text = f"add {counted(len(sites), kind.value)}"
        self.set_sites(text, kind, self.sites(kind).extended(sites), gesture)

    @_refusable
    def add_at(self, kind: Kind, place: Floats) -> None:
        self.add(kind, Sites.of([place]))

    @_refusable
    def move(self, kind: Kind, indices: Ints, places: Floats, gesture: Hashable = None) -> None:
        """Move the sites at `indices` to `places`."""
        moved = self.sites(kind).moved(indices, places)
        self.set_sites(f"move {counted(len(indices), kind.value)}", kind, moved, gesture)

    def type_place(self, kind: Kind, index: int, place: Floats) -> None:
        """Move a site to a typed place, and emit `typed` so that the view can follow.

        A relay's `index` is that in the plan, and the relay is pinned.
        """
        before = self.scenario
        if kind is Kind.RELAY:
            relay, index = index, min(index, len(before.rules.pins))
            self.pin(index, place, relay=relay)
        else:
            self.move(kind, np.array([index]), place[None])
        if self.scenario is not before:
            self.typed.emit(kind, index)

    @_refusable
    def rename(self, kind: Kind, index: int, name: str) -> None:
        """Rename a site or a zone. A relay is the current plan's, and a name pins a free one."""
        text, scenario, runner = f"rename a {kind.value}", self.scenario, self.document.runner
        rules, plan = scenario.rules, runner.plan_to_restore if runner else None
        if kind is Kind.STATION:
            self.set_sites(text, kind, scenario.stations.renamed(index, name))
        else:
            renamed = plan
            if kind is Kind.ZONE:
                rules = replace(
                    rules, zones=self._with_zone(index, replace(self._zones[index], name=name))
                )
            else:
                renaming = with_relay_renamed if kind is Kind.RELAY else with_site_renamed
                rules, renamed = renaming(rules, plan, index, name)
            if rules != scenario.rules or (kind is Kind.RELAY and renamed is not plan):
                gesture = object()
                self.document.edit(text, replace(scenario, rules=rules), gesture, renamed)
                if kind is Kind.RELAY:
                    self.document.freeze_relay_names()
                    # If the rules took the name, a pin or a candidate site holds it in place.
                    if name and renamed and rules is scenario.rules:
                        self._pin_named(renamed, index, gesture)
        if runner and plan and plan.broken and self.scenario is not scenario:
            runner.solve_again()  # the same plan, with its broken rules told in the new names

    def _pin_named(self, plan: Plan, relay: int, gesture: Hashable) -> None:
        """Pin a relay that has just been named, unless that would leave the user with no plan."""
        scenario, name, relays = self.scenario, brief(plan.relay_name(relay)), np.array([relay])
        question, rules = scenario.question, scenario.rules
        algorithm = algorithm_named(question.algorithm)
        if refusal := algorithm.refusal(question, len(scenario.stations), len(rules.pins) + 1):
            self.noticed.emit(f"{name} is not pinned, so it may move. {refusal.reason}")
            return
        pin = new_pins(rules, plan, self._nearest_allowed(plan.relays[relays]), relays)
        self.set_sites("pin a relay", Kind.RELAY, rules.pins.extended(pin), gesture)
        if self.scenario is not scenario:
            self.noticed.emit(f"Pinned {name}, so that it stays where it is.")

    @_refusable
    def raise_antenna(self, kind: Kind, site: Ints, height: float) -> None:
        """Give a site a new mast. What it has heard so far still counts for its old one."""
        if kind is not Kind.STATION:
            return self.set_figures(kind, site, {HEIGHT: height})
        stations = self.scenario.stations
        before = stations.heights(self.scenario.terrain.station_height)[site]
        raised = stations.with_heights_as_heard(site, before).with_figure(HEIGHT, site, height)
        return self.set_sites(f"change a site's {HEIGHT.noun}", kind, raised)

    @_refusable
    def set_figures(self, kind: Kind, indices: Ints, values: dict[SiteFigure, float]) -> None:
        """Give sites figures of their own, or with NaN the usual ones again.

        Relays are those of the plan on screen, and a figure of its own pins one.
        """
        sites, shown = self.sites(kind), self._shown
        if kind is Kind.RELAY:
            indices, free = indices[indices < len(sites)], indices[indices >= len(sites)]
            is_own = not np.isnan([*values.values()]).all()
            if shown and is_own and len(free := free[free < len(shown.relays)]):
                indices = np.append(indices, len(sites) + np.arange(len(free)))
                sites = sites.extended(
                    new_pins(
                        self.scenario.rules, shown, self._nearest_allowed(shown.relays[free]), free
                    )
                )
        for figure, value in values.items():
            sites = sites.with_figure(figure, indices, value)
        what = next(iter(values)).noun if len(values) == 1 else "antenna and radio"
        self.set_sites(f"change a site's {what}", kind, sites)

    @_refusable
    def pin(self, index: int, place: Floats, gesture: Hashable = None, relay: int = -1) -> None:
        """Move pin `index` to `place`; the index after the last makes a new one.

        That keeps the name of the plan's `relay`, which in a gesture is the selected one.
        """
        rules, places = self.scenario.rules, self._nearest_allowed(place[None])
        if index < len(rules.pins):
            pins = rules.pins.moved(np.array([index]), places)
        else:
            shown, chosen = self._shown, self.document.selection.of(Kind.RELAY)
            if gesture is not None and len(chosen) == 1:
                relay = int(chosen[0])
            relays = np.array([relay if shown and relay < len(shown.relays) else -1])
            pins = rules.pins.extended(new_pins(rules, shown, places, relays))
        self.set_sites("pin a relay", Kind.RELAY, pins, gesture)

    @_refusable
    def pin_all(self, places: Floats, gesture: Hashable = None) -> None:
        """Pin relays at `places`. Those of the plan that stand there keep their names."""
        rules, shown = self.scenario.rules, self._shown
        relays = shown.relay_sites.rows_at(places) if shown else np.full(len(places), -1)
        if len(places):
            pins = rules.pins.extended(
                new_pins(rules, shown, self._nearest_allowed(places), relays)
            )
            text = "pin a relay" if len(places) == 1 else f"pin {len(places):,} relays"
            self.set_sites(text, Kind.RELAY, pins, gesture)

    def delete(self, selection: Selection) -> None:
        """Delete the selected sites or zones, or unpin the selected relays."""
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
        """Add a keep-out zone with these corners under the next free name, and select it."""
        taken = {zone.name for zone in self._zones}
        name = next(f"Zone {n}" for n in range(1, len(taken) + 2) if f"Zone {n}" not in taken)
        self.add_zones([self._zone(name, [[corners]])])
        self.document.select(Selection(Kind.ZONE, np.array([len(self._zones) - 1])))

    @_refusable
    def draw(self, sketch: Drawn, corners: Floats) -> None:
        """Add the zone, area, route, land or way that was drawn with these corners."""
        if sketch is Drawn.ZONE:
            self.draw_zone(corners)
            return
        corners = self.scenario.surface.unwrapped(corners)
        drawn = (
            Shapes((self._zone("", [[corners]]),)) if sketch.is_closed else Shapes(lines=(corners,))
        )
        with_drawn = (
            with_drawn_target if sketch in (Drawn.AREA, Drawn.ROUTE) else with_allowed_shapes
        )
        before = self.scenario.target
        self.change(f"draw {sketch.value}", **with_drawn(self.scenario, drawn))
        if before and (now := self.scenario.target) and now.noun != before.noun:
            self.noticed.emit(
                f"Relays now cover {now.noun}, and not {before.noun}. Undo goes back."
            )

    @_refusable
    def reshape_zone(self, index: int, polygons: list[list[Floats]], gesture: Hashable) -> None:
        zone = self._zone(self._zones[index].name, polygons)
        self._change_rules("reshape a zone", gesture, zones=self._with_zone(index, zone))

    def restrict_to_candidates(self, only: bool) -> None:
        self._change_rules("change where relays may stand", None, only_candidates=only)

    def keep_on_land(self, on_land: bool) -> None:
        self._change_rules("change where relays may stand", None, on_land=on_land)

    def set_role(self, indices: Ints, role: Role) -> None:
        stations = self.scenario.stations.with_role(indices, role)
        self.change(f"change the role of {counted(len(indices), 'station')}", stations=stations)

    @_refusable
    def change_network(self, /, gesture: Hashable = None, **fields: Any) -> None:
        """Change these fields of the rules, and apply network rules that were set aside."""
        before = self.scenario
        changes: dict[str, Any] = {"rules": replace(before.rules, **fields)}
        if not before.question.network_rules:
            changes["question"] = replace(before.question, network_rules=True, algorithm="best")
        self.change("change the network rules", gesture, **changes)

    @property
    def _shown(self) -> Plan | None:
        """The plan on screen, which may be for a moment ago."""
        runner = self.document.runner
        return runner.outcome.plan if runner and runner.outcome else None

    def _nearest_allowed(self, places: Floats) -> Floats:
        if not self.scenario.rules.restrict_area:
            return places
        return np.array(list(map(self.scenario.allowed_area().nearest_allowed, places)))

    @property
    def _zones(self) -> tuple[Zone, ...]:
        return self.scenario.rules.zones

    def _zone(self, name: str, polygons: list[list[Floats]]) -> Zone:
        """Return a zone of these polygons, and pass on any notice about how it was mended."""
        zone, notice = Zone.of(name, polygons, self.scenario.geographic)
        if notice:
            self.noticed.emit(notice)
        return zone

    def _with_zone(self, index: int, zone: Zone) -> tuple[Zone, ...]:
        return (*self._zones[:index], zone, *self._zones[index + 1 :])

    def _change_rules(self, text: str, gesture: Hashable, **fields: Any) -> None:
        self.change(text, gesture, rules=replace(self.scenario.rules, **fields))
