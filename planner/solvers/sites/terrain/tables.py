"""Tables of the cost of links between antennas, which work out again only what has moved."""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Mask, Points
from planner.kernels.jit import allocating_kernel, kernel
from planner.kernels.threads import in_parallel
from planner.model.links.path_loss import PathLoss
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


class CostTables:
    """Works out tables of path loss between antennas, reusing the entries of named tables."""

    def __init__(self, model: PathLoss) -> None:
        self.grid, self.wave, self._model = grid_of(model.ground), model.wave, model
        self._kept = _kept_tables(model.ground, model.wave)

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
        spaces = spaces_of(self.grid, rows.cells), spaces_of(self.grid, columns.cells)

        def fill(first: int) -> None:
            stop.check()
            span = first, min(first + _CHUNK, costs.size)
            _fill(self.grid, self.wave, rows, columns, spaces, bounds, square, span, costs)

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


@lru_cache(maxsize=2)
def _kept_tables(ground: Ground, wave: Propagation) -> dict[Hashable, _Table]:
    return {}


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
    rows: Antennas,
    columns: Antennas,
    spaces: tuple[Floats, Floats],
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
        length = arc_length(space_at(spaces[0], row), space_at(spaces[1], column))
        cost = ceiling + 1e-9
        if length <= reach:
            one, other = antenna_at(rows, row), antenna_at(columns, column)
            cost = link_cost(grid, wave, one, other, ceiling, scratch)
        costs[row, column] = UNKNOWN + length if math.isnan(cost) else cost
        if square:
            costs[column, row] = costs[row, column]
