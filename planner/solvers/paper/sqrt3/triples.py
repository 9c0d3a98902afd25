"""The triples that a minimum tree may need, found by asking where a junction could stand.

The plane is halved again and again. Each cell keeps only the stations that a junction inside it
could be joined to, and its triples are listed once few are left. The manual proves that no
minimum is lost.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Points
from planner.geometry.discs import norm
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.paper.sqrt3.junctions import shortest_star
from planner.solvers.paper.sqrt3.limits import CHUNK, MAX_CELL_WORK, MAX_TRIPLES, TooLargeError

_MAX_DEPTH = 140
_FEW, _MOST = 10, 64  # stations in a cell whose triples are listed: at best, and at worst
_RIVALS = 12  # how far along the lineup to look for a station that serves a cell better
_SLACK = 1e-7  # link lengths; covers the rounding of positions that are far from the first
_BATCH = 100_000
# What is known of each cell that waits: its parent's stations are `members[start:end]`.
_START, _END, _DEPTH, _STALLS = range(4)


class _Cells(NamedTuple):
    """A depth-first stack of cells, and under it a stack of their lists of stations."""

    boxes: Points  # (depth, 2): lowest and highest corner
    frames: Ints  # (depth, 4)
    members: Ints
    gaps: Ints  # the heaviest pair on the tree's path from the member before


def candidate_triples(places: Points, gaps: Ints, control: Control) -> tuple[Ints, Ints]:
    """Return the (t, 3) triples of a lineup that a tree may need, and the most each could save.

    `places` are in link lengths, from the first station; `gaps` are in relays.
    """
    count = len(places)
    cells = _Cells(
        np.empty((_MAX_DEPTH + 2, 2), np.complex128),
        np.empty((_MAX_DEPTH + 2, 4), np.int64),
        np.empty(count * 8, np.int64),
        np.empty(count * 8, np.int64),
    )
    cells.members[:count], cells.gaps[:count] = np.arange(count), gaps
    cells.boxes[0, 0] = complex(places.real.min(), places.imag.min())
    cells.boxes[0, 1] = complex(places.real.max(), places.imag.max())
    cells.frames[0] = 0, count, 0, 0
    batch = np.empty((_BATCH + _MOST**3 // 6, 2), np.int64)
    found, waiting, work = [], 1, 0
    while waiting:
        control.check()
        if cells.frames[waiting - 1, _END] + count > len(cells.members):
            members, stacked_gaps = np.tile(cells.members, 2), np.tile(cells.gaps, 2)
            cells = cells._replace(members=members, gaps=stacked_gaps)
        waiting, listed = _explore(places, cells, waiting, batch)
        found.append(_distinct(batch[:listed]))
        work += CHUNK
        if waiting < 0 or work > MAX_CELL_WORK or sum(map(len, found)) > MAX_TRIPLES:
            raise TooLargeError("too many triples of stations could share a junction")
    codes, savings = _distinct(np.concatenate(found)).T
    return np.column_stack(np.unravel_index(codes, (count,) * 3)), savings.copy()


def _distinct(rows: Ints) -> Ints:
    return rows[np.unique(rows[:, 0], return_index=True)[1]]


@kernel
def _fewest_links(place: complex, low: complex, high: complex) -> int:
    """Return the fewest links, at least 1, from `place` to the nearest point of a cell."""
    across = max(low.real - place.real, place.real - high.real, 0.0)
    up = max(low.imag - place.imag, place.imag - high.imag, 0.0)
    return max(1, math.ceil(norm(complex(across, up)) - _SLACK))


@kernel
def _serves_as_well(
    rival: complex, place: complex, links: int, low: complex, high: complex
) -> bool:
    """Return whether no point of a cell is more links from `rival` than `place`, `links` away."""
    toward = place - rival
    corner = complex(
        high.real if toward.real > 0 else low.real, high.imag if toward.imag > 0 else low.imag
    )
    if ((corner - (place + rival) * 0.5) * toward.conjugate()).real <= 0:
        return True
    across = max(high.real - rival.real, rival.real - low.real)
    up = max(high.imag - rival.imag, rival.imag - low.imag)
    return across * across + up * up <= (links - _SLACK) ** 2


@kernel
def _narrow(places: Points, cells: _Cells, cell: int) -> int:
    """Stack the cell's own stations on its parent's, and return where they end."""
    members, gaps = cells.members, cells.gaps
    low, high = cells.boxes[cell, 0], cells.boxes[cell, 1]
    start, end = cells.frames[cell, _START], cells.frames[cell, _END]
    heaviest = 0
    for member in range(start + 1, end):
        heaviest = max(heaviest, gaps[member])
    top, gap = end, 0
    for member in range(start, end):
        place = places[members[member]]
        gap = max(gap, gaps[member])
        links = _fewest_links(place, low, high)
        needed = links <= heaviest
        # A rival must be joined to this station by pairs lighter than the leg would be.
        rival, between = top - 1, gap
        while needed and rival >= max(end, top - _RIVALS) and between < links:
            needed = not _serves_as_well(places[members[rival]], place, links, low, high)
            rival, between = rival - 1, gaps[rival]
        rival = member + 1
        while needed and rival < min(end, member + _RIVALS) and gaps[rival] < links:
            needed = not _serves_as_well(places[members[rival]], place, links, low, high)
            rival += 1
        if needed:
            members[top], gaps[top] = members[member], gap
            top, gap = top + 1, 0
    return int(top)


@kernel
def _list_triples(places: Points, cells: _Cells, cell: int, end: int, batch: Ints) -> int:
    """Write (code, saving) for the cell's triples that might pay, and return how many."""
    members, gaps, count = cells.members, cells.gaps, len(places)
    low, high = cells.boxes[cell, 0], cells.boxes[cell, 1]
    listed = 0
    for first in range(cells.frames[cell, _END], end):
        origin = places[members[first]]
        first_leg, left = _fewest_links(origin, low, high), 0
        for second in range(first + 1, end):
            left = max(left, gaps[second])
            second_leg, right = _fewest_links(places[members[second]], low, high), 0
            if max(first_leg, second_leg) > left:
                continue
            for third in range(second + 1, end):
                right = max(right, gaps[third])
                third_leg = _fewest_links(places[members[third]], low, high)
                most_links = left + right + 1
                if max(second_leg, third_leg) > right:
                    continue
                if first_leg + second_leg + third_leg > most_links:
                    continue
                legs = shortest_star(
                    places[members[second]] - origin, places[members[third]] - origin
                )
                if legs[0] + legs[1] + legs[2] <= most_links + _SLACK:
                    code = (members[first] * count + members[second]) * count + members[third]
                    batch[listed, 0], batch[listed, 1] = code, left + right
                    listed += 1
    return listed


