"""What a plan is to achieve: one of its figures is made least, and the others are capped.

The figure that is made least is the plan's *score*. Bounds are on the score too. A goal also says
how its plans are summed up, compared and charted, so that callers need not ask which goal it is.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self

from planner.model.limits import MAX_RELAYS, MAX_STATIONS
from planner.model.units import CostFormat

if TYPE_CHECKING:
    from planner.geometry.arrays import Floats
    from planner.model.links.terrain import Terrain
    from planner.model.places.stretches import Stretches
    from planner.model.places.target import Receiver, Target

LINKS = "links"  # the subject of the goals that make the worst link best, or hold it to a limit
NOTHING_PROVEN = "The best that was found. Nothing is proven about it."


class Figures(NamedTuple):
    """The numbers of a plan that a goal may minimise or cap."""

    bottleneck: float = 0.0
    relays: int = 0
    missed: float = 0.0  # the share of what is to be covered that is not
    price: float = 0.0
    left_out: int = 0  # stations that are not joined


class Setting(Protocol):
    """What a goal may need to know of its scenario."""

    @property
    def target(self) -> Target | None: ...
    @property
    def receiver(self) -> Receiver: ...
    @property
    def terrain(self) -> Terrain: ...
    def stations_to_join(self, under_rules: bool) -> int: ...


class Covered(NamedTuple):
    """The shares of a scenario's target that a plan covers."""

    share: float
    unaided: float  # by the stations alone
    unknown: float  # not counted as covered, for want of elevation
    adds: Floats  # for each station and then each relay, what no other site covers
    stretches: Stretches | None = None  # of a route, those that are not covered


class PlanFigures(NamedTuple):
    """The figures of a plan that its goal reads, to put it in words."""

    figures: Figures
    bound: float  # on the score
    attains_bound: bool
    lower_bound: float  # on the bottleneck
    unaided: float  # the bottleneck with no relays; NaN if unknown ground parts the stations
    steinerized: Figures  # of the ratio-2 plan
    pinned: int
    links: int
    cover: Covered | None
    covered_bound: float | None


class FigureAxis(NamedTuple):
    """How a goal's main figure is headed and scaled, in a chart or a table of plain numbers."""

    name: str
    bound_side: str  # "Lower" or "Upper"
    bound_heading: str  # over the bounds on scores, which may be counts of relays
    unit: str
    change_unit: str  # of a difference between two plans
    scaled: Callable[[Any], Any]  # from the scores of plans at a budget, to this unit
    best: float = 0.0  # the value that no plan betters

    def titled(self, title: str) -> str:
        """Return a heading with the unit."""
        return f"{title} ({self.unit})" if self.unit else title


