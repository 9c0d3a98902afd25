"""Gaussian elimination of a sparse matrix of truncated power series, and its derivative.

A term c x^-gain in column j of a matrix with m columns has the key j - m gain. So a row sorted by
key starts with its lowest power of x, and the terms that are cut off, from x^0 on, are those whose
key is not negative. Only the terms that exist are stored, however large the gains are.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.paper.sqrt3.limits import (
    CHUNK,
    MAX_ELIMINATION_WORK,
    MAX_STORED_TERMS,
    TooLargeError,
)
from planner.solvers.paper.sqrt3.modular import PRIME, inverse, plus, times

# A row is stored as the factors of the steps that led to it, from _STEPS, and then its terms,
# from _TERMS to _END. _SOURCE is the row that it was before those steps.
_STEPS, _TERMS, _END, _SOURCE = range(4)
_FULL = -1


class SeriesMatrix(NamedTuple):
    """A square sparse matrix. Row i has the terms `starts[i]` to `starts[i + 1]`, sorted by key."""

    starts: Ints
    keys: Ints
    values: Ints


class Minor(NamedTuple):
    """Of all the matrix's minors, one that starts with the lowest power of x: c x^-gain."""

    gain: int
    slopes: Ints  # the derivative of log c by the value of each of the matrix's terms


class _Rows(NamedTuple):
    keys: Ints
    values: Ints
    spans: Ints  # (rows, 4)
    pivots: Ints  # per column: the row that leads in it, or -1
    inverses: Ints  # per column: 1 / that row's leading value
    queue: Ints  # a heap of the matrix's unfinished rows, each as a key with the row for a column
    current: Ints  # per row of the matrix: its latest form
    scratch: Ints  # (2, 2, width): the keys and values of the row in hand, twice


