"""What the search and the proofs share: a pool, a goal, and the best choice so far."""

import math

from planner.geometry.arrays import Ints
from planner.geometry.rounding import TOLERANCE
from planner.model.goals.goal import Figures, Goal
from planner.model.reasons import Reason
from planner.solvers.control import Control
from planner.solvers.incumbent import Incumbent
from planner.solvers.problem import Bound
from planner.solvers.sites.pool import Choice, SitePool

_SPARE_ROUNDS = 60


class SiteSelection:
    """The best choice among a pool's sites so far. `stretch` is the problem's.

    Making one raises GapError if not even all the sites together meet the limit.
    """

    def __init__(
        self, pool: SitePool, goal: Goal, control: Control, known: Bound, stretch: float = 1.0
    ) -> None:
        self.pool, self.goal, self.control = pool, goal, control
        self.limit, self._stretch = goal.limit * (1 + TOLERANCE), stretch
        if pool.on_every_site.tree.longest > self.limit:
            raise pool.gap_error(self.limit)
        self.incumbent = Incumbent(goal, control, self._score, pool.layout)
        if not self.incumbent.consider(pool.unaided):
            self.incumbent.consider(pool.on_every_site)
        self.incumbent.prove(known)
        self.incumbent.prove(Bound(pool.on_every_site.tree.longest, reason=Reason.EVERY_SITE))

    @property
    def to_beat(self) -> Figures:
        """The longest link and the most relays that a plan better than the best may have."""
        return self.goal.to_beat(self.incumbent.score, TOLERANCE, self._stretch)

    def start_with(self, sites: Ints) -> None:
        """Consider the plan on all the sites and the plan on `sites`, unless they have too many."""
        for start in (self.pool.on_every_site.sites, sites):
            if 0 < len(start) <= self.to_beat.relays:
                self.consider(start)

    def consider(self, sites: Ints) -> bool:
        """Take the plan on these sites if it is valid and better, and return whether it was."""
        choice = self.pool.choice(sites)
        if self._score(choice) < math.inf and not self.control.should_stop():
            choice = self.pool.centred(choice)
        if better := self.incumbent.consider(choice):
            self.spend_spares()
        return better

    def spend_spares(self) -> None:
        """Put the relays that the budget has left on the best plan's costliest links."""
        for _ in range(_SPARE_ROUNDS):
            spare = self.goal.relays - len(self.incumbent.best.sites)
            if not 0 < spare < math.inf or self.control.should_stop():
                return
            if not (shorter := self.pool.with_spares(self.incumbent.best, int(spare))):
                return
            self.incumbent.consider_tie(shorter)

    def prove_needs(self, relays: int, link: float, reason: str) -> bool:
        """Record that links within `link` take so many relays; return whether that is too many."""
        too_many = relays > self.goal.relays
        self.incumbent.prove(Bound(link * too_many, relays * (link >= self.limit), reason))
        return too_many

    def _score(self, choice: Choice) -> float:
        figures = Figures(choice.tree.longest, len(choice.sites))
        return self.goal.valid_score(figures, TOLERANCE * self.goal.limit)
