"""The loss from one antenna to every cell round it, by one sweep along rays.

Each cell takes its profile from the ray that passes nearest, except for the last few cells, which
decide most where an antenna is low. A ray's upper convex hull holds both horizons of any link.
"""

import math

import numpy as np

from planner.geometry.arrays import Floats, as_complex
from planner.kernels.jit import inline_kernel, kernel
from planner.kernels.threads import in_parallel
from planner.terrain import links
from planner.terrain.ground import Ground
from planner.terrain.path_loss import (
    NO_HORIZONS,
    Horizons,
    bullington,
    free_space,
    lowest_point,
    smooth_ends,
    spherical_earth,
    with_point,
)
from planner.terrain.paths import Grid, arc_length, grid_of, height_at, in_space
from planner.terrain.propagation import Propagation
from planner.terrain.raster import Raster, Values

MAX_RADIUS = 100_000.0  # metres; rays are straight in the grid, and stray from geodesics
_MOST_CELLS = 1400  # across the result; finer ground is thinned
_NEAR = 3  # cells before the target that are read on its own line
_TASKS = 4  # for each of the four sides
_LOOKS = 6  # at a ray that is in sight, for the ground that is deepest in its Fresnel zone


def coverage(
    ground: Ground, frequency: float, site: Floats, masts: tuple[float, float], radius: float
) -> Raster:
    """dB from an antenna `masts[0]` above `site`, to one `masts[1]` above each cell in `radius`."""
    grid, wave, radius = grid_of(ground), Propagation.at(frequency), min(radius, MAX_RADIUS)
    cell = ground.cells_of(site[None])
    if np.isnan(ground.at(site[None])[0]):
        return ground.part(np.full((1, 1), np.nan, np.float32), 0, 0)
    middle, reach = np.round(cell[0]).clip(0, ground.size - 1), radius / np.array(ground.cell_sides)
    before = np.minimum(np.ceil(1.02 * reach), middle)
    after = np.minimum(np.ceil(1.02 * reach), ground.size - 1 - middle)
    step = math.ceil((before + after + 1).max() / _MOST_CELLS)
    before, after = (before // step).astype(int), (after // step).astype(int)
    losses = np.full((before + after + 1)[::-1], np.nan, np.float32)
    source, corner = as_complex(cell)[0], complex(*(middle - before * step))
    heights = float(masts[0]), float(masts[1])

    def sweep(task: int) -> None:
        _sweep(grid, wave, source, heights, radius / 1000, corner, step, task, losses)

    in_parallel(sweep, range(4 * _TASKS))
    ends = np.concatenate([site[None], ground.points_of(middle[None])])
    own_cell = links.link_losses(ground, frequency, ends, np.array(heights), np.array([[0, 1]]))
    losses[before[1], before[0]] = own_cell[0]
    return ground.part(losses, int(corner.real), int(corner.imag), step)


def warm_up() -> None:
    """Of all the terrain's kernels."""
    links.warm_up()
    ground = Ground(np.zeros((3, 3), np.float32), (0.01, 0, 0, 0, -0.01, 0))
    coverage(ground, 868.0, np.array([0.015, -0.015]), (1.0, 1.0), 2000.0)


@kernel
def _sweep(
    grid: Grid,
    wave: Propagation,
    source: complex,
    masts: tuple[float, float],
    radius: float,
    corner: complex,
    step: int,
    task: int,
    losses: Values,
) -> None:
    """A share of the rays towards one side. Each cell belongs to exactly one ray."""
    rows, columns = losses.shape
    here, side = (source - corner) * (1 / step), task // _TASKS
    sign, across = 1 - 2 * (side % 2), side < 2
    ahead, aside = (1 + 0j, 1j) if across else (1j, 1 + 0j)
    major, minor = (here.real, here.imag) if across else (here.imag, here.real)
    majors, minors = (columns, rows) if across else (rows, columns)
    home = min(max(round(major), 0), majors - 1)
    count = majors - 1 - home if sign > 0 else home
    farthest = abs(home + sign * count - major)
    heights, origin = grid.heights, in_space(grid, source)
    first = height_at(heights, source)
    low, bulge = first + masts[0], 500 / wave.radius
    # Each is a distance, and a height above the antenna's horizontal.
    points, hull = np.empty((2 * count * step + 2, 2)), np.empty((2 * count * step + 2, 2))
    rays = 2 * count + 5
    for ray in range(task % _TASKS * rays // _TASKS, (task % _TASKS + 1) * rays // _TASKS):
        lean = (ray - count - 2) / farthest
        way = sign * ahead + lean * aside
        scale = arc_length(origin, in_space(grid, source + way * (step * farthest / 2)))
        scale *= 2 / (step * farthest)  # km for each of the ground's cells ahead
        walked = corners = known = summit = 0
        area, moment, behind, before, steepest = 0.0, 0.0, 0.0, first, 0
        # The ray is read wherever it crosses a column or a row of cell centres.
        onward, sideways = (
            source.real if across else source.imag,
            source.imag if across else source.real,
        )
        next_major = math.floor(sign * onward + 1e-6) + 1 - sign * onward
        turn, next_minor = 1 / max(abs(lean), 1e-9), math.copysign(1.0, lean) * sideways
        next_minor = (math.floor(next_minor + 1e-6) + 1 - next_minor) * turn
        for out in range(1, count + 1):
            forward = abs(home + sign * out - major)
            beside = round(minor + lean * forward)
            if not 0 <= beside < minors or forward * step * scale > radius:
                break
            while min(next_major, next_minor) < forward * step - _NEAR:
                gone = min(next_major, next_minor)
                next_major += next_major <= gone + 1e-6
                next_minor += turn * (next_minor <= gone + 1e-6)
                x, height = gone * scale, height_at(heights, source + way * gone)
                area += (x - behind) * (height + before)
                moment += (x - behind) * (height * (2 * x + behind) + before * (x + 2 * behind))
                behind, before, y = x, height, height - low - bulge * x * x
                points[walked, 0], points[walked, 1] = x, y
                if y * points[steepest, 0] > points[steepest, 1] * x:
                    steepest = walked
                walked, corners = walked + 1, _push(hull, corners, x, y)
            if math.isnan(area):
                break
            mine = round((beside - minor) * farthest / forward) == ray - count - 2
            if not (mine and abs(beside - minor) < forward + 1e-9 * (across or out == 1)):
                continue
            target = corner + step * ((home + sign * out) * ahead + beside * aside)
            length = arc_length(origin, in_space(grid, target))
            last = height_at(heights, target)
            high = last + masts[1] - low - bulge * length * length
            seen = (NO_HORIZONS, NO_HORIZONS)
            ray_to = (length, high, bulge)
            if walked:
                known = _tangent(hull, corners, min(known, corners - 1), length, high)
                seen = _with(seen, ray_to, hull[known, 0], hull[known, 1])
                seen = _with(seen, ray_to, points[steepest, 0], points[steepest, 1])
                summit = _summit(hull, corners, min(summit, corners - 1), high / length)
                seen = _with(seen, ray_to, hull[summit, 0], hull[summit, 1])
                if seen[0].rise < 0:
                    for look in range(_LOOKS):
                        point = look * corners // _LOOKS
                        seen = _with(seen, ray_to, hull[point, 0], hull[point, 1])
                    seen = _with(seen, ray_to, hull[corners - 1, 0], hull[corners - 1, 1])
            # The last cells, and the first, on the link's own line.
            cells = forward * step
            for gone in (0.15, 0.5, cells - 2, cells - 1.5, cells - 1, cells - 0.5, cells - 0.15):
                if 0 < gone < cells:
                    x = length * gone / cells
                    height = height_at(heights, source + (target - source) * (gone / cells))
                    seen, last = (
                        _with(seen, ray_to, x, height - low - bulge * x * x),
                        last + 0 * height,
                    )
            rest = length - behind
            ends = smooth_ends(
                length,
                area + rest * (last + before),
                moment + rest * (last * (2 * length + behind) + before * (length + 2 * behind)),
                seen[1],
                first,
                last,
            )
            loss = free_space(wave, length, last + masts[1] - low) + bullington(
                wave, length, seen[0]
            )
            loss += _over_flat(wave, length, low - ends[0], last + masts[1] - ends[1])
            row, column = (beside, home + sign * out) if across else (home + sign * out, beside)
            losses[row, column] = math.nan if math.isnan(last) else loss


@inline_kernel
def _push(hull: Floats, corners: int, x: float, y: float) -> int:
    while corners > 1:
        a, b, c, d = (
            hull[corners - 2, 0],
            hull[corners - 2, 1],
            hull[corners - 1, 0],
            hull[corners - 1, 1],
        )
        if (d - b) * (x - a) > (y - b) * (c - a):
            break
        corners -= 1
    hull[corners, 0], hull[corners, 1] = x, y
    return corners + 1


@inline_kernel
def _tangent(hull: Floats, corners: int, corner: int, x: float, y: float) -> int:
    """The corner of the hull that is the horizon from (x, y), found from one nearby."""
    for way in (-1, 1):
        while 0 <= corner + way < corners and (hull[corner + way, 1] - y) * (
            x - hull[corner, 0]
        ) > (hull[corner, 1] - y) * (x - hull[corner + way, 0]):
            corner += way
    return corner


@inline_kernel
def _summit(hull: Floats, corners: int, corner: int, slope: float) -> int:
    """The corner of the hull that is highest above a line of this slope."""
    for way in (-1, 1):
        while 0 <= corner + way < corners and hull[corner + way, 1] - hull[corner, 1] > slope * (
            hull[corner + way, 0] - hull[corner, 0]
        ):
            corner += way
    return corner


@kernel
def _with(
    seen: tuple[Horizons, Horizons], ray: tuple[float, float, float], x: float, y: float
) -> tuple[Horizons, Horizons]:
    """The horizons with the earth's curve and without, given one more point."""
    length, high, bulge = ray
    rest = max(length - x, 1e-6)
    rise = y - high * x / length
    bare = rise - bulge * x * rest
    return with_point(seen[0], rise, x, rest), with_point(
        seen[1], bare, x, rest
    ) if bare > 0 else seen[1]


@kernel
def _over_flat(wave: Propagation, length: float, one: float, other: float) -> float:
    """What a smooth earth takes beyond its Bullington loss, from the three points that decide."""
    one, other = max(one, 1e-3), max(other, 1e-3)
    spherical, bulge = spherical_earth(wave, length, one, other), 500 / wave.radius
    if spherical <= 0:
        return 0.0
    flat, lowest = NO_HORIZONS, lowest_point(wave, length, one, other)
    for x in (math.sqrt(one / bulge), length - math.sqrt(other / bulge), lowest):
        if 0 < x < length:
            rise = bulge * x * (length - x) - one - (other - one) * x / length
            flat = with_point(flat, rise, x, length - x)
    return max(spherical - bullington(wave, length, flat), 0.0)
