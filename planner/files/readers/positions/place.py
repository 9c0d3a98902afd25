"""A position that says by itself where on the earth it is, and the way from there to degrees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.files.readers.crs import from_grid
from planner.geometry.arrays import Floats
from planner.geometry.globe.land import on_land

WGS84 = 4326


class Form(NamedTuple):
    name: str  # in the plural, for a message
    has_numbers: bool = False  # x and y stand in the text, so another grid's code can apply to them


class Place(NamedTuple):
    x: float
    y: float
    form: Form
    systems: tuple[int, ...] = (WGS84,)  # EPSG codes: two for a UTM zone of either hemisphere
    like_a_code: bool = False  # as AB12CD, which may as well be a postcode or a site's number


class OpenHemisphereError(PlannerError):
    def __init__(self, zone: int) -> None:
        super().__init__(
            f"Nothing shows whether UTM zone {zone} is north or south of the equator here. Write "
            f"'{zone} north' or '{zone} south', or give the grid's code (--epsg)."
        )


def in_degrees(places: Sequence[Place]) -> Floats:
    """Longitudes and latitudes; infinite for those that are off their grid."""
    points = np.array([place[:2] for place in places], float).reshape(-1, 2)
    groups: dict[tuple[int, ...], list[int]] = {}
    for row, place in enumerate(places):
        groups.setdefault(place.systems, []).append(row)
    groups.pop((WGS84,), None)
    for systems, rows in groups.items():
        readings = [from_grid(points[rows], epsg)[0] for epsg in systems]
        if len(readings) > 1:
            readings = list(filter(on_land, readings))
        if len(readings) != 1:
            raise OpenHemisphereError(systems[0] % 100)
        points[rows] = readings[0]
    return points
