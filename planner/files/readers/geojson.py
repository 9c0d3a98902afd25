"""GeoJSON, by RFC 7946 and by the older form that names its grid."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.limits import MAX_NESTING
from planner.files.parsing.json_fields import described
from planner.files.parsing.json_stream import Packed, Packer
from planner.files.readers.collector import Collector, tidy
from planner.files.readers.coordinates import number as number_in
from planner.files.readers.headings import best_name
from planner.geometry.arrays import Floats
from planner.model.limits import MAX_RELAYS, MAX_STATIONS

_OTHER_SHAPES = {
    "linestring": "line",
    "multilinestring": "line",
    "polygon": "polygon",
    "multipolygon": "polygon",
}
_TYPES = {"feature", "point", "multipoint", "geometrycollection", *_OTHER_SHAPES}


def feature_packers(collector: Collector) -> dict[str, Packer]:
    """They hand the features of a collection, or of a bare list, to `collector` as they arrive."""

    def pack(features: list[Any], before: int) -> None:
        for number, feature in enumerate(features, before + 1):
            _feature(feature, number, collector)

    return dict.fromkeys(("features", ""), Packer(pack, MAX_STATIONS + MAX_RELAYS))


def finish_geojson(document: Any, collector: Collector) -> int | None:
    """Collects what the packers did not. Returns the EPSG code of its grid, if it names one."""
    features = document.get("features") if isinstance(document, dict) else document
    if isinstance(features, Packed):
        features.require_sound()
    elif _type(document) in _TYPES:
        _feature(document, 1, collector)
    else:
        raise PlannerError(
            'It is JSON, but neither a scenario (no "format" field says so) nor GeoJSON (it has '
            'no list of "features").'
        )
    return _grid(document.get("crs")) if isinstance(document, dict) else None


def _grid(crs: Any) -> int | None:
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict):
        return None
    name = _text(properties.get("name") or properties.get("code"))
    if "CRS84" in name.upper():
        return None
    code = re.search(r"(?<!\d)\d{4,6}$", name.strip())
    if not code:
        raise PlannerError(f"Its crs, {brief(name)}, is not an EPSG code.")
    return None if code[0] == "4326" else int(code[0])


def _type(value: Any) -> str:
    return _text(value.get("type")).strip().lower() if isinstance(value, dict) else ""


def _text(value: Any) -> str:
    return str(value) if type(value) in (str, int, float) else ""


def _feature(feature: Any, number: int, collector: Collector) -> None:
    if not isinstance(feature, dict):
        collector.skip(number, "", described(feature))
        return
    properties = feature.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    name = _text(properties.get(best_name(tuple(properties)))) or _text(feature.get("id"))
    role = _text(properties.get(roles.FIELD))
    shapes = list(_shapes(feature.get("geometry", feature)))
    if collector.wants_zones and (polygons := _polygons(shapes, name)):
        collector.add_outline(name if role == roles.ZONE else tidy(name), polygons)
        return
    if not shapes:
        collector.skip(number, name)
    for kind, coordinates in shapes:
        if kind in _OTHER_SHAPES:
            collector.passed_over[role if role in roles.ALL else _OTHER_SHAPES[kind]] += 1
        elif kind not in ("point", "multipoint"):
            collector.skip(number, name, f"type {brief(kind)}" if kind else "")
        else:
            several = kind == "multipoint" and isinstance(coordinates, list) and coordinates
            for value in coordinates if several else [coordinates]:
                if position := _position(value):
                    collector.add(number, name, *position, role, properties)
                else:
                    collector.skip(number, name)


def _shapes(geometry: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The type and coordinates of a geometry, or of each one in a collection."""
    if depth > MAX_NESTING:
        raise PlannerError(f"A geometry is nested more than {MAX_NESTING} deep.")
    if not isinstance(geometry, dict):
        return
    if isinstance(members := geometry.get("geometries"), list):
        for member in members:
            yield from _shapes(member, depth + 1)
    else:
        yield _type(geometry), geometry.get("coordinates")


def _position(value: Any) -> tuple[float, float] | None:
    if not isinstance(value, list) or len(value) < 2:
        return None
    x, y = value[:2]
    if type(x) is not float or type(y) is not float:
        x, y = number_in(_text(x), "."), number_in(_text(y), ".")
    return None if x is None or y is None else (x, y)


def _polygons(shapes: list[tuple[str, Any]], name: str) -> list[list[Floats]]:
    def listed(value: Any) -> list[Any]:
        if not isinstance(value, list):
            raise PlannerError(f"Zone {brief(name)} has {described(value)} for an outline.")
        return value

    def ring(value: Any) -> Floats:
        corners = list(map(_position, listed(value)))
        if None in corners:
            raise PlannerError(f"Zone {brief(name)} has a corner that is not a pair of numbers.")
        return np.array(corners, float).reshape(-1, 2)

    return [
        list(map(ring, listed(polygon)))
        for kind, coordinates in shapes
        if kind in ("polygon", "multipolygon")
        for polygon in (listed(coordinates) if kind == "multipolygon" else [coordinates])
    ]
