"""What lies beneath a plan: the map or the picture, the grid, shading, zones and ways."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPen

from planner.drawing.palette import LIGHT, Colours, translucent
from planner.drawing.picture import Frame, decoded
from planner.drawing.pixels import PixelPoints
from planner.drawing.rasters.drapes import paint_patches
from planner.drawing.selection import Kind
from planner.drawing.strokes import Mark, draw_lines, draw_marks, path_through, pen
from planner.drawing.viewport import Viewport
from planner.geometry.globe.land import outline

_LONG_PATH = 4000  # corners; Qt is slow to draw more with any pen but the thinnest


def paint_background(painter: QPainter, frame: Frame) -> None:
    """Paint the land and sea or the blank plane, with any relief, grid, tiles and backdrop."""
    view, colours = frame.view, frame.colours
    whole = QRectF(0, 0, view.width, view.height)
    if view.surface.geographic:
        painter.fillRect(whole, QColor(colours.sea))
        _paint_land(painter, frame)
    else:
        painter.fillRect(whole, QColor(colours.canvas))
    relief, streets = frame.patches(frame.relief, frame.basemap.relief), bool(frame.basemap.tiles)
    paint_patches(painter, view, () if streets else relief)
    if not relief or frame.picture.display.snap:
        _paint_grid(painter, frame)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    _paint_tiles(painter, frame)
    _paint_backdrop(painter, frame)
    painter.restore()
    paint_patches(painter, view, relief if streets else ())


def paint_shading(painter: QPainter, frame: Frame) -> None:
    """Paint the picture's shading, and the edge beyond which the ground is unknown."""
    paint_patches(painter, frame.view, frame.patches(frame.bands, frame.basemap.shading))
    if (shading := frame.picture.shading) and shading.edge is not None:
        import shapely

        x, y = shading.edge.T
        edge = shapely.LinearRing(np.column_stack([np.unwrap(x, period=360), y]))
        painter.strokePath(
            _path(np.array([shapely.LineString(edge)]), frame.view), edge_pen(frame.colours)
        )


def edge_pen(colours: Colours) -> QPen:
    """Return the pen for the edge of the known ground."""
    return pen(colours.muted, 1.4, dashed=True)


def way_pen(colours: Colours) -> QPen:
    """Return the pen for the ways and the land that relays must keep to."""
    return pen(colours.way, 1.2)


def target_pen(colours: Colours) -> QPen:
    """Return the pen for the areas and routes that are to be covered."""
    return pen(colours.target, 2.0)


def target_mark(colours: Colours) -> Mark:
    """Return the mark for a point that is to be covered."""
    return Mark("disc", 1.6, colours.target, None)


def paint_shapes(painter: QPainter, frame: Frame) -> None:
    """Paint the land and the ways that hold relays, and then what is to be covered."""
    scenario, colours, view = frame.picture.scenario, frame.colours, frame.view
    within, target = scenario.rules.within, scenario.target
    if within and within.areas:
        painter.fillPath(_path(within.outlines, view), translucent(colours.way, 0.16))
    for shapes, stroke in (
        (within, way_pen(colours)),
        (target and target.shapes, target_pen(colours)),
    ):
        for parts in (shapes.outlines, shapes.paths) if shapes else ():
            path = _path(parts, view) if len(parts) else QPainterPath()
            painter.strokePath(
                path, stroke if path.elementCount() < _LONG_PATH else QPen(stroke.color(), 0)
            )
    if target and len(target.points):
        draw_marks(painter, frame, PixelPoints(target.points, view), target_mark(colours))


def stretch_pens(colours: Colours, is_unknown: bool) -> list[QPen]:
    """Return the pens for a stretch of a route that is dead, or unknown; the lowest first."""
    colour = colours.muted if is_unknown else colours.bottleneck
    return [pen(colour, 6), pen(colours.canvas, 1.5, dashed=is_unknown)]


def paint_stretches(painter: QPainter, frame: Frame) -> None:
    """Paint the stretches of a route that the plan does not cover."""
    plan = None if frame.picture.compared or frame.picture.faded else frame.picture.plan
    if not (stretches := plan.dead_stretches if plan else None):
        return
    for is_unknown in np.unique(stretches.is_unknown).tolist():
        path = _path(stretches.paths[stretches.is_unknown == is_unknown], frame.view)
        pens = stretch_pens(frame.colours, is_unknown)
        for stroke in pens if path.elementCount() < _LONG_PATH else [QPen(pens[0].color(), 0)]:
            painter.strokePath(path, stroke)


