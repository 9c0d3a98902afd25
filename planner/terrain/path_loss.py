"""Free space plus delta-Bullington diffraction, by ITU-R P.1812 section 4.3.

Numbers in brackets are its equations. Distances are in km, heights in m, frequencies in GHz.
Whole powers are multiplied out, since plain Python would round them otherwise than numba does.
"""

import math
from typing import NamedTuple

from planner.geometry.arrays import Floats
from planner.kernels.jit import inline_kernel, kernel
from planner.terrain.propagation import BLOCKED, CLEARED_SHARE, LIGHT, Propagation

CLEAR = -0.78  # a ray whose diffraction parameter is below this loses nothing
CLEAR_FOR_DISHES = -CLEARED_SHARE * math.sqrt(2)  # likewise, one that has the room they need


class Horizons(NamedTuple):
    """Maxima over a profile's inner points, which stand u above the ray at distance x."""

    from_start: float  # u / x
    from_end: float  # u / (D - x)
    fresnel: float  # u |u| / (x (D - x))
    rise: float  # u


NO_HORIZONS = Horizons(-math.inf, -math.inf, -math.inf, -math.inf)


@inline_kernel
def with_point(horizons: Horizons, rise: float, before: float, after: float) -> Horizons:
    """Return the horizons with one more point, `rise` above the ray and so far from each end."""
    share = rise / (before * after)
    return Horizons(
        max(horizons.from_start, share * after),
        max(horizons.from_end, share * before),
        max(horizons.fresnel, share * abs(rise)),
        max(horizons.rise, rise),
    )


@kernel
def free_space(wave: Propagation, length: float, climb: float) -> float:
    """Return the loss in free space in dB (8), taking the antennas as at least 1 m apart."""
    slant_squared = max(length * length + climb * climb * 1e-6, 1e-6)
    return 92.4 + 10 * math.log10(wave.frequency * wave.frequency * slant_squared)


@inline_kernel
def knife_edge(nu: float) -> float:
    """Return the loss over one edge in dB (12), for a diffraction parameter above `CLEAR`."""
    return 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) * (nu - 0.1) + 1) + nu - 0.1)


@kernel
def bullington(wave: Propagation, length: float, horizons: Horizons) -> float:
    """Return the Bullington loss in dB, (13) to (21). It never falls as a horizon rises."""
    scale = 0.002 * length * wave.frequency / LIGHT
    if horizons.from_start < 0:
        nu = -math.sqrt(-scale * horizons.fresnel)
    else:
        nu = math.sqrt(scale * horizons.from_start * horizons.from_end)
    if not nu > CLEAR:
        return 0.0
    edge = knife_edge(nu)
    return edge + (1 - math.exp(-edge / 6)) * (10 + 0.02 * length)


@kernel
def blocking(wave: Propagation, length: float, horizons: Horizons) -> float:
    """Return `BLOCKED` if the link is between dishes and the ground is too near its ray, else 0."""
    squared = 0.002 * length * wave.frequency / LIGHT * horizons.fresnel  # ν |ν|
    return BLOCKED if wave.aimed and squared > -CLEAR_FOR_DISHES * CLEAR_FOR_DISHES else 0.0


@kernel
def _height_gain(height: float, admittance: float) -> float:
    """Return the height gain in dB of an antenna at this normalised height, (34) and (35)."""
    if height > 2:
        gain = 17.6 * math.sqrt(height - 1.1) - 5 * math.log10(height - 1.1) - 8
    else:
        gain = 20 * math.log10(height + 0.1 * height * height * height)
    return max(gain, 2 + 20 * math.log10(admittance))


@kernel
def _first_term(wave: Propagation, radius: float, length: float, one: float, other: float) -> float:
    """Return the first-term spherical-earth loss in dB over land and sea, (28) to (36)."""
    loss, cube_root = 0.0, (radius * wave.frequency) ** (1 / 3)
    for share, permittivity, conductivity in ((1 - wave.sea, 22.0, 0.003), (wave.sea, 80.0, 5.0)):
        if not share:
            continue
        conduction = 18 * conductivity / wave.frequency
        losses = conduction * conduction
        admittance = 0.036 / cube_root / math.sqrt(math.sqrt((permittivity - 1) ** 2 + losses))
        if wave.vertical:
            admittance *= math.sqrt(permittivity**2 + losses)
        square = admittance * admittance
        fourth = square * square
        beta = (1 + 1.6 * square + 0.67 * fourth) / (1 + 4.5 * square + 1.53 * fourth)
        x = 21.88 * beta * cube_root / radius * length
        if x >= 1.6:
            by_distance = 11 + 10 * math.log10(x) - 17.6 * x
        else:
            by_distance = -20 * math.log10(x) - 5.6488 * x**1.425
        scale = 0.9575 * beta * beta * wave.frequency / cube_root
        by_height = _height_gain(scale * one, admittance) + _height_gain(scale * other, admittance)
        loss -= share * (by_distance + by_height)
    return loss


