"""The arrays in which the listing keeps its branches and their sets of clusters."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Floats, Ints, Points
from planner.solvers.components.polygons import Ring

_BYTES = 250_000_000  # of regions
_MOST_BRANCHES, _MOST_SETS, _MOST_SUBSETS, _MOST_RIVALS = 400_000, 1 << 18, 12_000_000, 500
MOST_LEAVES = 40  # clusters in a branch; the listing gives up rather than pass it
# Columns of `Table.branches`: a branch's relays; its set; the next branch of that set; the two
# branches that it joins, each with the links of its chain; 0 once it is dominated. A station is a
# branch of no relays.
RELAYS, SET, NEXT, LEFT, LEFT_LINKS, RIGHT, RIGHT_LINKS, ALIVE = range(8)
# Columns of `Table.sets`: a set's size and hash; the relays that join it by the spanning tree's
# chains, and the fewest known to join it; its first branch; the rows of `Table.subsets` where its
# saving subsets start, where all its subsets start, and where they end; whether a component on it
# saves a relay.
SIZE, KEY, CHAINED, FEWEST, FIRST, SAVERS, SUBSETS, SUBSETS_END, SAVES = range(9)
# Columns of `Table.subsets`: the subset's own set; a bit for each member of the whole that it
# holds; the relays that join the rest to it, or NONE until they are needed.
PART, MASK, REST = range(3)
# Rows of `Table.union`, for the branch being made: its clusters, ascending; each one's place in
# the first part, or -1 less its place in the second; and its row of `Table.longest`.
CLUSTERS, PLACES, LONGEST = range(3)
BRANCHES, SETS, LISTED, WORK = range(4)  # in `Table.counts`
NONE = -1


class Table(NamedTuple):
    """The branches and sets of clusters of one listing, as arrays that kernels can share."""

    beads: Ints  # (clusters, clusters): relays on the spanning tree's longest chain between them
    keys: Ints  # a random number for each cluster; a set's hash is their XOR
    cluster_of: Ints  # each station's cluster; the stations are the first branches
    most_relays: int
    regions: Floats  # (branches, sides)
    boxes: Floats  # (branches, 4): the regions' sides that face east, north, west and south
    branches: Ints
    # (branches, MOST_LEAVES): the longest chain from each cluster to the top, encoded as in `lunes`
    longest: NDArray[np.int16]
    sets: Ints
    members: NDArray[np.int16]  # (sets, MOST_LEAVES): each set's clusters, ascending
    slots: Ints  # a hash table of the sets
    # The smaller sets that have branches, by their first cluster: the set, and two words in which
    # each of its clusters has set a bit.
    finished: Ints
    firsts: Ints  # (clusters + 1,), into `finished`
    subsets: Ints  # for each set of the current size, its subsets that have branches
    marks: Ints  # for each cluster: 64 times the last set made with it, plus its place there
    met: Ints  # (rivals, 2): those that a new region meets, and the links that each may grow
    counts: Ints
    # Scratch.
    region: Floats
    near: Floats
    lune: Floats
    union: Ints
    nearest: Ints


def table_of(
    stations: Points, cluster_of: Ints, beads: Ints, ring: Ring, most_relays: int
) -> Table:
    """Return a new table with a branch for each station and a set for each cluster."""
    count, clusters, sides = len(stations), len(beads), len(ring.normals)
    room = min(_MOST_BRANCHES, _BYTES // (8 * sides))
    table = Table(
        beads,
        np.random.default_rng(0).integers(2**63, size=clusters),
        cluster_of,
        most_relays,
        regions=np.empty((room, sides)),
        boxes=np.empty((room, 4)),
        branches=np.empty((room, 8), np.int64),
        longest=np.empty((room, MOST_LEAVES), np.int16),
        sets=np.empty((_MOST_SETS, 9), np.int64),
        members=np.empty((_MOST_SETS, MOST_LEAVES), np.int16),
        slots=np.full(2 * _MOST_SETS, NONE),
        finished=np.empty((0, 3), np.int64),
        firsts=np.zeros(clusters + 1, np.int64),
        subsets=np.empty((_MOST_SUBSETS, 3), np.int64),
        marks=np.full(clusters, NONE),
        met=np.empty((_MOST_RIVALS, 2), np.int64),
        counts=np.array([count, clusters, 0, 0]),
        region=np.empty(sides),
        near=np.empty(sides),
        lune=np.empty(sides),
        union=np.empty((3, 2 * MOST_LEAVES), np.int64),
        nearest=np.empty(clusters, np.int64),
    )
    # Other rows are filled as they are taken: clearing them all costs more than a small proof.
    table.branches[:count] = table.longest[:count] = table.sets[:clusters] = 0
    table.regions[:count] = (stations[:, None] * ring.normals.conj()).real
    table.boxes[:count] = table.regions[:count, :: sides // 4]
    table.branches[:count, SET], table.branches[:count, ALIVE] = cluster_of, 1
    table.sets[:clusters, SIZE], table.sets[:clusters, KEY] = 1, table.keys
    table.members[:clusters, 0] = np.arange(clusters)
    table.sets[:clusters, FIRST] = NONE  # `outside_rivals` has a wider rule for stations
    return table
