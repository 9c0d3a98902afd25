"""A keep-out zone, and what its corners mean on a map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from planner.errors import PlannerError, brief
from planner.geometry.arrays import Floats
from planner.model.places.sites import checked_points

if TYPE_CHECKING:
    from collections.abc import Sequence

    import shapely
    from numpy.typing import ArrayLike

_SHORT_EDGE, _LONGEST_HOP = 10.0, 45.0  # degrees
_STRIP = 8.0  # times as wide as it is high
_HOPPED = (
    "Zone {} was taken to cross the 180th meridian. To have it go the long way round, give its "
    "long edges a corner in the middle."
)
_AS_WRITTEN = (
    "Zone {} was taken to go the long way round the earth, as written. If it crosses the 180th "
    "meridian, cut it in two there."
)


@dataclass(frozen=True)
class Zone:
    """A named area in which no relay stands. Its edge is allowed, and links may cross it."""

    name: str
    outline: shapely.MultiPolygon  # valid; on a map its edges are straight in degrees

    @classmethod
    def of(
        cls, name: str, polygons: Sequence[Sequence[ArrayLike]], geographic: bool = False
    ) -> tuple[Zone, str]:
        """Return the zone of these polygons, and a notice if it was repaired or in doubt.

        A polygon is a shell, then holes. On a map, edges run as written (RFC 7946), unless only a
        hop over the 180th meridian makes sense. Such a ring is made to run on past 180°.
        """
        import shapely

        parts, notices = [], []
        for polygon in polygons:
            rings = [checked_points(ring, "corner") for ring in polygon]
            if not rings or min(map(len, rings)) < 3:
                raise PlannerError(f"Zone {brief(name)} has an outline of fewer than 3 corners.")
            if geographic:
                shell, doubt = _resolve_antimeridian(rings[0], rings[1:])
                parts += _with_holes(shell, [_resolve_antimeridian(hole)[0] for hole in rings[1:]])
                notices += [doubt.format(brief(name))] if doubt else []
            else:
                parts.append(shapely.Polygon(rings[0], rings[1:]))
        outline = shapely.MultiPolygon(parts)
        if not outline.is_valid:
            outline = shapely.MultiPolygon(list(shapely.get_parts(_repaired(outline))))
            notices.append(f"The outline of zone {brief(name)} crossed itself, and was repaired.")
        if not outline.area:
            raise PlannerError(f"Zone {brief(name)} encloses no area.")
        return cls(name, outline), " ".join(dict.fromkeys(notices))

    @property
    def polygons(self) -> list[list[Floats]]:
        """Its polygons, as `of` takes them. A ring does not repeat its first corner."""
        return [
            [np.array(ring.coords)[:-1] for ring in (part.exterior, *part.interiors)]
            for part in self.outline.geoms
        ]


def _repaired(shape: shapely.Geometry) -> shapely.geometry.base.BaseGeometry:
    import shapely

    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def _resolve_antimeridian(ring: Floats, holes: Sequence[Floats] = ()) -> tuple[Floats, str]:
    """Return the ring as written or as crossing the 180th meridian, and a notice if in doubt."""
    import shapely

    closed = np.vstack([ring, ring[:1]])
    jumps = np.abs(np.diff(closed[:, 0])) > 180
    if not jumps.any() or np.abs(ring[:, 0]).max() > 180:
        return ring, ""
    closed[:, 0] = np.unwrap(closed[:, 0], period=360)
    steps = np.abs(np.diff(closed, axis=0))
    finely_drawn, hop = steps.max() <= _SHORT_EDGE, steps[jumps, 0].max()
    written, hopping = shapely.Polygon(ring), closed[:-1]
    if abs(closed[-1, 0] - closed[0, 0]) > 180:  # it would go round a pole
        if written.is_valid or hop > _LONGEST_HOP:
            return ring, ""
        pole = np.copysign(90, ring[:, 1].mean())
        return np.vstack([closed, (closed[-1, 0], pole), (closed[0, 0], pole)]), ""
    hopped = shapely.Polygon(hopping)
    if not _repaired(hopped).area:
        return ring, ""
    if hopped.is_valid and not written.is_valid:
        return hopping, ""
    if holes and written.is_valid:
        # Of a box, the two readings share no ground, so a hole tells which is meant.
        x, y = np.concatenate(holes).T
        within = [shapely.contains_xy(hopped, x + turn, y) for turn in (0, -360, 360)]
        return (hopping if np.any(within, axis=0).mean() > 0.5 else ring), ""
    width, height = np.ptp(hopping, axis=0)
    stretch = np.ptp(ring[:, 0]) / height
    if max(width / height, height / width) >= stretch or hop > _LONGEST_HOP:
        return ring, ""
    if finely_drawn:
        return hopping, ""
    if stretch < _STRIP:
        return ring, ""
    # A shell runs anticlockwise, which only one of the readings does.
    if hop <= _SHORT_EDGE or hopped.exterior.is_ccw:
        return hopping, _HOPPED
    return ring, _AS_WRITTEN


def _with_holes(shell: Floats, holes: list[Floats]) -> list[shapely.Polygon]:
    """Return the polygons that are left of a shell once the holes are cut from it.

    A hole is cut wherever the shell covers its ground, which may be a turn of the earth away.
    """
    import shapely

    west, east = shell[:, 0].min(), shell[:, 0].max()
    inside = all(west <= hole[:, 0].min() and hole[:, 0].max() <= east for hole in holes)
    if not holes or (inside and east - west <= 360):
        return [shapely.Polygon(shell, holes)]
    turns = np.array([(0, 0), (-360, 0), (360, 0)])
    cuts = [_repaired(shapely.Polygon(hole + turn)) for hole in holes for turn in turns]
    left = _repaired(shapely.Polygon(shell)) - shapely.union_all(cuts)
    return [part for part in shapely.get_parts(left) if part.area]
