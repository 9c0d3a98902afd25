"""Where discs meet. Points are complex numbers, which keeps the kernels free of arrays."""

import math

from planner.kernels.jit import kernel

NOWHERE = complex(math.inf, 0.0)  # infinitely far from every point


@kernel
def norm(step: complex) -> float:
    """Return `abs(step)`, several times faster; its square must not overflow or underflow."""
    return math.sqrt(step.real * step.real + step.imag * step.imag)


@kernel
def nearest_in_disc(target: complex, centre: complex, radius: float) -> complex:
    distance = norm(target - centre)
    return target if distance <= radius else centre + (target - centre) * (radius / distance)


@kernel
def nearest_in_lens(
    target: complex, first: complex, first_radius: float, second: complex, second_radius: float
) -> complex:
    """Return the point of both discs that is nearest to `target`; NOWHERE if they are apart."""
    apart = norm(second - first)
    if apart > first_radius + second_radius:
        return NOWHERE
    point = nearest_in_disc(target, first, first_radius)
    if apart + first_radius <= second_radius or norm(point - second) <= second_radius:
        return point
    point = nearest_in_disc(target, second, second_radius)
    if apart + second_radius <= first_radius or norm(point - first) <= first_radius:
        return point
    # A corner of the lens, measured from the smaller disc, which rounding would otherwise miss.
    if first_radius > second_radius:
        first, first_radius, second, second_radius = second, second_radius, first, first_radius
    axis = (second - first) * (1 / apart)
    along = ((apart - second_radius) * (apart + second_radius) + first_radius**2) / (2 * apart)
    across = math.sqrt(max((first_radius - along) * (first_radius + along), 0.0))
    side = ((target - first) * axis.conjugate()).imag
    return first + axis * complex(along, math.copysign(across, side))
