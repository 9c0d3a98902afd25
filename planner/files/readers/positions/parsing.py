"""One position or coordinate that stands alone, with no column to explain it."""

import math

from planner.errors import PlannerError
from planner.files.readers.coordinates import angle, degrees_from_pair, is_coordinate, number, pair
from planner.files.readers.positions.cells import parse_place
from planner.files.readers.positions.links import is_link
from planner.files.readers.positions.place import places_in_degrees
from planner.model.limits import MAX_COORDINATE


def parse_position(text: str, geographic: bool) -> tuple[float, float] | None:
    """Return x and y, or longitude and latitude; None if `text` is no position or is ambiguous."""
    both = None if is_link(text) else pair(text)
    if not geographic:
        x, y = (parse_coordinate(half, 0, False) for half in (both or ("", ""))[:2])
        return None if x is None or y is None else (x, y)
    point = None
    if place := parse_place(text):
        try:
            point = places_in_degrees([place])[0].tolist()
        except PlannerError:
            return None
    elif both and not is_coordinate(text):  # 50,37 is one number
        point = degrees_from_pair(both)
    if point is None:
        return None
    x, y = _on_earth(point[0], 0), _on_earth(point[1], 1)
    return None if x is None or y is None else (x, y)


def parse_coordinate(text: str, axis: int, geographic: bool) -> float | None:
    """Return x or longitude (`axis` 0), or y or latitude (1), or None. In 1,234 "," is decimal."""
    if not geographic:
        value = number(text, "," if "," in text else ".")
        return value if value is not None and abs(value) <= MAX_COORDINATE else None
    found = angle(text)
    return _on_earth(found.degrees, axis) if found and found.axis in ("", "xy"[axis]) else None


def _on_earth(degrees: float, axis: int) -> float | None:
    """Return a longitude (`axis` 0) wrapped to ±180, or a latitude; None if out of range."""
    if not abs(degrees) <= (360, 90)[axis]:
        return None
    return math.remainder(degrees, 360)
