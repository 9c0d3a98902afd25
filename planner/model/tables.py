"""What is known of each site and each link, for the window's tables and for every export."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.model.places.rules import Rules
from planner.model.places.site_figures import (
    GAIN,
    GREATEST_HEIGHT,
    HEIGHT,
    POWER,
    SENSITIVITY,
    SURROUNDINGS,
    SiteFigure,
)
from planner.model.places.sites import TEXT, Names, Sites
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.terrain.forecast import Forecast


@dataclass(frozen=True, eq=False)
class SiteTable:
    """The sites of one kind: a scenario's stations, its candidate sites, or a plan's relays."""

    scenario: Scenario
    sites: Sites
    usual_height: float
    misplaced: Ints = field(default_factory=lambda: NO_INDICES)  # the rows that break a rule

    @classmethod
    def of_stations(cls, scenario: Scenario, plan: Plan | None = None) -> Self:
        """Return the table of a scenario's stations, with any masts that a plan raises."""
        stations = plan.raising(scenario.stations) if plan else scenario.stations
        return cls(scenario, stations, scenario.terrain.station_height)

    @classmethod
    def of_candidates(cls, scenario: Scenario) -> Self:
        """Return the table of a scenario's candidate sites."""
        return cls(scenario, scenario.rules.candidates, scenario.terrain.relay_height)

    @classmethod
    def of_relays(cls, scenario: Scenario, plan: Plan | None) -> Self:
        """Return the table of a plan's relays or, with no plan, of the pinned ones."""
        relays = plan.relay_sites if plan else scenario.rules.pinned_relays
        relays = replace(relays, columns=_relay_columns(scenario.rules, relays))
        misplaced = plan.misplaced if plan else NO_INDICES
        return cls(scenario, relays, scenario.terrain.relay_height, misplaced)

    def usual(self, figure: SiteFigure) -> float:
        """Return the value of a figure for a site that has none of its own."""
        terrain, radio = self.scenario.terrain, self.scenario.radio
        heights = {HEIGHT: self.usual_height, SURROUNDINGS: terrain.surroundings}
        radios = {POWER: radio.power, GAIN: radio.transmit_gain, SENSITIVITY: radio.sensitivity}
        return (heights | radios).get(figure, np.nan)

    def own(self, figure: SiteFigure, rows: Ints | slice) -> Floats:
        """Return these sites' own values of a figure, with NaN where they have none."""
        unknown = np.broadcast_to(np.nan, len(self.sites))
        return np.array(self.sites.own_figures.get(figure, unknown)[rows])

    def values(self, figure: SiteFigure, rows: Ints | slice) -> Floats:
        """Return the values of a figure that hold at these sites, whether their own or usual."""
        if figure is POWER and GAIN in self.sites.own_figures:
            return self.scenario.path_loss.powers_of(self.sites)[rows]
        if figure is HEIGHT and GREATEST_HEIGHT in self.sites.own_figures:
            return self.sites.heights(self.usual_height)[rows]
        return np.nan_to_num(self.own(figure, rows), nan=self.usual(figure))

    def stated(self, figure: SiteFigure, rows: Ints | slice) -> Floats:
        """Return a figure as it is exported: a site's own or, for a height on ground, the usual."""
        is_known = figure is HEIGHT and self.scenario.ground
        return self.values(figure, rows) if is_known else self.own(figure, rows)

    def elevations(self, rows: Ints | slice) -> Floats:
        """Return the height of the ground above the sea at these sites, of a scenario with some."""
        return self.scenario.path_loss.ground.at(self.sites.points[rows]).astype(float)


@dataclass(frozen=True, eq=False)
class LinkTable:
    """A plan's links, the worst first. Its rows count in that order."""

    scenario: Scenario
    plan: Plan
    on_the_ground: bool = False  # they are ranked by any losses, whatever the plan's metric

    @cached_property
    def order(self) -> Ints:
        """For each row, the index of its link in the plan."""
        if (forecast := self.plan.forecast) and (self.on_the_ground or forecast.is_heard.any()):
            return forecast.worst_first()
        return np.argsort(-self.plan.costs, kind="stable")

    def nodes(self, rows: Ints | slice) -> Ints:
        """Return the two nodes of each of these links."""
        return self.plan.links[self.order[rows]]

    def names(self, rows: Ints | slice, end: int) -> Names:
        """Return the name of the site at one end, 0 or 1, of each of these links."""
        stations, nodes = self.scenario.stations, self.nodes(rows)[:, end]
        names, is_relay = np.empty(len(nodes), TEXT), nodes >= len(stations)
        names[~is_relay] = stations.names_at(nodes[~is_relay])
        names[is_relay] = self.plan.relay_sites.names_at(nodes[is_relay] - len(stations))
        return names

    def ends(self, rows: Ints | slice, end: int) -> Floats:
        """Return the position of one end, 0 or 1, of each of these links."""
        return self._points[self.nodes(rows)[:, end]]

    def lengths(self, rows: Ints | slice) -> Floats:
        """Return the length of each of these links."""
        return self.plan.lengths[self.order[rows]]

    def bearings(self, rows: Ints | slice, end: int = 0) -> Floats:
        """Return the bearing of each of these links, from one of its ends to the other."""
        return self.scenario.surface.bearings(self.ends(rows, end), self.ends(rows, 1 - end))

    def masts(self, rows: Ints | slice) -> Floats:
        """Return the heights of the two antennas of each of these links."""
        return self._masts[self.nodes(rows)]

    def forecast(self, rows: Ints | slice) -> Forecast:
        """Return what to expect of these links, which is unknown if they were not judged."""
        links, forecast = self.order[rows], self.plan.forecast
        return forecast.take(links) if forecast else Forecast.of(np.full(len(links), np.nan))

    @cached_property
    def _points(self) -> Floats:
        return self.plan.nodes(self.scenario.stations.points)

    @cached_property
    def _masts(self) -> Floats:
        """The height of each station's antenna, and then of each relay's."""
        terrain, stations = self.scenario.terrain, self.plan.raising(self.scenario.stations)
        relays = self.plan.relay_sites.heights(terrain.relay_height)
        return np.append(stations.heights(terrain.station_height), relays)


def _relay_columns(rules: Rules, relays: Sites) -> dict[str, Names]:
    """Return the relays' further columns: those of their candidate sites, and the pins' own."""
    candidates, columns = rules.candidates, dict[str, Names]()
    if candidates.columns:
        rows = candidates.rows_at(relays.points)
        for heading, cells in candidates.columns.items():
            columns[heading] = np.zeros(len(relays), TEXT)
            columns[heading][rows >= 0] = cells[rows[rows >= 0]]
    for heading, cells in rules.pins.columns.items():
        filled = np.flatnonzero(cells[: len(relays)] != "")
        columns.setdefault(heading, np.zeros(len(relays), TEXT))[filled] = cells[filled]
    return columns
