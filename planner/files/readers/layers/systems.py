"""The coordinate system that a layer declares, and the way from it to degrees."""

import re

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.chunks import stretches
from planner.files.readers.crs import from_grid
from planner.files.scenario.ground import checked_crs
from planner.geometry.arrays import Floats
from planner.terrain.raster import DEGREES

UNSTATED = "unstated"  # by a format that has no default

_OWN_CODE = re.compile(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d{4,6})"?\]\s*\]\s*$')
_CODE = re.compile(
    r"(?:(?:EPSG|ESRI)[:/_ ]*(?:[\d.]*[:/])??|(?<!\w)(?=\d+$))(\d{4,6})(?![\d.])", re.I
)
_WEB_MERCATOR = ("102100", "102113", "900913")


def system_named(name: str) -> str:
    """From a code, a URN or an address. Of a compound system, the horizontal part comes first."""
    if re.search("CRS:?84|^WGS ?84$", name, re.I):
        return DEGREES
    if not (code := _CODE.search(name.strip())):
        raise PlannerError(f"Its crs, {brief(name)}, is not an EPSG code.")
    if code[1] in _WEB_MERCATOR:
        return "EPSG:3857"
    return f"{'ESRI' if 'ESRI' in name.upper() or int(code[1]) > 32767 else 'EPSG'}:{code[1]}"


def in_degrees(points: Floats, system: str) -> tuple[Floats, list[str]]:
    """`system` is what `system_named` gives, or WKT. A point off its grid becomes infinite."""
    if system in ("", DEGREES, UNSTATED):
        return points, []
    from pyproj import Transformer

    from planner.files.elevation.systems import system_of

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
    transformer = Transformer.from_crs(known.crs, DEGREES, always_xy=True)
    degrees = np.empty_like(points)
    for rows in stretches(len(points)):
        degrees[rows] = np.transpose(transformer.transform(*points[rows].T.tolist()))
    return degrees, [f"Converted from the file's own grid, {brief(known.name)}."]
