"""Recognises a cell that says by itself where it is: a reference, a link or a database's point."""

import math
import re
import struct

from planner.files.readers.coordinates import angle, number, pair, plain
from planner.files.readers.positions.grids import parse_grid_reference
from planner.files.readers.positions.links import is_link, parse_map_link
from planner.files.readers.positions.place import Place, PlaceForm

CODED = PlaceForm("points with the code of their grid", has_numbers=True)
LABELLED = PlaceForm("labelled degrees", has_numbers=True)

_LONGEST_CELL, _LONGEST_REFERENCE = 2_000, 60
_SRID = re.compile(r"SRID=([1-9]\d{3,5}) ?; ?(.*)", re.I | re.A)
# PostGIS's own text for a point: little-endian, with flags for an SRID and perhaps z and m.
_EWKB = re.compile(r"01010000[26AE]0([0-9A-F]{40})(?:[0-9A-F]{16}){0,2}", re.I)
_VALUE = r"""["']? ?[:=] ?["']?([-+]?\d[\d.]*(?:,\d+)?(?:e-\d+|°[\d .'"]*)?(?: ?[NSEW]\b)?)"""
_LONGITUDE = re.compile(rf"\b(?:longitude|long?|lng){_VALUE}", re.I)
_LATITUDE = re.compile(rf"\b(?:latitude|lat){_VALUE}", re.I)
_GEOJSON = re.compile(r"""coordinates["']: ?\[ ?([-\d.e]+), ?([-\d.e]+)[^\[]*$""")


def parse_place(text: str) -> Place | None:
    """Return the place in a cell with a grid reference, a link or a database's point, or None."""
    if not 4 <= len(text) <= _LONGEST_CELL:
        return None
    if is_link(text):
        return parse_map_link(text)
    text = plain(text)
    if (found := _SRID.fullmatch(text)) and (both := pair(found[2])) and both.x_first:
        return coded_place(int(found[1]), number(both.first, "."), number(both.second, "."))
    if found := _EWKB.fullmatch(text):
        return coded_place(*struct.unpack("<Idd", bytes.fromhex(found[1])))
    if ":" in text or "=" in text:
        if found := _GEOJSON.search(text):
            return _labelled(found[1], found[2])
        across, up = _LONGITUDE.findall(text), _LATITUDE.findall(text)
        if len(across) == len(up) == 1:
            return _labelled(across[0], up[0])
    return parse_grid_reference(text) if len(text) <= _LONGEST_REFERENCE else None


def coded_place(epsg: int, x: float | None, y: float | None) -> Place | None:
    """Return the place at `x`, `y` in the grid `epsg`, or None unless both are finite."""
    if x is None or y is None or not math.isfinite(x + y):
        return None
    return Place(x, y, CODED, (epsg,))


def _labelled(longitude: str, latitude: str) -> Place | None:
    """Return the place of two angles that are labelled as such; None if they are not."""
    x, y = angle(longitude), angle(latitude)
    if not (x and y) or x.axis == "y" or y.axis == "x":
        return None
    return Place(x.degrees, y.degrees, LABELLED)
