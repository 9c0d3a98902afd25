"""Takes back a few neighbouring purchases, buys paths again, and lowers every mast that it can."""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import allocating_kernel, kernel
from planner.kernels.random_state import RandomState, below, uniform
from planner.solvers.sites.buying.masts import UNBUILT, Masts, set_level, set_levels, spent
from planner.solvers.sites.buying.paths import MastFinder, PathRequest, buy_path
from planner.solvers.sites.network.demands import Demand, demand_of, find_parts, list_unserved
from planner.solvers.sites.network.mesh import END, NOBODY, USED, Mesh
from planner.solvers.sites.network.pairs import choose_group

_MOST_TAKEN, _MOST_LOWERED = 5, 16  # purchases in one move
_BUY_BACK_PENALTY = 0.4  # of its price; the extra cost of what this move took back
_DETOUR = 2.5  # relays' worth by which a move may go over the price, before masts are lowered


class Spending(NamedTuple):
    """What the moves are after. They make least the unserved stations, and then the price."""

    money: float  # the most that may be spent
    relay: float  # the price of a usual relay, which sets the scale
    temperature: float  # in stations; or, where all must be joined, in half the price of a relay


@kernel
def grow(
    mesh: Mesh,
    masts: Masts,
    finder: MastFinder,
    money: float,
    root: int,
    paths: int,
    rng: RandomState,
) -> tuple[bool, int]:
    """Buy up to `paths` paths within the money. Return whether no more helps, and the last node.

    With stations to leave out and no gateway, they grow from the `root`, or else the largest part.
    """
    last = NOBODY
    for _ in range(paths):
        demand = demand_of(mesh, below(rng, 1 << 20))
        if not demand.unserved:
            return True, last
        source = mesh.unserved[below(rng, demand.unserved)]
        if mesh.leaves_out:
            start = NOBODY if len(mesh.gateways) else root
        else:  # from the smaller side, a search ends sooner
            start = source if uniform(rng) < 0.7 and not demand.within_hops else NOBODY
        if start != NOBODY and mesh.in_use[start] and mesh.kinds[start] != END:
            if demand.within_hops:
                find_parts(mesh, NOBODY)
                unserved = choose_group(mesh, start)
            else:
                unserved = list_unserved(mesh, mesh.parts[start], demand.failed)
            demand = Demand(unserved, demand.failed, demand.within_hops)
        search = PathRequest(source, money - spent(mesh, masts), False)
        bought = buy_path(mesh, masts, finder, demand, search, rng)
        if bought == NOBODY:
            return True, last
        last = bought
    return False, last


@kernel
def lower(mesh: Mesh, masts: Masts, nodes: Ints) -> None:
    """Give each of `nodes` in turn its cheapest mast, or no relay, that leaves nobody more out."""
    unserved = demand_of(mesh, 0).unserved
    for node in nodes:
        level = kept = masts.levels[node]
        while level > _least_level(mesh, node):
            level -= 1
            set_level(mesh, masts, node, level)
            if demand_of(mesh, 0).unserved > unserved:
                set_level(mesh, masts, node, kept)
                break
            if level == UNBUILT or masts.prices[node, level] <= masts.prices[node, kept]:
                kept = level
        if masts.levels[node] != kept:
            set_level(mesh, masts, node, kept)


@allocating_kernel
def anneal(
    mesh: Mesh,
    masts: Masts,
    finder: MastFinder,
    spending: Spending,
    moves: int,
    best: Ints,
    record: Floats,
    rng: RandomState,
) -> None:
    """Make `moves` moves. `best` keeps the best levels, and `record` their unserved and price."""
    before = np.empty_like(best)
    energy = demand_of(mesh, 0).unserved + spent(mesh, masts) / (2 * spending.relay)
    for _ in range(moves):
        for node in range(len(before)):
            before[node], finder.penalties[node] = masts.levels[node], 0.0
        _move(mesh, masts, finder, spending, rng)
        unserved, price = demand_of(mesh, 0).unserved, spent(mesh, masts)
        if (unserved and not mesh.leaves_out) or price > spending.money:
            set_levels(mesh, masts, before)
            continue
        if unserved < record[0] or (unserved == record[0] and price <= record[1]):
            record[0], record[1] = unserved, price
            for node in range(len(best)):
                best[node] = masts.levels[node]
        after = unserved + price / (2 * spending.relay)
        if after <= energy - spending.temperature * math.log(1 - uniform(rng)):
            energy = after
        else:
            set_levels(mesh, masts, before)