def lowest_minor(matrix: SeriesMatrix, control: Control) -> Minor:
    """Return the matrix's minor that starts with the lowest power of x, by Gaussian elimination."""
    size, terms = len(matrix.starts) - 1, len(matrix.keys)
    rows = _stored(matrix)
    stored, waiting, work = size, len(rows.queue), 0
    while waiting:
        control.check()
        stored, waiting, spent, full = _eliminate(rows, stored, waiting)
        work += spent
        if full:
            rows = _enlarged(rows, stored)
        if work > MAX_ELIMINATION_WORK or rows.spans[stored - 1, _END] > MAX_STORED_TERMS:
            raise TooLargeError(f"{size:,} clusters of stations compete for the same junctions")

    columns = np.flatnonzero(rows.pivots >= 0)
    leads = rows.spans[rows.pivots[columns], _TERMS]
    slopes = np.zeros(rows.spans[stored - 1, _END], np.int64)
    slopes[leads] = rows.inverses[columns]
    while stored > size:
        control.check()
        stored = _differentiate(rows, slopes, stored)
    return Minor(-int((rows.keys[leads] // size).sum()), slopes[:terms])


def _stored(matrix: SeriesMatrix) -> _Rows:
    """Return the matrix's rows in storage with room for the elimination to grow them."""
    size, starts, ends = len(matrix.starts) - 1, matrix.starts[:-1], matrix.starts[1:]
    filled = np.flatnonzero(starts < ends)
    spans = np.column_stack([starts, starts, ends, np.arange(size)])
    room = 4 * len(matrix.keys) + 4096
    return _Rows(
        _extended(matrix.keys, room),
        _extended(matrix.values, room),
        _extended(spans, 4 * size),
        np.full(size, -1),
        np.zeros(size, np.int64),
        np.sort(matrix.keys[starts[filled]] // size * size + filled),
        np.arange(size),
        np.empty((2, 2, room // 4), np.int64),
    )


def _enlarged(rows: _Rows, stored: int) -> _Rows:
    """Return `rows` with twice the room for spans or terms, or raise TooLargeError."""
    if stored == len(rows.spans):
        return rows._replace(spans=_extended(rows.spans, 2 * stored))
    used, room = rows.spans[stored - 1, _END], 2 * len(rows.keys)
    if room > 4 * MAX_STORED_TERMS:
        raise TooLargeError("its power series grow too long")
    return rows._replace(
        keys=_extended(rows.keys[:used], room),
        values=_extended(rows.values[:used], room),
        scratch=np.empty((2, 2, room // 4), np.int64),
    )


def _extended(array: Ints, length: int) -> Ints:
    """Return a copy of `array` with room for `length` rows."""
    longer = np.empty((length, *array.shape[1:]), np.int64)
    longer[: len(array)] = array
    return longer


@kernel
def _replace_top(queue: Ints, waiting: int, entry: int) -> None:
    """Replace the top of the heap."""
    slot = 0
    while 2 * slot + 1 < waiting:
        child = 2 * slot + 1
        child += child + 1 < waiting and queue[child + 1] < queue[child]
        if entry <= queue[child]:
            break
        queue[slot], slot = queue[child], child
    queue[slot] = entry


@kernel
def _reduce(rows: _Rows, source: int, target: int) -> int:
    """Store as `target` what is left of row `source` once no pivot cancels its leading term.

    Returns the work done, or _FULL. A long reduction is broken off, to be taken up again.
    """
    keys, values, spans, scratch = rows.keys, rows.values, rows.spans, rows.scratch
    start, width = spans[source, _TERMS], scratch.shape[2]
    length, top = spans[source, _END] - start, spans[target - 1, _END]
    side = work = 0
    for term in range(length):
        scratch[0, 0, term], scratch[0, 1, term] = keys[start + term], values[start + term]
    spans[target, _STEPS], spans[target, _SOURCE] = top, source
    while length and work < CHUNK:
        column = scratch[side, 0, 0] % len(rows.pivots)
        if rows.pivots[column] < 0:
            break
        lead, end = spans[rows.pivots[column], _TERMS], spans[rows.pivots[column], _END]
        if length + end - lead > width or top >= len(keys):
            return _FULL
        shift = scratch[side, 0, 0] - keys[lead]
        factor = PRIME - times(scratch[side, 1, 0], rows.inverses[column])
        keys[top], values[top] = scratch[side, 0, 0], factor
        top += 1
        # Merge the row with factor x^shift times the pivot's row. Key 0 marks the end of either.
        mine, theirs, merged = 1, lead + 1, 0
        while True:
            my_key = scratch[side, 0, mine] if mine < length else 0
            their_key = keys[theirs] + shift if theirs < end else 0
            key, value = min(my_key, their_key), 0
            if key >= 0:
                break
            if my_key == key:
                value, mine = scratch[side, 1, mine], mine + 1
            if their_key == key:
                value, theirs = plus(value, times(factor, values[theirs])), theirs + 1
            scratch[1 - side, 0, merged], scratch[1 - side, 1, merged] = key, value
            merged += value != 0
        side, length, work = 1 - side, merged, work + merged + 8
    if top + length > len(keys):
        return _FULL
    for term in range(length):
        keys[top + term], values[top + term] = scratch[side, 0, term], scratch[side, 1, term]
    spans[target, _TERMS], spans[target, _END] = top, top + length
    return int(work + length + 8)


@kernel
def _eliminate(rows: _Rows, stored: int, waiting: int) -> tuple[int, int, int, bool]:
    """Do a chunk of elimination; return rows stored and waiting, work done, and if room ran out.

    Rows are taken lowest power first, so no later row could have made a better pivot.
    """
    size, queue, spans = len(rows.pivots), rows.queue, rows.spans
    work = 0
    while waiting and work < CHUNK:
        row = queue[0] % size
        spent = _reduce(rows, rows.current[row], stored) if stored < len(spans) else _FULL
        if spent == _FULL:
            return stored, waiting, work, True
        work += spent
        lead = spans[stored, _TERMS]
        if lead < spans[stored, _END]:
            column = rows.keys[lead] % size
            entry = rows.keys[lead] - column + row
            rows.current[row] = stored
            stored += 1
            if entry != queue[0] or rows.pivots[column] >= 0:
                _replace_top(queue, waiting, entry)
                continue
            rows.pivots[column], rows.inverses[column] = stored - 1, inverse(rows.values[lead])
            work += 100
        waiting -= 1
        _replace_top(queue, waiting, queue[waiting])
    return stored, waiting, work, False


@kernel
def _seek(keys: Ints, start: int, end: int, key: int) -> int:
    """Return the first place from `start` whose key is not below `key`, or else the last place."""
    end -= 1
    if start < end and keys[start + 1] >= key:
        end = start + 1
    while start < end:
        middle = (start + end) >> 1
        if keys[middle] < key:
            start = middle + 1
        else:
            end = middle
    return start


@kernel
def _differentiate(rows: _Rows, slopes: Ints, stored: int) -> int:
    """Apply the chain rule back through one chunk of the steps; return the rows still to do."""
    keys, values, spans, size = rows.keys, rows.values, rows.spans, len(rows.pivots)
    work = 0
    while stored > size and work < CHUNK:
        stored -= 1
        first, end = spans[stored, _STEPS], spans[stored, _END]
        for step in range(spans[stored, _TERMS] - 1, first - 1, -1):
            column = keys[step] % size
            lead, last = spans[rows.pivots[column], _TERMS], spans[rows.pivots[column], _END]
            shift, by_factor, place = keys[step] - keys[lead], 0, step
            for term in range(lead + 1, last):
                if keys[term] + shift >= 0:
                    break
                place = _seek(keys, place, end, keys[term] + shift)
                if keys[place] == keys[term] + shift and slopes[place]:
                    by_factor = plus(by_factor, times(slopes[place], values[term]))
                    slopes[term] = plus(slopes[term], times(slopes[place], values[step]))
            slopes[step] = times(PRIME - rows.inverses[column], by_factor)
            slopes[lead] = plus(slopes[lead], times(slopes[step], values[step]))
            work += 2 * (last - lead)
        source, place = spans[stored, _SOURCE], first
        for term in range(spans[source, _TERMS], spans[source, _END]):
            place = _seek(keys, place, end, keys[term])
            if keys[place] == keys[term]:
                slopes[term] = slopes[place]
        work += 2 * (end - first)
    return stored
