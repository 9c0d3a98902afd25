"""The moves of the search: take hubs out of a window and put others in."""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Mask, Points
from planner.geometry.zones.edges import between, dot, is_wet
from planner.kernels.jit import kernel
from planner.kernels.random_state import Dice, below, jitter, uniform
from planner.solvers.best.chains import Terrain, norm
from planner.solvers.best.hub_graph import Network, carve, cheapest_tree, graft
from planner.solvers.best.subproblem import (
    BATCH,
    MAX_NODES,
    SECTORS,
    TREE,
    WINDOW,
    Tree,
    Window,
    add_hub,
    drop_hub,
    load,
    parent_of,
    price_batch,
    span,
    unload,
)
from planner.solvers.best.trial_places import fill_batch, sector_of

_KEPT, _TRIAL, _UNDO = range(3)  # the roles of the scratch trees
_FEWEST_NODES, _MOST_NODES = 12, 30  # of a window, before its hubs' neighbours join


class Temper(NamedTuple):
    moves: int  # in each window
    temperature: float  # in relays
    hub_cost: float  # in relays; it keeps idle hubs from piling up
    boldness: float  # the chance to take a hub that saves nothing, and then to build on it
    least_saving: int = 0  # in relays; a window that saves less is left as it was


BRISK = Temper(moves=30, temperature=0.18, hub_cost=0.2, boldness=0.4)
CALM = BRISK._replace(least_saving=1)
BROAD = Temper(moves=40, temperature=0.28, hub_cost=0.05, boldness=0.75)

Scratch = tuple[Window, Tree]  # arrays of one window and of three trees


def new_scratch() -> Scratch:
    return np.zeros(1, WINDOW), np.zeros(3, TREE)


@kernel
def improve(
    network: Network,
    terrain: Terrain,
    centres: Points,
    temper: Temper,
    scratch: Scratch,
    dice: Dice,
) -> Network:
    """Anneal a window round each centre in turn. The network never takes more relays for it."""
    window, trees = scratch[0][0], scratch[1]
    kept, trial = trees[_KEPT], trees[_TRIAL]
    for centre in centres:
        size = _FEWEST_NODES + below(dice, _MOST_NODES - _FEWEST_NODES + 1)
        part, numbers = carve(network, _neighbourhood(network, centre, size))
        if not 2 <= len(part.places) <= MAX_NODES:
            continue
        load(window, kept, part, terrain)
        # The last tree of fewest relays is the result. It is unloaded only when about to be left.
        fewest, most = kept.relays, cheapest_tree(part)[1] - temper.least_saving
        for _ in range(temper.moves):
            trees[_TRIAL] = kept
            _move(window, trees, terrain, temper.boldness, dice)
            rise = trial.relays - kept.relays + temper.hub_cost * (trial.size - kept.size)
            if rise <= 0 or uniform(dice) < math.exp(-rise / temper.temperature):
                if kept.relays == fewest < trial.relays:
                    part = unload(window, kept)
                trees[_KEPT], fewest = trial, min(fewest, trial.relays)
        if kept.relays == fewest:
            part = unload(window, kept)
        if fewest <= most:
            network = graft(network, numbers, part)
    return network


@kernel
def _move(window: Window, trees: Tree, terrain: Terrain, boldness: float, dice: Dice) -> None:
    """Change the trial tree at one place: perhaps drop a hub or a few, and then try new ones."""
    trial = trees[_TRIAL]
    focus, tries = _random_focus(window, trial, dice), 1
    if trial.size > window.fixed and uniform(dice) < 0.5:
        focus, tries = _drop_nearest_hub(window, trial, focus), 2
        while uniform(dice) < 0.25:
            _drop_nearest_hub(window, trial, focus)
            tries += 1
        span(window, trial, terrain)
    aim = focus
    while tries:
        tries -= 1
        spacing = fill_batch(window, trial, terrain, aim, dice)
        # A hub that saves nothing may be the stepping stone for one that does.
        before = trial.relays
        added = _add_best_hub(window, trees, terrain, before - (uniform(dice) >= boldness))
        if added >= 0:
            focus = complex(window.batch_x[added], window.batch_y[added])
            tries += trial.relays == before and uniform(dice) < boldness
        aim = focus + jitter(dice, 0.7 * max(window.link, spacing / 2))


