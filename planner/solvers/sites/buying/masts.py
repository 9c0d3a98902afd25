"""A mesh whose nodes each have a choice of masts, so that its links depend on what is bought."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Floats, Ints, Points
from planner.kernels.jit import kernel
from planner.solvers.sites.network.mesh import USED, Mesh, swap_remove

UNBUILT = -1  # the level of a site that has no relay


class Masts(NamedTuple):
    """The masts on offer at a mesh's nodes, and those chosen. A node's lowest is its level 0."""

    places: Points  # of every node; they only keep a move local
    prices: Floats  # (nodes, levels); infinite where a node has no such mast
    # (arcs, levels): with that level here, a bit for each level of the neighbour that gives a link.
    links: NDArray[np.uint16]
    levels: Ints  # that are chosen


@kernel
def set_level(mesh: Mesh, masts: Masts, node: int, level: int) -> None:
    """Give `node` the mast of this level, and the links that it then has to the nodes in use."""
    offsets, live, degrees, levels = mesh.offsets, mesh.live, mesh.degrees, masts.levels
    for other in live[offsets[node] : offsets[node] + degrees[node]]:
        degrees[other] = swap_remove(live, offsets[other], degrees[other], node)
    degrees[node], levels[node], is_used = 0, level, level != UNBUILT
    if is_used != mesh.in_use[node]:
        mesh.in_use[node], count = is_used, mesh.counts[USED]
        if is_used:
            mesh.members[count], mesh.counts[USED] = node, count + 1
        else:
            mesh.counts[USED] = swap_remove(mesh.members, 0, count, node)
        for other in mesh.conflicts[mesh.conflict_offsets[node] : mesh.conflict_offsets[node + 1]]:
            mesh.barred[other] += 1 if is_used else -1
    for arc in range(offsets[node], offsets[node + 1] if is_used else 0):
        other = mesh.neighbours[arc]
        if levels[other] != UNBUILT and int(masts.links[arc, level]) >> levels[other] & 1:
            live[offsets[node] + degrees[node]], live[offsets[other] + degrees[other]] = other, node
            degrees[node] += 1
            degrees[other] += 1


@kernel
def set_levels(mesh: Mesh, masts: Masts, levels: Ints) -> None:
    """Give every node its one of these levels."""
    for node in range(len(levels)):
        if levels[node] != masts.levels[node]:
            set_level(mesh, masts, node, levels[node])


@kernel
def spent(mesh: Mesh, masts: Masts) -> float:
    """Return the price of all the masts that are chosen."""
    total = 0.0
    for node in mesh.members[: mesh.counts[USED]]:
        total += masts.prices[node, masts.levels[node]]
    return total
