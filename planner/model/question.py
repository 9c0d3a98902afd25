"""What is asked about a set of stations."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self

from planner.errors import PlannerError, brief
from planner.model.goal import Budget, EnoughCover, Goal, Limit, MostCover
from planner.model.limits import MAX_LOSS, MAX_RELAYS, MAX_SECONDS, MIN_EPSILON

DISTANCES = ("euclidean", "rectilinear")
TERRAIN = "terrain"  # the metric in which a link costs its path loss
METRICS = (*DISTANCES, TERRAIN)


@dataclass(frozen=True)
class Question:
    """A budget of `k` relays, unless `link_range` or `max_loss` is set: then the fewest for it.

    To `cover`, links and coverage keep that limit, and the budget holds unless a `share` is set.
    """

    k: int = 5
    link_range: float | None = None  # metres on a map
    metric: str = "euclidean"
    algorithm: str = "binary-heap"
    epsilon: float = 0.01
    seconds: float = 2.0
    seed: int = 0
    iterations: int | None = None  # when set, it ends the search in place of `seconds`
    max_loss: float | None = None  # dB; what `link_range` is to the other metrics
    network_rules: bool = True  # a variant may set the scenario's aside, to show what they cost
    cover: bool = False
    share: float | None = None  # in percent
    unlinked: bool = False  # each relay that covers has its own way out

    def __post_init__(self) -> None:
        self._whole("k", 0, MAX_RELAYS)
        self._whole("seed", 0, 2**63 - 1)
        if self.iterations is not None:
            self._whole("iterations", 1, 2**63 - 1)
        if self.link_range is not None:
            self._positive("link_range", "The range", math.inf)
        if self.max_loss is not None:
            self._positive("max_loss", "The loss limit", MAX_LOSS)
        self._positive("seconds", "seconds", MAX_SECONDS)
        self._positive("epsilon", "epsilon", 1.0)
        if self.epsilon < MIN_EPSILON:
            raise PlannerError(f"epsilon must be at least {MIN_EPSILON:g}, not {self.epsilon:g}.")
        if not isinstance(self.metric, str) or self.metric not in METRICS:
            raise PlannerError(
                f"metric must be {', '.join(DISTANCES)} or {TERRAIN}, not {brief(self.metric)}."
            )
        if self.on_terrain and self.link_range is not None:
            raise PlannerError("In the terrain metric the limit is a loss in dB, not a range.")
        if not self.on_terrain and self.max_loss is not None:
            raise PlannerError("A loss limit belongs to the terrain metric. Ask for that too.")
        for switch in ("network_rules", "cover", "unlinked"):
            if not isinstance(value := getattr(self, switch), bool):
                raise PlannerError(f"{switch} must be true or false, not {brief(value)}.")
        if self.share is not None:
            self._positive("share", "The share, in percent,", 100)
        if self.cover and not (self.link_range or self.max_loss):
            raise PlannerError("To cover, give how far a radio reaches (--range), or elevation.")
        if not isinstance(self.algorithm, str):
            raise PlannerError(f"algorithm must be a name, not {brief(self.algorithm)}.")

    @property
    def goal(self) -> Goal:
        limit = self.link_range or self.max_loss
        if limit and self.cover:
            return EnoughCover(limit, self.share / 100) if self.share else MostCover(self.k, limit)
        return Limit(limit) if limit else Budget(self.k)

    @property
    def needs_links(self) -> bool:
        return not (self.cover and self.unlinked)

    @property
    def on_terrain(self) -> bool:
        return self.metric == TERRAIN

    @property
    def limit_field(self) -> str:
        """The field that holds a limit in this metric."""
        return "max_loss" if self.on_terrain else "link_range"

    def with_more_relays(self, factor: float) -> Self:
        """One that takes about `factor` times the relays."""
        if self.cover:
            return replace(self, share=None, k=self.k + round(max(self.k, 2) * (factor - 1)))
        if self.link_range:
            return replace(self, link_range=float(f"{self.link_range / factor:.3g}"))
        if self.max_loss:
            return replace(self, max_loss=max(round(self.max_loss - 20 * math.log10(factor), 1), 1))
        return replace(self, k=min(self.k + round(max(self.k, 2) * (factor - 1)), MAX_RELAYS))

    def overridden(self, **fields: Any) -> Self:
        """With the `fields` that are not None. A budget or a limit among them replaces the goal."""
        given = {name: value for name, value in fields.items() if value is not None}
        goals = given.keys() & {"k", "link_range", "max_loss"}
        if given.get("cover", self.cover):
            if {"k", "share"} <= given.keys():
                raise PlannerError("Give either a budget k or a share, not both.")
            given, goals = ({"share": None} if "k" in goals else {}) | given, goals - {"k"}
        if len(goals) > 1:
            other = "a loss limit" if "max_loss" in goals else "a range"
            one = "a budget k" if "k" in goals else "a range"
            raise PlannerError(f"Give either {one} or {other}, not both.")
        if goals:
            given = {"link_range": None, "max_loss": None} | given
        return replace(self, **given)

    def _whole(self, field: str, least: int, most: int) -> None:
        object.__setattr__(self, field, whole_number(getattr(self, field), field, least, most))

    def _positive(self, field: str, label: str, most: float) -> None:
        object.__setattr__(self, field, positive_number(getattr(self, field), label, most))


def whole_number(value: Any, label: str, least: int, most: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise PlannerError(f"{label} must be a whole number, not {brief(value)}.")
    if not least <= int(value) <= most:
        limit = f"at least {least}" if int(value) < least else f"at most {most:,}"
        raise PlannerError(f"{label} must be {limit}, not {brief(int(value))}.")
    return int(value)


def positive_number(value: Any, label: str, most: float) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 < value < 10**300):
        raise PlannerError(f"{label} must be a positive, finite number, not {brief(value)}.")
    if value > most:
        raise PlannerError(f"{label} must be at most {most:g}, not {brief(value)}.")
    return float(value)
