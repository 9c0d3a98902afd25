"""A grid's heights as compact text that gives back every bit.

The cells, row by row, are cut into blocks. Each block's cells are little-endian words: int16 if
all its heights are whole, else float32. Each word is replaced by its difference from the one
before plus 128, wrapping round. The words' first bytes are stored, then their second bytes and so
on, packed with zlib and written in base64.
"""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.errors import PlannerError, brief
from planner.terrain.raster import Values

BLOCK_CELLS = 1 << 18
_WORDS: dict[str, np.dtype[Any]] = {"int16": np.dtype("<u2"), "float32": np.dtype("<u4")}
_UNKNOWN = -32768  # NaN, as an int16
_BIAS = 128  # so that a small step down leaves the upper bytes 0, as a small step up does


def encoded(heights: Values) -> tuple[str, str]:
    """Return the type of cell and the text that store one block of heights."""
    whole = np.where(np.abs(heights) < -_UNKNOWN, heights, _UNKNOWN).astype("<i2")
    exact = _from_whole(whole).tobytes() == heights.tobytes()
    kind, cells = ("int16", whole) if exact else ("float32", heights.astype("<f4"))
    words = cells.view(_WORDS[kind])
    steps = words + _BIAS
    steps[1:] -= words[:-1]
    planes = steps.astype(words.dtype).view(np.uint8).reshape(len(words), -1).T
    return kind, base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode("ascii")


def decoded(kind: str, text: str, count: int) -> Values:
    """Return the `count` heights of one block. No more are unpacked, whatever the text holds."""
    if kind not in _WORDS:
        raise PlannerError(f"its type must be {' or '.join(_WORDS)}, not {brief(kind)}")
    word, unpacker = _WORDS[kind], zlib.decompressobj()
    size = count * word.itemsize
    try:
        data = unpacker.decompress(base64.b64decode(text, validate=True), size + 1)
    except (ValueError, zlib.error):
        raise PlannerError("its data is damaged") from None
    if len(data) != size or not unpacker.eof or unpacker.unused_data:
        raise PlannerError(f"it does not hold the {count:,} heights that the grid's size asks for")
    steps = np.frombuffer(data, np.uint8).reshape(-1, count).T.copy().view(word).ravel()
    words = np.cumsum(steps - _BIAS, dtype=word.type).astype(word)
    return _from_whole(words.view("<i2")) if kind == "int16" else words.view("<f4")


def _from_whole(whole: NDArray[Any]) -> Values:
    return np.where(whole == _UNKNOWN, np.float32("nan"), whole.astype(np.float32))
