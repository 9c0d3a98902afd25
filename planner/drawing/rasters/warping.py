"""Lays a raster's grid on a view's pixels, whatever its coordinate system.

What is resampled is four channels of data, not colours. They are coloured afterwards, pixel by
pixel, so that a coast or a band's edge stays sharp at any zoom.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRect
from PySide6.QtGui import QImage, QPainter, QTransform

from planner.drawing.viewport import Viewport, mercator
from planner.geometry.arrays import Floats
from planner.geometry.globe.longitudes import wrapped
from planner.geometry.globe.transforms import NO_CRS
from planner.geometry.surface import surface_for
from planner.terrain.raster import Raster

Channels = NDArray[np.uint8]  # (rows, columns, 4)
Pixels = NDArray[np.uint32]  # (rows, columns) of premultiplied ARGB
Box = tuple[float, float, float, float]  # west, south, east and north, in a view's flat units

_BLOCK = 48  # pixels; within so few, any projection is as good as affine
_OVERVIEW = 1000  # pixels across
_FORMAT = QImage.Format.Format_ARGB32_Premultiplied


@dataclass(frozen=True, eq=False)
class Patch:
    """An image, and the box of the map or the plane that it covers."""

    image: QImage
    box: Box


@dataclass(frozen=True, eq=False)
class Warp:
    """A rectangle of a view's device pixels, and where a lattice over it falls on a raster."""

    box: Box
    across: Floats  # the lattice's columns, in pixels
    down: Floats
    cells: Floats  # (down, across, 2)

    @property
    def cells_per_pixel(self) -> float:
        """How many of the raster's cells a pixel spans, along their coarser side."""
        steps = [
            np.diff(self.cells, axis=1)[:-1] / np.diff(self.across)[None, :, None],
            np.diff(self.cells, axis=0)[:, :-1] / np.diff(self.down)[:, None, None],
        ]
        return float(np.nanmedian(np.hypot(*steps), axis=(0, 1)).min())

    def window(self, raster: Raster, step: int = 1) -> tuple[slice, slice]:
        """Return the raster's rows and columns needed: 2 or more, from a multiple of `step`."""
        low = (np.nanmin(self.cells, axis=(0, 1)) // step - 3) * step
        high = (np.nanmax(self.cells, axis=(0, 1)) // step + 4) * step
        left, top = low.clip(0, np.maximum(raster.size // step - 2, 0) * step).astype(int)
        right, bottom = high.clip(2 * step, None).astype(int)
        return slice(top, bottom), slice(left, right)

    def resampled(self, channels: Channels, window: tuple[slice, slice], step: int = 1) -> Channels:
        """Return the channels resampled onto its pixels, with 0 beyond the `window`.

        `channels` has one entry for `step` by `step` cells of `window`.
        """
        result = np.zeros((int(self.down[-1]), int(self.across[-1]), 4), np.uint8)
        source, target = _image_on(channels), _image_on(result)
        at = (self.cells + 0.5 - (window[1].start, window[0].start)) / step
        across, down = self.across.astype(int).tolist(), self.down.astype(int).tolist()
        with QPainter(target) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
            for row, column in np.ndindex(len(down) - 1, len(across) - 1):
                x, y = across[column], down[row]
                block = QRect(x, y, across[column + 1] - x, down[row + 1] - y)
                corners = at[row : row + 2, column : column + 2]
                if transform := _transform_onto(block, corners):
                    painter.resetTransform()
                    painter.setClipRect(block)
                    painter.setTransform(transform)
                    painter.drawImage(QPointF(0, 0), source)
        return result

    def patch(self, pixels: Pixels) -> Patch:
        """Return a patch with a copy of these pixels, over its box."""
        return Patch(_image_on(pixels).copy(), self.box)


def warps(raster: Raster, view: Viewport, ratio: float) -> Iterator[Warp]:
    """Yield a warp for each copy of the raster that is in view, since a map repeats."""
    west, south, east, north = _box_of(raster)
    for turn in view.turns:
        x, y = view.flat_pixels(np.array([west, east]) + turn, np.array([north, south]))
        x, y = x.clip(0, view.width).round(), y.clip(0, view.height).round()
        if x[0] == x[1] or y[0] == y[1]:
            continue
        width, height = (math.ceil((edges[1] - edges[0]) * ratio) for edges in (x, y))
        across, down = (np.append(np.arange(0.0, side, _BLOCK), side) for side in (width, height))
        lattice = np.meshgrid(np.interp(across, (0, width), x), np.interp(down, (0, height), y))
        places = view.places(lattice[0].ravel(), lattice[1].ravel(), wrap=False)
        if east - west > 359:  # its two edges are one meridian
            places[:, 0] = places[:, 0].clip(west + turn + 1e-7, east + turn - 1e-7)
        cells = raster.cells_of(places).reshape(len(down), len(across), 2)
        cells[~np.isfinite(cells)] = np.nan
        left, right = view.x + (x - view.width / 2) / view.scale
        top, bottom = view.y - (y - view.height / 2) / view.scale
        if not np.isnan(cells).all():
            yield Warp((left, bottom, right, top), across, down, cells)


def overview_of(raster: Raster) -> Viewport:
    """Return a view of the whole raster, whose image stands in until a sharp one is ready."""
    west, south, east, north = _box_of(raster)
    scale = _OVERVIEW / max(east - west, north - south)
    view = Viewport((west + east) / 2, (south + north) / 2, scale)
    view = view.sized(round((east - west) * scale), round((north - south) * scale))
    return view.on(surface_for(raster.crs != NO_CRS))


def packed(colours: Floats, opacity: Floats | float = 1.0) -> Pixels:
    """Return premultiplied ARGB pixels from red, green and blue (0 to 1) on the last axis."""
    alpha = np.broadcast_to(opacity, colours.shape[:-1])[..., None]
    parts = np.rint(255 * np.concatenate([alpha, colours * alpha], axis=-1)).astype(np.uint32)
    pixels: Pixels = (parts << np.array([24, 16, 8, 0], np.uint32)).sum(axis=-1, dtype=np.uint32)
    return pixels


def rgb(colour: str) -> Floats:
    """Return the red, green and blue of a "#rrggbb" colour, each from 0 to 1."""
    return np.array([part / 255 for part in bytes.fromhex(colour[1:])])


def _box_of(raster: Raster) -> Box:
    """Return the raster's bounds in longitude and Mercator y, with any pole that it holds."""
    x, y = raster.outline().T
    if raster.crs != NO_CRS:
        x = wrapped(x, raster.points_of((raster.size[None] - 1) / 2)[0, 0])
        poles = np.array([[0.0, -90.0], [0.0, 90.0]])
        if (held := raster.holds(raster.cells_of(poles))).any() and np.ptp(x) > 180:
            x, y = np.array([-180.0, 180.0]), np.append(y, poles[held, 1])
        y = mercator(y)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _transform_onto(block: QRect, corners: Floats) -> QTransform | None:
    """Return the transform from (2, 2) places in an image to `block`'s corners, if any."""
    ((ax, ay), (bx, by)), ((cx, cy), (dx, dy)) = corners.tolist()
    wide, high = 2 * block.width(), 2 * block.height()
    a, b = (bx - ax + dx - cx) / wide, (by - ay + dy - cy) / wide
    c, d = (cx - ax + dx - bx) / high, (cy - ay + dy - by) / high
    if not abs(area := a * d - b * c) > 0:
        return None
    a, b, c, d = d / area, -b / area, -c / area, a / area
    x, y = (ax + bx + cx + dx) / 4, (ay + by + cy + dy) / 4
    middle_x, middle_y = block.x() + wide / 4, block.y() + high / 4
    return QTransform(a, b, c, d, middle_x - a * x - c * y, middle_y - b * x - d * y)


def _image_on(array: Channels | Pixels) -> QImage:
    """Return a QImage that shares the array's memory."""
    height, width = array.shape[:2]
    return QImage(array.data, width, height, 4 * width, _FORMAT)
