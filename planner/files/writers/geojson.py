"""The plan as GeoJSON (RFC 7946)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from planner.files import roles
from planner.files.atomic import write_text
from planner.files.writers.contents import Link, link_batches, map_lines, map_polygons, site_groups
from planner.files.writers.json_text import Rows, compact, json_document
from planner.model.plan import Plan
from planner.model.scenario import Scenario


def write_geojson(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    features = Rows(_features(scenario, plan))
    write_text(path, json_document({"type": "FeatureCollection", "features": features}))


def _features(scenario: Scenario, plan: Plan | None) -> Iterator[list[str]]:
    for role, batches in site_groups(scenario, plan):
        for sites in batches:
            yield [_feature(name, role, "Point", [(x, y)], **more) for name, x, y, more in sites]
    for links in link_batches(scenario, plan):
        yield [_link(link, scenario.question.metric) for link in links]
    for zone in scenario.rules.zones:
        yield [_feature(zone.name, roles.ZONE, "Polygon", map_polygons(zone))]


def _link(link: Link, metric: str) -> str:
    figures = {
        "from": link.start_name,
        "to": link.end_name,
        "length_m": link.length,
        "bearing": link.bearing,
        "bottleneck": link.is_bottleneck,
        **link.figures,
    }
    return _feature(link.name, roles.LINK, "LineString", map_lines(link, metric), **figures)


def _feature(name: str, role: str, shape: str, parts: list[Any], **more: object) -> str:
    geometry = (
        {"type": shape, "coordinates": parts[0]}
        if len(parts) == 1
        else {"type": f"Multi{shape}", "coordinates": parts}
    )
    properties = {"name": name, roles.FIELD: role, **more}
    return compact({"type": "Feature", "properties": properties, "geometry": geometry})
