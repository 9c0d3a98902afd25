"""The plan as GPX 1.1: a waypoint for each site, and a track round each zone."""

from collections.abc import Iterator
from pathlib import Path

from planner.files import roles
from planner.files.atomic import write_text
from planner.files.writers.contents import GENERATOR, map_polygons, site_groups
from planner.files.writers.xml_text import XML_DECLARATION, decimal, escaped
from planner.model.plan import Plan
from planner.model.scenario import Scenario


def write_gpx(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    write_text(path, _pieces(scenario, plan))


def _pieces(scenario: Scenario, plan: Plan | None) -> Iterator[str]:
    yield XML_DECLARATION
    yield f'<gpx version="1.1" creator="{GENERATOR}" xmlns="http://www.topografix.com/GPX/1/1">\n'
    for role, batches in site_groups(scenario, plan):
        for sites in batches:
            yield "".join(
                f"  <wpt {_place(x, y)}>{_label(name, role)}</wpt>\n" for name, x, y in sites
            )
    for zone in scenario.rules.zones:
        yield f"  <trk>{_label(zone.name, roles.ZONE)}\n"
        for polygon in map_polygons(zone):
            for ring in polygon:
                corners = "".join(f"<trkpt {_place(x, y)}/>" for x, y in ring)
                yield f"    <trkseg>{corners}</trkseg>\n"
        yield "  </trk>\n"
    yield "</gpx>\n"


def _label(name: str, role: str) -> str:
    return f"<name>{escaped(name)}</name><type>{role}</type>"


def _place(longitude: float, latitude: float) -> str:
    # The schema's longitudes stop short of +180.
    return f'lat="{decimal(latitude)}" lon="{decimal(-180.0 if longitude == 180 else longitude)}"'
