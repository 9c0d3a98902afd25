"""The loss of a link over the ground: its geodesic, the heights along it, and the model.

Heights are taken every 5 m, but only where they can matter. A first look, about once for each cell,
finds the horizons. The cells round each step then tell whether anything within it could be higher.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.geodesy import earth_centred
from planner.kernels.jit import allocating_kernel, inline_kernel, kernel
from planner.terrain.ground import Ground
from planner.terrain.path_loss import (
    CLEAR,
    CLEAR_FOR_DISHES,
    NO_HORIZONS,
    Horizons,
    blocking,
    bullington,
    diffraction,
    free_space,
    with_point,
)
from planner.terrain.propagation import LIGHT, Propagation
from planner.terrain.raster import Values

_STEP = 5.0  # metres between heights, unless the cells are smaller
_FEWEST_LOOKS = 128  # along a link; fewer would misplace the line that is fitted to the ground
_LATTICE_SIDE, _MOST_LATTICE_NODES = 1000.0, 200  # metres; nodes along one side
_BRIEF_STEPS = 80_000  # about a second of plain Python
_EARTH_RADIUS = 6371.0
_ROUNDING = 1e-9  # dB by which a first look may overstate a loss

Vector = tuple[float, float, float]


class Grid(NamedTuple):
    """The ground, for kernels. A cell is a complex number: column + i row."""

    heights: Values
    lattice: Floats  # (rows, columns, 3): km from the earth's centre, from the grid's corner on
    spacing: float  # of the lattice, in cells
    step: float  # km
    stride: int  # the most steps that stay within a cell's width
    room: int  # for the steps of the longest link


class _Sightline(NamedTuple):
    """A straight line between two heights above the sea, and how the looks stand against it."""

    low: float  # at the start
    high: float  # at the end
    horizons: Horizons


class Path(NamedTuple):
    """A geodesic in cells: a cubic in the share of the way."""

    start: complex
    linear: complex
    square: complex
    cube: complex


@lru_cache(maxsize=2)
def grid_of(ground: Ground) -> Grid:
    """Return the ground in the form that kernels take, with a lattice of its places in space."""
    side = min(ground.cell_sides)
    spacing = max(_LATTICE_SIDE / max(ground.cell_sides), ground.size.max() / _MOST_LATTICE_NODES)
    spacing = min(spacing, ground.size.min())
    columns, rows = (np.arange(size // spacing + 2) * spacing - 0.5 for size in ground.size)
    points = ground.points_of(np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2))
    lattice = earth_centred(points).reshape(len(rows), len(columns), 3) / 1000
    step = _STEP if side > 0.8 * _STEP else side
    longest = math.pi / 2 * float(np.linalg.norm(np.ptp(lattice, axis=(0, 1)))) * 1000
    # Away from the middle of a large grid, cells may be narrower.
    stride = max(int(0.9 * side / step), 1)
    return Grid(ground.values, lattice, spacing, step / 1000, stride, int(longest / step) + 4)


@allocating_kernel
def new_scratch(grid: Grid) -> Floats:
    """Return working space for `loss_over_ground`; one for each thread."""
    return np.empty((3, grid.room))


@inline_kernel
def height_at(heights: Values, cell: complex) -> float:
    """Return the height at a cell as `Raster.at` does: bilinear, and NaN if unknown."""
    rows, columns = heights.shape
    x, y = cell.real, cell.imag
    if not ((x >= -0.5) & (x <= columns - 0.5) & (y >= -0.5) & (y <= rows - 0.5)):
        return math.nan
    x, y = min(max(x, 0.0), columns - 1.0), min(max(y, 0.0), rows - 1.0)
    left, top = np.uint32(x), np.uint32(y)
    across, down = x - left, y - top
    right, bottom = np.uint32(left + (across > 0)), np.uint32(top + (down > 0))
    upper = heights[top, left] * (1 - across) + heights[top, right] * across
    lower = heights[bottom, left] * (1 - across) + heights[bottom, right] * across
    return float(upper + (lower - upper) * down)


@inline_kernel
def _height_bound(heights: Values, one: complex, other: complex) -> float:
    """Return a height that no ground between two nearby cells exceeds; inf if any is unknown."""
    rows, columns = heights.shape
    left, right = int(max(min(one.real, other.real), 0.0)), int(max(one.real, other.real)) + 2
    top, bottom = int(max(min(one.imag, other.imag), 0.0)), int(max(one.imag, other.imag)) + 2
    highest, total = np.float32(-1e30), np.float32(0)
    for row in range(np.uint32(top), np.uint32(min(bottom, rows))):
        for column in range(np.uint32(left), np.uint32(min(right, columns))):
            highest, total = max(highest, heights[row, column]), total + heights[row, column]
    return math.inf if math.isnan(total) else float(highest)


@inline_kernel
def _frame(lattice: Floats, spacing: float, cell: complex) -> tuple[Vector, Vector, Vector]:
    """Return where a cell is in space, and how that changes with its column and its row."""
    x, y = (cell.real + 0.5) / spacing, (cell.imag + 0.5) / spacing
    left = np.uint32(min(max(x, 0.0), lattice.shape[1] - 2.0))
    top = np.uint32(min(max(y, 0.0), lattice.shape[0] - 2.0))
    one = _blend(lattice, left, top, 0, x - left, y - top)
    two = _blend(lattice, left, top, 1, x - left, y - top)
    three = _blend(lattice, left, top, 2, x - left, y - top)
    return (one[0], two[0], three[0]), (one[1], two[1], three[1]), (one[2], two[2], three[2])


@inline_kernel
def _blend(
    lattice: Floats, left: np.uint32, top: np.uint32, axis: int, across: float, down: float
) -> Vector:
    """Return one axis interpolated within a cell of the lattice, and its slopes across and down."""
    corner, right, bottom = lattice[top, left, axis], np.uint32(left + 1), np.uint32(top + 1)
    east, south = lattice[top, right, axis] - corner, lattice[bottom, left, axis] - corner
    twist = lattice[bottom, right, axis] - corner - east - south
    east += twist * down
    return corner + east * across + south * down, east, south + twist * across


@kernel
def _dot(one: Vector, other: Vector) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@kernel
def _towards(start: Vector, end: Vector, share: float, origin: Vector) -> Vector:
    """Return the vector from `origin` to the point `share` of the way from `start` to `end`."""
    return (
        start[0] + (end[0] - start[0]) * share - origin[0],
        start[1] + (end[1] - start[1]) * share - origin[1],
        start[2] + (end[2] - start[2]) * share - origin[2],
    )


@kernel
def in_space(grid: Grid, cell: complex) -> Vector:
    """Return a cell's position as x, y and z, in km from the earth's centre."""
    return _frame(grid.lattice, grid.spacing, cell)[0]


@kernel
def arc_length(start: Vector, end: Vector) -> float:
    """Return the km along the earth's surface between two positions in space."""
    chord = _towards(start, end, 1.0, start)
    half = math.sqrt(_dot(chord, chord)) / (2 * _EARTH_RADIUS)
    return 2 * _EARTH_RADIUS * half * (1 + half * half * (1 / 6 + 0.075 * half * half))


