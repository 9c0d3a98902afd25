"""The moves of the search: take hubs out of a subproblem and put others in."""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Mask, Points
from planner.geometry.zones.edges import between, dot, in_zone
from planner.kernels.jit import allocating_kernel, kernel
from planner.kernels.random_state import RandomState, below, jitter, uniform
from planner.solvers.best.annealing.subproblem import (
    BATCH,
    MAX_NODES,
    SECTORS,
    SUBPROBLEM,
    TREE,
    Subproblem,
    Tree,
    add_hub,
    drop_hub,
    load,
    parent_of,
    price_batch,
    span,
    unload,
)
from planner.solvers.best.annealing.trial_places import fill_batch, sector_of
from planner.solvers.best.chains import ChainCost, norm
from planner.solvers.best.hub_graph import HubGraph, carve, cheapest_tree, graft

_KEPT, _TRIAL, _UNDO = range(3)  # the roles of the scratch trees
_FEWEST_NODES, _MOST_NODES = 12, 30  # of a subproblem, before its hubs' neighbours join


class Schedule(NamedTuple):
    """The settings with which each subproblem is annealed."""

    moves: int  # in each subproblem
    temperature: float  # in relays
    hub_cost: float  # in relays; it keeps idle hubs from piling up
    boldness: float  # the chance to take a hub that saves nothing, and then to build on it
    least_saving: int = 0  # in relays; a subproblem that saves less is left as it was


BRISK = Schedule(moves=30, temperature=0.18, hub_cost=0.2, boldness=0.4)
CALM = BRISK._replace(least_saving=1)
BROAD = Schedule(moves=40, temperature=0.28, hub_cost=0.05, boldness=0.75)

Scratch = tuple[Subproblem, Tree]  # arrays of one subproblem and of three trees


def new_scratch() -> Scratch:
    """Return the working arrays that `improve` needs: one subproblem and three trees."""
    return np.zeros(1, SUBPROBLEM), np.zeros(3, TREE)


@allocating_kernel
def improve(
    graph: HubGraph,
    cost: ChainCost,
    centres: Points,
    schedule: Schedule,
    scratch: Scratch,
    rng: RandomState,
) -> HubGraph:
    """Return `graph` after annealing a subproblem round each centre. It takes no more relays."""
    sub, trees = scratch[0][0], scratch[1]
    kept, trial = trees[_KEPT], trees[_TRIAL]
    for centre in centres:
        size = _FEWEST_NODES + below(rng, _MOST_NODES - _FEWEST_NODES + 1)
        part, numbers = carve(graph, _neighbourhood(graph, centre, size))
        if not 2 <= len(part.places) <= MAX_NODES:
            continue
        load(sub, kept, part, cost)
        # The last tree of fewest relays is the result. It is unloaded only when about to be left.
        fewest, most = kept.relays, cheapest_tree(part)[1] - schedule.least_saving
        for _ in range(schedule.moves):
            trees[_TRIAL] = kept
            _move(sub, trees, cost, schedule.boldness, rng)
            rise = trial.relays - kept.relays + schedule.hub_cost * (trial.size - kept.size)
            if rise <= 0 or uniform(rng) < math.exp(-rise / schedule.temperature):
                if kept.relays == fewest < trial.relays:
                    part = unload(sub, kept)
                trees[_KEPT], fewest = trial, min(fewest, trial.relays)
        if kept.relays == fewest:
            part = unload(sub, kept)
        if fewest <= most:
            graph = graft(graph, numbers, part)
    return graph


@kernel
def _move(sub: Subproblem, trees: Tree, cost: ChainCost, boldness: float, rng: RandomState) -> None:
    """Change the trial tree at one place: perhaps drop a hub or a few, and then try new ones."""
    trial = trees[_TRIAL]
    focus, tries = _random_focus(sub, trial, rng), 1
    if trial.size > sub.fixed and uniform(rng) < 0.5:
        focus, tries = _drop_nearest_hub(sub, trial, focus), 2
        while uniform(rng) < 0.25:
            _drop_nearest_hub(sub, trial, focus)
            tries += 1
        span(sub, trial, cost)
    aim = focus
    while tries:
        tries -= 1
        spacing = fill_batch(sub, trial, cost, aim, rng)
        # A hub that saves nothing may be the stepping stone for one that does.
        before = trial.relays
        added = _add_best_hub(sub, trees, cost, before - (uniform(rng) >= boldness))
        if added >= 0:
            focus = complex(sub.batch_x[added], sub.batch_y[added])
            tries += trial.relays == before and uniform(rng) < boldness
        aim = focus + jitter(rng, 0.7 * max(sub.link, spacing / 2))


