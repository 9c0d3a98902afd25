"""GPX: waypoints are sites. The points of routes and tracks are only counted."""

from planner.errors import brief
from planner.files import roles
from planner.files.parsing.source import Source
from planner.files.parsing.xml_stream import records
from planner.files.readers.coordinates import angle
from planner.files.readers.layers.feature import POINT, UNREADABLE, Feature, Gatherer, Shape

_OTHER_POINTS = {"rtept": "route point", "trkpt": "track point"}


def gather_gpx(source: Source, gatherer: Gatherer) -> None:
    gatherer.noun = "waypoint"
    for element, _ in records(source, {"wpt", *_OTHER_POINTS}):
        if element.tag in _OTHER_POINTS:
            gatherer.passed_over[_OTHER_POINTS[element.tag]] += 1
            continue
        parts = element.iterfind("extensions//*")
        properties = {part.get("name", part.tag): part.text for part in parts if not len(part)}
        properties["name"] = element.findtext("name", "")
        if role := element.findtext("type"):
            properties[roles.FIELD] = role
        texts = [element.get("lon", ""), element.get("lat", "")]
        longitude, latitude = map(angle, texts)
        if longitude and latitude:
            shapes = [Shape(POINT, (longitude.degrees, latitude.degrees))]
        else:
            fault = " and ".join(brief(text) for text in texts if text)
            shapes = [Shape(UNREADABLE, fault=fault)] if fault else []
        gatherer.add(Feature(properties, shapes, name_key="name"))
