"""GeoJSON, by RFC 7946 and by the older form that names its grid; and ArcGIS's features."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.limits import MAX_NESTING
from planner.files.parsing.json_fields import described
from planner.files.parsing.json_stream import Packed, Packer
from planner.files.parsing.systems import system_named
from planner.files.readers.coordinates import number as number_in
from planner.files.readers.layers.feature import (
    Feature,
    Gatherer,
    GeometryKind,
    Polygons,
    Position,
    Shape,
)
from planner.files.readers.layers.outlines import esri_polygons
from planner.geometry.arrays import Floats
from planner.model.limits import MAX_RELAYS, MAX_STATIONS

_STRUCTURE = ("type", "geometry", "geometries", "coordinates", "properties", "crs", "bbox")
_OUTLINES = ("polygon", "multipolygon", "linestring", "multilinestring", "linearring")


def feature_packers(gatherer: Gatherer) -> dict[str, Packer]:
    """Return packers that hand a collection's or a bare list's features to `gatherer`."""

    def pack(features: list[Any], _: int) -> None:
        for feature in features:
            gather_feature(feature, gatherer)

    return dict.fromkeys(("features", ""), Packer(pack, MAX_STATIONS + MAX_RELAYS))


def finish_geojson(document: Any, gatherer: Gatherer) -> None:
    """Hand `gatherer` what the packers left of a document, and the document's grid."""
    if _type(document) == "topology":
        raise PlannerError("It is TopoJSON, which is not read. Convert it to GeoJSON.")
    features = document.get("features") if isinstance(document, dict) else document
    if isinstance(features, Packed):
        features.raise_any_error()
    else:
        gather_feature(document, gatherer)
    if isinstance(document, dict) and gatherer.saw_shapes:
        gatherer.system = _system(document)
        if document.get("exceededTransferLimit") is True:
            gatherer.notices.append("The server cut this list short: it has more features.")


def gather_feature(item: Any, gatherer: Gatherer, system: str = "") -> None:
    """Hand `gatherer` a parsed feature, geometry or plain record, or a collection's members."""
    if not isinstance(item, dict):
        gatherer.add(Feature({}, ()))
        return
    if isinstance(members := item.get("features"), list) and _type(item) == "featurecollection":
        for member in members:
            gather_feature(member, gatherer, _system(item) or system)
        return
    geometry = item.get("geometry", item)
    properties = item.get("properties", item.get("attributes"))
    if not isinstance(properties, dict):
        properties = {key: value for key, value in item.items() if key not in _STRUCTURE}
    elif "id" in item and properties.get("id") is None:
        properties = {**properties, "id": item["id"]}
    is_esri = "attributes" in item and isinstance(geometry, dict) and "type" not in geometry
    is_feature = _type(item) == "feature" and geometry is not item
    shapes = list(_esri_shapes(geometry) if is_esri else _shapes(geometry, is_feature))
    if shapes:
        system = _system(geometry) or _system(item) or system
        for holder in (geometry, item):  # where drawing tools put a circle's
            if "radius" in holder and "radius" not in properties:
                properties = {**properties, "radius": holder["radius"]}
    gatherer.add(Feature(properties, shapes, system=system))


def _system(holder: dict[str, Any]) -> str:
    """Return the coordinate system that a GeoJSON or Esri object declares; empty if none."""
    if isinstance(esri := holder.get("spatialReference"), dict):
        code = _text(esri.get("latestWkid") or esri.get("wkid"))
        return system_named(code) if code else _text(esri.get("wkt"))
    crs = holder.get("crs")
    if isinstance(crs, dict) and isinstance(said := crs.get("properties"), dict):
        return system_named(_text(said.get("name") or said.get("code") or said.get("href")))
    return system_named(crs) if isinstance(crs, str) and "EPSG" in crs.upper() else ""


def _type(value: Any) -> str:
    return _text(value.get("type")).strip().lower() if isinstance(value, dict) else ""


