"""The plan as CSV: one table of sites, one of links."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from planner.errors import PlannerError
from planner.files import roles
from planner.files.spreadsheet import write_csv
from planner.files.writers.contents import link_batches, link_fields, site_fields, site_groups
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_Batches = Iterator[Sequence[Sequence[object]]]


def write_sites_csv(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    write_csv(path, _site_rows(scenario, plan))


def write_links_csv(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    if plan is None:
        raise PlannerError("There is no plan yet, so there are no links to export.")
    write_csv(path, _link_rows(scenario, plan))


def _axes(scenario: Scenario) -> tuple[str, str]:
    return ("longitude", "latitude") if scenario.geographic else ("x", "y")


def _site_rows(scenario: Scenario, plan: Plan | None) -> _Batches:
    zones, fields = scenario.rules.zones, site_fields(scenario)
    yield [["name", *_axes(scenario), roles.FIELD, *fields, *(["outline"] if zones else [])]]
    no_outline = [None] if zones else []
    for role, batches in site_groups(scenario, plan):
        for sites in batches:
            yield [(*site, role, *figures.values(), *no_outline) for *site, figures in sites]
    for zone in zones:
        yield [(zone.name, None, None, roles.ZONE, *[None] * len(fields), zone.outline.wkt)]


def _link_rows(scenario: Scenario, plan: Plan) -> _Batches:
    unit = "m" if scenario.geographic else scenario.unit
    ends = [f"{end}_{axis}" for end in ("from", "to") for axis in _axes(scenario)]
    length = f"length_{unit}".rstrip("_")
    yield [["from", "to", length, "bearing", "bottleneck", *ends, *link_fields(plan)]]
    for links in link_batches(scenario, plan):
        yield [
            (
                link.start_name,
                link.end_name,
                link.length,
                round(link.bearing, 4) % 360,
                "yes" if link.is_bottleneck else "no",
                *link.start,
                *link.end,
                *link.figures.values(),
            )
            for link in links
        ]
