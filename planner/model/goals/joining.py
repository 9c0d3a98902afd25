"""The goals of joining every station: at a budget of relays, or within a limit on each link."""

import math
from dataclasses import dataclass, replace
from typing import Self

from planner.model.goals.goal import FigureAxis, Figures, Goal, PlanFigures
from planner.model.limits import MAX_RELAYS
from planner.model.units import CostFormat, counted


class LeastRelays(Goal):
    """A part of any goal whose score is the number of relays."""

    relays, minimises_relays = math.inf, True
    objective, heading = "fewest relays", "Relays needed"

    def score(self, figures: Figures) -> float:
        return figures.relays

    def scoring(self, score: float) -> Figures:
        return Figures(relays=int(score))

    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        return Figures(self.limit * (1 + tolerance) * stretch, int(score) - 1)

    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        return counted(int(score), "relay")

    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        return self.score_text(score - other, show) if score > other else ""

    def achievement(self, score: float, show: CostFormat) -> str:
        return f"has {int(score):,}"

    def against_bound(self, plan: PlanFigures, show: CostFormat, worst_link: str) -> str:
        relays = counted(plan.figures.relays, "relay")
        return f"This plan has {relays}, and none can do {fewer_than(int(plan.bound))}"


class _Joining(Goal):
    """A goal whose main figure is the bottleneck."""

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        return {
            "Bottleneck": show(plan.figures.bottleneck, digits=6),
            "Lower bound": show(plan.lower_bound, digits=6, down=True),
            "With no relays": show(plan.unaided, digits=6),
            "Relays": f"{plan.figures.relays:,}",
        }

    def axis(self, show: CostFormat) -> FigureAxis:
        return FigureAxis(
            "Bottleneck", "Lower", "Lower bound", show.unit, show.change_unit, show.in_unit
        )

    def main_figures(self, plan: PlanFigures, show: CostFormat) -> tuple[float, float | None]:
        return plan.figures.bottleneck / show.factor, plan.lower_bound / show.factor

    def main_text(self, plan: PlanFigures, show: CostFormat) -> str:
        return show(plan.figures.bottleneck)

    def bound_text(self, plan: PlanFigures, show: CostFormat) -> str:
        return self.score_text(plan.bound, show, down=True)

    def outcome(self, plan: PlanFigures, show: CostFormat) -> str:
        return f"bottleneck {self.main_text(plan, show)}"

    def statement(self, plan: PlanFigures, show: CostFormat) -> str:
        relays, bound = counted(plan.figures.relays, "relay"), show(plan.lower_bound, down=True)
        return f"Bottleneck {self.main_text(plan, show)} with {relays}. Lower bound {bound}."


@dataclass(frozen=True)
class Budget(_Joining):
    """The least bottleneck with at most so many relays."""

    relays: int
    limit, minimises_relays, mode = math.inf, False, "budget"
    objective, heading = "shortest bottleneck", "Bottleneck"

    def score(self, figures: Figures) -> float:
        return figures.bottleneck

    def scoring(self, score: float) -> Figures:
        return Figures(bottleneck=score)

    def to_beat(self, score: float, tolerance: float, stretch: float) -> Figures:
        return Figures(min(score * (1 - tolerance), math.nextafter(score, 0)), self.relays)

    def without(self, relays: int) -> Self:
        return replace(self, relays=max(self.relays - relays, 0))

    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        return Budget(larger_budget(self.relays, factor))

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

    def narrow_gap(self, plan: PlanFigures, show: CostFormat) -> str:
        return show.narrow_gap(plan.figures.bottleneck - plan.bound, plan.bound)

    def against_bound(self, plan: PlanFigures, show: CostFormat, worst_link: str) -> str:
        this = f"This plan's {show.worst} link, {worst_link}, is {show(plan.figures.bottleneck)}"
        better = "do better" if plan.attains_bound else f"get below {show(plan.bound, down=True)}"
        return f"{this}, and none can {better}"

    def gains(self, plan: PlanFigures, show: CostFormat, margin: str) -> list[str]:
        worst, unaided, ratio_2 = plan.figures.bottleneck, plan.unaided, plan.steinerized.bottleneck
        gains = [f"{margin} with this radio"] if margin else []
        if gain := show.gap(unaided - worst, unaided):
            gains.append(f"{gain} {show.less} than with no relays ({show(unaided)})")
        elif plan.figures.relays and unaided > 0:
            gains.append(f"No gain over no relays ({show(unaided)})")
        if gain := show.gap(ratio_2 - worst, ratio_2):
            gains.append(f"{gain} below the ratio-2 plan ({show(ratio_2)})")
        return gains

    def facts(self, plan: PlanFigures, show: CostFormat, margin: str) -> dict[str, str]:
        return {"Relays used": f"{plan.figures.relays:,} of {self.relays:,}"}

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        figures = super().figures_in_full(plan, show, proven)
        return figures | {"Bottleneck": figures["Bottleneck"] + proven}


@dataclass(frozen=True)
class Limit(LeastRelays, _Joining):
    """The fewest relays with no link beyond the limit."""

    limit: float
    mode = "range"
    caveat = "Its guarantee is for a budget. For the fewest relays, see the bound."

    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        return Limit(show.shortened(self.limit, factor))

    def phrase(self, show: CostFormat) -> str:
        return limit_phrase(self.limit, show)

    def label(self, show: CostFormat) -> str:
        return f"{show.limit_name} {show(self.limit)}"

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        fewer = "with fewer relays" if bound is None else fewer_than(int(bound))
        return f"no plan{conditions} works {fewer}"

    def gains(self, plan: PlanFigures, show: CostFormat, margin: str) -> list[str]:
        if margin:
            return [f"Bottleneck {show(plan.figures.bottleneck)}, {margin}"]
        saved = plan.steinerized.relays - plan.figures.relays
        return [f"{saved:,} fewer than the ratio-2 plan"] if saved > 0 else []

    def facts(self, plan: PlanFigures, show: CostFormat, margin: str) -> dict[str, str]:
        return {} if margin else {"Bottleneck": show(plan.figures.bottleneck)}

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        figures = super().figures_in_full(plan, show, proven)
        remark = proven or f" (no plan has fewer than {plan.bound:,})"
        return figures | {"Relays": figures["Relays"] + remark}


def larger_budget(relays: int, factor: float) -> int:
    """Return a budget of about `factor` times so many relays, and more even if they are none."""
    return min(relays + round(max(relays, 2) * (factor - 1)), MAX_RELAYS)


def limit_phrase(limit: float, show: CostFormat) -> str:
    """Return a limit on each link in words, such as "a range of 5 km"."""
    return f"a {show.limit_name} of {show(limit, digits=6)}"


def fewer_than(relays: int) -> str:
    """Return the words for doing with fewer than so many relays."""
    return "without relays" if relays == 1 else f"with fewer than {relays:,}"
