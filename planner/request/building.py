"""Builds the scenario that some stations, what is to be covered, and the options ask for."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from planner.drawing.wording.field import clients_by_firmware
from planner.errors import PlannerError
from planner.files import targets
from planner.files.live_mesh.site_list import MeshList
from planner.files.measured.reader import links_in
from planner.files.overwriting import InputFiles
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.model.places.rules import Rules
from planner.model.places.target import Target
from planner.model.question import TERRAIN, Question
from planner.model.revising import as_it_stands, asked_with, revised
from planner.model.scenario import Scenario
from planner.request import terrain
from planner.request.given import Given
from planner.request.options import (
    LeadingOptions,
    NetworkOptions,
    PlacingOptions,
    QuestionOptions,
    SolveAndCoverOptions,
    SolveOptions,
    StandingOptions,
)
from planner.request.roles import with_given_roles, with_groups_apart
from planner.request.sources import (
    candidates_in,
    checked_weights,
    mesh_in,
    paths_in,
    shapes_in,
    stations_in,
    wanted_in,
    zones_in,
)
from planner.solvers.registry import newly_ignored_rules
from planner.terrain.radio import UNCHOSEN_RADIO, radio_named

_PLAIN_RULES = ("on_land", "within_distance", "relays_only", "max_hops", "survive", "separation")
_FILES = ("keep_out", "candidates", "within", "elevation", "measured")
_PRICED_GOALS = ("cheapest", "spend")
_GOALS = ("k", "link_range", "max_loss", *_PRICED_GOALS)


class Built(NamedTuple):
    """A scenario that was built from options, with its input files and what was assumed."""

    scenario: Scenario
    inputs: InputFiles
    ignored_rules: str = ""  # in words, if the algorithm became best since the others ignore them
    budget_assumed: bool = False  # neither the options nor a scenario file gave a goal


def scenario_to_join(stations: Any, options: Mapping[str, Any], notices: list[str]) -> Built:
    """Return the scenario for `solve` or `compare`, and add to `notices` what was noticed."""
    given = _checked(Given(options, LeadingOptions, SolveOptions), covers=False)
    found = stations_in(stations, given.reading, notices)
    return _built(found, None, given, _inputs(given, found, stations), notices)


def scenario_to_cover(
    what: Any, stations: Any, options: Mapping[str, Any], notices: list[str], weights: Any = None
) -> Built:
    """Return the scenario for `cover`, and add to `notices` what was noticed."""
    given = _checked(Given(options, LeadingOptions, SolveAndCoverOptions), covers=True)
    reading, column, listed = given.reading, given.get("weight_column"), None
    column = None if column is None else str(column)
    if stations is not None:
        # A grid may be meant for either, so each takes it only if it is not in degrees.
        epsg = reading.epsg
        surface = ImportOptions(
            geographic=reading.geographic, prefer_geographic=bool(epsg) or None, preferred_epsg=epsg
        )
        listed = stations_in(stations, surface, notices)
        reading = replace(reading, epsg=None, preferred_epsg=epsg)
    wanted, reading = wanted_in(what, targets.options_beside(reading, listed, column), notices)
    said = notices if weights is None else []
    target = targets.target_of(wanted, column, said, reading)
    if weights is not None:
        target = replace(target, weights=checked_weights(weights, len(target.points)))
    found = targets.stations_for(wanted, listed, targets.is_planar(reading))
    inputs = _inputs(given, found, what if stations is None else stations)
    return _built(found, target, given, inputs.including(*paths_in(what)), notices)


def scenario_as_it_stands(
    sources: list[Any], options: Mapping[str, Any], notices: list[str]
) -> tuple[Built, Given]:
    """Return the scenario for `mesh` with its options, and add to `notices` what was noticed.

    A table of links among the `sources` counts as measured, and gives the stations if nothing does.
    """
    tables = [it for it in sources if isinstance(it, str | PathLike) and links_in(Path(it))]
    given = _checked(Given(options, StandingOptions), covers=False).adding("measured", tables)
    lists = [it for it in sources if not any(it is table for table in tables)] or tables
    found = mesh_in(lists, given.reading, notices)
    built = _built(found, None, given, _inputs(given, found, lists), notices, stands=True)
    return built, given


def scenario_of(found: SiteList) -> Scenario:
    """Return the scenario that a site list starts as in the window.

    A mesh is shown as it stands, and another list has best if its roles need that.
    """
    scenario = _bare_scenario(found)
    if isinstance(found, MeshList):
        return replace(scenario, question=as_it_stands(scenario.question, scenario))
    return with_able_algorithm(Scenario(), scenario)[0]


def _bare_scenario(found: SiteList) -> Scenario:
    """Return a scenario of only these stations, with the radio of any mesh that they are from."""
    scenario = Scenario(found.sites, surface=found.surface)
    preset = found.export.preset(found.sites) if isinstance(found, MeshList) else ""
    return scenario.with_terrain(radio=radio_named(preset)) if preset else scenario


def with_able_algorithm(before: Scenario, after: Scenario) -> tuple[Scenario, str]:
    """Return `after`, with best if its algorithm ignores some new rules, and those in words."""
    if ignored := newly_ignored_rules(before, after):
        after = after.asking(algorithm="best")
    return after, ignored


def _checked(given: Given, covers: bool) -> Given:
    """Try the figures on an empty scenario, so that a bad one is refused before a file is read."""
    is_by_loss = given.among("max_loss", *_PRICED_GOALS)
    question = Question.of(metric=given.get("metric", TERRAIN if is_by_loss else Question.metric))
    limit: dict[str, Any] = {question.limit_field: 1.0}
    question = question.with_fields(cover=covers, **limit)
    question.overridden(**_question_fields(given))
    radio = UNCHOSEN_RADIO if (name := given.get("radio")) is None else radio_named(name)
    terrain.equipped(Scenario(), given, radio)
    Rules(**given.among(*_PLAIN_RULES))
    terrain.ground_options(given)
    return given


def _question_fields(given: Given) -> dict[str, Any]:
    fields = given.among(LeadingOptions, QuestionOptions, "share", "unlinked", *_PRICED_GOALS)
    return fields | ({"network_rules": True} if given.among(NetworkOptions) else {})


def _inputs(given: Given, found: Saved | SiteList, source: Any) -> InputFiles:
    """Return the files among the options, and the `source` in which stations were `found`."""
    own = paths_in(source)
    inputs = InputFiles(scenario=own[0].absolute() if own and isinstance(found, Saved) else None)
    return inputs.including(*own, *paths_in(list(given.among(*_FILES, "prices").values())))


def _built(
    found: Saved | SiteList,
    target: Target | None,
    given: Given,
    inputs: InputFiles,
    notices: list[str],
    stands: bool = False,
) -> Built:
    """Return the scenario that the options make of what was read, adding to `notices`."""
    is_saved = isinstance(found, Saved)
    base = found.scenario if isinstance(found, Saved) else _bare_scenario(found)
    scenario = replace(base, target=target or base.target, **given.among("unit"))
    _require_ground_where_needed(scenario, given, stands)
    stations = with_given_roles(base.stations, given).with_figures(given.station_figures)
    stations = with_groups_apart(stations, given)
    rules = _with_places(scenario, given, notices)
    scenario = _on_its_ground(replace(scenario, stations=stations, rules=rules), given, notices)
    if stands:
        scenario = replace(
            scenario, question=as_it_stands(scenario.question, scenario, given.get("link_range"))
        )
    elif scenario.goal.stands and given.among(*_GOALS):
        scenario = scenario.asking(as_it_stands=False, max_loss=None, link_range=None)
    question = asked_with(scenario, _question_fields(given), covers=target is not None)
    if not stands and question.on_terrain != base.question.on_terrain and is_saved:
        notices += _goal_change(scenario, question, given)
    rules = replace(scenario.rules, **given.among(*_PLAIN_RULES))
    scenario, ignored = revised(scenario, question=question, rules=rules), ""
    if question.on_terrain and not scenario.ground:
        raise PlannerError("The terrain metric needs elevation. Give its files (--elevation).")
    if not given.among("algorithm"):
        # A scenario file has chosen its algorithm for its own rules, until an option adds one.
        is_settled = is_saved and not given.among(PlacingOptions, NetworkOptions)
        scenario, ignored = with_able_algorithm(base if is_settled else Scenario(), scenario)
    notices += _ineffective_option_notices(scenario, given)
    notices += terrain.ground_notices(scenario) if scenario.ground else []
    notices += filter(None, [clients_by_firmware(scenario)])
    has_goal = is_saved or stands or target or given.among(*_GOALS)
    return Built(scenario, inputs, ignored, not has_goal)


def _require_ground_where_needed(scenario: Scenario, given: Given, stands: bool) -> None:
    """Raise PlannerError if terrain is asked for on a plane, or measurements without ground."""
    has_ground = given.among("elevation") or scenario.ground
    if not scenario.geographic and (has_ground or given.get("metric") == TERRAIN):
        raise PlannerError(
            "Terrain needs stations on a map, and these are on a plane. If they are degrees, "
            "say so (--geographic); for a map grid, give its code (--epsg)."
        )
    if given.among("measured") and not (has_ground or stands):
        raise PlannerError(terrain.NEEDS_ELEVATION)


def _with_places(scenario: Scenario, given: Given, notices: list[str]) -> Rules:
    """Return the scenario's rules with the given land, zones and candidate sites."""
    rules, epsg = scenario.rules, given.get("epsg")
    zones = zones_in(given.get("keep_out", ()), scenario, epsg, notices)
    if (candidates := given.get("candidates")) is not None:
        for sites in candidates_in(candidates, scenario.surface, epsg, notices):
            rules = replace(
                rules, candidates=rules.candidates.extended(sites), only_candidates=True
            )
    for shapes in shapes_in(given.get("within", ()), replace(scenario, rules=rules), epsg, notices):
        rules = replace(rules, within=rules.within.extended(shapes) if rules.within else shapes)
    return replace(rules, zones=(*rules.zones, *zones))


