"""Tables of the loss between antennas, which work out again only what has moved."""

import math
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.kernels.jit import kernel
from planner.kernels.threads import in_parallel
from planner.terrain.ground import Ground
from planner.terrain.paths import (
    Grid,
    Vector,
    arc_length,
    grid_of,
    in_space,
    link_loss,
    new_scratch,
)
from planner.terrain.propagation import Propagation

# The cost of a link over unknown ground, plus its km so that a tree still takes the shortest.
UNKNOWN = 2000.0
KNOWN = UNKNOWN - 1  # no loss is more
_CHUNK = 6_000  # links between chances to stop


class Antennas(NamedTuple):
    cells: Points
    masts: Floats  # metres above the ground

    def take(self, rows: Ints | Mask | slice) -> "Antennas":
        return Antennas(self.cells[rows], self.masts[rows])

    def distinct(self) -> "Antennas":
        """The first on each cell, in their order."""
        return self.take(np.sort(np.unique(self.cells, return_index=True)[1]))

    def rows_of(self, others: "Antennas") -> Ints:
        """Where each of `others` is among these, or -1."""
        if not len(self.cells):
            return np.full(len(others.cells), -1)
        order = self.cells.argsort(kind="stable")
        rows = order[np.searchsorted(self.cells[order], others.cells) % len(order)]
        return np.where(
            (self.cells[rows] == others.cells) & (self.masts[rows] == others.masts), rows, -1
        )


NO_ANTENNAS = Antennas(np.empty(0, np.complex128), np.empty(0))


def joined(*parts: Antennas) -> Antennas:
    return Antennas(*map(np.concatenate, zip(*parts, strict=True)))


class _Table(NamedTuple):
    rows: Antennas
    columns: Antennas
    losses: Floats  # exact up to the ceiling; above it, at least so much
    ceiling: float


class LossTables:
    def __init__(self, ground: Ground, frequency: float) -> None:
        self.grid, self.wave = grid_of(ground), Propagation.at(frequency)
        self._kept = _kept_tables(ground, frequency)

    def between(
        self,
        rows: Antennas,
        columns: Antennas,
        ceiling: float,
        name: Hashable = None,
        check_time: Callable[[], None] = lambda: None,
    ) -> Floats:
        """Infinite above `ceiling`. A table with a `name` is kept, and shared out among threads.

        `check_time` is called between chunks, to raise when it is time to stop.
        """
        losses, square = np.full((len(rows.cells), len(columns.cells)), -1.0), rows is columns
        if kept := self._kept.get(name):
            at_row, at_column = kept.rows.rows_of(rows), kept.columns.rows_of(columns)
            if kept.losses.size:
                known = kept.losses[at_row][:, at_column]
                holds = (known <= kept.ceiling) | (known > ceiling)
                np.copyto(losses, known, where=holds & (at_row >= 0)[:, None] & (at_column >= 0))
        reach = self.wave.free_space_reach(ceiling) / 1000
        spaces = spaces_of(self.grid, rows.cells), spaces_of(self.grid, columns.cells)

        def fill(first: int) -> None:
            check_time()
            span = first, min(first + _CHUNK, losses.size)
            _fill(
                self.grid, self.wave, rows, columns, spaces, (ceiling, reach), square, span, losses
            )

        chunks = range(0, losses.size, _CHUNK)
        if name is None:
            for first in chunks:
                fill(first)
        else:
            in_parallel(fill, chunks)
            self._kept[name] = _Table(rows, columns, losses, ceiling)
        return np.where(losses <= ceiling, losses, np.inf)


@lru_cache(maxsize=2)
def _kept_tables(ground: Ground, frequency: float) -> dict[Hashable, _Table]:
    return {}


@kernel
def spaces_of(grid: Grid, cells: Points) -> Floats:
    spaces = np.empty((len(cells), 3))
    for row in range(len(cells)):
        spaces[row, 0], spaces[row, 1], spaces[row, 2] = in_space(grid, cells[row])
    return spaces


@kernel
def space_at(spaces: Floats, row: int) -> Vector:
    return spaces[row, 0], spaces[row, 1], spaces[row, 2]


@kernel
def _fill(
    grid: Grid,
    wave: Propagation,
    rows: Antennas,
    columns: Antennas,
    spaces: tuple[Floats, Floats],
    bounds: tuple[float, float],
    square: bool,
    span: tuple[int, int],
    losses: Floats,
) -> None:
    """The entries of `span` that are negative. `bounds` is the ceiling, and its reach in km."""
    (ceiling, reach), scratch = bounds, new_scratch(grid)
    for entry in range(*span):
        row, column = divmod(entry, losses.shape[1])
        if (square and column < row) or losses[row, column] >= 0:
            continue
        length = arc_length(space_at(spaces[0], row), space_at(spaces[1], column))
        loss = ceiling + 1e-9
        if length <= reach:
            cells, masts = (
                (rows.cells[row], columns.cells[column]),
                (rows.masts[row], columns.masts[column]),
            )
            loss = link_loss(grid, wave, cells, masts, ceiling, scratch)
        losses[row, column] = UNKNOWN + length if math.isnan(loss) else loss
        if square:
            losses[column, row] = losses[row, column]
