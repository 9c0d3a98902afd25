"""Prunes by dominance: a branch is kept only for the places where no rival does as well.

A rival is another branch on the same clusters, or on some of them.
"""

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.components.cluster_sets import rest_of
from planner.solvers.components.polygons import EMPTY, Ring, box_of, cut, is_within, reaches
from planner.solvers.components.table import (
    ALIVE,
    BRANCHES,
    FEWEST,
    FIRST,
    LEFT,
    LEFT_LINKS,
    LONGEST,
    NEXT,
    NONE,
    PART,
    RELAYS,
    RIGHT,
    RIGHT_LINKS,
    SET,
    SIZE,
    SUBSETS,
    SUBSETS_END,
    WORK,
    Table,
)


@kernel
def outside_rivals(table: Table, ring: Ring, region: Floats, set_id: int, relays: int) -> bool:
    """Cut from a new branch's `region` what its rivals dominate, and return whether any is left.

    The branch joins set `set_id` with `relays` relays. A rival on a subset is also charged the
    relays that join the other clusters to it.
    """
    sets, branches, subsets = table.sets, table.branches, table.subsets
    regions, boxes, met = table.regions, table.boxes, table.met
    box, count, looked = box_of(region), 0, 0
    # Most regions are covered by one rival, which is far quicker to see than a cut is to make.
    front = sets[set_id, SUBSETS]
    for covering in (True, False):
        for row in range(front - 1, sets[set_id, SUBSETS_END]):
            part = subsets[row, PART] if row >= front else set_id
            rival, rest = sets[part, FIRST], sets[set_id, FEWEST] - sets[part, FEWEST]
            while rival != NONE:
                # The rest seldom takes fewer than this, so most rivals need no closer look.
                spare, looked = relays - branches[rival, RELAYS], looked + 1
                if spare >= rest and reaches(box, boxes, rival, spare - rest, covering):
                    rest = rest_of(table, set_id, row) if row >= front else 0
                    grown = spare - rest
                    if grown >= 0 and reaches(box, boxes, rival, grown, covering):
                        if not covering:
                            met[count, 0], met[count, 1] = rival, grown
                            count = min(count + 1, len(met) - 1)
                        elif is_within(region, regions, rival, grown):
                            _swap(subsets, max(row, front), front)  # it may cover the next too
                            table.counts[WORK] += looked
                            return False
                rival = branches[rival, NEXT]
    # With the clusters joined among themselves, the top relay may turn to any station near them.
    spare = relays - 1 - sets[set_id, FEWEST]
    for station in range(len(table.cluster_of) if spare >= 0 else 0):
        if reaches(box, boxes, station, spare + 1, False):
            near = False
            for leaf in range(sets[set_id, SIZE]):
                near |= table.beads[table.cluster_of[station], table.members[set_id, leaf]] <= spare
            met[count, 0] = station
            met[count, 1] = spare + 1
            count = min(count + near, len(met) - 1)
    table.counts[WORK] += looked + count * len(region)
    for row in range(count - 1, -1, -1):
        if cut(ring, region, regions[met[row, 0]], met[row, 1]) == EMPTY:
            return False
    return True


@inline_kernel
def _swap(rows: Ints, one: int, other: int) -> None:
    for column in range(rows.shape[1] * (one != other)):
        rows[one, column], rows[other, column] = rows[other, column], rows[one, column]


@kernel
def add_branch(
    table: Table,
    region: Floats,
    set_id: int,
    relays: int,
    parts: tuple[int, int, int, int],
) -> None:
    """Add a branch to the table, and drop the branches of the same set that it dominates.

    `parts` is (branch, links of its chain, other branch, links of its chain).
    """
    sets, branches, regions, new = table.sets, table.branches, table.regions, table.counts[BRANCHES]
    for side in range(len(region)):
        regions[new, side] = region[side]
    for side, offset in enumerate(box_of(region)):
        table.boxes[new, side] = offset
    last, rival = NONE, sets[set_id, FIRST]
    while rival != NONE:
        grown = branches[rival, RELAYS] - relays
        if grown < 0 or not is_within(regions[rival], regions, new, grown):
            last = rival
        elif last == NONE:
            branches[rival, ALIVE], sets[set_id, FIRST] = 0, branches[rival, NEXT]
        else:
            branches[rival, ALIVE], branches[last, NEXT] = 0, branches[rival, NEXT]
        rival = branches[rival, NEXT]
    one, left, other, right = parts
    for leaf in range(sets[set_id, SIZE]):
        table.longest[new, leaf] = table.union[LONGEST, leaf]
    branches[new, RELAYS] = relays
    branches[new, SET] = set_id
    branches[new, NEXT] = sets[set_id, FIRST]
    branches[new, LEFT], branches[new, LEFT_LINKS], branches[new, ALIVE] = one, left, 1
    branches[new, RIGHT], branches[new, RIGHT_LINKS] = other, right
    sets[set_id, FIRST], table.counts[BRANCHES] = new, new + 1
