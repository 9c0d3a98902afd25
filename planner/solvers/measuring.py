"""Turns an algorithm's answers into plans, with the figures and bounds that every plan has."""

import math
import time
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from planner.geometry.arrays import NO_INDICES
from planner.model.goals.covering import Covering
from planner.model.goals.goal import Figures
from planner.model.judging.checker import network_faults, with_cover
from planner.model.naming import named
from planner.model.plan import MAX_TOLERANCE, TIE, Plan
from planner.model.units import counted, percent_up
from planner.solvers.beads import bead_count, steinerized_bottleneck
from planner.solvers.bounds.quick import Spans
from planner.solvers.problem import Answer, Bound
from planner.solvers.reduction import Reduction
from planner.solvers.registry import Algorithm


class Measurer:
    """Turns an algorithm's answers for one scenario into plans, with figures, bounds and names."""

    def __init__(
        self,
        reduction: Reduction,
        algorithm: Algorithm,
        started: float,
        previous: Plan | None,
        renumber: bool = False,
    ) -> None:
        self._named = partial(named, reduction.scenario, previous=previous, renumber=renumber)
        self._reduction, self._algorithm, self._started = reduction, algorithm, started
        self._scenario, self._goal = reduction.scenario, reduction.question.goal
        self._model = reduction.scenario.link_model
        self._steinerized: float | None = None

    def plan(self, answer: Answer, final: bool = True, as_it_is: bool = False) -> Plan:
        """Return the plan for `answer`. It states a guarantee only if `final` and not stopped."""
        scenario, pins = self._scenario, self._reduction.pins
        relays, links, lengths, hubs = self._reduction.expanded(answer.layout, as_it_is)
        free = len(relays)
        relays = np.concatenate([scenario.rules.pins.points, relays]) if pins else relays
        asked = self._algorithm.name, scenario.question.metric, scenario.goal, scenario.surface
        plan = Plan(
            relays,
            links,
            lengths,
            0.0,
            *asked,
            pinned=pins,
            stopped=answer.stopped,
            cut_short=answer.cut_short,
        )
        if bought := answer.layout.purchase:
            masts, today = (
                bought.masts.copy(),
                scenario.stations.heights(scenario.terrain.station_height),
            )
            masts[np.flatnonzero(masts[: len(today)] == today)] = np.nan
            plan = replace(plan, masts=masts, left_out=bought.left_out, needs=bought.needs)
        plan = scenario.judged(replace(scenario.equipped(plan), stats=answer.stats))
        if self._goal.buys:
            return self._buying(plan, answer.bound)
        if self._goal.covers:
            return self._covering(plan, answer)
        ratio_2 = self._ratio_2(answer)
        bound, fewest = self._bounds(answer.bound, free, ratio_2)

        misplaced, notes = NO_INDICES, []
        if scenario.rules.restrict_area and not self._algorithm.honours_area:
            misplaced = scenario.misplaced(relays)
        if len(misplaced):
            breaks = "breaks" if len(misplaced) == 1 else "break"
            notes.append(
                f"{self._algorithm.label} ignores {scenario.rules.restrictions}: "
                f"{counted(len(misplaced), 'relay')} {breaks} a rule. Best honours them."
            )
        rules = scenario.network_rules
        if rules and rules.standing.any() and not self._reduction.rules:
            notes.append(
                f"{self._algorithm.label} joins every standing repeater. "
                "Best uses only those that help."
            )
        plan = replace(
            plan,
            lower_bound=self._clipped(bound.bottleneck, plan.bottleneck),
            fewest_relays=fewest.relays + pins if fewest else None,
            bound_reason=str((fewest or bound).reason),
            unaided=0.0 if self._reduction.rules else self._reduction.unaided,
            steinerized=Figures() if self._reduction.rules or not ratio_2 else ratio_2,
            guarantee=self._guarantee() if final and not answer.stopped else "",
            hubs=pins + hubs,
            misplaced=misplaced,
            notes=tuple(notes),
            seconds=time.perf_counter() - self._started,
        )
        plan = self._named(self._with_tolerance(plan, answer.bound))
        if not self._reduction.rules and (broken := network_faults(scenario, plan)):
            note = f"{self._algorithm.label} ignores the network rules: {'; '.join(broken)}."
            notes.append(f"{note} Best honours them.")
            plan = replace(plan, broken=tuple(broken), notes=tuple(notes))
        return plan

    def _buying(self, plan: Plan, proven: Bound) -> Plan:
        """Return `plan` with its bound. Only a choice among candidate sites has one."""
        is_bounded = self._scenario.rules.only_candidates or not plan.price
        plan = replace(
            plan,
            seconds=time.perf_counter() - self._started,
            price_bound=None if self._goal.leaves_out or not is_bounded else 0.0,
            bound_reason=str(proven.reason),
            hubs=len(plan.relays),
        )
        return self._named(plan.with_bound(self._goal.score(proven.figures)))

    def _covering(self, plan: Plan, answer: Answer) -> Plan:
        """Return `plan` with its cover. Only a choice among all candidate sites has a bound."""
        plan = with_cover(self._scenario, plan)
        proven, bound = answer.bound, None
        assert plan.cover and isinstance(self._goal, Covering)
        if self._scenario.rules.only_candidates and not self._goal.minimises_relays:
            bound = 1 - proven.missed if proven.reason else 1.0
            bound = plan.cover.share if abs(bound - plan.cover.share) < TIE else bound
        fewest = proven.relays + plan.pinned if self._goal.minimises_relays else None
        unknown = (
            f"For want of elevation, {percent_up(plan.cover.unknown)} of "
            f"{self._goal.target.noun} is unknown, and does not count as covered."
        )
        is_idle = len(plan.relays) == plan.pinned < self._goal.relays < math.inf
        is_idle &= plan.cover.share + plan.cover.unknown < 1 - TIE
        is_idle &= not (answer.stopped or answer.cut_short)
        idle = "No relay was placed: none adds anything from a place that the rules allow"
        if self._scenario.goal.needs_links and len(self._scenario.fixed_points):
            idle += " and that so few relays can join to the stations and pins"
        plan = replace(
            plan,
            seconds=time.perf_counter() - self._started,
            fewest_relays=fewest,
            covered_bound=bound,
            bound_reason=str(proven.reason),
            hubs=len(plan.relays),
            notes=((f"{idle}.",) if is_idle else ()) + ((unknown,) if plan.cover.unknown else ()),
        )
        return self._named(plan)

    def _with_tolerance(self, plan: Plan, proven: Bound) -> Plan:
        """Return `plan` with a finished proof's tolerance, if that and the chart are its gap."""
        if plan.optimal or not proven.tolerance:
            return plan
        tolerance = min((1 + proven.tolerance) * self._reduction.stretch - 1, MAX_TOLERANCE)
        tolerant = replace(plan, tolerance=tolerance)
        return tolerant if tolerant.optimal else plan

    @cached_property
    def _spans(self) -> Spans:
        scenario, tree = self._scenario, self._reduction.tree
        return Spans.of(
            tree, self._model.ruler.metric, not scenario.geographic, scenario.network_rules
        )

    @cached_property
    def _beads(self) -> int:
        """The number of beads in the ratio-2 plan."""
        return bead_count(self._reduction.tree.lengths, self._goal)

    def _ratio_2(self, answer: Answer) -> Figures | None:
        """Return the figures of the steinerized spanning tree; None where costs are not lengths."""
        if self._model.reads_ground:
            return None
        lengths = self._reduction.tree.lengths
        if self._algorithm.steinerized and not answer.stopped:
            self._steinerized = float((lengths / (answer.layout.beads + 1)).max(initial=0.0))
        elif self._steinerized is None:
            self._steinerized = steinerized_bottleneck(lengths, self._beads)
        return Figures(self._steinerized, self._beads + self._reduction.pins)

    def _bounds(
        self, proven: Bound, relays: int, ratio_2: Figures | None
    ) -> tuple[Bound, Bound | None]:
        """Return the bound on the bottleneck and, under a limit, the bound on the relay count."""
        stretch, goal, model = self._reduction.tree.stretch, self._goal, self._model
        rules, spans, k = self._scenario.network_rules, self._spans, goal.budget_or(relays)
        if rules and (rules.extra_gateways or rules.standing.any()) and not self._reduction.rules:
            # The bound was for a tree over all the stations, which may be more than is needed.
            proven = Bound()
        length = spans.least_length(k, ratio_2.bottleneck if ratio_2 and k == self._beads else None)
        reason = model.floor_reason or length.reason
        quick = Bound(model.floor(length.bottleneck / stretch), reason=reason)
        if not goal.minimises_relays:
            return max(quick, proven.shrunk(self._reduction.stretch)), None
        fewest = spans.fewest_relays(model.reach(goal.limit) * stretch)
        fewest = fewest._replace(reason=model.floor_reason or fewest.reason)
        return quick, max(fewest, proven._replace(bottleneck=0.0))

    def _clipped(self, bound: float, bottleneck: float) -> float:
        """Return `bound`, or `bottleneck` if they differ by rounding alone.

        A bound that is really too high stays, for the checker.
        """
        if abs(bound - bottleneck) > 1e-3 * bottleneck:
            return bound
        size = np.abs(self._reduction.points).max(initial=0)
        grain = self._scenario.surface.grain(size)
        return bottleneck if abs(bound - bottleneck) <= TIE * bottleneck + 4 * grain else bound

    def _guarantee(self) -> str:
        """Return the algorithm's ratio in words; empty where the goal or the rules void it."""
        scenario = self._scenario
        ruled = scenario.rules.restricts_placement or scenario.network_rules
        if ruled or self._goal.minimises_relays or self._model.reads_ground:
            return ""
        error = self._reduction.stretch - 1
        allowance = f", give or take {error:.2%} for the map" if error >= 5e-5 else ""
        return self._algorithm.guarantee + allowance