@allocating_kernel
def _move(
    mesh: Mesh, masts: Masts, finder: MastFinder, spending: Spending, rng: RandomState
) -> None:
    """Take back some purchases or make one at random, or both; then buy paths and lower masts."""
    money = spending.money if mesh.leaves_out else spent(mesh, masts) + _DETOUR * spending.relay
    seed, kind, added = mesh.members[below(rng, mesh.counts[USED])], uniform(rng), NOBODY
    if kind > 0.2:
        count = 1 + min(below(rng, _MOST_TAKEN), below(rng, _MOST_TAKEN + 2))
        for node in _purchases_near(mesh, masts, seed, count, rng):
            _take_back(mesh, masts, finder, node, rng)
    if kind < 0.4:
        added = _buy_at_random(mesh, masts, seed, rng)
    # Taking all back may not be enough, since a pin's lowest mast need not be its cheapest.
    for _ in range(masts.prices.size if mesh.leaves_out else 0):
        if spent(mesh, masts) <= money:
            break
        anywhere = mesh.members[below(rng, mesh.counts[USED])]
        for node in _purchases_near(mesh, masts, anywhere, 1, rng):
            _take_back(mesh, masts, finder, node, rng)
    root = added if added != NOBODY or uniform(rng) < 0.7 else seed
    # Where the money is short, what the lower masts save may buy more.
    for _ in range(1 + mesh.leaves_out):
        last = grow(mesh, masts, finder, money, root, len(masts.levels), rng)[1]
        if demand_of(mesh, 0).unserved and not mesh.leaves_out:
            return
        tried = _purchases_near(mesh, masts, seed if last == NOBODY else last, _MOST_LOWERED, rng)
        for place in range(len(tried)):
            other = place + below(rng, len(tried) - place)
            other = len(tried) - 1 if tried[other] == added else other  # it gets its chance
            tried[place], tried[other] = tried[other], tried[place]
        price = spent(mesh, masts)
        lower(mesh, masts, tried)
        if spent(mesh, masts) >= price:
            return


@kernel
def _least_level(mesh: Mesh, node: int) -> int:
    return 0 if node < mesh.fixed else UNBUILT


@kernel
def _take_back(mesh: Mesh, masts: Masts, finder: MastFinder, node: int, rng: RandomState) -> None:
    """Undo the purchase at `node`, or one level of it, and perhaps those that it links to."""
    least, finder.penalties[node] = _least_level(mesh, node), _BUY_BACK_PENALTY
    if uniform(rng) < 0.5:
        for arc in range(mesh.degrees[node] - 1, -1, -1):
            other = mesh.live[mesh.offsets[node] + arc]
            if other < mesh.fixed and masts.levels[other]:
                set_level(mesh, masts, other, 0)
    is_partly = uniform(rng) < 0.2
    set_level(mesh, masts, node, max(masts.levels[node] - 1, least) if is_partly else least)


@kernel
def _buy_at_random(mesh: Mesh, masts: Masts, near: int, rng: RandomState) -> int:
    """Buy a relay or a higher mast at a well-linked neighbour of `near`; return it, or NOBODY."""
    offsets, best, most = mesh.offsets, NOBODY, -1
    degree = offsets[near + 1] - offsets[near]
    for _ in range(1 + below(rng, 5) if degree else 0):
        node, stations = mesh.neighbours[offsets[near] + below(rng, degree)], 0
        for arc in range(offsets[node], offsets[node + 1]):
            stations += mesh.neighbours[arc] < mesh.fixed
        if stations > most and (mesh.in_use[node] or not mesh.barred[node]):
            best, most = node, stations
    if best == NOBODY:
        return NOBODY
    level = masts.levels[best] + 1 + below(rng, 2) * (1 + below(rng, 2) * below(rng, 3))
    if level >= masts.prices.shape[1] or masts.prices[best, level] == math.inf:
        return NOBODY
    set_level(mesh, masts, best, level)
    return NOBODY if mesh.kinds[best] == END else best


@allocating_kernel
def _purchases_near(mesh: Mesh, masts: Masts, seed: int, count: int, rng: RandomState) -> Ints:
    """Return up to `count` nodes where something is bought, about the nearest to `seed`."""
    nearest, distances, listed = np.empty(count + 1, np.int64), np.empty(count + 1), 0
    for node in mesh.members[: mesh.counts[USED]]:
        if masts.levels[node] == _least_level(mesh, node):
            continue
        distance, rank = abs(masts.places[node] - masts.places[seed]) * (1 + uniform(rng)), listed
        while rank and distances[rank - 1] > distance:
            nearest[rank], distances[rank], rank = nearest[rank - 1], distances[rank - 1], rank - 1
        nearest[rank], distances[rank], listed = node, distance, min(listed + 1, count)
    return nearest[:listed]
