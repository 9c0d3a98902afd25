"""Draws many lines or marks in one call, with less detail the more there are."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPixmap, QPolygonF

from planner.drawing.picture import Frame
from planner.drawing.pixels import SLICE, PixelPoints
from planner.drawing.viewport import Viewport
from planner.files.chunks import stretches
from planner.geometry.arrays import Floats, Ints

_FEW_LINES = 150  # such as the grid: the window first shows without importing pyqtgraph
# Qt strokes a wide line some thirty times slower than a hairline.
_WIDE_LINES = 700
_SMOOTH_LINES = 25_000
_SPRITES = 5_000
_SHAPES = 30_000

_OUTLINES: dict[str, list[tuple[float, float]]] = {
    "diamond": [(0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)],
    "triangle": [(0, -1.55), (1.4, 0.9), (-1.4, 0.9)],
    "wedge": [(0, 1.55), (1.4, -0.9), (-1.4, -0.9)],
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "star": [
        (reach * math.sin(math.pi * corner / 5), -reach * math.cos(math.pi * corner / 5))
        for corner, reach in enumerate([1.55, 0.75] * 5)
    ],
}


@dataclass(frozen=True)
class Mark:
    """The shape, size and colours of a symbol that marks a point."""

    shape: str  # "disc", "cross", or one of _OUTLINES
    radius: float
    fill: str | None
    edge: str | None
    edge_width: float = 1.0

    def draw(self, painter: QPainter, x: float, y: float) -> None:
        """Draw the mark with its centre at the pixel (x, y)."""
        painter.setBrush(QColor(self.fill) if self.fill else Qt.BrushStyle.NoBrush)
        painter.setPen(pen(self.edge, self.edge_width) if self.edge else Qt.PenStyle.NoPen)
        size = self.radius
        if self.shape == "disc":
            painter.drawEllipse(QPointF(x, y), size, size)
        elif self.shape == "cross":
            painter.drawLine(QLineF(x - size, y - size, x + size, y + size))
            painter.drawLine(QLineF(x - size, y + size, x + size, y - size))
        else:
            corners = [QPointF(x + size * u, y + size * v) for u, v in _OUTLINES[self.shape]]
            painter.drawPolygon(QPolygonF(corners))


def pen(colour: str | QColor, width: float, dashed: bool = False) -> QPen:
    """Return a solid or dashed pen with round caps and joins."""
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def draw_lines(painter: QPainter, frame: Frame, pieces: Floats, stroke: QPen) -> None:
    """Draw straight lines, given as (s, 4) `pieces`: the two ends of each, in pixels."""
    pieces = clipped(pieces, frame.view)
    if not len(pieces):
        return
    if len(pieces) > (_SHAPES if frame.for_export else _WIDE_LINES):
        stroke = QPen(
            stroke.color(), 0, Qt.PenStyle.DashLine if stroke.dashPattern() else stroke.style()
        )
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(pieces) <= _SMOOTH_LINES)
    painter.setPen(stroke)
    if len(pieces) <= _FEW_LINES:
        painter.drawLines([QLineF(*piece) for piece in pieces.tolist()])
    else:
        lines = _primitives(QLineF, pieces)
        painter.drawLines(*lines.drawargs())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def _primitives(kind: type, table: Floats) -> Any:
    """Return rows of numbers as an array of Qt's structures of this `kind`."""
    from pyqtgraph.Qt.internals import PrimitiveArray

    array = PrimitiveArray(kind, table.shape[1])
    array.resize(len(table))
    array.ndarray()[:] = table
    return array


def clipped(pieces: Floats, view: Viewport, margin: float = 200.0) -> Floats:
    """Return the pieces cut to the view and a margin: Qt overflows on lines far beyond it."""
    size = max(view.width, view.height)
    if not len(pieces) or (pieces.min() > -margin and pieces.max() < size + margin):
        return pieces
    far = (np.abs(pieces - size / 2) > size / 2 + margin).any(axis=1)
    start, step = pieces[far, :2], pieces[far, 2:] - pieces[far, :2]
    step[step == 0] = 1e-30
    low, high = (-margin - start) / step, (size + margin - start) / step
    enter = np.minimum(low, high).max(axis=1, keepdims=True).clip(min=0)
    leave = np.maximum(low, high).min(axis=1, keepdims=True).clip(max=1)
    cut = np.hstack([start + step * enter, start + step * leave])
    return np.concatenate([pieces[~far], cut[(enter < leave)[:, 0]]])


def path_through(x: Floats, y: Floats, parts: Ints) -> QPainterPath:
    """Return a path that joins neighbouring points of the same part."""
    from pyqtgraph import arrayToQPath

    connect = np.append(parts[1:] == parts[:-1], False)
    path: QPainterPath = arrayToQPath(x, y, connect=connect) if len(x) else QPainterPath()
    return path


def draw_marks(
    painter: QPainter, frame: Frame, sites: PixelPoints, mark: Mark, among: Ints | None = None
) -> None:
    """Draw a mark on each site in view, or on those `among` them. A crowd is drawn as dots."""
    shown = sites.visible if among is None else among[sites.sides[among] == 0]
    if len(shown) > (_SHAPES if frame.for_export else _SPRITES):
        _draw_dots(painter, frame.view, sites, shown, mark.fill or mark.edge or "")
    elif frame.for_export:
        for x, y in sites.at(shown).tolist():
            mark.draw(painter, x, y)
    elif len(shown):
        _draw_sprites(painter, sites.at(shown), mark)


def _draw_sprites(painter: QPainter, pixels: Floats, mark: Mark) -> None:
    """Draw `mark` at all these pixels in one call, as copies of a small picture."""
    ratio = painter.device().devicePixelRatioF()
    sprite = _sprite(mark, ratio)
    side = sprite.width()
    table = np.empty((len(pixels), 10))
    # On whole device pixels, a sprite is copied sharp rather than resampled.
    table[:, :2] = np.round(pixels * ratio) / ratio
    table[:, 2:] = (0, 0, side, side, 1 / ratio, 1 / ratio, 0, 1)
    fragments = _primitives(QPainter.PixmapFragment, table)
    arguments: list[Any] = [*fragments.drawargs(), sprite]
    painter.drawPixmapFragments(*arguments)


@lru_cache(maxsize=256)
def _sprite(mark: Mark, ratio: float) -> QPixmap:
    """Return `mark` as a small picture, for a screen with this pixel ratio."""
    half = int((1.6 * mark.radius + mark.edge_width) * ratio) + 1
    sprite = QPixmap(2 * half, 2 * half)
    sprite.fill(Qt.GlobalColor.transparent)
    with QPainter(sprite) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(half, half)
        painter.scale(ratio, ratio)
        mark.draw(painter, 0, 0)
    return sprite


def _draw_dots(
    painter: QPainter, view: Viewport, sites: PixelPoints, shown: Ints, colour: str
) -> None:
    """Draw a crowd of sites as dots in one bitmap."""
    pad = 16
    width, height = int(view.width) + 2 * pad, int(view.height) + 2 * pad
    cells = np.zeros(width * height, np.uint8)
    for part in stretches(len(shown), SLICE):
        x, y = view.pixels(sites.points.take(shown[part], axis=0))
        cells.put((y + pad).astype(np.intp) * width + (x + pad).astype(np.intp), 1, mode="clip")
    if len(shown) < width * height / 20:  # there is room for two pixels each way
        cells[:-1] |= cells[1:].copy()
        cells[:-width] |= cells[width:].copy()
    image = QImage(cells.data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable([0, QColor(colour).rgba()])
    image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    painter.drawImage(QRectF(-pad, -pad, width, height), image)