@kernel
def lowest_point(wave: Propagation, length: float, one: float, other: float) -> float:
    """Return how far along the ray between these heights is nearest a smooth earth (24)."""
    c, m = (one - other) / (one + other), 250 * length * length / (wave.radius * (one + other))
    angle = math.acos(
        min(max(1.5 * c * math.sqrt(3 * m / ((m + 1) * (m + 1) * (m + 1))), -1.0), 1.0)
    )
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.cos((math.pi + angle) / 3)
    return length / 2 * (1 + min(max(b, -1 + 1e-9), 1 - 1e-9))


@kernel
def spherical_earth(wave: Propagation, length: float, one: float, other: float) -> float:
    """Return the loss in dB between these heights above a smooth earth, (22) to (27)."""
    radius, roots = wave.radius, math.sqrt(one) + math.sqrt(other)
    if length >= math.sqrt(0.002 * radius) * roots:
        return _first_term(wave, radius, length, one, other)
    near = lowest_point(wave, length, one, other)
    far = length - near
    clearance = (one - 500 * near * near / radius) * far + (other - 500 * far * far / radius) * near
    needed = 17.456 * math.sqrt(near * far * LIGHT / wave.frequency * length)
    if clearance > needed:
        return 0.0
    grazing = _first_term(wave, 500 * ((length / roots) * (length / roots)), length, one, other)
    return (1 - clearance / needed) * max(grazing, 0.0)


@inline_kernel
def with_stretch(
    area: float, moment: float, distances: tuple[float, float], heights: tuple[float, float]
) -> tuple[float, float]:
    """Return the sums (83) and (84), with the ground between two more points added."""
    (near, far), (before, after) = distances, heights
    lever = after * (2 * far + near) + before * (far + 2 * near)
    return area + (far - near) * (after + before), moment + (far - near) * lever


@kernel
def smooth_ends(
    length: float, area: float, moment: float, bare: Horizons, first: float, last: float
) -> tuple[float, float]:
    """Return the end heights of the line that stands in for the ground, (85) to (89).

    `bare` is over an earth without its curve.
    """
    start = (2 * area * length - moment) / (length * length)
    end = (moment - area * length) / (length * length)
    if bare.rise > 0:
        start -= bare.rise * bare.from_start / (bare.from_start + bare.from_end)
        end -= bare.rise * bare.from_end / (bare.from_start + bare.from_end)
    return min(start, first), min(end, last)


@kernel
def diffraction(
    wave: Propagation, distances: Floats, ground: Floats, surface: Floats, start: float, end: float
) -> float:
    """Return the diffraction loss in dB (39), between heights `start` and `end` above the sea.

    `surface` is the ground with whatever stands on it. Points need not be evenly spaced.
    """
    last = len(distances) - 1
    length, bulge = distances[last], 500 / wave.radius
    slope = (end - start) / length
    horizons, bare, area, moment = NO_HORIZONS, NO_HORIZONS, 0.0, 0.0
    for point in range(1, last + 1):
        x, height = distances[point], ground[point]
        stretch = (distances[point - 1], x), (ground[point - 1], height)
        area, moment = with_stretch(area, moment, stretch[0], stretch[1])
        if point < last:
            ray, rest = start + slope * x, length - x
            horizons = with_point(horizons, surface[point] + bulge * x * rest - ray, x, rest)
            if height > ray:
                bare = with_point(bare, height - ray, x, rest)
    loss = bullington(wave, length, horizons)

    low_start, low_end = smooth_ends(length, area, moment, bare, ground[0], ground[last])
    one, other = max(start - low_start, 1e-3), max(end - low_end, 1e-3)
    spherical = spherical_earth(wave, length, one, other)
    if spherical <= 0:
        return loss
    flat, slope = NO_HORIZONS, (other - one) / length
    for point in range(1, last):
        x, rest = distances[point], length - distances[point]
        flat = with_point(flat, bulge * x * rest - one - slope * x, x, rest)
    return loss + max(spherical - bullington(wave, length, flat), 0.0)
