"""Text broken into lines that fit, in any script."""

from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QTextLayout, QTextOption

from planner.drawing.lettering import text_font
from planner.drawing.palette import LIGHT
from planner.model.units import unbroken

_MOST_CHARS = 4000


@lru_cache(maxsize=16)
def _font(bold: bool, size: int) -> QFont:
    font = text_font(bold, size)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # as wide on any device
    return font


class Style(NamedTuple):
    """The size, colour and weight of some text, which it can measure, wrap and draw."""

    size: int = 11
    colour: str = LIGHT.text
    bold: bool = False

    @property
    def font(self) -> QFont:
        return QFont(_font(self.bold, self.size))

    @property
    def leading(self) -> float:
        """The pixels from one line of text to the next."""
        return round(1.4 * self.size)

    def width_of(self, text: str) -> float:
        return QFontMetricsF(self.font).horizontalAdvance(text)

    def cut(self, text: str, width: float) -> str:
        """Return the text, cut short with an ellipsis if it is wider than `width`."""
        return QFontMetricsF(self.font).elidedText(text, Qt.TextElideMode.ElideRight, width)

    def lines(self, text: str, width: float, most: int = 12) -> list[str]:
        """Return the text wrapped to `width`. Past the `most` lines, it ends in an ellipsis."""
        text = _printable(text[:_MOST_CHARS])
        if self.width_of(text) <= width:
            return [text] if text else []
        layout, option = QTextLayout(unbroken(text), self.font), QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        units, lines = text.encode("utf-16-le"), list[str]()  # Qt counts in these
        while len(lines) < most and (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start, is_last = 2 * line.textStart(), len(lines) == most - 1
            piece = units[start : None if is_last else start + 2 * line.textLength()]
            said = piece.decode("utf-16-le", "ignore").strip()
            lines.append(self.cut(said, width) if is_last else said)
        layout.endLayout()
        return lines

    def draw(
        self, painter: QPainter, lines: list[str], x: float, top: float, align: float = 0.0
    ) -> None:
        """Draw lines from `top` down. `align` is the share of each that lies left of `x`."""
        painter.setLayoutDirection(Qt.LayoutDirection.LeftToRight)  # whatever name comes first
        painter.setFont(self.font)
        painter.setPen(QColor(self.colour))
        for row, line in enumerate(lines):
            left = x - align * self.width_of(line) if align else x
            painter.drawText(QPointF(left, top + row * self.leading + 1.05 * self.size), line)


def _printable(text: str) -> str:
    """Return the text on one line, with a mark for each control character."""
    line = " ".join(filter(None, text.replace("\t", " ").splitlines())).strip()
    return "".join("\ufffd" if letter < " " else letter for letter in line)
