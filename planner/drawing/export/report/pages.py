"""A4 pages, filled from the top. They are laid out first, so that each can say how many follow."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter, QPdfWriter

from planner.drawing.export.wrapping import Style
from planner.drawing.palette import LIGHT
from planner.drawing.strokes import pen

MARGIN, WIDTH = 56, 682  # at 96 to the inch
_BOTTOM, _FOOT = 1050, 1068
_GUTTER, _PADDING = 12, 3
BODY, STRONG, QUIET = Style(), Style(bold=True), Style(10, LIGHT.muted)
ALARM = Style(11, "#b34700", True)
_HEADING, _TITLES = Style(15, bold=True), Style(10, LIGHT.muted, True)

Drawing = Callable[[QPainter], None]  # from the upper left corner of its place


class Column(NamedTuple):
    """The heading of a table's column, and whether it holds figures."""

    title: str
    is_figure: bool = False  # it stands to the right, and is never broken


class Row(NamedTuple):
    """The cells of a table's row, and any lines of text that go under them."""

    cells: Sequence[str]
    below: Sequence[tuple[str, Style]] = ()  # across the whole width


class Pages:
    """A document that is laid out from the top, page after page, and painted afterwards."""

    def __init__(self) -> None:
        self._pages: list[list[tuple[float, Drawing]]] = [[]]
        self._y: float = MARGIN

    def fits(self, height: float) -> bool:
        """Return whether so many pixels of height are left on the current page."""
        return self._y + height <= _BOTTOM

    def make_room(self, height: float) -> None:
        """Start a new page, unless `height` fits on this one or it is still empty."""
        if not self.fits(height) and self._pages[-1]:
            self._pages.append([])
            self._y = MARGIN

    def skip(self, height: float) -> None:
        """Leave a gap of so many pixels."""
        self._y += height

    def add(self, height: float, drawing: Drawing) -> None:
        """Add a drawing of this height, on a new page if it does not fit."""
        self.make_room(height)
        self._pages[-1].append((self._y, drawing))
        self._y += height

    def text(self, text: str, style: Style = BODY, most: int = 12) -> None:
        """Add a paragraph of at most `most` lines; nothing, if the text is empty."""
        if lines := style.lines(text, WIDTH, most):
            self.add(len(lines) * style.leading + 3, partial(style.draw, lines=lines, x=0, top=0))

    def heading(self, text: str, kept_with: float = 130) -> None:
        """Add a heading, on a new page unless `kept_with` pixels fit under it."""
        self.skip(16)
        self.make_room(_HEADING.leading + kept_with)
        self.text(text, _HEADING)

    def table(self, columns: Sequence[Column], rows: Sequence[Row]) -> None:
        """Add a table, whose titles are repeated on each page."""
        widths = _widths(columns, rows)
        titles = _laid_out(columns, widths, Row([each.title for each in columns]), _TITLES)
        for index, row in enumerate(rows):
            height, drawing = _laid_out(columns, widths, row, BODY)
            if not (index and self.fits(height)):
                self.make_room(titles[0] + height)
                self.add(*titles)
            self.add(height, drawing)
        self.skip(4)

    def paint(self, writer: QPdfWriter, footer: str) -> None:
        """Paint every page into the PDF, each with the footer and its page number."""
        with QPainter(writer) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for number, page in enumerate(self._pages, 1):
                if number > 1:
                    writer.newPage()
                for top, drawing in page:
                    painter.save()
                    painter.translate(MARGIN, top)
                    drawing(painter)
                    painter.restore()
                QUIET.draw(painter, QUIET.lines(footer, WIDTH - 110, 1), MARGIN, _FOOT)
                place = f"Page {number} of {len(self._pages)}"
                QUIET.draw(painter, [place], MARGIN + WIDTH, _FOOT, align=1)


def draw_rule(painter: QPainter, y: float) -> None:
    """Draw a thin line across the page at height `y`."""
    painter.setPen(pen(LIGHT.border, 0.7))
    painter.drawLine(QLineF(0, y, WIDTH, y))


def _widths(columns: Sequence[Column], rows: Sequence[Row]) -> list[float]:
    """Return each column's width. All share spare room; if it is short, the widest texts wrap."""

    def widest(texts: Iterable[str]) -> float:
        return max((BODY.width_of(text[:200]) for text in set(texts)), default=0.0)

    widths = [
        1 + max(_TITLES.width_of(column.title), widest(row.cells[at] for row in rows))
        for at, column in enumerate(columns)
    ]
    texts = sorted((at for at, c in enumerate(columns) if not c.is_figure), key=widths.__getitem__)
    whole = WIDTH - _GUTTER * (len(columns) - 1)
    room = whole - sum(width for at, width in enumerate(widths) if at not in texts)
    for done, at in enumerate(texts):
        widths[at] = min(widths[at], room / (len(texts) - done))
        room -= widths[at]
    return [width + room / len(widths) for width in widths]


def _laid_out(
    columns: Sequence[Column], widths: list[float], row: Row, style: Style
) -> tuple[float, Drawing]:
    """Return the height of a table's row with its cells wrapped, and a function that draws it."""
    cells = [style.lines(text, width, 6) for text, width in zip(row.cells, widths, strict=True)]
    below = [(under.lines(text, WIDTH - _GUTTER), under) for text, under in row.below]
    level = _PADDING + max(map(len, cells)) * style.leading
    height = level + sum(len(lines) * under.leading for lines, under in below) + _PADDING

    def draw(painter: QPainter) -> None:
        left, top = 0.0, level
        for column, width, lines in zip(columns, widths, cells, strict=True):
            style.draw(painter, lines, left + width * column.is_figure, _PADDING, column.is_figure)
            left += width + _GUTTER
        for lines, under in below:
            under.draw(painter, lines, _GUTTER, top)
            top += len(lines) * under.leading
        draw_rule(painter, height)

    return height, draw
