"""The canvas: it draws what it is given, and emits what the user means."""

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPolygonF,
)

from planner.drawing.layers.annotations import draw_tag
from planner.drawing.lettering import one_line
from planner.drawing.picture import Picture
from planner.drawing.pixels import Spots
from planner.drawing.strokes import Mark, draw_marks, pen
from planner.geometry.arrays import Floats
from planner.geometry.globe.longitudes import wrapped
from planner.gui.canvas import gestures
from planner.gui.canvas.hits import REACH, Handles, anything_at, describe, mark_at, zone_at
from planner.gui.canvas.surface import Surface
from planner.gui.look.theme import translucent
from planner.gui.state.document import Kind, Selection
from planner.gui.state.tiles import Tiles

_DRAG_FROM = 4  # pixels
_ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class Canvas(Surface):
    added = Signal(object, object)  # kind, place
    moved = Signal(object, object, object, object)  # kind, indices, places, gesture
    pinned = Signal(int, object, object)  # pin, place, gesture
    zone_drawn = Signal(object)  # corners
    zone_reshaped = Signal(int, object, object)  # zone, polygons, gesture
    measured = Signal(object)  # two places
    selected = Signal(object)
    deleted = Signal(object)
    menu_wanted = Signal(QPoint)
    pointed = Signal(object)  # the place under the cursor, or None
    abandoned = Signal(object)  # a gesture, in its middle
    escaped = Signal()

    def __init__(self, tiles: Tiles | None = None) -> None:
        super().__init__(tiles)
        self.tool = Kind.STATION  # what a click adds; LINK measures between two clicks
        self._gesture: gestures.Gesture | None = None
        self._cursor: QPointF | None = None
        self._sketch: list[Floats] = []  # the corners clicked so far
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Canvas")

    def set_tool(self, tool: Kind) -> None:
        self.tool, self._sketch = tool, []
        self.update()

    def draw(self, picture: Picture) -> None:
        before, after = self.picture.scenario, picture.scenario
        counts = [
            (len(each.stations), len(each.rules.candidates), len(each.rules.zones))
            for each in (before, after)
        ]
        if counts[0] != counts[1]:  # an undo in mid-drag may take away what is being dragged
            self._gesture = None
        super().draw(picture)

    def place_at(self, at: QPointF) -> Floats:
        places = self.view.tidied(self.view.place(at.x(), at.y())[None], self.picture.display.snap)
        return self.kept_on_earth(places).ravel()

    def kept_on_earth(self, places: Floats) -> Floats:
        if not self.view.geographic:
            return places
        return np.column_stack([wrapped(places[:, 0]), places[:, 1].clip(-90, 90)])

    def use_tool(self, at: QPointF) -> None:
        """A click on empty ground."""
        zone = zone_at(self.frame, at.x(), at.y(), edge_only=self.tool is not Kind.ZONE)
        if self.tool is Kind.LINK:
            self._sketch.append(self.view.place(at.x(), at.y()))
            if len(self._sketch) == 2:
                self.measured.emit(self._take_sketch())
        elif zone and not self._sketch:
            self.selected.emit(Selection(Kind.ZONE, np.array([zone.item])))
        elif self.tool is not Kind.ZONE:
            self._deselect()
            self.added.emit(self.tool, self.place_at(at))
        elif len(self._sketch) >= 3 and self._sketch_corner_at(at) == 0:
            self.zone_drawn.emit(self._take_sketch())
        elif self._sketch_corner_at(at) is None:
            self._deselect()
            self._sketch.append(self.place_at(at))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.MiddleButton:
            self._gesture = gestures.Pan(self, event.position())
        elif event.button() == Qt.MouseButton.LeftButton:
            shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._gesture = self._gesture_at(event.position(), shift)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        closing = self.tool is Kind.ZONE and len(self._sketch) >= 3
        if closing and self._sketch_corner_at(event.position()) is not None:
            self.zone_drawn.emit(self._take_sketch())
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = self._cursor = event.position()
        if gesture := self._gesture:
            gesture.dragged |= (at - gesture.start).manhattanLength() > _DRAG_FROM
            if gesture.dragged:
                self.setCursor(Qt.CursorShape.ClosedHandCursor)
                gesture.drag(at)
                gesture.last = at
        else:
            on_mark = self.tool is not Kind.LINK and mark_at(self.frame, at.x(), at.y())
            self.setCursor(Qt.CursorShape.OpenHandCursor if on_mark else Qt.CursorShape.CrossCursor)
            self.update()
        self.pointed.emit(self.view.place(at.x(), at.y()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            return
        gesture, self._gesture, self._cursor = self._gesture, None, None
        if gesture:
            gesture.drop() if gesture.dragged else gesture.click()
        self.setCursor(Qt.CursorShape.CrossCursor)
        if not self.picture.awaiting:  # or a paint is on its way already
            self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._cursor = None
        self.pointed.emit(None)
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._gesture = None
        self.menu_wanted.emit(event.pos())

    def event(self, event: QEvent) -> bool:
        """While a zone is being drawn, Undo takes back a corner."""
        overriding = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride
        if overriding and self._takes_corner_back(event):
            event.accept()
            return True
        return super().event(event)

    def _takes_corner_back(self, event: QEvent) -> bool:
        assert isinstance(event, QKeyEvent)
        undoing = event.matches(QKeySequence.StandardKey.Undo)
        return bool(self._sketch) and (undoing or event.key() == Qt.Key.Key_Backspace)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _ARROWS:
            self._nudge(*_ARROWS[key])
        elif key == Qt.Key.Key_Escape and self._gesture:
            gesture, self._gesture = self._gesture, None
            self.abandoned.emit(gesture.key)
        elif key == Qt.Key.Key_Escape and self._sketch:
            self._sketch = []
        elif key == Qt.Key.Key_Escape:
            self._deselect()
            self.escaped.emit()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and len(self._sketch) >= 3:
            self.zone_drawn.emit(self._take_sketch())
        elif self._takes_corner_back(event):
            self._sketch.pop()
        elif key == Qt.Key.Key_Backspace:
            self.deleted.emit(self.picture.selection)
        else:
            super().keyPressEvent(event)
        self.update()

    def paint_overlay(self, painter: QPainter) -> None:
        frame, cursor, colours = self.frame, self._cursor, self.frame.colours
        corner = Mark("square", 3.5, colours.canvas, colours.text, 1.4)
        if len(self.picture.selection.of(Kind.ZONE)) and (handles := Handles(frame)).shown:
            draw_marks(
                painter, frame, handles.middles, Mark("disc", 3, colours.canvas, colours.muted)
            )
            draw_marks(painter, frame, handles.corners, corner)
        if self._sketch:
            spots = Spots(np.array(self._sketch), self.view)
            points = [QPointF(x, y) for x, y in zip(*self.view.pixels(spots.points), strict=True)]
            painter.setPen(pen(colours.zone, 1.6))
            painter.setBrush(translucent(colours.zone, 0.13))
            painter.drawPolygon(QPolygonF([*points, cursor] if cursor else points))
            draw_marks(painter, frame, spots, corner)
        elif self._gesture:
            if self._gesture.dragged:
                self._gesture.paint(painter)
        elif cursor and (hit := anything_at(frame, cursor.x(), cursor.y())):
            text = one_line(describe(frame, hit), 340)
            draw_tag(painter, frame, text, cursor - QPointF(0, 26), colours.text, colours.canvas)

    def _gesture_at(self, at: QPointF, shift: bool) -> gestures.Gesture:
        if self._sketch or self.tool is Kind.LINK:
            return gestures.Gesture(self, at)
        hit = mark_at(self.frame, at.x(), at.y())
        if shift:
            return gestures.SelectBox(self, at, hit)
        handles = Handles(self.frame)
        if handle := handles.at(at.x(), at.y()):
            return gestures.MoveCorner(self, at, handles, *handle)
        if hit is None or self.tool is Kind.ZONE:
            return gestures.Gesture(self, at)
        if hit.kind is not Kind.RELAY:
            return gestures.MoveSites(self, at, hit)
        if self.tool is Kind.CANDIDATE and (
            site := self.frame.candidates.nearest(at.x(), at.y(), REACH)
        ):
            return gestures.MoveSites(self, at, hit._replace(kind=Kind.CANDIDATE, item=site[1]))
        return gestures.MoveRelay(self, at, hit.item)

    def _nudge(self, across: int, down: int) -> None:
        """Arrow keys move the selection, or else the view."""
        view, selection = self.view, self.picture.selection
        if not (len(selection.indices) and selection.kind in (Kind.STATION, Kind.CANDIDATE)):
            self.look(view.panned(-60 * across, -60 * down))
            return
        step = view.grid_step if self.picture.display.snap else view.grid_step / 10
        points = self.frame.spots(selection.kind).points[selection.indices]
        places = self.kept_on_earth(np.round(points + step * np.array([across, -down]), 12))
        self.moved.emit(selection.kind, selection.indices, places, selection)

    def _sketch_corner_at(self, at: QPointF) -> int | None:
        near = Spots(np.reshape(self._sketch, (-1, 2)), self.view).nearest(at.x(), at.y(), REACH)
        return near[1] if near else None

    def _deselect(self) -> None:
        if len(self.picture.selection.indices):
            self.selected.emit(Selection())

    def _take_sketch(self) -> Floats:
        corners, self._sketch = np.array(self._sketch), []
        return corners
