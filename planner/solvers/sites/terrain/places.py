"""Where a relay may stand: on the centre of any allowed cell, or on a candidate site."""

import math
from functools import cached_property
from typing import Protocol

import numpy as np
import shapely
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Mask, Points, as_complex, as_pairs
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.zones.allowed_area import AllowedArea
from planner.kernels.jit import kernel
from planner.solvers.problem import Terrain
from planner.solvers.sites.terrain.tables import NO_ANTENNAS, Antennas, joined
from planner.terrain.ground import Ground
from planner.terrain.raster import Values
from planner.terrain.sea import sea_cells

_BATCH = 1500  # places, at the least, in each batch but the first
_FIRST_BLOCKS = 10  # along the stations' extent
_MARGIN = 0.3  # of that extent, round it


class Places(Protocol):
    def batch(self, number: int) -> Antennas:
        """Places worth trying, the most promising first. Most edits leave them as they are."""

    def near(self, cells: Points, climb: int = 0) -> Antennas:
        """A place by each cell, where there is one; at most `climb` cells uphill from it."""

    def points_of(self, relays: Antennas) -> Floats:
        """Their longitudes and latitudes."""


class OpenGround:
    def __init__(self, terrain: Terrain, area: AllowedArea | None, stations: Antennas) -> None:
        self._ground, self._heights, self.mast = (
            terrain.ground,
            terrain.ground.values,
            terrain.relay_height,
        )
        self.allowed = _allowed_cells(terrain.ground, area, stations)
        corners = as_pairs(stations.cells)
        low, high = corners.min(axis=0), corners.max(axis=0)
        extent = max((high - low).max(), 2000 / max(terrain.ground.cell_sides))
        # Blocks and their bounds are whole powers of two, so that a moved station keeps them.
        self._block = 2 ** max(round(math.log2(extent / _FIRST_BLOCKS)), 0)
        low, high = (
            ((low - _MARGIN * extent) // self._block),
            ((high + _MARGIN * extent) // self._block + 1),
        )
        self._low, self._high = (
            (bound * self._block).clip(0, terrain.ground.size).astype(np.int64)
            for bound in (low, high)
        )
        self._batches: list[Antennas] = []

    def batch(self, number: int) -> Antennas:
        """The highest cell of each block, with ever smaller blocks."""
        while number >= len(self._batches) and self._block:
            tops = _block_tops(self._heights, self.allowed, self._low, self._high, self._block)
            tops = np.setdiff1d(tops, joined(NO_ANTENNAS, *self._batches).cells)
            parts = max(len(tops) // _BATCH, 1)
            tops = np.random.default_rng(0).permutation(tops)
            self._batches += [self._antennas(tops[part::parts]) for part in range(parts)]
            self._block //= 2
        return self._batches[number] if number < len(self._batches) else NO_ANTENNAS

    def near(self, cells: Points, climb: int = 0) -> Antennas:
        found = np.round(cells)
        _climb_all(self._heights, self.allowed, found, climb)
        return self._antennas(found[~np.isnan(found)])

    def points_of(self, relays: Antennas) -> Floats:
        return self._ground.points_of(as_pairs(relays.cells))

    def _antennas(self, cells: Points) -> Antennas:
        return Antennas(np.ascontiguousarray(cells), np.full(len(cells), self.mast))


class CandidateSites:
    def __init__(self, terrain: Terrain, area: AllowedArea) -> None:
        assert area.candidates is not None
        usable = ~area.in_zone(area.candidates) & ~np.isnan(terrain.ground.at(area.candidates))
        # A site that is listed twice has the height of the first.
        usable = np.intersect1d(
            np.flatnonzero(usable), np.unique(as_complex(area.candidates), return_index=True)[1]
        )
        self._points = area.candidates[usable]
        cells = as_complex(terrain.ground.cells_of(self._points))
        self.antennas = Antennas(cells, terrain.candidate_heights[usable])

    def batch(self, number: int) -> Antennas:
        order = np.random.default_rng(0).permutation(len(self._points))
        start, stop = max(number * _BATCH + 150 - _BATCH, 0), number * _BATCH + 150
        return self.antennas.take(order[start:stop])

    def near(self, cells: Points, climb: int = 0) -> Antennas:
        if not (len(self._points) and len(cells)):
            return NO_ANTENNAS
        return self.antennas.take(self._index.query(as_pairs(cells))[1])

    def points_of(self, relays: Antennas) -> Floats:
        return self._points[self.antennas.rows_of(relays)]

    @cached_property
    def _index(self) -> KDTree:
        return KDTree(as_pairs(self.antennas.cells))


def _allowed_cells(ground: Ground, area: AllowedArea | None, stations: Antennas) -> Mask:
    """Known land outside the zones."""
    allowed, sea = ~np.isnan(ground.values), sea_cells(ground)
    columns, rows = as_pairs(stations.cells).round().clip(0, ground.size - 1).astype(int).T
    # Ground at exactly 0 on which most stations stand is a plain.
    if sea[rows, columns].mean() <= 0.5:
        allowed &= ~sea
    if area is None or area.keep_out.is_empty:
        return allowed
    from rasterio import features  # slow to import

    rim = ground.outline()
    rim[:, 0] = wrapped(rim[:, 0], middle_longitude(rim[:, 0]))
    reach = 0.02 * np.ptp(rim, axis=0).max()
    (west, south), (east, north) = rim.min(axis=0) - reach, rim.max(axis=0) + reach
    parts = [
        part
        for turn in (0, -360, 360)
        for part in shapely.get_parts(
            area.keep_out & shapely.box(west + turn, south, east + turn, north)
        )
        if part.area
    ]
    if not parts:
        return allowed
    fine = shapely.segmentize(parts, reach / 10)
    shapes = shapely.transform(fine, lambda points: ground.cells_of(points) + 0.5)
    inside = features.rasterize(shapes, allowed.shape, dtype="uint8").view(bool)
    # The area itself judges the cells on an edge.
    edges = features.rasterize(
        shapely.boundary(shapes), allowed.shape, all_touched=True, dtype="uint8"
    )
    rows, columns = edges.nonzero()
    inside[rows, columns] = area.in_zone(ground.points_of(np.column_stack([columns, rows]) * 1.0))
    allowed &= ~inside
    return allowed


@kernel
def _block_tops(heights: Values, allowed: Mask, low: Ints, high: Ints, block: int) -> Points:
    across, down = (high[0] - low[0] + block - 1) // block, (high[1] - low[1] + block - 1) // block
    tops, count = np.empty(across * down, np.complex128), 0
    for top in range(low[1], high[1], block):
        for left in range(low[0], high[0], block):
            highest, nearest = -math.inf, math.inf
            for row in range(top, min(top + block, high[1])):
                for column in range(left, min(left + block, high[0])):
                    if not allowed[row, column] or heights[row, column] < highest:
                        continue
                    # On the level, the middle.
                    away = abs(row - top - block / 2) + abs(column - left - block / 2)
                    if heights[row, column] > highest or away < nearest:
                        highest, nearest, tops[count] = (
                            heights[row, column],
                            away,
                            complex(column, row),
                        )
            count += highest > -math.inf
    return tops[:count]


@kernel
def climbed(heights: Values, allowed: Mask, cell: complex, steps: int) -> complex:
    """The allowed cell that so many steps uphill lead to; NaN if `cell` itself is not allowed."""
    rows, columns = allowed.shape
    column, row = int(cell.real), int(cell.imag)
    if not (0 <= column < columns and 0 <= row < rows and allowed[row, column]):
        return complex(math.nan, 0)
    for _ in range(steps):
        before = x, y = column, row
        for down in range(max(y - 1, 0), min(y + 2, rows)):
            for across in range(max(x - 1, 0), min(x + 2, columns)):
                if heights[down, across] > heights[row, column] and allowed[down, across]:
                    column, row = across, down
        if before == (column, row):
            break
    return complex(column, row)


@kernel
def _climb_all(heights: Values, allowed: Mask, cells: Points, steps: int) -> None:
    for index in range(len(cells)):
        cells[index] = climbed(heights, allowed, cells[index], steps)
