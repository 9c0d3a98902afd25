"""A link seen from the side, with a close-up of the place where it has least room."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from planner.drawing.export.report.pages import WIDTH
from planner.drawing.export.wrapping import Style
from planner.drawing.grades import GradeStyle
from planner.drawing.palette import LIGHT
from planner.drawing.side_view import SideView
from planner.drawing.strokes import pen
from planner.drawing.viewport import round_step
from planner.drawing.wording.profile import LinkProfile
from planner.geometry.arrays import Floats
from planner.model.units import LengthFormat, ShownUnit
from planner.terrain.propagation import CLEARED_SHARE

HEIGHT = 160
KEY = (
    "A profile stretches heights, and includes the earth's curve. Its band is the "
    f"{CLEARED_SHARE:.0%} of the first Fresnel zone that should be clear, and hatching is unknown "
    "ground. Green at an end is the height of its surroundings."
)
_WHOLE = QRectF(50, 14, 410, HEIGHT - 30)
_CLOSE = QRectF(WIDTH - 160, 14, 160, HEIGHT - 30)
_CLOSE_SHARE, _LEAST_POINTS = 0.02, 8  # of a profile, on each side of a close-up's middle
_SMALL = Style(9, LIGHT.muted)


def paint_profile(
    painter: QPainter, link: LinkProfile, style: GradeStyle, show: LengthFormat
) -> None:
    """Paint a link's profile and its close-up from the painter's origin, `HEIGHT` high."""
    profile = link.profile
    view = SideView.of(profile, CLEARED_SHARE)
    if not len(view.heights):
        _SMALL.draw(painter, ["No elevation"], _WHOLE.center().x(), _WHOLE.center().y(), 0.5)
        return
    to_pixels = _paint_plot(painter, view, view.heights, _WHOLE, style, show)
    for end, x in enumerate((_WHOLE.left(), _WHOLE.right())):
        mast = f", {show.heights(profile.masts[end])}"
        name = _SMALL.lines(link.names[end], _WHOLE.width() / 2 - 60, 1)
        _SMALL.draw(painter, ["".join(name) + mast], x, 0, align=end)
    if (worst := profile.worst) is None:
        return
    reach = max(round(_CLOSE_SHARE * len(profile.distances)), _LEAST_POINTS)
    part = slice(max(worst.point - reach, 0), worst.point + reach + 1)
    close = SideView.of(profile, CLEARED_SHARE, part)
    heights = np.concatenate([close.ground, close.zone])[:, 1]
    _paint_plot(painter, close, heights, _CLOSE, style, show)
    room = show.heights.whole(worst.clearance) if worst.clearance >= 0 else ""
    said = f"{room} clear" if room else f"blocked by {show.heights.at_least(-worst.clearance)}"
    _SMALL.draw(painter, [f"Close-up: {said}"], _CLOSE.center().x(), 0, align=0.5)
    corners = (
        QPointF(close.ground[0, 0], heights.max()),
        QPointF(close.ground[-1, 0], heights.min()),
    )
    painter.setPen(pen(LIGHT.text, 0.7, dashed=True))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(to_pixels.mapRect(QRectF(*corners)).adjusted(-2, -2, 2, 2))


def _paint_plot(
    painter: QPainter,
    view: SideView,
    heights: Floats,
    box: QRectF,
    style: GradeStyle,
    show: LengthFormat,
) -> QTransform:
    """Paint a view in `box` with axes that span these heights, and return its way to pixels."""
    (start, end), low, high = view.ground[[0, -1], 0], heights.min(), heights.max()
    spare, aside = max(high - low, 5.0) / 12, max(end - start, 1.0) / 50 * (box is _WHOLE)
    start, end, low, high = start - aside, end + aside, low - spare, high + spare
    to_pixels = QTransform.fromTranslate(box.left(), box.bottom())
    to_pixels.scale(box.width() / (end - start), -box.height() / (high - low))
    to_pixels.translate(-start, -low)
    for height in _ticks(low, high, show.heights, 6):
        y = to_pixels.map(QPointF(0, height)).y()
        painter.setPen(pen(LIGHT.grid, 0.7))
        painter.drawLine(QLineF(box.left(), y, box.right(), y))
        _SMALL.draw(painter, [show.heights.whole(height)], box.left() - 4, y - 6, align=1)
    along = show.unit_for(end)
    for distance in _ticks(start, end, along, box.width() / 55):
        x, figure = to_pixels.map(QPointF(distance, 0)).x(), round(distance / along.factor, 6)
        if x < WIDTH - 20:
            _SMALL.draw(painter, [f"{figure:z,g} {along.unit}"], x, box.bottom() + 2, align=0.5)
    painter.save()
    painter.setClipRect(box)
    view.paint(painter, to_pixels, box, LIGHT, style)
    painter.restore()
    return to_pixels


def _ticks(low: float, high: float, shown: ShownUnit, most: float) -> list[float]:
    """Return at most about so many lengths from `low` to `high` that are round in a unit."""
    step = round_step((high - low) / shown.factor / most) * shown.factor
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
