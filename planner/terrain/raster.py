"""A grid of values laid on the earth, or on a plane."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Floats, Mask, frozen
from planner.geometry.globe.geodesy import bearings_and_lengths
from planner.geometry.globe.longitudes import wrapped
from planner.geometry.globe.transforms import DEGREES as DEGREES
from planner.geometry.globe.transforms import NO_CRS, is_geographic, transformed

Values = NDArray[np.float32]
# As rasterio's: x = a column + b row + c and y = d column + e row + f, from the grid's corner.
Affine = tuple[float, float, float, float, float, float]


@dataclass(frozen=True, eq=False)
class Raster:
    """A georeferenced grid. A *cell* is a column and a row, which are whole at its centre."""

    values: Values  # (rows, columns), NaN where unknown
    transform: Affine
    crs: str = DEGREES  # as pyproj takes it; x is east whatever order it declares

    @classmethod
    def over(cls, low: Floats, high: Floats, side: int, crs: str) -> Self:
        """Return a raster of zeros, with `side` rows and columns, between two corners."""
        width, height = (high - low) / side
        return cls(np.zeros((side, side), np.float32), (width, 0, low[0], 0, -height, high[1]), crs)

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(np.ascontiguousarray(self.values, np.float32)))
        object.__setattr__(self, "transform", tuple(map(float, self.transform[:6])))

    @property
    def size(self) -> Floats:
        """The number of columns and of rows."""
        return np.array(self.values.shape[::-1], float)

    def cells_of(self, points: Floats) -> Floats:
        """Return the fractional cells of longitudes and latitudes or, on a plane, of x and y."""
        a, b, c, d, e, f = self.transform
        x, y = self._projected(points, "FORWARD").T
        if self._in_degrees:
            x = wrapped(x, c + (a * self.size[0] + b * self.size[1]) / 2)
        with np.errstate(invalid="ignore"):  # far from a projection's area, x and y are infinite
            cells = np.column_stack([e * (x - c) - b * (y - f), a * (y - f) - d * (x - c)])
        # Rounded, so that a centre comes back as a whole number.
        rounded: Floats = np.round(cells / (a * e - b * d) - 0.5, 6)
        return rounded

    def points_of(self, cells: Floats) -> Floats:
        """Return the longitudes and latitudes of cells or, on a plane, their x and y."""
        a, b, c, d, e, f = self.transform
        columns, rows = cells.T + 0.5
        grid = np.column_stack([a * columns + b * rows + c, d * columns + e * rows + f])
        points = self._projected(grid, "INVERSE")
        if self.crs != NO_CRS:
            points[:, 0] = wrapped(points[:, 0])
        return points

    def holds(self, cells: Floats) -> Mask:
        """Return which of these cells are on the grid."""
        return np.asarray(((cells >= -0.5) & (cells <= self.size - 0.5)).all(axis=1))

    def at(self, points: Floats) -> Floats:
        """Return the bilinear value at each point; NaN off the grid or by an unknown cell."""
        cells = self.cells_of(points)
        inside = self.holds(cells)
        cells = np.where(inside[:, None], cells, 0).clip(0, self.size - 1)
        (left, top), (right, bottom) = np.floor(cells).astype(int).T, np.ceil(cells).astype(int).T
        across, down = (cells % 1).T
        upper, lower = (
            self.values[row, left] * (1 - across) + self.values[row, right] * across
            for row in (top, bottom)
        )
        return np.where(inside, upper * (1 - down) + lower * down, np.nan)

    def outline(self) -> Floats:
        """Return 64 points round the raster's edge."""
        steps = np.linspace(0, 1, 16, endpoint=False)
        across = np.concatenate([steps, np.ones(16), 1 - steps, np.zeros(16)])
        return self.points_of(np.column_stack([across, np.roll(across, 16)]) * self.size - 0.5)

    @cached_property
    def cell_sides(self) -> tuple[float, float]:
        """The width and the height of the middle cell; metres on the earth."""
        middle = (self.size - 1) / 2
        starts, ends = (self.points_of(middle + side * np.eye(2)) for side in (-0.5, 0.5))
        if self.crs == NO_CRS:
            width, height = np.hypot(*(ends - starts).T)
        else:
            width, height = bearings_and_lengths(starts, ends)[1]
        return float(width), float(height)

    def part(self, values: Values, left: int, top: int, step: int = 1) -> Raster:
        """Return a raster of `values` that lie on every `step`-th cell from (`left`, `top`)."""
        a, b, c, d, e, f = self.transform
        x, y = left + (1 - step) / 2, top + (1 - step) / 2
        moved = (a * step, b * step, c + a * x + b * y, d * step, e * step, f + d * x + e * y)
        return Raster(values, moved, self.crs)

    @cached_property
    def _in_degrees(self) -> bool:
        if self.crs in (DEGREES, NO_CRS):
            return self.crs == DEGREES
        return is_geographic(self.crs)

    def _projected(self, points: Floats, direction: str) -> Floats:
        """Return the points turned between degrees and the raster's system, in this direction."""
        if self.crs in (DEGREES, NO_CRS):
            return points
        return transformed(points, DEGREES, self.crs, direction)
