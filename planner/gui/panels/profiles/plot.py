"""The plot of one profile."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from planner.drawing.grades import grade_style
from planner.drawing.lettering import fitted, text_font
from planner.drawing.side_view import SideView
from planner.drawing.strokes import pen
from planner.drawing.viewport import round_step
from planner.drawing.wording.profile import LinkProfile
from planner.gui.look.plots import Plot
from planner.gui.look.theme import colours
from planner.model.units import LengthFormat
from planner.terrain.radio import Grade

_HEADROOM = 0.4  # of the heights' span, for the names
_LINE, _NAMES = 13, 30  # pixels


class ProfilePlot(Plot):
    """A plot of one link from the side, which emits the place under the cursor."""

    pointed = Signal(object)  # a place on the map, or None

    def __init__(self) -> None:
        super().__init__("", "", {side: _Axis(side) for side in ("left", "bottom")})
        self.getPlotItem().setContentsMargins(0, 0, 4, 0)
        self.showGrid(x=False, y=False)
        self.getAxis("left").setWidth(58)
        self.getAxis("bottom").setHeight(18)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(100, 70)
        self.section = _Section()
        self.addItem(self.section, ignoreBounds=True)
        self.getViewBox().sigResized.connect(self._fit_axes)

    def show_link(self, link: LinkProfile, grade: Grade, show: LengthFormat) -> None:
        """Plot this link's profile, with the axes fitted to it."""
        section, profile = self.section, link.profile
        section.link, section.grade, section.show_length = link, grade, show
        section.side_view = SideView.of(profile)
        self.getAxis("bottom").name_unit(show.unit)
        self.getAxis("left").name_unit(show.heights.unit)
        self._fit_axes()
        self.getViewBox().prepareForPaint()  # or it would do so in a paint, and paint again
        section.update()

    def _fit_axes(self) -> None:
        """Show the whole profile, with room above it for the names of its ends."""
        section, show = self.section, self.section.show_length
        if not (section.link and section.side_view):
            return
        known, profile = section.side_view.heights, section.link.profile
        low, high = (known.min(), known.max()) if len(known) else (0.0, 100.0)
        low, high = low / show.heights.factor, high / show.heights.factor
        span, length = (
            max(high - low, 20 / show.heights.factor),
            max(profile.length, 1.0) / show.factor,
        )
        headroom = min(max(_NAMES / max(self.getViewBox().height() - _NAMES, 1), _HEADROOM), 1)
        heights_shown = low - 0.08 * span, low + (1 + headroom) * span
        self.setRange(xRange=(-0.025 * length, 1.025 * length), yRange=heights_shown, padding=0)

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
    """An axis whose figures carry their unit, as there is no room for a title."""

    _unit = "m"

    def name_unit(self, unit: str) -> None:
        if unit != self._unit:
            self._unit, self.picture = unit, None

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        """Return round ticks far enough apart for each to have a figure, and no others."""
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
    """The whole profile as one plot item, which is several times quicker to renew than a dozen."""

    def __init__(self) -> None:
        super().__init__()
        self.link: LinkProfile | None = None
        self.side_view: SideView | None = None
        self.grade, self.show_length = Grade.UNKNOWN, LengthFormat()
        self._marked: float | None = None

    def mark(self, distance: float | None) -> None:
        """Show the reading at `distance` along the link, or with None hide it."""
        self._marked = distance
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        if self.link is None or self.side_view is None:
            return
        # In pixels from here on, so that marks and words are not stretched with the axes.
        self._box = painter.worldTransform().mapRect(self.boundingRect())
        show = self.show_length
        self._to_pixels = painter.worldTransform().scale(1 / show.factor, 1 / show.heights.factor)
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(text_font(size=11))
        style = grade_style(self.grade, colours())
        self.side_view.paint(painter, self._to_pixels, self._box, colours(), style)
        for end in (0, -1):
            self._paint_caption(painter, self.link, end)
        if self._marked is not None:
            self._paint_reading(painter, self.link, self._marked)

    def _paint_caption(self, painter: QPainter, link: LinkProfile, end: int) -> None:
        """Paint the name and the antenna's height at one end of the link: 0 or -1."""
        palette, box = colours(), self._box
        mast, around = link.profile.masts[end], link.profile.surroundings[end]
        side = Qt.AlignmentFlag.AlignRight if end else Qt.AlignmentFlag.AlignLeft
        show = self.show_length.heights
        height = f"{show(mast)} " + (
            f"up, surroundings {show(around)}" if around else "above ground"
        )
        lines = (link.names[end][:100], palette.text), (height, palette.muted)
        for index, (text, colour) in enumerate(lines):
            line = QRectF(box.left() + 6, box.top() + _LINE * index, box.width() - 10, _LINE + 2)
            painter.setPen(QColor(colour))
            painter.drawText(line, side, fitted(text, round(line.width() / 2) - 2, 11)[0])

    def _paint_reading(self, painter: QPainter, link: LinkProfile, distance: float) -> None:
        """Paint a line at this distance along the link, with the height of the ground there."""
        profile, palette, box = link.profile, colours(), self._box
        point = round(min(distance / max(profile.length, 1e-9), 1) * (len(profile.distances) - 1))
        x, height = self._at(distance, 0).x(), profile.ground[point]
        painter.setPen(pen(palette.text, 0))
        painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
        ground = f"{self.show_length.heights.whole(height)} above the sea"
        ground = "no elevation" if math.isnan(height) else ground
        text, width = fitted(f"{self.show_length(distance, digits=3)} · {ground}", 300, 11)
        left = max(min(x - width / 2 - 5, box.right() - width - 10), box.left())
        tag = QRectF(left, box.bottom() - 19, width + 10, 17)
        painter.setBrush(QColor(palette.text))
        painter.drawRoundedRect(tag, 4, 4)
        painter.setPen(QColor(palette.canvas))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)

    def _at(self, distance: float, height: float) -> QPointF:
        return self._to_pixels.map(QPointF(distance, height))
