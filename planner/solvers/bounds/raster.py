"""The plane as a grid of small cells, one bit each, on which a link reaches a little too far.

Whatever a relay can reach, its cell reaches too, so a lower bound here holds on the plane.
Rectilinear problems arrive turned by 45 degrees, so that a link's reach is an upright `square`.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import kernel

BITS = 62  # cells in a word, which leaves the sign alone; also the most cells in a link
FULL = 2**BITS - 1
_SLACK = 1e-7  # relative; far above the rounding of positions


class ReachRaster(NamedTuple):
    """The cells where a relay may stand, and what a link reaches, as bits packed in words.

    Words run row by row, with a margin all round that is a link wide.
    """

    stride: int  # words in a row
    inside: Ints  # per word: its cells in the stations' bounding box, which no relay need leave
    widths: Ints  # how far a cell reaches sideways, 0, 1, 2... rows away
    # A cluster's halo is the cells within a link of it. Its rows are (word, cells, cluster).
    halos: Ints  # (rows, 3), cluster by cluster
    halo_starts: Ints  # (clusters + 1,), into `halos`
    first_halo: Ints  # per word: its first row of `halos`, or -1
    next_halo: Ints  # per row of `halos`: the next for the same word, or -1


def word_count(extent: Floats, link: float, fineness: int) -> float:
    """Return about how many words cover a box of size `extent`, at `fineness` cells to a link."""
    columns, rows = extent / link * fineness
    return float((columns / BITS + 3) * (rows + 2 * fineness + 3))


def raster_of(
    points: Floats, starts: Ints, link: float, fineness: int, square: bool
) -> ReachRaster:
    """Return the raster for stations at `points`, with `fineness` cells to a link.

    `points` are measured from their bounding box's lowest corner. Cluster i is
    `points[starts[i] : starts[i + 1]]`.
    """
    margin = np.array([BITS, fineness + 1])
    cells = points * (fineness * (1 - _SLACK) / link) + margin
    columns, rows = cells.max(axis=0).astype(int) + 1
    stride = int(columns // BITS + 2)
    in_row = (1 << np.clip(columns - BITS * np.arange(stride), 0, BITS)) - 1
    inside = np.zeros((rows + margin[1], stride), np.int64)
    inside[margin[1] : rows, 1:] = in_row[1:]

    # Between cells d apart lie d - 1 whole ones.
    between = np.maximum(np.arange(fineness + 1) - 1, 0)
    gaps = np.maximum.outer(between, between) if square else np.hypot.outer(between, between)
    room = len(points) * (2 * fineness + 2) * (2 * fineness // BITS + 2)
    raster = ReachRaster(
        stride,
        inside.ravel(),
        (gaps < fineness).sum(axis=1) - 1,
        np.empty((room, 3), np.int64),
        np.zeros(len(starts), np.int64),
        np.full(inside.size, -1),
        np.empty(room, np.int64),
    )
    _paint_halos(raster, cells, starts, square)
    return raster


@kernel
def _paint_halos(raster: ReachRaster, cells: Floats, starts: Ints, square: bool) -> None:
    """Fill in the raster's halos, from the stations' positions in `cells`."""
    halos, first_halo, link = raster.halos, raster.first_halo, len(raster.widths) - 1
    count = 0
    for cluster in range(len(starts) - 1):
        for station in range(starts[cluster], starts[cluster + 1]):
            x, y = cells[station, 0], cells[station, 1]
            for row in range(int(y) - link, int(y) + link + 1):
                away = max(row - y, y - row - 1, 0.0)
                half = link if square else math.sqrt(link * link - away * away)
                west, east = int(x - half), int(x + half) + 1
                for column in range(west // BITS, (east - 1) // BITS + 1):
                    word, edge = row * raster.stride + column, column * BITS
                    span = (1 << min(east - edge, BITS)) - (1 << max(west - edge, 0))
                    if first_halo[word] < raster.halo_starts[cluster]:
                        halos[count, 0], halos[count, 1], halos[count, 2] = word, 0, cluster
                        raster.next_halo[count], first_halo[word] = first_halo[word], count
                        count += 1
                    halos[first_halo[word], 1] |= span & raster.inside[word]
        raster.halo_starts[cluster + 1] = count