class Goal(ABC):
    """The base of all goals: it scores a plan, caps its other figures, and puts it in words."""

    relays: float  # the most that a plan may have; infinite if they are not capped
    limit: float  # the most that a link may cost; likewise
    minimises_relays: ClassVar[bool]
    mode: ClassVar[str]  # the choice in the window that leads to it
    objective: ClassVar[str]  # the least score, in words
    heading: ClassVar[str]  # over the score
    covers: ClassVar[bool] = False  # it is about a target, and its relays serve that
    buys: ClassVar[bool] = False  # it chooses what to buy, for a price or to join the most
    chooses_masts: ClassVar[bool] = False  # from a price list
    leaves_out: ClassVar[bool] = False  # its plans need not join every station
    stands: ClassVar[bool] = False  # nothing is placed, and no rule is asked of the plan
    budget_field: ClassVar[str] = "k"  # of a question; the curve runs along it
    subject: ClassVar[str] = LINKS  # plans for goals with the same one can be compared
    purpose: ClassVar[str] = "To join stations"  # opens a refusal
    most_stations: ClassVar[int] = MAX_STATIONS
    most_relays: ClassVar[int] = MAX_RELAYS
    member: ClassVar[str] = "station"  # what must be joined
    caveat: ClassVar[str] = ""  # said in place of an algorithm's guarantee, which is for a budget

    @abstractmethod
    def score(self, figures: Figures) -> float:
        """Return the one of these figures that is to be made least."""

    @abstractmethod
    def scoring(self, score: float) -> Figures:
        """Return the least figures that have this score."""

    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        """Return the figures within which any better plan stays, on a chart of this `stretch`.

        Costs that differ by less than the share `tolerance` count as equal.
        """
        return self.scoring(score)

    def least_gain(self, score: float) -> float:
        """Return the fall in a score that is too small to go on searching for."""
        return 1e-3 * score

    def valid_score(self, figures: Figures, slack: float = 0.0) -> float:
        """Return the score, or infinity if a cap is broken. A link may be `slack` over."""
        fits = figures.relays <= self.relays and figures.bottleneck <= self.limit + slack
        return self.score(figures) if fits and not self.shortfall(figures) else math.inf

    def shortfall(self, figures: Figures) -> str:
        """Return in words any cap that is broken, other than those on relays and links."""
        return ""

    @property
    def needs_links(self) -> bool:
        """Whether the stations and relays must be joined to each other."""
        return True

    @property
    def fields(self) -> dict[str, Any]:
        """Its figures other than the limit, by their names as options and in a scenario file."""
        return {"k": self.relays} if self.relays < math.inf else {}

    def in_setting(self, setting: Setting, under_rules: bool) -> Self:
        """Return the goal with what it needs of its scenario, such as the target or the prices."""
        return self

    def limit_or(self, default: float) -> float:
        """Return the most that a link may cost, or `default` if there is no limit."""
        return self.limit if self.limit < math.inf else default

    def budget_or(self, default: float) -> int:
        """Return the most relays that a plan may have, or `default` if there is no budget."""
        return int(self.relays if self.relays < math.inf else default)

    def without(self, relays: int) -> Self:
        """Return what is left of the goal once so many relays are placed."""
        return self

    @abstractmethod
    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        """Return a goal for about `factor` times the relays, or else times the last `budget`."""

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

    def achievement(self, score: float, show: CostFormat) -> str:
        """Return what a plan of this score does, to follow "the plan"."""
        return f"reaches {self.score_text(score, show)}"

    @abstractmethod
    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        """Return what a bound proves, from "no plan" on. `bound` is None if it is attained."""

    def without_claim(self, plan: PlanFigures) -> str:
        """Return a sentence to stand for the `claim` of a bound that says nothing; else nothing."""
        return ""

    def narrow_gap(self, plan: PlanFigures, show: CostFormat) -> str:
        """Return how near a plan is to its bound, if that is so near as to be worth saying."""
        return ""

    @abstractmethod
    def against_bound(self, plan: PlanFigures, show: CostFormat, worst_link: str) -> str:
        """Return a clause with what the plan achieves, and what no plan can."""

    @abstractmethod
    def gains(self, plan: PlanFigures, show: CostFormat, margin: str) -> list[str]:
        """Return lines on what the relays buy. `margin` is the worst link's, if it has one."""

    @abstractmethod
    def facts(self, plan: PlanFigures, show: CostFormat, margin: str) -> dict[str, str]:
        """Return the figures that the score and the `gains` leave out, by their headings."""

    @abstractmethod
    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        """Return a plan's figures for a terminal, with the words `proven` after its score."""

    @abstractmethod
    def axis(self, show: CostFormat) -> FigureAxis:
        """Return how the main figure of its plans is charted and tabled."""

    @abstractmethod
    def main_figures(self, plan: PlanFigures, show: CostFormat) -> tuple[float, float | None]:
        """Return a plan's main figure and the bound on that, in the unit of the `axis`."""

    @abstractmethod
    def main_text(self, plan: PlanFigures, show: CostFormat) -> str:
        """Return a plan's main figure with its unit."""

    @abstractmethod
    def bound_text(self, plan: PlanFigures, show: CostFormat) -> str:
        """Return the bound on a plan's score, for a table; empty if it says nothing."""

    @abstractmethod
    def outcome(self, plan: PlanFigures, show: CostFormat) -> str:
        """Return what a plan achieves, for a caption."""

    @abstractmethod
    def statement(self, plan: PlanFigures, show: CostFormat) -> str:
        """Return what a plan achieves in sentences, for an export."""
