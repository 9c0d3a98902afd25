"""What Step through shows, as values: the window holds them without loading numba."""

from typing import NamedTuple, Protocol

from planner.geometry.arrays import Floats
from planner.model.plan import Plan
from planner.model.scenario import Scenario


class Step(NamedTuple):
    """The plan at one step of an algorithm or of building, with words on what that step did."""

    plan: Plan
    text: str
    edge: Floats | None = None  # (2, 2): the ends of the edge that it changed, or one place twice
    heading: str = "Bottleneck"
    figure: str = ""  # under that heading, unless it is the bottleneck


class Steps(Protocol):
    """A sequence of steps, which may be made only when they are asked for."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> Step: ...


def has_build_order(scenario: Scenario) -> bool:
    """Return whether a scenario's steps are those of building its plan, and not an algorithm's."""
    is_priced = scenario.terrain.prices and scenario.question.on_terrain
    return scenario.goal.buys or bool(is_priced and not scenario.goal.covers)
