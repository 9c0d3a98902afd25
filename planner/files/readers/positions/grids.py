"""Grid references. One that names a square stands for the square's centre."""

import re

import numpy as np

from planner.files.readers.coordinates import number
from planner.files.readers.positions.place import Place, PlaceForm
from planner.geometry.globe.transforms import DEGREES, transformed

MAIDENHEAD = PlaceForm("Maidenhead locators")
MGRS = PlaceForm("MGRS references")
BRITISH = PlaceForm("OS grid references")
IRISH = PlaceForm("Irish grid references")
UTM = PlaceForm("UTM on WGS84", has_numbers=True)

_LOCATOR = re.compile(r"[A-R]{2}\d\d(?: ?[A-X]{2}(?:\d\d(?:[A-X]{2})?)?)?", re.A)
_DIGITS = r"(\d{1,10})(?:[ ,] ?(\d{1,5}))?"
_MGRS = re.compile(rf"(\d\d? ?[C-X] ?[A-Z] ?[A-V]) ?{_DIGITS}", re.A)
_NATIONAL = re.compile(rf"([HJNOST]?)([A-HJ-Z]) ?{_DIGITS}", re.A)
_ZONE = r"(?:UTM)? ?(?:ZONE)? ?(\d\d?)(?:\.0)? ?(NORTH|SOUTH|[C-HJ-NP-X])?"
_UTM_ZONE = re.compile(_ZONE, re.A)
_METRES = r"(\d{%s}(?:[.,]\d+)?) ?M?"
_UTM = re.compile(
    rf"({_ZONE})(?:(?<=[A-Z])|[ ,;:]+)(?:E:? ?)?{_METRES % '6,7'} ?E?[ ,;/]+"
    rf"(?:N:? ?)?{_METRES % '1,8'} ?N?",
    re.A,
)

_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # of 8° each, from 80° south
_SQUARES = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # five by five, from the north-west
_METRES_PER_DEGREE = 111_000
_MGRS_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # 8 columns to a zone, and the first 20 for rows
_MGRS_CYCLE = 2_000_000  # metres north, after which the rows' letters repeat


def parse_grid_reference(text: str) -> Place | None:
    """Return the place of a reference in any of our grids, or None. `text` has single blanks."""
    text = text.upper()
    if _LOCATOR.fullmatch(text):
        import maidenhead

        latitude, longitude = maidenhead.to_location(text.replace(" ", ""), center=True)
        return Place(longitude, latitude, MAIDENHEAD, like_a_code=True)
    if found := _NATIONAL.fullmatch(text):
        return _national(*found.groups(""))
    if found := _MGRS.fullmatch(text):
        return _military(*found.groups(""))
    if (found := _UTM.fullmatch(text)) and found[3]:
        return utm_place(found[1], found[4], found[5])
    return None


def _halves(first: str, second: str) -> tuple[str, str] | None:
    """Return the digits of the easting and of the northing, if they are equally many."""
    if not second:
        first, second = first[: len(first) // 2], first[len(first) // 2 :]
    return (first, second) if len(first) == len(second) else None


def _military(square: str, first: str, second: str) -> Place | None:
    """Return the place of an MGRS reference, or None if its square is not in its zone and band."""
    square, halves = square.replace(" ", ""), _halves(first, second)
    zone, band = int(square[:-3]), square[-3]
    column, row = map(_MGRS_LETTERS.find, square[-2:])
    east, north = column - 8 * ((zone - 1) % 3), row if zone % 2 else row - 5
    if not (halves and 1 <= zone <= 60 and band in _BANDS and 0 <= east < 8 and row >= 0):
        return None
    if band == "X" and zone in (32, 34, 36):  # Svalbard's wide zones cover these
        return None
    x, y = _centre(east + 1, north, halves)
    bottom, top = _latitudes(band)
    y += _MGRS_CYCLE * round(((bottom + top) / 2 * _METRES_PER_DEGREE - y) / _MGRS_CYCLE)
    # The northern grid serves the south too, with negative northings.
    longitude, latitude = transformed(np.array([[x, y]]), f"EPSG:{32600 + zone}", DEGREES)[0]
    slack = 10.0 ** -len(halves[0])  # degrees: about the side of the square, which a band may cut
    # The outermost bands run half a degree into the polar grids.
    if not bottom - slack - (band == "C") / 2 <= latitude <= top + slack + (band == "X") / 2:
        return None
    return Place(float(longitude), float(latitude), MGRS, like_a_code=len(halves[0]) < 3)


def _centre(east: int, north: int, halves: tuple[str, str]) -> tuple[float, float]:
    """Return the metres east and north of what `halves` name, within a square of 100 km."""
    step = 10 ** (5 - len(halves[0]))
    x, y = ((int(digits) + 0.5) * step for digits in halves)
    return 100_000 * east + x, 100_000 * north + y


def _latitudes(band: str) -> tuple[int, int]:
    """Return the southern and the northern edge of a band."""
    bottom = 8 * _BANDS.index(band) - 80
    return bottom, bottom + (12 if band == "X" else 8)


def _national(major: str, minor: str, first: str, second: str) -> Place | None:
    """Return the place of a reference in Britain's grid (two letters) or Ireland's (one)."""
    halves = _halves(first, second)
    if not halves or len(halves[0]) < 2:
        return None
    down, east = divmod(_SQUARES.index(minor), 5)
    north = 4 - down
    if major:  # a square of 500 km; the grid starts at the corner of S
        down, across = divmod(_SQUARES.index(major), 5)
        east, north = east + 5 * (across - 2), north + 5 * (3 - down)
    if east > 6 or north > 12:
        return None
    x, y = _centre(east, north, halves)
    if major:
        return Place(x, y, BRITISH, (27700,), like_a_code=not second)
    return Place(x, y, IRISH, (29903,), like_a_code=True)


def utm_place(zone: str, easting: str, northing: str) -> Place | None:
    """Return the place of a UTM position, or None. The zone's letter is a band or a hemisphere."""
    found, x, y = (
        _UTM_ZONE.fullmatch(zone.strip().upper()),
        parse_grid_metres(easting),
        parse_grid_metres(northing),
    )
    if not found or x is None or y is None:
        return None
    if not (1 <= int(found[1]) <= 60 and 0 < x < 1e6 and 0 <= y <= 1e7):
        return None
    north, south, letter = 32600 + int(found[1]), 32700 + int(found[1]), found[2]
    if letter in ("N", "NORTH", "SOUTH"):
        return Place(x, y, UTM, (south if letter == "SOUTH" else north,))
    if not letter:
        return Place(x, y, UTM, (north, south), like_a_code=True)
    latitude = (y - 1e7 if letter < "N" else y) / _METRES_PER_DEGREE
    bottom, top = _latitudes(letter)
    in_band = bottom - 1 < latitude < top + 1
    if letter == "S":
        return Place(x, y, UTM, (north, south) if in_band else (south,))
    return Place(x, y, UTM, (south if letter < "N" else north,)) if in_band else None


def parse_grid_metres(text: str) -> float | None:
    """Return an easting or northing, taking both 722,000 and 722.000 as hundreds of kilometres."""
    if text.isascii() and text.isdigit() and len(text) < 10:
        return float(text)
    values = [value for mark in ".," if (value := number(text, mark)) is not None]
    return max(values, key=abs, default=None)
