"""Zones that lie so far from the sites that they must be in another system or order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from planner.errors import brief
from planner.geometry.arrays import Floats
from planner.geometry.surface import Surface
from planner.model.places.zone import Zone
from planner.model.units import LengthFormat, counted

_FAR, _FAR_AMONG_NEAR = 3.0, 30.0  # times the sites' own extent
_LEAST_EXTENT = 10_000.0  # metres, on a map
_SPECK = 1e-3  # of that extent
_IN_DEGREES = (
    "It seems to be in degrees, and the sites are on a plane. If they are in a map grid, import "
    "them with its code (--epsg)."
)


def stray_warnings(zones: Sequence[Zone], sites: Floats, surface: Surface) -> list[str]:
    """Return a warning if zones lie far from the `sites`, or are specks that look like degrees."""
    if not (len(sites) and zones):
        return []
    outlines = np.array([zone.outline for zone in zones])
    bounds = shapely.bounds(outlines)
    sizes = np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T)
    sites, least_extent = surface.gathered(sites), _LEAST_EXTENT if surface.geographic else 0.0
    lengths, length_text = surface.ruler().lengths, LengthFormat.on(surface)
    axes = " and ".join(surface.axes[axis].lower() for axis in surface.listed_axes)
    like_degrees = np.all(np.abs(bounds) <= (180, 90, 180, 90), axis=1) & (not surface.geographic)
    corners = np.array([sites.min(axis=0), sites.max(axis=0)])
    area = shapely.envelope(shapely.multipoints(corners))
    extent = max(float(lengths(corners[:1], corners[1:])[0]), least_extent) or float(sizes.max())
    gaps = _gaps(outlines, area, surface)
    stray = gaps > _FAR * extent
    swapped = shapely.transform(outlines[stray], lambda points: points[:, ::-1])
    fits = np.zeros(len(zones), bool)
    fits[stray] = _gaps(swapped, area, surface) <= extent
    if not stray.all():  # a file may well cover more ground than the sites do
        stray = fits | (gaps > _FAR_AMONG_NEAR * extent)
    if not stray.any():
        if not (like_degrees & (sizes < _SPECK * extent)).all():
            return []
        return [
            f"Zone {brief(zones[0].name)} is only {sizes[0]:.3g} across, where the sites span "
            f"{LengthFormat()(extent)}. {_IN_DEGREES}"
        ]
    rows = np.flatnonzero(stray)
    first = int(rows[fits[rows].argmax()])
    zone, gap = zones[first], length_text(gaps[first])
    where = f"lies {gap} from the sites"
    if zone.outline.covers(area):
        where = f"covers all the sites, and its nearest hole is {gap} from them"
    if fits.any():
        advice = f"With its {axes} swapped it would lie among them: check their order."
    elif like_degrees[first] and np.abs(corners).max() > 360:
        advice = f"Swapping {axes} would not fit. {_IN_DEGREES}"
    else:
        advice = f"Swapping {axes} would not fit: check that both are in the same system."
    others = f" It is one of {counted(len(rows), 'zone')} that far off." if len(rows) > 1 else ""
    return [f"Zone {brief(zone.name)} {where}. {advice}{others}"]


def _gaps(outlines: Any, area: Any, surface: Surface) -> Floats:
    """Return the distance from `area` to each zone, or to the holes of a zone that surrounds it."""
    shapes = outlines.copy()
    for at in np.flatnonzero(shapely.intersects(shapely.envelope(outlines), area)).tolist():
        parts = outlines[at].geoms
        around = [part for part in parts if shapely.Polygon(part.exterior).covers(area)]
        if holes := [shapely.Polygon(ring) for part in around for ring in part.interiors]:
            shapes[at] = shapely.MultiPolygon(holes)
    gaps = []
    for turn in surface.turns:
        lines = shapely.shortest_line(shapes, translate(area, turn))
        ends = shapely.get_coordinates(lines)
        gaps.append(surface.ruler().lengths(ends[0::2], ends[1::2]))
    least: Floats = np.nan_to_num(gaps, nan=np.inf).min(axis=0)
    return least
