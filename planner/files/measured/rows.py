"""The rows of a table of measured links as arrays, with an account of those that are refused."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from planner.files.readers import antenna_heights, levels
from planner.files.readers.collector import tidy
from planner.files.readers.coordinates import number, plain
from planner.files.readers.link_columns import LinkColumns
from planner.files.readers.positions import parse_coordinate
from planner.files.readers.tables.raw_table import Row, cell
from planner.files.spreadsheet import unguarded
from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.units import counted

_FAILED = frozenset((
    "no", "n", "false", "fail", "failed", "fails", "lost", "no signal", "no link", "not heard",
    "does not work", "did not work", "doesn't work",
))  # fmt: skip
_YES = frozenset(("yes", "y", "true", "1"))
_MEGAHERTZ = {"ghz": 1e3, "mhz": 1.0, "khz": 1e-3, "hz": 1e-6}
_FREQUENCY_UNIT = re.compile("[gmk]?hz")
_NAMED = 8  # rows that a notice names


@dataclass
class LinkRows:
    """A figure is NaN where its cell is empty or missing, and infinite where it is unreadable."""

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
            named = ", ".join(f"{each:,}" for each in numbers[:_NAMED].tolist())
            more = f" and {len(numbers) - _NAMED:,} more" if len(numbers) > _NAMED else ""
            self.notices.append(f"Refused {counted(len(numbers), 'row')} {cause}: {named}{more}.")

    def leave_out(self, rows: Mask, cause: str) -> None:
        """Leave out packets that are no fault of the table's, and say how many."""
        if len(numbers := self._dropped(rows)):
            self.notices.append(f"Left out {counted(len(numbers), 'packet')} {cause}.")

    def warn(self, rows: Mask, doubt: str) -> None:
        """Say how many of the rows that are kept give cause for this doubt."""
        if count := int(np.count_nonzero(rows & self.kept)):
            self.notices.append(f"Kept {counted(count, 'row')} {doubt}")

    def has(self, kind: str) -> bool:
        return kind in self.columns.by_kind

    def texts(self, column: int | str | None) -> list[str]:
        """Return the cells of a column, which is given by its number or its kind."""
        at = self._at(column)
        return ["" if at is None else tidy(unguarded(cell(row, at))) for row in self.cells]

    def unit(self, column: int | str | None) -> str:
        """Return the unit of level that a column's heading names; empty if it names none."""
        return levels.unit_in(self._heading(column))

    def levels(self, column: int | str | None, wanted: str) -> Floats:
        unit = self.unit(column) or wanted
        unit = "dbm" if (unit, wanted) == ("db", "dbm") else unit  # as RSSI is often headed
        return self._figures(column, lambda text: levels.level(text, unit, wanted))

    def counts(self, kind: str) -> Floats:
        return self.levels(kind, "")

    def ticks(self, kind: str) -> Mask:
        return np.array([text.casefold() in _YES for text in self.texts(kind)], bool)

    def ends(self) -> Floats:
        """Return the (n, 2, 2) longitudes and latitudes, with NaN for an end that has none."""
        ends = np.empty((len(self.cells), 2, 2))
        for side, end in enumerate(self.columns.ends):
            for axis, at in enumerate((end.longitude, end.latitude)):
                degrees = (parse_coordinate(text, axis, True) for text in self.texts(at))
                ends[:, side, axis] = np.array(list(degrees), float)
        ends[(ends == 0).all(axis=2)] = np.nan  # what a receiver logs before it has a fix
        return ends

    def heights(self) -> Floats:
        """Return the (n, 2) heights of the antennas, in metres."""

        def of(at: int | None) -> Floats:
            unit = antenna_heights.unit_of(self._heading(at))
            return self._figures(
                at, lambda text: antenna_heights.metres(text, unit, "," * ("," in text))
            )

        return np.column_stack([of(end.height) for end in self.columns.ends])

    def frequencies(self) -> Floats:
        """Return them in MHz."""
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
