"""Options by name, as the command line and the library take them, and the scenario they ask for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import PlannerError
from planner.files.elevation.reader import GroundOptions, read_ground
from planner.files.opening import read_file, read_zones
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.model.question import TERRAIN, Question
from planner.model.rules import CANDIDATE_PREFIX, Rules
from planner.model.scenario import Scenario
from planner.model.sites import Sites
from planner.solvers.registry import algorithm_named
from planner.terrain.ground import Ground
from planner.terrain.radio import radio_named

_GOALS = ("k", "link_range", "max_loss")
_QUESTION = (*_GOALS, "metric", "algorithm", "epsilon", "seconds", "seed", "iterations")
_RADIO = ("frequency", "power", "sensitivity", "fade_margin")
_HEIGHTS = ("station_height", "relay_height")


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
    keep_out: Sequence[Path] = ()
    candidates: Sequence[Path] = ()
    on_land: bool = False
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

    def __post_init__(self) -> None:
        # Tried on an empty scenario, so that no large file is read first.
        usual = Question() if self.max_loss is None else Question(metric=TERRAIN)
        usual.overridden(**self._given(*_QUESTION))
        self._equipped(Scenario())
        GroundOptions(unit=self.elevation_unit)
        if self._given("elevation_epsg", "elevation_unit") and not self.elevation:
            raise PlannerError("A grid or a unit for elevation needs its files too (--elevation).")

    @property
    def has_goal(self) -> bool:
        return bool(self._given(*_GOALS))

    def applied_to(self, scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
        """The scenario as these change it, and notices."""
        notices: list[str] = []
        scenario = self._equipped(scenario)
        question = self._question(scenario, notices)
        if not scenario.geographic and (self.elevation or question.metric == TERRAIN):
            raise PlannerError(
                "Terrain needs stations on a map, and these are on a plane. If they are degrees, "
                "say so (--geographic); for a map grid, give its code (--epsg)."
            )
        if question.metric == TERRAIN and not (self.elevation or scenario.ground):
            raise PlannerError("The terrain metric needs elevation. Give its files (--elevation).")
        scenario = replace(scenario, question=question, rules=self._rules(scenario, notices))
        if self.elevation:
            scenario = replace(scenario, ground=self._ground(scenario))
        if scenario.ground:
            notices += filter(None, [*scenario.ground.notes, scenario.radio.caveat])
        elif self._given("radio", "gain", *_RADIO, *_HEIGHTS):
            notices.append("The radio and antenna heights count only with elevation (--elevation).")
        return scenario, tuple(notices)

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def _equipped(self, scenario: Scenario) -> Scenario:
        """With the radio and the antenna heights."""
        figures = self._given(*_RADIO)
        if self.gain is not None:
            figures |= {"transmit_gain": self.gain, "receive_gain": self.gain}
        radio = scenario.radio if self.radio is None else radio_named(self.radio)
        return replace(scenario, radio=replace(radio, **figures), **self._given(*_HEIGHTS))

    def _question(self, scenario: Scenario, notices: list[str]) -> Question:
        question = scenario.question
        if self.has_goal:
            question = replace(question, link_range=None, max_loss=None)
        if self.metric is not None:
            before, question = question, question.in_metric(self.metric, scenario.radio.max_loss)
            if question.goal != before.goal:
                old = before.goal.phrase(scenario.cost_format)
                new = question.goal.phrase(scenario.format_for(self.metric))
                notices.append(f"The scenario has {old}; in this metric that became {new}.")
        question = question.overridden(**self._given(*_QUESTION))
        if self.seconds is not None and self.iterations is None:
            question = replace(question, iterations=None)
        restricted = self.keep_out or self.candidates or self.on_land
        if restricted and not (self.algorithm or algorithm_named(question.algorithm).honours_area):
            what = "keeps relays on land" if self.on_land else "honours zones and candidate sites"
            notices.append(f"Using the algorithm best, which {what}.")
            question = replace(question, algorithm="best")
        return question

    def _rules(self, scenario: Scenario, notices: list[str]) -> Rules:
        rules = replace(scenario.rules, on_land=scenario.rules.on_land or self.on_land)
        for path in self.keep_out:
            zones, said = read_zones(path, scenario.geographic)
            notices += [f"{path.name}: {notice}" for notice in said]
            rules = replace(rules, zones=rules.zones + zones)
        for path in self.candidates:
            more, said = _read_candidates(path, scenario.geographic, self.epsg)
            notices += [f"{path.name}: {notice}" for notice in said]
            rules = replace(rules, candidates=rules.candidates.extended(more), only_candidates=True)
        return rules

    def _ground(self, scenario: Scenario) -> Ground:
        around = np.concatenate([scenario.fixed_points, scenario.rules.candidates.points])
        crs = None if self.elevation_epsg is None else f"EPSG:{self.elevation_epsg}"
        return read_ground(self.elevation, around, GroundOptions(crs=crs, unit=self.elevation_unit))


def _read_candidates(
    path: Path, geographic: bool, epsg: int | None
) -> tuple[Sites, tuple[str, ...]]:
    options = ImportOptions(prefer_geographic=geographic, preferred_epsg=epsg, as_candidates=True)
    found = read_file(path, options)
    if isinstance(found, Saved):
        sites = found.scenario.rules.candidates or found.scenario.stations
        found = SiteList(sites, found.scenario.geographic)
    if found.geographic != geographic:
        theirs, ours = ("map", "plane") if found.geographic else ("plane", "map")
        raise PlannerError(
            f"{path.name}: The candidate sites are on a {theirs}, and the stations on a {ours}."
        )
    return replace(found.sites, prefix=CANDIDATE_PREFIX), found.notices
