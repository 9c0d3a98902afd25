"""Several grids as one, over the area that is wanted."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.files.elevation.grid import HeightGrid, area_of, as_slice
from planner.files.elevation.layers import SIDE, layer_of
from planner.files.parsing.source import Progress
from planner.files.parsing.systems import system_of
from planner.geometry.arrays import Floats
from planner.geometry.globe.area import Area
from planner.geometry.globe.longitudes import middle_longitude
from planner.geometry.globe.transforms import pipeline_at, transformed_bounds
from planner.terrain.ground import HIGHEST, LOWEST, MAX_CELLS
from planner.terrain.raster import Affine, Raster, Values

MAX_CELLS_READ = 10_000_000_000
_ALIGNED = 0.01  # of a cell
_AGREEING = 2.0  # metres between two files, on average


class Piece(NamedTuple):
    """A grid, and the part of its area that is wanted."""

    grid: HeightGrid  # in degrees, moved by whole turns to lie beside the others
    area: Area

    def share_under(self, other: "Piece") -> float:
        """Return the share of this piece's area, from 0 to 1, that `other` covers too."""
        both = self.area.overlap(other.area)
        return math.prod(both.sides) / math.prod(self.area.sides) if both else 0.0


class Mosaic:
    """Joins pieces into one raster, on the finest grid among those that hold the most `points`."""

    def __init__(self, pieces: Sequence[Piece], points: Floats) -> None:
        # Where they overlap the first is taken: the finest, and the ground before its surface.
        self._pieces = sorted(
            pieces, key=lambda one: (np.float32(_cell_side(one.grid)), layer_of(one.grid.name))
        )
        self.disagreements: list[tuple[str, str, float]] = []  # taken, passed over, and metres
        families: list[list[Piece]] = []
        for piece in self._pieces:
            kin = (one for one in families if _offset(piece.grid, one[0].grid) is not None)
            if (family := next(kin, None)) is None:
                families.append(family := [])
            family.append(piece)
        self._base = base = max(families, key=lambda family: _held(family, points))[0].grid
        self.resampled = [grid.name for grid, _ in self._pieces if _offset(grid, base) is None]
        spans = np.array([self._span(piece) for piece in self._pieces])
        (left, top), (right, bottom) = spans[:, :2].min(axis=0), spans[:, 2:].max(axis=0)
        width, height = int(right - left), int(bottom - top)
        self.step = max(math.isqrt(width * height // MAX_CELLS), 1)
        while -(-width // self.step) * -(-height // self.step) > MAX_CELLS:
            self.step += 1
        self._rows, self._columns = range(top, bottom, self.step), range(left, right, self.step)

    def read(self, progress: Progress) -> Raster:
        """Read the pieces into one raster of metres, and note their `disagreements`."""
        windows = [_window(*piece) for piece in self._pieces]
        cells = sum((right - left) * (bottom - top) for left, top, right, bottom in windows)
        if cells > MAX_CELLS_READ:
            raise PlannerError(
                f"That is {cells:,} cells of elevation, past the limit of {MAX_CELLS_READ:,}. "
                "Place the stations first, so that only the part round them is read."
            )
        values = np.full((len(self._rows), len(self._columns)), np.nan, np.float32)
        for number, (piece, window) in enumerate(zip(self._pieces, windows, strict=True)):

            def report(share: float, done: int = number) -> None:
                progress((done + share) / len(windows))

            if (offset := _offset(piece.grid, self._base)) is None:
                gap = self._resample(piece, window, values, report)
            else:
                gap = self._copy(piece.grid, window, offset, values, report)
            if gap > _AGREEING:
                taken = max(self._pieces[:number], key=piece.share_under)
                self.disagreements.append((taken.grid.name, piece.grid.name, gap))
        transform = _placed(self._base, self._rows, self._columns)
        return Raster(values, transform, str(self._base.crs))

    def _span(self, piece: Piece) -> Sequence[int]:
        """Return a piece's window, in the columns and rows of the base grid."""
        if (offset := _offset(piece.grid, self._base)) is None:
            return _cells_over(self._base, piece.area)
        return [edge + shift for edge, shift in zip(_window(*piece), offset * 2, strict=True)]

    def _copy(
        self,
        grid: HeightGrid,
        window: list[int],
        offset: list[int],
        values: Values,
        report: Progress,
    ) -> float:
        """Merge a grid whose cells are the base's into `values`, and return how far they differ."""
        (columns, into_columns), (rows, into_rows) = (
            _shared(axis, window[index], window[index + 2], offset[index])
            for index, axis in enumerate((self._columns, self._rows))
        )
        if not (rows and columns):
            return 0.0
        return _fill(
            values[as_slice(into_rows), as_slice(into_columns)], grid, rows, columns, report
        )

    def _resample(self, piece: Piece, window: list[int], values: Values, report: Progress) -> float:
        """Warp a piece onto the base grid, merge it into `values`, and return how they differ."""
        from rasterio import Affine as Matrix
        from rasterio.warp import Resampling, reproject

        (grid, area), (left, top, right, bottom) = piece, window
        step = max(int(self.step * _cell_side(self._base) / _cell_side(grid)), 1)
        rows, columns = range(top, bottom, step), range(left, right, step)
        own = np.full((len(rows), len(columns)), np.nan, np.float32)
        _fill(own, grid, rows, columns, report)
        warped = np.full_like(values, np.nan)
        middle = (area.middle + 180) % 360 - 180, (area.south + area.north) / 2
        reproject(
            own,
            warped,
            src_transform=Matrix(*_placed(grid, rows, columns)),
            src_crs=grid.crs,
            src_nodata=np.nan,
            dst_transform=Matrix(*_placed(self._base, self._rows, self._columns)),
            dst_crs=self._base.crs,
            dst_nodata=np.nan,
            resampling=Resampling.bilinear,
            # GDAL has a PROJ of its own, which left to choose might download a datum grid.
            COORDINATE_OPERATION=pipeline_at(*middle, str(grid.crs), str(self._base.crs)),
        )
        return _merge(values, warped)


def pieces_within(grids: Sequence[HeightGrid], wanted: Area | None) -> list[Piece]:
    """Return the parts of `grids` that lie in the `wanted` area or, with none, the whole of each.

    A grid round the whole earth may give two, from its two ends. Side layers give none.
    """
    areas = [area_of(grid) for grid in grids]
    middles = np.array([(area.middle + 180) % 360 - 180 for area in areas])
    middle = wanted.middle if wanted else middle_longitude(middles)
    pieces = []
    for grid, area in zip(grids, areas, strict=True):
        nearest = 360 * round((middle - area.middle) / 360)
        for turn in (nearest, nearest - 360, nearest + 360) if wanted else (nearest,):
            if part := area.moved_east(turn).overlap(wanted or area.moved_east(turn)):
                a, b, c, d, e, f = grid.transform
                c += turn if system_of(grid.crs).in_degrees else 0
                pieces.append(Piece(replace(grid, transform=(a, b, c, d, e, f)), part))
    pieces = [piece for piece in pieces if _has_cells(_window(*piece))]
    # A name alone does not make a side layer: "north_slope.tif" may be a tile among others.
    is_side = [layer_of(piece.grid.name) == SIDE for piece in pieces]
    heights = [piece for piece, side in zip(pieces, is_side, strict=True) if not side]
    return [
        piece
        for piece, side in zip(pieces, is_side, strict=True)
        if not side or sum(map(piece.share_under, heights)) < 0.5
    ]


def _has_cells(window: list[int]) -> bool:
    return window[0] < window[2] and window[1] < window[3]


def _fill(into: Values, grid: HeightGrid, rows: range, columns: range, report: Progress) -> float:
    """Merge a grid's heights in metres, strip by strip, and return the widest of their gaps."""
    done, gap = 0, 0.0
    for strip in grid.strips(rows, columns):
        part = into[done : done + len(strip)]
        gap = max(gap, _merge(part, strip[: len(part)] * np.float32(grid.unit or 1)))
        done += len(part)
        report(done / len(rows))
    return gap


def _merge(into: Values, heights: Values) -> float:
    """Copy them where `into` has no data, and return how far the two differ elsewhere."""
    both = (into > LOWEST) & (into < HIGHEST) & (heights > LOWEST) & (heights < HIGHEST)
    gaps = np.abs(into[both] - heights[both])
    np.copyto(into, heights, where=np.isnan(into))
    return float(gaps.mean(dtype=float)) if len(gaps) else 0.0


def _shared(axis: range, start: int, stop: int, offset: int) -> tuple[range, range]:
    """Return those of a grid's rows or columns that are on `axis`, and their places along it."""
    first, last = (max(-((axis.start - end - offset) // axis.step), 0) for end in (start, stop))
    on_axis = axis[first:last]
    own = range(on_axis.start - offset, min(on_axis.stop - offset, stop), axis.step)
    return own, range(first, first + len(own))


def _placed(grid: HeightGrid, rows: range, columns: range) -> Affine:
    """Return the transform of a raster that holds only these rows and columns of `grid`."""
    return grid.plane.part(grid.plane.values, columns.start, rows.start, rows.step).transform


def _cells_over(grid: HeightGrid, area: Area) -> list[int]:
    """Return the left, top, right and bottom of `area` in cells, which may lie beyond the grid."""
    crs = str(grid.crs)
    bounds = area if system_of(crs).in_degrees else transformed_bounds(area, crs)
    west, south, east, north = bounds
    if not np.isfinite(bounds).all():
        raise PlannerError(f"The files lie too far apart to share the system of {grid.name}.")
    corners = np.array([(x, y) for x in (west, east) for y in (south, north)])
    cells = grid.plane.cells_of(corners) + 0.5  # from the grid's corner, not its first centre
    low, high = np.floor(cells.min(axis=0) + _ALIGNED), np.ceil(cells.max(axis=0) - _ALIGNED)
    return [int(edge) for edge in (*low, *high)]


def _window(grid: HeightGrid, area: Area) -> list[int]:
    """Return the left, top, right and bottom of the cells of `grid` to read for `area`."""
    whole = area_of(grid)
    if np.allclose(area.moved_east(whole.middle - area.middle), whole, rtol=0, atol=1e-9):
        return [0, 0, grid.columns, grid.rows]
    left, top, right, bottom = _cells_over(grid, area)
    # One more all round, to interpolate to.
    left, top = max(left - 1, 0), max(top - 1, 0)
    return [left, top, min(right + 1, grid.columns), min(bottom + 1, grid.rows)]


def _offset(grid: HeightGrid, base: HeightGrid) -> list[int] | None:
    """Return the column and row of `base` at which `grid` starts, if their cells coincide."""
    if grid.crs != base.crs:
        return None
    corners = np.array([(0, 0), (grid.columns, 0), (0, grid.rows)]) - 0.5
    shifts = base.plane.cells_of(grid.plane.points_of(corners)) - corners
    whole = np.round(shifts[0])
    return [int(shift) for shift in whole] if abs(shifts - whole).max() < _ALIGNED else None


def _cell_side(grid: HeightGrid) -> float:
    """Return the rough side of a grid's cells, in metres."""
    a, b, _, d, e, _ = grid.transform
    return math.sqrt(abs(a * e - b * d)) * (system_of(grid.crs).length_unit or 100_000)


def _held(pieces: list[Piece], points: Floats) -> int:
    """Return how many of the points lie in one of the pieces."""
    held = np.zeros(len(points), bool)
    for piece in pieces:
        held |= piece.area.holds(points)
    return int(held.sum())
