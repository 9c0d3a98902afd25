"""The import preview's small plot: the sites, and for a map, where on the earth they are."""

import math
from functools import cache

import numpy as np
from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from planner.files.site_list import SiteList
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.globe.land import outline
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.gui.look.theme import colours

_MOST_DOTS = 3_000
_LOCATOR_HEIGHT = 72  # pixels
_MARGIN = 14


class SitePlot(QWidget):
    """A small plot of the sites that were read, with a world map that locates them."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(280, 150)
        self.setAccessibleName("Plot of the sites")
        self.dots: Floats = NO_POINTS  # with equal scales on both axes
        self._place: tuple[float, float] | None = None  # longitude and latitude of their middle

    def show_sites(self, found: SiteList | None) -> None:
        """Plot a sample of the sites that were read, or nothing."""
        self.dots, self._place = NO_POINTS if found is None else _thinned(found.sites.points), None
        if found and found.geographic:
            longitudes, latitudes = self.dots.T
            middle, latitude = middle_longitude(longitudes), float(np.median(latitudes))
            across = wrapped(longitudes, middle)
            self._place = ((float(np.median(across)) + 180) % 360 - 180, latitude)
            squeeze = max(math.cos(math.radians(latitude)), 0.1)
            self.dots = np.column_stack([across * squeeze, latitudes])
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            area = QRectF(self.rect()) - QMarginsF(_MARGIN, _MARGIN, _MARGIN, _MARGIN)
            if self._place:
                self._paint_locator(painter, area, *self._place)
                area.setBottom(area.bottom() - _LOCATOR_HEIGHT - _MARGIN)
            if len(self.dots):
                self._paint_dots(painter, area)
            else:
                painter.setPen(QColor(colours().muted))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "No positions yet")

    def _paint_dots(self, painter: QPainter, area: QRectF) -> None:
        low, high = self.dots.min(axis=0), self.dots.max(axis=0)
        per_pixel = ((high - low) / (area.width(), area.height())).max() or 1.0
        centre = (area.center().x(), area.center().y())
        pixels = (self.dots - (low + high) / 2) / per_pixel * (1, -1) + centre
        pen = QPen(QColor(colours().station), 7 if len(pixels) < 100 else 3.5)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.setPen(pen)
        painter.drawPoints(_polygon(pixels))

    def _paint_locator(
        self, painter: QPainter, area: QRectF, longitude: float, latitude: float
    ) -> None:
        """Paint a small map of the world with a dot at this place, and its position in words."""
        height, palette = _LOCATOR_HEIGHT, colours()
        world = QRectF(area.left(), area.bottom() - height, 2 * height, height)
        painter.fillRect(world, QColor(palette.sea))
        painter.save()
        painter.translate(world.center())
        painter.scale(height / 180, -height / 180)
        painter.fillPath(_land(), QColor(palette.coast))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(palette.bottleneck))
        painter.drawEllipse(QPointF(longitude, latitude), 8, 8)
        painter.restore()
        painter.setPen(QColor(palette.muted))
        painter.drawText(
            QRectF(world.right() + 10, world.top(), area.width() - world.width(), height),
            Qt.AlignmentFlag.AlignVCenter,
            f"Around\n{abs(latitude):.2f}° {'S' if latitude < 0 else 'N'}\n"
            f"{abs(longitude):.2f}° {'W' if longitude < 0 else 'E'}",
        )


def _thinned(points: Floats) -> Floats:
    """Return a sample of `points` that keeps the extremes, as the plot is to show stray sites."""
    if len(points) <= _MOST_DOTS:
        return points
    extremes = [pick(axis) for axis in points.T for pick in (np.argmin, np.argmax)]
    chosen = np.random.default_rng(0).integers(len(points), size=_MOST_DOTS)
    return points[np.append(chosen, extremes)]


def _polygon(points: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


@cache
def _land() -> QPainterPath:
    path = QPainterPath()
    for part in outline("110m", "land"):
        path.addPolygon(_polygon(np.array(part.exterior.coords)))
    return path