def paint_zones(painter: QPainter, frame: Frame) -> None:
    """Paint the keep-out zones, with the selected ones highlighted."""
    zones, colour = frame.picture.scenario.rules.zones, frame.colours.zone
    if not zones:
        return
    outlines = np.array([zone.outline for zone in zones], object)
    path = _path(outlines, frame.view)
    painter.fillPath(path, translucent(colour, 0.13))
    if not frame.for_export:  # SVG and PDF turn a pattern into a coarse bitmap
        painter.fillPath(path, QBrush(translucent(colour, 0.3), Qt.BrushStyle.BDiagPattern))
    painter.strokePath(path, pen(colour, 1.4 if path.elementCount() < 2000 else 0))
    chosen = frame.picture.selection.of(Kind.ZONE)
    if len(chosen):
        painter.strokePath(_path(outlines[chosen], frame.view), pen(frame.colours.highlight, 2.5))


def _paint_grid(painter: QPainter, frame: Frame) -> None:
    view, step = frame.view, frame.view.grid_step
    west, south, east, north = view.bounds()
    columns = np.arange(math.ceil(west / step), math.floor(east / step) + 1)
    rows = np.arange(math.ceil(south / step), math.floor(north / step) + 1)
    across = view.pixels(np.column_stack([columns * step] * 2), wrap=False)[0].round() + 0.5
    down = view.pixels(np.column_stack([rows * step] * 2), wrap=False)[1].round() + 0.5
    lines = np.zeros((len(columns) + len(rows), 4))
    lines[: len(columns), 0::2], lines[: len(columns), 3] = across[:, None], view.height
    lines[len(columns) :, 1::2], lines[len(columns) :, 2] = down[:, None], view.width
    if view.surface.geographic:
        draw_lines(painter, frame, lines, QPen(translucent(frame.colours.coast, 0.3), 0))
        return
    major = np.concatenate([columns, rows]) % 5 == 0
    draw_lines(painter, frame, lines[~major], QPen(translucent(frame.colours.grid, 0.5), 0))
    draw_lines(painter, frame, lines[major], QPen(QColor(frame.colours.grid), 0))


def _paint_land(painter: QPainter, frame: Frame) -> None:
    view, colours = frame.view, frame.colours
    level = "110m" if view.scale < 9 else "50m" if view.scale < 50 else "10m"
    land = _path(outline(level, "land"), view)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # the coast line smooths it
    painter.fillPath(land, QColor(colours.land))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.strokePath(land, QPen(QColor(colours.coast), 0))
    painter.strokePath(_path(outline(level, "borders"), view), QPen(QColor(colours.coast), 0))


def _path(shapes: NDArray[Any], view: Viewport) -> QPainterPath:
    """Return the part of some polygons or lines that is in view, as a path in pixels."""
    import shapely

    path, boxes = QPainterPath(), shapely.bounds(shapes)
    path.setFillRule(Qt.FillRule.WindingFill)
    west, south, east, north = view.bounds(margin=8)
    for turn in view.turns:
        near = (boxes[:, 0] < east - turn) & (boxes[:, 2] > west - turn)
        near &= (boxes[:, 1] < north) & (boxes[:, 3] > south)
        if not near.any():
            continue
        cut = shapely.clip_by_rect(shapes[near], west - turn, south, east - turn, north)
        parts = shapely.get_parts(cut)
        # Shells and holes wind opposite ways, so that zones that overlap do not cancel.
        rings = shapely.get_rings(shapely.orient_polygons(parts))
        points, owners = shapely.get_coordinates(rings if len(rings) else parts, return_index=True)
        points[:, 0] += turn
        path.addPath(path_through(*view.pixels(points, wrap=False), owners))
    return path


def _paint_tiles(painter: QPainter, frame: Frame) -> None:
    for (zoom, column, row), image in frame.basemap.tiles:
        side = 360 / 2**zoom
        across, down = np.array([column, column + 1]) * side, np.array([row, row + 1]) * side
        x, y = np.round(frame.view.flat_pixels(across - 180, 180 - down))
        painter.drawImage(QRectF(x[0], y[0], x[1] - x[0], y[1] - y[0]), image)
    if frame.basemap.tiles:
        # A veil, so that the plan stands out from the streets.
        veil = translucent(frame.colours.canvas, 0.3 if frame.colours is LIGHT else 0.7)
        painter.fillRect(QRectF(0, 0, frame.view.width, frame.view.height), veil)


def _paint_backdrop(painter: QPainter, frame: Frame) -> None:
    """Paint the visible part of the picture behind a plane, if it has one."""
    if (backdrop := frame.picture.scenario.backdrop) is None:
        return
    image = decoded(backdrop.image)
    (x,), (y,) = frame.view.pixels(np.array([[backdrop.left, backdrop.top]]))
    zoom = backdrop.pixel * frame.view.scale
    target = QRectF(x, y, image.width() * zoom, image.height() * zoom)
    target &= QRectF(0, 0, frame.view.width, frame.view.height)
    if not target.isEmpty():
        source = QRectF((target.topLeft() - QPointF(x, y)) / zoom, target.size() / zoom)
        painter.setOpacity(0.6)
        painter.drawImage(target, image, source)
