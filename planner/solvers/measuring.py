"""Turns an algorithm's answers into plans, with the figures and bounds that every plan has."""

import time
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import NO_INDICES
from planner.model.checker import network_faults
from planner.model.goal import Budget, Figures
from planner.model.naming import named
from planner.model.plan import TIE, Plan
from planner.model.question import TERRAIN
from planner.model.units import counted
from planner.solvers.beads import bead_count, steinerized_bottleneck
from planner.solvers.bounds.quick import MODEL_SLACK, Spans
from planner.solvers.problem import Answer, Bound
from planner.solvers.reduction import OnTerrain, Reduction
from planner.solvers.registry import Algorithm
from planner.terrain.propagation import Propagation

FREE_SPACE = "Free space at least"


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
        if len(misplaced):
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
            unaided=0.0 if self._reduction.rules else self._unaided,
            steinerized=Figures() if self._reduction.rules else steinerized,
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
        plan = named(scenario, self._with_tolerance(plan, answer.bound), self._previous)
        if not self._reduction.rules and (broken := network_faults(scenario, plan)):
            note = f"{self._algorithm.label} ignores the network rules: {'; '.join(broken)}."
            notes.append(f"{note} Best honours them.")
            plan = replace(plan, broken=tuple(broken), notes=tuple(notes))
        return plan

    def _with_tolerance(self, plan: Plan, proven: Bound) -> Plan:
        """Where a proof of the optimum ran to its end, and only that or the chart leaves a gap."""
        if plan.optimal or not proven.tolerance:
            return plan
        tolerant = replace(plan, tolerance=(1 + proven.tolerance) * self._reduction.stretch - 1)
        return tolerant if tolerant.optimal else plan

    @cached_property
    def _spans(self) -> Spans:
        scenario = self._scenario
        metric = "euclidean" if scenario.question.metric == TERRAIN else scenario.question.metric
        return Spans.of(
            self._reduction.tree, metric, not scenario.geographic, scenario.network_rules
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
        rules, spans = self._scenario.network_rules, self._spans
        if rules and rules.extra_gateways and not self._reduction.rules:
            proven = Bound()  # it was for a network without the gateways' own links
        k = goal.relays if isinstance(goal, Budget) else relays
        quick = spans.least_length(k, steinerized if k == self._beads else None).shrunk(
            tree.stretch
        )
        if isinstance(goal, Budget):
            return max(quick, proven.shrunk(self._reduction.stretch)), None
        return quick, max(
            spans.fewest_relays(goal.limit * tree.stretch), proven._replace(bottleneck=0.0)
        )

    def _clipped(self, bound: float, bottleneck: float) -> float:
        """Only rounding is forgiven: a bound that is really too high stays, for the checker."""
        if abs(bound - bottleneck) > 1e-3 * bottleneck:
            return bound
        size = np.abs(self._reduction.points).max(initial=0)
        grain = 1e-7 if self._scenario.geographic else np.spacing(size)
        return bottleneck if abs(bound - bottleneck) <= TIE * bottleneck + 4 * grain else bound

    def _guarantee(self) -> str:
        scenario = self._scenario
        if not isinstance(self._goal, Budget) or scenario.rules.bind or scenario.network_rules:
            return ""
        error = self._reduction.stretch - 1
        allowance = f", give or take {error:.2%} for the map" if error >= 5e-5 else ""
        return self._algorithm.guarantee + allowance


class _LossMeasurer(Measurer):
    """No link loses less than free space, so a bound on length is one on loss."""

    _reduction: OnTerrain

    @cached_property
    def _unaided(self) -> float:
        from planner.solvers.sites.terrain.loss_pool import station_tree
        from planner.solvers.sites.terrain.tables import KNOWN

        reduction, stations = self._reduction, self._scenario.stations.points
        if len(stations) < 2:
            return 0.0
        name = "stations" if reduction.pins else "fixed"
        tree = station_tree(reduction.terrain, stations, reduction.tree_without_pins, name)[1]
        return tree.longest if tree.longest <= KNOWN else 0.0

    def _claims(self, answer: Answer, relays: int) -> _Claims:
        tree, goal = self._reduction.tree, self._goal
        wave = Propagation.at(self._scenario.radio.frequency)
        k = goal.relays if isinstance(goal, Budget) else relays
        length = self._spans.least_length(k).bottleneck / tree.stretch
        loss = max(wave.free_space_loss(length) - MODEL_SLACK, 0) if length else 0.0
        least = Bound(loss, reason=FREE_SPACE)
        if isinstance(goal, Budget):
            return _Claims(max(least, answer.bound), None, Figures(), "")
        reach = wave.free_space_reach(goal.limit + MODEL_SLACK) * tree.stretch
        fewest = self._spans.fewest_relays(reach)._replace(reason=FREE_SPACE)
        return _Claims(least, max(fewest, answer.bound._replace(bottleneck=0.0)), Figures(), "")


def measurer_for(
    reduction: Reduction, algorithm: Algorithm, started: float, previous: Plan | None
) -> Measurer:
    kind = _LossMeasurer if isinstance(reduction, OnTerrain) else Measurer
    return kind(reduction, algorithm, started, previous)
