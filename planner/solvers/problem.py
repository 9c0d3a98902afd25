"""What every algorithm is given, and what it gives back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from planner.geometry.arrays import NO_POINTS, Floats, Ints, Mask
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.goals.goal import Figures, Goal
from planner.model.places.network_rules import NetworkRules
from planner.model.question import Question
from planner.model.units import LengthFormat
from planner.solvers.layout import Layout

if TYPE_CHECKING:
    from planner.geometry.zones.allowed_area import AllowedArea
    from planner.model.links.path_loss import PathLoss
    from planner.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Problem:
    """A scenario, reduced to what an algorithm needs: no names, pins or map.

    There are at least two points, and they do not all coincide.
    """

    points: Floats  # (n, 2), read-only: the stations, then the pinned relays
    tree: SpanningTree  # their minimum spanning tree
    question: Question  # its k is what the pins leave
    # Lengths here exceed those on the earth by at most this factor. So a bound on the relay count
    # must hold for the goal's limit times this.
    stretch: float = 1.0
    area: AllowedArea | None = None  # only for algorithms that honour zones and candidate sites
    previous: Floats = field(default_factory=lambda: NO_POINTS)  # hubs of the plan before an edit
    show: LengthFormat = field(default_factory=LengthFormat)  # for lengths in messages
    path_loss: PathLoss | None = None  # on terrain, where the tree is still the shortest
    rules: NetworkRules | None = None  # only for algorithms that honour them
    covering: Scenario | None = None  # to cover, the whole scenario; it may have no points
    joiners: Floats = field(default_factory=lambda: NO_POINTS)  # and then, relays that join those
    previous_masts: Floats | None = None  # `Plan.masts` before an edit, perhaps for other sites

    @property
    def goal(self) -> Goal:
        return self.question.goal

    @property
    def required(self) -> Mask:
        """A mask of the points that must be joined. A standing repeater need not be."""
        count = len(self.points)
        return self.rules.required(count) if self.rules else np.ones(count, bool)


class Bound(NamedTuple):
    """A proven limit: no plan that meets the goal has a smaller bottleneck, or fewer relays."""

    bottleneck: float = 0.0
    relays: int = 0
    reason: str = ""  # a `Reason`
    tolerance: float = 0.0  # of a finished proof of the optimum: the share that it may fall short
    missed: float = 0.0  # of a target: no plan leaves out less
    price: float = 0.0
    left_out: int = 0  # stations

    @classmethod
    def at(cls, figures: Figures, reason: str, tolerance: float = 0.0) -> Bound:
        """Return the bound which says that no plan does better than `figures`."""
        return cls(figures.bottleneck, figures.relays, reason, tolerance, *figures[2:])

    @property
    def figures(self) -> Figures:
        return Figures(self.bottleneck, self.relays, self.missed, self.price, self.left_out)

    def shrunk(self, stretch: float) -> Bound:
        """Return this bound with its bottleneck divided by a chart's `stretch`."""
        return self._replace(bottleneck=self.bottleneck / stretch)


@dataclass(frozen=True, eq=False)
class Answer:
    """What an algorithm returns: a layout, and the bound that it has proven."""

    layout: Layout
    bound: Bound = field(default_factory=Bound)  # beyond `bounds`' quick ones, which all plans get
    stopped: bool = False  # by the user, so the algorithm's guarantee does not hold
    stats: Mapping[str, float] = field(default_factory=dict)
    cut_short: bool = False  # by the time limit, before it had settled


class GapError(Exception):
    """The allowed ground leaves a gap that no link within the limit was found to span."""

    def __init__(
        self, cut_off: Ints, gap: Floats, enough: float, raised: float | None = None
    ) -> None:
        self.cut_off = cut_off  # the points that the largest group cannot reach
        self.gap = gap  # (2, 2): the ends of the narrowest such gap
        self.enough = enough  # a limit that joins them all; NaN if unknown ground parts them
        self.raised = raised  # metres more on the failing links' antennas that would do, if any


@dataclass
class UnmetRulesError(Exception):
    """No network was found that meets the rules. Each figure that is given would meet them."""

    cut_off: Ints  # the points that are not served
    fragile: bool = False  # that is, once some site has failed
    limit: float = math.inf  # on a link, in the problem's cost
    hops: int = 0
    relays: int = 0
