"""Links judged on the ground."""

import math

import numpy as np

from planner.geometry.arrays import Floats, Ints, Points, as_complex, for_kernel
from planner.geometry.globe.geodesy import bearings_and_lengths
from planner.geometry.rulers import Geodesic
from planner.kernels.threads import in_parallel
from planner.terrain.ground import Ground
from planner.terrain.paths import Grid, fill_losses, grid_of, heights_along
from planner.terrain.profile import Profile
from planner.terrain.propagation import Propagation

_CHUNK = 500  # links to a task
_MOST_POINTS = 40_000  # of a profile


def link_losses(
    ground: Ground, frequency: float, nodes: Floats, masts: Floats, links: Ints
) -> Floats:
    """dB for each link, NaN where the ground is unknown. `masts` are metres above the ground."""
    cells = as_complex(ground.cells_of(nodes))
    return losses_between(grid_of(ground), Propagation.at(frequency), cells, masts, links)


def losses_between(
    grid: Grid,
    wave: Propagation,
    cells: Points,
    masts: Floats,
    links: Ints,
    ceiling: float = math.inf,
) -> Floats:
    """The same between cells. A loss above `ceiling` may be given too low, but is above it."""
    losses, masts, links = np.empty(len(links)), for_kernel(masts), for_kernel(links)
    chunk = max(_CHUNK, min(len(links) // 16, 20 * _CHUNK))

    def fill(first: int) -> None:
        rows = slice(first, first + chunk)
        fill_losses(grid, wave, cells, masts, links[rows], float(ceiling), losses[rows])

    in_parallel(fill, range(0, len(links), chunk))
    return losses


def link_profile(ground: Ground, frequency: float, ends: Floats, masts: Floats) -> Profile:
    """Between two `ends`, (2, 2)."""
    grid, cells = grid_of(ground), ground.cells_of(ends)
    length = float(bearings_and_lengths(ends[:1], ends[1:])[1][0])
    distances = np.linspace(
        0, length, min(max(math.ceil(length / grid.step / 1000), 2), _MOST_POINTS) + 1
    )
    if ground.holds(cells).all():
        heights = np.empty(len(distances))
        heights_along(grid, complex(*cells[0]), complex(*cells[1]), heights)
    else:
        shares = np.linspace(0, 1, len(distances))
        starts, stops = ends[:, None].repeat(len(shares), axis=1)
        heights = ground.at(Geodesic().along(starts, stops, shares))
    loss = link_losses(ground, frequency, ends, masts, np.array([[0, 1]]))[0]
    return Profile(
        ends, (float(masts[0]), float(masts[1])), frequency, distances, heights, float(loss)
    )


def warm_up() -> None:
    ground = Ground(np.zeros((3, 3), np.float32), (0.01, 0, 0, 0, -0.01, 0))
    link_profile(ground, 868.0, ground.points_of(np.array([[0.0, 0.0], [2.0, 2.0]])), np.ones(2))
