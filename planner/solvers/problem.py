"""What every algorithm is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from planner.geometry.arrays import NO_POINTS, Floats, Ints
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.question import Question
from planner.model.units import LengthFormat
from planner.solvers.layout import Layout

if TYPE_CHECKING:
    from planner.geometry.zones.allowed_area import AllowedArea


@dataclass(frozen=True, eq=False)
class Problem:
    """A scenario, reduced to what an algorithm needs: no names, pins or map.

    There are at least two points, and they do not all coincide.
    """

    points: Floats  # (n, 2), read-only: the stations, then the pinned relays
    tree: SpanningTree  # their minimum spanning tree
    question: Question  # its k is what the pins leave
    # Lengths here exceed those on the earth by at most this factor. In range mode, a bound on the
    # relay count must hold for a range of `link_range * stretch`.
    stretch: float = 1.0
    area: AllowedArea | None = None  # only for algorithms that honour zones and candidate sites
    previous: Floats = field(default_factory=lambda: NO_POINTS)  # hubs of the plan before an edit
    show: LengthFormat = field(default_factory=LengthFormat)  # for lengths in messages


class Bound(NamedTuple):
    """Proven: no plan has a shorter bottleneck or, in range mode, fewer relays."""

    value: float = 0.0
    reason: str = ""  # a heading of the manual's page on lower bounds


@dataclass(frozen=True, eq=False)
class Answer:
    layout: Layout
    bound: Bound = field(default_factory=Bound)  # beyond `bounds`' quick ones, which all plans get
    stopped: bool = False  # cut short by the user, so the algorithm's guarantee does not hold
    stats: Mapping[str, float] = field(default_factory=dict)


class GapError(Exception):
    """Range mode: the allowed ground leaves a gap that no link was found to span."""

    def __init__(self, cut_off: Ints, gap: Floats) -> None:
        self.cut_off = cut_off  # the points that the largest group cannot reach
        self.gap = gap  # (2, 2): the ends of the narrowest such gap
