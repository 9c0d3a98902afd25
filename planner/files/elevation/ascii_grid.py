"""Esri ASCII grids. GDAL would read a word that is no number as 0, which here is the sea."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.elevation.finding import Entry
from planner.files.elevation.grid import HeightGrid, cut
from planner.files.parsing.source import Source
from planner.geometry.arrays import Floats
from planner.terrain.raster import Values

_KEYS = "ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|dx|dy|nodata(?:_value)?"
_HEADING = re.compile(rf"\s*({_KEYS})\s+(\S+)", re.I)
_PLAIN = str.maketrans({",": ".", "−": "-", "\x1a": " ", "\xa0": " "})
_THOUSANDS = re.compile(r"(?<!\S)-?[1-9]\d{0,2},\d{3}(?!\S)")


def ascii_grid(entry: Entry) -> HeightGrid:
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
        for numbers in _numbers(entry):
            waiting = np.concatenate([waiting, numbers])
            count = len(waiting) // columns
            strip, waiting = np.split(waiting, [count * columns])
            chosen = [row in wanted_rows for row in range(done, done + count)]
            values = strip.reshape(count, columns)[chosen, cut(wanted_columns)]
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
    return HeightGrid(entry.name, rows, columns, transform, strips, entry.beside(".prj") or None)


@contextmanager
def _text(entry: Entry) -> Iterator[Iterator[str]]:
    with entry.opened() as file:
        wide = b"\0" in file.read(16)
        file.seek(0)
        yield Source(file, entry.size(), None if wide else "utf-8").pieces(report=False)


def _header(entry: Entry, text: str) -> tuple[dict[str, float], str]:
    """Its figures, and the text after them."""
    header, end = {}, 0
    while found := _HEADING.match(text, end):
        header[found[1].lower()], end = float(_parsed(entry, [found[2]])[0]), found.end()
    return header, text[end:]


def _numbers(entry: Entry) -> Iterator[Floats]:
    with _text(entry) as pieces:
        unfinished = ""
        for piece in chain([_header(entry, next(pieces, ""))[1]], pieces, [" "]):
            text = unfinished + piece.replace("\x1a", " ")
            words = text.split()
            unfinished = words.pop()[:1000] if words and not text[-1].isspace() else ""
            yield _parsed(entry, words)


def _parsed(entry: Entry, words: list[str]) -> Floats:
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
