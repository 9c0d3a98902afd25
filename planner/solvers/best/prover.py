"""Refutes the link just under the best plan's, or finds a plan with it, until the two meet."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.rounding import relays_needed
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.zones.edges import NO_ZONES
from planner.model.reasons import Reason
from planner.solvers.best.builder import LayoutBuilder, Skeleton
from planner.solvers.bounds.strong import strong_bound
from planner.solvers.components.listing import TooManyError
from planner.solvers.components.polygons import SQUARE
from planner.solvers.components.verdict import ProgramError, discounted_count, overshoot, verdict_on
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Bound, Problem
from planner.stopping import Stopped

_MOST_STATIONS, _MOST_CLUSTERS, _MOST_RELAYS = 1_000, 150, 150
# Sides of the polygon that stands for a link's reach, and the tolerance to prove with them.
_FINE = {"euclidean": (128, 0.0005), "rectilinear": (SQUARE, 1e-6)}
_ROUGH_SIDES = {"euclidean": 32, "rectilinear": SQUARE}
# For a discounted count: the first link tried, and the least gain worth another try, as shares of
# the plan's; and how a link changes with the relays that it takes.
_FIRST_GUESS, _LEAST_GAIN, _ELASTICITY, _MOST_GUESSES = 0.96, 0.012, 0.6, 4
_ZONED_GUESS = 0.85  # the count knows nothing of zones
_FINEST_SIDES = 1024  # for a range that a plan misses by a hair
_CLEAR_OF_TIES = 1e-7  # of a range; far above the proof's rounding
_FEW = 30  # clusters and relays, at which the fine proof comes as soon as a rougher bound would
_MOATS_SHARE, _MOATS_SECONDS = 0.15, 0.3  # at first; more time seldom adds to them


def excess(stations: int, clusters: int, relays: int) -> str:
    """Return in words the proof's limit on size that a case is past; empty if there is none."""
    if relays > _MOST_RELAYS:
        return f"up to {_MOST_RELAYS} relays, not {relays:,}"
    if stations > _MOST_STATIONS:
        return f"up to {_MOST_STATIONS:,} stations with more than two relays, not {stations:,}"
    if clusters > _MOST_CLUSTERS:
        return f"up to {_MOST_CLUSTERS} clusters of stations, and these form {clusters:,}"
    return ""


