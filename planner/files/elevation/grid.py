"""One file's grid of heights, described before any of it is read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.errors import PlannerError
from planner.files.parsing.systems import system_of
from planner.geometry.globe.area import Area
from planner.geometry.globe.transforms import NO_CRS, Bounds, transformed_bounds
from planner.terrain.raster import Affine, Raster, Values

# Takes rows and columns. Yields strips of those rows in order, with NaN for no data.
Strips = Callable[[range, range], Iterator[Values]]

FOOT = 0.3048


class PictureError(PlannerError):
    """A file on the map that holds colours, not heights."""


class PlacementError(PlannerError):
    """The coordinate system or the unit is not known, and `GroundOptions` can supply it."""


@dataclass(frozen=True)
class HeightGrid:
    """The size, place and unit of one file's grid, and the function that reads its heights."""

    name: str
    rows: int
    columns: int
    transform: Affine
    strips: Strips
    crs: str | None = None  # None if the file does not say
    unit: float | None = None  # of its heights, in metres; None if the file does not say
    credit: str = ""
    other_unit: str = ""  # what the file gives as its unit, if that is not known as a length

    @cached_property
    def plane(self) -> Raster:
        """Return an empty raster that converts between this grid's cells and its own x and y."""
        return Raster(np.empty((0, 0), np.float32), self.transform, NO_CRS)


def as_slice(indices: range) -> slice:
    return slice(indices.start, indices.stop, indices.step)


def bounds_of(grid: HeightGrid) -> Bounds:
    """Return the least x and y of a grid and the greatest, in its own coordinate system."""
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * (grid.columns, grid.rows) - 0.5
    x, y = grid.plane.points_of(corners).T.tolist()
    return min(x), min(y), max(x), max(y)


def area_of(grid: HeightGrid) -> Area:
    """Return the longitudes and latitudes that a grid covers, or refuse one off the earth."""
    assert grid.crs
    system = system_of(grid.crs)
    west, south, east, north = bounds = bounds_of(grid)
    if not system.in_degrees:
        west, south, east, north = transformed_bounds(bounds, grid.crs, "INVERSE")
    # A grid may have been moved by a turn or two, to lie beside others.
    across = max(abs(west), abs(east)) <= 1000 and east - west <= 362
    if not (across and -91 <= south <= north <= 91):
        raise PlacementError(
            f"In {system.name}, {grid.name} would lie off the earth. Give the EPSG code of its "
            "true coordinate system (--elevation-epsg)."
        )
    return Area(west, south, east + 360 if east < west else east, north)
