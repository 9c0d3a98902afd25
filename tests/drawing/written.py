"""The words that painting a frame writes."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF, QImage, QPainter

from planner.drawing.layers.painting import paint


class Listener(QPainter):
    def __init__(self, device):
        super().__init__(device)
        self.words = []

    def drawText(self, where, *rest):
        text, metrics = rest[-1], QFontMetricsF(self.font())
        box = (
            where
            if isinstance(where, QRectF)
            else metrics.tightBoundingRect(text).translated(where)
        )
        self.words += [(text, box)] if text else []


def legend_words(legend, frame):
    return words_on(frame, lambda painter, _: legend.paint(painter, frame.colours))


def words_on(frame, painting=paint):
    """Each with its box."""
    image = QImage(int(frame.view.width), int(frame.view.height), QImage.Format.Format_RGB32)
    painter = Listener(image)
    try:
        painting(painter, frame)
    finally:
        painter.end()
    return painter.words
