"""The cells of the ground on which a relay may stand, and the high ones among them."""

import math

import numpy as np
import shapely

from planner.geometry.arrays import Floats, Ints, Mask, Points, as_pairs
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.zones.allowed_area import AllowedArea
from planner.kernels.jit import allocating_kernel, kernel
from planner.terrain.ground import Ground
from planner.terrain.raster import Values
from planner.terrain.sea import dry_cells


def allowed_cells(
    ground: Ground, area: AllowedArea | None, fixed_points: Floats, measured: Points
) -> Mask:
    """Return the cells of known land outside the zones, but for those of `measured` sites."""
    allowed = dry_cells(ground, fixed_points)
    # On the very spot of a measured site, a relay would pass for it.
    taken = as_pairs(measured[np.abs(measured - measured.round()) < 1e-6].round())
    allowed[*taken[ground.holds(taken)].astype(np.int64).T[::-1]] = False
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


@allocating_kernel
def block_tops(heights: Values, allowed: Mask, low: Ints, high: Ints, block: int) -> Points:
    """Return the highest allowed cell of each square block between the corners `low` and `high`."""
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
    """Return the allowed cell that so many steps uphill lead to; NaN if `cell` is not allowed."""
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
def climb_all(heights: Values, allowed: Mask, cells: Points, steps: int) -> None:
    """Replace each of `cells` by its `climbed` one."""
    for index in range(len(cells)):
        cells[index] = climbed(heights, allowed, cells[index], steps)
