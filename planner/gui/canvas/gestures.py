"""What a press of the mouse becomes: each drag is a small object that lives until the release."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from planner.drawing.palette import translucent
from planner.drawing.selection import Kind, Selection
from planner.drawing.strokes import pen
from planner.gui.canvas.hits import Handles, Hit
from planner.gui.canvas.picture_view import PictureView


class Gesture:
    """One press of the mouse. A drag pans and a click does nothing; subclasses change either."""

    def __init__(self, surface: PictureView, start: QPointF) -> None:
        self.surface, self.workspace, self.start = surface, surface.workspace, start
        self.last, self.dragged = start, False
        self.key = object()  # makes the whole drag one undo step

    def drag(self, to: QPointF) -> None:
        """Follow the pointer, which has been dragged to the pixel `to`."""
        step = to - self.last
        self.surface.look(self.surface.view.panned(step.x(), step.y()))

    def click(self) -> None:
        """Act on a release that came with no drag."""

    def drop(self) -> None:
        """Act on the release that ends a drag."""

    def end(self) -> None:
        """Let go of the dragged item, after the release or when the gesture is cancelled."""
        self.workspace.inspection.subject.hold(False)

    def paint(self, painter: QPainter) -> None:
        """Paint what shows over the canvas during the drag."""


class UseTool(Gesture):
    """A press whose click applies the current tool, and whose drag pans."""

    def __init__(
        self, surface: PictureView, start: QPointF, use: Callable[[QPointF], None]
    ) -> None:
        super().__init__(surface, start)
        self._use = use

    def click(self) -> None:
        self._use(self.start)


class MoveSites(Gesture):
    """Moves a station or candidate site, and with it the rest of the selection."""

    def __init__(self, surface: PictureView, start: QPointF, hit: Hit) -> None:
        super().__init__(surface, start)
        self._hit, chosen = hit, self.surface.picture.selection.of(hit.kind)
        self._indices = chosen if hit.item in chosen else np.array([hit.item])
        sites = self.surface.frame.sites(hit.kind)
        self._origins, self._anchor = sites.points[self._indices], sites.points[hit.item]
        self._grip = QPointF(*sites.at(np.array([hit.item]))[0]) - start
        self.workspace.inspection.subject.hold(True)
        self.workspace.document.select(Selection(hit.kind, self._indices))

    def drag(self, to: QPointF) -> None:
        """Move the selected sites together, so that the gripped one follows the pointer."""
        place = self.surface.place_at(to + self._grip)
        places = self.surface.view.surface.confined(self._origins + (place - self._anchor))
        places[self._indices == self._hit.item] = place
        self.workspace.editor.move(self._hit.kind, self._indices, places, self.key)

    def click(self) -> None:
        self.workspace.document.select(Selection(self._hit.kind, np.array([self._hit.item])))


class MoveRelay(Gesture):
    """Moves a relay, and pins it where it is dragged to."""

    def __init__(self, surface: PictureView, start: QPointF, relay: int) -> None:
        super().__init__(surface, start)
        self._pin = min(relay, len(self.surface.picture.scenario.rules.pins))
        self.workspace.inspection.subject.hold(True)
        self.workspace.document.select(Selection(Kind.RELAY, np.array([relay])))

    def drag(self, to: QPointF) -> None:
        self.workspace.inspection.subject.become_pin(self._pin)
        self.workspace.editor.pin(self._pin, self.surface.place_at(to), self.key)


class MoveCorner(Gesture):
    """Moves a corner of the selected zone, or inserts one in a side."""

    def __init__(
        self, surface: PictureView, start: QPointF, handles: Handles, corner: int, insert: bool
    ) -> None:
        super().__init__(surface, start)
        self._handles, self._corner, self._insert = handles, corner, insert

    def drag(self, to: QPointF) -> None:
        polygons = self._handles.edited(self._corner, self.surface.place_at(to), self._insert)
        self.workspace.editor.reshape_zone(self._handles.zone, polygons, self.key)


class SelectBox(Gesture):
    """A press with Shift: a drag selects what it encloses, and a click adds or removes one."""

    def __init__(self, surface: PictureView, start: QPointF, hit: Hit | None) -> None:
        super().__init__(surface, start)
        self._hit = hit

    def drag(self, to: QPointF) -> None:
        self.surface.update()

    def click(self) -> None:
        """Add the site that was clicked to the selection, or take it out."""
        if hit := self._hit:
            picture = self.surface.picture
            may_pair = bool(picture.scenario.ground)  # only elevation gives a pair a link to show
            self.workspace.document.select(picture.selection.toggled(*hit, may_pair))

    def drop(self) -> None:
        """Select the sites in the box, of the first kind that has any there."""
        box = self._box
        left, top, right, bottom = box.left(), box.top(), box.right(), box.bottom()
        first = Kind.CANDIDATE if self.workspace.tool is Kind.CANDIDATE else Kind.STATION
        for kind in (first, Kind.STATION, Kind.RELAY, Kind.CANDIDATE):
            inside = self.surface.frame.sites(kind).within(left, top, right, bottom)
            if len(inside):
                break
        self.workspace.document.select(Selection(kind, inside))

    def paint(self, painter: QPainter) -> None:
        accent = self.surface.frame.colours.accent
        painter.setPen(pen(accent, 1))
        painter.setBrush(translucent(accent, 0.12))
        painter.drawRect(self._box)

    @property
    def _box(self) -> QRectF:
        return QRectF(self.start, self.last).normalized()
