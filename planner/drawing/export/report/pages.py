"""Pages, filled from the top. They are laid out first, so that each can say how many follow."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from PySide6.QtCore import QLineF, QLocale
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter

from planner.drawing.export.wrapping import Style
from planner.drawing.palette import LIGHT
from planner.drawing.strokes import pen
from planner.model.scenario import Scenario
from planner.model.units import FEET

PAPERS = {"A4": QPageSize.PageSizeId.A4, "Letter": QPageSize.PageSizeId.Letter}
_LETTER_COUNTRIES = "US CA MX PR BZ CL CO CR GT NI PA PH SV VE"  # as the Unicode CLDR has them
WIDTH, _TOP, _UNDER_TEXT, _UNDER_FOOT = 682, 56, 73, 55  # at 96 to the inch
_GUTTER, _PADDING = 12, 3
BODY, STRONG, QUIET = Style(), Style(bold=True), Style(10, LIGHT.muted)
ALARM = Style(11, "#b34700", True)
TITLE = Style(22, bold=True)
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


def usual_paper(scenario: Scenario) -> str:
    """Return the paper of the locale's country or, if it has none, the one that suits the units."""
    if QLocale().territory() == QLocale.Country.AnyTerritory:
        return "Letter" if scenario.height_format == FEET else "A4"
    return "Letter" if QLocale.territoryToCode(QLocale().territory()) in _LETTER_COUNTRIES else "A4"


class Pages:
    """A document that is laid out from the top, page after page, and painted afterwards."""

    def __init__(self, paper: str) -> None:
        self.size = QPageSize(PAPERS[paper])
        width, self._height = self.size.sizePixels(96).toTuple()
        self._left = (width - WIDTH) / 2
        self._pages: list[list[tuple[float, Drawing]]] = [[]]
        self._y: float = _TOP

    def fits(self, height: float) -> bool:
        """Return whether so many pixels of height are left on the current page."""
        return self._y + height <= self._height - _UNDER_TEXT

    def make_room(self, height: float) -> None:
        """Start a new page, unless `height` fits on this one or it is still empty."""
        if not self.fits(height) and self._pages[-1]:
            self._pages.append([])
            self._y = _TOP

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
        self.skip(12)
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
                    painter.translate(self._left, top)
                    drawing(painter)
                    painter.restore()
                foot = self._height - _UNDER_FOOT
                QUIET.draw(painter, QUIET.lines(footer, WIDTH - 110, 1), self._left, foot)
                place = f"Page {number} of {len(self._pages)}"
                QUIET.draw(painter, [place], self._left + WIDTH, foot, align=1)


def paragraphs(
    texts: Iterable[tuple[str, Style]], width: float, most: int = 5
) -> tuple[float, Drawing]:
    """Return the height of these texts, each of at most `most` lines, and what draws them."""
    blocks = [(style.lines(text, width, most), style) for text, style in texts if text]
    tops = [0.0, *accumulate(len(lines) * style.leading + 2 for lines, style in blocks)]

    def draw(painter: QPainter) -> None:
        for (lines, style), top in zip(blocks, tops, strict=False):
            style.draw(painter, lines, 0, top)

    return tops[-1], draw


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
    height_below, draw_below = paragraphs(row.below, WIDTH - _GUTTER, 12)
    level = _PADDING + max(map(len, cells)) * style.leading
    height = level + height_below + _PADDING

    def draw(painter: QPainter) -> None:
        left = 0.0
        for column, width, lines in zip(columns, widths, cells, strict=True):
            style.draw(painter, lines, left + width * column.is_figure, _PADDING, column.is_figure)
            left += width + _GUTTER
        draw_rule(painter, height)
        painter.translate(_GUTTER, level)
        draw_below(painter)

    return height, draw
