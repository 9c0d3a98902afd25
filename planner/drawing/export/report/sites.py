"""The report's table of sites: where to build, and how high."""

import re

import numpy as np

from planner.drawing.export.report.pages import ALARM, QUIET, STRONG, Column, Pages, Row
from planner.drawing.wording.summary import relay_figures
from planner.files.chunks import names_of
from planner.files.writers.contents import ANTENNA, site_fields
from planner.model.places.heard import LAST_HEARD, NODE_ID
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import BLUR, HEARD_AT
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.tables import SiteTable
from planner.model.units import counted

MOST_SITES = 1_000  # of each kind
MISPLACED = "Breaks a rule: no relay may stand here."
ROLES = "Station", "Gateway", "Client", "Optional repeater"  # by `Role`
_LONGEST_CELL = 300
_OF_A_NODE = NODE_ID, LAST_HEARD, BLUR, HEARD_AT


def write_sites(pages: Pages, scenario: Scenario, plan: Plan | None) -> None:
    """Add the table of relays and stations to the report."""
    relay_table = SiteTable.of_relays(scenario, plan)
    stations, relays, ground = scenario.stations, relay_table.sites, scenario.ground
    has_masts = ANTENNA in site_fields(scenario, plan)
    surface = scenario.surface
    axes, style = [surface.axes[axis] for axis in surface.listed_axes], surface.coordinate_style
    datum = "Positions are in degrees, on WGS84."
    if not surface.geographic:
        axes = list(map(scenario.length_format.titled, axes))
        style, datum = _plane_style(scenario), ""
    show = scenario.height_format
    figures = [*axes, *map(show.titled, ["Ground"] * bool(ground) + ["Antenna"] * has_masts)]
    further = relay_figures(scenario, plan, MOST_SITES) if plan else {}
    figures += further
    pages.heading("Sites")
    said = [
        datum,
        "Ground is above sea level, from the elevation." if ground else "",
        "Antenna heights are above the ground." if has_masts else "",
        "A relay adds what no other site covers." if plan and plan.cover else "",
    ]
    pages.text(" ".join(filter(None, said)), QUIET)

    def rows(table: SiteTable, roles: list[str]) -> list[Row]:
        sites, first = table.sites, slice(0, len(roles))
        places = sites.points[first, surface.listed_axes]
        columns = [names_of(sites, first), roles]
        columns += [[format(value, "z" + style) for value in axis] for axis in places.T.tolist()]
        if ground:
            heights = show.in_unit(table.elevations(first))
            columns.append(["unknown" if np.isnan(z) else f"{z:z,.0f}" for z in heights])
        if has_masts:
            masts = table.stated(HEIGHT, first)
            columns.append(
                ["–" if np.isnan(mast) else f"{show.figure(mast):.4g}" for mast in masts]
            )
        columns += [own if sites is relays else [""] * len(roles) for own in further.values()]
        return [
            Row(cells, [(own_cells(table, index), QUIET)])
            for index, cells in enumerate(zip(*columns, strict=True))
        ]

    listed = rows(relay_table, ["Relay"] * min(len(relays), MOST_SITES))
    for index in plan.misplaced[plan.misplaced < MOST_SITES].tolist() if plan else ():
        listed[index] = listed[index]._replace(below=[(MISPLACED, ALARM), *listed[index].below])
    listed.sort(key=lambda row: natural_sort_key(row.cells[0]))
    roles = [ROLES[role] for role in scenario.traffic[:MOST_SITES].tolist()]
    for stations_so, remark in (
        ((plan.raised, "mast to raise"), (plan.left_out, "left out")) if plan else ()
    ):
        for index in stations_so[stations_so < MOST_SITES].tolist():
            roles[index] += f", {remark}"
    listed += rows(SiteTable.of_stations(scenario, plan), roles)
    titles = [Column("Site"), Column("Role"), *(Column(title, True) for title in figures)]
    pages.table(titles, listed)
    counts = (len(relays) - MOST_SITES, "more relay"), (len(stations) - MOST_SITES, "more station")
    if left := " and ".join(counted(count, noun) for count, noun in counts if count > 0):
        pages.text(f"This list is cut short: it leaves out {left}. The CSV export has all.", STRONG)


def _plane_style(scenario: Scenario) -> str:
    """Return the format that gives coordinates to a hundred-thousandth of the stations' span."""
    points = scenario.stations.points
    span = float(np.ptp(points, axis=0).max()) if len(points) else 0.0
    return f".{max(5 - int(np.floor(np.log10(span))), 0)}f" if span > 1e-9 else ".10g"


def own_cells(table: SiteTable, index: int) -> str:
    """Return one site's own figures and further columns, as a line of text."""
    sites, show = table.sites, table.scenario.height_format

    def short(text: str) -> str:
        return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"

    cells = [
        (figure.noun.capitalize(), figure.text(values[index], show))
        for figure, values in sites.own_figures.items()
        if figure is not HEIGHT and not np.isnan(values[index])
    ]
    told = _OF_A_NODE if LAST_HEARD in sites.columns else sites.columns  # an export has dozens
    cells += [(it, str(column[index])) for it, column in sites.columns.items() if it in told]
    return "  ·  ".join(f"{heading}: {short(cell)}" for heading, cell in cells if cell)


def natural_sort_key(name: str) -> str:
    """Return a key that sorts names by their numbers, so that R2 comes before R10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())
