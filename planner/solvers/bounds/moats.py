"""Counts regions that each need a relay of their own: Wong's dual ascent, on a raster.

Direct a plan's links away from a root cluster, so that one link enters each relay. A moat is a set
of cells and clusters that leaves out the root and holds each of its clusters' halo (the cells
within a link of it). So some link enters it, at a relay. Each new moat is widened until no link
could enter both it and an earlier one.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.bounds.raster import BITS, FULL, ReachRaster
from planner.solvers.control import Control

_MAX_PIECES = 3_000_000  # of all moats together; 40 bytes each
_MAX_WORK = 100_000_000
_CHUNK = 300_000
# A piece is a moat's part in one slot. Its rim is the cells that the cluster's last moat lacked.
_MOAT, _SLOT, _CELLS, _RIM, _NEXT = range(5)
_MERGED, _TOO_WIDE = -1, -2


class _Moats(NamedTuple):
    """The finished moats and the current one, by slot: the raster's words, then the clusters."""

    pieces: Ints  # (pieces, 5): the finished moats, as a linked list per slot, latest first
    first_piece: Ints  # per slot, or -1
    latest: Ints  # (clusters, 2): the range of pieces of each cluster's last moat
    growing: Mask  # per cluster: no other growing cluster has been drawn into its moat
    cells: Ints  # per slot: the current moat's cells, as bits
    fresh: Ints  # per slot: those of its cells that have yet to be followed
    slots: Ints  # the current moat's slots that are not empty
    pending: Ints  # a ring buffer of the slots with fresh cells
    tally: Ints  # counters, named below


_SLOTS, _PUSHED, _PIECES, _FINISHED, _WORK = range(5)


def count_moats(raster: ReachRaster, root: int, control: Control) -> int:
    """Return the number of moats made with cluster `root` as the root; no plan has fewer relays.

    If time or room runs out, the count so far is returned, and is a bound too.
    """
    clusters = len(raster.halo_starts) - 1
    slots = len(raster.inside) + clusters
    moats = _Moats(
        np.empty((_MAX_PIECES, 5), np.int64),
        np.full(slots, -1),
        np.zeros((clusters, 2), np.int64),
        np.ones(clusters, bool),
        np.zeros(slots, np.int64),
        np.zeros(slots, np.int64),
        np.empty(slots, np.int64),
        np.empty(slots, np.int64),
        np.zeros(5, np.int64),
    )
    # Short borders first: they stand least in the way of later moats.
    borders, waiting = np.zeros(clusters), np.delete(np.arange(clusters), root)
    limit, count, milestone, work_limit = 0.0, 0, 0, float(_CHUNK)
    while len(waiting):
        turn = waiting[borders[waiting] <= limit]
        while len(turn):
            if control.should_stop() or moats.tally[_WORK] > work_limit:
                return count
            turn = turn[_grow_moats(raster, moats, turn, borders, limit) :]
            count = int(moats.tally[_FINISHED])
            # The last few moats are vast. Give up once more work no longer adds a hundredth.
            if count >= 1.01 * milestone:
                milestone, work_limit = count, min(1.25 * moats.tally[_WORK] + _CHUNK, _MAX_WORK)
        waiting = waiting[borders[waiting] >= 0]
        limit = 1.1 * borders[waiting].min(initial=np.inf)
    return count


@inline_kernel
def _cells_of(pieces: Ints, piece: int, moat: int) -> int:
    """Return the cells of finished moat `moat` in the slot whose list starts at `piece`."""
    while piece >= 0 and pieces[piece, _MOAT] > moat:
        piece = pieces[piece, _NEXT]
    return pieces[piece, _CELLS] if piece >= 0 and pieces[piece, _MOAT] == moat else 0


@kernel
def _add(moats: _Moats, slot: int, cells: int) -> None:
    """Add `cells` of `slot` to the current moat, and queue the new ones to be followed."""
    tally = moats.tally
    cells &= ~moats.cells[slot]
    if not cells:
        return
    if not moats.cells[slot]:
        moats.slots[tally[_SLOTS]] = slot
        tally[_SLOTS] += 1
    if not moats.fresh[slot]:
        moats.pending[tally[_PUSHED] % len(moats.pending)] = slot
        tally[_PUSHED] += 1
    moats.cells[slot] |= cells
    moats.fresh[slot] |= cells


@kernel
def _add_reach(raster: ReachRaster, moats: _Moats, word: int, shared: int, moat: int) -> None:
    """Add to the current moat the cells outside `moat` within a link of `shared` in `word`."""
    inside, widths, cells = raster.inside, raster.widths, moats.cells
    pieces, first_piece = moats.pieces, moats.first_piece
    west = east = width = 0
    for rows in range(len(widths) - 1, -1, -1):
        while width < widths[rows]:
            west, east = west | west >> 1 | (shared & 1) << BITS - 1, east << 1 | east
            east |= shared >> BITS - 1
            shared, width = (shared | shared << 1 | shared >> 1) & FULL, width + 1
        for middle in (word - rows * raster.stride, word + rows * raster.stride):
            for slot, reached in ((middle - 1, west), (middle, shared), (middle + 1, east)):
                new = reached and reached & inside[slot] & ~cells[slot]
                if new and new & ~_cells_of(pieces, first_piece[slot], moat):
                    _add(moats, slot, new & ~_cells_of(pieces, first_piece[slot], moat))
    moats.tally[_WORK] += 4 * len(widths)


