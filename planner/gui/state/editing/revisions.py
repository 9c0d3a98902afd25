"""The states that undo and redo move between, each with the plan that was on screen for it."""

import weakref
from dataclasses import dataclass

from planner.model.plan import Plan
from planner.model.scenario import Scenario

KEPT_BYTES = 300_000_000


@dataclass(eq=False)
class Revision:
    """One state in the undo history: a scenario, and the plan kept for it."""

    scenario: Scenario
    plan: Plan | None = None  # None if it must be solved


class KeptPlans:
    """Limits the plans kept for undo: past `KEPT_BYTES`, those left longest ago are dropped."""

    def __init__(self) -> None:
        self._sizes: weakref.WeakKeyDictionary[Revision, int] = weakref.WeakKeyDictionary()

    def keep(self, revision: Revision, plan: Plan | None) -> None:
        """Store `plan` in `revision`, and drop older revisions' plans if room runs out."""
        revision.plan = plan
        self._sizes.pop(revision, None)
        if plan is None:
            return
        room, counted = KEPT_BYTES - (size := _size(plan)), {id(plan)}
        for older, its_size in reversed(list(self._sizes.items())):
            if id(older.plan) not in counted:
                room -= its_size
                if room < 0:
                    older.plan = None
                    del self._sizes[older]
                else:
                    counted.add(id(older.plan))
        self._sizes[revision] = size


def _size(plan: Plan) -> int:
    """Return about how many bytes the plan's arrays take."""
    forecast = vars(plan.forecast).values() if plan.forecast else ()
    arrays = plan.relays, plan.links, plan.lengths, plan.given_names, *forecast
    return sum(array.nbytes for array in arrays if array is not None)
