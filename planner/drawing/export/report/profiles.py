"""A link seen from the side, small enough for several on a page."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from planner.drawing.export.wrapping import Style
from planner.drawing.grades import GradeStyle
from planner.drawing.palette import LIGHT, translucent
from planner.drawing.strokes import pen
from planner.geometry.arrays import Floats
from planner.terrain.profile import Profile
from planner.terrain.propagation import CLEARED_SHARE

WIDTH, HEIGHT = 330, 96
KEY = (
    "A profile stretches heights, and includes the earth's curve. Its band is the "
    f"{CLEARED_SHARE:.0%} of the first Fresnel zone that should be clear; grey is unknown ground. "
    "Green at an end is the height of its surroundings."
)
_PLOT = QRectF(44, 4, WIDTH - 46, HEIGHT - 18)
_POINTS = 400
_CLUMP = 9  # the width that surroundings are drawn with
_SMALL = Style(9, LIGHT.muted)


class Sketch:
    """It keeps only what it draws: a whole profile may have 40,000 points."""

    def __init__(self, profile: Profile, style: GradeStyle, names: list[str]) -> None:
        self._style, self._names = style, names
        self._tops = profile.surface[[0, -1]] + profile.surroundings
        count = len(profile.distances)
        # The highest ground of each stretch stands for it, so that no ridge is lost.
        inner = np.unique(np.linspace(1, count - 2, _POINTS).astype(int))
        rows = np.array([0, *inner, count - 1])
        self._surface = np.maximum.reduceat(profile.surface, rows)
        self._ray, self._band = profile.ray[rows], CLEARED_SHARE * profile.fresnel[rows]
        self._x = _PLOT.left() + _PLOT.width() * rows / (count - 1)

    def paint(self, painter: QPainter) -> None:
        heights = np.concatenate(
            [self._surface, self._ray - self._band, self._ray + self._band, self._tops]
        )
        heights = heights[~np.isnan(heights)]
        low, high = (heights.min(), heights.max()) if len(heights) else (0.0, 0.0)
        step = 10 if high - low > 50 else 1
        low, high = step * np.floor(low / step - 0.3), step * np.ceil(high / step + 0.01)

        def down(metres: Floats) -> Floats:
            return np.asarray(_PLOT.bottom() - (metres - low) / (high - low) * _PLOT.height())

        self._paint_ground(painter, down(self._surface))
        if not np.isnan(self._ray).any():
            for end, top in enumerate(down(self._tops).tolist()):
                x, foot = self._x[-end] - _CLUMP * end, float(down(self._surface)[-end])
                painter.fillRect(QRectF(x, top, _CLUMP, foot - top), translucent(LIGHT.relay, 0.4))
            self._paint_ray(
                painter, down(self._ray), down(self._ray - self._band), down(self._surface)
            )
        for metres, top in ((high, 0), (low, _PLOT.bottom() - 10)) if len(heights) else ():
            _SMALL.draw(painter, [f"{metres:z,.0f} m"], _PLOT.left() - 5, top, align=1)
        for end, name in enumerate(self._names):
            lines = _SMALL.lines(name, _PLOT.width() / 2 - 6, 1)
            _SMALL.draw(painter, lines, self._x[-end], _PLOT.bottom() + 1, align=end)

    def _paint_ground(self, painter: QPainter, y: Floats) -> None:
        cuts = np.flatnonzero(np.diff(np.isnan(y))) + 1
        for xs, ys in zip(np.split(self._x, cuts), np.split(y, cuts), strict=True):
            if np.isnan(ys[0]):
                void = QRectF(xs[0], _PLOT.top(), max(xs[-1] - xs[0], 1), _PLOT.height())
                painter.fillRect(void, QColor(LIGHT.border))
                continue
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(LIGHT.earth))
            floor = [QPointF(x, _PLOT.bottom()) for x in (xs[-1], xs[0])]
            painter.drawPolygon(QPolygonF([*_points(xs, ys), *floor]))
            painter.setPen(pen(LIGHT.muted, 0.7))
            painter.drawPolyline(QPolygonF(_points(xs, ys)))

    def _paint_ray(self, painter: QPainter, ray: Floats, below: Floats, ground: Floats) -> None:
        x = self._x
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(translucent(self._style.colour, 0.18))
        painter.drawPolygon(QPolygonF(_points(x, below) + _points(x, 2 * ray - below)[::-1]))
        painter.setPen(self._style.pen(1.3))
        painter.drawLine(QLineF(x[0], ray[0], x[-1], ray[-1]))
        painter.setPen(pen(LIGHT.text, 1.5))
        painter.drawLines([QLineF(x[end], ground[end], x[end], ray[end]) for end in (0, -1)])


def _points(x: Floats, y: Floats) -> list[QPointF]:
    return list(map(QPointF, x.tolist(), y.tolist()))
