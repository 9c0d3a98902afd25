"""Makes every branch that a plan of fewest relays may need. The manual gives the argument.

A branch joins some clusters below a top relay, which can stand anywhere in a convex region. Two
branches make a larger one where their regions meet, after each has grown by a chain of links.
Lengths are in links.
"""

import math
from typing import NamedTuple

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.components.cluster_sets import set_of
from planner.solvers.components.lunes import links_of, outside_lunes
from planner.solvers.components.polygons import EPSILON, Ring, gap, tighten
from planner.solvers.components.rivals import add_branch, outside_rivals
from planner.solvers.components.table import (
    BRANCHES,
    CHAINED,
    CLUSTERS,
    FEWEST,
    NONE,
    PLACES,
    RELAYS,
    SET,
    SIZE,
    WORK,
    Table,
)

DONE, FULL = 0, 1


class Level(NamedTuple):
    """The branches with one number of clusters, in runs of equal first cluster and `_waste`."""

    branches: Ints
    boxes: Floats  # (branches, 4), as in `Table.boxes`
    starts: Ints  # (runs + 1,), into `branches`
    run_boxes: Floats  # (runs, 4): the box round all of a run's boxes


@inline_kernel
def _waste(table: Table, branch: int) -> int:
    """Return how many more relays a branch has than the fewest known to join its clusters."""
    return int(table.branches[branch, RELAYS] - table.sets[table.branches[branch, SET], FEWEST])


@inline_kernel
def _box_gap(one: Floats, row: int, other: Floats, other_row: int) -> float:
    """Return the larger gap, in x or in y, between two boxes; at most 0 if they meet."""
    across = max(-one[row, 0] - other[other_row, 2], -one[row, 2] - other[other_row, 0])
    return float(
        max(across, -one[row, 1] - other[other_row, 3], -one[row, 3] - other[other_row, 1])
    )


@kernel
def join_level(table: Table, ring: Ring, ones: Ints, others: Level, same: bool) -> int:
    """Add to the table the branches that join one of `ones` to one of `others`.

    Return DONE, or FULL if the table runs out of room. `same` says that both are of one level, so
    that each pair is taken only once.
    """
    beads, boxes, branches = table.beads, table.boxes, table.branches
    sets, members = table.sets, table.members
    region, union, nearest = table.region, table.union, table.nearest
    for one in ones:
        own, own_size = branches[one, SET], sets[branches[one, SET], SIZE]
        # The most links on a chain between this branch and each cluster; 0 if they cannot join.
        for cluster in range(len(beads)):
            nearest[cluster] = 1 << 30
            for leaf in range(own_size):
                apart = beads[members[own, leaf], cluster]
                nearest[cluster] = min(
                    nearest[cluster], apart * (links_of(table.longest[one, leaf]) <= apart)
                )
        table.counts[WORK] += len(others.starts) + len(beads)
        for run in range(len(others.starts) - 1):
            first = others.branches[others.starts[run]]
            most = nearest[members[branches[first, SET], 0]]
            waste, other_waste = _waste(table, one), _waste(table, first)
            # Each relay that a branch wastes takes one link off the longest chain worth trying.
            reach = 2 * most - waste - other_waste + EPSILON
            if (
                most < max(waste, other_waste)
                or reach < 1
                or _box_gap(boxes, one, others.run_boxes, run) > reach
            ):
                continue
            table.counts[WORK] += others.starts[run + 1] - others.starts[run]
            for row in range(others.starts[run], others.starts[run + 1]):
                other, apart = others.branches[row], _box_gap(boxes, one, others.boxes, row)
                if apart > reach or (same and other >= one):
                    continue
                theirs, links = branches[other, SET], most
                for leaf in range(sets[theirs, SIZE]):
                    chain = nearest[members[theirs, leaf]]
                    links = min(links, chain * (links_of(table.longest[other, leaf]) <= chain))
                chains = links - waste, links - other_waste
                if not links or min(chains) < 0 or chains[0] + chains[1] < max(apart - EPSILON, 1):
                    continue
                if _join(table, ring, (one, other), chains, region, union) == FULL:
                    return FULL
    return DONE


@inline_kernel
def _join(
    table: Table,
    ring: Ring,
    pair: tuple[int, int],
    chains: tuple[int, int],
    region: Floats,
    union: Ints,
) -> int:
    """Add the branches that join `pair` by two chains, of at most `chains` links each.

    Return DONE, or FULL if the table runs out of room. `region` and `union` are scratch.
    """
    (one, other), branches, sets, regions = pair, table.branches, table.sets, table.regions
    size = _unite(table, one, other, union)
    chained = _chained(table.beads, union[CLUSTERS], size)
    # A chain pays only if it costs less than the spanning tree would take for what it leads to.
    most = min(chains[0], chained - sets[branches[other, SET], CHAINED] - branches[one, RELAYS])
    other_most = min(
        chains[1], chained - sets[branches[one, SET], CHAINED] - branches[other, RELAYS]
    )
    least, other_least = int(not branches[one, RELAYS]), int(not branches[other, RELAYS])
    table.counts[WORK] += 10
    if most < least or other_most < other_least:
        return DONE
    needed, set_id = max(math.ceil(gap(regions[one], regions[other]) - EPSILON), 1), NONE
    for left in range(max(least, needed - other_most), most + 1):
        for right in range(max(other_least, needed - left), other_most + 1):
            relays = branches[one, RELAYS] + left + branches[other, RELAYS] + right - 1
            if relays > table.most_relays:
                break
            for side in range(len(region)):
                region[side] = min(regions[one, side] + left, regions[other, side] + right)
            table.counts[WORK] += len(region)
            parts = one, left, other, right
            if not (tighten(ring, region) and outside_lunes(table, ring, region, size, parts)):
                continue
            if set_id == NONE:
                set_id = set_of(table, union[CLUSTERS], size, chained)
            if set_id == NONE or table.counts[BRANCHES] == len(branches):
                return FULL
            if outside_rivals(table, ring, region, set_id, relays):
                add_branch(table, region, set_id, relays, parts)
    return DONE


@inline_kernel
def _unite(table: Table, one: int, other: int, union: Ints) -> int:
    """Write both branches' clusters to `union`, in ascending order, and return their number."""
    own, theirs, members = table.branches[one, SET], table.branches[other, SET], table.members
    size, other_size, left, right = table.sets[own, SIZE], table.sets[theirs, SIZE], 0, 0
    for place in range(size + other_size):
        if right == other_size or (left < size and members[own, left] < members[theirs, right]):
            union[CLUSTERS, place], union[PLACES, place] = members[own, left], left
            left += 1
        else:
            union[CLUSTERS, place], union[PLACES, place] = members[theirs, right], -1 - right
            right += 1
    return int(size + other_size)


@inline_kernel
def _chained(beads: Ints, clusters: Ints, size: int) -> int:
    """Return the relays that join the first `size` of `clusters` by chains alone.

    `clusters` is ascending. They are numbered so that the cheapest tree is the path in that order.
    """
    total = 0
    for place in range(1, size):
        total += beads[clusters[place - 1], clusters[place]]
    return total
