"""Where one relay, or two linked ones, should stand once their stations are chosen.

Rectilinear problems arrive turned by 45 degrees, so that a relay's reach is an upright `square`.
"""

import math

from planner.geometry.arrays import Points
from planner.geometry.discs import NOWHERE, nearest_in_lens, norm
from planner.kernels.jit import kernel

_HAIR = 1 + 1e-13  # lets a point on a circle count as inside it


@kernel
def _nearest_in_reach(target: complex, stations: Points, origin: complex, link: float) -> complex:
    """Return the point nearest `target` within `link` of all stations; both are from `origin`."""
    for one in range(len(stations)):
        for other in range(one + 1):
            first, second = stations[one] - origin, stations[other] - origin
            point = nearest_in_lens(target, first, link, second, link)
            if point == NOWHERE:
                return NOWHERE
            reached = True
            for station in range(len(stations)):
                reached &= norm(stations[station] - origin - point) <= link * _HAIR
            if reached:
                return point
    return NOWHERE


@kernel
def _within_discs(mine: Points, theirs: Points, link: float) -> tuple[complex, complex]:
    """Return two linked relays, each within `link` of all its own points; else NOWHERE twice."""
    origin = mine[0]
    if not len(theirs):
        relay = origin + _nearest_in_reach(0j, mine, origin, link)
        return relay, relay
    for one in range(len(mine)):
        for other in range(len(theirs)):
            if norm(mine[one] - theirs[other]) > 3 * link:
                return NOWHERE, NOWHERE
    # Where the two regions come closest, the second has a corner, or an arc about one station.
    for one in range(len(theirs)):
        for other in range(len(theirs)):
            half = (theirs[other] - theirs[one]) * 0.5
            if norm(half) > link:
                return NOWHERE, NOWHERE
            target = theirs[one] - origin + half
            if half != 0:
                target += half * 1j * math.sqrt((link / norm(half)) ** 2 - 1)
            relay = _nearest_in_reach(target, mine, origin, link)
            if relay == NOWHERE:
                return NOWHERE, NOWHERE
            partner = _nearest_in_reach(relay, theirs, origin, link)
            if norm(partner - relay) <= link:
                return origin + relay, origin + partner
    return NOWHERE, NOWHERE


@kernel
def _interval(stations: Points, axis: complex, link: float) -> tuple[float, float]:
    """Return the stretch along `axis` that is within `link` of all the stations."""
    low, high = -math.inf, math.inf
    for station in range(len(stations)):
        along = (stations[station] * axis.conjugate()).real
        low, high = max(low, along - link), min(high, along + link)
    return low, high


@kernel
def _within_squares(mine: Points, theirs: Points, link: float) -> tuple[complex, complex]:
    """Return two linked relays, each in the square of reach of all its points; else NOWHERE."""
    relay = partner = 0j
    for axis in (1 + 0j, 1j):
        low, high = _interval(mine, axis, link)
        their_low, their_high = _interval(theirs, axis, link)
        low, high = max(low, their_low - link), min(high, their_high + link)
        if low > high or their_low > their_high:
            return NOWHERE, NOWHERE
        middle = (low + high) / 2
        relay += axis * middle
        partner += axis * ((max(their_low, middle - link) + min(their_high, middle + link)) / 2)
    return relay, partner


@kernel
def improve(mine: Points, theirs: Points, square: bool, limit: float, relays: Points) -> float:
    """Return the least longest link of a relay for `mine`, linked to one for `theirs` if any.

    If that is within `limit`, their places go into `relays`. If not, the result is infinite.
    """
    short, long, link = 0.0, math.inf, limit
    while True:
        relay, partner = (
            _within_squares(mine, theirs, link) if square else _within_discs(mine, theirs, link)
        )
        if math.isfinite(relay.real):
            long, relays[0], relays[1] = link, relay, partner
        else:
            short = link
        link = (short + long) / 2
        if not short < link < long:
            return long
