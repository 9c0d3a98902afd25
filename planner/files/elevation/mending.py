"""From heights as they come to ground that a radio sees, and that looks like the earth."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from planner.files.elevation.coast import TOUCHING, Coast, flood_voids, raise_sea_floor
from planner.geometry.arrays import Floats, Mask
from planner.model.units import counted
from planner.terrain.ground import HIGHEST, LOWEST
from planner.terrain.raster import Raster, Values

SMALL_VOID = 800.0  # metres; no part of a small void is farther from known ground
_HOUSE = 40.0  # metres; a void with no part farther from known ground is small in any cells
_UNDECLARED_VOIDS = (-9_999, -32_767, -32_768)
_FJORD_WALL = 100.0  # metres; most of a real shore is lower than this and a cell's width
_SHEER = 400.0  # metres from one cell to the next, beyond three times their distance
_WIDEST_SPIKE = 16  # cells
_Box = tuple[slice, ...]


def mend_heights(raster: Raster) -> tuple[Values, list[str]]:
    """Return a raster's heights with voids, spikes and sea mended, and a note for each change.

    Every source of elevation passes here.
    """
    values, coast, cell, notes = raster.values.copy(), Coast(raster), max(raster.cell_sides), []
    lowest = np.fmin.reduce(values, axis=None)
    if lowest <= max(_UNDECLARED_VOIDS):
        values[np.isin(values, _UNDECLARED_VOIDS)] = np.nan
    if (zeros := _zero_fill(values, coast, cell)).any():
        values[zeros] = np.nan
        cells = counted(int(zeros.sum()), "cell")
        notes.append(f"Took {cells} at 0 m, far below the surrounding land, as no data.")
    if lowest < 0 and raise_sea_floor(values, coast):
        notes.append("The sea floor was raised to the surface, which is what a radio sees.")
    impossible = (values < LOWEST) | (values > HIGHEST)
    values[impossible] = np.nan
    notes += _remove_spikes(values, _SHEER + 3 * cell)
    voids = np.isnan(values) & ~impossible
    if voids.any() and (filled := _fill_small(values, voids, cell)):
        notes.append(f"Filled {counted(filled, 'small void')} from the surrounding ground.")
    if voids.any() and flood_voids(values, voids & np.isnan(values), coast):
        notes.append("Where there is no data and the world's outline has sea, it is taken as sea.")
    if count := int(impossible.sum()):
        notes.append(
            f"Left {counted(count, 'cell')} unknown, for a height outside "
            f"{LOWEST:,.0f} to {HIGHEST:,.0f} m."
        )
    if unknown := int((np.isnan(values) & ~impossible).sum()):
        share = f"{unknown / values.size:.0%}" if unknown > values.size / 100 else "Under 1%"
        notes.append(f"{share} of the area has no heights. Links across it are unknown.")
    return values, notes


def _remove_spikes(values: Values, sheer: float) -> list[str]:
    """Make voids of the spikes in `values`, and return notes on that and on steps that are left."""
    steep, notes = _steps(values, sheer), []
    if steep.any() and (spikes := _spikes(values, steep, sheer)).any():
        values[spikes] = np.nan
        notes.append(
            f"Removed spikes of over {sheer:,.0f} m from {counted(int(spikes.sum()), 'cell')}."
        )
    if steep.any() and _steps(values, 2 * sheer).any():
        notes.append(
            f"The ground jumps by over {2 * sheer:,.0f} m between cells, which land hardly does. "
            "Check that all of it is heights, in one unit."
        )
    return notes


def _fill_small(values: Values, voids: Mask, cell: float) -> int:
    """Fill the small voids in `values` from the ground round them, and return how many."""
    from scipy import ndimage

    patches = ndimage.label(voids, TOUCHING)[0]
    reach = int(max(np.clip(round(SMALL_VOID / cell), 1, 20), min(_HOUSE / cell, 200)))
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
            within[top:, left:][tuple(map(slice, chosen[block].shape))] = chosen[block]
            values[padded][within] = filled[within]
    return int(small.sum())


def _blocks(cells: Mask, margin: int) -> Iterator[tuple[_Box, _Box]]:
    """Yield the blocks of a grid that hold any of `cells`, each without and with a margin.

    Most of a grid needs no work.
    """
    side = max(200, 4 * margin)
    for corner in product(*(range(0, size, side) for size in cells.shape)):
        block = tuple(slice(start, start + side) for start in corner)
        if cells[block].any():
            yield block, tuple(slice(max(at - margin, 0), at + side + margin) for at in corner)


def _zero_fill(values: Values, coast: Coast, cell: float) -> Mask:
    """Return the patches of 0 that lie inland under a wall, as a clip leaves and no shore has."""
    from scipy import ndimage

    zeros: Mask = values == 0
    if not zeros.any():
        return zeros
    # Each cell of 0 that has ground beside it, and the height of that ground.
    cells, rims = np.concatenate([_beside(zeros, values, axis) for axis in (0, 1)], axis=1)
    cells, wall = cells.astype(int), np.clip(cell, 10, 30)
    if not (rims > wall).any() or not coast.inland[zeros[coast.lattice] | coast.far_inland].any():
        return np.zeros_like(zeros)
    patches, count = ndimage.label(zeros & coast.on_cells(coast.inland), TOUCHING)
    walls = np.where(coast.on_cells(coast.far_inland).ravel()[cells], wall, _FJORD_WALL + cell)
    is_fill = np.bincount(patches.ravel()[cells], np.where(rims > walls, 1, -1), count + 1) > 0
    is_fill[0] = False
    return np.asarray(is_fill[patches])


def _beside(zeros: Mask, values: Values, axis: int) -> Floats:
    """Return the flat indices of zeros with a height next to them along an axis, and those."""
    first = np.ravel_multi_index(np.nonzero(np.diff(zeros, axis=axis)), zeros.shape)
    second = first + (1 if axis else zeros.shape[1])
    heights = values.ravel()[first] + values.ravel()[second]
    return np.array([np.where(zeros.ravel()[first], first, second), heights])[:, ~np.isnan(heights)]


def _steps(values: Values, least: float) -> Mask:
    """Return the cells that differ by more than `least` from one next to them."""
    steep = np.zeros(values.shape, bool)
    if np.fmax.reduce(values, axis=None) - np.fmin.reduce(values, axis=None) > least:
        for marks, heights in ((steep, values), (steep.T, values.T)):
            step = np.abs(heights[1:] - heights[:-1]) > least
            marks[1:] |= step
            marks[:-1] |= step
    return steep


def _spikes(values: Values, steep: Mask, least: float) -> Mask:
    """Return the cells of narrow pillars and pits, over `least` metres high or deep.

    They are `steep` nearly all round, as no peak or crater is.
    """
    from scipy import ndimage

    spikes = np.zeros_like(steep)
    for _, padded in _blocks(steep, 2 * _WIDEST_SPIKE):
        heights = np.nan_to_num(values[padded], nan=float(np.nanmedian(values[padded])))
        for tophat in (ndimage.white_tophat, ndimage.black_tophat):
            standing = tophat(heights, _WIDEST_SPIKE + 1) > least
            patches, count = ndimage.label(standing, TOUCHING)
            edge = standing & ~ndimage.binary_erosion(standing, border_value=1)
            # Sheer at nine in ten of the cells round its edge.
            is_spike = np.bincount(patches[edge], steep[padded][edge] - 0.9, count + 1) > 0
            spikes[padded] |= is_spike[patches]
    return spikes & ~np.isnan(values)
