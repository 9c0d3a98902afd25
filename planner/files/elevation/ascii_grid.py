"""Esri ASCII and XYZ grids. GDAL would read a word that is no number as 0, which is the sea.

Its driver also makes 0 of a missing last height, and puts a grid at 0, 0 if the header spells
"xllcentre" so. Its XYZ driver refuses points that are out of order.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.elevation.entry import Entry
from planner.files.elevation.grid import HeightGrid, as_slice
from planner.files.limits import MAX_UNPACKED_BYTES
from planner.files.parsing.source import Source
from planner.geometry.arrays import Floats
from planner.terrain.raster import Values

_KEYS = "ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|dx|dy|nodata(?:_value)?"
_HEADING = re.compile(rf"\s*({_KEYS})\s+(\S+)", re.I)
_PLAIN = str.maketrans({",": ".", "−": "-", "\x1a": " ", "\xa0": " "})
_FIRST_POINT = re.compile(r"(?<![^\r\n])[ \t]*[-+]?[\d.]")
_THOUSANDS = re.compile(r"(?<!\S)-?[1-9]\d{0,2},\d{3}(?!\S)")


def ascii_grid(entry: Entry) -> HeightGrid:
    """Return the grid that an Esri ASCII file's header describes. Its heights are read later."""
    with _text(entry) as pieces:
        header, body = _header(entry, next(pieces, ""))
    if "," in body and body.count(",") - 1 <= len(_THOUSANDS.findall(body)) and "." not in body:
        whole = re.search(r"(?<!\S)\d+\s", body)
        if whole and (example := _THOUSANDS.search(body)):
            raise PlannerError(
                f"{entry.name} has heights such as {example[0]}, where the comma may mark "
                "thousands or decimals. Save it with plain numbers."
            )

    def figure(*keys: str) -> float:
        value = next((header[key] for key in keys if key in header), math.nan)
        if not math.isfinite(value):
            raise PlannerError(f"The header of {entry.name} gives no {keys[0]}.")
        return value

    rows, columns = int(figure("nrows")), int(figure("ncols"))
    across, down = figure("cellsize", "dx"), figure("cellsize", "dy")
    west, south = (
        figure(f"{axis}llcorner", f"{axis}llcenter", f"{axis}llcentre")
        - (0 if f"{axis}llcorner" in header else side / 2)
        for axis, side in (("x", across), ("y", down))
    )
    void = header.get("nodata_value", header.get("nodata", math.nan))

    def strips(wanted_rows: range, wanted_columns: range) -> Iterator[Values]:
        done, waiting = 0, np.empty(0)
        for numbers in _numbers(entry, lambda text: _header(entry, text)[1]):
            waiting = np.concatenate([waiting, numbers])
            count = len(waiting) // columns
            strip, waiting = np.split(waiting, [count * columns])
            chosen = [row in wanted_rows for row in range(done, done + count)]
            values = strip.reshape(count, columns)[chosen, as_slice(wanted_columns)]
            with np.errstate(over="ignore"):
                strip32 = np.where(values == void, np.nan, values).astype(np.float32)
            yield strip32
            done += count
        # Only the count shows that a value is missing, and that all after it have shifted.
        if done != rows or len(waiting):
            raise PlannerError(
                f"{entry.name} is damaged or cut short: it has {done * columns + len(waiting):,} "
                f"heights, and its header promises {rows:,} rows of {columns:,}."
            )

    transform = (across, 0.0, west, 0.0, -down, south + rows * down)
    return HeightGrid(
        entry.name, rows, columns, transform, strips, entry.companion_text(".prj") or None
    )


