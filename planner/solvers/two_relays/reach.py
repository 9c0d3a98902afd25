"""The best place for one relay, or two linked ones, that must each reach given clusters.

Branch and bound on a box for each relay. A box keeps, of each cluster, only the stations that can
be the nearest to a relay in it. Once few are left, every choice of them is solved. No triangulation
is used, so grids, collinear and repeated stations need no special care.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Points
from planner.geometry.discs import norm
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.two_relays.placement import improve

GAP = 1e-11  # relative: what is not this much shorter does not count as shorter
_SMALL_BOX, _SMALLEST_BOX = 1e-3, 1e-12  # lengths are in units of a known plan's bottleneck
_TIE = 1e-14
_MAX_DEPTH = 4 * 70  # four sides, none of which can be halved more often
_FEW_CHOICES, _TIED_CHOICES = 8, 2**8
_CHUNK = 1_000_000


class Reach(NamedTuple):
    """Places for one or two relays, and the longest link with which they reach their clusters."""

    length: float  # infinite if the limit cannot be beaten
    relays: Points


class _BoxSearch(NamedTuple):
    stations: Points  # cluster by cluster; a box's own are moved to the front of each
    starts: Ints  # per cluster
    first_clusters: int  # how many belong to the first relay
    square: bool
    boxes: Points  # a stack (depth, relay, 2): lowest and highest corner
    counts: Ints  # a stack (depth, cluster): how many stations each box inherits
    chosen: Points  # a station of each cluster
    relays: Points  # the best so far


def shortest_reach(
    sides: Sequence[Sequence[Points]], square: bool, floor: float, limit: float, control: Control
) -> Reach:
    """Return the relays' places that reach their clusters by the shortest link under `limit`.

    `sides` has the clusters of each relay. Any length down to `floor` is short enough.
    """
    clusters = [cluster for side in sides for cluster in side]
    sizes = np.array([len(cluster) for cluster in clusters])
    search = _BoxSearch(
        np.concatenate(clusters),
        sizes.cumsum() - sizes,
        len(sides[0]),
        square,
        np.empty((_MAX_DEPTH, len(sides), 2), np.complex128),
        np.empty((_MAX_DEPTH, len(clusters)), np.int64),
        np.empty(len(clusters), np.complex128),
        np.empty(2, np.complex128),
    )
    # A relay outside its neighbours' hull would do better inside it.
    x, y = search.stations.real, search.stations.imag
    search.boxes[0] = complex(x.min(), y.min()), complex(x.max(), y.max())
    search.counts[0] = sizes
    waiting, length = 1, limit
    while waiting:
        control.check()
        waiting, length = _explore(search, waiting, floor, length)
    return Reach(length if length < limit else math.inf, search.relays[: len(sides)])


@kernel
def _box_distance(low: complex, high: complex, station: complex, square: bool) -> float:
    """Return the distance from the box with corners `low` and `high` to a station."""
    across = max(low.real - station.real, station.real - high.real, 0.0)
    up = max(low.imag - station.imag, station.imag - high.imag, 0.0)
    return max(across, up) if square else norm(complex(across, up))


@kernel
def _nearer_on_axis(low: float, high: float, rival: float, station: float, away: float) -> bool:
    """Return whether on one axis `rival` is never farther than a station `away` or more off."""
    at_low = abs(low - rival) - max(abs(low - station), away)
    at_high = abs(high - rival) - max(abs(high - station), away)
    return max(at_low, at_high) <= _TIE


@kernel
def _is_dominated(
    low: complex, high: complex, rival: complex, station: complex, square: bool
) -> bool:
    """Return whether `rival` is at least as near as `station` to every point of a box."""
    if square:
        away = _box_distance(low, high, station, square)
        return _nearer_on_axis(
            low.real, high.real, rival.real, station.real, away
        ) and _nearer_on_axis(low.imag, high.imag, rival.imag, station.imag, away)
    toward = station - rival
    corner = complex(
        high.real if toward.real > 0 else low.real, high.imag if toward.imag > 0 else low.imag
    )
    return ((corner - (station + rival) * 0.5) * toward.conjugate()).real <= 0


@kernel
def _clip(box: Points, low: complex, high: complex, link: float) -> bool:
    """Cut `box` down to within `link` of another on each axis. False if nothing is left."""
    box[0] = complex(max(box[0].real, low.real - link), max(box[0].imag, low.imag - link))
    box[1] = complex(min(box[1].real, high.real + link), min(box[1].imag, high.imag + link))
    return bool(box[0].real <= box[1].real and box[0].imag <= box[1].imag)


@kernel
def _narrow(stations: Points, box: Points, square: bool, link: float) -> int:
    """Move to the front the stations of a cluster that matter in `box`, and shrink it to them.

    Returns how many. The first is the nearest to the middle of the box.
    """
    low, high = box[0], box[1]
    middle, least = (low + high) * 0.5, math.inf
    for index in range(len(stations)):
        # Of those that tie on a square's side, the one straight ahead outdoes the most.
        station = stations[index]
        away = _box_distance(middle, middle, station, square) + _SMALLEST_BOX * norm(
            station - middle
        )
        if away < least:
            least, stations[index], stations[0] = away, stations[0], station
    nearest, kept = stations[0], 0
    tiny = norm(high - low) <= _SMALLEST_BOX + 1e-15 * norm(low)
    west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
    for index in range(len(stations)):
        station = stations[index]
        if _box_distance(low, high, station, square) > link:
            continue
        if index and (tiny or _is_dominated(low, high, nearest, station, square)):
            continue
        stations[index], stations[kept] = stations[kept], station
        kept += 1
        west, east = min(west, station.real), max(east, station.real)
        south, north = min(south, station.imag), max(north, station.imag)
    return kept if _clip(box, complex(west, south), complex(east, north), link) else 0


@kernel
def _can_link(boxes: Points, square: bool, link: float) -> bool:
    """Narrow two relays' boxes to where they can link, and return whether any room is left."""
    one, other = boxes[0], boxes[len(boxes) - 1]
    if _box_distance(one[0] - other[1], one[1] - other[0], 0j, square) > link:
        return False
    return _clip(one, other[0], other[1], link) and _clip(other, one[0], one[1], link)


