"""What links lose and cost on the ground, with the surroundings and the radio at each end."""

import math

import numpy as np

from planner.geometry.arrays import Floats, Ints, for_kernel
from planner.geometry.globe.geodesy import bearings_and_lengths
from planner.geometry.rulers import Geodesic
from planner.kernels.jit import allocating_kernel, interpreted, interpreting_pays, kernel
from planner.kernels.threads import in_parallel
from planner.terrain.antennas import Antenna, Antennas, advantage, antenna_at, clutter_loss
from planner.terrain.ground import Ground
from planner.terrain.paths import (
    Grid,
    grid_of,
    heights_along,
    is_brief,
    loss_over_ground,
    new_scratch,
)
from planner.terrain.propagation import Propagation

LEAST_COST = 1.0  # dB; strong radios may more than make up for a loss, but a cost is positive
_ROUNDING = 1e-9  # dB
_READ_UNDER_A_CEILING = 0.15  # of the ground: a glance settles most links
_CHUNK = 500  # links to a task
_MOST_POINTS = 40_000  # of a profile


def link_losses(
    ground: Ground, wave: Propagation, antennas: Antennas, links: Ints, ceiling: float = math.inf
) -> Floats:
    """Return the `link_loss` of each link between these antennas."""
    grid, losses, links = grid_of(ground), np.empty(len(links)), for_kernel(links)
    chunk = max(_CHUNK, min(len(links) // 16, 20 * _CHUNK))

    def fill(first: int) -> None:
        rows, brief = slice(first, first + chunk), False
        if interpreting_pays(__name__):
            across = float(np.nansum(np.abs(np.diff(antennas.cells[links[rows]]))))  # cells
            share = 1.0 if ceiling == math.inf else _READ_UNDER_A_CEILING
            brief = is_brief(
                grid, share * len(links[rows]), share * across * grid.stride * grid.step
            )
        with interpreted(brief):
            _fill_losses(grid, wave, antennas, links[rows], float(ceiling), losses[rows])

    in_parallel(fill, range(0, len(links), chunk))
    return losses


def ground_between(ground: Ground, ends: Floats) -> tuple[Floats, Floats]:
    """Return even distances along the geodesic between two points, and the heights there."""
    grid, cells = grid_of(ground), ground.cells_of(ends)
    length = float(bearings_and_lengths(ends[:1], ends[1:])[1][0])
    distances = np.linspace(
        0, length, min(max(math.ceil(length / grid.step / 1000), 2), _MOST_POINTS) + 1
    )
    if ground.holds(cells).all():
        heights = np.empty(len(distances))
        heights_along(grid, complex(*cells[0]), complex(*cells[1]), heights)
        return distances, heights
    shares = np.linspace(0, 1, len(distances))
    starts, stops = ends[:, None].repeat(len(shares), axis=1)
    return distances, ground.at(Geodesic().along(starts, stops, shares))


def warm_up() -> None:
    """Call this module's kernels on a tiny case, so that they are compiled or loaded."""
    ground = Ground(np.zeros((3, 3), np.float32), (0.01, 0, 0, 0, -0.01, 0))
    wave, antennas = Propagation.at(868), Antennas(np.array([0j, 2j]), np.ones((2, 5)))
    # First, since links are no longer interpreted once a kernel of this module is loaded.
    least_excess(wave, *[Antenna(0j, 1.0, 0.0, 0.0, 0.0)] * 2)
    link_losses(ground, wave, antennas, np.array([[0, 1]]))
    ground_between(ground, ground.points_of(np.array([[0.0, 0.0], [2.0, 2.0]])))


@kernel
def link_loss(
    grid: Grid, wave: Propagation, one: Antenna, other: Antenna, ceiling: float, scratch: Floats
) -> float:
    """Return the loss in dB, with surroundings and what was learnt; NaN over unknown ground.

    A loss above `ceiling` may be given too low, but is still above it.
    """
    learnt = wave.correction + (one.term + other.term)
    cells, ceiling = (one.cell, other.cell), ceiling - learnt + _ROUNDING
    clutter = clutter_loss(wave, one.mast, one.surroundings)
    clutter += clutter_loss(wave, other.mast, other.surroundings)
    lifts = max(one.surroundings - one.mast, 0.0), max(other.surroundings - other.mast, 0.0)
    masts = one.mast, other.mast
    loss = loss_over_ground(grid, wave, cells, masts, lifts, clutter, ceiling, scratch)
    return loss + learnt


@kernel
def link_cost(
    grid: Grid, wave: Propagation, one: Antenna, other: Antenna, ceiling: float, scratch: Floats
) -> float:
    """Return the `link_loss` less its radios' advantage, so the dearest link has least margin."""
    better = advantage(one, other)
    cost = link_loss(grid, wave, one, other, ceiling + better, scratch) - better
    return LEAST_COST if cost < LEAST_COST else cost


@kernel
def least_excess(wave: Propagation, one: Antenna, other: Antenna) -> float:
    """Return what a link between such antennas costs beyond free space, on the best of ground."""
    clutter = clutter_loss(wave, one.mast, one.surroundings)
    clutter += clutter_loss(wave, other.mast, other.surroundings)
    return clutter + wave.correction + one.term + other.term - advantage(one, other)


@allocating_kernel
def _fill_losses(
    grid: Grid, wave: Propagation, antennas: Antennas, links: Ints, ceiling: float, losses: Floats
) -> None:
    scratch = new_scratch(grid)
    for link in range(len(links)):
        one, other = antenna_at(antennas, links[link, 0]), antenna_at(antennas, links[link, 1])
        losses[link] = link_loss(grid, wave, one, other, ceiling, scratch)
