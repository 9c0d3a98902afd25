"""The legend as a widget of its own, under the surfaces that it explains."""

from PySide6.QtCore import QBuffer, QEvent, QSize
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QToolTip, QWidget

from planner.drawing.layers.legend import Legend
from planner.drawing.picture import Frame
from planner.gui.canvas.picture_view import PictureView
from planner.gui.look.theme import colours

_WIDE, _NARROW = 1250, 680  # pixels; between them, a shaded plan on terrain needs two rows


class LegendStrip(QWidget):
    """The legend. Its height follows only its width, so new entries never move the map."""

    def __init__(self, *surfaces: PictureView) -> None:
        super().__init__()
        self._surfaces: list[PictureView] = []
        self.setAccessibleName("Legend")
        self.setFixedHeight(Legend.height_of(2))
        for surface in surfaces:
            self.explain(surface)

    def explain(self, surface: PictureView) -> None:
        """Include the legend entries of `surface` whenever it is visible."""
        self._surfaces.append(surface)
        surface.redrawn.connect(self.update)

    @property
    def legend(self) -> Legend:
        """The legend of the visible views, laid out for the strip's present size."""
        return Legend(self._frames, self.width(), self._rows)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFixedHeight(Legend.height_of(self._rows))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().canvas))
            painter.fillRect(0, 0, self.width(), 1, QColor(colours().border))
            legend = self.legend
            legend.paint(painter, colours(), (self.height() - legend.height) // 2)

    def event(self, event: QEvent) -> bool:
        """Show the whole legend as a tooltip, if the strip has no room for some of it."""
        if isinstance(event, QHelpEvent) and self.legend.left_out:
            QToolTip.showText(event.globalPos(), self._whole_as_html(), self)
            return True
        return super().event(event)

    @property
    def _frames(self) -> list[Frame]:
        return [surface.frame for surface in self._surfaces if surface.isVisible()]

    @property
    def _rows(self) -> int:
        return 1 + (self.width() < _WIDE) + (self.width() < _NARROW)

    def _whole_as_html(self) -> str:
        """Return the whole legend as a picture in HTML, for a tooltip."""
        legend, ratio = Legend(self._frames, self.width()), self.devicePixelRatioF()
        pixmap, buffer = QPixmap(QSize(self.width(), legend.height) * ratio), QBuffer()
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(QColor(colours().canvas))
        with QPainter(pixmap) as painter:
            legend.paint(painter, colours())
        pixmap.save(buffer, "PNG")
        data = bytes(buffer.data().toBase64().data()).decode()
        return f'<img width="{self.width()}" src="data:image/png;base64,{data}">'
