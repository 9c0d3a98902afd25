"""The plan as GeoJSON (RFC 7946)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from planner.files import roles
from planner.files.atomic import write_text
from planner.files.writers import contents
from planner.files.writers.contents import Link, Properties
from planner.files.writers.json_text import Rows, compact, json_document
from planner.files.writers.statement import plan_fields, statement, titled
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_Object = dict[str, Any]


def write_geojson(path: Path, scenario: Scenario, plan: Plan | None) -> None:
    """Write the sites, links and zones as a GeoJSON file."""
    features = Rows(list(map(compact, batch)) for batch in _features(scenario, plan))
    write_text(path, json_document(_collection(scenario, plan, features)))


def feature_collection(scenario: Scenario, plan: Plan) -> _Object:
    """Return the sites, links and zones as a GeoJSON object; on a plane, in its x and y."""
    features = [feature for batch in _features(scenario, plan) for feature in batch]
    return _collection(scenario, plan, features)


def _collection(scenario: Scenario, plan: Plan | None, features: Rows | list[_Object]) -> _Object:
    said = {"description": statement(scenario, plan)} if plan else {}
    return {"type": "FeatureCollection", **said, "features": features}


def _features(scenario: Scenario, plan: Plan | None) -> Iterator[list[_Object]]:
    """Yield the sites, links and zones as batches of GeoJSON features."""
    whole = plan_fields(scenario, plan)
    for role, batches in contents.site_groups(scenario, plan):
        more = whole if role in (roles.PIN, roles.RELAY) else {}
        for sites in batches:
            yield [
                _feature(name, role, "Point", [(x, y)], {**figures, **cells, **more})
                for name, x, y, figures, cells in sites
            ]
    for links in contents.link_batches(scenario, plan):
        yield [_link(link, scenario, whole) for link in links]
    for zone in scenario.rules.zones:
        polygons = contents.closed_polygons(zone, scenario.surface)
        yield [_feature(zone.name, roles.ZONE, "Polygon", polygons, {})]
    for name, _, figures, lines in contents.uncovered_stretches(scenario, plan):
        yield [_feature(name, roles.STRETCH, "LineString", lines, {**figures})]


def _link(link: Link, scenario: Scenario, whole: Properties) -> _Object:
    """Return a link as a GeoJSON feature, with the figures of the `whole` plan too."""
    figures = {
        "from": link.start_name,
        "to": link.end_name,
        titled("length", scenario): link.length,
        "bearing": link.bearing,
        "bottleneck": link.is_bottleneck,
        **link.figures,
        **whole,
    }
    return _feature(link.name, roles.LINK, "LineString", contents.courses(link, scenario), figures)


def _feature(name: str, role: str, shape: str, parts: list[Any], more: _Object) -> _Object:
    """Return a GeoJSON feature of one `shape`, or of its Multi kind if it has several parts."""
    geometry = (
        {"type": shape, "coordinates": parts[0]}
        if len(parts) == 1
        else {"type": f"Multi{shape}", "coordinates": parts}
    )
    properties = {"name": name, roles.FIELD: role, **more}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
