"""Finds names whatever their case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from planner.geometry.arrays import Ints

# Letters that Unicode does not take apart into a plain one and an accent.
_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i"}
_PLAIN |= {"ħ": "h", "ə": "a"}
_ODD = re.compile(f"[{''.join(_PLAIN)}]")
_SILENT = re.compile("[\u0300-\u036f'’‘ʻʼ`]")
_GAPS = re.compile(r"[ \t\-–—_.,;:/()]+")
_SAINT = re.compile(r"\b(?:saint|sankt)(e?) ")


def folded(text: str) -> str:
    """Return each line of `text` without case, accents or punctuation, for comparing names."""
    text = _SILENT.sub("", unicodedata.normalize("NFKD", text).casefold())
    text = _GAPS.sub(" ", _ODD.sub(lambda letter: _PLAIN[letter[0]], text))
    return _SAINT.sub(r"st\1 ", text).replace(" \n", "\n")


class NameIndex:
    """A list of names that can be searched whatever their case, accents and punctuation."""

    def __init__(self, blocks: Iterable[str]) -> None:
        """Index lines that each end in a newline. Short blocks let other threads run between."""
        self._text = b"\n" + b"".join(folded(block).encode() for block in blocks)
        self._starts = np.flatnonzero(np.frombuffer(self._text, np.uint8) == ord("\n"))

    def named(self, key: str) -> Ints:
        """Return the rows whose whole name is the folded text `key`."""
        return self._rows(b"\n" + re.escape(key.encode()) + b"(?=\n)")

    def starting(self, key: str) -> Ints:
        """Return the rows whose name starts with the folded text `key`."""
        return self._rows(b"\n" + re.escape(key.encode()))

    def with_word(self, key: str) -> Ints:
        """Return the rows in which a word after the first starts with the folded text `key`."""
        return self._rows(b" " + re.escape(key.encode()))

    def _rows(self, pattern: bytes) -> Ints:
        found = np.fromiter((match.start() for match in re.finditer(pattern, self._text)), np.int64)
        return np.searchsorted(self._starts, found, "right") - 1
