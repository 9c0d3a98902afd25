"""The goals of covering a target: the most of it at a budget, or a share with the fewest relays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from planner.errors import PlannerError
from planner.model.goals.goal import (
    NOTHING_PROVEN,
    Covered,
    FigureAxis,
    Figures,
    Goal,
    PlanFigures,
    Setting,
)
from planner.model.goals.joining import LeastRelays, fewer_than, larger_budget, limit_phrase
from planner.model.limits import MAX_COVER_RELAYS, MAX_COVER_STATIONS
from planner.model.units import CostFormat, counted, share_text

if TYPE_CHECKING:
    from planner.model.places.target import Receiver, Target


@dataclass(frozen=True, kw_only=True)
class Covering(Goal):
    """A goal whose limit holds for links and for coverage. Its scenario gives it its target."""

    unlinked: bool = False  # each relay has its own way out
    audience: tuple[Target, Receiver] | None = field(default=None, compare=False, repr=False)
    covers, mode, subject, purpose, member = True, "cover", "cover", "To cover", "site"
    most_stations, most_relays = MAX_COVER_STATIONS, MAX_COVER_RELAYS
    caveat = "On candidate sites it also proves a bound."

    @property
    def target(self) -> Target:
        """What is to be covered."""
        assert self.audience
        return self.audience[0]

    @property
    def needs_links(self) -> bool:
        return not self.unlinked

    @property
    def fields(self) -> dict[str, Any]:
        return super().fields | {"cover": True, "share": None, "unlinked": self.unlinked}

    def in_setting(self, setting: Setting, under_rules: bool) -> Self:
        target, receiver = setting.target, setting.receiver
        if target is None:
            raise PlannerError("There is nothing to cover: no area, route or point.")
        is_known = self.audience == (target, receiver)
        return self if is_known else replace(self, audience=(target, receiver))

    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        relays = larger_budget(budget, factor)
        return MostCover(relays, self.limit, unlinked=self.unlinked, audience=self.audience)

    def gains(self, plan: PlanFigures, show: CostFormat, margin: str) -> list[str]:
        cover = _cover_of(plan)
        has_stations = len(cover.adds) > plan.figures.relays
        alone = f"; the stations alone cover {share_text(cover.unaided)}" if has_stations else ""
        return [f"{self.main_text(plan, show)} of {self.target.noun}{alone}"]

    def facts(self, plan: PlanFigures, show: CostFormat, margin: str) -> dict[str, str]:
        return {"Bottleneck": show(plan.figures.bottleneck)} if plan.links else {}

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        return {
            "Covered": self.main_text(plan, show),
            "Upper bound": "",
            "With no relays": share_text(_cover_of(plan).unaided),
            "Relays": f"{plan.figures.relays:,}",
            "Bottleneck": show(plan.figures.bottleneck, digits=6) if plan.links else "",
        }

    def axis(self, show: CostFormat) -> FigureAxis:
        return FigureAxis(
            "Covered", "Upper", "Bound", "%", "points", lambda missed: 100 * (1 - missed), 100.0
        )

    def main_figures(self, plan: PlanFigures, show: CostFormat) -> tuple[float, float | None]:
        bound = plan.covered_bound
        return 100 * _cover_of(plan).share, None if bound is None else 100 * bound

    def main_text(self, plan: PlanFigures, show: CostFormat) -> str:
        return share_text(_cover_of(plan).share)

    def bound_text(self, plan: PlanFigures, show: CostFormat) -> str:
        is_telling = plan.bound or plan.attains_bound
        return self.score_text(plan.bound, show, down=not plan.attains_bound) if is_telling else ""

    def outcome(self, plan: PlanFigures, show: CostFormat) -> str:
        return f"{self.main_text(plan, show)} with {counted(plan.figures.relays, 'relay')}"

    def statement(self, plan: PlanFigures, show: CostFormat) -> str:
        return f"It covers {self.main_text(plan, show)} of {self.target.noun}."


@dataclass(frozen=True)
class MostCover(Covering):
    """The greatest share of the target with at most so many relays."""

    relays: int
    limit: float
    minimises_relays, objective, heading = False, "greatest share", "Covered"

    def score(self, figures: Figures) -> float:
        return figures.missed

    def scoring(self, score: float) -> Figures:
        return Figures(missed=score)

    def least_gain(self, score: float) -> float:
        return 1e-3  # of the whole target

    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        return Figures(self.limit * (1 + tolerance) * stretch, self.relays, score)

    def without(self, relays: int) -> Self:
        return replace(self, relays=max(self.relays - relays, 0))

    def phrase(self, show: CostFormat) -> str:
        relays = counted(self.relays, "relay")
        return f"the most cover from {relays} at {limit_phrase(self.limit, show)}"

    def label(self, show: CostFormat) -> str:
        return f"cover with k = {self.relays:,}, {show.limit_name} {show(self.limit)}"

    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        return share_text(1 - score, up=down)

    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        return f"{100 * (score - other):.1f} points" if score - other >= 5e-4 else ""

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        than = "" if bound is None else f" than {self.score_text(bound, show, down=True)}"
        return f"no plan with {counted(self.relays, 'relay')}{conditions} covers more{than}"

    def without_claim(self, plan: PlanFigures) -> str:
        if not (plan.attains_bound or plan.bound):
            return NOTHING_PROVEN
        return "" if plan.figures.missed else "All of it is covered."

    def against_bound(self, plan: PlanFigures, show: CostFormat, worst_link: str) -> str:
        most = self.score_text(plan.bound, show, down=True)
        return f"This plan covers {self.main_text(plan, show)}, and none covers over {most}"

    def facts(self, plan: PlanFigures, show: CostFormat, margin: str) -> dict[str, str]:
        used = {"Relays used": f"{plan.figures.relays:,} of {self.relays:,}"}
        return used | super().facts(plan, show, margin)

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        figures, bound = super().figures_in_full(plan, show, proven), plan.covered_bound
        most = "" if bound is None else share_text(bound, up=not plan.attains_bound)
        return figures | {"Covered": figures["Covered"] + proven, "Upper bound": most}


@dataclass(frozen=True)
class EnoughCover(LeastRelays, Covering):
    """The fewest relays that cover a share of the target."""

    limit: float
    percent: float

    @property
    def share(self) -> float:
        """The share that is to be covered, from 0 to 1."""
        return self.percent / 100

    @property
    def fields(self) -> dict[str, Any]:
        return super().fields | {"share": self.percent}

    def shortfall(self, figures: Figures) -> str:
        is_met = figures.missed <= 1 - self.share + 1e-9
        return "" if is_met else "it covers less than the share that is asked for"

    def phrase(self, show: CostFormat) -> str:
        return f"{self.percent:g}% cover at {limit_phrase(self.limit, show)}"

    def label(self, show: CostFormat) -> str:
        return f"cover {self.percent:g}%, {show.limit_name} {show(self.limit)}"

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        fewer = "with fewer" if bound is None else fewer_than(int(bound))
        return f"no plan{conditions} covers {self.percent:g}% {fewer}"

    def without_claim(self, plan: PlanFigures) -> str:
        return "" if plan.attains_bound or plan.bound > plan.pinned else NOTHING_PROVEN

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        figures = super().figures_in_full(plan, show, proven)
        fewest = f" (no plan has fewer than {plan.bound:,})" if plan.bound > plan.pinned else ""
        return figures | {"Relays": figures["Relays"] + (proven or fewest)}


def _cover_of(plan: PlanFigures) -> Covered:
    assert plan.cover
    return plan.cover
