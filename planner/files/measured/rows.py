"""The rows of a table of measured links as arrays, with an account of those that are refused."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from planner.files.readers import levels
from planner.files.readers.antenna_heights import parse_lone_height
from planner.files.readers.collector import Collector, tidy
from planner.files.readers.coordinates import number, plain
from planner.files.readers.link_columns import LinkColumns
from planner.files.readers.station_roles import NO, YES
from planner.files.readers.tables.layout import infer_layout
from planner.files.readers.tables.raw_table import RawTable, Row, cell
from planner.files.readers.tables.rows import RowReader
from planner.files.site_list import ImportOptions
from planner.files.spreadsheet import unguarded
from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.globe.longitudes import wrapped
from planner.model.units import and_more, counted

_FAILED = (NO - {"0"}) | {
    "fail", "failed", "fails", "lost", "no signal", "no link", "not heard", "does not work",
    "did not work", "doesn't work",
}  # fmt: skip
_MEGAHERTZ = {"ghz": 1e3, "mhz": 1.0, "khz": 1e-3, "hz": 1e-6}
_FREQUENCY_UNIT = re.compile("[gmk]?hz")
_NAMED = 8  # rows that a notice names


@dataclass
class LinkRows:
    """A table's rows of links. A figure is NaN if its cell is empty, and infinite if unreadable."""

    columns: LinkColumns
    cells: list[Row]
    numbers: Ints  # as a spreadsheet would show them
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.cells), bool)

    def refuse(self, faults: Mask, cause: str) -> None:
        """Leave out each row that has any of these faults and is still kept, and say which."""
        rows = faults.any(axis=tuple(range(1, faults.ndim)))
        if len(numbers := self._dropped(np.asarray(rows))):
            named = and_more([f"{each:,}" for each in numbers[:_NAMED].tolist()], len(numbers))
            self.notices.append(f"Refused {counted(len(numbers), 'row')} {cause}: {named}.")

    def leave_out(self, rows: Mask, cause: str) -> None:
        """Leave out packets that are no fault of the table's, and say how many."""
        if len(numbers := self._dropped(rows)):
            self.notices.append(f"Left out {counted(len(numbers), 'packet')} {cause}.")

    def warn(self, rows: Mask, doubt: str) -> None:
        """Say how many of the rows that are kept give cause for this doubt."""
        if count := int(np.count_nonzero(rows & self.kept)):
            self.notices.append(f"Kept {counted(count, 'row')} {doubt}")

    def has(self, kind: str) -> bool:
        """Return whether the table has a column of this kind, such as "snr"."""
        return kind in self.columns.by_kind

    def texts(self, column: int | str | None) -> list[str]:
        """Return the cells of a column, which is given by its number or its kind."""
        at = self._at(column)
        return ["" if at is None else tidy(unguarded(cell(row, at))) for row in self.cells]

    def unit(self, column: int | str | None) -> str:
        """Return the unit of level that a column's heading names; empty if it names none."""
        return levels.unit_in_heading(self._heading(column))

    def levels(self, column: int | str | None, wanted: str) -> Floats:
        """Return the levels in a column, converted to the `wanted` unit."""
        unit = self.unit(column) or wanted
        unit = "dbm" if (unit, wanted) == ("db", "dbm") else unit  # as RSSI is often headed
        return self._figures(column, lambda text: levels.parse_level(text, unit, wanted))

    def counts(self, kind: str) -> Floats:
        """Return the plain numbers in the column of this kind."""
        return self.levels(kind, "")

    def says_yes(self, kind: str) -> Mask:
        """Return, for each row, whether the column of this kind says yes."""
        return np.array([text.casefold() in YES for text in self.texts(kind)], bool)

    def positions(self, x: int | None = None, y: int | None = None) -> Floats:
        """Return the degrees in these columns, or in those that a site list would use; else NaN."""
        names = {end.name for end in self.columns.ends}  # a site list refuses "from" and "to"
        titles = ["" if at in names else it for at, it in enumerate(self.columns.headings)]
        table = RawTable([titles, *self.cells[:2000]], iter(()), lambda: 0)
        options = ImportOptions(x, y, name_column="", height_column="", geographic=True)
        layout = infer_layout(table, options, True, frozenset())
        self.notices += [each for each in layout.notices if each not in self.notices]
        points, placed = RowReader(layout, Collector("row"), False, False).positions(self.cells)
        # A receiver logs 0, 0 before it has a fix.
        placed &= points.any(axis=1) & (np.abs(points) <= (360, 90)).all(axis=1)
        points[~placed] = np.nan
        points[:, 0] = np.where(np.abs(points[:, 0]) > 180, wrapped(points[:, 0]), points[:, 0])
        return points

    def askew(self) -> Mask:
        """Return which rows have cells past the headings, but for a last text that spills over."""
        width, lengths = len(self.columns.headings), np.array(list(map(len, self.cells)))
        usual = lengths[lengths >= width].min(initial=lengths.max())  # all may end in a separator
        last = [row[width - 1 :] for row in self.cells]
        spills = [len(it) > 1 and it[0] != "" and number(it[0]) is None for it in last]
        is_longer = (lengths > max(width, usual)) | [any(map(str.strip, it[1:])) for it in last]
        return np.asarray(is_longer & ~np.array(spills))

    def heights(self) -> Floats:
        """Return the (n, 2) heights of the antennas, in metres."""
        heights = [
            self._figures(end.height, partial(parse_lone_height, heading=self._heading(end.height)))
            for end in self.columns.ends
        ]
        return np.column_stack(heights)

    def frequencies(self) -> Floats:
        """Return each row's frequency in MHz."""
        heading = "".join(self._heading("frequency").casefold().split())

        def megahertz(text: str) -> float:
            text = plain(text[:200]).casefold()
            unit = _FREQUENCY_UNIT.search(text) or _FREQUENCY_UNIT.search(heading)
            value = number(_FREQUENCY_UNIT.sub("", text), "," if "," in text else ".")
            if value is None:
                return math.nan if text in levels.EMPTY else levels.UNREADABLE
            return value * _MEGAHERTZ[unit[0] if unit else "hz" if value > 1e7 else "mhz"]

        return self._figures("frequency", megahertz)

    def failed(self) -> Mask:
        """Return whether each link is said not to work, in place of its level or beside it."""
        failed = np.array([text == "0" for text in self.texts("works")], bool)
        for kind in ("works", "loss", "signal", "snr"):
            failed |= np.array([text.casefold() in _FAILED for text in self.texts(kind)], bool)
        return failed

    def _dropped(self, rows: Mask) -> Ints:
        numbers, self.kept = self.numbers[rows & self.kept], self.kept & ~rows
        return numbers

    def _at(self, column: int | str | None) -> int | None:
        return self.columns.by_kind.get(column) if isinstance(column, str) else column

    def _heading(self, column: int | str | None) -> str:
        return "" if (at := self._at(column)) is None else self.columns.headings[at]

    def _figures(self, column: int | str | None, read: Callable[[str], float]) -> Floats:
        return np.fromiter(map(lru_cache(4096)(read), self.texts(column)), float, len(self.cells))
