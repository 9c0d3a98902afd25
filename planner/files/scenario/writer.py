"""Writes the scenario file."""

import base64
import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from planner.files.atomic import write_text
from planner.files.chunks import stretches
from planner.files.scenario.format import FORMAT, PLAN_FIELDS, VERSION
from planner.files.writers.json_text import Rows, compact, json_document, site_rows
from planner.model.checker import undeclared_faults
from planner.model.goal import Goal
from planner.model.plan import Plan
from planner.model.rules import Rules, Zone
from planner.model.scenario import Backdrop, Scenario


def save_scenario(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """A plan that does not answer the scenario is left out: it would stop the file from opening."""
    if plan is not None and undeclared_faults(scenario, plan):
        plan = None
    write_text(path, _text(scenario, plan))


def _text(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    return json_document(
        {
            "format": FORMAT,
            "version": VERSION,
            "description": scenario.description,
            "geographic": scenario.geographic,
            "unit": scenario.unit,
            "question": asdict(scenario.question),
            "variants": Rows([[compact(asdict(variant)) for variant in scenario.variants]]),
            "stations": site_rows(scenario.stations),
            "rules": _rules(scenario.rules),
            "plan": plan and _plan(plan, scenario.question.goal),
            "backdrop": scenario.backdrop and _backdrop(scenario.backdrop),
        }
    )


def _rules(rules: Rules) -> dict[str, Any]:
    return {
        "zones": Rows([_zone(zone)] for zone in rules.zones),
        "candidates": site_rows(rules.candidates),
        "only_candidates": rules.only_candidates,
        "pins": site_rows(rules.pins),
    }


def _zone(zone: Zone) -> str:
    polygons = [[ring.tolist() for ring in polygon] for polygon in zone.polygons]
    return compact({"name": zone.name, "polygons": polygons})


def _plan(plan: Plan, goal: Goal) -> dict[str, Any]:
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
        "steinerized": float(goal.score(plan.steinerized)),
        "notes": plan.notes,
        "stats": {name: value for name, value in plan.stats.items() if math.isfinite(value)},
        "misplaced": plan.misplaced.tolist(),
        "relays": Rows(relays),
        "links": Rows(links),
    }


def _backdrop(backdrop: Backdrop) -> dict[str, Any]:
    return asdict(backdrop) | {"image": base64.b64encode(backdrop.image).decode("ascii")}
