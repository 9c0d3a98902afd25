"""Tries one relay on every allowed cell, which finds the best and proves it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.geometry.tree.boruvka import joined_groups
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import allocating_kernel
from planner.kernels.threads import in_parallel
from planner.solvers.control import Control
from planner.solvers.sites.terrain.places import OpenGround
from planner.solvers.sites.terrain.tables import space_at, spaces_of
from planner.terrain.antennas import Antenna, Antennas, antenna_at, moved_to
from planner.terrain.links import link_cost
from planner.terrain.paths import Grid, arc_length, in_space, new_scratch
from planner.terrain.propagation import Propagation

_CHUNK, _CHUNKS_AT_ONCE = 4_000, 8  # cells


def try_every_cell(
    places: OpenGround,
    tree: SpanningTree,
    required: Mask,
    limit: float,
    found: Callable[[complex], float | None],
    control: Control,
) -> None:
    """Tell `found` of each cell from which one relay joins the `required` stations in `limit`.

    It answers with the limit from then on, or None to end. `tree` is the stations' cheapest.
    """
    allowed, stations, tables = places.allowed, places.fixed_antennas, places.tables
    relay = Antenna(0j, *places.link_model.usual_relay.tolist())
    for first in range(0, allowed.size, _CHUNK * _CHUNKS_AT_ONCE):
        control.check()
        control.progress("Trying every cell", first / allowed.size)
        starts = range(first, min(first + _CHUNK * _CHUNKS_AT_ONCE, allowed.size), _CHUNK)
        spans = [(start, min(start + _CHUNK, allowed.size)) for start in starts]
        while spans:
            groups = joined_groups(len(stations.cells), tree.edges[tree.lengths <= limit])
            # Small clusters first: they are the quickest to rule a cell out.
            order = np.lexsort((groups, np.bincount(groups)[groups]))
            order = order[np.isin(groups[order], groups[required])]
            bounds = np.flatnonzero(np.diff(groups[order], prepend=-1, append=-1))
            limits = limit, places.link_model.reach(limit) / 1000
            task = tables.grid, tables.wave, allowed, stations.take(order), bounds, relay, limits
            hits = in_parallel(partial(_first_joining, *task), spans)
            spans = [
                (hit + 1, stop) for hit, (_, stop) in zip(hits, spans, strict=True) if hit >= 0
            ]
            for after, _ in spans:
                row, column = divmod(after - 1, allowed.shape[1])
                if (lower := found(complex(column, row))) is None:
                    return
                limit = lower


@allocating_kernel
def _first_joining(
    grid: Grid,
    wave: Propagation,
    allowed: Mask,
    stations: Antennas,
    bounds: Ints,
    relay: Antenna,
    limits: tuple[float, float],
    span: tuple[int, int],
) -> int:
    """Return the first cell of `span` from which `relay` reaches every cluster, or -1.

    The clusters of `stations` lie between `bounds`. `limits` is a cost, and its reach in km.
    """
    (limit, reach), clusters, hardest = limits, len(bounds) - 1, 0
    scratch, spaces = new_scratch(grid), spaces_of(grid, stations.cells)
    for index in range(*span):
        row, column = divmod(index, allowed.shape[1])
        if not allowed[row, column]:
            continue
        cell, cost = complex(column, row), math.inf
        here = in_space(grid, cell)
        # The cluster that ruled out the cell before will most likely do so again.
        for turn in range(clusters):
            cluster, cost = (hardest + turn) % clusters, math.inf
            for station in range(bounds[cluster], bounds[cluster + 1]):
                if not cost <= limit and arc_length(here, space_at(spaces, station)) <= reach:
                    end = antenna_at(stations, station)
                    cost = link_cost(grid, wave, moved_to(relay, cell), end, limit, scratch)
            if not cost <= limit:
                hardest = cluster
                break
        if cost <= limit:
            return index
    return -1
