"""Layouts that would be read wrongly. Each check raises an error that says what it saw."""

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers import headings
from planner.files.readers.coordinates import angle, is_coordinate
from planner.files.readers.link_columns import link_columns
from planner.files.readers.tables.columns import Columns, column_label
from planner.files.readers.tables.raw_table import Row, cell
from planner.geometry.arrays import Floats

_FAR_ENDS = frozenset(
    """2 b to end far remote target dest destination peer neighbor neighbour parent uplink hub ap
    cpe client subscriber""".split()  # noqa: SIM905
)
_ENDS = _FAR_ENDS | frozenset(
    """1 a z from tx rx start begin source src dst origin near local sender receiver transmitter
    von nach""".split()  # noqa: SIM905
)
_SAME_PLACE = 0.002  # degrees: as far as a rounding or another datum moves a site
_WIDEST = 100


class TwoEndsError(PlannerError):
    """Each row is a link, and neither of its ends lists all the sites."""

    def __init__(self, message: str, titles: Row) -> None:
        super().__init__(message)
        self.titles = titles


def require_aligned(titles: Row, rows: list[Row]) -> None:
    """Refuse rows that repeat the first one's pattern of numbers and text, but one cell along."""
    if len(rows) < 2 or not titles:
        return
    first, *others = ([is_coordinate(text) for text in row[:_WIDEST]] for row in rows[:10])
    width = len(first)
    shifted = [len(row) == width + 1 and row[1:] == first and row[:-1] != first for row in others]
    if sum(shifted) > len(others) / 2:
        raise PlannerError(
            "After the first row, the cells stand one column to the right of their headings. Move "
            "them back in a spreadsheet."
        )


def require_far_ends(columns: Columns, titles: Row, rows: list[Row]) -> None:
    """Refuse a table of links in which some site is only ever at the end that was not taken."""
    used = {columns.x.column, columns.y.column}
    for other in columns.others:
        if other.degrees != columns.degrees or used & {other.x.column, other.y.column}:
            continue
        near_end, far_end, far_again = (
            _end(cell(titles, axis.column)) for axis in (columns.x, other.x, other.y)
        )
        near, far = _points(columns, rows), _points(other, rows)
        gaps = np.abs(far[:, None] - near[None]).max(axis=2)  # (far ends, near ends)
        same = gaps <= (_SAME_PLACE if columns.degrees else 0)
        lost = ~same.any(axis=1) & np.isfinite(far).all(axis=1)
        named = far_end != near_end and bool(
            (far_end and near_end) or (far_end | near_end) & _FAR_ENDS
        )
        twice = cell(titles, other.x.column) == cell(titles, columns.x.column)
        chained = ((gaps == 0).any(axis=1) & ~same.diagonal()).mean() >= 0.3 if rows else False
        if far_end == far_again and lost.any() and (named or twice or chained):
            first, second = (column_label(titles, each.y.column) for each in (columns, other))
            raise TwoEndsError(
                f"Each row has two positions, under {first} and {second}, like the ends of a link. "
                "Reading one end would lose sites. Choose one end's columns (--x-column and "
                "--y-column), or list all the sites in one pair of columns.",
                titles,
            )


def columns_of_other_end(titles: Row, column: int) -> frozenset[int]:
    """Return the columns about a link's other end, if `column` has one end's longitude."""
    one, other = link_columns(titles[:_WIDEST]).ends
    near, far = (one, other) if one.longitude == column else (other, one)
    is_link = near.longitude == column and (
        near.name is not None or _end(titles[far.longitude or 0])
    )
    return far.own if is_link else frozenset()


def _end(title: str) -> frozenset[str]:
    sense = headings.meaning(title)
    return _ENDS.intersection([*headings.words_of(title), *(sense.rest if sense else ())])


def _points(columns: Columns, rows: list[Row]) -> Floats:
    """Return each row's position, with NaN, which is equal to nothing, where it has none."""
    angles = [map(angle, axis.texts(rows)) for axis in (columns.x, columns.y)]
    values = np.array([[found.degrees if found else np.nan for found in each] for each in angles]).T
    return np.where(np.abs(values) < 1e100, values, np.nan)


def require_one_table(titles: Row, used: set[int], row: Row, below: Row, number: int) -> None:
    """Refuse a further header that puts the positions in other columns."""
    senses = {
        column: sense.axis
        for column, title in enumerate(row[:_WIDEST])
        if is_coordinate(cell(below, column)) and (sense := headings.meaning(title))
    }
    if not {"x", "y"} <= set(senses.values()) or any(map(is_coordinate, row[:_WIDEST])):
        return
    before = {column: headings.meaning(cell(titles, column)) for column in used}
    if any(sense and senses.get(column) != sense.axis for column, sense in before.items()):
        raise PlannerError(
            f"Row {number:,} ({brief(', '.join(filter(None, row)))}) starts another table, with "
            "its positions in other columns. Give each table a file or a sheet of its own."
        )