def _on_its_ground(scenario: Scenario, given: Given, notices: list[str]) -> Scenario:
    """Return the scenario with its radio, its measured links and its elevation."""
    after = scenario
    if given.among("elevation"):
        pointed = np.reshape(given.get("at", ()), (-1, 2))
        after = after.with_terrain(ground=terrain.ground_for(after, given, pointed))
    matters = after.ground or given.among(*terrain.RADIO_FIGURES, "aimed")
    places = after.every_place if matters else after.stations.points[:0]
    after = terrain.equipped(after, given, terrain.starting_radio(after, given, places, notices))
    if given.among("prices"):
        after = after.with_terrain(prices=terrain.prices_in(given.get("prices")))
    after = terrain.with_measured(after, given, notices)
    return revised(scenario, terrain=after.terrain, receiver=after.receiver)


def _goal_change(before: Scenario, question: Question, given: Given) -> list[str]:
    """Return a notice if a scenario's own goal could not go with it into another metric."""
    goal = before.question.goal
    if question.goal.covers or question.goal == goal or given.among(*_GOALS):
        return []
    old, new = goal.phrase(before.cost_format), before.format_for(question.metric)
    return [f"The scenario has {old}; in this metric that became {question.goal.phrase(new)}."]


def _ineffective_option_notices(scenario: Scenario, given: Given) -> list[str]:
    """Return a notice for each option that has no effect in this scenario, or is made up."""
    rules = scenario.rules
    for_ground = given.among("radio", *terrain.RADIO_FIGURES, *terrain.HEIGHTS)
    idle = {
        "The distance counts only from lines that hold the relays (--within).": (
            given.among("within_distance") and not (rules.within and rules.within.lines)
        ),
        "Relays are kept apart only to survive a failure (--survive).": (
            given.among("separation") and not rules.survive
        ),
        "With no links (--unlinked), hops and failures do not count.": (
            not scenario.goal.needs_links and (rules.max_hops or rules.survive)
        ),
        "Prices count only with elevation (--elevation).": (
            not scenario.ground and given.among("prices")
        ),
        "The prices are the planner's made-up example. Give your own (--prices).": (
            scenario.terrain.prices and scenario.terrain.prices.is_example
        ),
        "The radio's figures and antenna heights count only with elevation (--elevation).": (
            not scenario.ground and (for_ground or given.station_figures)
        ),
    }
    return [notice for notice, holds in idle.items() if holds]
