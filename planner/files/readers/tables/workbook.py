"""Excel and OpenDocument workbooks, through calamine."""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.errors import PlannerError, brief
from planner.files.parsing.archive import opened_archive
from planner.files.parsing.source import Progress, Source
from planner.files.readers.tables.raw_table import RawTable, Row, batched
from planner.files.readers.tables.table import read_table
from planner.files.readers.tables.workbook_size import require_modest_sheets
from planner.files.readers.tables.workbook_trial import require_loadable
from planner.files.site_list import AmbiguousTableError, ImportOptions, SiteList

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_THREE_DECIMALS = re.compile(r"-?\d{1,3}\.\d{3}")


def read_workbook(source: Source, options: ImportOptions, is_xlsx: bool) -> SiteList:
    """Return the sites on the chosen sheet, or else on the first that has positions."""
    book, sheets, visible = _opened_book(source, is_xlsx)
    tried = visible if options.sheet is None else [_named(sheets, options.sheet)]
    failures: list[PlannerError] = []
    # A sheet with headings comes before one that merely has two columns of numbers.
    for headed_only in (True, False) if len(tried) > 1 else (False,):
        failures.clear()
        for sheet in tried:
            try:
                table = _sheet_table(book, sheets, sheet, source.progress)
                found = read_table(table, options, headed_only)
            except AmbiguousTableError as error:
                failures.append(error)
                continue
            if len(tried) > 1:
                others = ", ".join(brief(name) for name in tried if name != sheet)
                notice = f"Read the sheet {brief(sheet)}, and not {others} (--sheet)."
                return replace(found, notices=(notice, *found.notices))
            return found
    raise max(failures, key=_cells_shown, default=PlannerError("The workbook has no sheet."))


def sheet_tables(source: Source, is_xlsx: bool) -> Iterator[RawTable]:
    """Yield the table on each sheet that is not hidden."""
    book, sheets, visible = _opened_book(source, is_xlsx)
    return (_sheet_table(book, sheets, sheet, source.progress) for sheet in visible)


def _opened_book(
    source: Source, is_xlsx: bool
) -> tuple["CalamineWorkbook", tuple[str, ...], list[str]]:
    """Return the workbook, its sheets, and those that are not hidden, unless all are."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if is_xlsx:
        with opened_archive(source) as archive:
            require_modest_sheets(archive, lambda done: source.progress(0.3 * done))
    else:
        require_loadable(source)
    source.file.seek(0)
    with _calamine_errors():
        book = CalamineWorkbook.from_filelike(source.file)
    listed = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = tuple(sheet.name for sheet in listed)
    visible = [sheet.name for sheet in listed if sheet.visible == SheetVisibleEnum.Visible]
    return book, sheets, visible or list(sheets)


def _cells_shown(error: PlannerError) -> int:
    table = error.table if isinstance(error, AmbiguousTableError) else None
    return len(table.rows) * len(table.headings) if table else 0


def _named(sheets: tuple[str, ...], wanted: str) -> str:
    """Return the sheet with this name or number, or raise with those there are."""
    for sheet in sheets:
        if sheet.strip().casefold() == wanted.strip().casefold():
            return sheet
    if wanted in map(str, range(1, len(sheets) + 1)):
        return sheets[int(wanted) - 1]
    raise PlannerError(f"There is no sheet {brief(wanted)}, only {', '.join(map(brief, sheets))}.")


@contextmanager
def _calamine_errors() -> Iterator[None]:
    """Turn any failure of the workbook library into a PlannerError with its cause."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        cause = str(error)[:200]
        if "detect" in cause or "password" in cause.lower():
            raise PlannerError(
                "It is an Office file that is protected by a password, damaged, or no workbook. "
                "Save it as xlsx or CSV, with no password."
            ) from None
        raise PlannerError(f"The workbook is damaged ({cause}).") from None


def _sheet_table(
    book: "CalamineWorkbook", sheets: tuple[str, ...], name: str, progress: Progress
) -> RawTable:
    """Return one sheet as a table of text, whose rows are converted in batches."""
    with _calamine_errors():
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    height = sheet.end[0] + 1 if sheet.end else 0
    margin = [""] * (sheet.start[1] if sheet.start else 0)

    def batches() -> Iterator[list[Row]]:
        rows = batched([*margin, *map(_text, row)] for row in sheet.iter_rows()) if height else None
        done = 0
        while rows:
            with _calamine_errors():
                batch = next(rows, None)
            if batch is None:
                return
            done += len(batch)
            progress(0.5 + 0.5 * min(done / height, 1))
            yield batch

    rest = batches()
    return RawTable(next(rest, []), rest, lambda: height, "", sheets, name)


def _text(value: object) -> str:
    """Return a workbook's cell as text that reads back as the same number or angle."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):  # what becomes of an angle typed as 50:22:15
        total = round(value / datetime.timedelta(milliseconds=1))
        minutes, milliseconds = divmod(abs(total), 60_000)
        sign = "-" if total < 0 else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    # A stored number is not in doubt, but the text 1.234 would be, beside a decimal comma.
    return f"{text}0" if _THREE_DECIMALS.fullmatch(text) else text
