"""The two ends of a link: where each stands, how high, among what, and with which radio."""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.kernels.jit import inline_kernel, kernel
from planner.terrain.path_loss import knife_edge
from planner.terrain.propagation import Propagation

# The columns of a table of equipment, which are the last five fields of an `Antenna`.
MAST, SURROUNDINGS, SENDING, RECEIVING, TERM = range(5)
_STREET_WIDTH = 27.0  # metres, as ITU-R P.2108 assumes


class Antenna(NamedTuple):
    """One end of a link, as kernels take it."""

    cell: complex  # of the ground: column + i row
    mast: float  # metres above the ground
    surroundings: float  # the height of the trees and houses round it, in metres
    sending: float  # dB by which its signal is stronger than the usual radio's
    receiving: float  # dB by which it hears better than the usual radio
    term: float = 0.0  # dB that its site was found to lose beyond the model


class Antennas(NamedTuple):
    """Many antennas as arrays: the cell of each, and its row of equipment."""

    cells: Points
    equipment: Floats  # (antennas, 5)

    def take(self, rows: Ints | Mask | slice) -> "Antennas":
        """Return only the antennas that `rows` selects."""
        return Antennas(self.cells[rows], self.equipment[rows])

    def on_masts(self, heights: Floats) -> "Antennas":
        """Return the antennas at these heights. With NaN, one stays where it is."""
        equipment = self.equipment.copy()
        np.copyto(equipment[:, MAST], heights, where=~np.isnan(heights))
        return Antennas(self.cells, equipment)

    def rows_of(self, others: "Antennas") -> Ints:
        """Return the row of each of `others` among these, or -1 if none is just like it."""
        if not len(self.cells):
            return np.full(len(others.cells), -1)
        order = self.cells.argsort(kind="stable")
        rows = order[np.searchsorted(self.cells[order], others.cells) % len(order)]
        alike = (self.equipment[rows] == others.equipment).all(axis=1)
        return np.where((self.cells[rows] == others.cells) & alike, rows, -1)


def joined(*parts: Antennas) -> Antennas:
    """Return several sets of antennas as one, in order."""
    return Antennas(*map(np.concatenate, zip(*parts, strict=True)))


def advantages(equipment: Floats, links: Ints) -> Floats:
    """Return the `advantage` of each link between these rows of equipment."""
    one, other = equipment[links[:, 0]].T, equipment[links[:, 1]].T
    return np.asarray(np.minimum(one[SENDING] + other[RECEIVING], other[SENDING] + one[RECEIVING]))


@kernel
def advantage(one: Antenna, other: Antenna) -> float:
    """Return the dB by which a link's weaker direction beats a link between two usual radios."""
    return min(one.sending + other.receiving, other.sending + one.receiving)


@inline_kernel
def antenna_at(antennas: Antennas, row: int) -> Antenna:
    """Return one row of `antennas` as an `Antenna`."""
    cell, table = antennas.cells[row], antennas.equipment
    return Antenna(cell, table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4])


@kernel
def moved_to(antenna: Antenna, cell: complex) -> Antenna:
    """Return the same antenna on another cell."""
    _, mast, surroundings, sending, receiving, term = antenna
    return Antenna(cell, mast, surroundings, sending, receiving, term)


@kernel
def clutter_loss(wave: Propagation, mast: float, surroundings: float) -> float:
    """Return the dB lost in getting over the surroundings, by ITU-R P.2108 section 3.1."""
    depth = surroundings - mast
    if depth <= 0:
        return 0.0
    angle = math.degrees(math.atan(depth / _STREET_WIDTH))
    return knife_edge(0.342 * math.sqrt(wave.frequency * depth * angle)) - 6.03
