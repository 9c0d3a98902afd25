"""What the search and the proofs share: a pool, a goal, and the best choice so far."""

import math

import numpy as np

from planner.geometry.arrays import Ints
from planner.geometry.rounding import TOLERANCE
from planner.model.goal import Budget, Figures, Goal
from planner.solvers.control import Control
from planner.solvers.incumbent import Incumbent
from planner.solvers.problem import Bound
from planner.solvers.sites.pool import Choice, SitePool

EVERY_SITE = "Every site in use"
_SPARE_ROUNDS = 60


def to_beat(goal: Goal, score: float, stretch: float) -> Figures:
    """Any plan that is better than this score stays within these."""
    if isinstance(goal, Budget):
        return Figures(min(score * (1 - TOLERANCE), float(np.nextafter(score, 0))), goal.relays)
    return Figures(goal.limit * (1 + TOLERANCE) * stretch, int(score) - 1)


class Selection:
    """Raises GapError if the sites cannot meet the limit. `stretch` is the problem's."""

    def __init__(
        self, pool: SitePool, goal: Goal, control: Control, known: Bound, stretch: float = 1.0
    ) -> None:
        self.pool, self.goal, self.control = pool, goal, control
        self.limit, self._stretch = goal.limit * (1 + TOLERANCE), stretch
        if pool.backbone.tree.longest > self.limit:
            raise pool.gap_error(self.limit)
        self.incumbent = Incumbent(goal, control, self._score, pool.layout)
        if not self.incumbent.consider(pool.unaided):
            self.incumbent.consider(pool.backbone)
        self.incumbent.prove(known)
        self.incumbent.prove(Bound(pool.backbone.tree.longest, reason=EVERY_SITE))

    @property
    def to_beat(self) -> Figures:
        return to_beat(self.goal, self.incumbent.score, self._stretch)

    def start_with(self, sites: Ints) -> None:
        """Consider every site, and then these, unless they are too many."""
        for start in (self.pool.backbone.sites, sites):
            if 0 < len(start) <= self.to_beat.relays:
                self.consider(start)

    def consider(self, sites: Ints) -> bool:
        """Take the plan on these sites, if it is valid and better."""
        choice = self.pool.choice(sites)
        if self._score(choice) < math.inf and not self.control.should_stop():
            choice = self.pool.centred(choice)
        if better := self.incumbent.consider(choice):
            self.spend_spares()
        return better

    def spend_spares(self) -> None:
        """What a budget has left goes to other costly links."""
        for _ in range(_SPARE_ROUNDS):
            spare = self.goal.relays - len(self.incumbent.best.sites)
            if not 0 < spare < math.inf or self.control.should_stop():
                return
            if not (shorter := self.pool.with_spares(self.incumbent.best, int(spare))):
                return
            self.incumbent.consider_tie(shorter)

    def prove_needs(self, relays: int, link: float, reason: str) -> bool:
        """Record that links within `link` take so many relays. Whether that is over the budget."""
        too_many = relays > self.goal.relays
        self.incumbent.prove(Bound(link * too_many, relays * (link >= self.limit), reason))
        return too_many

    def _score(self, choice: Choice) -> float:
        figures = Figures(choice.tree.longest, len(choice.sites))
        valid = figures.relays <= self.goal.relays and figures.bottleneck <= self.limit
        return self.goal.score(figures) if valid else math.inf
