"""Which rows a table shows, and in what order. Large tables are arranged on a worker."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import NO_INDICES, Ints
from planner.gui.state.table_contents import Contents
from planner.stopping import Stop

_BLOCK = 10_000  # rows; between blocks the GUI thread gets its turn
_KEY_BYTES = 96
_DIGITS = re.compile(r"\d+")


class Arrangement(NamedTuple):
    """How a table is sorted and filtered."""

    column: int = -1  # to sort by; -1 for the table's usual order
    descending: bool = False
    words: tuple[str, ...] = ()  # each must be in one of a row's texts


def row_order(contents: Contents, wanted: Arrangement, stop: Stop) -> Ints:
    """Return the rows of `contents`, filtered and sorted, with unknown and empty cells last."""
    rows = np.arange(contents.count)
    for word in wanted.words:
        found = (_with_word(contents, block, word.casefold()) for block in _blocks(rows, stop))
        rows = np.concatenate([NO_INDICES, *found])
    column = contents.usual_sort if wanted.column < 0 else wanted.column
    if column < 0 or not len(rows):
        return rows
    if wanted.descending:  # reversed twice, so that equal rows keep their order
        rows = rows[::-1]
    values = contents.columns[column].ranks or contents.columns[column].values
    keys = _keys([values(block) for block in _blocks(rows, stop)], stop)
    missing = np.isnan(keys) if keys.dtype.kind == "f" else keys == b""
    order = keys.argsort(kind="stable")[:: -1 if wanted.descending else 1]
    return rows.take(np.concatenate([order[~missing[order]], order[missing[order]]]))


def _blocks(rows: Ints, stop: Stop) -> Iterator[Ints]:
    """Yield the rows in blocks, with a chance to stop before each."""
    for first in range(0, len(rows), _BLOCK):
        stop.check()
        yield rows[first : first + _BLOCK]


def _with_word(contents: Contents, rows: Ints, word: str) -> Ints:
    """Return those of `rows` that have `word` in one of their columns of text."""
    found = np.zeros(len(rows), bool)
    for column in contents.columns:
        if not column.numeric:
            found |= [word in text.casefold() for text in column.values(rows).tolist()]
    return rows[found]


def _keys(blocks: list[NDArray[Any]], stop: Stop) -> NDArray[Any]:
    """Return sort keys: numbers if all values are, even as text; else bytes with R2 before R10."""
    if blocks[0].dtype.kind == "f":
        return np.concatenate(blocks)
    try:
        return np.concatenate([np.where(each == "", "nan", each).astype(float) for each in blocks])
    except ValueError:
        keys = []
    for block in blocks:
        stop.check()
        keys.append(np.array([_natural_sort_key(text) for text in block.tolist()], bytes))
    return np.concatenate(keys)


def _natural_sort_key(text: str) -> bytes:
    return _DIGITS.sub(_by_length, text.casefold()).encode()[:_KEY_BYTES]


def _by_length(digits: re.Match[str]) -> str:
    """Return a run of digits with its length in front, so that smaller numbers sort first."""
    number = digits[0].lstrip("0")
    return f"0{chr(48 + len(number[:70]))}{number}"
