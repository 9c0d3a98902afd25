"""Turns an algorithm's answers into plans, with the figures and bounds that every plan has."""

import time

import numpy as np

from planner.errors import OutOfReachError
from planner.geometry.arrays import NO_INDICES
from planner.model.goal import Budget, Figures
from planner.model.plan import TIE, Plan
from planner.model.units import counted
from planner.solvers.beads import bead_count, steinerized_bottleneck
from planner.solvers.bounds.quick import count_bound, length_bound
from planner.solvers.problem import Answer, Bound, GapError
from planner.solvers.reduction import Reduction
from planner.solvers.registry import Algorithm


class Measurer:
    def __init__(self, reduction: Reduction, algorithm: Algorithm, started: float) -> None:
        self._reduction, self._algorithm, self._started = reduction, algorithm, started
        self._scenario, self._goal = reduction.scenario, reduction.question.goal
        self._beads = bead_count(reduction.tree.lengths, self._goal)  # of the ratio-2 plan
        self._steinerized: float | None = None
        self._unaided = (reduction.tree_without_pins if reduction.pins else reduction.tree).longest

    def plan(self, answer: Answer, final: bool = True, as_it_is: bool = False) -> Plan:
        scenario, pins = self._scenario, self._reduction.pins
        relays, links, lengths, hubs = self._reduction.network(answer.layout, as_it_is)
        steinerized = self._ratio_2_bottleneck(answer)
        bound, fewest = self._bounds(answer.bound, len(relays), steinerized)
        if pins:
            relays = np.concatenate([scenario.rules.pins.points, relays])

        misplaced, notes = NO_INDICES, []
        if scenario.rules.restrict_area and not self._algorithm.honours_area:
            misplaced = scenario.misplaced(relays)
            breaks = "breaks" if len(misplaced) == 1 else "break"
            notes.append(
                f"{self._algorithm.label} ignores {scenario.rules.restrictions}: "
                f"{counted(len(misplaced), 'relay')} {breaks} a rule. Best honours them."
            )
        return Plan(
            relays,
            links,
            lengths,
            self._clipped(bound.bottleneck, float(lengths.max(initial=0.0))),
            self._algorithm.name,
            scenario.question.metric,
            scenario.geographic,
            fewest_relays=fewest.relays + pins if fewest else None,
            bound_reason=(fewest or bound).reason,
            unaided=self._unaided,
            steinerized=Figures(steinerized, self._beads + pins),
            guarantee=self._guarantee() if final and not answer.stopped else "",
            stopped=answer.stopped,
            pinned=pins,
            hubs=pins + hubs,
            misplaced=misplaced,
            notes=tuple(notes),
            stats=answer.stats,
            losses=scenario.losses(relays, links),
            seconds=time.perf_counter() - self._started,
        )

    def out_of_reach(self, error: GapError) -> OutOfReachError:
        scenario, gap = self._scenario, self._reduction.restore(error.gap)
        names = [scenario.node_name(node) for node in error.cut_off[:5]]
        more = f" and {len(error.cut_off) - 5:,} more" if len(error.cut_off) > 5 else ""
        ends, show = " to ".join(f"({x:.7g}, {y:.7g})" for x, y in gap), scenario.length_format
        return OutOfReachError(
            f"A range of {show(self._goal.limit)} cannot join "
            f"{', '.join(names)}{more} to the rest. The narrowest gap, from {ends}, is "
            f"{show(scenario.ruler.lengths(gap[:1], gap[1:])[0])} wide.",
            error.cut_off[error.cut_off < len(scenario.stations)],
            gap,
        )

    def _ratio_2_bottleneck(self, answer: Answer) -> float:
        lengths = self._reduction.tree.lengths
        if self._algorithm.steinerized and not answer.stopped:
            return float((lengths / (answer.layout.beads + 1)).max(initial=0.0))
        if self._steinerized is None:
            self._steinerized = steinerized_bottleneck(lengths, self._beads)
        return self._steinerized

    def _bounds(self, proven: Bound, relays: int, steinerized: float) -> tuple[Bound, Bound | None]:
        """On the bottleneck and, under a limit, on the relay count."""
        tree, goal = self._reduction.tree, self._goal
        metric, planar = self._scenario.question.metric, not self._scenario.geographic
        k = goal.relays if isinstance(goal, Budget) else relays
        if k != self._beads:
            steinerized = steinerized_bottleneck(tree.lengths, k)
        quick = length_bound(tree.lengths, k, steinerized, metric, planar).shrunk(tree.stretch)
        if isinstance(goal, Budget):
            return max(quick, proven.shrunk(self._reduction.stretch)), None
        fewest = count_bound(tree.lengths, goal.limit * tree.stretch, metric, planar)
        return quick, max(fewest, proven)

    def _clipped(self, bound: float, bottleneck: float) -> float:
        """Only rounding is forgiven: a bound that is really too high stays, for the checker."""
        if abs(bound - bottleneck) > 1e-3 * bottleneck:
            return bound
        size = np.abs(self._reduction.points).max(initial=0)
        grain = 1e-7 if self._scenario.geographic else np.spacing(size)
        return bottleneck if abs(bound - bottleneck) <= TIE * bottleneck + 4 * grain else bound

    def _guarantee(self) -> str:
        if not isinstance(self._goal, Budget) or self._scenario.rules.bind:
            return ""
        error = self._reduction.stretch - 1
        allowance = f", give or take {error:.2%} for the map" if error >= 5e-5 else ""
        return self._algorithm.guarantee + allowance
