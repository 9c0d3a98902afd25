"""What a plan is to achieve: one of its figures is made least, and the others are capped.

The figure that is made least is the plan's *score*. Bounds are on the score too.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from planner.model.units import CostFormat, counted, share_text


class Figures(NamedTuple):
    bottleneck: float = 0.0
    relays: int = 0
    missed: float = 0.0  # the share of what is to be covered that is not


class Goal(ABC):
    relays: float  # the most that a plan may have; infinite if they are not capped
    limit: float  # the most that a link may cost; likewise
    minimises_relays: ClassVar[bool]
    objective: ClassVar[str]  # the least score, in words
    heading: ClassVar[str]  # over the score
    covers: ClassVar[bool] = False  # it is about a target, and its relays serve that

    @abstractmethod
    def score(self, figures: Figures) -> float: ...

    @abstractmethod
    def scoring(self, score: float) -> Figures:
        """Return the least figures that have this score."""

    @abstractmethod
    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        """Return the figures within which any better plan stays, on a chart of this `stretch`.

        Costs that differ by less than the share `tolerance` count as equal.
        """

    def valid_score(self, figures: Figures, slack: float = 0.0) -> float:
        """Return the score, or infinity if the cap is broken. A link may be `slack` over."""
        fits = figures.relays <= self.relays and figures.bottleneck <= self.limit + slack
        return self.score(figures) if fits else math.inf

    def link(self, unless_limited: float) -> float:
        """Return the cost at which to lay relays: the limit, if there is one."""
        return self.limit if self.limit < math.inf else unless_limited

    def count(self, unless_budgeted: float) -> int:
        """Return how many relays to reckon with: the budget, if there is one."""
        return int(self.relays if self.relays < math.inf else unless_budgeted)

    def without(self, pins: int) -> Self:
        """Return what is left of the goal once so many relays are placed."""
        return self

    @abstractmethod
    def phrase(self, show: CostFormat) -> str:
        """Return the goal in words, such as "a budget of 3 relays"."""

    @abstractmethod
    def label(self, show: CostFormat) -> str:
        """Return the goal in brief, for a caption."""

    @abstractmethod
    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        """Return a score with its unit. A bound is rounded `down`."""

    @abstractmethod
    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        """Return by how much `score` is worse than `other`; empty if not enough to tell."""

    @abstractmethod
    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        """Return what a bound proves, from "no plan" on. `bound` is None if it is attained."""


@dataclass(frozen=True)
class Budget(Goal):
    """The least bottleneck with at most so many relays."""

    relays: int
    limit = math.inf
    minimises_relays, objective, heading = False, "shortest bottleneck", "Bottleneck"

    def score(self, figures: Figures) -> float:
        return figures.bottleneck

    def scoring(self, score: float) -> Figures:
        return Figures(bottleneck=score)

    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        return Figures(min(score * (1 - tolerance), math.nextafter(score, 0)), self.relays)

    def without(self, pins: int) -> Self:
        return type(self)(max(self.relays - pins, 0))

    def phrase(self, show: CostFormat) -> str:
        return f"a budget of {counted(self.relays, 'relay')}"

    def label(self, show: CostFormat) -> str:
        return f"k = {self.relays:,}"

    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        return show(score, down=down)

    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        return show.gap(score - other, other)

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        beats = show.beats if bound is None else f"can beat {show(bound, down=True)}"
        return f"no plan with {counted(self.relays, 'relay')}{conditions} {beats}"


@dataclass(frozen=True)
class Limit(Goal):
    """The fewest relays with no link beyond the limit."""

    limit: float
    relays = math.inf
    minimises_relays, objective, heading = True, "fewest relays", "Relays needed"

    def score(self, figures: Figures) -> float:
        return figures.relays

    def scoring(self, score: float) -> Figures:
        return Figures(relays=int(score))

    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        return Figures(self.limit * (1 + tolerance) * stretch, int(score) - 1)

    def phrase(self, show: CostFormat) -> str:
        return f"a {show.limit_name} of {show(self.limit, digits=6)}"

    def label(self, show: CostFormat) -> str:
        return f"{show.limit_name} {show(self.limit)}"

    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        return counted(int(score), "relay")

    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        return self.score_text(score - other, show) if score > other else ""

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        fewer = "with fewer relays" if bound is None else fewer_than(int(bound))
        return f"no plan{conditions} works {fewer}"


@dataclass(frozen=True)
class MostCover(Goal):
    """The greatest share of the target with at most so many relays, all within the limit."""

    relays: int
    limit: float
    minimises_relays, objective, heading, covers = False, "greatest share", "Covered", True

    def score(self, figures: Figures) -> float:
        return figures.missed

    def scoring(self, score: float) -> Figures:
        return Figures(missed=score)

    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        return Figures(self.limit * (1 + tolerance) * stretch, self.relays, score)

    def phrase(self, show: CostFormat) -> str:
        limit = f"{show.limit_name} of {show(self.limit, digits=6)}"
        return f"the most cover from {counted(self.relays, 'relay')} at a {limit}"

    def label(self, show: CostFormat) -> str:
        return f"cover with k = {self.relays:,}, {show.limit_name} {show(self.limit)}"

    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        return share_text(1 - score, up=down)

    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        return f"{100 * (score - other):.1f} points" if score - other >= 5e-4 else ""

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        than = "" if bound is None else f" than {self.score_text(bound, show, down=True)}"
        return f"no plan with {counted(self.relays, 'relay')}{conditions} covers more{than}"


@dataclass(frozen=True)
class EnoughCover(Limit):
    """The fewest relays that cover a share of the target, all within the limit."""

    share: float  # from 0 to 1
    covers = True

    def valid_score(self, figures: Figures, slack: float = 0.0) -> float:
        return super().valid_score(figures, slack) if self.is_met(figures.missed) else math.inf

    def is_met(self, missed: float) -> bool:
        return missed <= 1 - self.share + 1e-9

    def phrase(self, show: CostFormat) -> str:
        return f"{100 * self.share:g}% cover at {super().phrase(show)}"

    def label(self, show: CostFormat) -> str:
        return f"cover {100 * self.share:g}%, {super().label(show)}"

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        fewer = "with fewer" if bound is None else fewer_than(int(bound))
        return f"no plan{conditions} covers {100 * self.share:g}% {fewer}"


def fewer_than(relays: int) -> str:
    return "without relays" if relays == 1 else f"with fewer than {relays:,}"
