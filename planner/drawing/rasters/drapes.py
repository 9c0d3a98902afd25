"""A drape is a raster with a way of colouring it. This makes its images, and paints them."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QPainter, QRegion

from planner.drawing.rasters.relief import Relief
from planner.drawing.rasters.shading import Bands
from planner.drawing.rasters.warping import Patch, warps
from planner.drawing.viewport import Viewport

Drape = Relief | Bands


def patches_of(drape: Drape, view: Viewport, ratio: float) -> tuple[Patch, ...]:
    """Return the images that draw a drape in a view. It is too slow for the GUI thread."""
    return tuple(drape.patch(warp, ratio) for warp in warps(drape.raster, view, ratio))


def paint_patches(painter: QPainter, view: Viewport, patches: Sequence[Patch]) -> None:
    """Paint patches, even those made for other views. Where they overlap, the first shows."""
    whole, painted = QRectF(0, 0, view.width, view.height), QRegion()
    for patch in patches:
        west, south, east, north = patch.box
        for turn in view.turns:
            x, y = view.flat_pixels(np.array([west, east]) + turn, np.array([north, south]))
            placed = QRectF(QPointF(x[0], y[0]), QPointF(x[1], y[1]))
            target = placed & whole
            left, top, right, bottom = map(round, target.getCoords())  # type: ignore[call-overload]
            free = QRegion(QRect(left, top, right - left, bottom - top)) - painted
            if free.isEmpty():
                continue
            wide, high = (
                patch.image.width() / placed.width(),
                patch.image.height() / placed.height(),
            )
            corner = target.topLeft() - placed.topLeft()
            source = QRectF(
                corner.x() * wide, corner.y() * high, target.width() * wide, target.height() * high
            )
            painter.save()
            # An image that is only shifted is copied, which is far quicker than resampling it.
            scaled = abs(wide - painter.device().devicePixelRatioF()) > 1e-6
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, scaled)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            if not painted.isEmpty():
                painter.setClipRegion(free, Qt.ClipOperation.IntersectClip)
            painter.drawImage(target, patch.image, source)
            painter.restore()
            painted += free
