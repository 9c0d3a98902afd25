"""Tables as text that a spreadsheet will not run as formulas."""

import re
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from planner.files.atomic import write_text

# Apostrophes already there count too, so that taking one off always gives the original back.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")
_NUMBER = re.compile(r"-\d+(?:[.,]\d+)*(?:[eE][-+]?\d+)?")
_QUOTED_FORMULA = re.compile(r'="([^"]*)"')


def _guarded(text: str) -> str:
    """Return `text` with an apostrophe in front, if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """Return a cell without a guard against formulas: our apostrophe, or others' ="007"."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    quoted = _QUOTED_FORMULA.fullmatch(text) if text.startswith("=") else None
    return quoted[1] if quoted else text


def table_text(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Return the rows as lines of text. Numbers keep every digit, and None is an empty cell."""
    # Any separator is quoted: a spreadsheet may split on another one than ours.
    needs_quotes = re.compile(f'["\r\n\t;{re.escape(delimiter)}]|^ | $').search

    def cell(value: object) -> str:
        if not isinstance(value, str):
            return "" if value is None else str(value)
        text = _guarded(value)
        return '"' + text.replace('"', '""') + '"' if needs_quotes(text) else text

    return "".join([delimiter.join(map(cell, row)) + "\n" for row in rows])


def write_csv(path: Path, batches: Iterable[Iterable[Iterable[object]]]) -> None:
    """Write batches of rows as CSV, with the byte-order mark that Excel needs for accents."""
    write_text(path, chain("\ufeff", map(table_text, batches)))
