"""How many stations a plan joins. It imports nothing heavy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.terrain.radio import Grade

if TYPE_CHECKING:
    from planner.studies.resilience import Resilience


def stations_joined(scenario: Scenario, plan: Plan, found: Resilience | None) -> int | None:
    """Return how many stations reach a gateway or, with none, are in the largest group.

    Standing repeaters do not count. It is None if that cannot be told without `found`, the plan's
    `resilience`.
    """
    required = scenario.stations_to_join(scenario.question.network_rules) - len(plan.left_out)
    if found:
        return required - len(found.unjoined)
    grades = plan.grades(scenario.radio)
    is_sure = (
        plan.goal.buys
        or grades is None
        or not np.isin(grades, (Grade.FAILING, Grade.UNKNOWN)).any()
    )
    return required if is_sure and scenario.goal.needs_links and not plan.broken else None
