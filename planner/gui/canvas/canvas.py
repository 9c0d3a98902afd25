"""The canvas: a surface whose mouse and keys edit the workspace."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QKeySequence, QMouseEvent, QPainter

from planner.drawing.layers.annotations import draw_tag
from planner.drawing.layers.weak_points import paint_failure
from planner.drawing.lettering import one_line
from planner.drawing.palette import translucent
from planner.drawing.picture import Picture
from planner.drawing.pixels import PixelPoints
from planner.drawing.selection import Kind, Selection
from planner.drawing.strokes import Mark, draw_marks, pen
from planner.geometry.arrays import Floats
from planner.gui.canvas import gestures
from planner.gui.canvas.context_menu import open_context_menu
from planner.gui.canvas.hits import (
    REACH,
    Handles,
    anything_at,
    describe,
    link_selection_at,
    mark_at,
    node_of,
    zone_at,
)
from planner.gui.canvas.picture_view import PictureView
from planner.gui.state.editing.covering import Drawn
from planner.gui.state.workspace import MEASURED_COMMAND, Workspace

_DRAG_FROM = 4  # pixels
_SKETCH_COLOURS = {Drawn.ZONE: "zone", Drawn.AREA: "target", Drawn.ROUTE: "target"}
_ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class Canvas(PictureView):
    """A picture view in which the mouse and the keys select, add, move and draw things."""

    measured = Signal(object)  # two places

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._editor = workspace.editor
        self._gesture: gestures.Gesture | None = None
        self._cursor: QPointF | None = None
        self._sketch: list[Floats] = []  # the corners clicked so far
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Canvas")
        workspace.tool_changed.connect(self._drop_sketch)

    @property
    def tool(self) -> Kind:
        """The kind of thing that a click adds; with LINK, two clicks measure a distance."""
        return self.workspace.tool

    def draw(self, picture: Picture) -> None:
        """Show `picture`, and end any drag if the number of sites or zones has changed."""
        before, after = self.picture.scenario, picture.scenario
        counts = [
            (len(each.stations), len(each.rules.candidates), len(each.rules.zones))
            for each in (before, after)
        ]
        ended = None
        if counts[0] != counts[1]:  # an undo in mid-drag may take away what is being dragged
            self._gesture, ended = None, self._gesture
        super().draw(picture)
        if ended:
            ended.end()

    def _use_tool(self, at: QPointF) -> None:
        """Handle a click on no mark: measure, select, deselect, or add a site or a corner."""
        adding, document = self.workspace.adding, self.workspace.document
        zone = zone_at(self.frame, at.x(), at.y(), adding and self.tool is not Kind.ZONE)
        draws_for_cover = self.workspace.sketch is not Drawn.ZONE
        zone = None if draws_for_cover else zone
        if self.tool is Kind.LINK:
            self._sketch.append(self.view.place(at.x(), at.y()))
            if len(self._sketch) == 2:
                self.measured.emit(self._take_sketch())
        elif link := self._link_at(at):
            self._select_link(link)
        elif zone and not self._sketch:
            document.select(Selection(Kind.ZONE, np.array([zone.item])))
        elif len(self.picture.selection.indices) and not (self._sketch or draws_for_cover):
            self._deselect()
        elif self.tool is not Kind.ZONE:
            if adding:
                self._editor.add_at(self.tool, self.place_at(at))
        elif len(self._sketch) >= 3 and self._sketch_corner_at(at) == 0:
            self._sketch += self._sketch[: not self.workspace.sketch.is_closed]
            self._finish_sketch()
        elif self._sketch_corner_at(at) is None:
            self._sketch.append(self.place_at(at))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.MiddleButton:
            self._gesture = gestures.Gesture(self, event.position())
        elif event.button() == Qt.MouseButton.LeftButton:
            shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._gesture = self._gesture_at(event.position(), shift)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        closing = (
            self.tool is Kind.ZONE and len(self._sketch) >= self.workspace.sketch.least_corners
        )
        if closing and self._sketch_corner_at(event.position()) is not None:
            self._finish_sketch()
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
            shapes = Qt.CursorShape
            other = shapes.PointingHandCursor if self._link_at(at) else self._usual_cursor
            cursor = shapes.OpenHandCursor if on_mark else other
            self.setCursor(self._usual_cursor if self.workspace.picking else cursor)
            self.update()
        self.workspace.pointed.emit(self.view.place(at.x(), at.y()), self.view.decimals)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            return
        gesture, self._gesture, self._cursor = self._gesture, None, None
        if gesture:
            gesture.drop() if gesture.dragged else gesture.click()
            gesture.end()
        self.setCursor(self._usual_cursor)
        if not self.picture.awaiting:  # or a paint is on its way already
            self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._cursor = None
        self.workspace.pointed.emit(None, 0)
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.end()
        open_context_menu(self, event.pos())

    def event(self, event: QEvent) -> bool:
        """Keep Undo from the menus while a zone is being drawn, so it takes back a corner."""
        overriding = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride
        if overriding and self._takes_corner_back(event):
            event.accept()
            return True
        return super().event(event)

    def _takes_corner_back(self, event: QEvent) -> bool:
        """Return whether this key is to take back the last corner of a sketch."""
        assert isinstance(event, QKeyEvent)
        undoing = event.matches(QKeySequence.StandardKey.Undo)
        return bool(self._sketch) and (undoing or event.key() == Qt.Key.Key_Backspace)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _ARROWS:
            self._nudge(*_ARROWS[key])
        elif key == Qt.Key.Key_Escape and self._gesture:
            gesture, self._gesture = self._gesture, None
            self.workspace.document.take_back(gesture.key)
            gesture.end()
        elif key == Qt.Key.Key_Escape and self._sketch:
            self._sketch = []
        elif key == Qt.Key.Key_Escape:
            self._deselect()
            self.workspace.pointer.point_at(None)
            self.workspace.set_tool(Kind.STATION, self.workspace.adding)
        elif (
            key in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            and len(self._sketch) >= self.workspace.sketch.least_corners
        ):
            self._finish_sketch()
        elif self._takes_corner_back(event):
            self._sketch.pop()
        elif key == Qt.Key.Key_Backspace:
            self._editor.delete(self.picture.selection)
        else:
            super().keyPressEvent(event)
        self.update()

    def paint_overlay(self, painter: QPainter) -> None:
        """Paint what follows the pointer: handles, a sketch, a drag or a hovered item's tag."""
        frame, cursor, colours = self.frame, self._cursor, self.frame.colours
        corner = Mark("square", 3.5, colours.canvas, colours.text, 1.4)
        if len(self.picture.selection.of(Kind.ZONE)) and (handles := Handles(frame)).shown:
            middle = Mark("disc", 3, colours.canvas, colours.muted)
            draw_marks(painter, frame, handles.middles, middle)
            draw_marks(painter, frame, handles.corners, corner)
        if self._sketch:
            sketch = PixelPoints(np.array(self._sketch), self.view)
            points = [QPointF(x, y) for x, y in zip(*self.view.pixels(sketch.points), strict=True)]
            drawn = self.workspace.sketch
            colour = getattr(colours, _SKETCH_COLOURS.get(drawn, "way"))
            painter.setPen(pen(colour, 1.6))
            painter.setBrush(translucent(colour, 0.13))
            draw = painter.drawPolygon if drawn.is_closed else painter.drawPolyline
            draw([*points, cursor] if cursor else points)
            draw_marks(painter, frame, sketch, corner)
        elif self._gesture:
            if self._gesture.dragged:
                self._gesture.paint(painter)
        elif cursor and (hit := anything_at(frame, cursor.x(), cursor.y())):
            if (node := node_of(frame, hit)) is not None:
                paint_failure(painter, frame, node)
            text = one_line(describe(frame, hit), 440)
            draw_tag(painter, frame, text, cursor - QPointF(0, 26), colours.text, colours.canvas)

    @property
    def _usual_cursor(self) -> Qt.CursorShape:
        """The cursor over empty ground: a cross if a click will add or measure, or an arrow."""
        adds = self.workspace.adding and not len(self.picture.selection.indices)
        measures = self.tool is Kind.LINK or self.workspace.picking
        return Qt.CursorShape.CrossCursor if adds or measures else Qt.CursorShape.ArrowCursor

    def _link_at(self, at: QPointF) -> Selection | None:
        if self.workspace.adding and self.tool is not Kind.STATION:
            return None  # a candidate site or a corner may well lie on a link
        return link_selection_at(self.frame, at.x(), at.y())

    def _select_link(self, link: Selection) -> None:
        """Select a clicked link and show its profile, or for a measured link open their chart."""
        workspace, outcome = self.workspace, self.workspace.runner.outcome
        if link.kind is Kind.LINK and not (outcome and outcome.plan is self.picture.plan):
            return  # in a variant or a step, its number would stand for another link of the plan
        workspace.document.select(link)
        if len(link.indices):
            workspace.inspection.show_profiles(True)
        else:
            workspace.command_wanted.emit(MEASURED_COMMAND)

    def _gesture_at(self, at: QPointF, shift: bool) -> gestures.Gesture:
        """Return the gesture that a press here starts, by the tool and what is under it."""
        if take := self.workspace.picking:
            return gestures.UseTool(self, at, lambda pixel: take(self.place_at(pixel)))
        if self._sketch or self.tool is Kind.LINK:
            return gestures.UseTool(self, at, self._use_tool)
        hit = mark_at(self.frame, at.x(), at.y())
        if shift:
            return gestures.SelectBox(self, at, hit)
        handles = Handles(self.frame)
        if handle := handles.at(at.x(), at.y()):
            return gestures.MoveCorner(self, at, handles, *handle)
        if hit is None or self.tool is Kind.ZONE:
            return gestures.UseTool(self, at, self._use_tool)
        if hit.kind is not Kind.RELAY:
            return gestures.MoveSites(self, at, hit)
        if self.tool is Kind.CANDIDATE and (
            site := self.frame.candidates.nearest(at.x(), at.y(), REACH)
        ):
            return gestures.MoveSites(self, at, hit._replace(kind=Kind.CANDIDATE, item=site[1]))
        return gestures.MoveRelay(self, at, hit.item)

    def _nudge(self, across: int, down: int) -> None:
        """Move the selected sites one step for an arrow key, or pan if none are selected."""
        view, selection = self.view, self.picture.selection
        if not (len(selection.indices) and selection.kind in (Kind.STATION, Kind.CANDIDATE)):
            self.look(view.panned(-60 * across, -60 * down))
            return
        step = view.grid_step if self.picture.display.snap else view.grid_step / 10
        points = self.frame.sites(selection.kind).points[selection.indices]
        places = self.view.surface.confined(np.round(points + step * np.array([across, -down]), 12))
        self._editor.move(selection.kind, selection.indices, places, selection)

    def _sketch_corner_at(self, at: QPointF) -> int | None:
        corners = PixelPoints(np.reshape(self._sketch, (-1, 2)), self.view)
        near = corners.nearest(at.x(), at.y(), REACH)
        return near[1] if near else None

    def _deselect(self) -> None:
        if len(self.picture.selection.indices):
            self.workspace.document.select(Selection())

    def _drop_sketch(self) -> None:
        self._sketch = []
        self.setCursor(self._usual_cursor)
        self.update()

    def _finish_sketch(self) -> None:
        """Add the drawn shape to the scenario.

        Then switch to selecting, unless it was a zone, of which there are often several.
        """
        self._editor.draw(self.workspace.sketch, self._take_sketch())
        if self.workspace.sketch is not Drawn.ZONE:
            self.workspace.set_tool(Kind.STATION, adding=False)

    def _take_sketch(self) -> Floats:
        corners, self._sketch = np.array(self._sketch), []
        return corners
