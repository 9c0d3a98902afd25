"""Shaded relief: soft light from several sides, over a faint tint for height."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.drawing.palette import Colours
from planner.drawing.rasters.warping import Channels, Patch, Pixels, Warp, packed, rgb
from planner.geometry.globe.geodesy import bearings_and_lengths
from planner.terrain.ground import Ground
from planner.terrain.raster import Values

_LIGHTS = {255: 0.2, 315: 0.5, 15: 0.3}  # the bearing of each, and its weight
_USUAL_SLOPE = 0.42  # gentler ground is exaggerated towards this, so that its shape shows
_LEAST_SPAN = 300.0  # metres from the lowest tint to the highest
_HATCH = 8  # pixels
_KNOWN, _VOID = 255, 85  # in their channel, where 0 is off the ground


class _ReliefScale(NamedTuple):
    """The range of tints and the exaggeration of a whole ground, the same in every view."""

    low: float
    high: float
    exaggeration: float


@dataclass(frozen=True)
class Relief:
    """A ground with a palette, from which images of its shaded relief are made."""

    raster: Ground
    colours: Colours
    sheer: bool = False  # only its shadows, for laying over streets

    def patch(self, warp: Warp, ratio: float) -> Patch:
        """Return the image of the relief over a warp, at `ratio` device pixels to a pixel."""
        ground = self.raster
        step = 2 ** int(math.log2(max(min(1.3 * warp.cells_per_pixel, ground.size.min() / 2), 1)))
        window = warp.window(ground, step)
        seen = warp.resampled(_channels(ground, window, step), window, step)
        shade, tint, sea, known = np.moveaxis(seen, -1, 0)
        pixels = _land_colours(self.colours, self.sheer)[tint.astype(np.uint16) << 8 | shade]
        pixels[sea > 127] = 0 if self.sheer else packed(rgb(self.colours.sea))
        if (void := (known > 0) & (known < (_KNOWN + _VOID) // 2)).any():
            rows, columns = (np.arange(side, dtype=np.int16) for side in known.shape)
            stripes = (rows[:, None] + columns) % round(_HATCH * ratio) < round(ratio)
            pixels[void] = packed(rgb(self.colours.window), 0.6 if self.sheer else 1.0)
            pixels[void & stripes] = packed(rgb(self.colours.coast))
        pixels[known == 0] = 0
        return warp.patch(pixels)


def has_voids(ground: Ground) -> bool:
    """Return whether a quick sample finds unknown ground, enough to see on a map of it all."""
    return bool(np.isnan(ground.values[_sample(ground)]).any())


def _channels(ground: Ground, window: tuple[slice, slice], step: int) -> Channels:
    """Return shade, tint, sea and whether it is known, for each `step` by `step` cells."""
    from planner.terrain.sea import sea_cells  # shapely is slow to import

    character, heights = _relief_scale(ground), ground.values[window]
    for _ in range(int(math.log2(step))):
        heights = _halved(heights)
    rows, columns = heights.shape
    middle = np.array([window[1].start + step * columns / 2, window[0].start + step * rows / 2])
    ends = ground.points_of(middle + np.array([[0, 0], [0, 0], [0.5, 0], [0, 0.5]]))
    bearings, lengths = bearings_and_lengths(ends[:2], ends[2:])
    turns = np.radians(bearings)
    # Metres east and north for one block along a row, and down a column.
    sides = 2 * step * lengths[:, None] * np.column_stack([np.sin(turns), np.cos(turns)])
    # Averaging flattens slopes, which a little more exaggeration makes up for.
    to_slopes = (np.linalg.pinv(sides) * character.exaggeration * step**0.3).tolist()
    down, across = (np.nan_to_num(rise, copy=False) for rise in np.gradient(heights))
    east, north = (by_column * across + by_row * down for by_column, by_row in to_slopes)
    shade = -0.22 * np.tanh(np.sqrt(east * east + north * north))
    for bearing, weight in _LIGHTS.items():
        turn = math.radians(bearing)
        shade -= weight * np.tanh(east * (1.3 * math.sin(turn)) + north * (1.3 * math.cos(turn)))
    tint = (heights - character.low) * (255 / (character.high - character.low))
    channels = np.empty((rows, columns, 4), np.uint8)
    channels[..., 0] = (128 + 127 * shade).clip(0, 255)
    channels[..., 1] = np.nan_to_num(tint, copy=False).clip(0, 255)
    channels[..., 2] = sea_cells(ground)[window][::step, ::step] * np.uint8(255)
    channels[..., 3] = np.where(np.isnan(heights), np.uint8(_VOID), np.uint8(_KNOWN))
    return channels


def _halved(heights: Values) -> Values:
    """Return the heights at half the resolution, each the mean of two by two."""
    for _ in range(2):
        pairs = heights[::2].copy(order="K")
        pairs[: len(heights) // 2] += heights[1::2]
        pairs[: len(heights) // 2] *= 0.5
        heights = pairs.T
    return heights


def _sample(ground: Ground) -> tuple[slice, slice]:
    rows, columns = (slice(0, side - 1, side // 300 + 1) for side in ground.values.shape)
    return rows, columns


@lru_cache(maxsize=2)
def _relief_scale(ground: Ground) -> _ReliefScale:
    """Return the range of heights to tint, and how much to exaggerate this ground's slopes."""
    values, sample, (width, height) = ground.values, _sample(ground), ground.cell_sides
    heights = values[sample]
    slopes = np.hypot(
        (values[:, 1:][sample] - heights) / width, (values[1:][sample] - heights) / height
    )
    land = slopes > 0
    if not land.any():
        return _ReliefScale(0.0, _LEAST_SPAN, 1.0)
    low, high = np.percentile(heights[land], [1, 99.7]).tolist()
    exaggeration = np.clip(_USUAL_SLOPE / np.percentile(slopes[land], 80), 0.8, 5)
    return _ReliefScale(low, max(high, low + _LEAST_SPAN), float(exaggeration))


@lru_cache(maxsize=4)
def _land_colours(colours: Colours, sheer: bool) -> Pixels:
    """Return the table of the land's pixels, indexed by 256 times the tint plus the shade."""
    levels = np.linspace(0, 1, 256)
    stops = np.array([rgb(colour) for colour in colours.heights])
    tints = np.column_stack([np.interp(levels, np.linspace(0, 1, len(stops)), c) for c in stops.T])
    dark, light = 0.7 * (1 - 2 * levels).clip(0), 0.7 * (2 * levels - 1).clip(0)
    if sheer:
        return packed(np.broadcast_to(rgb(colours.shadow), (256, 256, 3)), dark).ravel()
    base = tints[:, None]
    shadows, lights = rgb(colours.shadow) - base, rgb(colours.sunlit) - base
    return packed(base + dark[:, None] * shadows + light[:, None] * lights).ravel()
