"""Areas and lines that a user drew or imported: what to cover, or where relays may stand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.globe.charts import AzimuthalChart
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.surface import Surface
from planner.model.limits import MAX_SHAPE_CORNERS
from planner.model.places.sites import Names
from planner.model.places.zone import Zone

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_STRAIGHT = 0.005  # degrees; over so little, a line on a chart is one in degrees


@dataclass(frozen=True, eq=False)
class Shapes:
    """Areas and lines. Two are equal only if they are one object, which caches tell at once."""

    areas: tuple[Zone, ...] = ()
    lines: tuple[Floats, ...] = ()  # on a map, each runs on past the 180th meridian
    credit: str = ""
    columns: Mapping[str, Names] = field(default_factory=dict)  # of areas that were just read

    def __post_init__(self) -> None:
        if (self.areas or self.lines) and len(self.corners) > MAX_SHAPE_CORNERS:
            raise PlannerError(f"The shapes are past the limit of {MAX_SHAPE_CORNERS:,} corners.")

    def extended(self, more: Shapes) -> Shapes:
        """Return these shapes and what `more` adds, with the credits of both."""
        credit = "; ".join(dict.fromkeys(filter(None, (self.credit, more.credit))))
        known = {line.tobytes() for line in self.lines}
        new = [line for line in more.lines if line.tobytes() not in known]
        return Shapes(self.areas + more.areas, (*self.lines, *new), credit)

    @cached_property
    def corners(self) -> Floats:
        """The (n, 2) corners of all the areas and lines."""
        rings = [ring for area in self.areas for polygon in area.polygons for ring in polygon]
        return np.concatenate([NO_POINTS, *rings, *self.lines])

    @cached_property
    def outlines(self) -> NDArray[Any]:
        """The areas as an array of shapely geometries."""
        return np.array([area.outline for area in self.areas], object)

    @cached_property
    def paths(self) -> NDArray[Any]:
        """The lines as an array of shapely geometries."""
        return _linestrings(self.lines)

    def distances(self, points: Floats, surface: Surface) -> Floats:
        """Return how far each point is from the nearest line, in metres on a map."""
        return surface.ruler().lengths(points, self.nearest_on_lines(points, surface))

    def nearest_on_lines(self, points: Floats, surface: Surface) -> Floats:
        """Return for each point the nearest place on any of the lines."""
        import shapely

        chart = surface.chart(points)
        paths = shapely.transform(surface.subdivided(self.paths, _STRAIGHT), chart.flatten)
        places = shapely.points(chart.flatten(points))
        ways = shapely.shortest_line(places, paths[shapely.STRtree(paths).nearest(places)])
        return chart.restore(shapely.get_coordinates(ways)[1::2])


def _linestrings(lines: Sequence[Floats]) -> NDArray[Any]:
    import shapely

    if not lines:
        return np.empty(0, object)
    owners = np.arange(len(lines)).repeat(list(map(len, lines)))
    return np.asarray(shapely.linestrings(np.concatenate(lines), indices=owners))


@lru_cache(maxsize=2)
def outside(shapes: Shapes, distance: float, surface: Surface) -> BaseGeometry:
    """Return, as a zone, all that is neither in the areas nor within `distance` of the lines."""
    import shapely

    corners, areas = shapes.corners, shapes.outlines
    lines = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(shapes.paths))))
    if not surface.geographic:
        near: BaseGeometry = shapely.union_all(
            [*areas, *shapely.buffer(lines, distance, quad_segs=16)]
        )
        room = 1e3 * (np.ptp(corners, axis=0).max() + distance)
        (west, south), (east, north) = corners.min(axis=0) - room, corners.max(axis=0) + room
        plane: BaseGeometry = shapely.box(west, south, east, north)
        return plane.difference(near)
    chart, middle = AzimuthalChart(corners), middle_longitude(corners[:, 0])

    def restored(flat: Floats) -> Floats:
        points = chart.restore(flat)
        return np.column_stack([wrapped(points[:, 0], middle), points[:, 1]])

    # A chart shrinks nothing, so what is near on it is near on the earth.
    flat = shapely.transform(shapely.segmentize(lines, _STRAIGHT), chart.flatten)
    strips = shapely.union_all(shapely.buffer(flat, distance, quad_segs=12))
    strips = shapely.make_valid(shapely.transform(shapely.segmentize(strips, 1000), restored))
    near = shapely.union_all([*surface.side_by_side(areas, middle), strips])
    world: BaseGeometry = shapely.box(middle - 179.9, -90, middle + 179.9, 90)
    return world.difference(near)
