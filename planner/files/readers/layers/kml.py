"""KML. Links to other files are counted, never followed."""

import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.parsing.source import Source
from planner.files.parsing.xml_stream import records
from planner.files.readers.layers.feature import (
    SEPARATOR,
    Feature,
    Gatherer,
    GeometryKind,
    Polygons,
    Position,
    Shape,
)
from planner.geometry.arrays import Floats

_OTHER_RECORDS = {"networklink": "network link", "groundoverlay": "overlay"}
_AROUND_COMMA = re.compile(r"\s+,\s*|,\s+")
_DECIMAL_COMMAS = re.compile(r"(-?\d{1,3}),(\d+),\s*(-?\d{1,2}),(\d+)(?:,\s*-?\d+(?:,\d+)?)?")
_COMMA_NOTICE = "Its coordinates are written with decimal commas, and were read as such."


def gather_kml(source: Source, gatherer: Gatherer, layer: str = "") -> None:
    """Hand `gatherer` each placemark, in the layer that its folders make under `layer`."""
    gatherer.noun = "placemark"
    link = ""
    for element, folders in records(source, {"placemark", *_OTHER_RECORDS}, ("document", "folder")):
        if element.tag in _OTHER_RECORDS:
            gatherer.passed_over[_OTHER_RECORDS[element.tag]] += 1
            if element.tag == "networklink":
                link = link or element.findtext(".//href", "").strip()[:300]
            continue
        path = SEPARATOR.join(filter(None, (layer, *folders)))
        shapes = list(_shapes(element, gatherer))
        gatherer.add(Feature(_properties(element), shapes, path, name_key="name"))
    if link and not (gatherer.count or layer):  # in a KMZ, a layer may link to the next
        raise PlannerError(
            f"It holds only a network link to {link!r}, and links are not followed. Fetch that "
            "file, and open it instead."
        )


def _properties(placemark: Element) -> dict[str, str]:
    """Return a placemark's name, data fields and description, by their keys."""
    data = {"name": name} if (name := placemark.findtext("name")) else {}
    fields = [(field, field.findtext("value", "")) for field in placemark.iter("data")]
    fields += [(field, field.text or "") for field in placemark.iter("simpledata")]
    for field, text in fields:
        key = field.get("name", "")
        data["name (data)" if name and key == "name" and text != name else key] = text
    description = placemark.findtext("description", "").strip()
    if description and data.get(roles.FIELD) not in roles.ALL:  # ours only repeats the fields
        data.setdefault("description", description)
    return data


def _shapes(parent: Element, gatherer: Gatherer) -> Iterator[Shape]:
    """Yield the shapes in a KML element, at any depth."""
    for part in parent:
        if part.tag == "point":
            text = part.findtext("coordinates", "").strip()
            if position := _position(text, gatherer):
                yield Shape(GeometryKind.POINT, position)
            elif text:
                yield Shape(GeometryKind.UNREADABLE, fault=brief(text))
        elif part.tag in ("polygon", "linearring", "linestring", "track"):
            kind = (
                GeometryKind.POLYGON if part.tag in ("polygon", "linearring") else GeometryKind.LINE
            )
            yield Shape(kind, None, partial(_parts, part, gatherer))
        elif part.tag == "model":
            yield Shape(part.tag)
        elif len(part):
            yield from _shapes(part, gatherer)


def _position(text: str, gatherer: Gatherer) -> Position | None:
    """Return the position in "longitude,latitude[,height]", however it is spaced."""
    text = text[:1000].replace("−", "-")
    values = text.rstrip(",").split(",") if "," in text else text.split()
    if len(values) > 3 and (commas := _DECIMAL_COMMAS.fullmatch(text)):
        # Short numbers may as well be two positions run together.
        if _COMMA_NOTICE not in gatherer.notices and max(len(commas[2]), len(commas[4])) > 2:
            gatherer.notices.append(_COMMA_NOTICE)
        if _COMMA_NOTICE in gatherer.notices:
            values = [f"{commas[1]}.{commas[2]}", f"{commas[3]}.{commas[4]}"]
    try:
        return (float(values[0]), float(values[1])) if len(values) in (2, 3) else None
    except ValueError:
        return None


def _parts(shape: Element, gatherer: Gatherer) -> Polygons:
    """Return the corners of a KML line, or of a polygon's shell and holes."""

    def rings(path: str) -> list[Floats]:
        return [_corners(ring.text or "", gatherer) for ring in shape.iterfind(path)]

    if shape.tag == "track":
        fixes = (_position((at.text or "").strip(), gatherer) for at in shape.iterfind("coord"))
        return [[np.array([fix or (np.nan, np.nan) for fix in fixes]).reshape(-1, 2)]]
    if shape.tag != "polygon":
        return [[ring] for ring in rings("coordinates")]
    if not (shell := rings("outerboundaryis//coordinates")):
        raise PlannerError("has no outer boundary.")
    return [shell + rings("innerboundaryis//coordinates")]


def _corners(text: str, gatherer: Gatherer) -> Floats:
    """Return the corners in a KML list of coordinates, or raise at one that is not."""
    texts = _AROUND_COMMA.sub(",", " ".join(text.split())).split()
    corners = [_position(corner, gatherer) for corner in texts]
    if None in corners:
        raise PlannerError(f"has a corner {brief(texts[corners.index(None)])}.")
    return np.array(corners, float).reshape(-1, 2)
