"""A branch is kept only for the places where no rival does as well."""

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import borrowing_kernel, inline_kernel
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


@borrowing_kernel
def survives(table: Table, ring: Ring, region: Floats, joint: int, relays: int) -> bool:
    """Cut away where another branch does as well, with the clusters that it lacks joined apart."""
    sets, branches, subsets = table.sets, table.branches, table.subsets
    regions, boxes, met = table.regions, table.boxes, table.met
    box, count, looked = box_of(region), 0, 0
    # Most are covered by one rival, which is far quicker to see than a cut is to make.
    front = sets[joint, SUBSETS]
    for covering in (True, False):
        for row in range(front - 1, sets[joint, SUBSETS_END]):
            part = subsets[row, PART] if row >= front else joint
            rival, rest = sets[part, FIRST], sets[joint, FEWEST] - sets[part, FEWEST]
            while rival != NONE:
                # The rest seldom takes fewer than this, so most rivals need no closer look.
                spare, looked = relays - branches[rival, RELAYS], looked + 1
                if spare >= rest and reaches(box, boxes, rival, spare - rest, covering):
                    rest = rest_of(table, joint, row) if row >= front else 0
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
    spare = relays - 1 - sets[joint, FEWEST]
    for station in range(len(table.homes) if spare >= 0 else 0):
        if reaches(box, boxes, station, spare + 1, False):
            near = False
            for leaf in range(sets[joint, SIZE]):
                near |= table.beads[table.homes[station], table.members[joint, leaf]] <= spare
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


@borrowing_kernel
def add_branch(
    table: Table,
    region: Floats,
    joint: int,
    relays: int,
    parts: tuple[int, int, int, int],
) -> None:
    sets, branches, regions, new = table.sets, table.branches, table.regions, table.counts[BRANCHES]
    for side in range(len(region)):
        regions[new, side] = region[side]
    for side, offset in enumerate(box_of(region)):
        table.boxes[new, side] = offset
    last, rival = NONE, sets[joint, FIRST]
    while rival != NONE:
        grown = branches[rival, RELAYS] - relays
        if grown < 0 or not is_within(regions[rival], regions, new, grown):
            last = rival
        elif last == NONE:
            branches[rival, ALIVE], sets[joint, FIRST] = 0, branches[rival, NEXT]
        else:
            branches[rival, ALIVE], branches[last, NEXT] = 0, branches[rival, NEXT]
        rival = branches[rival, NEXT]
    one, left, other, right = parts
    for leaf in range(sets[joint, SIZE]):
        table.longest[new, leaf] = table.union[LONGEST, leaf]
    branches[new, RELAYS] = relays
    branches[new, SET] = joint
    branches[new, NEXT] = sets[joint, FIRST]
    branches[new, LEFT], branches[new, LEFT_LINKS], branches[new, ALIVE] = one, left, 1
    branches[new, RIGHT], branches[new, RIGHT_LINKS] = other, right
    sets[joint, FIRST], table.counts[BRANCHES] = new, new + 1
