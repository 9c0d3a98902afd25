"""Options by name, as the command line and the library take them, and the scenario they ask for."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planner.errors import PlannerError, brief
from planner.files.elevation.reader import GroundOptions, read_ground
from planner.files.measured.reader import read_measured
from planner.files.opening import gather_shapes, read_file, read_zones
from planner.files.readers.layers.shapes import ShapeGatherer
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.files.suspects import heights_above_sea
from planner.geometry.arrays import Floats, Ints
from planner.model.question import DISTANCES, TERRAIN, Question, whole_number
from planner.model.rules import CANDIDATE_PREFIX, Rules, Zone
from planner.model.scenario import Scenario
from planner.model.shapes import Shapes
from planner.model.site_figures import SiteFigure
from planner.model.sites import Role, Sites
from planner.model.target import Receiver, Target
from planner.solvers.registry import algorithm_named
from planner.terrain.ground import Ground
from planner.terrain.radio import USUAL_SURROUNDINGS, radio_named

_GOALS = ("k", "link_range", "max_loss")
_QUESTION = (*_GOALS, "metric", "algorithm", "epsilon", "seconds", "seed", "iterations", "share")
_RADIO = ("frequency", "power", "sensitivity", "fade_margin")
_HEIGHTS = ("station_height", "relay_height", "surroundings")
_ROLE_NOUNS = {Role.GATEWAY: "a gateway", Role.END: "an end", Role.STANDING: "a standing repeater"}
_MOST_COMPARED = 20_000  # names, in the search for one that was mistyped


class Asked(NamedTuple):
    scenario: Scenario
    notices: tuple[str, ...]
    why_best: str  # what it does, if the algorithm became best for that


@dataclass(frozen=True, kw_only=True)
class Options:
    """Whatever is left out stays as the scenario has it. A bad figure is refused at once."""

    k: int | None = None
    link_range: float | None = None
    max_loss: float | None = None
    metric: str | None = None
    algorithm: str | None = None
    epsilon: float | None = None
    seconds: float | None = None
    seed: int | None = None
    iterations: int | None = None
    keep_out: Sequence[Path | Zone] = ()
    candidates: Sequence[Path | SiteList] = ()
    on_land: bool = False
    within: Sequence[Path | Shapes] = ()
    within_distance: float | None = None
    cover: bool = False  # the scenario's target is to be covered
    share: float | None = None
    unlinked: bool = False
    receiver_height: float | None = None
    receiver_power: float | None = None
    receiver_gain: float | None = None
    receiver_sensitivity: float | None = None
    gateway: Sequence[str | int] = ()  # stations, by name or by index
    end: Sequence[str | int] = ()
    standing: Sequence[str | int] = ()
    relays_only: bool = False
    max_hops: int | None = None
    survive: bool = False
    separation: float | None = None
    epsg: int | None = None  # for candidate sites that are not in degrees
    elevation: Sequence[Path] = ()
    elevation_epsg: int | None = None
    elevation_unit: str | None = None
    radio: str | None = None  # a preset, whose figures those below override
    frequency: float | None = None
    power: float | None = None
    gain: float | None = None  # of each antenna
    sensitivity: float | None = None
    fade_margin: float | None = None
    station_height: float | None = None
    relay_height: float | None = None
    surroundings: float | None = None
    measured: Sequence[Path] = ()
    station_figures: Mapping[SiteFigure, ArrayLike] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Tried on an empty scenario, so that no large file is read first.
        usual = Question() if self.max_loss is None else Question(metric=TERRAIN)
        if self.cover:
            usual = Question(metric=TERRAIN, max_loss=1.0) if self._is_terrain else Question(0, 1.0)
            usual = replace(usual, cover=True)
        usual.overridden(**self._given(*_QUESTION))
        self.equipped(Scenario())
        Rules(**self._given("max_hops", "separation", "within_distance"))
        GroundOptions(unit=self.elevation_unit)
        if self._given("elevation_epsg", "elevation_unit") and not self.elevation:
            raise PlannerError("A grid or a unit for elevation needs its files too (--elevation).")

    @property
    def has_goal(self) -> bool:
        return bool(self._given(*_GOALS))

    @property
    def _is_terrain(self) -> bool:
        """To cover, the metric is terrain unless a range or another metric is given."""
        return self.metric == TERRAIN or not (self.metric or self.link_range is not None)

    @property
    def _has_network_rules(self) -> bool:
        roles, switches = (self.gateway, self.end, self.standing), (self.relays_only, self.survive)
        return any((*roles, *switches, self.max_hops, self.separation))

    def applied_to(self, found: Saved | SiteList, target: Target | None = None) -> Asked:
        """Return the scenario as these change it, with any `target` to cover."""
        notices: list[str] = []
        if isinstance(found, Saved):
            scenario = found.scenario
        else:
            usual = USUAL_SURROUNDINGS if self.cover and self.elevation else None
            scenario = Scenario(found.sites, geographic=found.geographic, surroundings=usual)
        scenario = self.equipped(replace(scenario, target=target or scenario.target))
        question = self._question(scenario, notices)
        if not scenario.geographic and (self.elevation or question.on_terrain):
            raise PlannerError(
                "Terrain needs stations on a map, and these are on a plane. If they are degrees, "
                "say so (--geographic); for a map grid, give its code (--epsg)."
            )
        if question.on_terrain and not (self.elevation or scenario.ground):
            raise PlannerError("The terrain metric needs elevation. Give its files (--elevation).")
        if self.measured and not (self.elevation or scenario.ground):
            raise PlannerError("Measured links are compared on elevation. Give it (--elevation).")
        stations = self._with_roles(scenario.stations).with_figures(self.station_figures)
        rules = self._rules(scenario, notices)
        if not question.needs_links and (rules.max_hops or rules.survive):
            notices.append("With no links (--unlinked), hops and failures do not count.")
        scenario = replace(scenario, stations=stations, question=question, rules=rules)
        # A saved scenario has chosen its algorithm, and a site list with roles has not.
        has_roles = isinstance(found, SiteList) and scenario.network_rules is not None
        if why_best := self._why_best(question, has_roles):
            scenario = replace(scenario, question=replace(question, algorithm="best"))
        scenario = self.with_measured(scenario, notices)
        if self.elevation:
            scenario = replace(scenario, ground=self.ground_round(scenario.every_place))
        if scenario.ground:
            notices += filter(None, [*scenario.ground.notes, scenario.radio.caveat])
            for sites in (scenario.stations, scenario.rules.candidates):
                notices += [each.message for each in heights_above_sea(sites, scenario.ground)]
        elif self._given("radio", "gain", *_RADIO, *_HEIGHTS) or self.station_figures:
            notices.append("The radio and antenna heights count only with elevation (--elevation).")
        return Asked(scenario, tuple(notices), why_best)

    def with_measured(self, scenario: Scenario, notices: list[str]) -> Scenario:
        """Return the scenario with the measured links in these files too."""
        for path in self.measured:
            table = read_measured(path, scenario)
            notices += [f"{path.name}: {notice}" for notice in table.notices]
            measurements = scenario.measurements.extended(table.measurements)
            scenario = replace(scenario, measurements=measurements)
        return scenario

    def ground_round(self, points: Floats) -> Ground:
        crs = None if self.elevation_epsg is None else f"EPSG:{self.elevation_epsg}"
        return read_ground(self.elevation, points, GroundOptions(crs=crs, unit=self.elevation_unit))

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def equipped(self, scenario: Scenario) -> Scenario:
        """Return the scenario with the radio, the antenna heights and the surroundings."""
        figures = self._given(*_RADIO)
        if self.gain is not None:
            figures |= {"transmit_gain": self.gain, "receive_gain": self.gain}
        radio = scenario.radio if self.radio is None else radio_named(self.radio)
        own = self._given(*(f"receiver_{field.name}" for field in fields(Receiver)))
        own = {name.removeprefix("receiver_"): value for name, value in own.items()}
        scenario = replace(scenario, receiver=replace(scenario.receiver, **own))
        return replace(scenario, radio=replace(radio, **figures), **self._given(*_HEIGHTS))

    def _covering(self, scenario: Scenario) -> Question:
        """Return the scenario's question as one of cover, with the metric and the limit."""
        question = scenario.question
        if not (question.cover or self._given("k", "share")):
            raise PlannerError("Give either a budget of relays (-k) or a share to cover (--share).")
        on_terrain = self._is_terrain
        if question.cover and not self._given("metric", "link_range", "max_loss"):
            on_terrain = question.on_terrain or bool(self.elevation)
        has_ground = bool(self.elevation or scenario.ground or self.max_loss or self.metric)
        distance = self.metric or (DISTANCES[0] if question.on_terrain else question.metric)
        on_terrain &= has_ground
        return replace(
            question,
            cover=True,
            algorithm="best",
            unlinked=self.unlinked or question.unlinked,
            metric=TERRAIN if on_terrain else distance,
            link_range=None if on_terrain else self.link_range or question.link_range,
            max_loss=question.max_loss or max(scenario.radio.max_loss, 1.0) if on_terrain else None,
        )

    def _question(self, scenario: Scenario, notices: list[str]) -> Question:
        question = scenario.question
        if self.cover or question.cover:
            question = self._covering(scenario)
        elif self.has_goal:
            question = replace(question, link_range=None, max_loss=None)
        if self.metric is not None and not question.cover:
            before, question = question, question.in_metric(self.metric, scenario.radio.max_loss)
            if question.goal != before.goal:
                old = before.goal.phrase(scenario.cost_format)
                new = question.goal.phrase(scenario.format_for(self.metric))
                notices.append(f"The scenario has {old}; in this metric that became {new}.")
        question = question.overridden(**self._given(*_QUESTION))
        if self.seconds is not None and self.iterations is None:
            question = replace(question, iterations=None)
        if self._has_network_rules:
            question = replace(question, network_rules=True)
        return question

    def _why_best(self, question: Question, has_roles: bool) -> str:
        if self.algorithm:
            return ""
        algorithm = algorithm_named(question.algorithm)
        if (has_roles or self._has_network_rules) and not algorithm.honours_network:
            return "honours the network rules"
        if self.within and not algorithm.honours_area:
            return "keeps relays where they may stand"
        if (self.keep_out or self.candidates or self.on_land) and not algorithm.honours_area:
            return "keeps relays on land" if self.on_land else "honours zones and candidate sites"
        return ""

    def _with_roles(self, stations: Sites) -> Sites:
        named = {Role.GATEWAY: self.gateway, Role.END: self.end, Role.STANDING: self.standing}
        given: dict[int, Role] = {}
        for role, wanted in named.items():
            rows = _rows_of(stations, wanted)
            for row in rows.tolist():
                if (other := given.setdefault(row, role)) is not role:
                    both = f"{_ROLE_NOUNS[other]} and {_ROLE_NOUNS[role]}"
                    raise PlannerError(f"{brief(stations.name(row))} cannot be {both}.")
            stations = stations.with_role(rows, role) if len(rows) else stations
        return stations

    def _rules(self, scenario: Scenario, notices: list[str]) -> Rules:
        switches: dict[str, Any] = {
            name: True for name in ("on_land", "relays_only", "survive") if getattr(self, name)
        }
        rules = replace(
            scenario.rules, **switches, **self._given("max_hops", "separation", "within_distance")
        )
        for shapes in self.within:
            if isinstance(shapes, Path):
                gatherer = ShapeGatherer(scenario.geographic, scenario.every_place)
                name, (shapes, remarks) = shapes.name, gather_shapes(shapes, gatherer)
                notices += [f"{name}: {notice}" for notice in remarks]
            rules = replace(rules, within=rules.within.extended(shapes) if rules.within else shapes)
        if self.within_distance and not (rules.within and rules.within.lines):
            notices.append("The distance counts only from lines that hold the relays (--within).")
        if self.separation and not rules.survive:
            notices.append("Relays are kept apart only to survive a failure (--survive).")
        zones = list(rules.zones)
        for source in self.keep_out:
            if isinstance(source, Zone):
                zones.append(source)
                continue
            found, said = read_zones(source, scenario.geographic, sites=scenario.stations.points)
            notices += [f"{source.name}: {notice}" for notice in said]
            zones += found
        for listed in self.candidates:
            more, said = _candidates(listed, scenario.geographic, self.epsg)
            notices += said
            rules = replace(rules, candidates=rules.candidates.extended(more), only_candidates=True)
        return replace(rules, zones=tuple(zones))


