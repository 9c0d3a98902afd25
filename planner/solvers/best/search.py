"""`best`: an anytime search over free relay positions. The manual describes the method."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from planner.geometry.ground import Ground
from planner.geometry.shore import NO_SHORE
from planner.geometry.spanning_tree import spanning_tree
from planner.model.errors import PlannerError
from planner.model.question import Question
from planner.solvers import strong_bounds
from planner.solvers.best.coast import Coast
from planner.solvers.best.descent import Descent
from planner.solvers.best.detours import Detours
from planner.solvers.best.draughting import Draughtsman
from planner.solvers.best.gaps import Gaps
from planner.solvers.best.incumbent import Incumbent
from planner.solvers.best.resuming import resumed_tree
from planner.solvers.bounds import count_bound, length_bound
from planner.solvers.candidates import search as candidates
from planner.solvers.control import Control
from planner.solvers.exact import optimum
from planner.solvers.interruption import OutOfTime
from planner.solvers.problem import Answer, Bound, Problem
from planner.solvers.sqrt3 import bisect
from planner.solvers.steinerized.budget import budget
from planner.solvers.steinerized.placement import steinerized_layout

GAP_REASON = "A gap that must be hopped"
_OPENING_ROUNDS = 4


def solve(problem: Problem, control: Control) -> Answer:
    if problem.ground is not None and problem.ground.candidates is not None:
        return candidates.solve(problem, control)
    return _Search(problem, control).run()


def warm_up() -> None:
    for helper in (bisect, optimum, strong_bounds, candidates):
        helper.warm_up()
    warm_up_own()


def warm_up_own() -> None:
    """On stations round a lake and on an island in it, which reaches every kernel here."""
    points = np.array([[-6.0, 0.0], [6.0, 0.0], [0.0, 0.0], [0.0, 9.0]])
    lake = shapely.box(-4, -4, 4, 4) - shapely.box(-1, -3, 1, 1)
    question = Question(link_range=1.5, iterations=2)
    tree = spanning_tree(points, question.metric)
    solve(
        Problem(points, tree, question, ground=Ground([lake]), previous=points[:1] / 2), Control()
    )


class _Search:
    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control, self._question = problem, control, problem.question
        ground = problem.ground
        self._coast = Coast(ground.keep_out) if ground and not ground.keep_out.is_empty else None
        self._draughtsman = Draughtsman(
            problem, self._coast.shore if self._coast else NO_SHORE, control
        )
        self._incumbent = Incumbent(problem, self._draughtsman, control)
        self._iterations, self._widest_hop = 0, 0.0

    def run(self) -> Answer:
        with contextlib.suppress(OutOfTime):
            self._search()
        if self._incumbent.layout is None:
            raise PlannerError("Stopped before a way round the zones was found.")
        if self._widest_hop and self._problem.stretch == 1:  # on a chart, zones are a hair larger
            # A relay may stand a rounding error inside a zone.
            self._incumbent.prove(Bound(min(self._widest_hop, self._incumbent.score), GAP_REASON))
        stats = {"iterations": self._iterations}
        return replace(self._incumbent.answer(), stopped=self._control.stopped, stats=stats)

    def _search(self) -> None:
        incumbent, draughtsman = self._incumbent, self._draughtsman
        self._begin_with_spanning_tree()
        resumed = None if incumbent.unbeatable else resumed_tree(self._problem, draughtsman)
        kept = resumed is not None and incumbent.consider_tie(draughtsman.finished(*resumed))
        incumbent.show()
        if incumbent.layout and incumbent.should_stop():
            return
        detours = self._coast and self._survey(self._coast)
        if detours and incumbent.layout is None:
            self._go_round(detours, resumed)
        self._consult_exact()
        # After an edit the search goes first, since the next edit may be moments away.
        if not kept:
            self._consult_sqrt3()
        if incumbent.should_stop():
            return

        descent = Descent(self._problem, draughtsman, incumbent, detours)
        assert incumbent.layout
        descent.start(incumbent.layout.hubs, incumbent.layout.edges, bold=not kept)
        rounds = 0
        while not descent.finished():
            descent.run_round()
            rounds, self._iterations = rounds + 1, descent.iterations
            if rounds == _OPENING_ROUNDS and kept:
                self._consult_sqrt3()
            if rounds == 4 * _OPENING_ROUNDS:
                self._consult_bounds()

    def _begin_with_spanning_tree(self) -> None:
        problem, question, incumbent = self._problem, self._question, self._incumbent
        lengths, steinerized = problem.tree.lengths, steinerized_layout(problem)
        if question.link_range is None:
            longest = float((lengths / (steinerized.beads + 1)).max())
            incumbent.floor = length_bound(lengths, question.k, longest, question.metric).value
        else:
            incumbent.floor = count_bound(lengths, question.link_range, question.metric).value
        if not incumbent.consider(steinerized):
            incumbent.consider(self._draughtsman.finished(steinerized.hubs, steinerized.edges))

    def _survey(self, coast: Coast) -> Detours:
        """Learn which links are too short whatever the budget."""
        incumbent, link_range = self._incumbent, self._question.link_range
        # Without a plan in hand, only the user can cut this short.
        control = self._control if incumbent.layout else _without_deadline(self._control)
        gaps = Gaps(self._problem, coast, self._draughtsman.terrain(), control)
        if link_range is None:
            incumbent.floor, self._widest_hop = max(incumbent.floor, gaps.floor), gaps.floor
        elif not gaps.allow(link_range):
            raise gaps.error(link_range)
        return Detours(self._draughtsman, coast, gaps)

    def _go_round(self, detours: Detours, resumed: tuple | None) -> None:
        """Range mode: the first plan, where straight chains cannot cross."""
        assert self._question.link_range
        tree = resumed or (self._problem.points[:0], self._problem.tree.edges)
        layout = self._draughtsman.finished(*detours.mended(*tree, self._question.link_range))
        budget(layout.edge_lengths(self._problem.points, self._draughtsman.ruler), self._question)
        self._incumbent.consider(layout)
        self._incumbent.show()

    def _consult_exact(self) -> None:
        question, score = self._question, self._incumbent.score
        # Two relays join at most nine clusters, so they stand in for at most eight others.
        if question.k <= optimum.MAX_RELAYS if question.link_range is None else score <= 10:
            self._consult(optimum.solve, share=0.7)

    def _consult_sqrt3(self) -> None:
        stations = len(self._problem.points)
        relays = self._incumbent.layout.relay_count if self._incumbent.layout else 0
        most = 60 if self._question.iterations else 100 * math.sqrt(self._question.seconds)
        if self._question.metric == "euclidean" and stations <= most and relays <= 3 * most:
            self._consult(bisect.solve, share=0.1)

    def _consult_bounds(self) -> None:
        if self._question.iterations is None and not self._incumbent.should_stop():
            step = self._control.within(0.1 * self._incumbent.seconds_left)
            self._incumbent.prove(
                strong_bounds.strong_bound(self._free, step, self._incumbent.score)
            )

    def _consult(self, solver: Callable[[Problem, Control], Answer], share: float) -> None:
        """Take another algorithm's bound, and its plan if that is better and the zones allow it."""
        incumbent = self._incumbent
        if incumbent.should_stop():
            return
        try:
            answer = solver(self._free, self._control.within(share * incumbent.seconds_left))
        except PlannerError:  # the case is beyond it
            return
        incumbent.prove(answer.bound)
        incumbent.consider(self._draughtsman.finished(answer.layout.hubs, answer.layout.edges))
        incumbent.show()

    @property
    def _free(self) -> Problem:
        return replace(self._problem, ground=None)


def _without_deadline(control: Control) -> Control:
    return _Patient(control)


class _Patient(Control):
    def __init__(self, control: Control) -> None:
        super().__init__()
        self._user = control

    @property
    def stopped(self) -> bool:
        return self._user.stopped
