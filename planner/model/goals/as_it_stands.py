"""The goal that builds nothing: the network as it stands, with any relays that are pinned."""

import math
from dataclasses import dataclass
from typing import Any

from planner.model.goals.buying import JoinTheMost, MostForRelays
from planner.model.goals.goal import Goal, PlanFigures
from planner.model.limits import MAX_MESH_STATIONS
from planner.model.units import CostFormat, counted


@dataclass(frozen=True)
class AsItStands(JoinTheMost):
    """The links that work today, and the groups that they make.

    Its plan has every group's links, and leaves out the stations that are not in the largest.
    """

    limit: float = math.inf  # within which a link is predicted to work; if none, only heard ones do
    relays, stands, mode = math.inf, True, "stands"
    heading, purpose = "In the largest group", "For the network as it stands"
    member, most_stations, caveat = "station of the largest group", MAX_MESH_STATIONS, ""

    @property
    def means(self) -> str:
        return "no new relay"

    @property
    def fields(self) -> dict[str, Any]:
        return {"as_it_stands": True}

    def with_more_relays(self, factor: float, show: CostFormat, budget: int) -> Goal:
        return MostForRelays(math.floor(factor), self.limit) if self.limit < math.inf else self

    def phrase(self, show: CostFormat) -> str:
        return "the network as it stands"

    def label(self, show: CostFormat) -> str:
        return "as it stands"

    def without_claim(self, plan: PlanFigures) -> str:
        return "A link that was not heard has not failed."

    def bound_text(self, plan: PlanFigures, show: CostFormat) -> str:
        return ""

    def facts(self, plan: PlanFigures, show: CostFormat, margin: str) -> dict[str, str]:
        return {}

    def figures_in_full(self, plan: PlanFigures, show: CostFormat, proven: str) -> dict[str, str]:
        return {self.heading: self.main_text(plan, show)}

    def statement(self, plan: PlanFigures, show: CostFormat) -> str:
        pins = f"With {counted(plan.pinned, 'pinned relay')}" if plan.pinned else "As it stands"
        return f"{pins}, the largest group has {self.main_text(plan, show)} stations."
