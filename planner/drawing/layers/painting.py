"""Paints a frame, layer by layer, on a screen or a page alike."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from planner.drawing.layers.annotations import paint_annotations
from planner.drawing.layers.background import (
    paint_background,
    paint_shading,
    paint_shapes,
    paint_stretches,
    paint_zones,
)
from planner.drawing.layers.measured import paint_measured
from planner.drawing.layers.mesh import paint_mesh
from planner.drawing.layers.plan import paint_circles, paint_links, paint_marks
from planner.drawing.layers.weak_points import paint_weak_points
from planner.drawing.picture import Frame

BACKGROUND_LAYERS = (paint_background, paint_shading, paint_shapes, paint_zones)
PLAN_LAYERS = (
    paint_stretches, paint_circles, paint_mesh, paint_weak_points, paint_links, paint_measured,
    paint_marks, paint_annotations,
)  # fmt: skip


def paint(painter: QPainter, frame: Frame, background: bool = True, plan: bool = True) -> None:
    """Paint a frame's background layers, its plan's layers, or both."""
    painter.save()
    if frame.for_export:
        painter.setClipRect(QRectF(0, 0, frame.view.width, frame.view.height))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for layer in (*(BACKGROUND_LAYERS if background else ()), *(PLAN_LAYERS if plan else ())):
        layer(painter, frame)
    painter.restore()
