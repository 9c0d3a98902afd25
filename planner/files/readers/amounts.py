"""Sums of money as people write them."""

import math
import re
from collections.abc import Iterable

from planner.files.readers.coordinates import number, plain, shown_mark
from planner.files.readers.levels import EMPTY, UNREADABLE

_AMOUNT = re.compile(r"(-?)([^\d\s.,(-]{0,6}) ?(-?[\d.,' ]*\d)(?:[.,]-)? ?([^\d\s]{0,6})")
# After a number these multiply it, alone or before a sign for money: 3k, 3k€, 3 kEUR or 2 mil.
_MULTIPLE = re.compile(r"[km](\W|$|[a-z]{3}$)|%|mi[lo]|[mb]n|lakh|crore")


def amounts(cells: Iterable[str], usual_mark: str = ".") -> tuple[list[float], set[str]]:
    """Return the sum in each cell, and the signs for money that they have.

    An empty cell is NaN, and an unclear one infinite. Unless another cell proves the decimal mark,
    1,500 or 1.500 is read only if that is thousands by the `usual_mark`.
    """
    texts = [plain(cell[:200]) for cell in cells]
    found = [_AMOUNT.fullmatch(text) for text in texts]
    marks = {shown_mark(each[3]) for each in found if each} - {""}
    mark = next(iter(marks)) if len(marks) == 1 else usual_mark

    def value(text: str, parts: re.Match[str] | None) -> float:
        if text.casefold() in EMPTY:
            return math.nan
        if not parts or _MULTIPLE.match(parts[4].casefold()):
            return UNREADABLE
        read, otherwise = (number(parts[3], each) for each in (mark, ".,".replace(mark, "")))
        if read is None or (len(marks) != 1 and abs(read) < abs(otherwise or 0)):
            return UNREADABLE
        return -read if parts[1] else read

    signs = {each[2] or each[4] for each in found if each} - {""}
    return list(map(value, texts, found)), signs
