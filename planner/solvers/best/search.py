"""`best`: an anytime search over free relay positions.

Most changes do not alter the bottleneck, so the search fixes a link length and counts relays. That
length is the range or, at a budget, just under the best bottleneck; it drops when the count fits.
`annealing` saves relays in one small part at a time. `builder` then centres the hubs and gives
spare relays to the longest links, so that all links end up balanced. A chain hops a zone that is
narrower than a link (`chains`), and goes round a wider one (`detours`).

First plans come from the steinerized tree, the plan before an edit, the optimum for two relays and,
on small cases, the √3 algorithm. Once a plan is proven, up to a second goes to its last digits.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import shapely

from planner.errors import PlannerError
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.geometry.zones.edges import NO_ZONES, ZoneRings
from planner.model.goals.goal import Figures
from planner.model.limits import QUICKLY_PROVEN
from planner.model.plan import TIE
from planner.model.question import Question
from planner.model.reasons import Reason
from planner.solvers.beads import bead_count, steinerized_layout
from planner.solvers.best import prover
from planner.solvers.best.annealing.sweeping import Sweeper
from planner.solvers.best.background import Background
from planner.solvers.best.builder import LayoutBuilder, Skeleton
from planner.solvers.best.clock import Clock
from planner.solvers.best.detours import Detours
from planner.solvers.best.gaps import Gaps
from planner.solvers.best.hub_search import HubSearch
from planner.solvers.best.resuming import resumed_skeleton
from planner.solvers.bounds.quick import quick_bound
from planner.solvers.control import Control
from planner.solvers.effort import Effort
from planner.solvers.incumbent import Incumbent
from planner.solvers.layout import Layout
from planner.solvers.paper.sqrt3 import bisect
from planner.solvers.problem import Answer, Bound, Problem
from planner.solvers.two_relays import optimum
from planner.stopping import Stopped, StopWhen

_OPENING_ROUNDS = 30  # of the search, before time goes to anything that can wait
# The sqrt(3) plan is affordable for so many stations in a second, or in a run without a clock.
_SQRT3_STATIONS, _SQRT3_UNTIMED_STATIONS = 100, 40
_SQRT3_RELAYS_PER_STATION = 3
_OPENING_SHARE = 0.15  # of the time; the proof waits no longer for those rounds
_SETTLING = 8_000  # subproblems without a gain
_PROOF_SHARE = 0.95  # of the time, so that its last bound is in before the end


def solve(problem: Problem, control: Control) -> Answer:
    """Return the best plan that the free search finds before it settles or must end, and a bound.

    One iteration is one subproblem of a few dozen nodes, annealed once.
    """
    return FreeSearch(problem, control).run()


def warm_up(area: AllowedArea | None = None) -> None:
    """Run the search on a small case, so that its kernels are compiled or loaded."""
    # A row of stations too long to sweep at once, and a triangle that needs a junction.
    points = np.column_stack([np.r_[-6.0, 0.0, 6.0:500], np.zeros(496)])
    points = np.concatenate([points, [[500.0, 9.0], [508.0, 4.0]]])
    tree, question = spanning_tree(points, "euclidean"), Question.of(link_range=1.5, iterations=1)
    previous = np.array([[-3.0, 0.0], [502.3, 4.3]])
    problem = Problem(points, tree, question, area=area, previous=previous)
    FreeSearch(problem, Control(), alone=True).run()


def warm_up_zones() -> None:
    # A lake with an island lies across that row.
    warm_up(AllowedArea([shapely.box(-4, -4, 4, 4) - shapely.box(-1, -3, 1, 1)]))


class FreeSearch:
    """The search on open ground. If `alone`, it consults no other algorithm and starts no proof."""

    def __init__(self, problem: Problem, control: Control, alone: bool = False) -> None:
        self._alone = alone
        self._problem, self._control, self._question = problem, control, problem.question
        self._unzoned, area = replace(problem, area=None), problem.area
        self._zones = ZoneRings(area.keep_out) if area and not area.keep_out.is_empty else None
        self._incumbent: Incumbent[Layout] = Incumbent(
            problem.goal, control, lambda layout: self._builder.score(layout), lambda it: it, TIE
        )
        self._clock = Clock(self._incumbent, control, len(problem.points))
        zones = self._zones.edges if self._zones else NO_ZONES
        self._builder: LayoutBuilder = LayoutBuilder(problem, zones, self._clock)
        self._sweeper = Sweeper(
            self._question.seed, self._question.iterations, StopWhen(self._report, control)
        )
        self._effort = Effort(self._question, self._incumbent, _SETTLING)
        # Other algorithms and the proof work to the clock, so they get a time where none is given.
        self._paced = control.within(self._question.pace) if self._question.settles else control
        self._widest_hop = 0.0
        self._proof: Background[Bound | Layout] | None = None

    def run(self) -> Answer:
        """Search until the plan is proven or the search must stop, and return the best answer."""
        incumbent = self._incumbent
        try:
            with contextlib.suppress(Stopped):
                self._search()
        finally:
            if self._proof:
                self._proof.stop()
        if not incumbent.exists:
            why = "the search was stopped" if self._control.stopped else "they are too intricate"
            raise PlannerError(f"No way round the zones was found: {why}.")
        if self._widest_hop and self._problem.stretch == 1:  # on a chart, zones are a hair larger
            # A relay may stand a rounding error inside a zone, and so beat the hop by as much.
            incumbent.prove(Bound(min(self._widest_hop, incumbent.score), reason=Reason.ZONE))
        self._count_work()
        return self._effort.answer(self._control, self._clock.seconds_left <= 0)

    def _search(self) -> None:
        """Start from the spanning tree, the last plan and the paper's; then search and prove."""
        incumbent = self._incumbent
        self._begin_with_spanning_tree()
        resumed = None if incumbent.optimal else self._resume()
        self._offer()
        if incumbent.exists and self._clock.should_stop():
            return
        detours = self._survey(self._zones, resumed) if self._zones else None
        self._consult_exact()
        # After an edit the search goes first, since the next edit may be moments away.
        if not resumed:
            self._consult_sqrt3()
        if not incumbent.exists or self._clock.should_stop():
            return

        search = HubSearch(self._builder, incumbent, self._sweeper, detours)
        if resumed:
            search.resume(resumed)
        else:
            search.start(incumbent.best)
        self._run_rounds(search, _OPENING_ROUNDS)
        if resumed:
            self._consult_sqrt3()
        self._start_proof()
        self._run_rounds(search, math.inf)

    def _run_rounds(self, search: HubSearch, rounds: float) -> None:
        """Run so many rounds, unless the search must end, or settles once the proof is over."""
        while rounds and not self._sweeper.exhausted():
            if self._effort.is_spent and self._paced.seconds_left <= 0:
                return
            search.run_round()
            self._count_work()
            rounds -= 1

    def _count_work(self) -> None:
        self._effort.add(self._sweeper.subproblems - self._effort.iterations)

    def _share_of_time(self, share: float) -> Control:
        """Return a control for work that may take this share of the time that is left."""
        return self._control.within(share * min(self._clock.seconds_left, self._paced.seconds_left))

    def _report(self) -> bool:
        """Show the progress between two subproblems, and return whether to stop."""
        self._clock.check()
        if self._paced.seconds_left < (1 - _OPENING_SHARE) * self._question.pace:
            self._start_proof()
        self._collect_proof_results()
        self._offer()
        iterations = self._sweeper.subproblems, self._question.iterations
        self._incumbent.report("Searching for a better plan", *iterations)
        return self._clock.should_stop()

    def _offer(self) -> None:
        """Show the best plan so far, unless the final answer is about to follow."""
        if not self._clock.should_stop() and self._clock.seconds_left > self._clock.measuring_time:
            self._incumbent.offer()

    def _begin_with_spanning_tree(self) -> None:
        """Give the incumbent the steinerized spanning tree, made to obey any zones, and a bound."""
        problem, incumbent = self._problem, self._incumbent
        layout = steinerized_layout(problem)
        if self._builder.allows(layout):
            longest = float((problem.tree.lengths / (layout.beads + 1)).max())
            incumbent.consider(layout, problem.goal.score(Figures(longest, layout.relay_count)))
        else:
            incumbent.consider(self._builder.stripped(layout))
            incumbent.consider_tie(self._builder.finished(Skeleton.of(layout)))
        incumbent.floor = problem.goal.score(quick_bound(replace(problem, stretch=1.0)).figures)

    def _resume(self) -> Layout | None:
        """Return the plan from before the edit, refitted, if any. It may no longer be valid."""
        skeleton = resumed_skeleton(self._problem, self._builder)
        if skeleton is None:
            return None
        layout = self._builder.finished(skeleton)
        self._incumbent.consider_tie(layout)
        return layout

    def _survey(self, zones: ZoneRings, resumed: Layout | None) -> Detours:
        """Learn which links are too short whatever the budget, and see that there is a plan."""
        incumbent, builder = self._incumbent, self._builder
        gaps = Gaps(self._problem, zones, builder.chain_cost(), self._clock)
        detours, goal = Detours(builder, zones, gaps), self._problem.goal
        if not goal.minimises_relays:
            self._widest_hop = gaps.widest_hop(incumbent.floor)
            incumbent.floor = max(incumbent.floor, self._widest_hop)
        elif not incumbent.exists and gaps.widest_hop(goal.limit):
            raise gaps.error(goal.limit)
        elif not incumbent.exists:
            start = Skeleton.of(resumed or steinerized_layout(self._problem))
            layout = builder.finished(detours.mended(start, goal.limit))
            # The way round may take more relays than the limit, which this reports.
            bead_count(layout.edge_lengths(self._problem.points, builder.ruler), goal)
            incumbent.consider(layout)
            self._offer()
        return detours

    def _consult_exact(self) -> None:
        """Ask the exact method for a plan, where so few relays may be enough."""
        if self._problem.goal.relays <= QUICKLY_PROVEN:
            self._consult(optimum.solve, share=0.3 if self._zones else 0.8)
        # Two relays join at most nine clusters, so they do the work of a dozen or so at best.
        elif self._problem.goal.limit < math.inf and self._clock.relays <= 12:
            self._consult(optimum.solve, share=0.3)

    def _consult_sqrt3(self) -> None:
        """Ask the paper's √3 algorithm for a plan, if the case is small enough for the time."""
        question = self._question
        most = _SQRT3_STATIONS * math.sqrt(question.pace)
        most = _SQRT3_UNTIMED_STATIONS if question.iterations else most
        size = max(len(self._problem.points), self._clock.relays / _SQRT3_RELAYS_PER_STATION)
        if question.metric == "euclidean" and size <= most:
            self._consult(bisect.solve, share=0.1)

    def _consult(self, solver: Callable[[Problem, Control], Answer], share: float) -> None:
        """Take another algorithm's bound, and its plan, fitted to the zones, if that is better."""
        incumbent = self._incumbent
        if self._alone or self._clock.should_stop():
            return
        try:
            answer = solver(self._unzoned, self._share_of_time(share))
        except (PlannerError, optimum.MoreRelaysError):  # the case is beyond it
            return
        incumbent.prove(answer.bound)
        incumbent.consider(answer.layout)
        incumbent.consider(self._builder.finished(Skeleton.of(answer.layout)))
        self._offer()

    def _start_proof(self) -> None:
        """Start the proof in the background; only in a timed run, as it goes on until stopped."""

        def work(control: Control) -> Iterator[Bound | Layout]:
            return prover.Prover(self._problem, control, lambda: self._incumbent.score).in_time()

        is_timed = self._question.iterations is None
        if is_timed and not (self._alone or self._proof or self._clock.should_stop()):
            self._proof = Background(work, self._share_of_time(_PROOF_SHARE))

    def _collect_proof_results(self) -> None:
        for news in self._proof.news() if self._proof else ():
            self._incumbent.take(news)
        if self._proof and self._incumbent.settled:
            self._clock.wind_down()
