"""A few dozen nodes with all their weights in a table, where a trial move takes microseconds."""

from typing import Any

import numpy as np

from planner.geometry.zones.edges import box_around, in_zone, is_near
from planner.kernels.jit import allocating_kernel, kernel
from planner.solvers.best.chains import (
    BEAD_SHIFT,
    ChainCost,
    chain_weight,
    hops_per_length,
    norm,
    open_weight,
)
from planner.solvers.best.hub_graph import HubGraph, put_edge

MAX_NODES = 64
BATCH = 16  # places for a new hub that are priced together
SECTORS = 8
_SLOT_BITS = 7
_SLOTS = 1 << _SLOT_BITS

# Records, not tuples of arrays: kernels pass them by address and copy them by assignment.
Subproblem = Any
Tree = Any
SUBPROBLEM = np.dtype(
    [
        ("places", np.complex128, _SLOTS),  # by slot: the fixed nodes, then hubs old and new
        ("weights", np.int64, (_SLOTS, _SLOTS)),
        ("checked", np.uint8, (_SLOTS, _SLOTS)),  # whether the weight allows for the zones yet
        ("fixed", np.int64),
        ("link", np.float64),
        ("rectilinear", np.bool_),
        ("zoned", np.bool_),
        ("taken", np.uint8, _SLOTS),
        ("anchors", np.complex128, SECTORS),
        ("anchor_distances", np.float64, SECTORS),
        ("batch_x", np.float64, BATCH),
        ("batch_y", np.float64, BATCH),
        ("batch_carry", np.float64, BATCH),
        ("batch_relays", np.float64, BATCH),
    ],
    align=True,
)
TREE = np.dtype(
    [
        ("size", np.int64),
        ("relays", np.int64),
        ("slots", np.uint8, MAX_NODES),  # in the order in which Prim's algorithm reached them
        ("joins", np.int64, MAX_NODES),  # each one's edge: its weight, then the slot at its far end
    ],
    align=True,
)


@kernel
def parent_of(tree: Tree, position: int) -> int:
    """Return the slot of the parent of the tree's node at `position`."""
    parent: int = tree.joins[position] & (_SLOTS - 1)
    return parent


@kernel
def weight_of(tree: Tree, position: int) -> int:
    """Return the weight of the edge from the tree's node at `position` to its parent."""
    weight: int = tree.joins[position] >> _SLOT_BITS
    return weight


@kernel
def _add_node(sub: Subproblem, tree: Tree, slot: int, place: complex) -> None:
    """Add a node at `place` to the tree's list, with its weight to each other as if unzoned."""
    sub.places[slot] = place
    scale = hops_per_length(sub.link)
    for position in range(tree.size):
        other = tree.slots[position]
        weight = open_weight(norm(sub.places[other] - place, sub.rectilinear) * scale) | 1
        sub.weights[slot, other] = sub.weights[other, slot] = weight
        sub.checked[slot, other] = sub.checked[other, slot] = False
    tree.slots[tree.size] = slot
    tree.size += 1


@kernel
def _prim(sub: Subproblem, tree: Tree) -> None:
    """Make `tree` the minimum spanning tree of its nodes by Prim's algorithm, and count relays."""
    slots, joins, size = tree.slots, tree.joins, tree.size
    for position in range(size):
        joins[position] = 1 << (62 - _SLOT_BITS)
    tree.relays = size - sub.fixed
    for reached in range(1, size):
        last, least = slots[reached - 1], 1 << 62 | _SLOTS
        for waiting in range(np.uint64(reached), np.uint64(size)):
            join = min(joins[waiting], sub.weights[last, slots[waiting]] << _SLOT_BITS | last)
            joins[waiting] = join
            least = min(least, join << _SLOT_BITS | np.int64(waiting))
        nearest = least & (_SLOTS - 1)
        slots[reached], slots[nearest] = slots[nearest], slots[reached]
        joins[reached], joins[nearest] = joins[nearest], joins[reached]
        tree.relays += weight_of(tree, reached) >> BEAD_SHIFT


@kernel
def _check_zones(sub: Subproblem, tree: Tree, cost: ChainCost) -> bool:
    """Correct the weights of the tree's links for the zones; return whether none changed."""
    stood = True
    for position in range(1, tree.size):
        one, other = tree.slots[position], parent_of(tree, position)
        weight = weight_of(tree, position)
        if weight & 1 and weight >> BEAD_SHIFT and not sub.checked[one, other]:
            true = chain_weight(cost, sub.places[one], sub.places[other]) | 1
            sub.weights[one, other] = sub.weights[other, one] = true
            sub.checked[one, other] = sub.checked[other, one] = True
            stood &= true == weight
    return stood


