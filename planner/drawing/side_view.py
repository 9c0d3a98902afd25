"""Paints a link seen from the side, for the window and for the report alike."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPolygonF, QTransform

from planner.drawing.grades import GradeStyle
from planner.drawing.palette import Colours, translucent
from planner.drawing.strokes import Mark, pen
from planner.geometry.arrays import Floats
from planner.terrain.profile import Profile

_POINTS = 400  # along the ground
_TREE = 6  # pixels
_WHOLE = slice(None)


@dataclass(frozen=True)
class SideView:
    """What is drawn of a link's profile, as rows of a distance and a height in metres.

    A whole profile may have 40,000 points.
    """

    ground: Floats  # NaN high where it is unknown
    zone: Floats  # the rim of the Fresnel zone, or of a share of it
    feet: Floats  # of the two masts
    masts: Floats  # the top of each
    surroundings: Floats  # likewise
    obstruction: Floats  # the ground that is most in the way, and the ray there; or no rows

    @classmethod
    def of(cls, profile: Profile, zone_share: float = 1.0, part: slice = _WHOLE) -> Self:
        """Return the view of a `part` of a profile, with this share of its first Fresnel zone."""
        distances, surface = profile.distances[part], profile.surface[part]
        # The highest ground of each stretch stands for it, so that no ridge is lost.
        inner = np.unique(np.linspace(1, len(distances) - 2, _POINTS).astype(int))
        rows = np.array([0, *inner, len(distances) - 1])
        ground = np.column_stack([distances[rows], np.maximum.reduceat(surface, rows)])
        # Closer together towards the ends, where the zone curves most.
        along = distances[0] + np.ptp(distances) * (1 - np.cos(np.linspace(0, np.pi, 60))) / 2
        ray, radii = (np.interp(along, distances, y[part]) for y in (profile.ray, profile.fresnel))
        above, below = (np.column_stack([along, ray + s * zone_share * radii]) for s in (1, -1))
        feet = np.column_stack([profile.distances[[0, -1]], profile.surface[[0, -1]]])
        masts, surroundings = (
            feet + np.column_stack([(0, 0), heights])
            for heights in (profile.masts, profile.surroundings)
        )
        worst = [profile.worst.point] if profile.worst and profile.remedy else []
        obstruction = np.array(
            [(profile.distances[at], y[at]) for at in worst for y in (profile.surface, profile.ray)]
        )
        zone = np.concatenate([above, below[::-1]])
        return cls(ground, zone, feet, masts, surroundings, obstruction)

    @property
    def heights(self) -> Floats:
        """Every height that is drawn."""
        heights = np.concatenate([self.ground, self.zone, self.masts, self.surroundings])[:, 1]
        return np.asarray(heights[~np.isnan(heights)])

    def paint(
        self,
        painter: QPainter,
        to_pixels: QTransform,
        box: QRectF,
        colours: Colours,
        style: GradeStyle,
    ) -> None:
        """Paint it within `box`, with its ray in the style of the link's grade."""

        def curve(points: Floats) -> QPolygonF:
            return QPolygonF(to_pixels.map(QPolygonF(list(map(QPointF, *points.T.tolist())))))

        is_unknown = np.isnan(self.ground[:, 1])
        for run in np.split(self.ground, np.flatnonzero(np.diff(is_unknown)) + 1):
            if math.isnan(run[0, 1]):
                _paint_void(painter, curve(np.nan_to_num(run[[0, -1]])), box, colours)
            else:
                _paint_ground(painter, curve(run), box, colours)
        if not np.isnan(self.masts).any():
            painter.setPen(pen(translucent(colours.accent, 0.5), 0))
            painter.setBrush(translucent(colours.accent, 0.16))
            painter.drawPolygon(curve(self.zone))
            painter.setPen(style.pen(2))
            painter.drawPolyline(curve(self.masts))
        for end in (0, -1):
            points = np.array([self.feet[end], self.masts[end], self.surroundings[end]])
            if not np.isnan(points).any():
                _paint_end(painter, *curve(points).toList(), colours=colours)
        if len(self.obstruction):
            top, ray = curve(self.obstruction).toList()
            painter.setPen(pen(colours.text, 1))
            painter.drawLine(QLineF(top, ray))
            Mark("disc", 3.5, colours.canvas, colours.text, 1.6).draw(painter, top.x(), top.y())


def _paint_void(painter: QPainter, ends: QPolygonF, box: QRectF, colours: Colours) -> None:
    """Hatch the stretch of a profile that has no elevation."""
    left, right = ends.first().x(), ends.last().x()
    gap = QRectF(left - 1, box.top(), right - left + 2, box.height())
    painter.fillRect(gap, QBrush(QColor(colours.coast), Qt.BrushStyle.BDiagPattern))
    if gap.width() > 80:
        painter.setPen(QColor(colours.text))
        painter.drawText(gap, Qt.AlignmentFlag.AlignCenter, "No elevation")


def _paint_ground(painter: QPainter, top: QPolygonF, box: QRectF, colours: Colours) -> None:
    """Paint a profile's ground: its line `top`, filled down to the foot of `box`."""
    body = QPolygonF(top)
    body.append([QPointF(end.x(), box.bottom()) for end in (top.last(), top.first())])
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colours.earth))
    painter.drawPolygon(body)
    painter.setPen(pen(colours.muted, 0.7))
    painter.drawPolyline(top)


def _paint_end(painter: QPainter, *points: QPointF, colours: Colours) -> None:
    """Paint a mast in a clump of trees, which is true in height unless too low to see."""
    foot, antenna, treetop = points
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(translucent(colours.relay, 0.55))
    for aside in (-_TREE, 0, _TREE) if treetop != foot else ():
        x, tip = foot.x() + aside, min(treetop.y(), foot.y() - 7)
        corners = (x - 0.7 * _TREE, foot.y()), (x, tip), (x + 0.7 * _TREE, foot.y())
        painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
    painter.setPen(pen(colours.text, 2))
    painter.drawLine(QLineF(foot, antenna))
    Mark("disc", 2.5, colours.text, None).draw(painter, antenna.x(), antenna.y())
