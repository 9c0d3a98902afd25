"""What is to be covered and where relays are held, as the fields that an edit changes."""

from dataclasses import replace
from enum import Enum
from typing import Any

from planner.model.places.shapes import Shapes
from planner.model.places.target import Target
from planner.model.revising import to_cover, to_join, usual_length
from planner.model.scenario import Scenario

_DISTANCES_ALONG = 50  # a way on a plane, until the user says how near relays stand


class Drawn(Enum):
    """The kind of shape that the clicked corners will make."""

    ZONE = "a keep-out zone"
    AREA = "an area to cover"
    ROUTE = "a route to cover"
    LAND = "land for relays"
    WAY = "a road for relays"

    @property
    def is_closed(self) -> bool:
        """Whether the shape is a polygon rather than a line."""
        return self not in (Drawn.ROUTE, Drawn.WAY)

    @property
    def least_corners(self) -> int:
        return 2 + self.is_closed


def with_target(scenario: Scenario, target: Target | None) -> dict[str, Any]:
    """Return the fields with which a scenario covers `target`, or with None only joins again."""
    before = scenario.question
    question = to_cover(before, replace(scenario, target=target)) if target else to_join(before)
    variants = scenario.variants if target and before.goal.covers else ()
    return {"target": target, "question": question, "variants": variants}


def with_drawn_target(scenario: Scenario, drawn: Shapes) -> dict[str, Any]:
    """Return the fields that add `drawn` to a target of its kind, or replace any other target."""
    before = scenario.target.shapes if scenario.target else Shapes()
    is_alike = bool(before.areas if drawn.areas else before.lines)
    return with_target(scenario, Target(before.extended(drawn) if is_alike else drawn))


def with_allowed_shapes(scenario: Scenario, more: Shapes) -> dict[str, Any]:
    """Return the fields with which relays may stand by these shapes too."""
    rules = scenario.rules
    rules = replace(rules, within=rules.within.extended(more) if rules.within else more)
    if more.lines and not (scenario.geographic or rules.within_distance):
        rules = replace(
            rules, within_distance=usual_length(more.corners, scenario, _DISTANCES_ALONG)
        )
    return {"rules": rules}
