"""A widget that shows a picture through a viewport. It edits nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from planner.drawing.layers.painting import paint
from planner.drawing.picture import Basemap, Frame, Picture
from planner.drawing.pixels import PixelPoints
from planner.drawing.selection import Kind, Selection
from planner.drawing.viewport import Viewport
from planner.geometry.arrays import Floats
from planner.gui.canvas.drapery import RasterImages
from planner.gui.look.theme import colours, theme
from planner.gui.state.workspace import Workspace

_HOLD = 25  # ms that a paint waits for a plan on its way, to spare painting twice


class PictureView(QWidget):
    """A widget that paints a picture, and can pan and zoom but not edit."""

    view_changed = Signal(object)
    redrawn = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.picture, self.view = Picture(), Viewport()
        self.workspace = workspace
        self._frame: Frame | None = None
        self._background: tuple[object, QPixmap] | None = None
        # Kept in view through resizes, until the user takes over.
        self._fitted: Floats | None = None
        self._fitted_view: Viewport | None = None  # the last that fitting gave, as panes left it
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(120, 100)
        self._painted: tuple[Frame, QPixmap] | None = None
        self._holding = QTimer(self, singleShot=True, interval=_HOLD)
        self._holding.timeout.connect(self._redraw)
        self._relief = RasterImages(self, workspace.editor.noticed.emit)
        self._shading = RasterImages(self, workspace.editor.noticed.emit)
        self._relief.changed.connect(self._redraw)
        self._shading.changed.connect(self._redraw)
        theme().changed.connect(self._redraw)
        workspace.tiles.changed.connect(self._redraw)
        workspace.atlas.changed.connect(self._redraw)

    @property
    def frame(self) -> Frame:
        """All that a paint needs: picture, viewport, colours and basemap. It is cached."""
        if self._frame is None:
            basemap = Basemap(self.workspace.tiles.covering(self.view), self.workspace.tiles.credit)
            bare = Frame(self.picture, self.view, colours(), basemap)
            relief = self._relief.patches(bare.relief, self.view)
            shading = self._shading.patches(bare.bands, self.view)
            towns = self.workspace.atlas.towns() if bare.wants_towns else None
            basemap = replace(basemap, relief=relief, shading=shading, towns=towns)
            self._frame = replace(bare, basemap=basemap)
        return self._frame

    @property
    def sharp(self) -> bool:
        """Whether the relief and the shading have caught up with the view."""
        return self._frame is not None and not (self._relief.busy or self._shading.busy)

    @property
    def shows_all(self) -> bool:
        """Whether the picture's whole extent is in view."""
        return not PixelPoints(self.picture.extent(), self.view).sides.any()

    @contextmanager
    def making_room(self, is_asked_for: bool = True) -> Iterator[None]:
        """Keep the picture still on screen while the block opens or closes a pane beside it.

        It is fitted again only if a pane would hide part of a whole plan, or gives back the room
        that it was fitted without. A pane that was not asked for leaves an edited plan alone.
        """
        before, origin, fitted = self.view, self.mapTo(self.window(), QPoint()), self._fitted
        may_fit = is_asked_for or fitted is not None
        was_whole, self._fitted = may_fit and self.shows_all, None
        yield
        moved = self.mapTo(self.window(), QPoint()) - origin
        wider, higher = self.width() - before.width, self.height() - before.height
        if wider or higher:
            self.look(before.panned(-moved.x() - wider / 2, -moved.y() - higher / 2))
        self._fitted = fitted  # so that it still follows the window's size
        if was_fitted := before == self._fitted_view:
            self._fitted_view = self.view
        if was_whole and (was_fitted if max(wider, higher) > 0 else not self.shows_all):
            self.fit()

    def draw(self, picture: Picture) -> None:
        """Show `picture`. If a new plan is on its way, wait a moment before painting."""
        before, self.picture = self.picture, picture
        if picture.scenario.surface is not self.view.surface:
            self.fit()
        elif picture.scenario.stations.points is not before.scenario.stations.points:
            self._fitted = None
        if not picture.awaiting or picture.plan is not before.plan:
            self._redraw()
            return
        self._frame = None
        if not self._holding.isActive():
            self._holding.start()

    def fit(self) -> None:
        """Pan and zoom so that the whole picture is in view."""
        points = self.picture.extent()
        self.look(self.view.on(self.picture.scenario.surface).fitted(points))
        self._fitted_view = self.view
        self._fitted = points if len(points) or self.view.surface.geographic else None

    def look(self, view: Viewport) -> None:
        """Move to the viewport `view`, and emit `view_changed`."""
        self.follow(view)
        self.view_changed.emit(self.view)

    def follow(self, view: Viewport) -> None:
        """Take the centre and scale of `view`, without emitting `view_changed`."""
        self.view, self._fitted = view.sized(self.width(), self.height()), None
        self._redraw()

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        """Zoom in by `factor` about a pixel, by default the middle one."""
        about = about or QPointF(self.rect().center())
        self.look(self.view.zoomed(factor, about.x(), about.y()))

    def reveal(self, selection: Selection) -> None:
        """Pan to a single site, relay or link that is out of view."""
        if len(selection.indices) != 1:
            return
        kind, item = selection.kind, int(selection.indices[0])
        links, sites = self.frame.links, self.frame.sites(kind)
        if kind is Kind.LINK and links and item < len(links.plan.links):
            sites, item = PixelPoints(links.ends(np.array([item]))[0], self.view), 0
        if item < len(sites.points) and sites.sides[item]:
            x, y = sites.at(np.array([item]))[0].tolist()
            self.look(self.view.panned(self.width() / 2 - x, self.height() / 2 - y))

    def place_at(self, at: QPointF) -> Floats:
        """Return the coordinates at a pixel, rounded or snapped, and kept on the surface."""
        places = self.view.tidied(self.view.place(at.x(), at.y())[None], self.picture.display.snap)
        return self.view.surface.confined(places).ravel()

    def paint_overlay(self, painter: QPainter) -> None:
        """Paint what changes with the cursor, and so is left out of the cached image."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.view = self.view.sized(self.width(), self.height())
        if self._fitted is not None:
            self.view = self._fitted_view = self.view.fitted(self._fitted)
            self.view_changed.emit(self.view)
        self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), event.position())

    def paintEvent(self, event: QPaintEvent) -> None:
        frame, ratio = self.frame, self.devicePixelRatioF()
        kept = self._painted
        if kept is None or kept[0] is not frame or kept[1].devicePixelRatio() != ratio:
            pixmap = self._background_pixmap(frame, ratio).copy()
            with QPainter(pixmap) as painter:
                paint(painter, frame, background=False)
            kept = self._painted = frame, pixmap
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, kept[1])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.paint_overlay(painter)

    def export_frame(self) -> Frame:
        """Return the frame that is on screen, without the selection, for an export."""
        picture = replace(self.picture, selection=Picture().selection)
        return replace(self.frame, picture=picture, for_export=True)

    def _background_pixmap(self, frame: Frame, ratio: float) -> QPixmap:
        """Return the painted background, cached while only the plan changes, as in a drag."""
        scenario, tiles = frame.picture.scenario, [tile for tile, _ in frame.basemap.tiles]
        zones = scenario.rules.zones, frame.picture.selection.of(Kind.ZONE).tolist()
        shading = frame.picture.shading
        shapes = scenario.target, scenario.rules.within, shading and shading.edge is not None
        images = scenario.backdrop, tiles, frame.basemap.relief, frame.basemap.shading
        key = frame.view, frame.colours, ratio, zones, shapes, images, frame.picture.display.snap
        if self._background is None or self._background[0] != key:
            pixmap = QPixmap(self.size() * ratio)
            pixmap.setDevicePixelRatio(ratio)
            with QPainter(pixmap) as painter:
                paint(painter, frame, plan=False)
            self._background = key, pixmap
        return self._background[1]

    def _redraw(self) -> None:
        """Drop the cached frame, repaint, and emit `redrawn`."""
        self._frame = None
        self._holding.stop()
        self.update()
        self.redrawn.emit()