def xyz_grid(entry: Entry) -> HeightGrid:
    """Return the regular grid on which the points of an XYZ file lie, in any order.

    Points that are left out have no data.
    """
    with _text(entry) as pieces:
        start = next(pieces, "")
    heading = start[: found.start()] if (found := _FIRST_POINT.search(start)) else ""
    line = start[len(heading) :].strip().splitlines()[0]
    # Beside other separators, and with no point in sight, a comma marks decimals.
    has_decimal_commas = "." not in line and len(re.split(r"[\s;]+", line)) == 3
    separators = ";" if has_decimal_commas and ", " not in line else ";,"
    order = (
        [1, 0, 2] if re.search(r"^\W*(y|lat|north)[^\n]*\s*\Z", heading, re.I | re.M) else [0, 1, 2]
    )

    def points() -> Floats:
        if entry.size() > MAX_UNPACKED_BYTES:
            raise PlannerError(f"{entry.name} is too large as text. Save it as GeoTIFF.")
        numbers = np.concatenate([*_numbers(entry, lambda text: text[len(heading) :], separators)])
        if len(numbers) % 3:
            raise PlannerError(f"{entry.name} is damaged or cut short: a point lacks a number.")
        return numbers.reshape(-1, 3).T[order]

    x, y, _ = points()
    (west, across, columns), (south, down, rows) = (_axis(entry, along) for along in (x, y))

    def strips(wanted_rows: range, wanted_columns: range) -> Iterator[Values]:
        x, y, heights = points()
        row = rows - 1 - np.rint((y - south) / down).astype(int)
        column = np.rint((x - west) / across).astype(int)
        values = np.full((rows, columns), np.nan, np.float32)
        values[row, column] = heights.clip(-1e30, 1e30)
        yield values[as_slice(wanted_rows), as_slice(wanted_columns)]

    if not len(x) <= rows * columns <= 50 * len(x):
        raise _irregular(entry)
    transform = (across, 0.0, west - across / 2, 0.0, -down, south + (rows - 0.5) * down)
    return HeightGrid(
        entry.name, rows, columns, transform, strips, entry.companion_text(".prj") or None
    )


def _axis(entry: Entry, coordinates: Floats) -> tuple[float, float, int]:
    """Return the first of some evenly spaced coordinates, their spacing and their count."""
    lines = np.unique(coordinates)
    if len(lines) < 2 or not np.isfinite(lines).all():
        raise _irregular(entry)
    gaps = np.diff(lines)
    steps = np.rint(gaps / np.median(gaps)).cumsum()
    spacing = float((lines[-1] - lines[0]) / steps[-1])
    if np.abs(lines[1:] - lines[0] - steps * spacing).max() > spacing / 10:
        raise _irregular(entry)
    return float(lines[0]), spacing, int(steps[-1]) + 1


def _irregular(entry: Entry) -> PlannerError:
    """Return the error for points that are not a regular grid."""
    return PlannerError(
        f"The points of {entry.name} are not a regular grid. Make one of them, with QGIS or "
        "gdal_grid, and open that."
    )


@contextmanager
def _text(entry: Entry) -> Iterator[Iterator[str]]:
    """Open the file, and yield an iterator over pieces of its text."""
    with entry.opened() as file:
        wide = b"\0" in file.read(16)
        file.seek(0)
        yield Source(file, entry.size(), None if wide else "utf-8").pieces(report=False)


def _header(entry: Entry, text: str) -> tuple[dict[str, float], str]:
    """Return the figures of the Esri header that starts `text`, and the text after them."""
    header, end = {}, 0
    while found := _HEADING.match(text, end):
        header[found[1].lower()], end = float(_parsed(entry, [found[2]])[0]), found.end()
    return header, text[end:]


def _numbers(entry: Entry, body: Callable[[str], str], separators: str = "") -> Iterator[Floats]:
    """Yield a file's numbers in pieces. `body` takes the heading off the first piece of text."""
    spaces = str.maketrans(dict.fromkeys("\x1a" + separators, " "))
    with _text(entry) as pieces:
        unfinished = ""
        for piece in chain([body(next(pieces, ""))], pieces, [" "]):
            text = unfinished + piece.translate(spaces)
            words = text.split()
            unfinished = words.pop()[:1000] if words and not text[-1].isspace() else ""
            yield _parsed(entry, words)


def _parsed(entry: Entry, words: list[str]) -> Floats:
    """Return the words as numbers, or raise PlannerError at the first that is none."""
    try:
        return np.array(words, float)
    except ValueError:
        numbers = np.empty(len(words))
    for index, word in enumerate(words):
        try:
            numbers[index] = float(word.translate(_PLAIN))
        except ValueError:
            raise PlannerError(f"{entry.name} has {brief(word)} where a number belongs.") from None
    return numbers
