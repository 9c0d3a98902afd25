"""Turns an algorithm's answers into plans, with the figures and bounds that every plan has."""

import math
import time
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.errors import OutOfReachError
from planner.geometry.arrays import NO_INDICES
from planner.model.goal import Budget, Figures
from planner.model.naming import named
from planner.model.plan import TIE, Plan
from planner.model.question import TERRAIN
from planner.model.units import counted
from planner.solvers.beads import bead_count, steinerized_bottleneck
from planner.solvers.bounds.quick import count_bound, length_bound
from planner.solvers.problem import Answer, Bound, GapError
from planner.solvers.reduction import OnTerrain, Reduction
from planner.solvers.registry import Algorithm
from planner.terrain.propagation import Propagation

FREE_SPACE = "Free space at least"
_MODEL_SLACK = 0.01  # dB; the terrain model's lengths are not quite the geodesic's


class _Claims(NamedTuple):
    bound: Bound  # on the bottleneck
    fewest: Bound | None  # on the relay count, under a limit
    steinerized: Figures
    guarantee: str


class Measurer:
    """For costs that are lengths."""

    def __init__(
        self, reduction: Reduction, algorithm: Algorithm, started: float, previous: Plan | None
    ) -> None:
        self._previous = previous
        self._reduction, self._algorithm, self._started = reduction, algorithm, started
        self._scenario, self._goal = reduction.scenario, reduction.question.goal
        self._steinerized: float | None = None

    def plan(self, answer: Answer, final: bool = True, as_it_is: bool = False) -> Plan:
        scenario, pins = self._scenario, self._reduction.pins
        relays, links, lengths, hubs = self._reduction.network(answer.layout, as_it_is)
        bound, fewest, steinerized, guarantee = self._claims(answer, len(relays))
        if pins:
            relays = np.concatenate([scenario.rules.pins.points, relays])

        losses = scenario.losses(relays, links)
        costs = losses if losses is not None and scenario.question.metric == TERRAIN else lengths
        misplaced, notes = NO_INDICES, []
        if scenario.rules.restrict_area and not self._algorithm.honours_area:
            misplaced = scenario.misplaced(relays)
            breaks = "breaks" if len(misplaced) == 1 else "break"
            notes.append(
                f"{self._algorithm.label} ignores {scenario.rules.restrictions}: "
                f"{counted(len(misplaced), 'relay')} {breaks} a rule. Best honours them."
            )
        plan = Plan(
            relays,
            links,
            lengths,
            self._clipped(bound.bottleneck, float(costs.max(initial=0.0))),
            self._algorithm.name,
            scenario.question.metric,
            scenario.geographic,
            fewest_relays=fewest.relays + pins if fewest else None,
            bound_reason=(fewest or bound).reason,
            unaided=self._unaided,
            steinerized=steinerized,
            guarantee=guarantee if final and not answer.stopped else "",
            stopped=answer.stopped,
            pinned=pins,
            hubs=pins + hubs,
            misplaced=misplaced,
            notes=tuple(notes),
            stats=answer.stats,
            losses=losses,
            seconds=time.perf_counter() - self._started,
        )
        return named(scenario, plan, self._previous)

    def out_of_reach(self, error: GapError) -> OutOfReachError:
        scenario, gap = self._scenario, self._reduction.restore(error.gap)
        ends, show = " to ".join(f"({x:.7g}, {y:.7g})" for x, y in gap), scenario.length_format
        return OutOfReachError(
            f"A range of {show(self._goal.limit)} cannot join "
            f"{scenario.node_names(error.cut_off)} to the rest. The narrowest gap, from {ends}, is "
            f"{show(scenario.ruler.lengths(gap[:1], gap[1:])[0])} wide.",
            error.cut_off[error.cut_off < len(scenario.stations)],
            gap,
        )

    @cached_property
    def _unaided(self) -> float:
        return self._reduction.tree_without_pins.longest

    @cached_property
    def _beads(self) -> int:
        """Of the ratio-2 plan."""
        return bead_count(self._reduction.tree.lengths, self._goal)

    def _claims(self, answer: Answer, relays: int) -> _Claims:
        longest = self._ratio_2_bottleneck(answer)
        steinerized = Figures(longest, self._beads + self._reduction.pins)
        return _Claims(*self._bounds(answer.bound, relays, longest), steinerized, self._guarantee())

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


class _LossMeasurer(Measurer):
    """No link loses less than free space, so a bound on length is one on loss."""

    _reduction: OnTerrain

    def out_of_reach(self, error: GapError) -> OutOfReachError:
        scenario, show = self._scenario, self._scenario.cost_format
        names = scenario.node_names(error.cut_off)
        if math.isnan(error.loss):
            message = (
                f"No way was found to join {names} to the rest over known ground. "
                "Add elevation for the ground between them, or more relays."
            )
        else:
            higher = f", or with antennas {error.raised} m higher on the links that fail"
            message = (
                f"No way was found to join {names} to the rest within {show(self._goal.limit)}. "
                f"That works with a limit of {show(math.ceil(error.loss * 10) / 10)}"
                f"{higher if error.raised else ''}."
            )
        return OutOfReachError(
            message, error.cut_off[error.cut_off < len(scenario.stations)], error.gap
        )

    @cached_property
    def _unaided(self) -> float:
        from planner.solvers.sites.terrain.loss_pool import station_tree
        from planner.solvers.sites.terrain.tables import KNOWN

        reduction, stations = self._reduction, self._scenario.stations.points
        if len(stations) < 2:
            return 0.0
        name = "stations" if reduction.pins else "fixed"
        worst = station_tree(reduction.terrain, stations, reduction.tree_without_pins, name)[
            1
        ].longest
        return worst if worst <= KNOWN else 0.0

    def _claims(self, answer: Answer, relays: int) -> _Claims:
        tree, goal = self._reduction.tree, self._goal
        wave = Propagation.at(self._scenario.radio.frequency)
        k = goal.relays if isinstance(goal, Budget) else relays
        steinerized = steinerized_bottleneck(tree.lengths, k)
        length = (
            length_bound(tree.lengths, k, steinerized, "euclidean", planar=False).bottleneck
            / tree.stretch
        )
        least = (
            Bound(max(wave.free_space_loss(length) - _MODEL_SLACK, 0), reason=FREE_SPACE)
            if length
            else Bound()
        )
        if isinstance(goal, Budget):
            return _Claims(max(least, answer.bound), None, Figures(), "")
        reach = wave.free_space_reach(goal.limit + _MODEL_SLACK) * tree.stretch
        fewest = count_bound(tree.lengths, reach, "euclidean", planar=False)._replace(
            reason=FREE_SPACE
        )
        return _Claims(least, max(fewest, answer.bound._replace(bottleneck=0.0)), Figures(), "")


def measurer_for(
    reduction: Reduction, algorithm: Algorithm, started: float, previous: Plan | None
) -> Measurer:
    kind = _LossMeasurer if isinstance(reduction, OnTerrain) else Measurer
    return kind(reduction, algorithm, started, previous)
