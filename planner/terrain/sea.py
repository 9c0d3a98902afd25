"""Where the sea is: by the elevation where there is some, and otherwise by the outline."""

from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.arrays import Floats, Mask, frozen
from planner.geometry.globe.land import outline
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.terrain.ground import Ground

_LEAST_SEA = 8  # cells; a smaller patch at exactly 0 is low land
_MOST_TRACED = 1200  # cells along a side


@lru_cache(maxsize=2)
def sea_cells(ground: Ground) -> Mask:
    """Return which cells are sea: large patches at exactly 0. None are if no land is above 0."""
    level: Mask = ground.values == 0
    if not (level.any() and (ground.values > 0).any()):
        return frozen(np.zeros_like(level))
    from scipy import ndimage  # slow to import

    patches = ndimage.label(level, np.ones((3, 3)))[0]
    level &= (np.bincount(patches.ravel()) >= _LEAST_SEA)[patches]
    return frozen(level)


def dry_cells(ground: Ground, sites: Floats) -> Mask:
    """Return the known cells that are not sea.

    If most `sites` stand on what looks like sea, that is a plain at sea level, and counts as dry.
    """
    known, sea = ~np.isnan(ground.values), sea_cells(ground)
    columns, rows = ground.cells_of(sites).round().clip(0, ground.size - 1).astype(int).T
    return known if sea[rows, columns].mean() > 0.5 else known & ~sea


def sea_round(points: Floats, ground: Ground | None) -> BaseGeometry:
    """Return the sea as a zone, out to well beyond anywhere that a relay for `points` would go."""
    if not len(points):
        return shapely.Polygon()
    longitudes = wrapped(points[:, 0], middle_longitude(points[:, 0]))
    low = np.array([longitudes.min(), points[:, 1].min()])
    high = np.array([longitudes.max(), points[:, 1].max()])
    # In whole units, so that most edits leave it as it is.
    unit = 2.0 ** np.ceil(np.log2(np.clip((high - low).max(), 0.25, 16)))
    (west, south), (east, north) = (
        (np.floor(low / unit) - 2) * unit,
        (np.ceil(high / unit) + 2) * unit,
    )
    return _sea_within((west, max(south, -90), min(east, west + 360), min(north, 90)), ground)


@lru_cache(maxsize=2)
def _sea_within(bounds: tuple[float, float, float, float], ground: Ground | None) -> BaseGeometry:
    """Return the sea in these bounds: by the ground where that is known, else by the world map."""
    box, middle = shapely.box(*bounds), (bounds[0] + bounds[2]) / 2
    sea: BaseGeometry = box
    for turn in (-360.0, 0.0, 360.0):
        shift = np.array([turn, 0.0])
        window = shapely.transform(box, lambda corners, shift=shift: corners - shift)  # type: ignore[misc]
        land = outline("10m", "land")
        near = shapely.make_valid(land[shapely.intersects(shapely.envelope(land), window)])
        clipped = shapely.union_all(shapely.intersection(near, window))
        sea -= shapely.transform(clipped, lambda corners, shift=shift: corners + shift)  # type: ignore[misc]
    if ground is None:
        return sea
    known = _traced(ground, ~np.isnan(ground.values), middle)
    return (sea - known) | (_traced(ground, sea_cells(ground), middle) & box)


def _traced(ground: Ground, cells: Mask, middle: float) -> BaseGeometry:
    """Return a smooth outline round these cells, within 180° of the longitude `middle`."""
    from rasterio import features  # slow to import

    block = -(-max(cells.shape) // _MOST_TRACED)
    for axis in (0, 1):
        cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], block), axis)
    shapes = features.shapes(cells.astype(np.uint8), cells)
    stairs = shapely.GeometryCollection([shapely.geometry.shape(shape) for shape, _ in shapes])
    smooth = stairs.buffer(0.6, join_style="mitre").simplify(0.55).segmentize(50)

    def on_earth(corners: Floats) -> Floats:
        points = ground.points_of(corners * block - 0.5)
        return np.column_stack([wrapped(points[:, 0], middle), points[:, 1]])

    return shapely.make_valid(shapely.transform(smooth, on_earth))
