"""Reads the scenario file, and trusts nothing in it."""

import base64
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from planner.errors import PlannerError
from planner.files.chunks import joined_sites, name_array
from planner.files.parsing.json_fields import JsonFields, number_rows, refuse, typed
from planner.files.parsing.json_stream import Packed, Packer
from planner.files.parsing.source import Source
from planner.files.scenario.format import FORMAT, PLAN_FIELDS, VERSION
from planner.files.scenario.ground import BLOCKS_PACKER, ground_from
from planner.files.scenario.migration import from_version_4
from planner.files.scenario.shapes import (
    SHAPE_PACKERS,
    receiver_from,
    shapes_from,
    target_from,
    unpacked,
)
from planner.files.scenario.sites import figures, pack_sites
from planner.files.site_list import SiteList
from planner.geometry.arrays import NO_POINTS, Floats, frozen
from planner.geometry.surface import Surface, surface_for
from planner.model.limits import MAX_COORDINATE, MAX_RELAYS, MAX_STATIONS
from planner.model.naming import named
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.rejudging import rejudged
from planner.model.rules import CANDIDATE_PREFIX, RELAY_PREFIX, Rules
from planner.model.scenario import Backdrop, Scenario
from planner.model.sites import TEXT, Names, Sites
from planner.model.terrain import Terrain
from planner.terrain.forecast import Forecast
from planner.terrain.measurements import COLUMNS, MAX_MEASUREMENTS, NO_MEASUREMENTS, Measurements
from planner.terrain.radio import FIGURES, UNCHOSEN_RADIO, Radio

_PLAN_LISTS = ("relays", "names", "links", "losses", "misplaced", "broken", "notes", "stats")


@dataclass(frozen=True)
class Saved:
    scenario: Scenario
    plan: Plan | None
    notices: tuple[str, ...] = ()

    @property
    def surface(self) -> Surface:
        return self.scenario.surface

    @property
    def site_list(self) -> SiteList:
        return SiteList(self.scenario.stations, self.scenario.geographic)


def is_scenario(document: Any) -> bool:
    return isinstance(document, dict) and document.get("format") == FORMAT


def scenario_from(document: Any, source: Source) -> Saved:
    """`document` was loaded from `source` with `SCENARIO_PACKERS`."""
    if source.guessed:
        raise PlannerError("A scenario file is UTF-8 text, and this is not. Save it as UTF-8.")
    version = typed(document.get("version"), int, "version")
    if version > VERSION:
        raise PlannerError(
            f"It is version {version} of the format, saved by a newer planner. This one reads "
            f"up to version {VERSION}."
        )
    if version < 1:
        refuse("version", "at least 1", version)
    top = JsonFields(
        document,
        "",
        [
            "format",
            "version",
            "plan",
            *_field_names(Scenario),
            *_field_names(Terrain),
            "geographic",
        ],
    )
    backdrop, stored = top.get("backdrop", dict, {}), top.get("plan", dict, {})
    ground, radio = top.get("ground", dict, {}), top.get("radio", dict, {})
    states_surroundings = top.members.get("surroundings") is not None
    scenario = Scenario(
        joined_sites(top.get("stations", Packed).parts),
        _question(top.get("question", dict, {}), "question"),
        surface_for(top.get("geographic", bool, False)),
        top.get("unit", str, ""),
        _rules(top.get("rules", dict, {})),
        tuple(
            _question(variant, f"variants, row {row}")
            for row, variant in enumerate(top.get("variants", list, []), 1)
        ),
        _backdrop(backdrop) if backdrop else None,
        top.get("description", str, ""),
        Terrain(
            ground_from(ground) if ground else None,
            _radio(radio) if radio else UNCHOSEN_RADIO,
            top.get("station_height", float, Terrain.station_height),
            top.get("relay_height", float, Terrain.relay_height),
            top.get("surroundings", float) if states_surroundings else Terrain.surroundings,
            Measurements(
                np.concatenate(
                    [NO_MEASUREMENTS.table, *top.get("measurements", Packed, Packed()).parts]
                )
            ),
        ),
        target_from(top.get("target", dict, {})),
        receiver_from(top.get("receiver", dict, {})),
    )
    if version < 5:
        scenario = from_version_4(scenario, states_surroundings)
    if not stored:
        return Saved(scenario, None)
    plan, notice = rejudged(scenario, _plan(stored, scenario))
    if plan and plan.given_names is None:
        plan = named(scenario, plan)
    return Saved(scenario, plan, (notice,) if notice else ())


def _field_names(model: type) -> list[str]:
    return [field.name for field in fields(model)]


def _question(value: Any, where: str) -> Question:
    members = JsonFields(value, where, list(Question().fields)).members
    for name, member in members.items():
        if isinstance(member, list | dict):
            refuse(f"{where}.{name}", "a single value", member)
    typed(members.get("network_rules", True), bool, f"{where}.network_rules")
    try:
        return Question.of(**members)
    except PlannerError as error:
        raise PlannerError(f"{where}: {error}") from None


def _radio(value: Any) -> Radio:
    radio = JsonFields(value, "radio", _field_names(Radio))
    return Radio(
        **{name: radio.get(name, float) for name in FIGURES if name != "noise"},
        noise=radio.get("noise", float, 0.0),
        aimed=radio.get("aimed", bool, False),
        preset=radio.get("preset", str, ""),
        typed_power=radio.get("typed_power", bool, True),
    )


