"""One map of the report, with a north arrow, a scale, and as many names as it has room for."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from planner.drawing.export.wrapping import Style
from planner.drawing.layers.background import paint_stretches
from planner.drawing.layers.names import corners_round, paint_names
from planner.drawing.layers.occupancy import TEXT_HEIGHT, Occupancy
from planner.drawing.layers.painting import paint
from planner.drawing.layers.plan import paint_links, paint_marks
from planner.drawing.layers.towns import paint_towns
from planner.drawing.palette import LIGHT, translucent
from planner.drawing.picture import Frame, Picture
from planner.drawing.pixels import PixelPoints
from planner.drawing.strokes import pen
from planner.drawing.viewport import scale_length
from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites

MOST_NAMES = 130  # of one kind, on one map
_WIDEST = 170  # pixels
_APART = 9  # pixels; a relay any nearer to another mark gets a closer view
_LEADERS = (0, 14, 28)  # pixels
_RELAY, _STATION = Style(10, "#00694d", True), Style(10)
_SMALL, _LETTER = Style(9), Style(11, LIGHT.text, True)


class _Label(NamedTuple):
    text: str
    style: Style
    box: QRectF
    leader: QPointF | None  # the mark, if the label stands off from it


class MapSheet:
    """A frame with its labels laid out. `named` holds the nodes that it names clearly."""

    def __init__(self, frame: Frame) -> None:
        self.frame, view = frame, frame.view
        self._arrow = QRectF(view.width - 36, 8, 28, 46)
        self._scale = QRectF(view.width - 148, view.height - 38, 140, 30)
        self._covers = [self._arrow, self._scale]
        self._room = Occupancy(frame, self._covers)
        self._labels: list[_Label] = []
        self._insets: list[QRectF] = []
        picture, stations = frame.picture, len(frame.picture.scenario.stations)
        few = [sites for sites in (frame.stations, frame.relays) if len(sites.visible) <= 3000]
        self._marks = np.concatenate([np.empty((0, 2)), *(s.at(s.visible) for s in few)])
        places = np.concatenate([np.empty((0, 2)), *(s.points[s.visible] for s in few)])
        self._unfanned = np.column_stack(view.pixels(places))
        label_stations = partial(self._label_sites, frame.stations, picture.scenario.stations)
        gateways = label_stations(frame.gateways, _STATION)
        relays = self._label_sites(frame.relays, picture.relays, frame.relays.visible, _RELAY)
        named = label_stations(np.setdiff1d(frame.stations.visible, frame.gateways), _STATION)
        self.named: Ints = np.concatenate(
            [gateways, named, stations + relays]
        )  # as the plan's links index

    def mark_detail(self, letter: str, box: QRectF) -> None:
        """Mark with a lettered box the part that another map enlarges."""
        self._insets.append(box)
        corners = box.topLeft(), box.topRight(), box.bottomLeft(), box.bottomRight()
        for leaders in (_LEADERS[:1], (*_LEADERS[1:], 44, 64)):
            if any(self._place(letter, _LETTER, at.x(), at.y(), 2, leaders) for at in corners):
                return

    def paint(self, painter: QPainter) -> None:
        """Paint the map with its labels, detail boxes, north arrow and scale."""
        frame, whole = self.frame, QRectF(0, 0, self.frame.view.width, self.frame.view.height)
        painter.save()
        painter.setClipRect(whole)
        paint(painter, frame, plan=False)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(LIGHT.text, 0.8, dashed=True))
        for box in self._insets:
            painter.drawRect(box)
        paint_stretches(painter, frame)
        paint_links(painter, frame)
        painter.setPen(pen(LIGHT.text, 0.6))
        for label in self._labels:
            if label.leader:
                painter.drawLine(QLineF(label.leader, _nearest(label.box, label.leader)))
        paint_marks(painter, frame)
        for text, style, box, _ in self._labels:
            painter.fillRect(box.adjusted(-1.5, 0, 1.5, 0), translucent(LIGHT.canvas, 0.8))
            style.draw(painter, [text], box.left(), box.top() - 1)
        scenario = frame.picture.scenario
        zones = replace(scenario, stations=Sites.of(), rules=Rules(scenario.rules.zones))
        paint_names(painter, replace(frame, picture=Picture(zones)), self._room)
        if len(frame.stations.visible) <= MOST_NAMES:
            paint_towns(painter, frame, self._room)
        self._paint_arrow(painter)
        self._paint_scale(painter)
        painter.restore()
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(LIGHT.link, 0.8))
        painter.drawRect(whole)

    def _label_sites(self, marks: PixelPoints, sites: Sites, shown: Ints, style: Style) -> Ints:
        """Label the sites that are `shown`, and return those that are named beyond doubt."""
        if not 0 < len(shown) <= MOST_NAMES:
            return NO_INDICES
        view, gap = self.frame.view, self.frame.mark_radius + 4
        pixels = marks.at(shown)
        inside = ((pixels >= 0) & (pixels <= (view.width, view.height))).all(axis=1)
        named = []
        for index, at in zip(shown[inside].tolist(), pixels[inside], strict=True):
            if any(box.contains(*at) for box in self._covers):
                continue
            (text,) = style.lines(sites.name(index), _WIDEST, 1) or [""]
            placed = self._place(text, style, at[0], at[1], gap, _LEADERS)
            if placed and (style is _STATION or self._stands_clear(sites.points[index])):
                named.append(index)
        return np.array(named, np.int64)

    def _stands_clear(self, place: Floats) -> bool:
        """Return whether no other mark is too near a place.

        Marks on the very same spot do not count, since no closer view would part them.
        """
        at = np.column_stack(self.frame.view.pixels(place[None]))
        apart = np.hypot(*(self._unfanned - at).T)
        return not ((apart > 0) & (apart < _APART)).any()

    def _place(
        self, text: str, style: Style, x: float, y: float, gap: float, leaders: tuple[int, ...]
    ) -> bool:
        """Put a label in the nearest free room round (x, y), and return whether there was any."""
        width = style.width_of(text)
        for leader in leaders:
            for over_links in (False, True):
                for left, top in corners_round(x, y, width, gap + leader):
                    if self._room.claim(left, top, width, over_links):
                        box = QRectF(left, top, width, TEXT_HEIGHT)
                        mark = QPointF(x, y) if leader or self._is_in_doubt(box, x, y) else None
                        self._labels.append(_Label(text, style, box, mark))
                        return True
        return False

    def _is_in_doubt(self, box: QRectF, x: float, y: float) -> bool:
        """Whether another mark is about as near to the label as its own."""
        low, high = np.reshape(box.getCoords(), (2, 2))  # type: ignore[call-overload]
        own = np.hypot(*((x, y) - np.clip((x, y), low, high)))
        apart = np.hypot(*(self._marks - self._marks.clip(low, high)).T)
        return bool(np.count_nonzero(apart < own + 4) > 1)

    def _paint_arrow(self, painter: QPainter) -> None:
        """Paint the arrow that points north."""
        box = _paint_backing(painter, self._arrow)
        x, top, bottom = box.center().x(), box.top() + 18, box.bottom() - 4
        painter.setBrush(QColor(LIGHT.text))
        corners = (x, top), (x + 7, bottom), (x, bottom - 6), (x - 7, bottom)
        painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))
        _LETTER.draw(painter, ["N"], x, box.top() + 2, align=0.5)

    def _paint_scale(self, painter: QPainter) -> None:
        view, show = self.frame.view, self.frame.picture.scenario.length_format
        length = scale_length(view, show)
        width, text = length / view.length_per_pixel, show(length)
        box = QRectF(self._scale)
        box.setLeft(box.right() - max(width, _SMALL.width_of(text)) - 16)
        left, top = _paint_backing(painter, box).center().x() - width / 2, box.bottom() - 11
        painter.setPen(pen(LIGHT.text, 0.8))
        for half, colour in enumerate((LIGHT.text, LIGHT.canvas)):
            painter.setBrush(QColor(colour))
            painter.drawRect(QRectF(left + half * width / 2, top, width / 2, 4))
        _SMALL.draw(painter, [text], box.center().x(), box.top() + 3, align=0.5)


def _paint_backing(painter: QPainter, box: QRectF) -> QRectF:
    """Paint a pale rounded box to lie behind the scale or the arrow, and return `box`."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(translucent(LIGHT.canvas, 0.85))
    painter.drawRoundedRect(box, 4, 4)
    return box


def _nearest(box: QRectF, to: QPointF) -> QPointF:
    x, y = min(max(to.x(), box.left()), box.right()), min(max(to.y(), box.top()), box.bottom())
    return QPointF(x, y)
