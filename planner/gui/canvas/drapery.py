"""Keeps a drape's images ready for a surface, so that a frame only has to copy them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from planner.drawing.rasters.drapes import Drape, patches_of
from planner.drawing.rasters.warping import Patch, overview_of
from planner.drawing.viewport import Viewport
from planner.gui.state.latest import Latest

_REST = 60  # ms that a view stays still before it gets an image of its own


class RasterImages(QObject):
    """Draws a raster on a worker: a sharp image of the view at rest, over a coarse whole one."""

    changed = Signal()

    def __init__(self, surface: QWidget, on_error: Callable[[str], None]) -> None:
        super().__init__(surface)
        self._surface, self._worker = surface, Latest(self, on_error)
        self._wanted: tuple[Drape, Viewport, float] | None = None
        self._shown: Drape | None = None
        self._sharp: tuple[Patch, ...] = ()
        self._coarse: tuple[Patch, ...] = ()

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def patches(self, drape: Drape | None, view: Viewport) -> tuple[Patch, ...]:
        """Return the best images of `drape` so far, and ask for a sharp one if it is due."""
        before = self._wanted
        self._wanted = (drape, view, self._surface.devicePixelRatioF()) if drape else None
        if drape is None:
            self._worker.drop()
            self._shown, self._sharp, self._coarse = None, (), ()
        elif before != self._wanted:
            self._worker.after_pause(
                _REST if before and before[0] == drape else 0, self._request_sharp
            )
        return self._sharp + self._coarse

    def _request_sharp(self) -> None:
        """Start on a worker the patches that make the drape sharp in the wanted view."""
        if not (self._wanted and self._surface.isVisible()):
            self._wanted = None
            return
        drape, view, ratio = self._wanted
        self._worker.run(lambda _: patches_of(drape, view, ratio), partial(self._show, drape))

    def _show(self, drape: Drape, sharp: tuple[Patch, ...]) -> None:
        """Show a drape's sharp patches, and start on a coarse one of its whole raster if needed."""
        if drape != self._shown:
            self._coarse = ()
        self._shown, self._sharp = drape, sharp
        if not (self._coarse or self._worker.busy):
            self._worker.run(
                lambda _: patches_of(drape, overview_of(drape.raster), 1), self._show_coarse
            )
        self.changed.emit()

    def _show_coarse(self, coarse: tuple[Patch, ...]) -> None:
        self._coarse = coarse
        self.changed.emit()
