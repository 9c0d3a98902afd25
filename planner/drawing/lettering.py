"""The canvas's type."""

from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontMetricsF


def text_font(bold: bool = False, size: int = 12) -> QFont:
    """Return the application's font at `size` pixels."""
    font = QFont()
    font.setPixelSize(size)  # the same on screen and on paper
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return font


def one_line(text: str, width: float) -> str:
    """Return the text on one line, cut to `width` pixels in the usual font."""
    return fitted(text[:300], width, 12)[0]


@lru_cache(maxsize=4096)
def fitted(text: str, width: float, size: int, bold: bool = False) -> tuple[str, float]:
    """Return the text on one line, cut to `width` pixels, and how wide it then is."""
    metrics = QFontMetricsF(text_font(bold, size))
    line = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, width)
    return line, metrics.horizontalAdvance(line)