def _rules(value: Any) -> Rules:
    rules = JsonFields(value, "rules", _field_names(Rules))

    def sites(name: str, prefix: str) -> Sites:
        return joined_sites(rules.get(name, Packed, Packed()).parts, prefix)

    def optional(name: str, kind: type) -> Any:
        return None if rules.members.get(name) is None else rules.get(name, kind)

    return Rules(
        unpacked(rules, "zones"),
        sites("candidates", CANDIDATE_PREFIX),
        rules.get("only_candidates", bool, False),
        sites("pins", RELAY_PREFIX),
        rules.get("on_land", bool, False),
        rules.get("relays_only", bool, False),
        optional("max_hops", int),
        rules.get("survive", bool, False),
        optional("separation", float),
        shapes_from(rules.get("within", dict, {}), "rules.within"),
        optional("within_distance", float),
    )


def _backdrop(value: Any) -> Backdrop:
    backdrop = JsonFields(value, "backdrop", _field_names(Backdrop))
    text = backdrop.get("image", str)
    try:
        image = base64.b64decode(text, validate=True)
    except ValueError:
        raise PlannerError("backdrop.image is not base64 text.") from None
    return Backdrop(image, *(backdrop.get(name, float) for name in ("left", "top", "pixel")))


def _plan(value: Any, scenario: Scenario) -> Plan:
    stored = JsonFields(value, "plan", [*PLAN_FIELDS, *_PLAN_LISTS])
    relays = np.concatenate([NO_POINTS, *stored.get("relays", Packed).parts])
    links = np.concatenate([np.empty((0, 3)), *stored.get("links", Packed).parts])

    def optional(name: str, kind: Any) -> Any:
        if stored.members.get(name) is None:
            return None
        return frozen(np.concatenate([np.empty(0, kind), *stored.get(name, Packed).parts]))

    def texts(name: str) -> tuple[str, ...]:
        return tuple(typed(text, str, f"plan.{name}") for text in stored.get(name, list, []))

    misplaced = [typed(index, int, "plan.misplaced") for index in stored.get("misplaced", list, [])]
    stats = stored.get("stats", dict, {})
    for name, number in stats.items():
        typed(number, float, f"plan.stats.{name[:40]}")
    plain: dict[str, Any] = {
        name: stored.get(name, kind)
        for name, kind in PLAN_FIELDS.items()
        if stored.members.get(name) is not None or name in ("algorithm", "metric", "lower_bound")
    }
    losses = optional("losses", float)
    ratio_2: Any = scenario.goal.scoring(plain.get("steinerized", 0.0))
    plan = Plan(
        relays,
        links[:, :2].astype(np.int64),
        links[:, 2].copy(),
        goal=scenario.goal,
        surface=scenario.surface,
        misplaced=np.array(misplaced, np.int64),
        notes=texts("notes"),
        stats=stats,
        forecast=None if losses is None else Forecast.of(losses),
        given_names=optional("names", TEXT),
        broken=texts("broken"),
        **(plain | {"steinerized": ratio_2}),
    )
    if faults := _field_faults(plan, plain):
        raise PlannerError(
            f'The stored plan is damaged: {faults[0]}. Remove the "plan" field to have it solved '
            "again."
        )
    return plan


def _field_faults(plan: Plan, plain: dict[str, Any]) -> list[str]:
    """Return what is wrong with the plan in itself, which no planner would have written."""
    reach = (180, 90) if plan.surface.geographic else 2 * MAX_COORDINATE
    if (np.abs(plan.relays) > reach).any():
        return ["a relay is out of bounds"]
    if not 0 <= plan.pinned <= plan.hubs <= len(plan.relays):
        return ["pinned and hubs do not count its relays"]
    if ((plan.misplaced < 0) | (plan.misplaced >= len(plan.relays))).any():
        return ["misplaced names a relay that it does not have"]
    return [
        f"{name} is negative"
        for name, kind in PLAN_FIELDS.items()
        if kind in (int, float) and plain.get(name, 0) < 0
    ]


def _pack_relays(items: list[Any], before: int) -> Floats:
    return number_rows(items, ("x", "y"), "plan.relays", before)


def _pack_names(items: list[Any], before: int) -> Names:
    for row, name in enumerate(items, before + 1):
        if not (name and isinstance(name, str)):
            refuse(f"plan.names, row {row:,}", "a name", name)
    return name_array(items)


def _pack_links(items: list[Any], before: int) -> Floats:
    links = number_rows(items, ("from", "to", "length"), "plan.links", before)
    ends = links[:, :2]
    wrong = ((ends % 1 != 0) | (np.abs(ends) > MAX_STATIONS + MAX_RELAYS)).any(axis=1)
    if wrong.any():
        row = before + int(wrong.argmax()) + 1
        raise PlannerError(f"plan.links, row {row:,} must start with two indices.")
    return links


def _pack_measurements(items: list[Any], before: int) -> Floats:
    return number_rows(items, tuple(COLUMNS), "measurements", before)


def _pack_losses(items: list[Any], before: int) -> Floats:
    return figures(items, "plan.losses", before, "the loss")


SCENARIO_PACKERS = {
    where: Packer(partial(pack_sites, where), MAX_STATIONS)
    for where in ("stations", "rules.candidates", "rules.pins")
} | {
    **SHAPE_PACKERS,
    "measurements": Packer(_pack_measurements, MAX_MEASUREMENTS),
    "plan.relays": Packer(_pack_relays, MAX_RELAYS),
    "plan.names": Packer(_pack_names, MAX_RELAYS),
    "plan.links": Packer(_pack_links, MAX_STATIONS + MAX_RELAYS),
    "plan.losses": Packer(_pack_losses, MAX_STATIONS + MAX_RELAYS),
    "ground.heights": BLOCKS_PACKER,
}