@kernel
def _geodesic_offset(
    grid: Grid, start: Vector, end: Vector, share: float, straight: complex
) -> complex:
    """Return the step from the cell `straight` to the cell above that `share` of the chord."""
    cell = straight
    for _ in range(4):
        here, east, south = _frame(grid.lattice, grid.spacing, cell)
        step = _towards(start, end, share, here)
        a, b, c = _dot(east, east), _dot(east, south), _dot(south, south)
        x, y, scale = _dot(east, step), _dot(south, step), grid.spacing / (a * c - b * b)
        cell += complex((c * x - b * y) * scale, (a * y - b * x) * scale)
        if x * x / a + y * y / c < 0.1:  # km²: the step's own error is then a centimetre
            break
    return cell - straight


@kernel
def path_between(grid: Grid, one: complex, other: complex, start: Vector, end: Vector) -> Path:
    """Return the geodesic between two cells, whose positions in space are `start` and `end`."""
    way = other - one
    first = _geodesic_offset(grid, start, end, 1 / 3, one + way * (1 / 3))
    second = _geodesic_offset(grid, start, end, 2 / 3, one + way * (2 / 3))
    cube = 13.5 * (first - second)
    return Path(one, way + 9 * first - 4.5 * second, 18 * second - 22.5 * first, cube)


