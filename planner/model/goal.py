"""What a plan is to achieve: one of its two figures is capped, and the other is made least."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from planner.model.units import CostFormat, counted


class Figures(NamedTuple):
    bottleneck: float = 0.0
    relays: int = 0


@dataclass(frozen=True)
class Budget:
    """The least bottleneck with at most so many relays."""

    relays: int
    limit: ClassVar[float] = math.inf
    objective: ClassVar[str] = "shortest bottleneck"

    def score(self, figures: Figures) -> float:
        """The figure that is to be least."""
        return figures.bottleneck

    def scoring(self, score: float) -> Figures:
        """The least figures that have this score."""
        return Figures(bottleneck=score)

    def link(self, unless_limited: float) -> float:
        """The length at which to lay relays."""
        return unless_limited

    def without(self, pins: int) -> Self:
        return type(self)(max(self.relays - pins, 0))

    def phrase(self, show: CostFormat) -> str:
        return f"a budget of {counted(self.relays, 'relay')}"

    def label(self, show: CostFormat) -> str:
        return f"k = {self.relays:,}"


@dataclass(frozen=True)
class Limit:
    """The fewest relays with no link beyond the limit."""

    limit: float
    relays: ClassVar[float] = math.inf
    objective: ClassVar[str] = "fewest relays"

    def score(self, figures: Figures) -> float:
        return figures.relays

    def scoring(self, score: float) -> Figures:
        return Figures(relays=int(score))

    def link(self, unless_limited: float) -> float:
        return self.limit

    def without(self, pins: int) -> Self:
        return self

    def phrase(self, show: CostFormat) -> str:
        return f"a {show.limit_name} of {show(self.limit, digits=6)}"

    def label(self, show: CostFormat) -> str:
        return f"{show.limit_name} {show(self.limit)}"


Goal = Budget | Limit
