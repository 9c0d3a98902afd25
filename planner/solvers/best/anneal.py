"""The moves of the search: take hubs out of a window, put others in, and keep what costs no more."""

import math

import numpy as np

from planner.geometry.arrays import Mask
from planner.geometry.jit import kernel
from planner.geometry.shore import between, dot, is_wet
from planner.solvers.best.chains import BEAD_SHIFT, Terrain, norm
from planner.solvers.best.dice import Dice, below, jitter, uniform
from planner.solvers.best.network import Network, carve, cheapest_tree, graft
from planner.solvers.best.spots import fill_batch, sector_of
from planner.solvers.best.window import (
    BATCH,
    MAX_NODES,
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

P = np.array([0.5, 0.3, 0.5, 0.5, 0.7, 10, 16, 30, 0.1, 0.2])


@kernel
def neighbourhood(network: Network, size: int, dice: Dice) -> Mask:
    """About `size` nodes round a random place, and what the hubs among them link to.

    The nearest node in each direction joins them, to see across the gaps between dense towns.
    """
    places, edges = network.places, network.edges
    centre = _random_centre(network, dice)
    distances, kept = np.empty(len(places)), np.empty(len(places), np.bool_)
    nearest = np.empty(max(size // 3, 8), np.int64)
    for sector in range(len(nearest)):
        nearest[sector] = -1
    low, high = 0.0, 0.0
    for node in range(len(places)):
        step = places[node] - centre
        distances[node], sector = dot(step, step), sector_of(step, len(nearest))
        high = max(high, distances[node])
        if nearest[sector] < 0 or distances[node] < distances[nearest[sector]]:
            nearest[sector] = node
    limit = high * size / len(places)
    for _ in range(40):
        within = 0
        for node in range(len(places)):
            within += distances[node] <= limit
        if within > size:
            high = limit
        else:
            low = limit
            if within >= min(0.85 * size, len(places)):
                break
        limit = (low + high) / 2
    for node in range(len(places)):
        kept[node] = distances[node] <= low
    for node in nearest:
        if node >= 0:
            kept[node], distances[node] = True, 0.0
    for edge in range(len(edges)):
        one, other = edges[edge, 0], edges[edge, 1]
        kept[other] |= one >= network.fixed and distances[one] <= low
        kept[one] |= other >= network.fixed and distances[other] <= low
    return kept


@kernel
def _random_centre(network: Network, dice: Dice) -> complex:
    """On an edge that takes relays or ends at a hub, and now and then on any."""
    edges, edge = network.edges, 0
    for _ in range(1 if uniform(dice) < 0.2 else 200):
        edge = below(dice, len(edges))
        if edges[edge, 2] >> BEAD_SHIFT or edges[edge, 2] & 1:
            break
    if uniform(dice) < 0.1:
        edge = len(edges) - 1 - int(len(edges) ** uniform(dice) - 1)
    return between(network.places[edges[edge, 0]], network.places[edges[edge, 1]], uniform(dice))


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
    nearest, found, distance = -1, focus, math.inf
    for position in range(tree.size):
        place = window.places[tree.slots[position]]
        if tree.slots[position] >= window.fixed and dot(place - focus, place - focus) < distance:
            nearest, found, distance = position, place, dot(place - focus, place - focus)
    if nearest >= 0:
        drop_hub(tree, nearest)
    return found


@kernel
def _add_best_hub(window: Window, trees: Tree, terrain: Terrain, most: int) -> int:
    """Add the best place of the batch that leaves at most `most` relays. Its index, or -1."""
    kept, trial = trees[0], trees[1]
    price_batch(window, trial)
    for _ in range(3):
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
        trees[2] = trial
        add_hub(window, trial, kept, place)
        span(window, trial, terrain)
        if trial.relays <= most:
            return best
        trees[1] = trees[2]
    return -1


@kernel
def _move(window: Window, trees: Tree, terrain: Terrain, dice: Dice, P) -> None:
    trial = trees[1]
    focus, dropped = _random_focus(window, trial, dice), 0
    if trial.size > window.fixed and uniform(dice) < P[0]:
        focus, dropped = _drop_nearest_hub(window, trial, focus), 1
        while uniform(dice) < P[1]:
            _drop_nearest_hub(window, trial, focus)
            dropped += 1
        span(window, trial, terrain)
    aim, tries = focus, dropped + 1
    while tries > 0:
        tries -= 1
        fill_batch(window, trial, terrain, aim, dice)
        # A hub that saves nothing may be the stepping stone for one that does.
        before, stone = trial.relays, uniform(dice) < P[2]
        added = _add_best_hub(window, trees, terrain, before - 1 + stone)
        if added >= 0:
            focus = complex(window.batch_x[added], window.batch_y[added])
            tries += trial.relays == before and uniform(dice) < P[3]
        aim = focus + jitter(
            dice,
            P[4]
            * max(
                window.link,
                0.5 * window.anchor_distances[1] if window.anchor_distances[1] < math.inf else 0.0,
            ),
        )


@kernel
def improve(
    network: Network, terrain: Terrain, windows: int, scratch: tuple[Window, Tree], dice: Dice, P
) -> tuple[Network, int]:
    """Anneal `windows` windows in turn. Returns the network and the relays saved."""
    window, trees = scratch[0][0], scratch[1]
    kept, trial, saved = trees[0], trees[1], 0
    for _ in range(windows):
        size = int(P[5] + P[6] * uniform(dice))
        part, numbers = carve(network, neighbourhood(network, size, dice))
        if not 2 <= len(part.places) <= MAX_NODES:
            continue
        load(window, kept, part, terrain)
        best, fewest = unload(window, kept), kept.relays
        unsaved = False
        for _ in range(int(P[7])):
            trees[1] = kept
            _move(window, trees, terrain, dice, P)
            rise = trial.relays - kept.relays + P[8] * (trial.size - kept.size)
            if rise <= 0 or uniform(dice) < math.exp(-rise / P[9]):
                if unsaved and trial.relays > fewest:
                    best = unload(window, kept)
                trees[0] = trial
                unsaved, fewest = kept.relays <= fewest, min(fewest, kept.relays)
        if unsaved:
            best = unload(window, kept)
        saved += cheapest_tree(part)[1] - fewest
        network = graft(network, numbers, best)
    return network, saved
