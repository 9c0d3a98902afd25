"""The star that joins three stations: how few links it can have, and where its junction stands."""

import math

from planner.geometry.arrays import Floats, Ints, Points
from planner.geometry.discs import nearest_in_lens, norm
from planner.kernels.jit import kernel

_SIXTH_TURN = complex(0.5, math.sqrt(3) / 2)
_HAIR = 1e-13  # relative: above the rounding of a few operations, far below the tolerance


@kernel
def shortest_star(second: complex, third: complex) -> tuple[float, float, float]:
    """Return the distances from the Fermat point to stations at 0, `second` and `third`."""
    turn = _SIXTH_TURN if (third * second.conjugate()).imag < 0 else _SIXTH_TURN.conjugate()
    total = norm(third - second * turn)  # Simpson's line
    to_second, to_third, between = norm(second), norm(third), norm(third - second)
    squares = to_second**2 + to_third**2 + between**2
    legs = (
        (total + (squares - 3 * between**2) / total) / 3,
        (total + (squares - 3 * to_third**2) / total) / 3,
        (total + (squares - 3 * to_second**2) / total) / 3,
    )
    # At an angle of 120 degrees or more, the Fermat point is that station.
    if between**2 >= to_second**2 + to_third**2 + to_second * to_third:
        return 0.0, to_second, to_third
    if to_third**2 >= to_second**2 + between**2 + to_second * between:
        return to_second, 0.0, between
    if to_second**2 >= to_third**2 + between**2 + to_third * between:
        return to_third, between, 0.0
    return legs


@kernel
def _last_leg(second: complex, third: complex, first_leg: float, second_leg: float) -> float:
    """Return how far `third` is from the overlap of discs of these radii about 0 and `second`."""
    return norm(nearest_in_lens(third, 0j, first_leg, second, second_leg) - third)


@kernel
def _best_second_leg(second: complex, third: complex, first: int, guess: int) -> tuple[int, float]:
    """Return the whole second leg and real third leg, each >= 1, of least sum given the first.

    That sum is convex in the second leg, so walking downhill finds it.
    """
    least = max(1, math.ceil(norm(second)) - first)
    leg = max(guess, least)
    last = max(_last_leg(second, third, float(first), float(leg)), 1.0)
    for step in (1, -1):
        while leg + step >= least:
            other = max(_last_leg(second, third, float(first), float(leg + step)), 1.0)
            if other + step >= last:
                break
            leg, last = leg + step, other
    return leg, last


@kernel
def _fewest_links(second: complex, third: complex, limit: int) -> tuple[int, int, int]:
    """Return the unit links on each leg of the star with fewest; zeros unless under `limit`."""
    ideal = shortest_star(second, third)
    floor = max(3, math.ceil((ideal[0] + ideal[1] + ideal[2]) * (1 - _HAIR)))
    best = (0, 0, 0)
    for step in (1, -1):
        first, leg = int(ideal[0]) + (step > 0), int(ideal[1])
        while 1 <= first <= limit - 3 and limit > floor:
            leg, last = _best_second_leg(second, third, first, leg)
            total = first + leg + last
            if total <= limit - 1:
                best = (first, leg, math.ceil(last))
                limit = first + leg + best[2]
            # With real legs the total is at most 2 less, and it only grows from here on.
            elif total - 2 > limit - 1:
                break
            first += step
    return best


@kernel
def price(corners: Points, savings: Ints, legs: Ints) -> None:
    """Fill in `legs` (t, 3) for each triple whose star needs fewer relays than it could save.

    `corners` (t, 2) are the second and third stations, from the first, in link lengths.
    """
    for triple in range(len(corners)):
        legs[triple, 0], legs[triple, 1], legs[triple, 2] = _fewest_links(
            corners[triple, 0], corners[triple, 1], savings[triple] + 2
        )


@kernel
def centre(corners: Points, legs: Floats, junctions: Points) -> None:
    """Put each junction where the longest link of its star is least. `corners` as for `price`."""
    for star in range(len(corners)):
        second, third = corners[star, 0], corners[star, 1]
        short, long = 0.0, norm(second) + norm(third)
        junctions[star] = 0j
        while long - short > 1e-15 * long:
            link = (short + long) / 2
            point = nearest_in_lens(third, 0j, link * legs[star, 0], second, link * legs[star, 1])
            if norm(point - third) <= link * legs[star, 2]:
                long, junctions[star] = link, point
            else:
                short = link
