"""Takes a few neighbouring relays out, meets the demands again, and drops what is not needed."""

import math

import numpy as np

from planner.geometry.arrays import Ints
from planner.kernels.jit import kernel
from planner.kernels.random_state import RandomState, below, uniform
from planner.solvers.sites.network.demands import demand_of, is_vital
from planner.solvers.sites.network.mesh import NOBODY, USED, Mesh, release, use
from planner.solvers.sites.network.paths import Finder, Region, add_path, is_within, source_of

_MOST_TAKEN, _MOST_TRIED = 5, 6  # relays in one move: taken out, and tried without
_SHUNNED = 0.3  # of a relay; what it costs to put one back where it was
_UPHILL = 0.02  # the chance to accept one relay more


@kernel
def repair(mesh: Mesh, finder: Finder, reach: float, paths: int, rng: RandomState) -> int:
    """Add up to so many paths. 1 once every rule holds, -1 if no path helps, and else 0."""
    for _ in range(paths):
        demand = demand_of(mesh, below(rng, 1 << 20))
        if not demand.wanting:
            return 1
        source, added = source_of(mesh, finder, demand, rng), 0
        centre = finder.places[source if demand.without == NOBODY else demand.without]
        for radius in (3 * reach, 9 * reach, math.inf):
            if not added:
                added = add_path(mesh, finder, demand, source, Region(centre, radius), 1 << 30, rng)
        if not added:
            return -1
    return 0


@kernel
def prune(mesh: Mesh, relays: Ints) -> None:
    """Release each of these that the rules can do without."""
    for relay in relays:
        if mesh.in_use[relay] and not is_vital(mesh, relay):
            release(mesh, relay)
            if demand_of(mesh, 0).wanting:
                use(mesh, relay)
            else:
                _release_dead_ends(mesh, relay)


@kernel
def improve(
    mesh: Mesh,
    finder: Finder,
    reach: float,
    moves: int,
    best: Ints,
    counts: tuple[int, int],
    rng: RandomState,
) -> int:
    """Make so many moves, or until there are few enough. `counts` is those in `best`, and enough.

    `best` keeps the relays of the last mesh with the fewest. Returns their count.
    """
    (fewest, enough), members, fixed = counts, mesh.members, mesh.fixed
    before = np.empty(len(members), np.int64)
    for _ in range(moves):
        count = mesh.counts[USED] - fixed
        if fewest <= enough or not count:
            break
        for place in range(count):
            before[place] = members[fixed + place]
        most = count + (count == fewest and uniform(rng) < _UPHILL)
        if not (
            _move(mesh, finder, reach, before[:count], rng) and mesh.counts[USED] - fixed <= most
        ):
            _restore(mesh, before[:count])
        elif mesh.counts[USED] - fixed <= fewest:
            fewest = mesh.counts[USED] - fixed
            for place in range(fewest):
                best[place] = members[fixed + place]
        for relay in before[:count]:
            finder.shunned[relay] = 0.0
    return fewest


@kernel
def _move(mesh: Mesh, finder: Finder, reach: float, relays: Ints, rng: RandomState) -> bool:
    """Whether every rule holds after it."""
    places, seed = finder.places, relays[below(rng, len(relays))]
    if uniform(rng) < 0.3:
        seed = _add_some(mesh, seed, rng)
    else:
        taken = _nearest(
            mesh,
            finder,
            places[seed],
            1 + min(below(rng, _MOST_TAKEN), below(rng, _MOST_TAKEN + 2)),
        )
        for relay in taken:
            release(mesh, relay)
        for relay in taken[: len(taken) * below(rng, 2)]:
            _release_dead_ends(mesh, relay)
    farthest = 0.0
    for relay in relays:
        if not mesh.in_use[relay]:
            farthest, finder.shunned[relay] = (
                max(farthest, abs(places[relay] - places[seed])),
                _SHUNNED,
            )
    region = Region(places[seed], farthest + reach * (1.5 + 1 / (uniform(rng) + 0.05) ** 0.7))
    while True:
        demand = demand_of(mesh, below(rng, 1 << 20))
        if not demand.wanting:
            break
        most, source = (
            len(relays) + 2 + mesh.fixed - mesh.counts[USED],
            source_of(mesh, finder, demand, rng),
        )
        alone = demand.within_hops and not is_within(region, places[source])
        where = Region(region.centre, math.inf) if alone else region
        if most <= 0 or not add_path(mesh, finder, demand, source, where, most, rng):
            return False
    unchanged = mesh.counts[USED] - mesh.fixed == len(relays)
    for relay in relays:
        unchanged &= mesh.in_use[relay]
    if unchanged:
        return True
    tried = _nearest(mesh, finder, places[seed], _MOST_TRIED * (1 + 3 * (uniform(rng) < 0.05)))
    for place in range(len(tried)):
        other = place + below(rng, len(tried) - place)
        tried[place], tried[other] = tried[other], tried[place]
    prune(mesh, tried)
    return True


@kernel
def _add_some(mesh: Mesh, node: int, rng: RandomState) -> int:
    """Use a well-linked site or two near `node`, which may make others needless. The last one."""
    for _ in range(1 + below(rng, 2)):
        best, start, degree = (
            NOBODY,
            mesh.offsets[node],
            mesh.offsets[node + 1] - mesh.offsets[node],
        )
        for _ in range(4 if degree else 0):
            site = mesh.neighbours[start + below(rng, degree)]
            free = not (mesh.in_use[site] or mesh.barred[site])
            if free and (best == NOBODY or mesh.degrees[site] > mesh.degrees[best]):
                best = site
        if best != NOBODY:
            use(mesh, best)
            node = best
    return node


@kernel
def _nearest(mesh: Mesh, finder: Finder, place: complex, count: int) -> Ints:
    """Of the relays in use, nearest first."""
    count = min(count, mesh.counts[USED] - mesh.fixed)
    nearest, squares, listed = np.empty(count + 1, np.int64), np.empty(count + 1), 0
    for relay in mesh.members[mesh.fixed : mesh.counts[USED]]:
        step = finder.places[relay] - place
        square, rank = step.real * step.real + step.imag * step.imag, listed
        while rank and squares[rank - 1] > square:
            nearest[rank], squares[rank], rank = nearest[rank - 1], squares[rank - 1], rank - 1
        nearest[rank], squares[rank], listed = relay, square, min(listed + 1, count)
    return nearest[:count]


@kernel
def _release_dead_ends(mesh: Mesh, gone: int) -> None:
    """The chains that led to `gone`, and now lead nowhere."""
    for arc in range(mesh.offsets[gone], mesh.offsets[gone + 1]):
        node = mesh.neighbours[arc]
        while node >= mesh.fixed and mesh.in_use[node] and mesh.degrees[node] <= 1:
            release(mesh, node)
            if mesh.degrees[node]:
                node = mesh.live[mesh.offsets[node]]


@kernel
def _restore(mesh: Mesh, relays: Ints) -> None:
    wanted = mesh.scratch[1]
    for place in range(mesh.fixed, mesh.counts[USED]):
        wanted[mesh.members[place]] = 0
    for relay in relays:
        wanted[relay] = 1
    for place in range(mesh.counts[USED] - 1, mesh.fixed - 1, -1):
        if not wanted[mesh.members[place]]:
            release(mesh, mesh.members[place])
    for relay in relays:
        if not mesh.in_use[relay]:
            use(mesh, relay)
