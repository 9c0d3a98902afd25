"""All that `planner mesh` and `planner.mesh` find out about a network as it stands."""

from typing import NamedTuple, Self

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Ints
from planner.model.numbers import whole_number
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.studies.next_repeater import Repeater, next_repeaters
from planner.studies.pointing import Pointed, pointed_at
from planner.studies.resilience import Resilience, resilience

_MOST_PLACES = 50


class MeshFindings(NamedTuple):
    """A network's groups and links as lists of stations' indices, and the answers asked for."""

    groups: list[list[int]]  # the largest first; a client that reaches no repeater is in none
    heard: list[list[int]]
    resilience: Resilience | None
    repeaters: list[Repeater]
    pointed: Pointed | None

    @classmethod
    def of(
        cls, scenario: Scenario, plan: Plan, places: int | None, at: tuple[float, float] | None
    ) -> Self:
        """Return the findings, with so many `places` for a repeater and the answer `at` a point."""
        if (places is not None or at) and not scenario.question.on_terrain:
            raise PlannerError("That question needs elevation (--elevation), and no range.")
        count = whole_number(places or 0, "The number of places", 0, _MOST_PLACES)
        heard = plan.links[: plan.heard_links]
        return cls(
            [each.tolist() for each in _members(plan.group_numbers)],
            heard[(heard < len(scenario.stations)).all(axis=1)].tolist(),
            resilience(scenario, plan),
            next_repeaters(scenario, plan, count) if count else [],
            pointed_at(scenario, plan, np.array(at)) if at else None,
        )


def _members(groups: Ints) -> list[Ints]:
    """Return the stations of each group that has any, the largest first."""
    order = np.flatnonzero(groups >= 0)[groups[groups >= 0].argsort(kind="stable")]
    members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    return sorted(filter(len, members), key=len, reverse=True)
