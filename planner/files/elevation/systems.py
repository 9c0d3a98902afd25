"""Coordinate systems: naming them, and carrying an area into and out of them."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError

from planner.errors import PlannerError, brief
from planner.files.elevation.area import Area
from planner.files.elevation.grid import HeightGrid
from planner.files.scenario.ground import checked_crs
from planner.geometry.arrays import Floats
from planner.terrain.raster import DEGREES

# Or PROJ may download datum grids.
network.set_network_enabled(False)  # type: ignore[attr-defined]

Bounds = tuple[float, float, float, float]  # least x and y, then greatest


class System(NamedTuple):
    crs: str  # as a Ground holds it
    name: str
    in_degrees: bool  # from Greenwich, so that x and y are nearly longitude and latitude
    length_unit: float | None  # of a projection, in metres
    height_unit: float | None


@lru_cache(maxsize=64)
def system_of(text: str) -> System:
    if text == DEGREES:
        return System(DEGREES, "WGS 84", True, None, None)
    try:
        whole = CRS(f"EPSG:{text.strip()}" if text.strip().isdigit() else _modern(text))
        flat = whole.to_2d()
        if not (flat.is_projected or flat.is_geographic):
            raise ProjError("not on a map")
        code = flat.to_epsg(90)
        crs = f"EPSG:{code}" if code else flat.to_wkt()
        if flat.equals(DEGREES, ignore_axis_order=True):
            crs = DEGREES
        _transformer(crs)
    except ProjError:
        raise PlannerError(
            f"{brief(text)} is not a coordinate system for maps that the planner knows. Give an "
            "EPSG code, such as 25830."
        ) from None
    try:
        checked_crs(crs)  # or a scenario with this ground could not be saved
    except PlannerError:
        raise PlannerError(
            f"The coordinate system {brief(flat.name)} depends on other files or on a PROJ string, "
            "so a scenario could not be saved with it. Give an EPSG code (--elevation-epsg)."
        ) from None
    unit = flat.axis_info[0].unit_conversion_factor
    greenwich = not (flat.prime_meridian and flat.prime_meridian.longitude)
    in_degrees = flat.is_geographic and greenwich and math.isclose(unit, math.radians(1))
    upward = [axis.unit_conversion_factor for axis in whole.axis_info if axis.direction == "up"]
    length_unit = unit if flat.is_projected else None
    return System(crs, flat.name, in_degrees, length_unit, upward[0] if upward else None)


def _modern(text: str) -> str:
    """ArcInfo's .prj files, of a keyword to a line, are beyond PROJ. These are the usual ones."""
    if not re.match(r"Projection\s", text, re.I):
        return text
    said = dict(re.findall(r"^(\w+)[ \t]+(\S+)", text.upper(), re.M))
    datum = said.get("DATUM", "").replace("WGS_1984", "WGS84")
    if datum and said["PROJECTION"] == "GEOGRAPHIC":
        return f"+proj=longlat +datum={datum}"
    if datum and said["PROJECTION"] == "UTM" and said.get("UNITS") == "METERS":
        zone = said.get("ZONE", "")
        south = zone.startswith("-") or said.get("YSHIFT", "").startswith("10000000")
        return f"+proj=utm +datum={datum} +zone={zone.lstrip('-')}{' +south' * south}"
    return text


def bounds_of(grid: HeightGrid) -> Bounds:
    a, b, c, d, e, f = grid.transform
    columns, rows = np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * [[grid.columns], [grid.rows]]
    x, y = (a * columns + b * rows + c).tolist(), (d * columns + e * rows + f).tolist()
    return min(x), min(y), max(x), max(y)


def area_of(grid: HeightGrid) -> Area:
    assert grid.crs
    system = system_of(grid.crs)
    west, south, east, north = bounds_of(grid)
    if not system.in_degrees:
        west, south, east, north = _carried(grid.crs, (west, south, east, north), "INVERSE")
    # A grid may have been moved by a turn or two, to lie beside others.
    across = max(abs(west), abs(east)) <= 1000 and east - west <= 362
    if not (across and -91 <= south <= north <= 91):
        raise PlannerError(f"In {system.name}, {grid.name} would lie off the earth.")
    return Area(west, south, east + 360 * (east < west), north)


def bounds_in(crs: str, area: Area) -> Bounds:
    return area if system_of(crs).in_degrees else _carried(crs, area, "FORWARD")


def utm_zone(points: Floats) -> str:
    area = Area.of(points)
    return f"EPSG:{(32601 if area.north >= 0 else 32701) + int((area.middle + 180) % 360 // 6)}"


def _carried(crs: str, bounds: Bounds, direction: str) -> Bounds:
    try:
        return _transformer(crs).transform_bounds(*bounds, densify_pts=41, direction=direction)
    except ProjError:
        return math.inf, math.inf, math.inf, math.inf


@lru_cache(maxsize=64)
def _transformer(crs: str) -> Transformer:
    return Transformer.from_crs(DEGREES, crs, always_xy=True)
