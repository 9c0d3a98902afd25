"""What is asked about a set of stations."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self

from planner.errors import PlannerError, brief
from planner.model.goal import Budget, Goal, Limit
from planner.model.limits import MAX_RELAYS, MAX_SECONDS, MIN_EPSILON

METRICS = ("euclidean", "rectilinear")


@dataclass(frozen=True)
class Question:
    """A budget of `k` relays, unless `link_range` is set: then the fewest relays for that range."""

    k: int = 5
    link_range: float | None = None  # metres on a map
    metric: str = "euclidean"
    algorithm: str = "binary-heap"
    epsilon: float = 0.01
    seconds: float = 2.0
    seed: int = 0
    iterations: int | None = None  # when set, it ends the search in place of `seconds`

    def __post_init__(self) -> None:
        self._whole("k", 0, MAX_RELAYS)
        self._whole("seed", 0, 2**63 - 1)
        if self.iterations is not None:
            self._whole("iterations", 1, 2**63 - 1)
        if self.link_range is not None:
            self._positive("link_range", "The range", math.inf)
        self._positive("seconds", "seconds", MAX_SECONDS)
        self._positive("epsilon", "epsilon", 1.0)
        if self.epsilon < MIN_EPSILON:
            raise PlannerError(f"epsilon must be at least {MIN_EPSILON:g}, not {self.epsilon:g}.")
        if not isinstance(self.metric, str) or self.metric not in METRICS:
            raise PlannerError(f"metric must be {' or '.join(METRICS)}, not {brief(self.metric)}.")
        if not isinstance(self.algorithm, str):
            raise PlannerError(f"algorithm must be a name, not {brief(self.algorithm)}.")

    @property
    def goal(self) -> Goal:
        return Budget(self.k) if self.link_range is None else Limit(self.link_range)

    def overridden(self, **fields: Any) -> Self:
        """With the `fields` that are not None. A given `k` ends range mode."""
        given = {name: value for name, value in fields.items() if value is not None}
        if "k" in given:
            if "link_range" in given:
                raise PlannerError("Give either a budget k or a range, not both.")
            given["link_range"] = None
        return replace(self, **given)

    def _whole(self, field: str, least: int, most: int) -> None:
        value = getattr(self, field)
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, Integral):
            raise PlannerError(f"{field} must be a whole number, not {brief(value)}.")
        if not least <= int(value) <= most:
            limit = f"at least {least}" if int(value) < least else f"at most {most:,}"
            raise PlannerError(f"{field} must be {limit}, not {brief(int(value))}.")
        object.__setattr__(self, field, int(value))

    def _positive(self, field: str, label: str, most: float) -> None:
        value: Any = getattr(self, field)
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and 0 < value < 10**300):
            raise PlannerError(f"{label} must be a positive, finite number, not {brief(value)}.")
        if value > most:
            raise PlannerError(f"{label} must be at most {most:g}, not {brief(value)}.")
        object.__setattr__(self, field, float(value))
