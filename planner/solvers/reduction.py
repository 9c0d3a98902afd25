"""Reduces a scenario to an algorithm's problem, and takes its layouts back.

`reduction_for` decides how, by the cost of a link and the rules.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import NO_INDICES, NO_POINTS, Floats, Ints
from planner.geometry.globe.charts import Chart
from planner.geometry.surface import PLANE
from planner.geometry.tree import exits
from planner.geometry.tree.cache import cached_tree
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.jit import interpreted, interpreting_pays
from planner.model.goals.buying import Buying
from planner.model.goals.covering import Covering
from planner.model.goals.goal import Figures
from planner.model.limits import (
    MAX_RULED_RELAYS,
    MAX_RULED_STATIONS,
    MAX_TERRAIN_RELAYS,
)
from planner.model.links.offers import offers_at
from planner.model.places.sites import Sites
from planner.model.places.target import sample_of
from planner.model.scenario import Scenario
from planner.model.units import counted
from planner.solvers.beads import fitted_beads, within_limit
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem
from planner.solvers.registry import Algorithm

_MOST_INTERPRETED = 200  # stations and pins


class Expansion(NamedTuple):
    """A layout as it stands in the scenario."""

    relays: Floats  # without the pins
    links: Ints
    lengths: Floats
    hubs: int


class Reduction:
    """Turns a scenario into an algorithm's problem, in the same coordinates, and layouts back.

    To it, a pinned relay is one more station and one less in the budget.
    """

    def __init__(self, scenario: Scenario, restricted: bool = False, ruled: bool = False) -> None:
        self.rules = scenario.rules_in_force if ruled else None
        self.scenario, self.ruler, self.pins = scenario, scenario.ruler, len(scenario.rules.pins)
        self.points, question = scenario.fixed_points, scenario.question
        self.question = replace(question, goal=question.goal.without(self.pins))
        self.area = scenario.allowed_area() if restricted else None
        self.tree = self._tree(scenario.surface, lambda: self._shortest_tree(self.points))
        self.stretch = self.tree.stretch  # of the problem's lengths

    @property
    def tree_without_pins(self) -> SpanningTree:
        """The minimum spanning tree of the stations alone."""
        stations = self.scenario.stations.points
        key = self.scenario.surface, self.question.metric, b""
        return cached_tree(stations, key, lambda: self._shortest_tree(stations))

    def _shortest_tree(self, points: Floats) -> SpanningTree:
        with interpreted() if interprets_tree(self.scenario) else nullcontext():
            return spanning_tree(points, self.question.metric, self.scenario.surface)

    @cached_property
    def unaided(self) -> float:
        """The bottleneck with no relays; 0 if unknown ground parts the stations."""
        return self.tree_without_pins.longest

    @property
    def is_trivial(self) -> bool:
        """Whether the tree, as it is, costs nothing."""
        return len(self.points) < 2 if self.rules else self.tree.longest == 0

    def problem(self, previous: Floats = NO_POINTS) -> Problem:
        """Return the problem for an algorithm. `previous` is the hubs of the plan before."""
        show = self.scenario.length_format
        return Problem(
            self.points,
            self.tree,
            self.question,
            self.stretch,
            self.area,
            previous,
            show,
            rules=self.rules,
        )

    def restore(self, points: Floats) -> Floats:
        """Return points of the problem in the scenario's coordinates."""
        return points

    def expanded(self, layout: Layout, as_it_is: bool = False) -> Expansion:
        """Return the layout's relays, links and lengths in the scenario's coordinates.

        `as_it_is` keeps each edge's count of beads, whatever the goal allows.
        """
        if not self.ruler.divides_evenly:
            layout = within_limit(layout, self.points, self.ruler, self.question.goal.limit)
            return self._measured(layout, *layout.expanded(self.points, self.ruler))
        relays, links = layout.expanded(self.points, self.ruler)
        # Divided, not measured: far from the origin, coordinates cannot hold an even spacing.
        known = layout.edges is self.tree.edges
        spans = self.tree.lengths if known else layout.edge_lengths(self.points, self.ruler)
        pieces = spans / (layout.beads + 1)
        lengths = np.append(pieces, pieces.repeat(layout.beads))
        return Expansion(relays, links, lengths, len(layout.hubs))

    def _measured(self, layout: Layout, relays: Floats, links: Ints) -> Expansion:
        lengths = self.ruler.link_lengths(np.concatenate([self.points, relays]), links)
        return Expansion(relays, links, lengths, len(layout.hubs))

    def _tree(self, kind: object, make: Callable[[], SpanningTree]) -> SpanningTree:
        pins = self.scenario.rules.pins.points.tobytes()
        return cached_tree(self.scenario.stations.points, (kind, self.question.metric, pins), make)


