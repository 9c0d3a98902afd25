"""Writes the scenario file."""

import base64
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from planner.files.atomic import write_text
from planner.files.chunks import names_of, stretches
from planner.files.scenario.format import FORMAT, PLAN_FIELDS
from planner.files.scenario.ground import ground_members
from planner.files.scenario.shapes import shape_members, target_members, zone_rows
from planner.files.writers.json_text import Rows, compact, figure_rows, json_document, site_rows
from planner.model.checker import undeclared_faults
from planner.model.naming import named
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.rules import Rules
from planner.model.scenario import Backdrop, Scenario
from planner.model.site_figures import HEIGHT
from planner.model.sites import Role
from planner.model.target import Receiver
from planner.terrain.measurements import Measurements

# What version 2 added, wherever it stands.
_ADDED_AT_TOP = ("radio", "station_height", "relay_height", "ground")
_ADDED_RULES = ("on_land", "relays_only", "max_hops", "survive", "separation")
_ADDED_TO_PLAN = ("losses", "names", "broken", "tolerance")
_FOR_COVER = ("target", "receiver", "cover", "share", "unlinked", "covered_bound")
# The version that brought each field. An older planner refuses a field that it does not know.
_SINCE = dict.fromkeys(
    (*_ADDED_AT_TOP, *_ADDED_RULES, "max_loss", "network_rules", *_ADDED_TO_PLAN), 2
) | {"surroundings": 3, "measurements": 3}
_SINCE |= dict.fromkeys((*_FOR_COVER, "within", "within_distance"), 4)


def save_scenario(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """A plan that does not answer the scenario is left out: it would stop the file from opening."""
    if plan is not None and undeclared_faults(scenario, plan):
        plan = None
    write_text(path, _text(scenario, plan))


def _text(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    stored = plan and _plan(scenario, plan)
    # The lowest version that holds it all, which older planners then open too.
    version = 3 if _needs_version_3(scenario) else 1 + _needs_version_2(scenario, stored or {})
    version = 4 if _needs_version_4(scenario) else version

    def in_version(members: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in members.items() if _SINCE.get(name, 1) <= version}

    def question(asked: Question) -> dict[str, Any]:
        return in_version(asdict(asked))

    members = {
        "format": FORMAT,
        "version": version,
        "description": scenario.description,
        "geographic": scenario.geographic,
        "unit": scenario.unit,
        "question": question(scenario.question),
        "variants": Rows([[compact(question(variant)) for variant in scenario.variants]]),
        "radio": asdict(scenario.radio),
        "station_height": scenario.station_height,
        "relay_height": scenario.relay_height,
        "surroundings": scenario.surroundings,
        "stations": site_rows(scenario.stations),
        "rules": in_version(_rules(scenario.rules)),
        "measurements": _measurements(scenario.measurements),
        "target": scenario.target and target_members(scenario.target),
        "receiver": asdict(scenario.receiver),
        "plan": stored and in_version(stored),
        "backdrop": scenario.backdrop and _backdrop(scenario.backdrop),
        "ground": scenario.ground and ground_members(scenario.ground),
    }
    return json_document(in_version(members))


def _needs_version_2(scenario: Scenario, stored_plan: dict[str, Any]) -> bool:
    plain, rules = Scenario(), scenario.rules
    return (
        any(getattr(scenario, name) != getattr(plain, name) for name in _ADDED_AT_TOP)
        or any(getattr(rules, name) for name in _ADDED_RULES)
        or any(map(stored_plan.get, ("names", "broken", "tolerance")))
        or any(
            asked.on_terrain or not asked.network_rules
            for asked in (scenario.question, *scenario.variants)
        )
        or any(
            sites.own_figures or sites.roles.any() or sites.columns
            for sites in (scenario.stations, rules.candidates, rules.pins)
        )
    )


def _needs_version_3(scenario: Scenario) -> bool:
    every = scenario.stations, scenario.rules.candidates, scenario.rules.pins
    return (
        scenario.surroundings is not None
        or bool(len(scenario.measurements))
        or Role.STANDING in scenario.stations.roles
        or any(figure is not HEIGHT for sites in every for figure in sites.own_figures)
    )


def _needs_version_4(scenario: Scenario) -> bool:
    rules, questions = scenario.rules, (scenario.question, *scenario.variants)
    return (
        bool(scenario.target or rules.within or rules.within_distance)
        or scenario.receiver != Receiver()
        or any(asked.share or asked.unlinked for asked in questions)
    )


def _measurements(measurements: Measurements) -> Rows:
    table = measurements.table
    return Rows(list(map(compact, table[rows].tolist())) for rows in stretches(len(table)))


def _rules(rules: Rules) -> dict[str, Any]:
    return {
        "zones": zone_rows(rules.zones),
        "candidates": site_rows(rules.candidates),
        "only_candidates": rules.only_candidates,
        "pins": site_rows(rules.pins),
        "within": rules.within and shape_members(rules.within),
        "within_distance": rules.within_distance,
    } | {name: getattr(rules, name) for name in _ADDED_RULES}


def _plan(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    relays = (
        [f"[{x!r}, {y!r}]" for x, y in zip(*plan.relays[rows].T.tolist(), strict=True)]
        for rows in stretches(len(plan.relays))
    )
    links = (
        [
            f"[{start}, {end}, {length!r}]"
            for start, end, length in zip(
                *plan.links[rows].T.tolist(), plan.lengths[rows].tolist(), strict=True
            )
        ]
        for rows in stretches(len(plan.links))
    )
    return {name: getattr(plan, name) for name in PLAN_FIELDS} | {
        "steinerized": float(scenario.question.goal.score(plan.steinerized)),
        "notes": plan.notes,
        "stats": {name: value for name, value in plan.stats.items() if math.isfinite(value)},
        "misplaced": plan.misplaced.tolist(),
        "broken": plan.broken,
        "relays": Rows(relays),
        "names": _names(scenario, plan),
        "links": Rows(links),
        "losses": None if plan.losses is None else figure_rows(plan.losses),
    }


def _names(scenario: Scenario, plan: Plan) -> Rows | None:
    """None if they are the names that the relays would be given afresh."""
    afresh = named(scenario, replace(plan, given_names=None))
    if afresh.given_names is plan.given_names or np.array_equal(
        afresh.relay_names, plan.relay_names
    ):
        return None
    sites = plan.relay_sites
    return Rows(list(map(compact, names_of(sites, rows))) for rows in stretches(len(sites)))


def _backdrop(backdrop: Backdrop) -> dict[str, Any]:
    return asdict(backdrop) | {"image": base64.b64encode(backdrop.image).decode("ascii")}
