"""Tables of the cost of links between antennas, which work out again only what is new."""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.kernels.jit import allocating_kernel, kernel
from planner.kernels.threads import in_parallel
from planner.model.links.path_loss import PathLoss
from planner.solvers.sites.terrain.link_memo import LinkMemo, marks_of, new_memo, recalled, remember
from planner.stopping import NEVER, Stop
from planner.terrain.antennas import Antennas, antenna_at, joined
from planner.terrain.ground import Ground
from planner.terrain.links import link_cost
from planner.terrain.paths import (
    Grid,
    Vector,
    arc_length,
    grid_of,
    in_space,
    new_scratch,
)
from planner.terrain.propagation import Propagation

# The cost of a link over unknown ground, plus its km so that a tree still takes the shortest.
UNKNOWN = 2000.0
KNOWN = UNKNOWN - 1  # no real cost is more
_CHUNK = 6_000  # links between chances to stop


class _Table(NamedTuple):
    rows: Antennas
    columns: Antennas
    costs: Floats
    exact: Mask  # the other costs are too low


class _Ends(NamedTuple):
    antennas: Antennas
    spaces: Floats
    marks: Ints


class CostTables:
    """Works out tables of path loss between antennas, reusing the entries of named tables."""

    def __init__(self, model: PathLoss) -> None:
        self.grid, self.wave, self._model = grid_of(model.ground), model.wave, model
        self._kept, self._memo = _kept_tables(model.ground, model.wave)

    def between(
        self,
        rows: Antennas,
        columns: Antennas,
        ceiling: float,
        name: Hashable = None,
        stop: Stop = NEVER,
    ) -> Floats:
        """Return the cost from each of `rows` to each of `columns`; infinite above `ceiling`.

        A table with a `name` is shared out among threads, and kept for the next call by that name.
        """
        costs, square = np.full((len(rows.cells), len(columns.cells)), -1.0), rows is columns
        exact = np.zeros(costs.shape, bool)
        if (kept := self._kept.get(name)) and kept.costs.size:
            at_row, at_column = kept.rows.rows_of(rows), kept.columns.rows_of(columns)
            known, same = (
                kept.costs[at_row][:, at_column],
                (at_row >= 0)[:, None] & (at_column >= 0),
            )
            exact = kept.exact[at_row][:, at_column] & same
            np.copyto(costs, known, where=exact | (same & (known > ceiling)))
        bounds = ceiling, self._model.reach(ceiling) / 1000
        ends = [_Ends(it, spaces_of(self.grid, it.cells), marks_of(it)) for it in (rows, columns)]

        def fill(first: int) -> None:
            stop.check()
            span = first, min(first + _CHUNK, costs.size)
            _fill(self.grid, self.wave, ends[0], ends[1], self._memo, bounds, square, span, costs)

        chunks = range(0, costs.size if (costs < 0).any() else 0, _CHUNK)
        if name is None:
            for first in chunks:
                fill(first)
        else:
            in_parallel(fill, chunks)
            self._kept[name] = _Table(rows, columns, costs, exact | (costs <= ceiling))
        if len(pairs := self._model.measured_among(rows.cells, columns.cells)):
            links, costs = pairs + np.array([0, len(rows.cells)]), costs.copy()
            costs[*pairs.T] = self._model.costs_between(joined(rows, columns), links)
        return np.where(costs <= ceiling, costs, np.inf)


@lru_cache(maxsize=3)  # variants may differ in their radios
def _kept_tables(ground: Ground, wave: Propagation) -> tuple[dict[Hashable, _Table], LinkMemo]:
    return {}, new_memo()


@allocating_kernel
def spaces_of(grid: Grid, cells: Points) -> Floats:
    """Return where each cell is in space, in km from the earth's centre."""
    spaces = np.empty((len(cells), 3))
    for row in range(len(cells)):
        spaces[row, 0], spaces[row, 1], spaces[row, 2] = in_space(grid, cells[row])
    return spaces


@kernel
def space_at(spaces: Floats, row: int) -> Vector:
    """Return one row of `spaces_of` as a vector."""
    return spaces[row, 0], spaces[row, 1], spaces[row, 2]


@allocating_kernel
def _fill(
    grid: Grid,
    wave: Propagation,
    rows: _Ends,
    columns: _Ends,
    memo: LinkMemo,
    bounds: tuple[float, float],
    square: bool,
    span: tuple[int, int],
    costs: Floats,
) -> None:
    """Work out the negative entries in `span`. `bounds` is the ceiling and its reach in km."""
    (ceiling, reach), scratch = bounds, new_scratch(grid)
    for entry in range(*span):
        row, column = divmod(entry, costs.shape[1])
        if (square and column < row) or costs[row, column] >= 0:
            continue
        length = arc_length(space_at(rows.spaces, row), space_at(columns.spaces, column))
        cost = ceiling + 1e-9
        if length <= reach:
            one, other = antenna_at(rows.antennas, row), antenna_at(columns.antennas, column)
            first, second = rows.marks[row], columns.marks[column]
            if first > second:  # the other way round, it may differ in its last digit
                one, other, first, second = other, one, second, first
            key = first ^ (second >> 1)
            cost = recalled(memo, key, ceiling)
            if cost < 0:
                cost = link_cost(grid, wave, one, other, ceiling, scratch)
                cost = UNKNOWN + length if math.isnan(cost) else cost
                remember(memo, key, cost, ceiling)
        costs[row, column] = cost
        if square:
            costs[column, row] = costs[row, column]
