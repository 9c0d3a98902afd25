"""What a plan is to achieve: one of its two figures is capped, and the other is made least."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from planner.model.limits import MAX_RELAYS
from planner.model.units import LengthFormat, counted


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

    def with_more_relays(self, factor: float) -> dict[str, float]:
        """The fields of a question that takes about `factor` times the relays."""
        return {"k": min(self.relays + round(max(self.relays, 2) * (factor - 1)), MAX_RELAYS)}

    def phrase(self, show: LengthFormat) -> str:
        return f"a budget of {counted(self.relays, 'relay')}"

    def label(self, show: LengthFormat) -> str:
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

    def with_more_relays(self, factor: float) -> dict[str, float]:
        return {"link_range": float(f"{self.limit / factor:.3g}")}

    def phrase(self, show: LengthFormat) -> str:
        return f"a range of {show(self.limit, digits=6)}"

    def label(self, show: LengthFormat) -> str:
        return f"range {show(self.limit)}"


Goal = Budget | Limit
