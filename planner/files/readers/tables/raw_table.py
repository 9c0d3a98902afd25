"""A table before anything is known about its columns."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from planner.errors import PlannerError
from planner.files.limits import MAX_COLUMNS

Row = list[str]

_BATCH_ROWS, _BATCH_CELLS = 2_000, 100_000


@dataclass(frozen=True)
class RawTable:
    top: list[Row]  # the first batch of rows, empty ones included
    rest: Iterator[list[Row]]  # the other batches; can be read once
    height: Callable[[], int]  # all the rows; a small table may say 0 instead of counting
    delimiter: str = ""  # a space for any run of blanks; empty for a sheet
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def batched(rows: Iterable[Row]) -> Iterator[list[Row]]:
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
    return row[column] if column < len(row) else ""


def is_blank(row: Row) -> bool:
    return not "".join(row).strip(" \t\r\n\xa0\x1a\0")
