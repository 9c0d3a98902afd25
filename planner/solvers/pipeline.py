"""The one entry point: a scenario in, a measured plan out."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from planner.geometry.arrays import NO_INDICES, NO_POINTS
from planner.geometry.tree.minimum import spanning_tree
from planner.model.errors import OutOfReachError
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import counted
from planner.solvers.beads import budget, steinerized_bottleneck
from planner.solvers.bounds.quick import count_bound, length_bound
from planner.solvers.control import Control, Trial
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Bound, GapError
from planner.solvers.registry import Algorithm, algorithm_for
from planner.solvers.setting import Setting


@dataclass(frozen=True)
class Watcher:
    """Who follows a solve. The callbacks run on the solver's thread."""

    on_progress: Callable[[str, float | None], None] | None = None
    on_plan: Callable[[Plan], None] | None = None
    on_trial: Callable[[Trial, Plan], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)


@cache
def warm_up(algorithm: Algorithm, geographic: bool = False) -> None:
    """Compile or load all that a solve will need, so that none of it counts as solve time."""
    for metric in algorithm.metrics:
        spanning_tree(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 2.0]]), metric, geographic)
    algorithm.warm_up()


def solve_scenario(
    scenario: Scenario, watcher: Watcher | None = None, previous: Plan | None = None
) -> Plan:
    """`previous` is the plan from before an edit, for an algorithm that can start from it."""
    watcher = watcher or Watcher()
    question = scenario.question
    algorithm = algorithm_for(scenario)
    warm_up(algorithm, scenario.geographic)

    started = time.perf_counter()
    setting = Setting(scenario, algorithm)
    measure = _Measure(setting, started)
    if setting.tree.longest == 0:
        edges = setting.tree.edges
        return measure(Answer(Layout(NO_POINTS, edges, np.zeros(len(edges), np.int64))))

    on_plan, on_trial = watcher.on_plan, watcher.on_trial
    timed = "seconds" in algorithm.options and question.iterations is None
    control = Control(
        watcher.on_progress,
        (lambda answer: on_plan(measure(answer, final=False))) if on_plan else None,
        (lambda trial: on_trial(trial, measure.trial(trial))) if on_trial else None,
        watcher.stop,
        started + question.seconds if timed else np.inf,
    )
    same_surface = previous and previous.geographic == scenario.geographic
    hubs = previous.relays[previous.pinned : previous.hubs] if previous and same_surface else None
    try:
        return measure(
            algorithm.solve(setting.problem(NO_POINTS if hubs is None else hubs), control)
        )
    except GapError as error:
        raise _out_of_reach(setting, error) from None


