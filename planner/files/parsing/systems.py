"""The coordinate system that a file states: naming it, checking it, and the way to degrees.

pyproj is slow to import, so each function imports it when it is needed.
"""

import math
import re
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from planner.errors import PlannerError, brief
from planner.geometry.arrays import Floats
from planner.geometry.globe.transforms import DEGREES, offline, require_transformable, transformed

if TYPE_CHECKING:
    from pyproj import CRS

UNSTATED = "unstated"  # by a format that has no default

_OWN_CODE = re.compile(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d{4,6})"?\]\s*\]\s*$')
_CODE = re.compile(
    r"(?:(?:EPSG|ESRI)[:/_ ]*(?:[\d.]*[:/])??|(?<!\w)(?=\d+$))(\d{4,6})(?![\d.])", re.I
)
_WEB_MERCATOR = ("102100", "102113", "900913")
_MAX_CRS_CHARS = 20_000
# The ways in which WKT names a file, or smuggles in a PROJ string, which can name one.
_REACHES_OUT = re.compile(
    r"(?:PARAMETERFILE|MODEL|EXTENSION)\s*[\[(]|[\"“]\s*PROJ(?:[ -]|4)"
    r"|(?:proj|init|grids|file)\s*=",
    re.IGNORECASE,
)


class System(NamedTuple):
    """A coordinate system, with what the planner needs to know of its units."""

    crs: str  # as a Ground holds it
    name: str
    in_degrees: bool  # from Greenwich, so that x and y are nearly longitude and latitude
    length_unit: float | None  # of a projection, in metres
    height_unit: float | None


def system_named(name: str) -> str:
    """Return the code in a name, a URN or an address; of a compound system, the horizontal one."""
    if re.search("CRS:?84|^WGS ?84$", name, re.I):
        return DEGREES
    if not (code := _CODE.search(name.strip())):
        raise PlannerError(f"Its crs, {brief(name)}, is not an EPSG code.")
    if code[1] in _WEB_MERCATOR:
        return "EPSG:3857"
    return f"{'ESRI' if 'ESRI' in name.upper() or int(code[1]) > 32767 else 'EPSG'}:{code[1]}"


@lru_cache(maxsize=64)
@offline
def system_of(text: str) -> System:
    """Return the horizontal system, and any unit of height, that a code or a .prj file states."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    if text == DEGREES:
        return System(DEGREES, "WGS 84", True, None, None)
    try:
        whole = CRS(f"EPSG:{text.strip()}" if text.strip().isdigit() else _proj_from_arcinfo(text))
        flat = whole.to_2d()
        if not (flat.is_projected or flat.is_geographic):
            raise ProjError("not on a map")
        code = flat.to_epsg(90)
        crs = f"EPSG:{code}" if code else flat.to_wkt()
        if flat.equals(DEGREES, ignore_axis_order=True):
            crs = DEGREES
        require_transformable(crs)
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


def _proj_from_arcinfo(text: str) -> str:
    """Return a PROJ string for the usual ArcInfo .prj files, which are beyond PROJ; else `text`."""
    if not re.match(r"Projection\s", text, re.I):
        return text
    said = dict(re.findall(r"^(\w+)[ \t]+(\S+)", text.upper(), re.M))
    datum = said.get("DATUM", "").replace("WGS_1984", "WGS84")
    if datum and said["PROJECTION"] == "GEOGRAPHIC":
        return f"+proj=longlat +datum={datum}"
    if datum and said["PROJECTION"] == "UTM" and said.get("UNITS") == "METERS":
        zone = said.get("ZONE", "")
        south = zone.startswith("-") or said.get("YSHIFT", "").startswith("10000000")
        return f"+proj=utm +datum={datum} +zone={zone.lstrip('-')}{' +south' if south else ''}"
    return text


@lru_cache(maxsize=64)
def checked_crs(text: str) -> str:
    """Return `text` if it is an EPSG code, or WKT that stands by itself; refuse any other."""
    if text == DEGREES:
        return text
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    if len(text) > _MAX_CRS_CHARS or _REACHES_OUT.search(text) or "\0" in text:
        raise PlannerError(
            "ground.crs must be an EPSG code, or WKT that names no other file and no PROJ string."
        )
    try:
        crs = CRS(text) if re.fullmatch(r"EPSG:[0-9]{1,9}", text) else CRS.from_wkt(text)
        require_transformable(text)
    except ProjError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise PlannerError(f"ground.crs, {brief(text)}, is not a grid that the planner knows.")
    return text


def to_degrees(points: Floats, system: str) -> tuple[Floats, list[str]]:
    """Return `points` in degrees, and notices. `system` is WKT, or what `system_named` gives."""
    if system in ("", DEGREES, UNSTATED):
        return points, []
    if own := _OWN_CODE.search(system[-100:]):
        system = f"EPSG:{own[1]}"
    try:
        if not re.fullmatch(r"(?:EPSG|ESRI):\d+", system):
            checked_crs(system)
        known = system_of(system)
    except PlannerError:
        raise PlannerError(
            f"Its coordinate system, {brief(system)}, is not one that the planner can use. Save "
            "the layer in WGS 84, or for sites give the grid's code (--epsg)."
        ) from None
    if known.crs == DEGREES:
        return points, []
    if known.crs.startswith("EPSG:"):
        return from_grid(points, int(known.crs[5:]))
    notice = f"Converted from the file's own grid, {brief(known.name)}."
    return transformed(points, known.crs, DEGREES), [notice]


def from_grid(points: Floats, epsg: int) -> tuple[Floats, list[str]]:
    """Return eastings and northings as WGS84 degrees (infinite if off the grid), and notices."""
    grid, degrees = _grid(epsg), transformed(points, f"EPSG:{epsg}", DEGREES)
    notices = [f"Converted from EPSG:{epsg}, {grid.name}."]
    if area := grid.area_of_use:
        longitudes, latitudes = degrees[np.isfinite(degrees).all(axis=1)].T
        across = (longitudes - area.west + 3) % 360 <= ((area.east - area.west) % 360 or 360) + 6
        inside = across & (latitudes >= area.south - 1) & (latitudes <= area.north + 1)
        if inside.sum() < len(points) / 2:
            notices.append(
                "The sites lie outside the area of that grid. Check the code, and that x is the "
                "easting."
            )
    return degrees, notices


@lru_cache(maxsize=128)
def _grid(epsg: int) -> "CRS":
    """Return the coordinate system with this code, or raise if it cannot place sites on a map."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        grid = CRS.from_epsg(epsg)
        if not (grid.is_projected or grid.is_geographic):
            raise PlannerError(f"EPSG:{epsg} ({grid.name}) is not a grid for positions on a map.")
        require_transformable(f"EPSG:{epsg}")
        return grid
    except ProjError:
        raise PlannerError(f"EPSG:{epsg} is not a grid that the planner knows.") from None
