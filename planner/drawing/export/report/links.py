"""The report's table of links: their lengths and bearings, and on terrain how each fares."""

import numpy as np

from planner.drawing.export.report.pages import QUIET, STRONG, Column, Pages, Row
from planner.drawing.grades import grade_and_margin
from planner.drawing.wording.profile import LinkProfile, finding
from planner.geometry.arrays import Ints
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.tables import LinkTable
from planner.model.units import counted
from planner.terrain.radio import Grade

MOST_LINKS, _MOST_EXPLAINED = 2_000, 300


def write_links(pages: Pages, scenario: Scenario, plan: Plan) -> None:
    """Add the table of links, with what is wrong with each one that is not good."""
    heard = int(plan.forecast.is_heard.sum()) if plan.forecast else 0  # they come last
    if not (count := len(plan.links) - heard):
        return
    table, first = LinkTable(scenario, plan, on_the_ground=True), slice(min(MOST_LINKS, count))
    said = f"The {'weakest' if plan.forecast else 'longest'} come first. "
    said += f"Bearings are clockwise from {scenario.surface.north}."
    said += f" The CSV export also has {counted(heard, 'heard link')}." if heard else ""
    if plan.metric == "rectilinear":
        said += " Lengths are along the grid, and bearings along the straight line."
    pages.heading("Links", 80)
    pages.text(said, QUIET)
    lengths = table.lengths(first)
    cells = [table.names(first, end).tolist() for end in (0, 1)]
    cells.append(list(map(scenario.length_format, lengths)))
    cells += [list(map(bearing_text, table.bearings(first, end), lengths)) for end in (0, 1)]
    columns = [Column("From"), Column("To")]
    columns += [Column(title, True) for title in ("Length", "Bearing", "Bearing back")]
    findings = {}
    if plan.forecast:
        forecast, radio = table.forecast(first), scenario.radio
        cells.append([grade_and_margin(forecast, row, radio) for row in range(len(lengths))])
        columns.append(Column("Path loss and margin"))
        for row in np.flatnonzero(forecast.grades(radio) != Grade.GOOD)[:_MOST_EXPLAINED].tolist():
            link = link_profile(scenario, plan, plan.links[table.order[row]])
            findings[row] = [(finding(link, scenario.length_format), QUIET)]
    rows = enumerate(zip(*cells, strict=True))
    pages.table(columns, [Row(texts, findings.get(row, ())) for row, texts in rows])
    if count > MOST_LINKS:
        left = counted(count - MOST_LINKS, "more link")
        pages.text(f"This list is cut short: it leaves out {left}. The CSV export has all.", STRONG)


def link_profile(scenario: Scenario, plan: Plan, link: Ints) -> LinkProfile:
    """Return the profile from the first to the second of two of a plan's nodes."""
    start, end = (plan.node_name(scenario.stations, node)[:60] for node in link.tolist())
    model = scenario.path_loss_in(plan)
    return LinkProfile.of(model, plan.relay_sites, link, (start, end), scenario.height_format)


def bearing_text(bearing: float, length: float) -> str:
    """Return a link's bearing in degrees, or a dash if it has no length."""
    return f"{round(bearing, 1) % 360:.1f}°" if length else "–"
