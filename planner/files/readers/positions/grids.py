"""Grid references. One that names a square stands for the square's centre."""

import re
import threading
import warnings

from planner.files.readers.coordinates import number
from planner.files.readers.positions.place import Place, PlaceForm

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
_MGRS_LOCK = threading.Lock()  # the library keeps its projection in globals


def grid_reference(text: str) -> Place | None:
    """`text` is plain, with single blanks."""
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
    """The digits of the easting and of the northing, which are equally many."""
    if not second:
        first, second = first[: len(first) // 2], first[len(first) // 2 :]
    return (first, second) if len(first) == len(second) else None


def _military(square: str, first: str, second: str) -> Place | None:
    import mgrs

    if not (halves := _halves(first, second)):
        return None
    # Of a square that is not in its band, the library only warns.
    warnings.filterwarnings("error", 'Warning in "Convert_MGRS', RuntimeWarning)
    try:
        with _MGRS_LOCK:
            latitude, longitude = mgrs.MGRS().toLatLon(square.replace(" ", "") + "".join(halves))
    except (mgrs.core.MGRSError, RuntimeWarning):
        return None
    return Place(longitude, latitude, MGRS, like_a_code=len(halves[0]) < 3)


def _national(major: str, minor: str, first: str, second: str) -> Place | None:
    """Britain's squares have two letters, and Ireland's one."""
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
    step = 10 ** (5 - len(halves[0]))
    x, y = (
        100_000 * square + (int(digits) + 0.5) * step
        for square, digits in zip((east, north), halves, strict=True)
    )
    if major:
        return Place(x, y, BRITISH, (27700,), like_a_code=not second)
    return Place(x, y, IRISH, (29903,), like_a_code=True)


def utm_place(zone: str, easting: str, northing: str) -> Place | None:
    """The zone's letter is a band of latitude, or N or S for a hemisphere."""
    found, x, y = _UTM_ZONE.fullmatch(zone.strip().upper()), metres(easting), metres(northing)
    if not found or x is None or y is None:
        return None
    if not (1 <= int(found[1]) <= 60 and 0 < x < 1e6 and 0 <= y <= 1e7):
        return None
    north, south, letter = 32600 + int(found[1]), 32700 + int(found[1]), found[2]
    if letter in ("N", "NORTH", "SOUTH"):
        return Place(x, y, UTM, (south if letter == "SOUTH" else north,))
    if not letter:
        return Place(x, y, UTM, (north, south), like_a_code=True)
    latitude = (y - 1e7 * (letter < "N")) / _METRES_PER_DEGREE
    bottom = 8 * _BANDS.index(letter) - 80
    in_band = bottom - 1 < latitude < bottom + (13 if letter == "X" else 9)
    if letter == "S":
        return Place(x, y, UTM, (north, south) if in_band else (south,))
    return Place(x, y, UTM, (south if letter < "N" else north,)) if in_band else None


def metres(text: str) -> float | None:
    """On a map grid, 722,000 and 722.000 are both hundreds of kilometres."""
    if text.isascii() and text.isdigit() and len(text) < 10:
        return float(text)
    values = [value for mark in ".," if (value := number(text, mark)) is not None]
    return max(values, key=abs, default=None)
