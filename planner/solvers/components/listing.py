"""Lists the full components that save a relay over every way to split them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from planner.geometry.arrays import Floats, Ints, Points
from planner.solvers.components.branches import FULL, Level, join_level
from planner.solvers.components.polygons import EPSILON, corner, norms, ring_of, tighten
from planner.solvers.components.table import (
    ALIVE,
    BRANCHES,
    FEWEST,
    LISTED,
    RELAYS,
    SAVES,
    SET,
    SIZE,
    WORK,
    table_of,
)
from planner.solvers.control import Control
from planner.stopping import Stop

_CHUNK = 4_000_000  # work between chances to stop


class TooManyError(Exception):
    """There are more branches than there is room or time to list."""


class Component(NamedTuple):
    """A tree of relays that joins some clusters."""

    clusters: Ints
    relays: int
    top: int  # the branch that holds all of it, for `Listing.hubs`


class Listing:
    """Lists the full components of at most `most_relays` relays on some stations.

    `stations` are positions in links, and a link's reach is a polygon with `sides` sides. `needs`,
    if given, is the relays on a chain between each two stations, in place of what distance takes.
    """

    def __init__(
        self, stations: Points, sides: int, most_relays: int, needs: Ints | None = None
    ) -> None:
        self._ring = ring_of(sides)
        if needs is None:
            needs = np.maximum(np.ceil(norms(stations - stations[:, None], sides) - EPSILON) - 1, 0)
        merges = hierarchy.linkage(squareform(needs, checks=False))
        beads, order = squareform(hierarchy.cophenet(merges)), hierarchy.leaves_list(merges)
        # In this order, whatever the spanning tree joins at some length is one unbroken run.
        leads = np.append(True, beads[order[:-1], order[1:]] > 0)
        leaders, cluster_of = order[leads], (leads.cumsum() - 1)[order.argsort()]
        self.beads: Ints = beads[np.ix_(leaders, leaders)].astype(np.int64)
        self.cluster_of: Ints = cluster_of
        self._table = table_of(stations, cluster_of, self.beads, self._ring, most_relays)

    @property
    def _work(self) -> int:
        return int(self._table.counts[WORK])

    def components(self, control: Control, most: float = math.inf) -> list[Component]:
        """Return the components of at most `most` clusters that save a relay.

        Raises TooManyError if the table fills.
        """
        table, found = self._table, []
        levels = [self._level(np.arange(0)), self._level(np.arange(len(table.cluster_of)))]
        largest = 1
        while len(levels) <= min(2 * largest, most):
            size, first = len(levels), table.counts[BRANCHES]
            table.counts[LISTED] = 0
            control.progress(f"Proving: listing ways to join {size} clusters")
            for smaller in range(1, size // 2 + 1):
                self._join(
                    levels[smaller].branches,
                    levels[size - smaller],
                    2 * smaller == size,
                    control,
                )
            made = np.arange(first, table.counts[BRANCHES])
            made = made[table.branches[made, ALIVE] > 0]
            found += self._finish(made)
            levels.append(self._level(made))
            largest = size if len(made) else largest
        return found

    def hubs(self, top: int) -> list[complex]:
        """Return positions for the top relay and junctions of the component with branch `top`."""
        table, hubs = self._table, []
        waiting = [(top, self._middle(table.regions[top]), True)]
        while waiting:
            branch, place, is_new = waiting.pop()
            hubs += [place] if is_new else []
            _, _, _, one, left, other, right, _ = table.branches[branch]
            for part, links in ((one, left), (other, right)):
                if table.branches[part, RELAYS]:
                    reach = (place * self._ring.normals.conj()).real + links
                    within = np.minimum(table.regions[part], reach)
                    waiting.append((part, self._middle(within) if links else place, links > 0))
        return hubs

    def _middle(self, region: Floats) -> complex:
        """Return a point in `region`, to within rounding: the mean of its corners."""
        tighten(self._ring, grown := region + 100 * EPSILON)
        return complex(np.mean([corner(self._ring, grown, side) for side in range(len(grown))]))

    def _join(self, ones: Ints, others: Level, same: bool, stop: Stop) -> None:
        """Run `join_level` on all of `ones`, in chunks of about `_CHUNK` work."""
        first, count = 0, 1
        while first < len(ones) and len(others.branches):
            stop.check()
            before = self._work
            if (
                join_level(self._table, self._ring, ones[first : first + count], others, same)
                == FULL
            ):
                raise TooManyError
            first = first + count
            count = min(max(count * _CHUNK // (self._work - before + 1), 1), 4 * count)

    def _level(self, branches: Ints) -> Level:
        """Return `branches`, which all have the same number of clusters, sorted into runs."""
        table = self._table
        relays, ids = table.branches[branches, :2].T
        kinds = (relays - table.sets[ids, FEWEST]) * len(self.beads) + table.members[ids, 0]
        order = np.lexsort((ids, kinds))
        boxes = table.boxes[branches[order]]
        starts = np.flatnonzero(np.diff(kinds[order], prepend=-1))
        return Level(
            branches[order],
            boxes,
            np.append(starts, len(order)),
            np.maximum.reduceat(boxes, starts),
        )

    def _finish(self, level: Ints) -> list[Component]:
        """Record the sets of a complete level as finished, and return the level's components.

        A component is the cheapest branch of a set, if that beats every known way to split the set.
        """
        table = self._table
        level = level[table.branches[level, RELAYS].argsort(kind="stable")]
        ids, firsts = np.unique(table.branches[level, SET], return_index=True)
        tops, relays = level[firsts], table.branches[level[firsts], RELAYS]
        members = table.members[ids, : table.sets[ids, SIZE].max(initial=1)].astype(np.int64)
        saving = np.flatnonzero(relays < table.sets[ids, FEWEST])
        table.sets[ids[saving], FEWEST] = relays[saving]
        table.sets[ids[saving], SAVES] = 1
        words = (np.bitwise_or.reduce(1 << members % bits, axis=1) for bits in (63, 61))
        finished = np.concatenate([table.finished, np.column_stack([ids, *words])])
        leading = table.members[finished[:, 0], 0]
        self._table = table._replace(finished=finished[leading.argsort(kind="stable")])
        table.firsts[1:] = np.bincount(leading, minlength=len(self.beads)).cumsum()
        return [Component(members[row], int(relays[row]), int(tops[row])) for row in saving]
