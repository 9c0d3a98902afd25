"""From heights as they come to ground that a radio sees: the sea's surface, and no small voids."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from planner.files.elevation.area import Area
from planner.geometry.arrays import Floats, Mask
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.model.units import counted
from planner.terrain.ground import HIGHEST, LOWEST
from planner.terrain.raster import Raster, Values

SMALL_VOID = 800.0  # metres; no part of a small void is farther from known ground
_UNDECLARED_VOIDS = (-9_999, -32_767, -32_768)
_DEEPEST = -11_100.0
_POLDER = -12.0  # metres; no land behind a dike is lower
_OUTLINE_ERROR = 1_500.0  # metres
_LATTICE = 400  # points along a side, at which the outline is consulted
_CASPIAN, _CASPIAN_LEVEL = Area(46.0, 36.0, 55.5, 48.5), -28.0
_BLOCK = 200  # cells along a side
_Box = tuple[slice, ...]
_TOUCHING = np.ones((3, 3), bool)


def mended(raster: Raster) -> tuple[Values, list[str]]:
    """The heights, and a note for each thing that was done to them."""
    values, notes = raster.values.copy(), []
    lowest = np.fmin.reduce(values, axis=None)
    if lowest <= max(_UNDECLARED_VOIDS):
        values[np.isin(values, _UNDECLARED_VOIDS)] = np.nan
    if lowest < 0 and _raise_sea_floor(values, raster):
        notes.append("The sea floor was raised to the surface, which is what a radio sees.")
    impossible = (values < LOWEST) | (values > HIGHEST)
    voids = np.isnan(values)
    values[impossible] = np.nan
    if voids.any() and (filled := _fill_small(values, voids, max(raster.cell_sides))):
        notes.append(f"Filled {counted(filled, 'small void')} from the ground round about.")
    if count := int(impossible.sum()):
        notes.append(
            f"Left {counted(count, 'cell')} unknown, for a height outside "
            f"{LOWEST:,.0f} to {HIGHEST:,.0f} m."
        )
    if unknown := int((np.isnan(values) & ~impossible).sum()):
        share = f"{unknown / values.size:.0%}" if unknown > values.size / 100 else "Under 1%"
        notes.append(f"{share} of the area has no heights. Links across it are unknown.")
    return values, notes


def _fill_small(values: Values, voids: Mask, cell: float) -> int:
    from scipy import ndimage

    patches = ndimage.label(voids, _TOUCHING)[0]
    reach = int(np.clip(round(SMALL_VOID / cell), 1, 20))
    labels, chosen = patches[voids], np.zeros_like(voids)
    side, sizes = 2 * reach + 1, np.bincount(labels)
    small = (sizes > 0) & (sizes <= 50 * side**2)
    # One that the edge cuts may be the corner of a large one.
    for cut in (patches[[0, -1]], patches[:, [0, -1]]):
        small[cut[sizes[cut] > side**2]] = False
    chosen[voids] = small[labels]
    for _, padded in _blocks(chosen, side):
        deep = ndimage.minimum_filter(chosen[padded], side, mode="constant")
        small[patches[padded][deep]] = False
    chosen[voids] = small[labels]
    if chosen.any():
        from rasterio.fill import fillnodata

        before = values.copy()
        for block, padded in _blocks(chosen, side):
            filled = fillnodata(before[padded].copy(), ~np.isnan(before[padded]), side)
            within = np.zeros_like(chosen[padded])
            top, left = (
                inner.start - outer.start for inner, outer in zip(block, padded, strict=True)
            )
            within[top : top + _BLOCK, left : left + _BLOCK] = chosen[block]
            values[padded][within] = filled[within]
    return int(small.sum())


def _blocks(cells: Mask, margin: int) -> Iterator[tuple[_Box, _Box]]:
    """Those that hold any of `cells`, each also with a margin. Most of a grid needs no work."""
    for corner in product(*(range(0, size, _BLOCK) for size in cells.shape)):
        block = tuple(slice(start, start + _BLOCK) for start in corner)
        if cells[block].any():
            yield block, tuple(slice(max(at - margin, 0), at + _BLOCK + margin) for at in corner)


def _raise_sea_floor(values: Values, raster: Raster) -> bool:
    """A hollow below 0 is sea floor if the world's outline has it out at sea, and else is land."""
    from scipy import ndimage

    below = (values < 0) & (values > _DEEPEST)
    if not below.any():
        return False
    step = -(-max(values.shape) // _LATTICE)
    sampled = values[::step, ::step]
    rows, columns = np.indices(sampled.shape).reshape(2, -1) * step
    points = raster.points_of(np.column_stack([columns, rows]).astype(float))
    at_sea = _at_sea(points).reshape(sampled.shape)
    if not (at_sea & below[::step, ::step]).any():
        return False
    spacing = np.array(raster.cell_sides[::-1]) * step
    reach = 2 * np.ceil(_OUTLINE_ERROR / spacing).astype(int) + 1
    offshore, inland = (ndimage.minimum_filter(side, reach) for side in (at_sea, ~at_sea))
    hollows, count = ndimage.label(below, _TOUCHING)
    evidence = hollows[::step, ::step][offshore | (at_sea & (sampled < 2 * _POLDER))]
    is_floor = np.bincount(evidence, minlength=count + 1) >= min(20, sampled.size // 20 + 1)
    is_floor[0] = False

    def on_cells(lattice: Mask) -> Mask:
        return lattice.repeat(step, 0).repeat(step, 1)[: values.shape[0], : values.shape[1]]

    # Where cells are wider than dikes, a polder and the sea are one hollow.
    floor = np.zeros_like(below)
    floor[below] = is_floor[hollows[below]]
    floor &= ~(on_cells(inland) & (values > _POLDER))
    caspian = _CASPIAN.holds(points).reshape(sampled.shape)
    surface = np.where(on_cells(caspian), np.float32(_CASPIAN_LEVEL), np.float32(0))
    floor &= values < surface
    values[floor] = surface[floor]
    return bool(floor.any())


def _at_sea(points: Floats) -> Mask:
    import shapely

    from planner.terrain.sea import sea_round

    points = np.nan_to_num(points, posinf=0, neginf=0)
    longitudes = wrapped(points[:, 0], middle_longitude(points[:, 0]))
    return np.asarray(shapely.contains_xy(sea_round(points, None), longitudes, points[:, 1]))
