"""What is asked about a set of stations: a goal, a metric, and how to search."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from planner.errors import PlannerError, brief
from planner.model.goals.covering import EnoughCover, MostCover
from planner.model.goals.goal import Goal
from planner.model.goals.joining import Budget, Limit
from planner.model.limits import MAX_LOSS, MAX_RELAYS, MAX_SECONDS, MIN_EPSILON
from planner.model.numbers import positive_number, whole_number
from planner.model.units import CostFormat, LengthFormat, LossFormat

DISTANCES = ("euclidean", "rectilinear")
TERRAIN = "terrain"  # the metric in which a link costs its path loss
METRICS = (*DISTANCES, TERRAIN)
USUAL_BUDGET = 5


class SetAside(NamedTuple):
    """Figures that the goal has no use for, kept for when the user goes back to one that has."""

    k: int = USUAL_BUDGET
    share: float | None = None
    unlinked: bool = False


@dataclass(frozen=True)
class Question:
    """A goal and a metric, with the algorithm that is to answer them and its settings."""

    goal: Goal = Budget(USUAL_BUDGET)  # noqa: RUF009
    metric: str = "euclidean"
    algorithm: str = "binary-heap"
    epsilon: float = 0.01
    seconds: float = 2.0
    seed: int = 0
    iterations: int | None = None  # when set, it ends the search in place of `seconds`
    network_rules: bool = True  # a variant may set the scenario's aside, to show what they cost
    set_aside: SetAside = SetAside()  # noqa: RUF009

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "seed": whole_number(self.seed, "seed", 0, 2**63 - 1),
            "seconds": positive_number(self.seconds, "seconds", MAX_SECONDS),
            "epsilon": positive_number(self.epsilon, "epsilon", 1.0),
        }
        if self.iterations is not None:
            checked["iterations"] = whole_number(self.iterations, "iterations", 1, 2**63 - 1)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.epsilon < MIN_EPSILON:
            raise PlannerError(f"epsilon must be at least {MIN_EPSILON:g}, not {self.epsilon:g}.")
        if not isinstance(self.metric, str) or self.metric not in METRICS:
            raise PlannerError(
                f"metric must be {', '.join(DISTANCES)} or {TERRAIN}, not {brief(self.metric)}."
            )
        _checked_bool(self.network_rules, "network_rules")
        if not isinstance(self.algorithm, str):
            raise PlannerError(f"algorithm must be a name, not {brief(self.algorithm)}.")

    @classmethod
    def of(
        cls,
        k: int = USUAL_BUDGET,
        link_range: float | None = None,
        metric: str = "euclidean",
        algorithm: str = "binary-heap",
        *,
        max_loss: float | None = None,
        cover: bool = False,
        share: float | None = None,
        unlinked: bool = False,
        **settings: Any,
    ) -> Self:
        """Return the question that these `fields` stand for, as options and scenario files do.

        It is for a budget of `k` relays unless there is a limit, and then for the fewest relays.
        To `cover`, the limit always holds, and the budget does unless a `share` is given.
        """
        k, limit = whole_number(k, "k", 0, MAX_RELAYS), None
        if link_range is not None:
            limit = positive_number(link_range, "The range", math.inf)
        if max_loss is not None:
            limit = positive_number(max_loss, "The loss limit", MAX_LOSS)
        question = cls(metric=metric, algorithm=algorithm, **settings)
        if (link_range if question.on_terrain else max_loss) is not None:
            raise PlannerError(_MISPLACED_LIMIT[question.on_terrain])
        if share is not None:
            share = positive_number(share, "The share, in percent,", 100)
        figures = SetAside(k, share, _checked_bool(unlinked, "unlinked"))
        goal = _goal_for(figures, limit, _checked_bool(cover, "cover"))
        unused = {name: each for name, each in figures._asdict().items() if name not in goal.fields}
        return replace(question, goal=goal, set_aside=SetAside(**unused))

    @property
    def fields(self) -> dict[str, Any]:
        """The keywords of `of` that give this question."""
        settings = {name: v for name, v in vars(self).items() if name not in ("goal", "set_aside")}
        limit = {self.limit_field: self.goal.limit} if self.goal.limit < math.inf else {}
        blank = {"k": None, "link_range": None, **settings, "max_loss": None, "cover": False}
        return blank | self.set_aside._asdict() | self.goal.fields | limit

    @property
    def k(self) -> int:
        """The budget of relays or, if the goal has none, the one that there last was."""
        return self.goal.budget_or(self.set_aside.k)

    @property
    def link_range(self) -> float | None:
        """The limit on a link's length, if there is one."""
        return self._limit_as("link_range")

    @property
    def max_loss(self) -> float | None:
        """The limit on a link's loss in dB, if there is one."""
        return self._limit_as("max_loss")

    @property
    def on_terrain(self) -> bool:
        """Whether a link costs its path loss, and not its length."""
        return self.metric == TERRAIN

    @property
    def limit_field(self) -> str:
        """The one of the `fields` that holds a limit in this metric."""
        return cost_format(self.metric).limit_field

    def with_fields(self, **changes: Any) -> Self:
        """Return the question with some of its `fields` changed."""
        return self.of(**self.fields | changes)

    def with_more_relays(self, factor: float) -> Self:
        """Return a question whose plans take about `factor` times the relays."""
        goal = self.goal.with_more_relays(factor, cost_format(self.metric), self.k)
        return replace(self, goal=goal).with_fields()

    def overridden(self, **changes: Any) -> Self:
        """Return it with the `fields` that are not None. A budget or a limit replaces the goal."""
        given = {name: value for name, value in changes.items() if value is not None}
        goals = given.keys() & {"k", "link_range", "max_loss"}
        if given.get("cover", self.goal.covers):
            if {"k", "share"} <= given.keys():
                raise PlannerError("Give either a budget k or a share, not both.")
            given, goals = ({"share": None} if "k" in goals else {}) | given, goals - {"k"}
        if len(goals) > 1:
            other = "a loss limit" if "max_loss" in goals else "a range"
            one = "a budget k" if "k" in goals else "a range"
            raise PlannerError(f"Give either {one} or {other}, not both.")
        if goals:
            given = {"link_range": None, "max_loss": None} | given
        return self.with_fields(**given)

    def _limit_as(self, field: str) -> float | None:
        limit = self.goal.limit
        return limit if limit < math.inf and field == self.limit_field else None


_MISPLACED_LIMIT = {  # by whether the metric is terrain
    True: "In the terrain metric the limit is a loss in dB, not a range.",
    False: "A loss limit belongs to the terrain metric. Ask for that too.",
}


def _goal_for(figures: SetAside, limit: float | None, cover: bool) -> Goal:
    """Return the goal that these figures mean: to join or to cover, by a budget or a limit."""
    k, share, unlinked = figures
    if not cover:
        return Limit(limit) if limit else Budget(k)
    if not limit:
        raise PlannerError("To cover, give how far a radio reaches (--range), or elevation.")
    if share:
        return EnoughCover(limit, share, unlinked=unlinked)
    return MostCover(k, limit, unlinked=unlinked)


def cost_format(metric: str, lengths: LengthFormat = LengthFormat()) -> CostFormat:  # noqa: B008
    """Return the format of costs in `metric`, given that of lengths."""
    return LossFormat() if metric == TERRAIN else lengths


def _checked_bool(value: Any, name: str) -> bool:
    if not isinstance(value, bool):
        raise PlannerError(f"{name} must be true or false, not {brief(value)}.")
    return value
