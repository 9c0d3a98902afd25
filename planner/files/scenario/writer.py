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
from planner.files.scenario.format import FORMAT, PLAN_FIELDS, VERSION
from planner.files.scenario.ground import ground_members
from planner.files.scenario.shapes import shape_members, target_members, zone_rows
from planner.files.writers.json_text import Rows, compact, figure_rows, json_document, site_rows
from planner.model.naming import named
from planner.model.plan import Plan
from planner.model.rules import Rules
from planner.model.scenario import Backdrop, Scenario
from planner.terrain.measurements import Measurements

_PLAIN_RULES = ("on_land", "relays_only", "max_hops", "survive", "separation")


def save_scenario(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write the scenario and its plan in the newest version of the format."""
    write_text(path, _text(scenario, plan))


def _text(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    members = {
        "format": FORMAT,
        "version": VERSION,
        "description": scenario.description,
        "geographic": scenario.geographic,
        "unit": scenario.unit,
        "question": scenario.question.fields,
        "variants": Rows([[compact(variant.fields) for variant in scenario.variants]]),
        "radio": asdict(scenario.radio),
        "station_height": scenario.terrain.station_height,
        "relay_height": scenario.terrain.relay_height,
        "surroundings": scenario.terrain.surroundings,
        "stations": site_rows(scenario.stations),
        "rules": _rules(scenario.rules),
        "measurements": _measurements(scenario.terrain.measurements),
        "target": scenario.target and target_members(scenario.target),
        "receiver": asdict(scenario.receiver),
        "plan": plan and _plan(scenario, plan),
        "backdrop": scenario.backdrop and _backdrop(scenario.backdrop),
        "ground": scenario.ground and ground_members(scenario.ground),
    }
    return json_document(members)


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
    } | {name: getattr(rules, name) for name in _PLAIN_RULES}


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
        "steinerized": float(scenario.goal.score(plan.steinerized)),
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
