"""The plan as CSV: one table of sites, one of links."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from planner.errors import PlannerError
from planner.files import roles
from planner.files.spreadsheet import write_csv
from planner.files.writers.contents import (
    link_batches,
    link_fields,
    own_headings,
    site_fields,
    site_groups,
)
from planner.files.writers.statement import plan_fields, titled
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_Batches = Iterator[Sequence[Sequence[object]]]


def write_sites_csv(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write a CSV file with a row for each station, relay, candidate site and zone."""
    write_csv(path, _site_rows(scenario, plan))


def write_links_csv(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write a CSV file with a row for each link, the worst first. It needs a plan."""
    if plan is None:
        raise PlannerError("There is no plan yet, so there are no links to export.")
    write_csv(path, _link_rows(scenario, plan))


def _axes(scenario: Scenario) -> list[str]:
    return [axis.lower() for axis in scenario.surface.axes]


def _site_rows(scenario: Scenario, plan: Plan | None) -> _Batches:
    """Yield the sites' CSV rows in batches: the header, the sites, and then the zones."""
    zones, fields = scenario.rules.zones, site_fields(scenario, plan)
    own, whole = own_headings(scenario).values(), plan_fields(scenario, plan)
    further = [*fields, *own, *whole, *([roles.OUTLINE] if zones else [])]
    yield [["name", *_axes(scenario), roles.FIELD, *further]]
    # Where it can, it stays off the stations' rows, which an import keeps.
    bearers = (roles.PIN, roles.RELAY) if plan and len(plan.relays) else (roles.STATION,)
    for role, batches in site_groups(scenario, plan):
        more = whole if role in bearers else {}
        for sites in batches:
            yield [
                (name, x, y, role, *map({**figures, **cells, **more}.get, further))
                for name, x, y, figures, cells in sites
            ]
    for zone in zones:
        yield [(zone.name, None, None, roles.ZONE, *[None] * (len(further) - 1), zone.outline.wkt)]


def _link_rows(scenario: Scenario, plan: Plan) -> _Batches:
    """Yield the links' CSV rows in batches, after the header."""
    ends = [f"{end}_{axis}" for end in ("from", "to") for axis in _axes(scenario)]
    length, whole = titled("length", scenario), plan_fields(scenario, plan)
    yield [["from", "to", length, "bearing", "bottleneck", *ends, *link_fields(plan), *whole]]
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
                *whole.values(),
            )
            for link in links
        ]
