"""The scenario that the arguments and their files describe."""

from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path
from typing import TypeVar

from planner.cli.terminal import say, warn, warn_all
from planner.drawing.wording.field import (
    COUNT_SURROUNDINGS,
    OPEN_GROUND,
    correction_text,
    surroundings_text,
)
from planner.errors import PlannerError
from planner.files.opening import read_file
from planner.files.options import Options
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.files.suspects import suspects
from planner.files.writers.statement import network_statement, within_statement
from planner.model.scenario import Scenario
from planner.model.target import Target
from planner.model.units import LossFormat, counted

_Given = TypeVar("_Given", Options, ImportOptions)


def given_as(kind: type[_Given], arguments: Namespace) -> _Given:
    """Return the arguments that are fields of this class, as one of it."""
    names = {field.name for field in fields(kind)}
    return kind(**{name: value for name, value in vars(arguments).items() if name in names})


def read_inputs(arguments: Namespace) -> tuple[Scenario, bool]:
    """The scenario as the arguments change it, and whether its budget is just the default."""
    asked, options = given_as(Options, arguments), given_as(ImportOptions, arguments)
    review(found := read_file(arguments.file, options), options)
    return asked_of(asked, found), not (asked.has_goal or isinstance(found, Saved))


def review(found: Saved | SiteList, options: ImportOptions) -> None:
    """Say what was noticed in reading the stations."""
    if isinstance(found, Saved):
        if replace(options, encoding=None) != ImportOptions():
            warn("The options for reading a site list do not apply to a scenario file.")
    else:
        warn_all(found.notices)
        for suspect in suspects(found.sites, found.geographic):
            warn(suspect.message, "warning")


def asked_of(asked: Options, found: Saved | SiteList, target: Target | None = None) -> Scenario:
    """Return the scenario as the options change it, and say what was noticed."""
    scenario, notices, why_best = asked.applied_to(found, target)
    if why_best:
        warn(f"Using the algorithm best, which {why_best}.")
    warn_all(notices)
    if scenario.leaves_out_surroundings:
        warn(f"{OPEN_GROUND} {COUNT_SURROUNDINGS}")
    if scenario.ground and len(scenario.measurements):
        warn(correction_text(scenario.path_loss.calibration))
    return scenario


def require_writable(path: Path, arguments: Namespace, resaves: bool = False) -> None:
    """Its folder is there, and it is no input. Only a scenario may be saved over itself."""
    if not path.parent.is_dir():
        raise PlannerError(f"Could not save {path.name}: there is no folder {path.parent}.")
    inputs = [*arguments.keep_out, *arguments.candidates, *arguments.elevation, *arguments.measured]
    inputs += [*arguments.within, *filter(None, [getattr(arguments, "stations", None)])]
    inputs += [] if resaves else [arguments.file]
    if path.exists() and any(map(path.samefile, inputs)):
        raise PlannerError(f"{path.name} is an input, and would be lost. Give another name.")


def say_question(scenario: Scenario, budget_assumed: bool) -> None:
    question = scenario.question
    asked = question.goal.phrase(scenario.cost_format)
    if budget_assumed:
        limit = "--max-loss" if question.on_terrain else "--range"
        asked += f" (the default; set it with -k or {limit})"
    surface = "map" if scenario.geographic else "plane"
    say(f"{counted(len(scenario.stations), 'station')} on a {surface}, {question.metric}, {asked}")
    for rules in filter(None, [network_statement(scenario), within_statement(scenario)]):
        say(rules)
    if scenario.ground:
        radio = scenario.radio
        say_ground(scenario)
        say(f"At {radio.frequency:g} MHz, a link can bear a loss of {LossFormat()(radio.max_loss)}")
        say(
            f"Antennas above ground: stations {scenario.station_height:g} m and relays "
            f"{scenario.relay_height:g} m, unless they have their own height"
        )
        say(surroundings_text(scenario))
    say()


def say_ground(scenario: Scenario) -> None:
    ground = scenario.path_loss.ground
    source = f"{ground.name or 'the scenario'}{ground.credit and f' ({ground.credit})'}"
    say(f"Elevation from {source}: {ground.height_range}")
