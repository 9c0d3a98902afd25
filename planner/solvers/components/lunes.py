"""Prunes branches by lunes: the places that bring a junction too near some other station.

Cut one of a branch's chains. If a chain to such a station mends the cut for less, the branch is
not needed there.

A chain is encoded as twice its links, plus one if it joins two relays. To cut such a chain splits
the component, so it loses even to a mend of as many links; any other loses only to a shorter one.
"""

from planner.geometry.arrays import Floats
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.components.polygons import EMPTY, EPSILON, Ring, box_of, cut, reaches, tighten
from planner.solvers.components.table import CLUSTERS, LONGEST, PLACES, RELAYS, WORK, Table


@inline_kernel
def links_of(chain: int) -> int:
    """Return the number of links in an encoded chain."""
    return chain >> 1


@inline_kernel
def _longest_mend(chain: int) -> int:
    """Return the most links that a mend can have and still beat an encoded chain."""
    return (chain - 1) >> 1


@kernel
def outside_lunes(
    table: Table, ring: Ring, region: Floats, size: int, parts: tuple[int, int, int, int]
) -> bool:
    """Cut the lunes out of a new branch's `region`, in place, and return whether any of it is left.

    `parts` is (branch, links of its chain, other branch, links of its chain). The `size` clusters
    are read from `table.union`, whose LONGEST row is filled in.
    """
    (one, left, other, right), union = parts, table.union
    for leaf in range(size):
        place = union[PLACES, leaf]
        part, links, place = (one, left, place) if place >= 0 else (other, right, -1 - place)
        chain = 2 * links + (table.branches[part, RELAYS] > 0)
        union[LONGEST, leaf] = max(table.longest[part, place], chain if links else 0)
    table.counts[WORK] += 3 * len(table.cluster_of)
    return (
        _top_clears(table, ring, region, size)
        and _part_clears(table, ring, region, size, (one, left), True)
        and _part_clears(table, ring, region, size, (other, right), False)
    )


@kernel
def _top_clears(table: Table, ring: Ring, region: Floats, size: int) -> bool:
    """Cut from `region` the places where the top relay is near a station that mends a cut.

    Such a station has short chains to one of the branch's clusters. Return whether any of `region`
    is left.
    """
    union, boxes, box, farthest = table.union, table.boxes, box_of(region), 0
    for leaf in range(size):
        farthest = max(farthest, _longest_mend(union[LONGEST, leaf]))
    for station in range(len(table.cluster_of) if farthest else 0):
        if reaches(box, boxes, station, farthest, False):
            home, mend = table.cluster_of[station], 0
            for leaf in range(size):
                if table.beads[home, union[CLUSTERS, leaf]] < links_of(union[LONGEST, leaf]):
                    mend = max(mend, _longest_mend(union[LONGEST, leaf]))
            if (
                mend
                and reaches(box, boxes, station, mend, False)
                and cut(ring, region, table.regions[station], mend) == EMPTY
            ):
                return False
    return True


@kernel
def _part_clears(
    table: Table, ring: Ring, region: Floats, size: int, hung: tuple[int, int], is_first: bool
) -> bool:
    """Cut from `region` the places that bring one part's top near a station that mends a cut.

    `hung` is that part and the links of its chain. Such a station has short chains to the other
    part, or to a station near the new top. Return whether any of `region` is left.
    """
    (part, links), union, beads, cluster_of = hung, table.union, table.beads, table.cluster_of
    if not (links and table.branches[part, RELAYS]):
        return True
    regions, boxes, near, lune = table.regions, table.boxes, table.near, table.lune
    box, farthest = box_of(region), links
    below = (
        min(boxes[part, 0], box[0] + links),
        min(boxes[part, 1], box[1] + links),
        min(boxes[part, 2], box[2] + links),
        min(boxes[part, 3], box[3] + links),
    )
    for leaf in range(size):
        farthest = max(farthest, _longest_mend(union[LONGEST, leaf]))
    for station in range(len(cluster_of)):
        if not reaches(below, boxes, station, farthest, False):
            continue
        home, mend = cluster_of[station], 0
        for leaf in range(size):
            chain = max(union[LONGEST, leaf], 2 * links + 1)
            in_other = (union[PLACES, leaf] >= 0) != is_first
            if in_other and beads[home, union[CLUSTERS, leaf]] < links_of(chain):
                mend = max(mend, _longest_mend(chain))
        radius = max(mend, links)
        if not reaches(below, boxes, station, radius, False):
            continue
        for side in range(len(near)):
            near[side] = min(regions[part, side], regions[station, side] + radius + EPSILON / 2)
        if not tighten(ring, near):
            continue
        if mend and cut(ring, region, near, links) == EMPTY:
            return False
        for other in range(0 if mend else len(cluster_of)):
            if beads[home, cluster_of[other]] < links and reaches(box, boxes, other, links, False):
                for side in range(len(near)):
                    lune[side] = min(near[side], regions[other, side])
                if cut(ring, region, lune, links) == EMPTY:
                    return False
    return True