@kernel
def _random_focus(sub: Subproblem, tree: Tree, rng: RandomState) -> complex:
    """Return a random place between a node and its tree neighbour, or another node nearby."""
    position = 1 + below(rng, tree.size - 1)
    start, end = sub.places[tree.slots[position]], sub.places[parent_of(tree, position)]
    if uniform(rng) < 0.5:
        distance = math.inf
        for _ in range(4):
            place = sub.places[tree.slots[below(rng, tree.size)]]
            if 0 < dot(place - start, place - start) < distance:
                end, distance = place, dot(place - start, place - start)
    spread = 0.3 * norm(end - start, sub.rectilinear)
    return between(start, end, uniform(rng)) + jitter(rng, spread)


@kernel
def _drop_nearest_hub(sub: Subproblem, tree: Tree, focus: complex) -> complex:
    """Drop the hub nearest to `focus`, and return where it stood; `focus` if there is no hub."""
    nearest, found, distance = tree.size, focus, math.inf
    for position in range(tree.size):
        place = sub.places[tree.slots[position]]
        if tree.slots[position] >= sub.fixed and dot(place - focus, place - focus) < distance:
            nearest, found, distance = position, place, dot(place - focus, place - focus)
    if nearest < tree.size:
        drop_hub(tree, nearest)
    return found


@kernel
def _add_best_hub(sub: Subproblem, trees: Tree, cost: ChainCost, most: int) -> int:
    """Add a hub at the batch's best place that leaves at most `most` relays; return its index.

    Return -1 if no hub was added.
    """
    kept, trial = trees[_KEPT], trees[_TRIAL]
    price_batch(sub, trial)
    for _ in range(3):  # the prices take no account of zones, so the best may disappoint
        best = 0
        for index in range(BATCH):
            if sub.batch_relays[index] < sub.batch_relays[best]:
                best = index
        place = complex(sub.batch_x[best], sub.batch_y[best])
        if not sub.batch_relays[best] <= most or trial.size == MAX_NODES:
            break
        sub.batch_relays[best] = math.inf
        if in_zone(cost.zones, place):
            continue
        trees[_UNDO] = trial
        add_hub(sub, trial, kept, place)
        span(sub, trial, cost)
        if trial.relays <= most:
            return best
        trees[_TRIAL] = trees[_UNDO]
    return -1


@allocating_kernel
def _neighbourhood(graph: HubGraph, centre: complex, size: int) -> Mask:
    """Return a mask of about `size` nodes round `centre`, and of what their hubs link to.

    The nearest node in each direction joins them, to see across the gaps between dense towns.
    """
    places, edges = graph.places, graph.edges
    squares, kept = np.empty(len(places)), np.empty(len(places), np.bool_)
    nearest = np.empty(SECTORS, np.int64)
    for sector in range(SECTORS):
        nearest[sector] = -1
    for node in range(len(places)):
        step = places[node] - centre
        squares[node], sector = dot(step, step), sector_of(step)
        if nearest[sector] < 0 or squares[node] < squares[nearest[sector]]:
            nearest[sector] = node
    limit = _threshold_for_count(squares, size)
    for sector in range(SECTORS):
        if nearest[sector] >= 0:
            squares[nearest[sector]] = -1.0
    for node in range(len(places)):
        kept[node] = squares[node] < limit
    for edge in range(len(edges)):
        one, other = edges[edge, 0], edges[edge, 1]
        kept[other] |= one >= graph.fixed and squares[one] < limit
        kept[one] |= other >= graph.fixed and squares[other] < limit
    return kept


@kernel
def _threshold_for_count(values: Floats, count: int) -> float:
    """Return a limit that `count` of the values are below, or a few fewer."""
    if len(values) <= count:
        return math.inf
    low = high = 0.0
    for value in values:
        high = max(high, value)
    limit = high * count / len(values)
    for _ in range(60):
        within = 0
        for value in values:
            within += value < limit
        if 0.85 * count <= within <= count:
            return limit
        low, high = (low, limit) if within > count else (limit, high)
        limit = (low + high) / 2
    return low
