"""GPX: waypoints are sites. The points of routes and tracks are only counted."""

from planner.errors import brief
from planner.files.parsing.source import Source
from planner.files.parsing.xml_stream import records
from planner.files.readers.collector import Collector
from planner.files.readers.coordinates import angle

_OTHER_POINTS = {"rtept": "route point", "trkpt": "track point"}


def collect_gpx(source: Source, collector: Collector) -> None:
    number = 0
    for element in records(source, {"wpt", *_OTHER_POINTS}):
        if element.tag in _OTHER_POINTS:
            collector.passed_over[_OTHER_POINTS[element.tag]] += 1
            continue
        number += 1
        name, role = element.findtext("name", ""), element.findtext("type", "")
        texts = [element.get("lon", ""), element.get("lat", "")]
        longitude, latitude = map(angle, texts)
        if longitude and latitude:
            more = {part.tag: part.text for part in element.iterfind("extensions//*")}
            collector.add(number, name, longitude.degrees, latitude.degrees, role, more)
        else:
            collector.skip(number, name, " and ".join(brief(text) for text in texts if text))
