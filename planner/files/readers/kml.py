"""KML and KMZ. Links to other files are counted, never followed."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.parsing.source import Source
from planner.files.parsing.xml_stream import records
from planner.files.readers.collector import Collector, tidy
from planner.files.readers.headings import best_name
from planner.geometry.arrays import Floats

_OTHER_SHAPES = {"linestring": "line", "polygon": "polygon", "track": "track", "model": "model"}
_OTHER_RECORDS = {"networklink": "network link", "groundoverlay": "overlay"}
_AROUND_COMMA = re.compile(r"\s+,\s*|,\s+")


def collect_kml(source: Source, collector: Collector) -> None:
    _collect(records(source, {"placemark", *_OTHER_RECORDS}), collector)


def collect_kmz(source: Source, archive: zipfile.ZipFile, collector: Collector) -> None:
    """Every KML file in the archive, the main one first."""
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(".kml") and not _is_mac_metadata(member.filename)
    ]
    if not members:
        raise PlannerError("The archive holds no KML file and is no workbook. Unpack it first.")
    members.sort(key=lambda member: member.filename.lower() != "doc.kml")
    total = max(sum(member.file_size for member in members), 1)

    def every_record() -> Iterator[Element]:
        done = 0
        for member in members:

            def progress(fraction: float, before: int = done, size: int = member.file_size) -> None:
                source.progress((before + fraction * size) / total)

            with archive.open(member) as file:
                part = Source(file, member.file_size, source.given_encoding, progress)
                try:
                    yield from records(part, {"placemark", *_OTHER_RECORDS})
                except PlannerError as error:
                    raise PlannerError(f"{brief(member.filename)}: {error}") from None
            source.notices += [notice for notice in part.notices if notice not in source.notices]
            done += member.file_size

    _collect(every_record(), collector)


def _is_mac_metadata(name: str) -> bool:
    return name.rpartition("/")[2].startswith("._")


def _collect(elements: Iterator[Element], collector: Collector) -> None:
    number = 0
    for element in elements:
        if element.tag in _OTHER_RECORDS:
            collector.passed_over[_OTHER_RECORDS[element.tag]] += 1
        else:
            number += 1
            _placemark(element, number, collector)


def _placemark(placemark: Element, number: int, collector: Collector) -> None:
    data = {field.get("name", ""): field.findtext("value", "") for field in placemark.iter("data")}
    data |= {field.get("name", ""): field.text or "" for field in placemark.iter("simpledata")}
    role = data.get(roles.FIELD, "")
    name = placemark.findtext("name") or data.get(best_name(tuple(data)), "")
    if collector.wants_zones and (polygons := list(placemark.iter("polygon"))):
        outlines = [_rings(polygon, name) for polygon in polygons]
        collector.add_outline(name if role == roles.ZONE else tidy(name), outlines)
        return
    points = list(placemark.iter("point"))
    for point in points:
        text = point.findtext("coordinates", "")
        if position := _position(text):
            collector.add(number, name, *position, role, data)
        else:
            collector.skip(number, name, text.strip() and brief(text.strip()))
    shapes = {_OTHER_SHAPES[part.tag] for part in placemark.iter() if part.tag in _OTHER_SHAPES}
    if shapes:
        collector.passed_over.update([role] if role in roles.ALL else sorted(shapes))
    elif not points:
        collector.skip(number, name)


def _position(text: str) -> tuple[float, float] | None:
    """Longitude and latitude from "longitude,latitude[,height]", however it is spaced."""
    text = text.strip()[:1000].replace("−", "-")
    values = text.rstrip(",").split(",") if "," in text else text.split()
    try:
        return (float(values[0]), float(values[1])) if len(values) in (2, 3) else None
    except ValueError:
        return None


def _rings(polygon: Element, name: str) -> list[Floats]:
    rings = []
    for side in ("outerboundaryis", "innerboundaryis"):
        for ring in polygon.iterfind(f"{side}//coordinates"):
            texts = _AROUND_COMMA.sub(",", " ".join((ring.text or "").split())).split()
            corners = list(map(_position, texts))
            if None in corners:
                corner = brief(texts[corners.index(None)])
                raise PlannerError(f"Zone {brief(tidy(name))} has a corner {corner}.")
            rings.append(np.array(corners, float).reshape(-1, 2))
        if not rings:
            raise PlannerError(f"Zone {brief(tidy(name))} has no outer boundary.")
    return rings
