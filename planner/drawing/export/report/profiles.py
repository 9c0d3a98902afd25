"""A link seen from the side, small enough for several on a page."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QTransform

from planner.drawing.export.wrapping import Style
from planner.drawing.grades import GradeStyle
from planner.drawing.palette import LIGHT
from planner.drawing.side_view import SideView
from planner.terrain.profile import Profile
from planner.terrain.propagation import CLEARED_SHARE

WIDTH, HEIGHT = 330, 96
KEY = (
    "A profile stretches heights, and includes the earth's curve. Its band is the "
    f"{CLEARED_SHARE:.0%} of the first Fresnel zone that should be clear; hatching is unknown "
    "ground. Green at an end is the height of its surroundings."
)
_PLOT = QRectF(52, 4, WIDTH - 64, HEIGHT - 18)
_SMALL = Style(9, LIGHT.muted)


class Sketch:
    """A profile with its lowest and highest heights, and the names of its ends."""

    def __init__(self, profile: Profile, style: GradeStyle, names: list[str]) -> None:
        self._view, self._length = SideView.of(profile, CLEARED_SHARE), profile.length or 1.0
        self._style, self._names = style, names

    def paint(self, painter: QPainter) -> None:
        """Paint it from the painter's origin, `WIDTH` by `HEIGHT`."""
        heights = self._view.heights
        low, high = (heights.min(), heights.max()) if len(heights) else (0.0, 0.0)
        step = 10 if high - low > 50 else 1
        low, high = step * np.floor(low / step - 0.3), step * np.ceil(high / step + 0.01)
        to_pixels = QTransform.fromTranslate(_PLOT.left(), _PLOT.bottom())
        to_pixels.scale(_PLOT.width() / self._length, -_PLOT.height() / (high - low))
        self._view.paint(painter, to_pixels.translate(0, -low), _PLOT, LIGHT, self._style)
        for metres, top in ((high, 0), (low, _PLOT.bottom() - 10)) if len(heights) else ():
            _SMALL.draw(painter, [f"{metres:z,.0f} m"], _PLOT.left() - 13, top, align=1)
        for end, (name, x) in enumerate(
            zip(self._names, (_PLOT.left(), _PLOT.right()), strict=True)
        ):
            lines = _SMALL.lines(name, _PLOT.width() / 2 - 6, 1)
            _SMALL.draw(painter, lines, x, _PLOT.bottom() + 1, align=end)