class _OnChart(Reduction):
    """Reduces a map to a flat chart, for an algorithm that needs a plane."""

    def __init__(self, scenario: Scenario, restricted: bool, ruled: bool, chart: Chart) -> None:
        super().__init__(scenario, restricted, ruled)
        self._chart, self.stretch = chart, chart.stretch
        self._flat_points = chart.flatten(self.points)

    def problem(self, previous: Floats = NO_POINTS) -> Problem:
        points, metric = self._flat_points, self.question.metric
        # The first points tell one chart of these stations from another.
        tree = self._tree(points[:2].tobytes(), lambda: spanning_tree(points, metric))
        return replace(super().problem(self._chart.flatten(previous)), points=points, tree=tree)

    def restore(self, points: Floats) -> Floats:
        return self._chart.restore(points)

    def expanded(self, layout: Layout, as_it_is: bool = False) -> Expansion:
        """Expand `layout`, or the plain tree if better, with beads shared by lengths on earth."""
        layout = replace(layout, hubs=self.restore(layout.hubs))
        if as_it_is:
            return super().expanded(layout)
        goal, options = self.question.goal, []
        for hubs, edges, lengths in (
            (layout.hubs, layout.edges, layout.edge_lengths(self.points, self.ruler)),
            (NO_POINTS, self.tree.edges, self.tree.lengths),
        ):
            layout = Layout(hubs, edges, fitted_beads(lengths, goal.without(len(hubs))))
            longest = (lengths / (layout.beads + 1)).max(initial=0.0)
            options.append(((goal.score(Figures(longest, layout.relay_count)), longest), layout))
        return super().expanded(min(options, key=lambda option: option[0])[1])


class _OnChartInPlace(_OnChart):
    """Reduces to a chart, and leaves relays where the rules allowed, not on shorter geodesics."""

    def problem(self, previous: Floats = NO_POINTS) -> Problem:
        area = self.area and self.area.charted(self._chart, self.points)
        return replace(super().problem(previous), area=area)

    def expanded(self, layout: Layout, as_it_is: bool = False) -> Expansion:
        relays, links = layout.expanded(self._flat_points, PLANE.ruler(self.question.metric))
        candidates = self.area.candidates if self.area else None
        if candidates is None or not len(relays):
            return self._measured(layout, self.restore(relays), links)
        from scipy.spatial import KDTree

        _, nearest = KDTree(self._chart.flatten(candidates)).query(relays)
        return self._measured(layout, candidates[nearest], links)


class _OnTerrain(Reduction):
    """Reduces a scenario in which a link costs its path loss."""

    def __init__(self, scenario: Scenario, restricted: bool, ruled: bool) -> None:
        _require_on_ground(scenario)
        if MAX_TERRAIN_RELAYS < scenario.goal.relays < math.inf:
            raise PlannerError(f"On terrain a budget is at most {MAX_TERRAIN_RELAYS:,} relays.")
        super().__init__(scenario, restricted, ruled)
        self.stretch = 1.0

    @cached_property
    def unaided(self) -> float:
        from planner.solvers.sites.terrain.loss_pool import station_tree  # slow to import
        from planner.solvers.sites.terrain.tables import KNOWN

        if len(self.scenario.stations) < 2:
            return 0.0
        model, name = self.scenario.path_loss, "stations" if self.pins else "fixed"
        tree = station_tree(model, model.antennas(Sites.of()), self.tree_without_pins, name)
        return tree.longest if tree.longest <= KNOWN else 0.0

    @property
    def is_trivial(self) -> bool:
        return len(self.points) < 2

    def problem(self, previous: Floats = NO_POINTS) -> Problem:
        return replace(super().problem(previous), path_loss=self.scenario.path_loss)


class _Covering(Reduction):
    """Hands a search for cover the scenario itself, uncharted, which may have no stations."""

    def __init__(self, scenario: Scenario, restricted: bool, ruled: bool) -> None:
        if scenario.link_model.reads_ground:
            _require_on_ground(scenario)
            goal = scenario.goal
            assert isinstance(goal, Covering)
            places = sample_of(goal.target, scenario.surface, 2000).points
            if np.isnan(scenario.path_loss.ground.at(places)).all():
                raise PlannerError(
                    "What is to be covered lies off the elevation, or where it has no heights. Add "
                    "elevation that reaches there, or cover by distance."
                )
        super().__init__(scenario, restricted, ruled)

    @property
    def is_trivial(self) -> bool:
        return False

    def problem(self, previous: Floats = NO_POINTS) -> Problem:
        return replace(super().problem(previous), covering=self.scenario)

    def _tree(self, kind: object, make: Callable[[], SpanningTree]) -> SpanningTree:
        return SpanningTree(NO_INDICES.reshape(0, 2), np.empty(0))


def _require_on_ground(scenario: Scenario) -> None:
    """Raise PlannerError if there is no elevation, or a station or a pin stands off it."""
    unknown = np.flatnonzero(np.isnan(scenario.path_loss.ground.at(scenario.fixed_points)))
    if len(unknown):
        stand = "stands" if len(unknown) == 1 else "stand"
        raise PlannerError(
            f"{scenario.node_names(unknown)} {stand} off the elevation, or where it has no "
            "heights. Add elevation that reaches there, or plan by distance."
        )


