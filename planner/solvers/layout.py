"""A plan in compact form: a tree over points and hubs, with relays spaced along its edges."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from planner.geometry.arrays import NO_POINTS, Floats, Ints
from planner.geometry.rulers import Ruler


class Purchase(NamedTuple):
    """What a search has bought beside the places of its relays, and whom that leaves out."""

    masts: Floats  # the height of each node's antenna; NaN if the goal chooses none
    price: float  # of all that is bought or, with no prices, the number of free relays
    left_out: Ints  # stations
    needs: Floats | None = None  # as `Plan.needs`


@dataclass(frozen=True, eq=False)
class Layout:
    """A tree over points and hubs, with a count of evenly spaced relays (beads) on each edge."""

    hubs: Floats  # (h, 2): relays with a position of their own, such as junctions
    edges: Ints  # (n + h - 1, 2): points first, then hubs
    beads: Ints  # (n + h - 1,): how many relays each edge carries
    fractions: Floats | None = None  # `even_fractions(beads)`, if the algorithm worked them out
    purchase: Purchase | None = None  # then the edges need not reach every point

    @classmethod
    def bare(cls, edges: Ints, hubs: Floats = NO_POINTS, purchase: Purchase | None = None) -> Self:
        """Return a layout of these edges and hubs, with no beads on any edge."""
        return cls(hubs, edges, np.zeros(len(edges), np.int64), purchase=purchase)

    @property
    def relay_count(self) -> int:
        return len(self.hubs) + int(self.beads.sum())

    def edge_lengths(self, points: Floats, ruler: Ruler) -> Floats:
        return ruler.link_lengths(np.concatenate([points, self.hubs]), self.edges)

    def bottleneck(self, points: Floats, ruler: Ruler) -> float:
        """Return the length of the longest link, with each edge divided evenly by its beads."""
        return float((self.edge_lengths(points, ruler) / (self.beads + 1)).max(initial=0.0))

    def expanded(self, points: Floats, ruler: Ruler) -> tuple[Floats, Ints]:
        """Return all relays (hubs first) and all links. Link i is edge i, or its first piece."""
        nodes = np.concatenate([points, self.hubs]) if len(self.hubs) else points
        carrying = np.flatnonzero(self.beads)
        counts = self.beads[carrying]
        ends = self.edges[carrying].repeat(counts, axis=0)
        fractions = even_fractions(counts) if self.fractions is None else self.fractions
        spaced = ruler.along(nodes[ends[:, 0]], nodes[ends[:, 1]], fractions)

        numbers = len(nodes) + np.arange(len(spaced))
        lasts = counts.cumsum() - 1
        onward = np.column_stack([numbers, numbers + 1])
        onward[lasts, 1] = self.edges[carrying, 1]
        links = np.concatenate([self.edges, onward])
        links[carrying, 1] = numbers[lasts - counts + 1]
        return np.concatenate([self.hubs, spaced]), links


def even_fractions(beads: Ints) -> Floats:
    """Return each bead's share of the way along its edge, evenly spaced, edge by edge."""
    counts = beads[beads > 0]
    before = (counts.cumsum() - counts).repeat(counts)
    fractions: Floats = (np.arange(1, len(before) + 1) - before) / (counts + 1).repeat(counts)
    return fractions
