"""The plan as GPX 1.1: sites are waypoints, zones and dead stretches tracks, and links routes."""

from collections.abc import Iterator
from pathlib import Path

from planner.files import roles
from planner.files.atomic import write_text
from planner.files.writers import contents
from planner.files.writers.contents import GENERATOR, Link, Properties, closed_polygons, site_groups
from planner.files.writers.statement import statement
from planner.files.writers.xml_text import XML_DECLARATION, decimal, escaped, quoted
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_OUR_NAMESPACE = "urn:relay-planner:gpx:1"


def write_gpx(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write the sites, the zones and any links judged on terrain as a GPX file."""
    write_text(path, _pieces(scenario, plan))


def _pieces(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    """Yield the text of a GPX file: sites as waypoints, links as routes and zones as tracks."""
    yield XML_DECLARATION
    yield f'<gpx version="1.1" creator="{GENERATOR}" xmlns="http://www.topografix.com/GPX/1/1">\n'
    if plan:
        yield f"  <metadata><desc>{escaped(statement(scenario, plan))}</desc></metadata>\n"
    for role, batches in site_groups(scenario, plan):
        for sites in batches:
            yield "".join(_waypoint(scenario, role, site) for site in sites)
    if scenario.ground:
        for links in contents.link_batches(scenario, plan):
            yield "".join(_route(link, scenario) for link in links)
    for zone in scenario.rules.zones:
        rings = [ring for polygon in closed_polygons(zone) for ring in polygon]
        yield _track(_label(zone.name, roles.ZONE), rings)
    for name, text, figures, lines in contents.uncovered_stretches(scenario, plan):
        yield _track(_label(name, roles.STRETCH, text) + _extensions(figures, {}), lines)
    yield "</gpx>\n"


def _track(label: str, lines: list[list[contents.Position]]) -> str:
    segments = ("".join(f"<trkpt {_place(x, y)}/>" for x, y in line) for line in lines)
    body = "".join(f"    <trkseg>{corners}</trkseg>\n" for corners in segments)
    return f"  <trk>{label}\n{body}  </trk>\n"


def _waypoint(scenario: Scenario, role: str, site: contents.Site) -> str:
    name, x, y, figures, cells = site
    ground = figures.get(contents.GROUND)
    elevation = "" if ground is None else f"<ele>{ground}</ele>"
    label = _label(name, role, contents.site_text(figures, scenario.height_format))
    return f"  <wpt {_place(x, y)}>{elevation}{label}{_extensions(figures, cells)}</wpt>\n"


def _route(link: Link, scenario: Scenario) -> str:
    label = _label(link.name, roles.LINK, contents.link_text(link, scenario))
    ends = f"<rtept {_place(*link.start)}/><rtept {_place(*link.end)}/>"
    return f"  <rte>{label}{_extensions(link.figures, {})}{ends}</rte>\n"


def _label(name: str, role: str, text: str = "") -> str:
    description = text and f"<desc>{text}</desc>"
    return f"<name>{escaped(name)}</name>{description}<type>{role}</type>"


def _extensions(figures: Properties, cells: Properties) -> str:
    """Return a site's figures and further cells as GPX extensions; empty if it has none."""
    elements = "".join(
        f'<planner:{name} xmlns:planner="{_OUR_NAMESPACE}">{value}</planner:{name}>'
        for name, value in figures.items()
        if value is not None
    )
    if columns := "".join(
        f"<planner:column name={quoted(heading)}>{escaped(str(cell))}</planner:column>"
        for heading, cell in cells.items()
        if cell
    ):
        elements += f'<planner:columns xmlns:planner="{_OUR_NAMESPACE}">{columns}</planner:columns>'
    return elements and f"<extensions>{elements}</extensions>"


def _place(longitude: float, latitude: float) -> str:
    # The schema's longitudes stop short of +180.
    return f'lat="{decimal(latitude)}" lon="{decimal(-180.0 if longitude == 180 else longitude)}"'
