"""Moves each relay over the cells round it, with every link judged exactly.

Without a relay the tree falls into parts. A move is judged by the soft maximum of its best links to
those parts, so that a relay eases its worst link first and then the next.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.tree.boruvka import root_of
from planner.kernels.jit import kernel
from planner.kernels.random_state import RandomState, below, jitter, uniform
from planner.solvers.sites.terrain.places import climbed
from planner.solvers.sites.terrain.tables import Antennas, space_at, spaces_of
from planner.terrain.path_loss import free_space
from planner.terrain.paths import Grid, Vector, arc_length, in_space, link_loss, new_scratch
from planner.terrain.propagation import Propagation

_NEARBY = 24  # nodes that a relay may turn to, in place of its present neighbours
_IDLE = 5.0  # in softnesses below the worst link; a relay with no worse links gets few trials


class Schedule(NamedTuple):
    trials: int  # for each relay
    softness: float  # dB
    temperature: float  # dB
    cap: float  # dB; no link may lose more
    offset: complex = 0j  # in cells along each axis; if given, a link also counts from so far off
    relinks: bool = True  # a relay may turn to other nodes; only in a tree
    apart: float = 0.0  # km that relays keep between them


class Wiring(NamedTuple):
    antennas: Antennas  # the stations, then the relays
    edges: Ints
    losses: Floats
    stations: int


class _Parts(NamedTuple):
    """What a relay joins."""

    edges: Ints  # its links, worst first; one to each part
    starts: Ints  # part p is members[starts[p]:starts[p + 1]]
    members: Ints  # the present neighbour first


@kernel
def move_relays(
    grid: Grid,
    wave: Propagation,
    allowed: Mask,
    network: Wiring,
    relays: Ints,
    schedule: Schedule,
    rng: RandomState,
) -> None:
    """Anneal each of `relays` in turn, in place."""
    (cells, _), edges, losses, stations = network
    scratch, spaces = new_scratch(grid), spaces_of(grid, cells)
    for relay in relays:
        parts = _parts_of(edges, losses, spaces, relay, _NEARBY * schedule.relinks)
        count, farthest = len(parts.edges), 1.0
        ends, found, floors = np.empty(count, np.int64), np.empty(count), np.empty(count)
        for part in range(count):
            ends[part], found[part] = parts.members[parts.starts[part]], losses[parts.edges[part]]
            farthest = max(farthest, abs(cells[ends[part]] - cells[relay]))
        trials = schedule.trials
        if not schedule.offset and found[0] < _largest(losses) - _IDLE * schedule.softness:
            trials //= 4
        state = (grid, wave, network.antennas, schedule, scratch)
        value = _value(state, relay, cells[relay], ends, found, math.inf)
        for _ in range(trials):
            step = jitter(rng, 1.5 * farthest ** (uniform(rng) ** 1.5))
            cell = cells[relay] + complex(round(step.real), round(step.imag))
            cell = climbed(
                grid.heights, allowed, cell, below(rng, 2) * below(rng, int(abs(step)) + 1)
            )
            if math.isnan(cell.real) or cell == cells[relay]:
                continue
            if schedule.apart and _crowds(
                spaces[stations:], relay - stations, in_space(grid, cell), schedule.apart
            ):
                continue
            most = value - schedule.temperature * math.log(1 - uniform(rng))
            if not _reaches(state, spaces, parts, relay, cell, most, floors, ends, found):
                continue
            trial = _value(state, relay, cell, ends, found, most)
            if trial < most:
                value, cells[relay] = trial, cell
                spaces[relay, 0], spaces[relay, 1], spaces[relay, 2] = in_space(grid, cell)
                for part in range(count):
                    edge = parts.edges[part]
                    edges[edge, 0], edges[edge, 1], losses[edge] = relay, ends[part], found[part]


_State = tuple[Grid, Propagation, Antennas, Schedule, Floats]


@kernel
def _crowds(relays: Floats, relay: int, place: Vector, apart: float) -> bool:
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


@kernel
def _parts_of(edges: Ints, losses: Floats, spaces: Floats, relay: int, others: int) -> _Parts:
    parents, own, count = np.empty(len(spaces), np.uint32), np.empty(len(edges), np.int64), 0
    for node in range(len(spaces)):
        parents[node] = node
    for edge in range(len(edges)):
        if edges[edge, 0] != relay and edges[edge, 1] != relay:
            parents[root_of(parents, edges[edge, 0])] = root_of(parents, edges[edge, 1])
            continue
        place, count = count, count + 1
        while place and losses[own[place - 1]] < losses[edge]:
            own[place], place = own[place - 1], place - 1
        own[place] = edge
    distances, nearby = np.empty(len(spaces)), np.empty(min(others, len(spaces) - 1), np.int64)
    for node in range(len(spaces)):
        distances[node] = arc_length(space_at(spaces, node), space_at(spaces, relay))
    distances[relay] = math.inf
    for rank in range(len(nearby)):
        nearest = 0
        for node in range(len(spaces)):
            nearest = node if distances[node] < distances[nearest] else nearest
        nearby[rank], distances[nearest] = nearest, math.inf
    starts, members = np.empty(count + 1, np.int64), np.empty(count + len(nearby), np.int64)
    listed = starts[0] = 0
    for part in range(count):
        neighbour = members[listed] = edges[own[part], 0] + edges[own[part], 1] - relay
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
    relay: int,
    cell: complex,
    most: float,
    floors: Floats,
    ends: Ints,
    found: Floats,
) -> bool:
    """Whether its best links to the parts have a soft maximum below `most`. If so, they are set."""
    grid, wave, (cells, masts), schedule, scratch = state
    here, softness, total = in_space(grid, cell), schedule.softness, 0.0
    # No loss is below free space, which settles most moves before any ground is read.
    for part in range(len(ends)):
        nearest = math.inf
        for member in parts.members[parts.starts[part] : parts.starts[part + 1]]:
            nearest = min(nearest, arc_length(here, space_at(spaces, member)))
        floors[part] = math.exp((free_space(wave, nearest, 0.0) - most) / softness)
        total += floors[part]
    for part in range(len(ends)):
        if total >= 1:
            return False
        total -= floors[part]
        best = ceiling = min(most + softness * math.log(1 - total), schedule.cap)
        ends[part] = -1
        for member in parts.members[parts.starts[part] : parts.starts[part + 1]]:
            if free_space(wave, arc_length(here, space_at(spaces, member)), 0.0) > best:
                continue
            loss = link_loss(
                grid, wave, (cell, cells[member]), (masts[relay], masts[member]), best, scratch
            )
            if loss <= best:
                best, ends[part] = loss, member
                if best < ceiling - _IDLE * softness:
                    break
        if ends[part] < 0:
            return False
        found[part], total = best, total + math.exp((best - most) / softness)
    return total < 1


@kernel
def _value(
    state: _State, relay: int, cell: complex, ends: Ints, losses: Floats, most: float
) -> float:
    """The soft maximum of these links; given too low, though at least `most`, if it is above."""
    grid, wave, (cells, masts), schedule, scratch = state
    softness, offset, total, worst = schedule.softness, schedule.offset, 0.0, _largest(losses)
    for part in range(len(ends)):
        loss = astray = losses[part]
        heights = masts[relay], masts[ends[part]]
        for step in (offset.real + 0j, -offset.real + 0j, offset.imag * 1j, -offset.imag * 1j):
            if step and loss + astray < 2 * most:
                other = link_loss(
                    grid, wave, (cell + step, cells[ends[part]]), heights, 2 * most - loss, scratch
                )
                astray = max(astray, loss + 20 if math.isnan(other) else other)
        total += math.exp(((loss + astray) / 2 - worst) / softness)
    return worst + softness * math.log(total)
