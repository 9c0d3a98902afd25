"""A spanning tree as a value."""

from dataclasses import dataclass

from planner.geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SpanningTree:
    edges: Ints  # (n - 1, 2), in no particular order
    lengths: Floats  # (n - 1,)
    stretch: float = 1.0  # its i-th longest edge is at most this many times a minimum tree's

    @property
    def longest(self) -> float:
        """The length of the longest edge, or 0 if there is none."""
        return float(self.lengths.max(initial=0.0))
