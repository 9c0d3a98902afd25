"""The best plan and the best bound so far, which the search and the proofs share."""

import math

import numpy as np

from planner.geometry.arrays import Ints
from planner.geometry.rounding import TOLERANCE
from planner.solvers.beads import steinerized_bottleneck
from planner.solvers.bounds.quick import count_bound, length_bound
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Bound, Problem
from planner.solvers.sites.planar.centring import centred, with_spares
from planner.solvers.sites.pool import Field, Choice

_EVERY_SITE = "Every site in use"
_SPARE_ROUNDS = 60


class Standing:
    """Raises GapError if the sites cannot meet the range."""

    def __init__(self, problem: Problem, pool: Field, control: Control) -> None:
        self.pool, self._control, self._shown = pool, control, False
        question, lengths = problem.question, problem.tree.lengths
        self.k, self.in_range_mode = question.k, question.link_range is not None
        self.reach = (question.link_range or math.inf) * (1 + TOLERANCE)
        self.proof_reach = self.reach * problem.stretch
        if pool.backbone.tree.longest > self.reach:
            raise pool.gap_error(self.reach)
        if self.in_range_mode:
            self.best = pool.unaided if problem.tree.longest <= self.reach else pool.backbone
            self.bound = count_bound(lengths, self.proof_reach, question.metric)
        else:
            self.best = pool.unaided
            steinerized = steinerized_bottleneck(lengths, self.k)
            self.bound = length_bound(lengths, self.k, steinerized, question.metric)
            self.prove(pool.backbone.tree.longest, _EVERY_SITE)

    @property
    def value(self) -> float:
        """The bottleneck or, in range mode, the number of relays."""
        return self._value_of(self.best)

    @property
    def most_relays(self) -> int:
        """No better plan has more."""
        return len(self.best.sites) - 1 if self.in_range_mode else self.k

    @property
    def optimal(self) -> bool:
        return self.bound.value >= self.value * (1 - 2 * TOLERANCE)

    @property
    def next_better(self) -> tuple[float, int]:
        """The link length and the relay count that any better plan stays within."""
        if self.in_range_mode:
            return self.proof_reach, self.most_relays
        return min(self.value * (1 - TOLERANCE), float(np.nextafter(self.value, 0))), self.k

    def consider(self, sites: Ints) -> bool:
        """Take the plan on these sites, if it is valid and better."""
        choice = self.pool.choice(sites)
        over_budget = not self.in_range_mode and len(choice.sites) > self.k
        if over_budget or choice.tree.longest > self.reach:
            return False
        if not self._control.should_stop():
            choice = centred(self.pool, choice)
        if self._value_of(choice) >= self.value:
            return False
        self.best, self._shown = choice, False
        self.spend_spares()
        return True

    def spend_spares(self) -> None:
        """What the budget has left goes to other long links."""
        for _ in range(0 if self.in_range_mode else _SPARE_ROUNDS):
            spare = self.k - len(self.best.sites)
            if not spare or self._control.should_stop():
                return
            if not (shorter := with_spares(self.pool, self.best, spare)):
                return
            self.best = shorter

    def prove(self, value: float, reason: str) -> None:
        if value > self.bound.value:
            self.bound, self._shown = Bound(value, reason), False

    def offer(self) -> None:
        """Asked again and again, since the watcher may not be ready for the latest news."""
        if not self._shown:
            self._control.offer(self.answer)

    def answer(self) -> Answer:
        self._shown = True
        bound = self.bound._replace(value=self.value) if self.optimal else self.bound
        return Answer(self.pool.layout(self.best), bound)

    def _value_of(self, choice: Choice) -> float:
        return len(choice.sites) if self.in_range_mode else choice.tree.longest
