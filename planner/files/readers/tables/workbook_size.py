"""Refuses a workbook that is small on disk but would be huge in memory.

calamine allocates the whole rectangle between a sheet's corner cells, and copies a shared text into
every cell that uses it. A failed allocation there would end the process, so both are checked first.
"""

import re
import zipfile
from collections.abc import Iterator

from planner.errors import PlannerError
from planner.files.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from planner.files.parsing.source import Progress

_PIECE_BYTES = 1 << 19
_ROW = re.compile(rb"""[<:]row\s(?:[^<>]*?\s)?r\s*=\s*["'](\d+)[^<>]*+(?<!/)>""")
_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)??r\s*=\s*["']([A-Za-z]+)(\d+)[^<>]*+(?<!/)>""")
_BARE_ROW = re.compile(rb"<(?:\w+:)?row(?=[\s/>])(?![^<>]*\br\s*=)")
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s/>])(?![^<>]*\br\s*=)")
_SHARED_USE = re.compile(rb"""t\s*=\s*["']s["'][^<>]*>\s*<[\w:]*v>\s*(\d{1,9})""")
_SHARED_END = re.compile(rb"</(?:\w+:)?si\s*>|<(?:\w+:)?si\s*/>")
_SHARED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")
_SHORT_TEXT = 200  # bytes; texts this short are bounded by the limit on cells


def require_modest_sheets(archive: zipfile.ZipFile, progress: Progress) -> None:
    """Refuse an .xlsx workbook whose cells or shared texts would take too much memory."""
    members = archive.infolist()
    long_texts: dict[int, int] = {}
    for member in members:
        if "sharedstrings" in member.filename.lower():
            long_texts |= _long_texts(_pieces(archive, member))
    done, total = 0, sum(member.file_size for member in members)
    for member in members:
        extent, copied = _Extent(), 0
        for piece in _pieces(archive, member):
            rows, columns = extent.after(piece)
            if long_texts:
                copied += sum(long_texts.get(int(use), 0) for use in _SHARED_USE.findall(piece))
            if rows * max(columns, 1) > MAX_SHEET_CELLS:
                raise PlannerError(
                    f"A sheet spans {rows:,} rows by {columns:,} columns, past the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Delete stray cells far from the table."
                )
            if copied > MAX_UNPACKED_BYTES:
                raise PlannerError(f"A sheet is past the limit of {MAX_UNPACKED_BYTES:,} bytes.")
            done += len(piece)
            progress(min(done / total, 1))


class _Extent:
    """A bound on a sheet's rows and columns. One without a number follows the one before it."""

    def __init__(self) -> None:
        self._last_row = self._last_column = 0
        self._bare_rows = self._bare_cells = self._most_bare_cells = 0

    def after(self, piece: bytes) -> tuple[int, int]:
        """Take in the next piece of a sheet's XML, and return the most rows and columns so far."""
        rows = _ROW.findall(piece)
        if cells := _CELL.findall(piece):
            letters, numbers = map(set, zip(*cells, strict=True))
            self._last_column = max(self._last_column, *map(_column_number, letters))
            rows += numbers
        self._last_row = max([self._last_row, *(int(number[:12]) for number in rows)])
        self._bare_rows += len(_BARE_ROW.findall(piece))
        if self._bare_cells or _BARE_CELL.search(piece):
            for index, part in enumerate(piece.split(b"row>")):
                carried = 0 if index else self._bare_cells
                self._bare_cells = carried + len(_BARE_CELL.findall(part))
                self._most_bare_cells = max(self._most_bare_cells, self._bare_cells)
        return self._last_row + self._bare_rows, self._last_column + self._most_bare_cells


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Yield a member's bytes in pieces, which are cut between tags where they can be."""
    held = b""
    with archive.open(member) as file:
        while data := file.read(_PIECE_BYTES):
            data = held + data
            cut = data.rfind(b"<")
            cut = cut if cut > 0 else len(data)
            yield data[:cut]
            held = data[cut:]
    yield held


def _long_texts(pieces: Iterator[bytes]) -> dict[int, int]:
    """Return the size of each long shared text, by its index."""
    sizes, index, size = {}, 0, 0
    for piece in pieces:
        if any(int(count[:12]) > MAX_SHEET_CELLS for count in _SHARED_COUNT.findall(piece)):
            raise PlannerError(f"The workbook is past the limit of {MAX_SHEET_CELLS:,} texts.")
        *ended, unfinished = _SHARED_END.split(piece)
        for text in ended:
            if size + len(text) > _SHORT_TEXT:
                sizes[index] = size + len(text)
            index, size = index + 1, 0
        size += len(unfinished)
    return sizes


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number
