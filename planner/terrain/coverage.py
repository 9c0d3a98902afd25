"""The loss from one antenna to every cell round it, by one sweep along rays.

Each cell takes its profile from the ray that passes nearest, except for the last few cells, which
decide most where an antenna is low. A ray's upper convex hull holds both horizons of any link.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats
from planner.kernels.jit import allocating_kernel, inline_kernel, kernel
from planner.kernels.threads import in_parallel
from planner.terrain.antennas import Antenna
from planner.terrain.ground import Ground
from planner.terrain.links import least_excess, link_cost
from planner.terrain.path_loss import (
    NO_HORIZONS,
    Horizons,
    blocking,
    bullington,
    free_space,
    lowest_point,
    smooth_ends,
    spherical_earth,
    with_point,
    with_stretch,
)
from planner.terrain.paths import (
    Grid,
    Vector,
    arc_length,
    grid_of,
    height_at,
    in_space,
    new_scratch,
)
from planner.terrain.propagation import Propagation
from planner.terrain.raster import Raster, Values

MAX_RADIUS = 100_000.0  # metres; rays are straight in the grid, and stray from geodesics
_MOST_CELLS = 1400  # across the result; finer ground is thinned
_NEAR = 3  # cells before the target that are read on its own line
_TIE_BREAK = 1e-6  # cells; or one that lies midway between two rays would belong to neither
_TASKS = 4  # for each of the four sides
_LOOKS = 6  # at a ray that is in sight, for the ground that is deepest in its Fresnel zone

_Seen = tuple[Horizons, Horizons]  # with the earth's curve, and without


class _Sweep(NamedTuple):
    source: complex
    masts: tuple[float, float]  # there, and on every other cell
    radius: float  # km
    corner: complex  # the cell at which the result starts
    step: int  # cells from one of the result's to the next
    excess: float  # dB added to each loss
    ceiling: float  # a cell that costs more already is passed over


class _Ray(NamedTuple):
    """The ground so far. A point is a distance, and a height above the antenna's horizontal."""

    corners: int  # of its hull
    steepest: tuple[float, float]  # the antenna's horizon
    distance: float  # of the last point
    height: float  # there, above the sea
    area: float  # as `smooth_ends` takes them
    moment: float