def candidate_options(geographic: bool, epsg: int | None) -> ImportOptions:
    return ImportOptions(prefer_geographic=geographic, preferred_epsg=epsg, as_candidates=True)


def _candidates(
    source: Path | SiteList, geographic: bool, epsg: int | None
) -> tuple[Sites, tuple[str, ...]]:
    found: Saved | SiteList
    if isinstance(source, Path):
        label, found = source.name, read_file(source, candidate_options(geographic, epsg))
    else:
        label, found = "candidates", source
    if isinstance(found, Saved):
        sites = found.scenario.rules.candidates or found.scenario.stations
        found = SiteList(sites, found.scenario.geographic)
    if found.geographic != geographic:
        theirs, ours = ("map", "plane") if found.geographic else ("plane", "map")
        raise PlannerError(
            f"{label}: The candidate sites are on a {theirs}, and the stations on a {ours}."
        )
    notices = tuple(f"{label}: {notice}" for notice in found.notices)
    return replace(found.sites, prefix=CANDIDATE_PREFIX), notices


def _rows_of(stations: Sites, wanted: Sequence[str | int]) -> Ints:
    return np.array([_row_of(stations, each) for each in wanted], np.int64)


def _row_of(stations: Sites, wanted: str | int) -> int:
    if not isinstance(wanted, str):
        return whole_number(wanted, "A station's index", 0, len(stations) - 1)
    rows = np.flatnonzero(stations.names == wanted.encode(errors="replace").decode())
    if len(rows) == 1:
        return int(rows[0])
    if len(rows):
        places = " and ".join("({:.10g}, {:.10g})".format(*at) for at in stations.points[rows[:3]])
        raise PlannerError(
            f"{len(rows):,} stations are called {brief(wanted)}, as at {places}. Give the one "
            "that you mean a name of its own."
        )
    names = {name.casefold(): name for name in stations.names[:_MOST_COMPARED].tolist()}
    plain = wanted.casefold().strip()
    near = [name for name in names if plain in name] + difflib.get_close_matches(plain, names, 5)
    listed = ", ".join(brief(names[name]) for name in list(dict.fromkeys(near or names))[:5])
    hint = f" {'Near matches' if near else 'The first are'}: {listed}." if listed else ""
    raise PlannerError(f"No station is called {brief(wanted)}.{hint}")
