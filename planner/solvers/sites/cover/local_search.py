"""Anneals a few neighbouring relays at a time, and keeps the best that it has seen.

A relay is taken out and put back where it gains most, give or take the heat, among the sites that
keep the rules. A leap goes to a site that is not joined, and lays a path to it.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import allocating_kernel, kernel
from planner.kernels.random_state import RandomState, below, uniform
from planner.solvers.sites.cover.tally import Tally, count, covered, is_sound, own_weight, switch
from planner.solvers.sites.network.local_search import nearest_relays, repair, restore
from planner.solvers.sites.network.mesh import NOBODY, USED, Mesh, release, use
from planner.solvers.sites.network.pairs import limits_pairs
from planner.solvers.sites.network.paths import PathFinder

_MOST_TRIED = 24  # sites, for one that keeps the rules
_MOST_MOVED = 30  # relays in one annealing
_STEPS = 12  # for each of those, on average
_COOLEST, _HOTTEST = 0.01, 0.12  # at the start, of what an average relay covers
_MOST_PATHS = 200  # in one repair


class Aim(NamedTuple):
    """What an attempt to cover may spend, and how much cover is enough."""

    budget: int  # relays, without the pins
    enough: int  # weight, past which no relay is added
    reach: float  # about the length of a link


@kernel
def settle(mesh: Mesh, finder: PathFinder, tally: Tally, aim: Aim, rng: RandomState) -> bool:
    """Join what is in use, and bring it to the budget. Return whether that could be done."""
    if not _mend(mesh, finder, tally, aim, rng):
        return False
    _fill(mesh, tally, aim, rng)
    return True


@allocating_kernel
def improve(
    mesh: Mesh, finder: PathFinder, tally: Tally, aim: Aim, moves: int, rng: RandomState
) -> None:
    """Make about so many moves on a settled mesh. It ends settled, and covers no less."""
    while moves > 0:
        best, relays = covered(mesh, tally), _relays(mesh)
        if best >= aim.enough:
            return
        seed = relays[below(rng, len(relays))] if len(relays) else 0
        size = int(2 * (_MOST_MOVED / 2) ** uniform(rng))
        heat = best / max(len(relays), 1) * _COOLEST * (_HOTTEST / _COOLEST) ** uniform(rng)
        sound = True
        if tally.linked and uniform(rng) < 0.6:
            taken = size if uniform(rng) < 0.1 else below(rng, 4)
            for relay in nearest_relays(mesh, finder, finder.places[seed], taken):
                switch(mesh, tally, relay, False)
            sound = _leap(mesh, finder, tally, aim, 3 * heat, rng)
            heat *= uniform(rng)
        movers = nearest_relays(mesh, finder, finder.places[seed], size if sound else 0)
        steps = int(2 * _STEPS * uniform(rng) * len(movers)) + len(movers)
        for step in range(steps + sound):
            if step < steps:
                at = below(rng, len(movers))
                movers[at] = _moved(mesh, tally, movers[at], heat * (1 - step / steps), rng)
            else:
                _fill(mesh, tally, aim, rng)
            if covered(mesh, tally) >= best:
                best, relays = tally.total[0], _relays(mesh)
        _restore(mesh, tally, relays)
        moves -= steps + 5


@allocating_kernel
def shed(mesh: Mesh, tally: Tally, budget: int, enough: int) -> None:
    """Drop the relays that add least while the rules hold: to the budget, or down to `enough`."""
    while True:
        relays, dropped = _relays(mesh), False
        losses = np.empty(len(relays))
        for at in range(len(relays)):
            losses[at] = -own_weight(tally, relays[at])
        for _ in range(len(relays)):
            at = _largest(losses, len(relays))
            if len(relays) <= budget and tally.total[0] + losses[at] < enough:
                break
            switch(mesh, tally, relays[at], False)
            dropped = is_sound(mesh, tally) and (
                covered(mesh, tally) >= enough or len(relays) > budget
            )
            if dropped:
                break
            switch(mesh, tally, relays[at], True)
            covered(mesh, tally)
            losses[at] = -math.inf
        if not dropped:
            return


@allocating_kernel
def _relays(mesh: Mesh) -> Ints:
    return mesh.members[mesh.fixed : mesh.counts[USED]].copy()


@kernel
def _largest(values: Floats, count: int) -> int:
    """Return the index of the largest of the first `count` values."""
    best = 0
    for at in range(count):
        best = at if values[at] > values[best] else best
    return best


@allocating_kernel
def _mend(mesh: Mesh, finder: PathFinder, tally: Tally, aim: Aim, rng: RandomState) -> bool:
    """Add paths until the rules hold, shed relays over the budget, and return whether it fits."""
    joined = not tally.linked or repair(mesh, finder, aim.reach, _MOST_PATHS, rng) == 1
    for relay in _relays(mesh):
        count(tally, relay, True)
    if joined:
        covered(mesh, tally)
        shed(mesh, tally, aim.budget, 1 << 62)
    return joined and mesh.counts[USED] - mesh.fixed <= aim.budget


@allocating_kernel
def _leap(
    mesh: Mesh, finder: PathFinder, tally: Tally, aim: Aim, heat: float, rng: RandomState
) -> bool:
    """Use a site that would gain much, or any site, and join it. Return whether all is sound."""
    best, highest, anywhere = NOBODY, -math.inf, uniform(rng) < 0.3
    for site in range(mesh.fixed, len(mesh.kinds)):
        if not (mesh.in_use[site] or mesh.barred[site]):
            gain = tally.gains[site]
            score = uniform(rng) if anywhere else (gain + heat) * uniform(rng) ** 0.2
            if score > highest:
                best, highest = site, score
    if best != NOBODY:
        if limits_pairs(mesh):  # no path could bring these within the limit of it
            for relay in _relays(mesh):
                if abs(finder.places[relay] - finder.places[best]) > mesh.max_hops * aim.reach:
                    switch(mesh, tally, relay, False)
        switch(mesh, tally, best, True)
    return _mend(mesh, finder, tally, aim, rng)


@kernel
def _fill(mesh: Mesh, tally: Tally, aim: Aim, rng: RandomState) -> None:
    """Add the site that gains most and keeps the rules, for as long as one does and may."""
    while mesh.counts[USED] - mesh.fixed < aim.budget and covered(mesh, tally) < aim.enough:
        if _use_better(mesh, tally, 0.0, 0.0, NOBODY, rng) == NOBODY:
            return


@kernel
def _moved(mesh: Mesh, tally: Tally, relay: int, heat: float, rng: RandomState) -> int:
    """Take a relay of a sound mesh out, put one back, and return that."""
    switch(mesh, tally, relay, False)
    # A little below its own, so that it may drift among sites that gain the same.
    least = tally.gains[relay] + heat * _noise(rng) - uniform(rng) + 0.5
    site = _use_better(mesh, tally, least, heat, relay, rng)
    if site == NOBODY:
        switch(mesh, tally, relay, True)
    return relay if site == NOBODY else site


@allocating_kernel
def _use_better(
    mesh: Mesh, tally: Tally, least: float, heat: float, other_than: int, rng: RandomState
) -> int:
    """Use the best site that scores over `least` and keeps the rules, and return it; or NOBODY."""
    sites, scores, listed = np.empty(len(mesh.kinds), np.int64), np.empty(len(mesh.kinds)), 0
    links = int(tally.linked and mesh.counts[USED] > mesh.stations - mesh.required)
    links += int(not is_sound(mesh, tally) and mesh.counts[USED] > 1)
    gains, hopeless = tally.gains, int(least - 5 * heat)
    for site in range(np.uint64(mesh.fixed), np.uint64(len(gains))):
        if gains[site] < hopeless or mesh.degrees[site] < links:
            continue
        if not (mesh.in_use[site] or mesh.barred[site] or site == other_than):
            sites[listed], scores[listed] = site, gains[site] + heat * _noise(rng)
            listed += scores[listed] > least
    for _ in range(min(listed, _MOST_TRIED)):
        at = _largest(scores, listed)
        use(mesh, sites[at])
        if is_sound(mesh, tally):
            count(tally, sites[at], True)
            return int(sites[at])
        release(mesh, sites[at])
        scores[at] = -math.inf
    return NOBODY


@kernel
def _noise(rng: RandomState) -> float:
    """Return Gumbel's noise, with which the highest score is a draw from Boltzmann's weights."""
    return -math.log(-math.log(uniform(rng) + 1e-300))


@kernel
def _restore(mesh: Mesh, tally: Tally, relays: Ints) -> None:
    """Put exactly `relays` back in use, and bring the tally of what is covered into line."""
    restore(mesh, relays)
    for site in range(mesh.fixed, len(mesh.kinds)):
        if tally.counted[site] != mesh.in_use[site]:
            count(tally, site, mesh.in_use[site])
