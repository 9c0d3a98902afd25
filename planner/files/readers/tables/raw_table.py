"""A table before anything is known about its columns."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from planner.errors import PlannerError
from planner.files.limits import MAX_COLUMNS
from planner.files.readers import headings

Row = list[str]

_BATCH_ROWS, _BATCH_CELLS = 2_000, 100_000
_HEADER_WITHIN = 100  # rows that are not empty
_SAMPLE = 150  # rows that a guess is tested on


@dataclass(frozen=True)
class RawTable:
    """A table's cells as text, in batches of rows, before anything is known of its columns."""

    top: list[Row]  # the first batch of rows, empty ones included
    rest: Iterator[list[Row]]  # the other batches; can be read once
    height: Callable[[], int]  # all the rows; a small table may say 0 instead of counting
    delimiter: str = ""  # a space for any run of blanks; empty for a sheet
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def batched(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """Yield the rows in batches of a bounded size, and refuse a row that is too wide."""
    batch: list[Row] = []
    cells = 0
    for row in rows:
        batch.append(row)
        cells += len(row)
        if len(row) > MAX_COLUMNS:
            raise PlannerError(f"A row is past the limit of {MAX_COLUMNS:,} columns.")
        if len(batch) == _BATCH_ROWS or cells > _BATCH_CELLS:
            yield batch
            batch, cells = [], 0
    if batch:
        yield batch


def cell(row: Row, column: int) -> str:
    """Return the text in a column of a row, or "" if the row is too short."""
    return row[column] if column < len(row) else ""


def is_blank(row: Row) -> bool:
    return not "".join(row).strip(" \t\r\n\xa0\x1a\0")


def header_candidates(top: list[Row]) -> list[int]:
    """Return the indices of the first rows that are not blank, among which a header may be."""
    return list(islice((at for at, row in enumerate(top) if not is_blank(row)), _HEADER_WITHIN))


def sample_below(top: list[Row], header: int | None) -> list[Row]:
    """Return rows from all over the batch under `header`, since its first may be incomplete."""
    rows = [row for row in top[0 if header is None else header + 1 :] if not is_blank(row)]
    if len(rows) > 2 and any(map(headings.is_total, rows[-1][:10])):
        rows.pop()
    return rows[: _SAMPLE // 2] + rows[_SAMPLE // 2 :: len(rows) // _SAMPLE * 2 + 1]
