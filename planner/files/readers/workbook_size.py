"""Refuses a workbook that is small on disk but would be huge in memory.

calamine allocates the whole rectangle between a sheet's corner cells, and copies a shared text into
every cell that uses it. A failed allocation there would end the process, so both are checked first.
"""

import re
import zipfile
from collections.abc import Iterator

from planner.files.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from planner.files.source import Progress
from planner.model.errors import PlannerError

_PIECE_BYTES = 1 << 19
_ROW = re.compile(rb"""[<:]row\s(?:[^<>]*?\s)?r\s*=\s*["'](\d+)[^<>]*+(?<!/)>""")
_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)??r\s*=\s*["']([A-Za-z]+)(\d+)[^<>]*+(?<!/)>""")
_SHARED_USE = re.compile(rb"""t\s*=\s*["']s["'][^<>]*>\s*<[\w:]*v>\s*(\d{1,9})""")
_SHARED_END = re.compile(rb"</(?:\w+:)?si\s*>|<(?:\w+:)?si\s*/>")
_SHARED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")
_SHORT_TEXT = 200  # bytes; texts this short are bounded by the limit on cells


def require_modest_sheets(archive: zipfile.ZipFile, progress: Progress) -> None:
    members = archive.infolist()
    long_texts: dict[int, int] = {}
    for member in members:
        if "sharedstrings" in member.filename.lower():
            long_texts |= _long_texts(_pieces(archive, member))
    done, total = 0, sum(member.file_size for member in members)
    for member in members:
        rows = columns = copied = 0
        for piece in _pieces(archive, member):
            if cells := _CELL.findall(piece):
                letters, numbers = map(set, zip(*cells, strict=True))
                columns = max(columns, *map(_column_number, letters))
                rows = max(rows, *(int(number[:12]) for number in numbers))
            rows = max([rows, *(int(number[:12]) for number in _ROW.findall(piece))])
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


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Cut between tags, where it can be."""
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
    """The size of each long shared text, by its index."""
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
