"""A position that says by itself where on the earth it is, and the way from there to degrees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.files.parsing.systems import from_grid
from planner.geometry.arrays import Floats
from planner.geometry.globe.land import on_land

WGS84 = 4326

Systems = tuple[int, ...]  # EPSG codes: one, or two for a UTM zone of either hemisphere


class PlaceForm(NamedTuple):
    """One way of writing a place, such as an MGRS reference or a link to a map."""

    name: str  # in the plural, for a message
    has_numbers: bool = False  # x and y stand in the text, so another grid's code can apply to them


class Place(NamedTuple):
    """A position with the coordinate system that its own text implies."""

    x: float
    y: float
    form: PlaceForm
    systems: Systems = (WGS84,)
    like_a_code: bool = False  # as AB12CD, which may as well be a postcode or a site's number


class OpenHemisphereError(PlannerError):
    """Neither the text nor the land shows whether a UTM zone is north or south of the equator."""

    def __init__(self, zone: int, at_sea: bool) -> None:
        super().__init__(
            f"Nothing shows whether UTM zone {zone} is north or south of the equator here. Write "
            f"'{zone} north' or '{zone} south', or give the grid's code (--epsg)."
        )
        self.at_sea = at_sea  # either way; otherwise it is on land either way


def places_in_degrees(places: Sequence[Place], settled: dict[Systems, int] | None = None) -> Floats:
    """Return the places' longitudes and latitudes, which are infinite for any off their grid.

    An open hemisphere is the one that has land there. `settled` remembers it from call to call.
    """
    settled = {} if settled is None else settled
    points = np.array([place[:2] for place in places], float).reshape(-1, 2)
    groups: dict[Systems, list[int]] = {}
    for row, place in enumerate(places):
        groups.setdefault(place.systems, []).append(row)
    groups.pop((WGS84,), None)
    for systems, rows in groups.items():
        if len(systems) > 1 and systems not in settled:
            fitting = [epsg for epsg in systems if on_land(from_grid(points[rows], epsg)[0])]
            if len(fitting) != 1:
                raise OpenHemisphereError(systems[0] % 100, not fitting)
            settled[systems] = fitting[0]
        points[rows] = from_grid(points[rows], settled.get(systems, systems[0]))[0]
    return points
