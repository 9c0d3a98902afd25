"""Takes a scenario to an algorithm's plane, and layouts back: pins and the map are handled here."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from planner.geometry.arrays import NO_POINTS, Floats, Ints
from planner.geometry.rounding import TOLERANCE, relays_needed
from planner.geometry.rulers import ruler_for
from planner.geometry.tree.cache import cached_tree
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.errors import PlannerError
from planner.model.scenario import Scenario
from planner.model.units import counted
from planner.solvers.beads import budget, spread
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem
from planner.solvers.registry import Algorithm

if TYPE_CHECKING:
    from collections.abc import Callable

    from planner.geometry.globe.charts import Chart
    from planner.geometry.zones.allowed_area import AllowedArea


class Setting:
    def __init__(self, scenario: Scenario, algorithm: Algorithm) -> None:
        self.scenario, self.algorithm, self.ruler = scenario, algorithm, scenario.ruler
        rules, question = scenario.rules, scenario.question
        self.pins = len(rules.pins)
        # To an algorithm, a pinned relay is one more station and one less in the budget.
        stations = scenario.stations.points
        self.points = np.concatenate([stations, rules.pins.points]) if self.pins else stations
        if question.link_range is None and self.pins > question.k:
            raise PlannerError(
                f"A budget of {question.k:,} cannot hold {counted(self.pins, 'pinned relay')}. "
                "Raise it, or unpin some."
            )
        self.question = replace(question, k=max(question.k - self.pins, 0))
        self.restricted = algorithm.honours_area and rules.restrict_area
        if self.restricted:
            self._require_pins_allowed()
        self.chart = self._chart()
        self.tree = self._tree(
            scenario.geographic,
            lambda: spanning_tree(self.points, question.metric, scenario.geographic),
        )

    @cached_property
    def allowed_area(self) -> AllowedArea:
        return self.scenario.rules.allowed_area(self.scenario.geographic)

    @property
    def tree_without_pins(self) -> SpanningTree:
        stations, geographic = self.scenario.stations.points, self.scenario.geographic
        metric = self.question.metric
        if not self.pins:
            return self.tree
        return cached_tree(
            stations, (geographic, metric, b""), lambda: spanning_tree(stations, metric, geographic)
        )

    def problem(self, previous: Floats = NO_POINTS) -> Problem:
        question, show = self.question, self.scenario.length_format
        if self.chart is None:
            area, tree = self.area if self.restricted else None, self.tree
            return Problem(self.points, tree, question, tree.stretch, area, previous, show)
        points, area = self._flat_points, self._charted_area if self.restricted else None
        # The first points tell one chart of these stations from another.
        tree = self._tree(points[:2].tobytes(), lambda: spanning_tree(points, question.metric))
        previous = self.chart.flatten(previous)
        return Problem(points, tree, question, self.chart.stretch, area, previous, show)

    def realised(self, layout: Layout, as_it_is: bool) -> tuple[Floats, Ints, Floats, int]:
        """The relays (without the pins), links, lengths and hub count of an algorithm's layout.

        On a map its budget is spent again by lengths on the earth, unless it is taken `as_it_is`.
        """
        if self.chart and self.restricted:
            relays, links = self._restored_in_place(self.chart, layout)
            return relays, links, self._measured(relays, links), len(layout.hubs)
        if self.chart:
            layout = replace(layout, hubs=self.chart.restore(layout.hubs))
            layout = layout if as_it_is else self._respaced(layout)
        east_north = self.scenario.geographic and self.question.metric == "rectilinear"
        if east_north and self.question.link_range:
            layout = self._within_range(layout, self.question.link_range)
        relays, links = layout.expanded(self.points, self.ruler)
        if east_north:
            return relays, links, self._measured(relays, links), len(layout.hubs)
        # Divided, not measured: far from the origin, coordinates cannot hold an even spacing.
        known = layout.edges is self.tree.edges
        spans = self.tree.lengths if known else layout.edge_lengths(self.points, self.ruler)
        pieces = spans / (layout.beads + 1)
        return relays, links, np.append(pieces, pieces.repeat(layout.beads)), len(layout.hubs)

    def _measured(self, relays: Floats, links: Ints) -> Floats:
        return self.ruler.link_lengths(np.concatenate([self.points, relays]), links)

    def _tree(self, kind: object, make: Callable[[], SpanningTree]) -> SpanningTree:
        pins = self.scenario.rules.pins.points.tobytes()
        return cached_tree(self.scenario.stations.points, (kind, self.question.metric, pins), make)

    def _require_pins_allowed(self) -> None:
        pins = self.scenario.rules.pins.points
        misplaced = np.flatnonzero(~self.area.allows(pins))
        if len(misplaced):
            in_zone = self.area.in_zone(pins)[misplaced[0]]
            where = "inside a keep-out zone" if in_zone else "on no candidate site"
            raise PlannerError(
                f"Pinned relay R{misplaced[0] + 1} stands {where}. Move or unpin it."
            )

    def _chart(self) -> Chart | None:
        """The plane that the algorithm works in, if the scenario is a map and it needs one."""
        metric, rules = self.question.metric, self.scenario.rules
        needed = not self.algorithm.steinerized
        if not (self.scenario.geographic and len(self.points)):
            return None
        if not needed and metric == "euclidean":
            return None
        if metric == "rectilinear" and (refusal := self.scenario.rectilinear_refusal()):
            raise PlannerError(refusal)
        from planner.geometry.globe.charts import chart_for

        chart = chart_for(self.points, metric)
        if math.isinf(chart.stretch):
            raise PlannerError(
                f"{self.algorithm.name} works on a flat chart, and these stations span more than "
                "a hemisphere. Use binary-heap, which works on the globe itself."
            )
        if self.restricted and rules.only_candidates:
            # Relays may now stand outside the stations' hull, and the bounds must hold there.
            chart = chart_for(np.concatenate([self.points, rules.candidates.points]), metric)
            if math.isinf(chart.stretch):
                raise PlannerError("The candidate sites span more than a hemisphere.")
        return chart if needed else None

    @cached_property
    def _flat_points(self) -> Floats:
        assert self.chart
        return self.chart.flatten(self.points)

    @cached_property
    def _charted_area(self) -> AllowedArea:
        from planner.geometry.zones.charted import charted_area

        assert self.chart
        return charted_area(self.area, self.chart, self.points)

    def _restored_in_place(self, chart: Chart, layout: Layout) -> tuple[Floats, Ints]:
        """Each relay stays on the ground that it was given, though a geodesic might be shorter."""
        relays, links = layout.expanded(self._flat_points, ruler_for(self.question.metric))
        if self.area.candidates is None or not len(relays):
            return chart.restore(relays), links
        from scipy.spatial import KDTree

        _, nearest = KDTree(chart.flatten(self.area.candidates)).query(relays)
        return self.area.candidates[nearest], links

    def _respaced(self, layout: Layout) -> Layout:
        """The budget spent again by lengths on the earth, where the plain tree may even win."""
        options = []
        for hubs, edges, lengths in (
            (layout.hubs, layout.edges, layout.edge_lengths(self.points, self.ruler)),
            (NO_POINTS, self.tree.edges, self.tree.lengths),
        ):
            in_range_mode = self.question.link_range is not None
            free = budget(lengths, self.question) - (0 if in_range_mode else len(hubs))
            beads = spread(lengths, free)
            count = len(hubs) + free if in_range_mode else 0
            longest = (lengths / (beads + 1)).max(initial=0.0)
            options.append(((count, longest), Layout(hubs, edges, beads)))
        return min(options, key=lambda option: option[0])[1]

    def _within_range(self, layout: Layout, link_range: float) -> Layout:
        """East-north links of one edge differ a little with latitude; the longest must fit too."""
        nodes = np.concatenate([self.points, layout.hubs])
        starts, ends = nodes[layout.edges[:, 0]], nodes[layout.edges[:, 1]]
        beads = layout.beads
        while True:
            step = 1 / (beads + 1)
            longest = np.maximum(
                self.ruler.lengths(starts, self.ruler.along(starts, ends, step)),
                self.ruler.lengths(ends, self.ruler.along(ends, starts, step)),
            )
            over = longest > link_range * (1 + 2 * TOLERANCE)
            if not over.any():
                return Layout(layout.hubs, layout.edges, beads)
            needed = relays_needed(longest / step, link_range).astype(np.int64)
            beads = np.where(over, np.maximum(needed, beads + 1), beads)
