"""Positions that Meshtastic has blurred: how to tell them, and what their links may lose.

It keeps the first bits of each coordinate, as an integer of 10⁻⁷ degrees, and reports the middle
of the cell that those leave. A *blur* is half of that cell's side along a meridian, in metres.
"""

import math

import numpy as np

from planner.geometry.arrays import Floats, Ints, as_complex
from planner.terrain.antennas import TERM, Antennas
from planner.terrain.ground import Ground
from planner.terrain.links import link_losses
from planner.terrain.propagation import Propagation

METRES_PER_DEGREE = 111_320.0
_BITS = range(10, 20)  # that its apps offer
_ROUND = 10_000  # a pair of multiples of this was rounded by hand
# Places in the cells of a link's two ends, from -1 to 1. Each axis has each eighth once.
_EIGHTHS = "01234567", "52704163", "37150624", "41627305"
_SAMPLES = (np.array(list(map(list, _EIGHTHS)), float).T - 3.5) / 4


def blur_at_bits(bits: Ints) -> Ints:
    """Return the blur of positions that keep so many bits."""
    return np.round(2.0 ** (31 - bits) * METRES_PER_DEGREE / 1e7).astype(np.int64)


def blur_of(points: Floats) -> Ints:
    """Return the blur that the coordinates themselves show for each point, or 0."""
    steps = np.round(points * 1e7).astype(np.int64)
    lowest = steps & -steps  # a cell's middle ends in a one, and then only zeros
    bits = 31 - np.log2(lowest[:, 0].clip(1)).astype(np.int64)
    is_middle = (lowest[:, 0] == lowest[:, 1]) & (bits >= _BITS.start) & (bits < _BITS.stop)
    return np.where(is_middle & (steps % _ROUND).any(axis=1), blur_at_bits(bits), 0)


def losses_in_cells(
    ground: Ground,
    wave: Propagation,
    ends: Floats,
    equipment: Floats,
    blurs: Floats,
    ceiling: float = math.inf,
) -> tuple[Floats, Floats]:
    """Return the mean and the variance of each link's loss, over the places where its ends may be.

    The arrays have a row for each link, with a part for each end. Both figures are NaN if the
    ground is unknown at every place that is tried.
    """
    offsets = _SAMPLES.reshape(-1, 2, 2) * blurs[:, None, :, None] / METRES_PER_DEGREE
    cells = as_complex(ground.cells_of((ends[:, None] + offsets).reshape(-1, 2)))
    tried = Antennas(cells, equipment.repeat(len(_SAMPLES), axis=0).reshape(-1, TERM + 1))
    links = np.arange(len(cells)).reshape(-1, 2)
    losses = link_losses(ground, wave._replace(aimed=False), tried, links, ceiling)
    known = np.ma.masked_invalid(np.minimum(losses, ceiling).reshape(-1, len(_SAMPLES)))
    return known.mean(axis=1).filled(np.nan), known.var(axis=1).filled(np.nan)