def interprets_tree(scenario: Scenario) -> bool:
    """Return whether the scenario's spanning tree by distance is to be found in plain Python.

    A search on terrain needs just one such tree, so a small one is not worth compiling.
    """
    is_small = len(scenario.fixed_points) <= _MOST_INTERPRETED
    return scenario.question.on_terrain and is_small and interpreting_pays(exits.__name__)


def reduction_for(scenario: Scenario, algorithm: Algorithm) -> Reduction:
    """Return the reduction that suits the scenario and the algorithm, or raise why none can."""
    question, rules = scenario.question, scenario.rules
    if len(rules.pins) > question.goal.relays:
        raise PlannerError(
            f"A budget of {question.k:,} cannot hold {counted(len(rules.pins), 'pinned relay')}. "
            "Raise it, or unpin some."
        )
    if (goal := question.goal).budget_or(0) > goal.most_relays:
        raise PlannerError(f"{goal.purpose}, a budget is at most {goal.most_relays:,} relays.")
    restricted = algorithm.honours_area and rules.restrict_area
    ruled = goal.buys or (algorithm.honours_network and scenario.network_rules is not None)
    _require_rules_possible(scenario, ruled)
    if isinstance(goal, Buying) and goal.chooses_masts:
        _require_affordable(scenario, goal)
    if restricted and (breach := scenario.first_breach(rules.pins)):
        raise PlannerError(f"Pinned {breach}. Move or unpin it.")
    if question.metric == "rectilinear" and (refusal := scenario.rectilinear_refusal()):
        raise PlannerError(refusal)
    if question.goal.covers:
        return _Covering(scenario, restricted, ruled)
    if scenario.link_model.reads_ground:
        return _OnTerrain(scenario, restricted, ruled)
    points = scenario.fixed_points
    if not (scenario.geographic and len(points)) or algorithm.steinerized:
        return Reduction(scenario, restricted, ruled)
    chart = scenario.surface.chart(points, question.metric)
    if math.isinf(chart.stretch):
        raise PlannerError(
            f"{algorithm.name} works on a flat chart, and these stations span more than "
            "a hemisphere. Use binary-heap, which works on the globe itself."
        )
    if restricted and rules.only_candidates:
        # Relays may now stand outside the stations' hull, and the bounds must hold there.
        everywhere = np.concatenate([points, rules.candidates.points])
        chart = scenario.surface.chart(everywhere, question.metric)
        if math.isinf(chart.stretch):
            raise PlannerError("The candidate sites span more than a hemisphere.")
    return (_OnChartInPlace if restricted or ruled else _OnChart)(
        scenario, restricted, ruled, chart
    )


def _require_rules_possible(scenario: Scenario, ruled: bool) -> None:
    """Raise PlannerError if the network rules make no sense here, or the case is too large."""
    rules = scenario.network_rules
    if rules and rules.survive and scenario.goal.leaves_out:
        raise PlannerError(
            "Surviving a failure is for plans that join every station. Turn it off to join the "
            "most, or choose another goal."
        )
    is_joining = ruled and not scenario.goal.covers
    if is_joining and rules and rules.standing.any() and np.count_nonzero(~rules.standing) < 2:
        raise PlannerError("Standing repeaters need not be joined. Add two stations that must be.")
    if ruled and len(scenario.fixed_points) > MAX_RULED_STATIONS:
        raise PlannerError(
            f"Under network rules, best handles up to {MAX_RULED_STATIONS:,} stations."
        )
    if ruled and MAX_RULED_RELAYS < scenario.goal.relays < math.inf:
        raise PlannerError(f"Under network rules, best places up to {MAX_RULED_RELAYS:,} relays.")


def _require_affordable(scenario: Scenario, goal: Buying) -> None:
    """Raise PlannerError if a pin can have no mast, or the sum is too little to buy anything."""
    rules, stations = scenario.rules, len(scenario.stations)
    # Any point off the candidate sites stands for open ground.
    sites = rules.candidates.points if rules.only_candidates else np.full((1, 2), np.nan)
    prices = offers_at(scenario.path_loss, np.vstack([rules.pins.points, sites])).prices
    pins = prices[stations:][: len(rules.pins)].min(axis=1)
    if np.isinf(pins).any():
        name = rules.pins.name(int(pins.argmax()))
        raise PlannerError(
            f"No mast on the price list suits the height of the pinned relay {name}."
        )
    if pins.sum() > goal.allowance:
        raise PlannerError(
            f"The pinned relays cost {goal.money(pins.sum())}, which is more than "
            f"{goal.money(goal.allowance)}. Raise the sum, or unpin some."
        )
    least = min(prices[:stations, 1:].min(initial=np.inf), prices[stations:].min(initial=np.inf))
    if goal.allowance < least < np.inf:
        raise PlannerError(
            f"{goal.money(goal.allowance)} buys nothing: the cheapest purchase is "
            f"{goal.money(least)}."
        )