@inline_kernel
def cell_along(path: Path, share: float) -> complex:
    """Return the cell at this share of the way along a path."""
    start, linear, square, cube = path
    return complex(
        start.real + share * (linear.real + share * (square.real + share * cube.real)),
        start.imag + share * (linear.imag + share * (square.imag + share * cube.imag)),
    )


@kernel
def loss_over_ground(
    grid: Grid,
    wave: Propagation,
    cells: tuple[complex, complex],
    masts: tuple[float, float],
    lifts: tuple[float, float],
    clutter: float,
    ceiling: float,
    scratch: Floats,
) -> float:
    """Return the loss between two masts in dB, or NaN if some of the ground is unknown.

    The signal gets `lifts` metres higher to clear the surroundings, which costs `clutter` dB.
    Between dishes the loss includes any `blocking` of the ray from mast to mast.
    A loss above `ceiling` may be given too low, but is still above it.
    """
    (one, other), (mast, other_mast), (lift, other_lift) = cells, masts, lifts
    if (other.real, other.imag) < (one.real, one.imag):  # the same to the last bit both ways
        one, other, mast, other_mast = other, one, other_mast, mast
        lift, other_lift = other_lift, lift
    heights, looks = grid.heights, scratch[2]
    first, last = height_at(heights, one), height_at(heights, other)
    start, end = in_space(grid, one), in_space(grid, other)
    length, low, high = arc_length(start, end), first + mast + lift, last + other_mast + other_lift
    if math.isnan(first + last) or length / grid.step > grid.room - 3:
        return math.nan
    loss = free_space(wave, length, high - low) + clutter
    if loss > ceiling or length < 1e-6:
        return loss

    path, steps = path_between(grid, one, other, start, end), max(math.ceil(length / grid.step), 2)
    stride = max(min(grid.stride, steps // _FEWEST_LOOKS), 1)
    count, pace, bulge = (steps + stride - 1) // stride, stride / steps, 500 / wave.radius
    horizons, gap = NO_HORIZONS, 1
    while ceiling < math.inf and gap * 16 < count:
        gap *= 2
    # Each pass halves the gaps, and most links are over the ceiling after one or two.
    begin, leap = gap, gap
    while True:
        total = 0.0
        for look in range(begin, count, leap):
            share = look * pace
            looks[look] = height = height_at(heights, cell_along(path, share))
            x, total = share * length, total + height
            rise = height + bulge * x * (length - x) - low - (high - low) * share
            horizons = with_point(horizons, rise, x, length - x)
        if math.isnan(total):
            return math.nan
        least = loss + bullington(wave, length, horizons) + blocking(wave, length, horizons)
        if least > ceiling + _ROUNDING:
            return least
        if gap == 1:
            break
        begin, leap, gap = gap // 2, gap, gap // 2
    looks[0], looks[count] = first, last
    lifted, direct = (
        _Sightline(low, high, horizons),
        _Sightline(low - lift, high - other_lift, NO_HORIZONS),
    )
    for look in range(1, count if clutter else 0):
        x = look * pace * length
        ray = direct.low + (direct.high - direct.low) * look * pace
        rise = looks[look] + bulge * x * (length - x) - ray
        direct = _Sightline(
            direct.low, direct.high, with_point(direct.horizons, rise, x, length - x)
        )
    points = _refine(heights, wave, path, length, (steps, stride), lifted, direct, scratch)
    if not points:
        return math.nan
    distances, ground = scratch[0, :points], scratch[1, :points]
    near_ground = NO_HORIZONS
    for point in range(1, points - 1 if wave.aimed else 0):
        x = distances[point]
        ray = direct.low + (direct.high - direct.low) * x / length
        rise = ground[point] + bulge * x * (length - x) - ray
        near_ground = with_point(near_ground, rise, x, length - x)
    blocked = blocking(wave, length, near_ground)
    loss += diffraction(wave, distances, ground, ground, low, high) + blocked
    if not clutter or loss > ceiling:
        return loss
    # Trees never help, though lifting a signal over them can: a search would find those places.
    bare = free_space(wave, length, direct.high - direct.low) + blocked
    return max(loss, bare + diffraction(wave, distances, ground, ground, direct.low, direct.high))


@inline_kernel
def _may_matter(
    ray: _Sightline, top: float, stretch: Vector, length: float, harmless: float
) -> bool:
    """Return whether ground no higher than `top`, with the bulge, could be a horizon of `ray`.

    `stretch` is its near and far distance, and the greatest x (length - x) within it.
    """
    (near, far, widest), horizons = stretch, ray.horizons
    climb = (ray.high - ray.low) / length
    rise = top - ray.low - min(climb * near, climb * far)
    if horizons.rise < 0:
        return rise * abs(rise) > max(horizons.fresnel, harmless) * widest
    from_ends = min(horizons.from_start * near, horizons.from_end * (length - far))
    return rise > min(from_ends, horizons.rise)


@kernel
def _refine(
    heights: Values,
    wave: Propagation,
    path: Path,
    length: float,
    pacing: tuple[int, int],
    lifted: _Sightline,
    direct: _Sightline,
    scratch: Floats,
) -> int:
    """Write a profile to `scratch`: the looks, and each step between them that may matter.

    Return the number of its points, or 0 if some of the ground is unknown.
    """
    (steps, stride), bulge = pacing, 500 / wave.radius
    pace, differ = length / steps, direct.horizons.rise > -math.inf
    clear = CLEAR_FOR_DISHES if wave.aimed else CLEAR
    harmless = -clear * clear * LIGHT / (0.002 * length * wave.frequency)
    count, cell = 0, path.start
    for look in range((steps + stride - 1) // stride):
        first, last = look * stride, min((look + 1) * stride, steps)
        near, far, onward = first * pace, last * pace, cell_along(path, last / steps)
        scratch[0, count], scratch[1, count] = near, scratch[2, look]
        count += 1
        if stride == 1:
            continue
        widest = min(max(length / 2, near), far)
        widest *= length - widest
        top, stretch = _height_bound(heights, cell, onward) + bulge * widest, (near, far, widest)
        cell, matters = onward, _may_matter(lifted, top, stretch, length, harmless)
        if differ and not matters:
            matters = _may_matter(direct, top, stretch, length, harmless)
        for step in range(first + 1, last if matters else 0):
            scratch[0, count] = step * pace
            scratch[1, count] = height_at(heights, cell_along(path, step / steps))
            if math.isnan(scratch[1, count]):
                return 0
            count += 1
    scratch[0, count], scratch[1, count] = length, scratch[2, (steps + stride - 1) // stride]
    return count + 1


@kernel
def heights_along(grid: Grid, one: complex, other: complex, heights: Floats) -> None:
    """Fill `heights` at even steps along the geodesic, with both its ends."""
    path = path_between(grid, one, other, in_space(grid, one), in_space(grid, other))
    for step in range(len(heights)):
        heights[step] = height_at(grid.heights, cell_along(path, step / (len(heights) - 1)))


def is_brief(grid: Grid, links: float, length: float) -> bool:
    """Return whether so many links, of so many km in all, can be judged with nothing compiled."""
    return links * _FEWEST_LOOKS + length / grid.step <= _BRIEF_STEPS