@kernel
def _explore(places: Points, cells: _Cells, waiting: int, batch: Ints) -> tuple[int, int]:
    """Search a chunk of cells; return how many still wait (-1 if stuck), and the rows written."""
    boxes, frames = cells.boxes, cells.frames
    work = listed = 0
    while waiting and work < CHUNK and listed < _BATCH:
        cell = waiting - 1
        start, before = frames[cell, _END], frames[cell, _END] - frames[cell, _START]
        if start + before > len(cells.members):
            break
        waiting = cell
        end = _narrow(places, cells, cell)
        work += 4 * before
        clusters = 1
        for member in range(start + 1, end):
            clusters += cells.gaps[member] > 0
        if clusters < 3:
            continue
        size, depth, stalls = end - start, frames[cell, _DEPTH], frames[cell, _STALLS]
        stalls += size <= _MOST and size > 0.9 * before
        # Where halving has stopped paying, a longer list is the cheaper way out.
        if size <= _MOST and (size * size <= _FEW * _FEW << stalls or depth == _MAX_DEPTH):
            listed += _list_triples(places, cells, cell, end, batch[listed:])
            work += size**3 // 6
            continue
        if depth == _MAX_DEPTH:
            return -1, listed
        low, high = boxes[cell, 0], boxes[cell, 1]
        middle, sides = (low + high) * 0.5, high - low
        wide = sides.real > sides.imag
        boxes[cell, 1] = (
            complex(middle.real, high.imag) if wide else complex(high.real, middle.imag)
        )
        boxes[cell + 1, 0] = (
            complex(middle.real, low.imag) if wide else complex(low.real, middle.imag)
        )
        boxes[cell + 1, 1] = high
        for half in range(cell, cell + 2):
            frames[half, _START], frames[half, _END] = start, end
            frames[half, _DEPTH], frames[half, _STALLS] = depth + 1, stalls
        waiting = cell + 2
    return waiting, listed
