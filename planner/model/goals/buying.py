"""The goals that choose what to buy: the least price, and the most stations joined."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from planner.errors import PlannerError
from planner.model.goals.goal import NOTHING_PROVEN, FigureAxis, Figures, Goal, PlanFigures, Setting
from planner.model.goals.joining import larger_budget, limit_phrase
from planner.model.limits import MAX_PRICE, MAX_RULED_RELAYS, MAX_RULED_STATIONS
from planner.model.prices import PriceList
from planner.model.units import CostFormat, counted

ROUNDING = 1 + 1e-12  # a sum of prices may be off by this factor


@dataclass(frozen=True, kw_only=True)
class Buying(Goal):
    """A goal whose links keep within a limit. Its scenario gives it the prices and the stations."""

    prices: PriceList | None = field(default=None, compare=False, repr=False)
    stations: int = field(default=0, compare=False, repr=False)  # that are to be joined
    buys, minimises_relays = True, False
    most_stations, most_relays = MAX_RULED_STATIONS, MAX_RULED_RELAYS
    caveat = "On candidate sites it also proves a bound."

    @property
    def allowance(self) -> float:
        """The most that a search may spend: money or, where no mast is chosen, relays."""
        return float(self.relays)

    def in_setting(self, setting: Setting, under_rules: bool) -> Self:
        prices, stations = setting.terrain.prices, setting.stations_to_join(under_rules)
        if self.chooses_masts and prices is None:
            raise PlannerError(f"{self.purpose}, give the prices of the masts (--prices).")
        is_known = (self.prices, self.stations) == (prices, stations)
        return self if is_known else replace(self, prices=prices, stations=stations)

    def money(self, amount: float, down: bool = False) -> str:
        """Return a sum with the scenario's sign for money."""
        return self.prices.money(amount, down) if self.prices else f"{amount:,.10g}"

    def main_text(self, plan: PlanFigures, show: CostFormat) -> str:
        return self.score_text(self.score(plan.figures), show)

    def bound_text(self, plan: PlanFigures, show: CostFormat) -> str:
        return "" if self.without_claim(plan) == NOTHING_PROVEN else self._bound(plan, show)

    def without_claim(self, plan: PlanFigures) -> str:
        return "" if plan.bound or plan.attains_bound else NOTHING_PROVEN

    def gains(self, plan: PlanFigures, show: CostFormat, margin: str) -> list[str]:
        return []

    def facts(self, plan: PlanFigures, show: CostFormat, margin: str) -> dict[str, str]:
        worst = {"Bottleneck": show(plan.figures.bottleneck)} if plan.links else {}
        return {"Relays": f"{plan.figures.relays:,}", **worst}

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        return {
            self.heading: self.main_text(plan, show) + proven,
            f"{self.axis(show).bound_side} bound": self.bound_text(plan, show),
            "Relays": f"{plan.figures.relays:,}",
            "Bottleneck": show(plan.figures.bottleneck, digits=6) if plan.links else "",
        }

    def _bound(self, plan: PlanFigures, show: CostFormat) -> str:
        return self.score_text(plan.bound, show, down=not plan.attains_bound)


@dataclass(frozen=True)
class Cheapest(Buying):
    """The least price that joins every station, with places and heights chosen together."""

    limit: float
    relays, chooses_masts, mode, subject = math.inf, True, "cheapest", "price"
    budget_field = "spend"
    objective, heading, purpose = "least price", "Price", "For the cheapest plan"

    @property
    def fields(self) -> dict[str, Any]:
        return {"cheapest": True}

    def score(self, figures: Figures) -> float:
        return figures.price

    def scoring(self, score: float) -> Figures:
        return Figures(price=score)

    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        return replace(self, limit=show.shortened(self.limit, factor))

    def phrase(self, show: CostFormat) -> str:
        return f"the least price at {limit_phrase(self.limit, show)}"

    def label(self, show: CostFormat) -> str:
        return f"cheapest, {show.limit_name} {show(self.limit)}"

    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        return self.money(score, down)

    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        return self.money(score - other) if score - other >= 0.005 else ""

    def achievement(self, score: float, show: CostFormat) -> str:
        return f"costs {self.money(score)}"

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        than = "" if bound is None else f" than {self.money(bound, down=True)}"
        return f"no plan{conditions} costs less{than}"

    def against_bound(self, plan: PlanFigures, show: CostFormat, worst_link: str) -> str:
        least = self._bound(plan, show)
        return f"This plan costs {self.main_text(plan, show)}, and none costs under {least}"

    def axis(self, show: CostFormat) -> FigureAxis:
        sign = self.prices.currency if self.prices else ""
        return FigureAxis("Price", "Lower", "Lower bound", sign, sign or "money", lambda it: it)

    def main_figures(self, plan: PlanFigures, show: CostFormat) -> tuple[float, float | None]:
        return plan.figures.price, plan.bound if self.bound_text(plan, show) else None

    def outcome(self, plan: PlanFigures, show: CostFormat) -> str:
        return f"{self.main_text(plan, show)} with {counted(plan.figures.relays, 'relay')}"

    def statement(self, plan: PlanFigures, show: CostFormat) -> str:
        return f"It joins every station with {counted(plan.figures.relays, 'relay')}."