class Prover:
    """Proves bounds for relays that may stand anywhere. `known` gives the best score so far."""

    def __init__(self, problem: Problem, control: Control, known: Callable[[], float]) -> None:
        self._problem, self._control, self._known = replace(problem, area=None), control, known
        self._builder = LayoutBuilder(self._problem, NO_ZONES, control)
        self._goal, self._own_best = problem.goal, math.inf
        self._metric, self._zoned = problem.question.metric, problem.area is not None

    @property
    def excess(self) -> str:
        """The proof's limit on size that this problem is past, in words; empty if none."""
        return excess(len(self._problem.points), *self._size())

    def in_time(self) -> Iterator[Bound | Layout]:
        """Yield ever closer bounds, and any better plan, for as long as the control allows."""
        if not self.excess:
            if not (small := max(self._size()) <= _FEW):
                yield self._moats(min(_MOATS_SHARE * self._control.seconds_left, _MOATS_SECONDS))
            with contextlib.suppress(TooManyError, ProgramError):
                # A plan round zones may be far above the optimum that the proof has to reach.
                if self._zoned or not small:
                    yield from self._discounted()
                yield from self.run_to_the_end()
                return
        yield self._moats(math.inf)

    def run_to_the_end(self) -> Iterator[Bound | Layout]:
        """Yield bounds and better plans, by full components alone, until the proof ends.

        It raises TooManyError, ProgramError or Stopped.
        """
        yield from self._refute_or_improve(*_FINE[self._metric])

    @property
    def _score(self) -> float:
        return min(self._known(), self._own_best)

    def _size(self) -> tuple[int, int]:
        """Return the numbers of clusters and of relays that the proof has to handle."""
        needed = relays_needed(self._problem.tree.lengths, self._goal.limit_or(self._score))
        return int(np.count_nonzero(needed)) + 1, self._goal.budget_or(self._score)

    def _moats(self, seconds: float) -> Bound:
        return strong_bound(self._problem, self._control.within(seconds), self._score)

    def _discounted(self) -> Iterator[Bound]:
        """Yield close bounds by discounted counts, long before the proof. Each steers the next."""
        goal, sides = self._goal, _ROUGH_SIDES[self._metric]

        def count(link: float, relays: int) -> int:
            return discounted_count(self._problem.points, link, relays, sides, self._control)

        if goal.minimises_relays:
            fewer = int(self._score) - 1
            yield Bound(
                0.0, min(count(self._widest_link, fewer), fewer + 1), Reason.FULL_COMPONENTS
            )
            return
        k = self._problem.question.k
        proven, link = 0.0, (_ZONED_GUESS if self._zoned else _FIRST_GUESS) * self._score
        for _ in range(_MOST_GUESSES):
            if (needed := count(link, k)) > k:
                yield Bound(proven := link, 0, Reason.FULL_COMPONENTS)
            link *= (max(needed, k / 2) / (k + 1.2)) ** _ELASTICITY
            if not proven + _LEAST_GAIN * self._score < link < self._score:
                return

    @property
    def _widest_link(self) -> float:
        """The longest link on the chart that the goal's range may allow."""
        return self._goal.limit * self._problem.stretch * (1 + _CLEAR_OF_TIES)

    def _refute_or_improve(self, sides: int, tolerance: float) -> Iterator[Bound | Layout]:
        """Yield better plans until a proof rules out any more, and then yield that bound."""
        goal, stretch = self._goal, self._problem.stretch
        while score := self._score:
            if not goal.minimises_relays:
                link, relays = score / (1 + tolerance), int(goal.relays)
                claim = Bound(link, 0, Reason.FULL_COMPONENTS, tolerance)
            else:
                link, relays = self._widest_link, int(score) - 1
                claim = Bound(0.0, relays + 1, Reason.FULL_COMPONENTS)
            # The search may meanwhile find a plan at the link that is to be refuted.
            control = self._control.until(partial(self._is_below, goal.score(claim.figures)))
            try:
                at_least, hubs = verdict_on(self._problem.points, link, relays, sides, control)
            except Stopped:
                self._control.check()
                continue
            if hubs is None:
                yield claim
                return
            if at_least and goal.minimises_relays:
                yield Bound(0.0, at_least, Reason.FULL_COMPONENTS)
            layout = self._layout(hubs, link * overshoot(sides))
            if (found := self._builder.score(layout)) < score:
                self._own_best = found
                yield layout
            elif SQUARE < sides < _FINEST_SIDES and stretch == 1:
                sides = _FINEST_SIDES
            elif stretch > 1 and goal.minimises_relays:
                yield from self._fewer_on_the_chart(sides)
                return
            else:
                return

    def _fewer_on_the_chart(self, sides: int) -> Iterator[Layout]:
        """Yield plans to the chart's own optimum, where stretch leaves the earth's count open."""
        chart = Prover(replace(self._problem, stretch=1.0), self._control, lambda: self._score)
        return (news for news in chart._refute_or_improve(sides, 0.0) if isinstance(news, Layout))

    def _is_below(self, score: float) -> bool:
        return self._score < score

    def _layout(self, hubs: Floats, link: float) -> Layout:
        """Return a finished layout through `hubs`, by which links of `link` join the stations."""
        builder, nodes = self._builder, np.concatenate([self._problem.points, hubs])
        skeleton = Skeleton(hubs, spanning_tree(nodes, self._metric).edges)
        found = builder.tidied(builder.at_link(skeleton, link * (1 + _CLEAR_OF_TIES)))
        centred = builder.centred(found, passes=30)
        return min(builder.finished(Skeleton.of(centred)), centred, key=builder.score)


def warm_up() -> None:
    corners = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])
    with contextlib.suppress(ProgramError):
        verdict_on(corners, 0.75, 1, 32, Control())
