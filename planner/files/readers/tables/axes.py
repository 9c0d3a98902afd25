"""Reads one coordinate from each row of a table, from however many cells it is spread over."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.files.readers import headings
from planner.files.readers.coordinates import Angle, angle, number, pair
from planner.files.readers.tables.raw_table import Row, cell
from planner.geometry.arrays import Floats

HEMISPHERE = re.compile("[NSEWO]|north|south|east|west", re.I)
# The commonest forms, which are read several times faster than by `angle`.
_DECIMAL = re.compile(r" ?-?[0-9]+(?:[.,][0-9]*)? ?")
_USUAL_ANGLE = re.compile(
    r"""(\d{1,3})[°º] ?([0-5]?\d)['′] ?([0-5]?\d(?:[.,]\d+)?)["″] ?([NSEW])"""
)


@dataclass(frozen=True)
class Axis:
    """The column, and any further ones, from which one coordinate of each row is read."""

    column: int
    half: int | None = None  # which of the two values, where a cell holds a whole position
    finer: tuple[int, ...] = ()  # columns of minutes and seconds
    hemisphere: int | None = None  # a column of letters

    @property
    def columns(self) -> list[int]:
        """The indices of all the columns that this coordinate is spread over."""
        return [self.column, *self.finer, *([] if self.hemisphere is None else [self.hemisphere])]

    def with_companions(self, titles: Row, rows: list[Row], axis: str = "") -> Self:
        """Return this axis with the neighbouring columns of its minutes, seconds and hemisphere."""
        finer: list[int] = []
        if all(re.fullmatch(r"[-+]?\d*(\.0*)?°?", text.strip()) for text in self.texts(rows)):
            for is_next in (headings.is_minutes, headings.is_seconds):
                column = self.column + len(finer) + 1
                if not (is_next(cell(titles, column)) or _continues(titles, rows, column)):
                    break
                finer.append(column)
        for column in (self.column + len(finer) + 1, self.column - 1):
            words = {cell(row, column).strip() for row in rows} - {""} if column >= 0 else set()
            if words and all(map(HEMISPHERE.fullmatch, words)):
                sides = {"y" if word[0] in "NSns" else "x" for word in words}
                about = headings.meaning(cell(titles, column))
                titled = about is not None or headings.is_hemisphere(cell(titles, column))
                if titled and len(sides) == 1 and axis in ("", *sides):
                    return replace(self, finer=tuple(finer), hemisphere=column)
        return replace(self, finer=tuple(finer))

    def texts(self, rows: list[Row]) -> list[str]:
        """Return this coordinate of each row as one text, with its parts joined."""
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
        """Return this coordinate as an angle, for those rows in which it can be read."""
        return [found for found in map(angle, self.texts(rows)) if found]


def _continues(titles: Row, rows: list[Row], column: int) -> bool:
    """Return whether a column has sixtieths, under the axis of the one before it or no heading."""
    before, own = (headings.meaning(cell(titles, at)) for at in (column - 1, column))
    same_axis = before and own and before.axis == own.axis and own.degrees
    if not titles or not (same_axis or not cell(titles, column).strip()):
        return False
    values = [number(text) for text in Axis(column).texts(rows)]
    # The same position again, as decimals, would start with the same whole degrees.
    wholes = [number(text) for text in Axis(column - 1).texts(rows)]
    pairs = [(value, whole) for value, whole in zip(values, wholes, strict=True) if value and whole]
    repeats = all(abs(value - abs(whole)) < 1 for value, whole in pairs)
    return not repeats and all(value is not None and 0 <= value < 60 for value in values)


def _all_plain(texts: list[str], comma_is_decimal: bool) -> Floats | None:
    """Return a batch of nothing but plain numbers quickly, or None for any other batch."""
    joined = "\0".join(texts)
    if "_" in joined or "E" in joined:  # float() would misread 1_0 and 16E21
        return None
    if comma_is_decimal and "," in joined:
        texts = [text.replace(",", ".") for text in texts]
    with suppress(ValueError):
        return np.array(list(map(float, texts)))
    return None


def plane_values(texts: list[str], mark: str | None) -> list[float | None] | Floats:
    """Return the number in each cell, or None where it has none. `mark` is the decimal mark."""
    if mark != "," or "." not in "".join(texts):
        quick = _all_plain(texts, mark == ",")
        if quick is not None:
            return quick
    return [number(text, mark) for text in texts]


def degree_values(texts: list[str], axis: str, o_is_east: bool) -> list[float | None] | Floats:
    """Return the degrees in each cell, or None where it has none or has the other axis's letter."""
    quick = _all_plain(texts, True)
    if quick is not None:
        return quick
    own = ("", "N", "S") if axis == "y" else ("", "E", "W", "O")

    def value(text: str) -> float | None:
        if _DECIMAL.fullmatch(text):
            return float(text.replace(",", "."))
        if usual := _USUAL_ANGLE.fullmatch(text):
            whole, minutes, seconds, letter = usual.groups()
            size = int(whole) + (int(minutes) / 60 + float(seconds.replace(",", ".")) / 3600)
            return None if letter not in own else -size if letter in "SW" else size
        found = angle(text, o_is_east)
        return found.degrees if found and found.hemisphere in own else None

    return list(map(value, texts))


def has_hemisphere_letter(text: str) -> bool:
    """Return whether an angle gives its own hemisphere."""
    return not _DECIMAL.fullmatch(text) and bool((found := angle(text)) and found.hemisphere)


def finite_degrees(angles: list[Angle]) -> Floats:
    return np.array([found.degrees for found in angles if math.isfinite(found.degrees)])
