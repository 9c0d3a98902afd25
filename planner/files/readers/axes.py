"""Reads one coordinate from each row of a table, from however many cells it is spread over."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.files.readers import headings
from planner.files.readers.coordinates import Angle, angle, number, pair
from planner.files.readers.grid import Row, cell
from planner.geometry.arrays import Floats

_HEMISPHERE = re.compile("[NSEWO]|north|south|east|west", re.I)


@dataclass(frozen=True)
class Axis:
    column: int
    half: int | None = None  # which of the two values, where a cell holds a whole position
    finer: tuple[int, ...] = ()  # columns of minutes and seconds
    hemisphere: int | None = None  # a column of letters

    def with_companions(self, titles: Row, rows: list[Row], axis: str = "") -> Self:
        """With the neighbouring columns that hold its minutes, seconds and hemisphere."""
        finer: list[int] = []
        if all(re.fullmatch(r"[-+]?\d*(\.0*)?°?", text.strip()) for text in self.texts(rows)):
            for is_next in (headings.is_minutes, headings.is_seconds):
                column = self.column + len(finer) + 1
                if not is_next(cell(titles, column)):
                    break
                finer.append(column)
        for column in (self.column + len(finer) + 1, self.column - 1):
            words = {cell(row, column).strip() for row in rows} - {""} if column >= 0 else set()
            if words and all(map(_HEMISPHERE.fullmatch, words)):
                sides = {"y" if word[0] in "NSns" else "x" for word in words}
                about = headings.meaning(cell(titles, column))
                titled = about is not None or headings.is_hemisphere(cell(titles, column))
                if titled and len(sides) == 1 and axis in ("", *sides):
                    return replace(self, finer=tuple(finer), hemisphere=column)
        return replace(self, finer=tuple(finer))

    def texts(self, rows: list[Row]) -> list[str]:
        column = self.column
        texts = [row[column] if column < len(row) else "" for row in rows]
        if self.half is not None:
            return [(both[:2][self.half] if (both := pair(text)) else "") for text in texts]
        if self.finer:
            parts = zip(texts, *(Axis(column).texts(rows) for column in self.finer), strict=True)
            texts = [" ".join(part.strip().removesuffix(".0") for part in row) for row in parts]
            texts = [text.rstrip() if text[0] != " " else "" for text in texts]
        if self.hemisphere is not None:
            letters = Axis(self.hemisphere).texts(rows)
            texts = [
                f"{text} {letter}".strip() for text, letter in zip(texts, letters, strict=True)
            ]
        return texts

    def angles(self, rows: list[Row]) -> list[Angle]:
        """Those that can be read."""
        return [found for found in map(angle, self.texts(rows)) if found]


def _all_plain(texts: list[str], comma_is_decimal: bool) -> Floats | None:
    """The quick way, for a batch of nothing but plain numbers."""
    joined = "\0".join(texts)
    if "_" in joined or "E" in joined or "n" in joined.lower():
        return None
    if comma_is_decimal and "," in joined:
        texts = [text.replace(",", ".") for text in texts]
    with suppress(ValueError):
        return np.array(list(map(float, texts)))
    return None


def plane_values(texts: list[str], mark: str | None) -> list[float | None] | Floats:
    if mark != "," or "." not in "".join(texts):
        quick = _all_plain(texts, mark == ",")
        if quick is not None:
            return quick
    return [number(text, mark) for text in texts]


def degree_values(texts: list[str], axis: str, o_is_east: bool) -> list[float | None] | Floats:
    """An angle whose letter belongs to the other axis is not a value."""
    quick = _all_plain(texts, True)
    if quick is not None:
        return quick
    other = "EWO" if axis == "y" else "NS"
    return [
        found.degrees if found and not (found.hemisphere and found.hemisphere in other) else None
        for found in (angle(text, o_is_east) for text in texts)
    ]


def finite(angles: list[Angle]) -> Floats:
    return np.array([found.degrees for found in angles if math.isfinite(found.degrees)])
