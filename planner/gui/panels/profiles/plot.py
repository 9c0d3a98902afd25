"""The plot of one profile."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPolygonF

from planner.drawing.grades import grade_style
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import translucent
from planner.drawing.strokes import Mark, pen
from planner.drawing.viewport import round_step
from planner.geometry.arrays import Floats
from planner.gui.look.plots import Plot
from planner.gui.look.theme import colours
from planner.gui.state.inspecting.inspection import LinkProfile
from planner.model.units import LengthFormat
from planner.terrain.radio import Grade

_POINTS = 500  # along a curve
_HEADROOM = 0.4  # of the heights' span, for the names
_LINE, _TREE = 13, 6  # pixels


class ProfilePlot(Plot):
    pointed = Signal(object)  # a place on the map, or None

    def __init__(self) -> None:
        super().__init__("", "", {side: _Axis(side) for side in ("left", "bottom")})
        self.getPlotItem().setContentsMargins(0, 0, 4, 0)
        self.showGrid(x=False, y=False)
        self.getAxis("left").setWidth(52)
        self.getAxis("bottom").setHeight(18)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(100, 70)
        self.section = _Section()
        self.addItem(self.section, ignoreBounds=True)

    def show_link(self, link: LinkProfile, grade: Grade, show: LengthFormat) -> None:
        section, profile = self.section, link.profile
        section.link, section.grade, section.show_length = link, grade, show
        heights = np.concatenate([profile.surface, profile.ray + profile.fresnel, profile.ray])
        heights = np.append(
            heights, profile.surface[[0, -1]] + np.maximum(profile.masts, profile.surroundings)
        )
        known = heights[~np.isnan(heights)]
        low, high = (known.min(), known.max()) if len(known) else (0.0, 100.0)
        span, length = max(high - low, 20.0), max(profile.length, 1.0) / show.factor
        heights_shown = low - 0.08 * span, low + (1 + _HEADROOM) * span
        self.setRange(xRange=(-0.025 * length, 1.025 * length), yRange=heights_shown, padding=0)
        self.getAxis("bottom").name_unit(show.unit)
        self.getViewBox().prepareForPaint()  # or it would do so in a paint, and paint again
        section.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if link := self.section.link:
            at = self.getViewBox().mapSceneToView(self.mapToScene(event.position().toPoint()))
            along = min(max(at.x() * self.section.show_length.factor, 0), link.profile.length)
            self.section.mark(along)
            self.pointed.emit(link.profile.point_at(along))

    def leaveEvent(self, event: QEvent) -> None:
        self.section.mark(None)
        self.pointed.emit(None)


class _Axis(pg.AxisItem):
    """Its figures carry their unit, as there is no room for a title."""

    _unit = "m"

    def name_unit(self, unit: str) -> None:
        if unit != self._unit:
            self._unit, self.picture = unit, None

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        """Only those with a figure."""
        apart = 24 if self.orientation == "left" else 56  # pixels, at the least
        step = round_step((high - low) * apart / max(pixels, apart))
        if self.orientation == "left":  # a figure at the very top would be cut in half
            high -= (high - low) * _LINE / 2 / max(pixels, apart)
        return [
            (step, [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)])
        ]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value, 6) + 0.0:,g} {self._unit}" for value in values]


class _Section(pg.GraphicsObject):
    """All that is plotted, as one item, which is several times quicker to renew than a dozen."""

    def __init__(self) -> None:
        super().__init__()
        self.link: LinkProfile | None = None
        self.grade, self.show_length = Grade.UNKNOWN, LengthFormat()
        self._marked: float | None = None

    def mark(self, distance: float | None) -> None:
        self._marked = distance
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        if self.link is None:
            return
        # In pixels from here on, so that marks and words are not stretched with the axes.
        self._to_pixels = painter.worldTransform()
        self._box = self._to_pixels.mapRect(self.boundingRect())
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(text_font(size=11))
        self._paint_ground(painter, self.link)
        self._paint_ray(painter, self.link)
        for end in (0, -1):
            self._paint_mast(painter, self.link, end)
        if self._marked is not None:
            self._paint_reading(painter, self.link, self._marked)

    def _paint_ground(self, painter: QPainter, link: LinkProfile) -> None:
        profile, box, palette = link.profile, self._box, colours()
        # The highest of each stretch, so that no ridge is lost.
        starts = np.arange(0, len(profile.distances), math.ceil(len(profile.distances) / _POINTS))
        along = np.append(profile.distances[starts], profile.length)
        heights = np.append(np.maximum.reduceat(profile.surface, starts), profile.surface[-1])
        heights[0] = profile.surface[0]
        unknown = np.isnan(heights)
        for run in np.split(np.arange(len(along)), np.flatnonzero(np.diff(unknown)) + 1):
            painter.setPen(Qt.PenStyle.NoPen)
            if unknown[run[0]]:
                left, right = (self._at(x, 0).x() for x in along[run[[0, -1]]])
                gap = QRectF(left - 1, box.top(), right - left + 2, box.height())
                painter.fillRect(gap, QBrush(QColor(palette.coast), Qt.BrushStyle.BDiagPattern))
                if gap.width() > 80:
                    painter.setPen(QColor(palette.text))
                    painter.drawText(gap, Qt.AlignmentFlag.AlignCenter, "No elevation")
                continue
            top = self._curve(along[run], heights[run])
            body = QPolygonF(top)
            body.append([QPointF(end.x(), box.bottom()) for end in (top.last(), top.first())])
            painter.setBrush(QColor(palette.earth))
            painter.drawPolygon(body)
            painter.setPen(pen(palette.muted, 0))
            painter.drawPolyline(top)

    def _paint_ray(self, painter: QPainter, link: LinkProfile) -> None:
        profile, palette = link.profile, colours()
        if math.isnan(profile.ray[0]):
            return
        # Closer together towards the ends, where the zone curves most.
        along = profile.length * (1 - np.cos(np.linspace(0, np.pi, 60))) / 2
        ray, radii = (
            np.interp(along, profile.distances, y) for y in (profile.ray, profile.fresnel)
        )
        painter.setPen(pen(translucent(palette.accent, 0.5), 0))
        painter.setBrush(translucent(palette.accent, 0.16))
        rim = np.append(along, along[::-1]), np.append(ray + radii, (ray - radii)[::-1])
        painter.drawPolygon(self._curve(*rim))
        style = grade_style(self.grade, palette)
        painter.setPen(style.pen(2))
        painter.drawLine(QLineF(self._at(0, ray[0]), self._at(profile.length, ray[-1])))
        if (worst := profile.worst) and profile.remedy:
            x = profile.distances[worst.point]
            top = self._at(x, profile.surface[worst.point])
            painter.setPen(pen(palette.text, 1))
            painter.drawLine(QLineF(top, self._at(x, profile.ray[worst.point])))
            Mark("disc", 3.5, palette.canvas, palette.text, 1.6).draw(painter, top.x(), top.y())

    def _paint_mast(self, painter: QPainter, link: LinkProfile, end: int) -> None:
        profile, palette, box = link.profile, colours(), self._box
        x, foot, mast = profile.distances[end], profile.surface[end], profile.masts[end]
        around = profile.surroundings[end]
        if not math.isnan(foot):
            self._paint_surroundings(painter, self._at(x, foot), self._at(x, foot + around).y())
            top = self._at(x, foot + mast)
            painter.setPen(pen(palette.text, 2))
            painter.drawLine(QLineF(self._at(x, foot), top))
            Mark("disc", 2.5, palette.text, None).draw(painter, top.x(), top.y())
        side = Qt.AlignmentFlag.AlignRight if end else Qt.AlignmentFlag.AlignLeft
        height = (
            f"{mast:g} m up, surroundings {around:g} m" if around else f"{mast:g} m above ground"
        )
        lines = (link.names[end][:100], palette.text), (height, palette.muted)
        for index, (text, colour) in enumerate(lines):
            line = QRectF(box.left() + 6, box.top() + _LINE * index, box.width() - 10, _LINE + 2)
            painter.setPen(QColor(colour))
            painter.drawText(line, side, fitted(text, round(line.width() / 2) - 2, 11)[0])

    def _paint_surroundings(self, painter: QPainter, foot: QPointF, top: float) -> None:
        """Paint a clump of trees, which is true in height unless it would be too low to see."""
        if top == foot.y():
            return
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(translucent(colours().relay, 0.55))
        for aside in (-_TREE, 0, _TREE):
            x, tip = foot.x() + aside, min(top, foot.y() - 7)
            corners = (x - 0.7 * _TREE, foot.y()), (x, tip), (x + 0.7 * _TREE, foot.y())
            painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))

    def _paint_reading(self, painter: QPainter, link: LinkProfile, distance: float) -> None:
        profile, palette, box = link.profile, colours(), self._box
        point = round(min(distance / max(profile.length, 1e-9), 1) * (len(profile.distances) - 1))
        x, height = self._at(distance, 0).x(), profile.ground[point]
        painter.setPen(pen(palette.text, 0))
        painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
        ground = "no elevation" if math.isnan(height) else f"{height:,.0f} m above the sea"
        text, width = fitted(f"{self.show_length(distance, digits=3)} · {ground}", 300, 11)
        left = max(min(x - width / 2 - 5, box.right() - width - 10), box.left())
        tag = QRectF(left, box.bottom() - 19, width + 10, 17)
        painter.setBrush(QColor(palette.text))
        painter.drawRoundedRect(tag, 4, 4)
        painter.setPen(QColor(palette.canvas))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)

    def _at(self, distance: float, height: float) -> QPointF:
        return self._to_pixels.map(QPointF(distance / self.show_length.factor, height))

    def _curve(self, distances: Floats, heights: Floats) -> QPolygonF:
        curve = pg.functions.create_qpolygonf(len(distances))
        points = np.column_stack([distances / self.show_length.factor, heights])
        pg.functions.ndarray_from_qpolygonf(curve)[:] = points
        return QPolygonF(self._to_pixels.map(curve))
