"""`best`: an anytime search over free relay positions. The manual describes the method."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.geometry.zones.edges import NO_ZONES
from planner.geometry.zones.rings import ZoneRings
from planner.model.errors import PlannerError
from planner.model.question import Question
from planner.solvers.beads import budget
from planner.solvers.best.builder import Skeleton
from planner.solvers.best.detours import Detours
from planner.solvers.best.gaps import Gaps
from planner.solvers.best.hub_search import HubSearch
from planner.solvers.best.resuming import resumed_skeleton
from planner.solvers.best.sweeping import Sweeper
from planner.solvers.bounds import strong as strong_bounds
from planner.solvers.bounds.quick import count_bound, length_bound
from planner.solvers.control import Control
from planner.solvers.exact import optimum
from planner.solvers.incumbent import Incumbent
from planner.solvers.interruption import OutOfTime
from planner.solvers.layout import Layout
from planner.solvers.paper.sqrt3 import bisect
from planner.solvers.paper.steinerized.placement import steinerized_layout
from planner.solvers.problem import Answer, Bound, Problem

REASON = "A zone must be hopped"
_OPENING_ROUNDS = 30  # of the search, before time goes to anything that can wait
# The sqrt(3) plan is affordable for so many stations in a second, or in a run without a clock.
_SQRT3_STATIONS, _SQRT3_UNTIMED_STATIONS = 100, 40
_SQRT3_RELAYS_PER_STATION = 3


def solve(problem: Problem, control: Control) -> Answer:
    """One iteration is one window of a few dozen nodes, annealed once."""
    return _Search(problem, control).run()


def warm_up() -> None:
    for helper in (bisect, optimum, strong_bounds):
        helper.warm_up()
    # A row of stations too long to sweep at once, and a lake with an island across its way.
    points = np.column_stack([np.r_[-6.0, 0.0, 6.0:500], np.zeros(496)])
    lake = AllowedArea([shapely.box(-4, -4, 4, 4) - shapely.box(-1, -3, 1, 1)])
    tree, question = spanning_tree(points, "euclidean"), Question(link_range=1.5, iterations=1)
    solve(Problem(points, tree, question, area=lake, previous=points[:1] / 2), Control())


class _Search:
    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control, self._question = problem, control, problem.question
        self._unzoned, area = replace(problem, area=None), problem.area
        self._zones = ZoneRings(area.keep_out) if area and not area.keep_out.is_empty else None
        self._incumbent = Incumbent(
            problem, self._zones.zone_edges if self._zones else NO_ZONES, control
        )
        self._builder = self._incumbent.builder
        self._sweeper = Sweeper(self._question.seed, self._question.iterations, self._pause)
        self._widest_hop = 0.0

    def run(self) -> Answer:
        incumbent = self._incumbent
        with contextlib.suppress(OutOfTime):
            self._search()
        if incumbent.layout is None:
            why = "the search was stopped" if self._control.stopped else "they are too intricate"
            raise PlannerError(f"No way round the zones was found: {why}.")
        if self._widest_hop and self._problem.stretch == 1:  # on a chart, zones are a hair larger
            # A relay may stand a rounding error inside a zone, and so beat the hop by as much.
            incumbent.prove(Bound(min(self._widest_hop, incumbent.score), REASON))
        stats = {"iterations": self._sweeper.subproblems}
        return replace(incumbent.answer(), stopped=self._control.stopped, stats=stats)

    def _search(self) -> None:
        incumbent = self._incumbent
        self._begin_with_spanning_tree()
        resumed = None if incumbent.unbeatable else self._resume()
        incumbent.show()
        if incumbent.layout and incumbent.should_stop():
            return
        detours = self._survey(self._zones, resumed) if self._zones else None
        self._consult_exact()
        # After an edit the search goes first, since the next edit may be moments away.
        if not resumed:
            self._consult_sqrt3()
        if not incumbent.layout or incumbent.should_stop():
            return

        search = HubSearch(self._builder, incumbent, self._sweeper, detours)
        if resumed:
            search.resume(resumed)
        else:
            search.start(incumbent.layout)
        self._run_rounds(search, _OPENING_ROUNDS)
        if resumed:
            self._consult_sqrt3()
        self._consult_bounds()
        self._run_rounds(search, math.inf)

    def _run_rounds(self, search: HubSearch, rounds: float) -> None:
        while rounds and not self._sweeper.exhausted():
            search.run_round()
            rounds -= 1

    def _pause(self) -> bool:
        """Between windows: report, and say whether to stop."""
        self._incumbent.check_time()
        self._incumbent.report(self._sweeper.subproblems)
        return self._incumbent.should_stop()

    def _begin_with_spanning_tree(self) -> None:
        question, incumbent = self._question, self._incumbent
        lengths, layout = self._problem.tree.lengths, steinerized_layout(self._problem)
        longest = float((lengths / (layout.beads + 1)).max())
        if self._builder.allows(layout):
            incumbent.consider(layout, layout.relay_count if question.link_range else longest)
        else:
            incumbent.consider(self._builder.stripped(layout))
            incumbent.consider_tie(self._builder.finished(Skeleton.of(layout)))
        if question.link_range is None:
            incumbent.floor = length_bound(lengths, question.k, longest, question.metric).value
        else:
            incumbent.floor = count_bound(lengths, question.link_range, question.metric).value

    def _resume(self) -> Layout | None:
        """The plan from before the edit, refitted. It need not be valid any longer."""
        skeleton = resumed_skeleton(self._problem, self._builder)
        if skeleton is None:
            return None
        layout = self._builder.finished(skeleton)
        self._incumbent.consider_tie(layout)
        return layout

    def _survey(self, zones: ZoneRings, resumed: Layout | None) -> Detours:
        """Learn which links are too short whatever the budget, and see that there is a plan."""
        incumbent, builder = self._incumbent, self._builder
        gaps = Gaps(self._problem, zones, builder.chain_cost(), incumbent.check_time)
        detours, link_range = Detours(builder, zones, gaps), self._question.link_range
        if link_range is None:
            self._widest_hop = gaps.widest_hop(incumbent.floor)
            incumbent.floor = max(incumbent.floor, self._widest_hop)
        elif incumbent.layout is None and gaps.widest_hop(link_range):
            raise gaps.error(link_range)
        elif incumbent.layout is None:
            start = Skeleton.of(resumed or steinerized_layout(self._problem))
            layout = builder.finished(detours.mended(start, link_range))
            # The way round may take more relays than the limit, which this reports.
            budget(layout.edge_lengths(self._problem.points, builder.ruler), self._question)
            incumbent.consider(layout)
            incumbent.show()
        return detours

    def _consult_exact(self) -> None:
        question, relays = self._question, self._incumbent.relays
        # Two relays join at most nine clusters, so they do the work of a dozen or so at best.
        few = relays <= 12 if question.link_range else question.k <= optimum.MAX_RELAYS
        if few:
            self._consult(optimum.solve, share=0.3 if self._zones or question.link_range else 0.8)

    def _consult_sqrt3(self) -> None:
        question = self._question
        most = _SQRT3_STATIONS * math.sqrt(question.seconds)
        most = _SQRT3_UNTIMED_STATIONS if question.iterations else most
        size = max(len(self._problem.points), self._incumbent.relays / _SQRT3_RELAYS_PER_STATION)
        if question.metric == "euclidean" and size <= most:
            self._consult(bisect.solve, share=0.1)

    def _consult(self, solver: Callable[[Problem, Control], Answer], share: float) -> None:
        """Take another algorithm's bound, and its plan, fitted to the zones, if that is better."""
        incumbent = self._incumbent
        if incumbent.should_stop():
            return
        try:
            answer = solver(self._unzoned, self._control.within(share * incumbent.seconds_left))
        except PlannerError:  # the case is beyond it
            return
        incumbent.prove(answer.bound)
        incumbent.consider(answer.layout)
        incumbent.consider(self._builder.finished(Skeleton.of(answer.layout)))
        incumbent.show()

    def _consult_bounds(self) -> None:
        """They go on for as long as they are let, so a run without a clock does without."""
        incumbent = self._incumbent
        if self._question.iterations is None and not incumbent.should_stop():
            step = self._control.within(0.15 * incumbent.seconds_left)
            incumbent.prove(strong_bounds.strong_bound(self._unzoned, step, incumbent.score))