@dataclass(frozen=True)
class JoinTheMost(Buying):
    """A goal whose score is the number of stations that are left out."""

    leaves_out, mode, subject, member = True, "most", "stations", "station in the plan"
    objective, heading, purpose = "most stations joined", "Stations joined", "To join the most"

    @property
    def means(self) -> str:
        """What it may spend, in words such as "2 relays" or "$1,500"."""
        return counted(int(self.relays), "relay")

    def score(self, figures: Figures) -> float:
        return figures.left_out

    def scoring(self, score: float) -> Figures:
        return Figures(left_out=int(score))

    def phrase(self, show: CostFormat) -> str:
        return f"the most stations joined for {self.means} at {limit_phrase(self.limit, show)}"

    def label(self, show: CostFormat) -> str:
        return f"the most for {self.means}, {show.limit_name} {show(self.limit)}"

    def score_text(self, score: float, show: CostFormat, down: bool = False) -> str:
        return f"{self.stations - int(score):,} of {self.stations:,}"

    def excess_text(self, score: float, other: float, show: CostFormat) -> str:
        return counted(int(score - other), "station") if score > other else ""

    def achievement(self, score: float, show: CostFormat) -> str:
        return f"joins {self.score_text(score, show)}"

    def claim(self, conditions: str, bound: float | None, show: CostFormat) -> str:
        than = "" if bound is None else f" than {self.stations - int(bound):,}"
        return f"no plan for {self.means}{conditions} joins more{than}"

    def without_claim(self, plan: PlanFigures) -> str:
        return super().without_claim(plan) if plan.figures.left_out else "Every station is joined."

    def against_bound(self, plan: PlanFigures, show: CostFormat, worst_link: str) -> str:
        most = self.stations - int(plan.bound)
        return f"This plan joins {self.main_text(plan, show)}, and none joins over {most:,}"

    def axis(self, show: CostFormat) -> FigureAxis:
        count = self.stations
        return FigureAxis("Joined", "Upper", "Bound", "", "stations", lambda it: count - it, count)

    def main_figures(self, plan: PlanFigures, show: CostFormat) -> tuple[float, float | None]:
        most = self.stations - plan.bound if self.bound_text(plan, show) else None
        return self.stations - plan.figures.left_out, most

    def outcome(self, plan: PlanFigures, show: CostFormat) -> str:
        return f"{self.main_text(plan, show)} joined"

    def statement(self, plan: PlanFigures, show: CostFormat) -> str:
        relays = counted(plan.figures.relays, "relay")
        return f"It joins {self.main_text(plan, show)} stations with {relays}."


@dataclass(frozen=True)
class MostForRelays(JoinTheMost):
    """The most stations joined by so many relays, each with its usual mast."""

    relays: int
    limit: float

    @property
    def fields(self) -> dict[str, Any]:
        return super().fields | {"most": True}

    def without(self, relays: int) -> Self:
        return replace(self, relays=max(self.relays - relays, 0))

    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        return replace(self, relays=larger_budget(self.relays, factor))


@dataclass(frozen=True)
class MostForMoney(JoinTheMost):
    """The most stations joined for a sum, with places and heights chosen together."""

    spend: float
    limit: float
    relays, chooses_masts, purpose = math.inf, True, "To spend a sum"
    budget_field = "spend"

    @property
    def allowance(self) -> float:
        return self.spend * ROUNDING

    @property
    def means(self) -> str:
        return self.money(self.spend)

    @property
    def fields(self) -> dict[str, Any]:
        return {"spend": self.spend}

    def shortfall(self, figures: Figures) -> str:
        return "" if figures.price <= self.allowance else f"it costs more than {self.means}"

    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        return replace(self, spend=min(self.spend * factor, MAX_PRICE))
