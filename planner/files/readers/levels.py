"""Powers, gains and signal levels as people write them."""

import math
import re

from planner.files.readers.coordinates import number, plain

UNREADABLE = math.inf  # a cell that holds something, but no level or height
LEVEL_UNITS = ("dbm", "dbw", "mw", "w", "dbi", "dbd", "db")
_MILLIWATTS = {"mw": 1.0, "w": 1e3}
_OFFSETS = {("dbw", "dbm"): 30.0, ("db", "dbi"): 0.0, ("dbd", "dbi"): 2.15}
EMPTY = ("", "-", "nan", "null", "na", "n/a", "#n/a", "none", "unknown", "tbd", "?")
_CELL = re.compile(r"(.*[^a-z ]) ?([a-z]*)")


def converted(value: float, given: str, wanted: str) -> float | None:
    """Return a level in the `wanted` unit, or None if the `given` one is of another kind."""
    if given == wanted:
        return value
    if wanted == "dbm" and given in _MILLIWATTS and value > 0:
        return round(10 * math.log10(value * _MILLIWATTS[given]), 2)
    return value + _OFFSETS[given, wanted] if (given, wanted) in _OFFSETS else None


def unit_in_heading(heading: str) -> str:
    """Return the one of `LEVEL_UNITS` that a heading names; empty if it names none."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[dD][bB])", " ", heading[:200]).casefold())
    words = [re.sub("^watts?$", "w", word) for word in words]
    return next((word for word in reversed(words) if word in LEVEL_UNITS), "")


def parse_level(text: str, unit: str, wanted: str) -> float:
    """Return a cell's figure in the `wanted` unit, or NaN if it is empty.

    It is in `unit`, unless it names its own. Units are in lower case.
    """
    text = plain(text[:200]).casefold()
    if text in EMPTY:
        return math.nan
    if not (found := _CELL.fullmatch(text)):
        return UNREADABLE
    value = number(found[1], "," if "," in found[1] else ".")
    value = None if value is None else converted(value, found[2] or unit, wanted)
    return UNREADABLE if value is None else value
