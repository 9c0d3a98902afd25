"""What is asked about a set of stations: a goal, a metric, and how to search."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from planner.errors import PlannerError, brief
from planner.model.differences import NO_DIFFERENCES, Differences
from planner.model.goals.as_it_stands import AsItStands
from planner.model.goals.buying import Cheapest, MostForMoney, MostForRelays
from planner.model.goals.covering import EnoughCover, MostCover
from planner.model.goals.goal import Goal
from planner.model.goals.joining import Budget, Limit
from planner.model.limits import MAX_LOSS, MAX_PRICE, MAX_RELAYS, MAX_SECONDS, MIN_EPSILON
from planner.model.numbers import positive_number, whole_number
from planner.model.units import CostFormat, LengthFormat, LossFormat

DISTANCES = ("euclidean", "rectilinear")
TERRAIN = "terrain"  # the metric in which a link costs its path loss
METRICS = (*DISTANCES, TERRAIN)
USUAL_BUDGET = 5
_USUAL_SECONDS = 2.0
# The fields that, beside a budget or a limit, ask for every station to be joined at any price.
JOINING_ALL: dict[str, Any] = {
    "cover": False,
    "most": False,
    "cheapest": False,
    "spend": None,
    "as_it_stands": False,
}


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
    seconds: float | None = None  # with no limit, a search runs until it settles
    seed: int = 0
    iterations: int | None = None  # when set, it ends the search in place of `seconds`
    network_rules: bool = True  # a variant may set the scenario's aside, to show what they cost
    set_aside: SetAside = SetAside()  # noqa: RUF009
    differences: Differences = NO_DIFFERENCES  # only a variant has any

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "seed": whole_number(self.seed, "seed", 0, 2**63 - 1),
            "epsilon": positive_number(self.epsilon, "epsilon", 1.0),
        }
        if self.seconds is not None:
            checked["seconds"] = positive_number(self.seconds, "seconds", MAX_SECONDS)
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
        most: bool = False,
        cheapest: bool = False,
        spend: float | None = None,
        as_it_stands: bool = False,
        **settings: Any,
    ) -> Self:
        """Return the question that these `fields` stand for, as options and scenario files do.

        It is for a budget of `k` relays unless there is a limit, and then for the fewest relays.
        To `cover`, the limit always holds, and the budget does unless a `share` is given.
        Within a limit, it may also be to join the `most` with `k` relays or with a sum to `spend`,
        or to join all at the `cheapest`. The network `as_it_stands` needs neither.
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
        if _checked_bool(cover, "cover"):
            goal = _covering_goal(figures, limit)
        elif _checked_bool(as_it_stands, "as_it_stands"):
            goal = AsItStands(limit or math.inf)
        elif _checked_bool(cheapest, "cheapest") or spend is not None:
            goal = _priced_goal(spend, limit if question.on_terrain else None)
        elif limit:
            goal = MostForRelays(k, limit) if _checked_bool(most, "most") else Limit(limit)
        else:
            goal = Budget(k)
        unused = {name: each for name, each in figures._asdict().items() if name not in goal.fields}
        return replace(question, goal=goal, set_aside=SetAside(**unused))

    @property
    def fields(self) -> dict[str, Any]:
        """The keywords of `of` that give this question."""
        settings = {name: v for name, v in vars(self).items() if name not in ("goal", "set_aside")}
        limit = {self.limit_field: self.goal.limit} if self.goal.limit < math.inf else {}
        blank = {"k": None, "link_range": None, **settings, "max_loss": None, **JOINING_ALL}
        return blank | self.set_aside._asdict() | self.goal.fields | limit

    @property
    def k(self) -> int:
        """The budget of relays or, if the goal has none, the one that there last was."""
        return self.goal.budget_or(self.set_aside.k)

    @property
    def settles(self) -> bool:
        """Whether a search runs until more work stops paying, since no limit is given."""
        return self.seconds is None and self.iterations is None

    @property
    def pace(self) -> float:
        """The seconds of which work that goes by the clock, such as a proof, takes its share."""
        return self.seconds or _USUAL_SECONDS

    @property
    def budget(self) -> float | None:
        """The relays or the money that the goal may spend; None if it is to spend the least."""
        budget: float | None = self.goal.fields.get(self.goal.budget_field)
        return budget

    def at_budget(self, budget: float) -> Self:
        """Return the question for the best that so many relays, or so much money, can do."""
        return self.overridden(**{self.goal.budget_field: budget})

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
        """Return it with the `fields` that are not None, read as a script's options are.

        A budget, a sum or the cheapest replaces the goal. A limit replaces only a plain budget.
        """
        given = {name: value for name, value in changes.items() if value is not None}
        covers, no_limit = given.get("cover", self.goal.covers), dict.fromkeys(_LIMITS)
        if covers and (priced := given.keys() & {"cheapest", "spend"}):
            raise PlannerError(f"To cover, give a budget k or a share, not {_AIMS[priced.pop()]}.")
        for exclusive in (_AIMS, _LIMITS):
            if len(both := [words for name, words in exclusive.items() if name in given]) > 1:
                raise PlannerError(f"Give either {both[0]} or {both[1]}, not both.")
        has_limit, has_aim = (bool(given.keys() & names) for names in (_LIMITS, _AIMS))
        implied = no_limit if has_limit else {}
        if covers:
            implied |= {"share": None} if "k" in given else {}
        elif has_aim:
            most = "k" in given and (
                has_limit or (self.goal.leaves_out and self.goal.limit < math.inf)
            )
            implied |= JOINING_ALL | {"most": most} | ({} if most or "k" not in given else no_limit)
        return self.with_fields(**implied | given)

    def _limit_as(self, field: str) -> float | None:
        limit = self.goal.limit
        return limit if limit < math.inf and field == self.limit_field else None


_AIMS = {
    "k": "a budget k",
    "share": "a share",
    "cheapest": "the cheapest",
    "spend": "a sum to spend",
}
_LIMITS = {"link_range": "a range", "max_loss": "a loss limit"}
_MISPLACED_LIMIT = {  # by whether the metric is terrain
    True: "In the terrain metric the limit is a loss in dB, not a range.",
    False: "A loss limit belongs to the terrain metric. Ask for that too.",
}


def _priced_goal(spend: float | None, max_loss: float | None) -> Goal:
    """Return the goal of joining the most for a sum or, with none, all for the least."""
    if spend is not None:
        spend = positive_number(spend, "The sum to spend", MAX_PRICE)
    if not max_loss:
        raise PlannerError("Masts are chosen in the terrain metric, within a loss limit.")
    return MostForMoney(spend, max_loss) if spend else Cheapest(max_loss)


def _covering_goal(figures: SetAside, limit: float | None) -> Goal:
    """Return the goal of covering a share if there is one, and else the most at a budget."""
    k, share, unlinked = figures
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
