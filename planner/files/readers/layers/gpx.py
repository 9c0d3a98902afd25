"""GPX: waypoints are sites, or else the points of routes. Closed tracks and routes are zones."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from planner.errors import brief
from planner.files import roles
from planner.files.parsing.source import Source
from planner.files.parsing.xml_stream import records
from planner.files.readers.coordinates import angle
from planner.files.readers.layers.feature import Feature, Gatherer, GeometryKind, Shape
from planner.files.readers.layers.outlines import encloses, polygons_inside
from planner.geometry.arrays import NO_POINTS, Floats

_OTHER_POINTS = {"rtept": "route point", "trkpt": "track point"}


def gather_gpx(source: Source, gatherer: Gatherer) -> None:
    """Hand `gatherer` the waypoints, and the routes and tracks if it wants outlines.

    For sites, the points of routes stand in where there is no waypoint.
    """
    gatherer.noun = "waypoint"
    stops: dict[tuple[str | None, ...], Feature] = {}  # a route may pass a place twice
    others = ("rte", "trk") if gatherer.wants_outlines else _OTHER_POINTS
    for element, _ in records(source, {"wpt", *others}):
        if element.tag not in _OTHER_POINTS:
            gatherer.add(_feature(element, gatherer))
            continue
        gatherer.passed_over[_OTHER_POINTS[element.tag]] += 1
        if element.tag == "rtept" and not gatherer.count:
            stops.setdefault((element.get("lon"), element.get("lat")), _feature(element, gatherer))
    if stops and not gatherer.count:
        gatherer.noun = noun = _OTHER_POINTS["rtept"]
        # Between named points, the others only shape the route.
        for stop in [stop for stop in stops.values() if stop.properties["name"]] or stops.values():
            gatherer.add(stop)
        gatherer.passed_over -= Counter({noun: gatherer.count})


def point_of(holder: Mapping[str, Any]) -> list[Shape]:
    """Return the point that `lon` and `lat` give, or nothing if both are missing."""
    texts = [str(holder.get(key, "")) for key in ("lon", "lat")]
    longitude, latitude = map(angle, texts)
    if longitude and latitude:
        return [Shape(GeometryKind.POINT, (longitude.degrees, latitude.degrees))]
    fault = " and ".join(brief(text) for text in texts if text)
    return [Shape(GeometryKind.UNREADABLE, fault=fault)] if fault else []


def path_of(corners: Iterable[Mapping[str, Any]]) -> Floats:
    """Return the position of each corner, or NaN where it has none."""
    points = (shapes[0].position if (shapes := point_of(each)) else None for each in corners)
    return np.array([point or (np.nan, np.nan) for point in points]).reshape(-1, 2)


def _feature(element: Element, gatherer: Gatherer) -> Feature:
    """Return a GPX waypoint, route or track as a feature."""
    parts = element.iterfind("extensions//*")
    properties = {part.get("name", part.tag): part.text for part in parts if not len(part)}
    properties["name"] = element.findtext("name", "")
    if role := element.findtext("type"):
        properties[roles.FIELD] = role
    is_path = element.tag in ("rte", "trk")
    shapes = [_outline(element, gatherer)] if is_path else point_of(element.attrib)
    return Feature(properties, shapes, name_key="name")


def _outline(element: Element, gatherer: Gatherer) -> Shape:
    """Return a GPX route or track as lines, or as polygons if it is a zone that we exported."""
    segments = element.findall("trkseg") or [element]
    paths = [path_of(at.attrib for at in each if at.tag in _OTHER_POINTS) for each in segments]
    if element.findtext("type") == roles.ZONE:  # our own, whose segments are shells and holes
        return Shape(GeometryKind.POLYGON, None, partial(polygons_inside, paths))
    # A pause in a walk round a zone starts another segment. As a route, the gap is none of it.
    whole, is_closed = np.concatenate([NO_POINTS, *paths]), partial(encloses, geographic=True)
    if (
        not gatherer.wants_lines
        and is_closed(whole)
        and not all(map(is_closed, filter(len, paths)))
    ):
        paths = [whole]
    return Shape(GeometryKind.LINE, None, lambda: [[path] for path in paths])
