"""The main view: one canvas, and a welcome while it is empty."""

from pathlib import Path
from string import ascii_uppercase

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter

from planner.drawing.layers.annotations import draw_tag, tag_width
from planner.drawing.lettering import one_line, text_font
from planner.drawing.pixels import curve_pieces
from planner.drawing.selection import Kind, Selection
from planner.drawing.strokes import Mark, draw_lines, pen
from planner.geometry.arrays import Floats
from planner.gui.canvas.canvas import Canvas
from planner.gui.canvas.welcome import Welcome, is_far_out
from planner.gui.state.places.destinations import Destination
from planner.gui.state.workspace import Workspace

_CLOSEST = 8  # times the scale of the whole, to which a stretch is enlarged
_SPECKS = 20  # sites that would fit into the view so many times over cannot be told apart


class PlanView(Canvas):
    """The main canvas, which shows the workspace's own scenario and plan."""

    example_chosen = Signal(Path)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._welcome = Welcome(workspace, self.example_chosen.emit)
        self._reached: Destination | None = None  # marked until the next edit
        self.setLayout(self._welcome.layout)
        self.view_changed.connect(self._welcome.refresh)
        workspace.redraw_wanted.connect(self._refresh)
        workspace.tool_changed.connect(self._refresh)
        workspace.resilience_changed.connect(self._show_weak_points)
        workspace.inspection.subject.changed.connect(self._refresh)
        workspace.inspection.shading_changed.connect(self._refresh)
        for asked in (workspace.pointer, workspace.next_repeaters):
            asked.changed.connect(self.update)
        workspace.inspection.spot_changed.connect(self.update)
        workspace.document.changed.connect(self._unmark)
        workspace.document.replaced.connect(self._show_all)
        self._refresh()

    def go_to(self, destination: Destination) -> None:
        """Centre the view on a destination; select it if it is a site, or else mark it."""
        self._reached = None if destination.site else destination
        self.look(self.view.centred(destination.place, destination.span))
        self.workspace.document.select(destination.site or Selection())

    def show_stretch(self, name: str, corners: Floats) -> None:
        """Pan and zoom to a stretch of a route, with as much again round it, and mark its start."""
        view, whole = (self.view.fitted(places) for places in (corners, self.picture.extent()))
        zoom = min(0.5, _CLOSEST * whole.scale / view.scale)
        self._reached = Destination(name, "", corners[0], view.surface)
        self.look(view.zoomed(zoom, view.width / 2, view.height / 2))

    def follow_typed(self, kind: Kind, index: int) -> None:
        """Fit all sites into view if a typed one is out of it, or the map is too far out."""
        sites = self.frame.pins if kind is Kind.RELAY else self.frame.sites(kind)
        whole = self.view.fitted(self.picture.extent())
        specks = is_far_out(self.view) and whole.scale > _SPECKS * self.view.scale
        if specks or sites.sides[index : index + 1].any():
            self.fit()

    def paint_overlay(self, painter: QPainter) -> None:
        """Paint rings round the place that was gone to, and the spot that a profile points at."""
        colours = self.frame.colours
        self._paint_prospects(painter)
        if self._reached and (at := self._draw_ring(painter, self._reached.place)):
            name = one_line(self._reached.name, 300)
            beside = at + QPointF(10 + tag_width(name) / 2, 0)  # over a town's own name
            draw_tag(painter, self.frame, name, beside, colours.text, colours.canvas)
        super().paint_overlay(painter)
        if (spot := self.workspace.inspection.spot) is not None:
            self._draw_ring(painter, spot)

    def _paint_prospects(self, painter: QPainter) -> None:
        """Paint the places for the next repeater by letter, and the place that is pointed at."""
        frame, pointer, repeaters = (
            self.frame,
            self.workspace.pointer,
            self.workspace.next_repeaters,
        )
        for row, repeater in enumerate(repeaters.found or ()):
            if row != repeaters.chosen:  # that one is a relay now
                (x,), (y,) = self.view.pixels(repeater.place[None])
                Mark("disc", 8, frame.colours.text, frame.colours.canvas).draw(painter, x, y)
                painter.setFont(text_font(bold=True, size=11))
                box = QRectF(x - 8, y - 8, 16, 16)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, ascii_uppercase[row])
        if pointer.place is None:
            return
        if pointer.answer and pointer.answer.enough and (plan := self.workspace.runner.plan):
            reached = plan.nodes(frame.stations.points)[pointer.answer.enough.nodes]
            ends = np.stack([np.broadcast_to(pointer.place, reached.shape), reached], axis=1)
            stroke = pen(frame.colours.text, 1.8, dashed=True)
            draw_lines(painter, frame, curve_pieces(ends, self.view), stroke)
        self._draw_ring(painter, pointer.place)

    def _draw_ring(self, painter: QPainter, place: Floats) -> QPointF | None:
        """Draw a ring round `place` and return its pixel, or None if it is out of view."""
        (x,), (y,) = self.view.pixels(np.array([place]))
        if not (0 <= x <= self.width() and 0 <= y <= self.height()):
            return None
        Mark("disc", 7, None, self.frame.colours.canvas, 5).draw(painter, x, y)
        Mark("disc", 7, None, self.frame.colours.text, 2).draw(painter, x, y)
        return QPointF(x, y)

    def _refresh(self) -> None:
        self.draw(self.workspace.inspected_picture())
        self._welcome.refresh(self.view)

    def _show_weak_points(self) -> None:
        if self.workspace.shows_weak_points:
            self._refresh()

    def _unmark(self) -> None:
        self._reached = None

    def _show_all(self) -> None:
        self._refresh()
        self.fit()