@kernel
def _halve(boxes: Points, top: int, relay: int) -> None:
    """Replace the top of the stack with its halves, across the longer side of a relay's box."""
    for each in range(boxes.shape[1]):
        boxes[top + 1, each, 0], boxes[top + 1, each, 1] = boxes[top, each, 0], boxes[top, each, 1]
    low, high = boxes[top, relay, 0], boxes[top, relay, 1]
    middle, sides = (low + high) * 0.5, high - low
    if sides.real > sides.imag:
        high, low = complex(middle.real, high.imag), complex(middle.real, low.imag)
    else:
        high, low = complex(high.real, middle.imag), complex(low.real, middle.imag)
    boxes[top, relay, 1], boxes[top + 1, relay, 0] = high, low


@kernel
def _explore(search: _BoxSearch, waiting: int, floor: float, length: float) -> tuple[int, float]:
    """Search a chunk of boxes; return how many still wait, and the shortest length so far."""
    stations, starts, first_clusters, square, boxes, counts, chosen, relays = search
    work = 0
    while waiting and work < _CHUNK:
        link = length * (1 - GAP)
        if link <= floor:
            return 0, length
        waiting = top = waiting - 1
        alive = _can_link(boxes[top], square, link)
        choices, undecided, widest = 1.0, 0, 0.0
        for cluster in range(len(starts)):
            if not alive:
                break
            relay = int(cluster >= first_clusters)
            box, start = boxes[top, relay], starts[cluster]
            work += counts[top, cluster] + 20
            kept = _narrow(stations[start : start + counts[top, cluster]], box, square, link)
            counts[top, cluster] = counts[top + 1, cluster] = kept
            alive, choices = kept > 0, choices * kept
            if kept > 1 and norm(box[1] - box[0]) >= widest:
                undecided, widest = relay, norm(box[1] - box[0])
        if not (alive and _can_link(boxes[top], square, link)):
            continue
        # Symmetry can tie two stations of every cluster along a line, which no halving ends.
        few = choices <= (_FEW_CHOICES if widest > _SMALL_BOX else _TIED_CHOICES)
        for choice in range(int(choices) if few else 1):
            for cluster in range(len(starts)):
                chosen[cluster] = stations[starts[cluster] + choice % counts[top, cluster]]
                choice //= counts[top, cluster]
            mine, theirs = chosen[:first_clusters], chosen[first_clusters:]
            length = min(length, improve(mine, theirs, square, length * (1 - GAP), relays))
            work += 100
        if not few:
            _halve(boxes, top, undecided)
            waiting += 2
    return waiting, length
