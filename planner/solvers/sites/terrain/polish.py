"""Moves each relay over the cells round it, with every link judged exactly.

Without a relay the tree falls into parts. A move is judged by the soft maximum of its best links to
those parts, so that a relay eases its worst link first and then the next.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.tree.boruvka import root_of
from planner.kernels.jit import allocating_kernel, kernel
from planner.kernels.random_state import RandomState, below, jitter, uniform
from planner.solvers.sites.terrain.cells import climbed
from planner.solvers.sites.terrain.tables import space_at, spaces_of
from planner.terrain.antennas import Antenna, Antennas, antenna_at, moved_to
from planner.terrain.links import least_excess, link_cost
from planner.terrain.path_loss import free_space
from planner.terrain.paths import Grid, Vector, arc_length, in_space, new_scratch
from planner.terrain.propagation import Propagation

_NEARBY = 24  # nodes that a relay may turn to, in place of its present neighbours
_IDLE = 5.0  # in softnesses below the worst link; a relay with no worse links gets few trials


class Annealing(NamedTuple):
    """The settings of one pass over the relays."""

    trials: int  # for each relay
    softness: float  # dB
    temperature: float  # dB
    cap: float  # dB; no link may cost more
    offset: complex = 0j  # in cells along each axis; if given, a link also counts from so far off
    relinks: bool = True  # a relay may turn to other nodes; this keeps a tree whole, but no ring
    apart: float = 0.0  # km that relays keep between them


class Wiring(NamedTuple):
    """A network as arrays that a pass changes in place."""

    antennas: Antennas  # the stations, then the relays
    links: Ints
    costs: Floats
    stations: int


class _Parts(NamedTuple):
    """The parts into which the network falls without one relay."""

    links: Ints  # its links, worst first; one to each part
    starts: Ints  # part p is members[starts[p]:starts[p + 1]]
    members: Ints  # the present neighbour first


@allocating_kernel
def move_relays(
    grid: Grid,
    wave: Propagation,
    allowed: Mask,
    network: Wiring,
    relays: Ints,
    annealing: Annealing,
    rng: RandomState,
) -> None:
    """Anneal each of `relays` in turn, in place."""
    antennas, links, costs, stations = network
    cells = antennas.cells
    scratch, spaces = new_scratch(grid), spaces_of(grid, cells)
    for relay in relays:
        parts = _parts_of(links, costs, spaces, relay, _NEARBY * annealing.relinks)
        count, farthest = len(parts.links), 1.0
        ends, found, floors = np.empty(count, np.int64), np.empty(count), np.empty(count)
        for part in range(count):
            ends[part], found[part] = parts.members[parts.starts[part]], costs[parts.links[part]]
            farthest = max(farthest, abs(cells[ends[part]] - cells[relay]))
        trials = annealing.trials
        if not annealing.offset and found[0] < _largest(costs) - _IDLE * annealing.softness:
            trials //= 4
        own, excesses = antenna_at(antennas, relay), np.empty(parts.starts[count])
        for row in range(len(excesses)):
            excesses[row] = least_excess(wave, own, antenna_at(antennas, parts.members[row]))
        state = (grid, wave, antennas, annealing, scratch)
        value = _value(state, own, ends, found, math.inf)
        for _ in range(trials):
            step = jitter(rng, 1.5 * farthest ** (uniform(rng) ** 1.5))
            cell = cells[relay] + complex(round(step.real), round(step.imag))
            cell = climbed(
                grid.heights, allowed, cell, below(rng, 2) * below(rng, int(abs(step)) + 1)
            )
            if math.isnan(cell.real) or cell == cells[relay]:
                continue
            if annealing.apart and _is_too_near(
                spaces[stations:], relay - stations, in_space(grid, cell), annealing.apart
            ):
                continue
            most = value - annealing.temperature * math.log(1 - uniform(rng))
            moved = moved_to(own, cell)
            if not _reaches(state, spaces, parts, excesses, moved, most, floors, ends, found):
                continue
            trial = _value(state, moved, ends, found, most)
            if trial < most:
                value, cells[relay] = trial, cell
                spaces[relay, 0], spaces[relay, 1], spaces[relay, 2] = in_space(grid, cell)
                for part in range(count):
                    link = parts.links[part]
                    links[link, 0], links[link, 1], costs[link] = relay, ends[part], found[part]


_State = tuple[Grid, Propagation, Antennas, Annealing, Floats]


@kernel
def _is_too_near(relays: Floats, relay: int, place: Vector, apart: float) -> bool:
    """Return whether `place` is less than `apart` km from a relay other than `relay`."""
    near = False
    for other in range(len(relays)):
        near |= other != relay and arc_length(place, space_at(relays, other)) < apart
    return near


@kernel
def _largest(values: Floats) -> float:
    largest = -math.inf
    for value in values:
        largest = max(largest, value)
    return largest


@allocating_kernel
def _parts_of(links: Ints, costs: Floats, spaces: Floats, relay: int, others: int) -> _Parts:
    """Return the parts that `relay` joins, each with those of the nearest `others` in it."""
    parents, own, count = np.empty(len(spaces), np.uint32), np.empty(len(links), np.int64), 0
    for node in range(len(spaces)):
        parents[node] = node
    for link in range(len(links)):
        if links[link, 0] != relay and links[link, 1] != relay:
            parents[root_of(parents, links[link, 0])] = root_of(parents, links[link, 1])
            continue
        place, count = count, count + 1
        while place and costs[own[place - 1]] < costs[link]:
            own[place], place = own[place - 1], place - 1
        own[place] = link
    distances, nearby = np.empty(len(spaces)), np.empty(min(others, len(spaces) - 1), np.int64)
    for node in range(len(spaces)):
        distances[node] = arc_length(space_at(spaces, node), space_at(spaces, relay))
    distances[relay] = math.inf
    for rank in range(len(nearby)):
        nearest = 0
        for node in range(len(spaces)):
            nearest = node if distances[node] < distances[nearest] else nearest
        nearby[rank], distances[nearest] = nearest, math.inf
    # Where links form rings, several of the relay's links lead to the same part.
    starts, members = np.empty(count + 1, np.int64), np.empty(count * (1 + len(nearby)), np.int64)
    listed = starts[0] = 0
    for part in range(count):
        neighbour = members[listed] = links[own[part], 0] + links[own[part], 1] - relay
        listed += 1
        for other in nearby:
            if other != neighbour and root_of(parents, int(other)) == root_of(parents, neighbour):
                members[listed], listed = other, listed + 1
        starts[part + 1] = listed
    return _Parts(own[:count], starts, members)


@kernel
def _reaches(
    state: _State,
    spaces: Floats,
    parts: _Parts,
    excesses: Floats,
    relay: Antenna,
    most: float,
    floors: Floats,
    ends: Ints,
    found: Floats,
) -> bool:
    """Return whether the relay's best links to the parts have a soft maximum below `most`.

    If so, `ends` and `found` hold those links' other ends and costs. `excesses` has the
    `least_excess` of a link to each of the parts' members.
    """
    grid, wave, antennas, annealing, scratch = state
    here, softness, total = in_space(grid, relay.cell), annealing.softness, 0.0
    # The floor under every cost settles most moves before any ground is read.
    for part in range(len(ends)):
        nearest = excess = math.inf
        for row in range(parts.starts[part], parts.starts[part + 1]):
            nearest = min(nearest, arc_length(here, space_at(spaces, parts.members[row])))
            excess = min(excess, excesses[row])
        floors[part] = math.exp((free_space(wave, nearest, 0.0) + excess - most) / softness)
        total += floors[part]
    for part in range(len(ends)):
        if total >= 1:
            return False
        total -= floors[part]
        best = ceiling = min(most + softness * math.log(1 - total), annealing.cap)
        ends[part] = -1
        for row in range(parts.starts[part], parts.starts[part + 1]):
            member = parts.members[row]
            length = arc_length(here, space_at(spaces, member))
            if free_space(wave, length, 0.0) + excesses[row] > best:
                continue
            cost = link_cost(grid, wave, relay, antenna_at(antennas, member), best, scratch)
            if cost <= best:
                best, ends[part] = cost, member
                if best < ceiling - _IDLE * softness:
                    break
        if ends[part] < 0:
            return False
        found[part], total = best, total + math.exp((best - most) / softness)
    return total < 1


@kernel
def _value(state: _State, relay: Antenna, ends: Ints, costs: Floats, most: float) -> float:
    """Return the soft maximum of the relay's links. Above `most` it may be given too low.

    With an offset, a link counts as the mean of its cost and its worst cost from that far off.
    """
    grid, wave, antennas, annealing, scratch = state
    softness, offset, total, worst = annealing.softness, annealing.offset, 0.0, _largest(costs)
    for part in range(len(ends)):
        cost = displaced = costs[part]
        end = antenna_at(antennas, ends[part])
        for step in (offset.real + 0j, -offset.real + 0j, offset.imag * 1j, -offset.imag * 1j):
            if step and cost + displaced < 2 * most:
                moved = moved_to(relay, relay.cell + step)
                other = link_cost(grid, wave, moved, end, 2 * most - cost, scratch)
                displaced = max(displaced, cost + 20 if math.isnan(other) else other)
        total += math.exp(((cost + displaced) / 2 - worst) / softness)
    return worst + softness * math.log(total)
