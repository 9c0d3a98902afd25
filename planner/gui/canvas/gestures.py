"""What a press of the mouse becomes: each drag is a small object that lives until the release."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from planner.drawing.strokes import pen
from planner.gui.look.theme import translucent
from planner.gui.state.document import Kind, Selection

if TYPE_CHECKING:
    from PySide6.QtGui import QPainter

    from planner.gui.canvas.canvas import Canvas
    from planner.gui.canvas.hits import Handles, Hit


class Gesture:
    """Dragging pans, and a click is the tool's. The others change one or both."""

    def __init__(self, canvas: Canvas, start: QPointF) -> None:
        self.canvas, self.start, self.last = canvas, start, start
        self.dragged = False
        self.key = object()  # makes the whole drag one undo step

    def drag(self, to: QPointF) -> None:
        step = to - self.last
        self.canvas.look(self.canvas.view.panned(step.x(), step.y()))

    def click(self) -> None:
        self.canvas.use_tool(self.start)

    def drop(self) -> None:
        """The end of a drag."""

    def paint(self, painter: QPainter) -> None:
        """What shows during a drag."""


class Pan(Gesture):
    def click(self) -> None:
        pass


class MoveSites(Gesture):
    """Moves a station or candidate site, and with it the rest of the selection."""

    def __init__(self, canvas: Canvas, start: QPointF, hit: Hit) -> None:
        super().__init__(canvas, start)
        self._hit, chosen = hit, canvas.picture.selection.of(hit.kind)
        self._indices = chosen if hit.item in chosen else np.array([hit.item])
        spots = canvas.frame.spots(hit.kind)
        self._origins, self._anchor = spots.points[self._indices], spots.points[hit.item]
        self._grip = QPointF(*spots.at(np.array([hit.item]))[0]) - start
        canvas.selected.emit(Selection(hit.kind, self._indices))

    def drag(self, to: QPointF) -> None:
        place = self.canvas.place_at(to + self._grip)
        places = self.canvas.kept_on_earth(self._origins + (place - self._anchor))
        places[self._indices == self._hit.item] = place
        self.canvas.moved.emit(self._hit.kind, self._indices, places, self.key)

    def click(self) -> None:
        self.canvas.selected.emit(Selection(self._hit.kind, np.array([self._hit.item])))


class MoveRelay(Gesture):
    """A relay that is dragged is pinned."""

    def __init__(self, canvas: Canvas, start: QPointF, relay: int) -> None:
        super().__init__(canvas, start)
        self._relay = relay
        self._pin = min(relay, len(canvas.picture.scenario.rules.pins))

    def drag(self, to: QPointF) -> None:
        self.canvas.pinned.emit(self._pin, self.canvas.place_at(to), self.key)

    def click(self) -> None:
        self.canvas.selected.emit(Selection(Kind.RELAY, np.array([self._relay])))


class MoveCorner(Gesture):
    def __init__(
        self, canvas: Canvas, start: QPointF, handles: Handles, corner: int, insert: bool
    ) -> None:
        super().__init__(canvas, start)
        self._handles, self._corner, self._insert = handles, corner, insert

    def drag(self, to: QPointF) -> None:
        polygons = self._handles.edited(self._corner, self.canvas.place_at(to), self._insert)
        self.canvas.zone_reshaped.emit(self._handles.zone, polygons, self.key)

    def click(self) -> None:
        pass


class SelectBox(Gesture):
    """With Shift: a drag selects what it encloses, and a click adds or removes one."""

    def __init__(self, canvas: Canvas, start: QPointF, hit: Hit | None) -> None:
        super().__init__(canvas, start)
        self._hit = hit

    def drag(self, to: QPointF) -> None:
        self.canvas.update()

    def click(self) -> None:
        if hit := self._hit:
            chosen = np.setxor1d(self.canvas.picture.selection.of(hit.kind), [hit.item])
            self.canvas.selected.emit(Selection(hit.kind, chosen))

    def drop(self) -> None:
        box = self._box
        left, top, right, bottom = box.left(), box.top(), box.right(), box.bottom()
        first = Kind.CANDIDATE if self.canvas.tool is Kind.CANDIDATE else Kind.STATION
        for kind in (first, Kind.STATION, Kind.RELAY, Kind.CANDIDATE):
            inside = self.canvas.frame.spots(kind).within(left, top, right, bottom)
            if len(inside):
                break
        self.canvas.selected.emit(Selection(kind, inside))

    def paint(self, painter: QPainter) -> None:
        accent = self.canvas.frame.colours.accent
        painter.setPen(pen(accent, 1))
        painter.setBrush(translucent(accent, 0.12))
        painter.drawRect(self._box)

    @property
    def _box(self) -> QRectF:
        return QRectF(self.start, self.last).normalized()