class _Measure:
    """Turns answers into plans, by the scenario's own ruler and rules."""

    def __init__(self, setting: Setting, started: float) -> None:
        self._setting, self._started = setting, started
        lengths = setting.tree.lengths
        self._in_range_mode = setting.question.link_range is not None
        self._k = budget(lengths, setting.question)
        self._steinerized: float | None = None
        self._unaided = setting.tree_without_pins.longest

    def trial(self, trial: Trial) -> Plan:
        """The tree that was tried, which need not fit the budget."""
        return self(trial.answer, final=False, as_it_is=True)

    def __call__(self, answer: Answer, final: bool = True, as_it_is: bool = False) -> Plan:
        setting = self._setting
        scenario, algorithm, pins = setting.scenario, setting.algorithm, setting.pins
        relays, links, lengths, hubs = setting.realised(answer.layout, as_it_is)
        steinerized = self._ratio_2_bottleneck(answer)
        bound, fewest = self._bounds(answer.bound, len(relays), steinerized)
        if pins:
            relays = np.concatenate([scenario.rules.pins.points, relays])

        misplaced, notes = NO_INDICES, []
        if scenario.rules.restrict_area and not setting.restricted:
            misplaced = np.flatnonzero(~setting.area.allows(relays))
            breaks = "breaks" if len(misplaced) == 1 else "break"
            notes.append(
                f"{algorithm.label} ignores zones and candidate sites: "
                f"{counted(len(misplaced), 'relay')} {breaks} a rule. Best honours them."
            )
        return Plan(
            relays,
            links,
            lengths,
            # Rounding can leave a tight bound a hair above the plan that attains it.
            _clipped(bound.value, float(lengths.max(initial=0.0)), setting),
            algorithm.name,
            scenario.question.metric,
            scenario.geographic,
            fewest_relays=int(fewest.value) + pins if fewest else None,
            bound_reason=(fewest or bound).reason,
            unaided=self._unaided,
            steinerized=self._k + pins if self._in_range_mode else steinerized,
            guarantee=self._guarantee() if final and not answer.stopped else "",
            stopped=answer.stopped,
            pinned=pins,
            hubs=pins + hubs,
            misplaced=misplaced,
            notes=tuple(notes),
            stats=answer.stats,
            seconds=time.perf_counter() - self._started,
        )

    def _ratio_2_bottleneck(self, answer: Answer) -> float:
        lengths = self._setting.tree.lengths
        if self._setting.algorithm.steinerized and not answer.stopped:
            return float((lengths / (answer.layout.beads + 1)).max(initial=0.0))
        if self._steinerized is None:
            self._steinerized = steinerized_bottleneck(lengths, self._k)
        return self._steinerized

    def _bounds(self, proven: Bound, relays: int, steinerized: float) -> tuple[Bound, Bound | None]:
        """On the bottleneck and, in range mode, on the relay count."""
        setting = self._setting
        tree, question, planar = setting.tree, setting.question, not setting.scenario.geographic
        k = relays if self._in_range_mode else self._k
        if k != self._k:
            steinerized = steinerized_bottleneck(tree.lengths, k)
        value, reason = length_bound(tree.lengths, k, steinerized, question.metric, planar)
        quick = Bound(value / tree.stretch, reason)
        if question.link_range is None:
            stretch = setting.chart.stretch if setting.chart else tree.stretch
            return max(quick, Bound(proven.value / stretch, proven.reason)), None
        reach = question.link_range * tree.stretch
        return quick, max(count_bound(tree.lengths, reach, question.metric, planar), proven)

    def _guarantee(self) -> str:
        setting = self._setting
        if self._in_range_mode or setting.pins or setting.scenario.rules.restrict_area:
            return ""
        error = (setting.chart.stretch if setting.chart else setting.tree.stretch) - 1
        allowance = f", give or take {error:.2%} for the map" if error >= 5e-5 else ""
        return setting.algorithm.guarantee + allowance


def _clipped(bound: float, bottleneck: float, setting: Setting) -> float:
    """Only rounding is forgiven: a bound that is really too high stays, for the checker to see."""
    if abs(bound - bottleneck) > 1e-3 * bottleneck:
        return bound
    grain = (
        1e-7 if setting.scenario.geographic else np.spacing(np.abs(setting.points).max(initial=0))
    )
    return bottleneck if abs(bound - bottleneck) <= 1e-9 * bottleneck + 4 * grain else bound


def _out_of_reach(setting: Setting, error: GapError) -> OutOfReachError:
    scenario = setting.scenario
    stations, show = scenario.stations, scenario.length_format
    gap = setting.chart.restore(error.gap) if setting.chart else error.gap
    names = [scenario.node_name(node) for node in error.cut_off[:5]]
    more = f" and {len(error.cut_off) - 5:,} more" if len(error.cut_off) > 5 else ""
    ends = " to ".join(f"({x:.7g}, {y:.7g})" for x, y in gap)
    return OutOfReachError(
        f"A range of {show(scenario.question.link_range or 0)} cannot join "
        f"{', '.join(names)}{more} to the rest. The narrowest gap, from {ends}, is "
        f"{show(setting.ruler.lengths(gap[:1], gap[1:])[0])} wide.",
        error.cut_off[error.cut_off < len(stations)],
        gap,
    )