def _text(value: Any) -> str:
    return str(value) if type(value) in (str, int, float) else ""


def _shapes(geometry: Any, is_geometry: bool, depth: int = 0) -> Iterator[Shape]:
    """Yield a geometry's shapes. It may be a plain record instead, unless `is_geometry`."""
    if depth > MAX_NESTING:
        raise PlannerError(f"A geometry is nested more than {MAX_NESTING} deep.")
    if not isinstance(geometry, dict):
        return
    kind, coordinates = _type(geometry), geometry.get("coordinates")
    if isinstance(members := geometry.get("geometries"), list):
        for member in members:
            yield from _shapes(member, True, depth + 1)
    elif "coordinates" not in geometry:
        if is_geometry and kind:
            yield Shape(GeometryKind.UNREADABLE, fault=f"type {brief(kind)}, with no coordinates")
    elif kind in ("point", "circle"):
        yield from [_point(coordinates)] if coordinates not in (None, []) else []
    elif kind == "multipoint":
        yield from map(_point, coordinates if isinstance(coordinates, list) else [coordinates])
    elif kind in _OUTLINES:
        yield Shape(
            GeometryKind.LINE if "string" in kind else GeometryKind.POLYGON,
            None,
            partial(_parts, kind, coordinates),
        )
    elif is_geometry:
        yield Shape(GeometryKind.UNREADABLE, fault=f"type {brief(kind)}" if kind else "no type")


def _esri_shapes(geometry: dict[str, Any]) -> Iterator[Shape]:
    if geometry.get("x") not in (None, "NaN"):
        yield _point([geometry["x"], geometry.get("y")])
    elif isinstance(points := geometry.get("points"), list):
        yield from map(_point, points)
    elif "rings" in geometry:
        yield Shape(GeometryKind.POLYGON, None, lambda: esri_polygons(_rings(geometry["rings"])))
    elif "paths" in geometry:
        yield Shape(GeometryKind.LINE, None, partial(_parts, "multilinestring", geometry["paths"]))
    elif geometry.keys() & {"curveRings", "curvePaths", "xmin"}:
        yield Shape(GeometryKind.UNREADABLE, fault="curves or an envelope")


def _point(value: Any) -> Shape:
    """Return a JSON position as a point, or as a shape that says why it is unreadable."""
    if position := _position(value):
        return Shape(GeometryKind.POINT, position)
    cells = value[:2] if isinstance(value, list) else [value]
    return Shape(GeometryKind.UNREADABLE, fault=" and ".join(map(described, cells)))


def _position(value: Any) -> Position | None:
    """Return the x and y in a JSON list of numbers or numerals; None if it has none."""
    if not isinstance(value, list) or len(value) < 2:
        return None
    x, y = value[:2]
    if type(x) is not float or type(y) is not float:
        x, y = number_in(_text(x), "."), number_in(_text(y), ".")
    return None if x is None or y is None else (x, y)


def _listed(value: Any) -> list[Any]:
    """Return `value`, or raise PlannerError if it is not a list."""
    if not isinstance(value, list):
        raise PlannerError(f"has {described(value)} for an outline.")
    return value


def _rings(value: Any) -> list[Floats]:
    """Return nested lists of positions as an array of corners for each ring."""
    rings = _listed(value)
    if rings and _position(rings[0]):  # a bare ring, without the list round it
        rings = [rings]
    corners = [list(map(_position, _listed(ring))) for ring in rings]
    if any(None in ring for ring in corners):
        raise PlannerError("has a corner that is not a pair of numbers.")
    return [np.array(ring, float).reshape(-1, 2) for ring in corners]


def _parts(kind: str, coordinates: Any) -> Polygons:
    """Return a geometry's coordinates as polygons of rings; each line is one of its own."""
    if kind == "multipolygon":
        return list(map(_rings, _listed(coordinates)))
    rings = _rings(coordinates)
    return [[path] for path in rings] if "string" in kind else [rings]
