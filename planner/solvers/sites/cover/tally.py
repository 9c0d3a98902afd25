"""What the nodes in use cover, and what each other node would add, kept up move by move."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from planner.geometry.arrays import Floats, Ints, Mask
from planner.kernels.indices import Indices
from planner.kernels.jit import kernel
from planner.solvers.sites.network.demands import demand_of, find_parts
from planner.solvers.sites.network.mesh import END, MAIN, NOBODY, STANDING, Mesh, release, use
from planner.solvers.sites.network.pairs import limits_pairs, measure_asked

WHOLE = 2**44  # shares are whole numbers of parts of this, so that their sums do not drift


class Footprints(NamedTuple):
    """Which places each node covers, both ways round, in compressed rows."""

    offsets: Ints
    places: Indices
    place_offsets: Ints
    nodes: Indices
    weights: Ints  # of each place

    @classmethod
    def of(cls, heard: sparse.csr_array, shares: Floats) -> "Footprints":
        """Return the footprints from a (nodes, places) matrix of cover, and the places' shares."""
        across = heard.tocsc()
        return cls(
            heard.indptr.astype(np.int64),
            heard.indices.astype(np.uint32),
            across.indptr.astype(np.int64),
            across.indices.astype(np.uint32),
            np.ceil(shares * WHOLE).astype(np.int64),
        )


class Tally(NamedTuple):
    """A running count of what the nodes in use cover, and of what each other node would add."""

    footprints: Footprints
    linked: bool  # the mesh must meet its rules
    counted: Mask  # for each node
    servers: Ints  # for each place, how many counted nodes cover it
    gains: Ints  # for each node, the weight of its places that none covers
    total: Ints  # (1,): the weight that is covered

    @classmethod
    def empty(cls, footprints: Footprints, linked: bool) -> "Tally":
        """Return a tally in which no node is counted yet."""
        offsets, places, _, _, weights = footprints
        sums = np.concatenate([[0], weights[places].cumsum()])  # it may wrap, which cancels out
        counted, servers = np.zeros(len(offsets) - 1, bool), np.zeros(len(weights), np.int64)
        return cls(footprints, linked, counted, servers, np.diff(sums[offsets]), np.zeros(1, int))


@kernel
def count(tally: Tally, node: int, wanted: bool) -> None:
    """Count the node's places as covered by it, or no longer."""
    if tally.counted[node] == wanted:
        return
    offsets, places, place_offsets, nodes, weights = tally.footprints
    servers, gains, step = tally.servers, tally.gains, 1 if wanted else -1
    tally.counted[node] = wanted
    for place in places[offsets[node] : offsets[node + 1]]:
        servers[place] += step
        if servers[place] == wanted:
            change = step * weights[place]
            tally.total[0] += change
            for entry in range(
                np.uint64(place_offsets[place]), np.uint64(place_offsets[place + 1])
            ):
                gains[nodes[entry]] -= change


@kernel
def own_weight(tally: Tally, node: int) -> int:
    """Return the weight that only this counted node covers."""
    offsets, places, _, _, weights = tally.footprints
    own = 0
    for place in places[offsets[node] : offsets[node + 1]]:
        own += weights[place] * (tally.servers[place] == 1)
    return own


@kernel
def switch(mesh: Mesh, tally: Tally, site: int, wanted: bool) -> None:
    """Put a site to use or take it out, in the mesh and in the tally."""
    if wanted:
        use(mesh, site)
    else:
        release(mesh, site)
    count(tally, site, wanted)


@kernel
def is_sound(mesh: Mesh, tally: Tally) -> bool:
    """Return whether the mesh meets the network rules, or need not because no links are asked."""
    return not (tally.linked and demand_of(mesh, 0).unserved)


@kernel
def covered(mesh: Mesh, tally: Tally) -> int:
    """Return the weight that a sound mesh covers. A standing repeater counts if it is joined."""
    if tally.linked and mesh.required < mesh.stations:
        find_parts(mesh, NOBODY)
        if limits_pairs(mesh):
            measure_asked(mesh)
    for node in range(mesh.fixed):
        serves = mesh.kinds[node] != END
        if tally.linked and mesh.kinds[node] == STANDING:
            near = not mesh.max_hops or mesh.depths[node] <= mesh.max_hops
            serves = near and mesh.parts[node] == mesh.counts[MAIN]
        if serves != tally.counted[node]:
            count(tally, node, serves)
    return int(tally.total[0])