@kernel
def span(sub: Subproblem, tree: Tree, cost: ChainCost) -> None:
    """Make `tree` the minimum one on its nodes. Zones are consulted for its links only."""
    _prim(sub, tree)
    while sub.zoned and not _check_zones(sub, tree, cost):
        _prim(sub, tree)


@kernel
def add_hub(sub: Subproblem, tree: Tree, kept: Tree, place: complex) -> None:
    """Give `tree` a hub, in a slot that `kept` does not use either. It must be spanned again."""
    for slot in range(_SLOTS):
        sub.taken[slot] = False
    for position in range(tree.size):
        sub.taken[tree.slots[position]] = True
    for position in range(kept.size):
        sub.taken[kept.slots[position]] = True
    slot = sub.fixed
    while sub.taken[slot]:
        slot += 1
    _add_node(sub, tree, slot, place)


@kernel
def drop_hub(tree: Tree, position: int) -> None:
    """Remove the hub at `position` from `tree`, which must then be spanned again."""
    tree.size -= 1
    tree.slots[position] = tree.slots[tree.size]


@kernel
def price_batch(sub: Subproblem, tree: Tree) -> None:
    """Fill `sub.batch_relays` with the tree's relays given a hub at each place, zones aside.

    In Prim's order, the heaviest edge between two nodes is the heaviest join between their
    positions. So the tree may be taken for a path, and one pass along it adds a node.
    """
    scale, rectilinear = hops_per_length(sub.link), sub.rectilinear
    for index in range(BATCH):
        sub.batch_carry[index] = np.inf
        sub.batch_relays[index] = tree.size + 1 - sub.fixed
    for position in range(tree.size):
        place = sub.places[tree.slots[position]]
        join = float(weight_of(tree, position) >> BEAD_SHIFT) if position else 0.0
        for index in range(BATCH):
            step = complex(sub.batch_x[index], sub.batch_y[index]) - place
            beads = np.ceil(norm(step, rectilinear) * scale) - 1
            beads = beads if beads > 0 else 0.0
            carry = sub.batch_carry[index]
            sub.batch_relays[index] += carry if carry < join else join
            carry = carry if carry > join else join
            sub.batch_carry[index] = beads if beads < carry else carry
    for index in range(BATCH):
        sub.batch_relays[index] += sub.batch_carry[index]


@kernel
def load(sub: Subproblem, tree: Tree, part: HubGraph, cost: ChainCost) -> None:
    """Fill `sub` with the nodes and weights of `part`, and make `tree` their minimum tree."""
    sub.fixed, sub.link, sub.rectilinear = part.fixed, cost.link, cost.rectilinear
    tree.size = 0
    low = high = part.places[0]
    for node in range(len(part.places)):
        place = part.places[node]
        _add_node(sub, tree, node, place)
        low = complex(min(low.real, place.real), min(low.imag, place.imag))
        high = complex(max(high.real, place.real), max(high.imag, place.imag))
    box = box_around(low, high, cost.link)
    sub.zoned = is_near(cost.zones, box) or in_zone(cost.zones, low)
    for edge in range(len(part.edges)):
        one, other, weight = part.edges[edge, 0], part.edges[edge, 1], part.edges[edge, 2]
        if not weight & 1:
            direct = chain_weight(cost, part.places[one], part.places[other]) | 1
            sub.weights[one, other] = sub.weights[other, one] = min(weight, direct)
            sub.checked[one, other] = sub.checked[other, one] = True
    span(sub, tree, cost)


@allocating_kernel
def unload(sub: Subproblem, tree: Tree) -> HubGraph:
    """Return the tree's hubs and links as a graph, ready for `graft`."""
    places, numbers = np.empty(tree.size, np.complex128), np.empty(_SLOTS, np.int64)
    edges, rows, count = np.empty((tree.size, 3), np.int64), 0, sub.fixed
    for position in range(tree.size):
        slot = tree.slots[position]
        numbers[slot] = slot if slot < sub.fixed else count
        count += slot >= sub.fixed
        places[numbers[slot]] = sub.places[slot]
        weight = weight_of(tree, position)
        if position and weight & 1:
            row = rows
            while row and edges[row - 1, 2] > weight:
                put_edge(edges, row, edges[row - 1, 0], edges[row - 1, 1], edges[row - 1, 2])
                row -= 1
            put_edge(edges, row, numbers[slot], numbers[parent_of(tree, position)], weight)
            rows += 1
    return HubGraph(places, sub.fixed, edges[:rows])
