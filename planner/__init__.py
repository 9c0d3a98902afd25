"""Place relays so that the longest link of a network is as short as possible.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from planner.errors import PlannerError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from planner.model.plan import Plan

__all__ = ["PlannerError", "solve"]
__version__ = "1.0.0"


def solve(
    points: ArrayLike,
    k: int | None = None,
    metric: str = "euclidean",
    algorithm: str = "binary-heap",
    *,
    link_range: float | None = None,
    epsilon: float | None = None,
    seconds: float | None = None,
    seed: int | None = None,
    iterations: int | None = None,
) -> Plan:
    """Join the stations at `points`, shape (n, 2), through at most `k` relays.

    Give `link_range` instead of `k` for the fewest relays that keep every link within that length.
    `epsilon` belongs to the sqrt3 algorithms, `seconds` and `iterations` to `best`, `seed` to both.

    The plan has `relays` (m, 2), `links` (n + m - 1, 2; stations first, then relays), `lengths`,
    `bottleneck`, `lower_bound`, and in range mode `fewest_relays`. Bad input raises
    `PlannerError`, a `ValueError`.
    """
    # Imported here so that `planner --help` and the window start without numba.
    from planner.model.question import Question
    from planner.model.scenario import Scenario
    from planner.model.sites import Sites
    from planner.solvers.pipeline import solve_scenario

    if k is None and link_range is None:
        raise PlannerError("Give either k, the number of relays, or link_range.")
    question = Question(metric=metric, algorithm=algorithm).overridden(
        k=k, link_range=link_range, epsilon=epsilon, seconds=seconds, seed=seed,
        iterations=iterations,
    )  # fmt: skip
    return solve_scenario(Scenario(Sites.of(points), question))
