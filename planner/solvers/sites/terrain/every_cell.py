"""One relay, tried on every allowed cell."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import kernel
from planner.kernels.threads import in_parallel
from planner.solvers.sites.terrain.places import OpenGround
from planner.solvers.sites.terrain.tables import Antennas, LossTables, space_at, spaces_of
from planner.terrain.paths import Grid, arc_length, in_space, link_loss, new_scratch
from planner.terrain.propagation import Propagation

REASON = "Every cell was tried"
_CHUNK, _CHUNKS_AT_ONCE = 4_000, 8  # cells


def try_every_cell(
    tables: LossTables,
    places: OpenGround,
    stations: Antennas,
    tree: SpanningTree,
    limit: float,
    found: Callable[[complex], float | None],
    pause: Callable[[float], None],
) -> None:
    """Tell `found` of each cell that joins the stations within `limit`.

    It answers with the limit from then on, or None to end. `pause` is told the share done.
    """
    allowed, mast = places.allowed, places.mast
    for first in range(0, allowed.size, _CHUNK * _CHUNKS_AT_ONCE):
        pause(first / allowed.size)
        starts = range(first, min(first + _CHUNK * _CHUNKS_AT_ONCE, allowed.size), _CHUNK)
        spans = [(start, min(start + _CHUNK, allowed.size)) for start in starts]
        while spans:
            groups = joined_groups(len(stations.cells), tree.edges[tree.lengths <= limit])
            # Small clusters first: they are the quickest to rule a cell out.
            order = np.lexsort((groups, np.bincount(groups)[groups]))
            bounds = np.flatnonzero(np.diff(groups[order], prepend=-1, append=-1))
            reach = tables.wave.free_space_reach(limit) / 1000
            task = (
                tables.grid,
                tables.wave,
                allowed,
                stations.take(order),
                bounds,
                (mast, limit, reach),
            )
            hits = in_parallel(partial(_first_joining, *task), spans)
            spans = [
                (hit + 1, stop) for hit, (_, stop) in zip(hits, spans, strict=True) if hit >= 0
            ]
            for after, _ in spans:
                row, column = divmod(after - 1, allowed.shape[1])
                if (lower := found(complex(column, row))) is None:
                    return
                limit = lower


@kernel
def _first_joining(
    grid: Grid,
    wave: Propagation,
    allowed: Mask,
    stations: Antennas,
    bounds: Ints,
    figures: tuple[float, float, float],
    span: tuple[int, int],
) -> int:
    """The first cell of `span` that reaches every cluster, or -1. Clusters lie between `bounds`."""
    (mast, limit, reach), (cells, masts) = figures, stations
    scratch, spaces, clusters, hardest = (
        new_scratch(grid),
        spaces_of(grid, cells),
        len(bounds) - 1,
        0,
    )
    for index in range(*span):
        row, column = divmod(index, allowed.shape[1])
        if not allowed[row, column]:
            continue
        cell, loss = complex(column, row), math.inf
        here = in_space(grid, cell)
        # The cluster that ruled out the cell before will most likely do so again.
        for turn in range(clusters):
            cluster, loss = (hardest + turn) % clusters, math.inf
            for station in range(bounds[cluster], bounds[cluster + 1]):
                if not loss <= limit and arc_length(here, space_at(spaces, station)) <= reach:
                    ends = (cell, cells[station])
                    loss = link_loss(grid, wave, ends, (mast, masts[station]), limit, scratch)
            if not loss <= limit:
                hardest = cluster
                break
        if loss <= limit:
            return index
    return -1