def coverage(
    ground: Ground,
    wave: Propagation,
    site: Antenna,
    other: Antenna,
    radius: float,
    ceiling: float,
    step: int | None = None,
) -> Raster:
    """Return the `link_cost` from `site` to an antenna like `other` on each cell within `radius`.

    A cost above `ceiling` may be given too low, but is still above it. With a `step`, it is for
    the cells whose columns and rows are multiples of that, so that several sites share them.
    """
    grid, radius = grid_of(ground), min(radius, MAX_RADIUS)
    cell = np.array([site.cell.real, site.cell.imag])
    if np.isnan(ground.at(ground.points_of(cell[None]))[0]):
        return ground.part(np.full((1, 1), np.nan, np.float32), 0, 0)
    middle, reach = np.round(cell).clip(0, ground.size - 1), radius / np.array(ground.cell_sides)
    if step:
        middle = np.minimum(np.round(cell.clip(0) / step), (ground.size - 1) // step) * step
    before = np.minimum(np.ceil(1.02 * reach), middle)
    after = np.minimum(np.ceil(1.02 * reach), ground.size - 1 - middle)
    step = step or math.ceil((before + after + 1).max() / _MOST_CELLS)
    before, after = (before // step).astype(int), (after // step).astype(int)
    costs = np.full((before + after + 1)[::-1], np.nan, np.float32)
    corner, excess = complex(*(middle - before * step)), least_excess(wave, site, other)
    # As in `loss_over_ground`: over the surroundings, then from the masts in case that is worse.
    over = max(site.mast, site.surroundings), max(other.mast, other.surroundings)
    sweeps = [_Sweep(site.cell, over, radius / 1000, corner, step, excess, float(ceiling))]
    if over != (masts := (site.mast, other.mast)):
        bare = site._replace(surroundings=0.0), other._replace(surroundings=0.0)
        sweeps.append(sweeps[0]._replace(masts=masts, excess=least_excess(wave, *bare)))
    for sweep in sweeps:
        in_parallel(partial(_sweep, grid, wave, sweep, costs), range(4 * _TASKS))
    own_cell = other._replace(cell=complex(*middle))
    costs[before[1], before[0]] = link_cost(grid, wave, site, own_cell, math.inf, new_scratch(grid))
    return ground.part(costs, int(corner.real), int(corner.imag), step)


def warm_up() -> None:
    """Call this module's kernels on a tiny case, so that they are compiled or loaded."""
    ground = Ground(np.zeros((3, 3), np.float32), (0.01, 0, 0, 0, -0.01, 0))
    site = Antenna(1 + 1j, 1.0, 0.0, 0.0, 0.0)
    coverage(ground, Propagation.at(868), site, site, 2000.0, math.inf)


@allocating_kernel
def _sweep(grid: Grid, wave: Propagation, sweep: _Sweep, costs: Values, task: int) -> None:
    """Raise the costs along a share of the rays towards one side. Each cell belongs to one ray."""
    source, masts, radius, corner, step, excess, ceiling = sweep
    rows, columns = costs.shape
    here, side = (source - corner) * (1 / step), task // _TASKS
    sign, across = 1 - 2 * (side % 2), side < 2
    ahead, aside = (1 + 0j, 1j) if across else (1j, 1 + 0j)
    major, minor = (here.real, here.imag) if across else (here.imag, here.real)
    majors, minors = (columns, rows) if across else (rows, columns)
    home = min(max(round(major), 0), majors - 1)
    count = majors - 1 - home if sign > 0 else home
    if not count:  # the site is on this edge
        return
    farthest = abs(home + sign * count - major)
    heights, origin = grid.heights, in_space(grid, source)
    first, bulge = height_at(heights, source), 500 / wave.radius
    low, hull, rays = first + masts[0], np.empty((2 * count * step + 2, 2)), 2 * count + 5
    for number in range(task % _TASKS * rays // _TASKS, (task % _TASKS + 1) * rays // _TASKS):
        lean = (number - count - 2) / farthest
        way, halfway = sign * ahead + lean * aside, step * farthest / 2
        scale = arc_length(origin, in_space(grid, source + way * halfway)) / halfway  # km a cell
        ray, tangent, summit = _Ray(0, (1.0, -math.inf), 0.0, first, 0.0, 0.0), 0, 0
        # The ray is read wherever it crosses a column or a row of cell centres.
        onward = sign * (source * ahead.conjugate()).real
        sideways = math.copysign(1.0, lean) * (source * aside.conjugate()).real
        next_major, turn = math.floor(onward + 1e-6) + 1 - onward, 1 / max(abs(lean), 1e-9)
        next_minor = (math.floor(sideways + 1e-6) + 1 - sideways) * turn
        for out in range(1, count + 1):
            forward = abs(home + sign * out - major)
            beside = round(minor + _TIE_BREAK + lean * forward)
            while min(next_major, next_minor) < forward * step - _NEAR + _TIE_BREAK:
                gone = min(next_major, next_minor)
                next_major += next_major <= gone + 1e-6
                next_minor += turn * (next_minor <= gone + 1e-6)
                x, height = gone * scale, height_at(heights, source + way * gone)
                ray = _extended(ray, hull, x, height, height - low - bulge * x * x)
            if not 0 <= beside < minors or forward * step * scale > radius or math.isnan(ray.area):
                break
            mine = round((beside - minor - _TIE_BREAK) * farthest / forward) == number - count - 2
            if not (mine and abs(beside - minor) < forward + 1e-9 * (across or out == 1)):
                continue
            place = (home + sign * out) * ahead + beside * aside
            so_far = costs[int(place.imag), int(place.real)]
            if so_far > ceiling:
                continue
            target = corner + step * place
            length, last = arc_length(origin, in_space(grid, target)), height_at(heights, target)
            link = (length, last + masts[1] - low - bulge * length * length, bulge)
            seen = (NO_HORIZONS, NO_HORIZONS)
            if ray.corners:
                tangent = _tangent(hull, ray.corners, tangent, length, link[1])
                summit = _summit(hull, ray.corners, summit, link[1] / length)
                seen = _along_hull(
                    _seen_with_point(seen, link, *ray.steepest), link, hull, ray, tangent, summit
                )
            # The first cell and the last ones, on the link's own line.
            cells, known = forward * step, last
            for gone in (0.15, 0.5, cells - 2, cells - 1.5, cells - 1, cells - 0.5, cells - 0.15):
                if 0 < gone < cells:
                    x = length * gone / cells
                    height = height_at(heights, source + (target - source) * (gone / cells))
                    seen, known = (
                        _seen_with_point(seen, link, x, height - low - bulge * x * x),
                        known + height,
                    )
            if not math.isnan(known):
                cost = excess + _loss(
                    wave, length, (first, last), masts, ray, seen, ceiling - excess
                )
                costs[int(place.imag), int(place.real)] = so_far if so_far > cost else cost


@inline_kernel
def _extended(ray: _Ray, hull: Floats, x: float, height: float, y: float) -> _Ray:
    """Return `ray` taken on to distance `x`, with the point (x, y) added to its upper hull."""
    corners = ray.corners
    while corners > 1:
        before, top = corners - 2, corners - 1
        run, climb = hull[top, 0] - hull[before, 0], hull[top, 1] - hull[before, 1]
        if climb * (x - hull[before, 0]) > (y - hull[before, 1]) * run:
            break
        corners -= 1
    hull[corners, 0], hull[corners, 1] = x, y
    steepest = (x, y) if y * ray.steepest[0] > ray.steepest[1] * x else ray.steepest
    area, moment = with_stretch(ray.area, ray.moment, (ray.distance, x), (ray.height, height))
    return _Ray(corners + 1, steepest, x, height, area, moment)


@inline_kernel
def _along_hull(
    seen: _Seen, link: Vector, hull: Floats, ray: _Ray, tangent: int, summit: int
) -> _Seen:
    """Return `seen` with the corners of the ray's hull that may obstruct this link."""
    seen = _seen_with_point(seen, link, hull[tangent, 0], hull[tangent, 1])
    seen = _seen_with_point(seen, link, hull[summit, 0], hull[summit, 1])
    for look in range(_LOOKS + 1 if seen[0].rise < 0 else 0):
        corner = look * (ray.corners - 1) // _LOOKS
        seen = _seen_with_point(seen, link, hull[corner, 0], hull[corner, 1])
    return seen


@kernel
def _loss(
    wave: Propagation,
    length: float,
    ends: tuple[float, float],
    masts: tuple[float, float],
    ray: _Ray,
    seen: _Seen,
    ceiling: float,
) -> float:
    """Return the path loss along a ray, from the obstacles `seen`. Over `ceiling` it may be low."""
    low, high = ends[0] + masts[0], ends[1] + masts[1]
    loss = free_space(wave, length, high - low) + bullington(wave, length, seen[0])
    loss += blocking(wave, length, seen[0])
    if loss > ceiling:
        return loss
    area, moment = with_stretch(ray.area, ray.moment, (ray.distance, length), (ray.height, ends[1]))
    start, end = smooth_ends(length, area, moment, seen[1], *ends)
    return loss + _smooth_earth_excess(wave, length, low - start, high - end)


@inline_kernel
def _tangent(hull: Floats, corners: int, corner: int, x: float, y: float) -> int:
    """Return the hull's corner that is the horizon from (x, y), searching from `corner`."""
    corner = min(corner, corners - 1)
    for way in (-1, 1):
        while 0 <= corner + way < corners:
            here = (hull[corner, 1] - y) * (x - hull[corner + way, 0])
            if not (hull[corner + way, 1] - y) * (x - hull[corner, 0]) > here:
                break
            corner += way
    return corner


@inline_kernel
def _summit(hull: Floats, corners: int, corner: int, slope: float) -> int:
    """Return the hull's corner that is highest above a line of this slope."""
    corner = min(corner, corners - 1)
    for way in (-1, 1):
        while 0 <= corner + way < corners:
            run = hull[corner + way, 0] - hull[corner, 0]
            if not hull[corner + way, 1] - hull[corner, 1] > slope * run:
                break
            corner += way
    return corner


@kernel
def _seen_with_point(seen: _Seen, link: Vector, x: float, y: float) -> _Seen:
    """Return the horizons `seen` with one more point of the ground, (x, y).

    `link` is the far antenna as a point, and the earth's bulge.
    """
    length, high, bulge = link
    rest, rise = max(length - x, 1e-6), y - high * x / length
    bare = rise - bulge * x * rest
    curved = with_point(seen[0], rise, x, rest)
    return curved, with_point(seen[1], bare, x, rest) if bare > 0 else seen[1]


@kernel
def _smooth_earth_excess(wave: Propagation, length: float, one: float, other: float) -> float:
    """Return a smooth earth's loss beyond its Bullington loss, from the 3 points that decide."""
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
