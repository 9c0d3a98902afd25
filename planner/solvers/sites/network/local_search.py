"""Takes a few neighbouring relays out, meets the demands again, and drops what is not needed."""

import math

import numpy as np

from planner.geometry.arrays import Ints
from planner.kernels.jit import allocating_kernel, kernel
from planner.kernels.random_state import RandomState, below, uniform
from planner.solvers.sites.network.demands import demand_of, is_clearly_needed
from planner.solvers.sites.network.mesh import NOBODY, USED, Mesh, release, use
from planner.solvers.sites.network.paths import Disc, PathFinder, add_path, is_within, source_of

_MOST_TAKEN, _MOST_TRIED = 5, 6  # relays in one move: taken out, and tested by `prune`
_PUT_BACK_PENALTY = 0.3  # in relays; the extra cost of a site that this move took out
_UPHILL = 0.02  # the chance to accept one relay more


@kernel
def repair(mesh: Mesh, finder: PathFinder, reach: float, paths: int, rng: RandomState) -> int:
    """Add up to `paths` paths of sites to the mesh, each to meet a demand.

    Return 1 once every rule holds, -1 if no path helps, and otherwise 0. `reach` is about the
    length of a link.
    """
    for _ in range(paths):
        demand = demand_of(mesh, below(rng, 1 << 20))
        if not demand.unserved:
            return 1
        source, added = source_of(mesh, finder, demand, rng), 0
        centre = finder.places[source if demand.failed == NOBODY else demand.failed]
        for radius in (3 * reach, 9 * reach, math.inf):
            if not added:
                added = add_path(mesh, finder, demand, source, Disc(centre, radius), 1 << 30, rng)
        if not added:
            return -1
    return 0


@kernel
def prune(mesh: Mesh, relays: Ints) -> None:
    """Release each of `relays` that the rules can do without, and the dead ends that it leaves."""
    for relay in relays:
        if mesh.in_use[relay] and not is_clearly_needed(mesh, relay):
            release(mesh, relay)
            if demand_of(mesh, 0).unserved:
                use(mesh, relay)
            else:
                _release_dead_ends(mesh, relay)


@allocating_kernel
def improve(
    mesh: Mesh,
    finder: PathFinder,
    reach: float,
    moves: int,
    best: Ints,
    counts: tuple[int, int],
    rng: RandomState,
) -> int:
    """Make up to `moves` moves on a mesh that meets the rules; return the fewest relays seen.

    `best` keeps the relays of the last mesh with the fewest. `counts` is how many it holds on
    entry, and the count at which to stop.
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
            restore(mesh, before[:count])
        elif mesh.counts[USED] - fixed <= fewest:
            fewest = mesh.counts[USED] - fixed
            for place in range(fewest):
                best[place] = members[fixed + place]
        for relay in before[:count]:
            finder.penalties[relay] = 0.0
    return fewest


@allocating_kernel
def _move(mesh: Mesh, finder: PathFinder, reach: float, relays: Ints, rng: RandomState) -> bool:
    """Take out or add a few sites near a random one of `relays`, then repair and prune.

    Return whether every rule holds afterwards. If not, the caller must restore the mesh.
    """
    places, seed = finder.places, relays[below(rng, len(relays))]
    if uniform(rng) < 0.3:
        seed = _add_nearby_sites(mesh, seed, rng)
    else:
        taken = nearest_relays(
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
            farthest, finder.penalties[relay] = (
                max(farthest, abs(places[relay] - places[seed])),
                _PUT_BACK_PENALTY,
            )
    disc = Disc(places[seed], farthest + reach * (1.5 + 1 / (uniform(rng) + 0.05) ** 0.7))
    while True:
        demand = demand_of(mesh, below(rng, 1 << 20))
        if not demand.unserved:
            break
        most, source = (
            len(relays) + 2 + mesh.fixed - mesh.counts[USED],
            source_of(mesh, finder, demand, rng),
        )
        outside = demand.within_hops and not is_within(disc, places[source])
        where = Disc(disc.centre, math.inf) if outside else disc
        if most <= 0 or not add_path(mesh, finder, demand, source, where, most, rng):
            return False
    unchanged = mesh.counts[USED] - mesh.fixed == len(relays)
    for relay in relays:
        unchanged &= mesh.in_use[relay]
    if unchanged:
        return True
    tried = nearest_relays(
        mesh, finder, places[seed], _MOST_TRIED * (1 + 3 * (uniform(rng) < 0.05))
    )
    for place in range(len(tried)):
        other = place + below(rng, len(tried) - place)
        tried[place], tried[other] = tried[other], tried[place]
    prune(mesh, tried)
    return True


@kernel
def _add_nearby_sites(mesh: Mesh, node: int, rng: RandomState) -> int:
    """Use up to two well-linked sites near `node`, which may make other relays needless.

    Return the last one added, or `node` if none was.
    """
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


@allocating_kernel
def nearest_relays(mesh: Mesh, finder: PathFinder, place: complex, count: int) -> Ints:
    """Return the `count` relays in use that are nearest to `place`, nearest first."""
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
    """Release the chains of relays that led to the released site `gone`, and now lead nowhere."""
    for arc in range(mesh.offsets[gone], mesh.offsets[gone + 1]):
        node = mesh.neighbours[arc]
        while node >= mesh.fixed and mesh.in_use[node] and mesh.degrees[node] <= 1:
            release(mesh, node)
            if mesh.degrees[node]:
                node = mesh.live[mesh.offsets[node]]


@kernel
def restore(mesh: Mesh, relays: Ints) -> None:
    """Use and release sites until those in use are exactly `relays`."""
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