@kernel
def _random_focus(window: Window, tree: Tree, dice: Dice) -> complex:
    """Somewhere between a node and its neighbour in the tree, or another node nearby."""
    position = 1 + below(dice, tree.size - 1)
    start, end = window.places[tree.slots[position]], window.places[parent_of(tree, position)]
    if uniform(dice) < 0.5:
        distance = math.inf
        for _ in range(4):
            place = window.places[tree.slots[below(dice, tree.size)]]
            if 0 < dot(place - start, place - start) < distance:
                end, distance = place, dot(place - start, place - start)
    spread = 0.3 * norm(end - start, window.rectilinear)
    return between(start, end, uniform(dice)) + jitter(dice, spread)


@kernel
def _drop_nearest_hub(window: Window, tree: Tree, focus: complex) -> complex:
    """Returns where it stood, or `focus` if there is no hub."""
    nearest, found, distance = tree.size, focus, math.inf
    for position in range(tree.size):
        place = window.places[tree.slots[position]]
        if tree.slots[position] >= window.fixed and dot(place - focus, place - focus) < distance:
            nearest, found, distance = position, place, dot(place - focus, place - focus)
    if nearest < tree.size:
        drop_hub(tree, nearest)
    return found


@kernel
def _add_best_hub(window: Window, trees: Tree, terrain: Terrain, most: int) -> int:
    """Add the best place of the batch that leaves at most `most` relays. Its index, or -1."""
    kept, trial = trees[_KEPT], trees[_TRIAL]
    price_batch(window, trial)
    for _ in range(3):  # the prices take no account of zones, so the best may disappoint
        best = 0
        for index in range(BATCH):
            if window.batch_relays[index] < window.batch_relays[best]:
                best = index
        place = complex(window.batch_x[best], window.batch_y[best])
        if not window.batch_relays[best] <= most or trial.size == MAX_NODES:
            break
        window.batch_relays[best] = math.inf
        if is_wet(terrain.shore, place):
            continue
        trees[_UNDO] = trial
        add_hub(window, trial, kept, place)
        span(window, trial, terrain)
        if trial.relays <= most:
            return best
        trees[_TRIAL] = trees[_UNDO]
    return -1


@kernel
def _neighbourhood(network: Network, centre: complex, size: int) -> Mask:
    """About `size` nodes round `centre`, and what the hubs among them link to.

    The nearest node in each direction joins them, to see across the gaps between dense towns.
    """
    places, edges = network.places, network.edges
    squares, kept = np.empty(len(places)), np.empty(len(places), np.bool_)
    nearest = np.empty(SECTORS, np.int64)
    for sector in range(SECTORS):
        nearest[sector] = -1
    for node in range(len(places)):
        step = places[node] - centre
        squares[node], sector = dot(step, step), sector_of(step)
        if nearest[sector] < 0 or squares[node] < squares[nearest[sector]]:
            nearest[sector] = node
    limit = _about_least(squares, size)
    for sector in range(SECTORS):
        if nearest[sector] >= 0:
            squares[nearest[sector]] = -1.0
    for node in range(len(places)):
        kept[node] = squares[node] < limit
    for edge in range(len(edges)):
        one, other = edges[edge, 0], edges[edge, 1]
        kept[other] |= one >= network.fixed and squares[one] < limit
        kept[one] |= other >= network.fixed and squares[other] < limit
    return kept


@kernel
def _about_least(values: Floats, count: int) -> float:
    """A limit that `count` of the values are below, or a few fewer."""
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