@kernel
def _follow(
    raster: ReachRaster, moats: _Moats, word: int, cells: int, since: int | np.int64
) -> bool:
    """Add to the current moat whatever could link to `cells` from outside a finished moat.

    Only moats numbered `since` or later count. Return True, and stop, if a growing cluster could.
    """
    halos, pieces, words = raster.halos, moats.pieces, len(raster.inside)
    piece = moats.first_piece[word]
    while piece >= 0 and pieces[piece, _MOAT] >= since:
        moat, shared = pieces[piece, _MOAT], pieces[piece, _RIM] & cells
        piece, halo = pieces[piece, _NEXT], raster.first_halo[word]
        moats.tally[_WORK] += 1
        if not shared:
            continue
        while halo >= 0:
            other = words + halos[halo, 2]
            linked = halos[halo, 1] & shared and not moats.cells[other]
            if linked and not _cells_of(pieces, moats.first_piece[other], moat):
                if moats.growing[other - words]:
                    return True
                _add(moats, other, 1)
            halo = raster.next_halo[halo]
        _add_reach(raster, moats, word, shared, moat)
    return False


@kernel
def _widen(raster: ReachRaster, moats: _Moats, cluster: int) -> int:
    """Make the cluster's next moat the current one, by widening its last.

    Return 0; _MERGED if it would take in a growing cluster; _TOO_WIDE if work or room runs out.
    """
    pieces, tally, words = moats.pieces, moats.tally, len(raster.inside)
    first, end = moats.latest[cluster, 0], moats.latest[cluster, 1]
    for piece in range(first, end):
        moats.slots[piece - first] = pieces[piece, _SLOT]
        moats.cells[pieces[piece, _SLOT]] = pieces[piece, _CELLS]
    tally[_SLOTS], tally[_PUSHED] = end - first, 0
    tally[_WORK] += 4 * (end - first)
    followed, most_work = 0, tally[_WORK] + 3 * _CHUNK
    _add(moats, words + cluster, 1)
    for piece in range(first, end):
        slot, cells, moat = pieces[piece, _SLOT], pieces[piece, _CELLS], pieces[piece, _MOAT]
        if slot < words and _follow(raster, moats, slot, cells, moat):
            return _MERGED
    while followed < tally[_PUSHED] and tally[_WORK] < most_work:
        slot = moats.pending[followed % len(moats.pending)]
        fresh, moats.fresh[slot], followed = moats.fresh[slot], 0, followed + 1
        tally[_WORK] += 4
        if slot >= words:
            starts = raster.halo_starts
            for halo in range(starts[slot - words], starts[slot - words + 1]):
                _add(moats, raster.halos[halo, 0], raster.halos[halo, 1])
        elif _follow(raster, moats, slot, fresh, np.int64(0)):
            return _MERGED
    whole = followed == tally[_PUSHED] and tally[_PIECES] + tally[_SLOTS] <= len(pieces)
    return 0 if whole else _TOO_WIDE


@kernel
def _border(raster: ReachRaster, moats: _Moats) -> int:
    """Return about how many cells outside the current moat touch it."""
    length = 0
    for index in range(moats.tally[_SLOTS]):
        word = moats.slots[index]
        if word >= len(raster.inside):
            continue
        own, below, above = moats.cells[word], word - raster.stride, word + raster.stride
        for slot, touched in ((word, own << 1 | own >> 1), (below, own), (above, own)):
            outside = touched & raster.inside[slot] & ~moats.cells[slot]
            while outside:
                outside, length = outside & outside - 1, length + 1
    return length


@kernel
def _finish(moats: _Moats, cluster: int) -> None:
    """Store the current moat as the cluster's latest, and count it."""
    pieces, tally, latest = moats.pieces, moats.tally, moats.latest[cluster]
    for index in range(tally[_SLOTS]):
        slot, piece = moats.slots[index], pieces[tally[_PIECES] + index]
        piece[_MOAT], piece[_SLOT], piece[_CELLS] = tally[_FINISHED], slot, moats.cells[slot]
        piece[_NEXT], moats.first_piece[slot] = moats.first_piece[slot], tally[_PIECES] + index
        before = latest[0] + index  # slots keep their order from one moat to the next
        piece[_RIM] = piece[_CELLS] & ~(pieces[before, _CELLS] if before < latest[1] else 0)
    latest[0], latest[1] = tally[_PIECES], tally[_PIECES] + tally[_SLOTS]
    tally[_PIECES] = latest[1]
    tally[_FINISHED] += 1


@kernel
def _grow_moats(
    raster: ReachRaster, moats: _Moats, turn: Ints, borders: Floats, limit: float
) -> int:
    """Make a moat for each cluster in `turn`, for one chunk of work; return how many were tried.

    `borders` gets each moat's border, or a value below 0 if the cluster is done for good. A moat
    whose border is over `limit` is not kept.
    """
    tally = moats.tally
    seen, most_work = 0, tally[_WORK] + _CHUNK
    while seen < len(turn) and tally[_WORK] < most_work:
        cluster, seen = turn[seen], seen + 1
        outcome = _widen(raster, moats, cluster)
        borders[cluster] = outcome or _border(raster, moats)
        moats.growing[cluster] = outcome != _MERGED
        if 0 <= borders[cluster] <= limit:
            _finish(moats, cluster)
        for index in range(tally[_SLOTS]):
            moats.cells[moats.slots[index]] = moats.fresh[moats.slots[index]] = 0
    return seen
