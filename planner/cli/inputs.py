"""The scenario that the arguments and their files describe."""

from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path

from planner.cli.terminal import say, warn, warn_all
from planner.errors import PlannerError
from planner.files.opening import read_file, read_zones
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.files.suspects import suspects
from planner.model.question import Question
from planner.model.rules import CANDIDATE_PREFIX
from planner.model.scenario import Scenario
from planner.model.sites import Sites
from planner.model.units import counted

_QUESTION_OPTIONS = ("k", "link_range", "metric", "epsilon", "seconds", "seed", "iterations")


def read_inputs(arguments: Namespace) -> tuple[Scenario, bool]:
    """The scenario as the arguments change it, and whether its budget is just the default."""
    asked = {name: getattr(arguments, name) for name in _QUESTION_OPTIONS}
    Question().overridden(**asked)  # a bad option is refused before a large file is read
    given = {field.name for field in fields(ImportOptions)} & vars(arguments).keys()
    options = ImportOptions(**{name: getattr(arguments, name) for name in given})
    found = read_file(arguments.file, options)
    if isinstance(found, Saved):
        scenario = found.scenario
        if replace(options, encoding=None) != ImportOptions():
            warn("The options for reading a site list do not apply to a scenario file.")
    else:
        scenario = Scenario(found.sites, geographic=found.geographic)
        warn_all(found.notices)
        for suspect in suspects(found.sites, found.geographic):
            warn(suspect.message, "warning")
    question = scenario.question.overridden(**asked)
    if arguments.seconds is not None and arguments.iterations is None:
        question = replace(question, iterations=None)
    scenario = _with_rules(replace(scenario, question=question), arguments)
    unasked = arguments.k is None and arguments.link_range is None
    return scenario, unasked and not isinstance(found, Saved)


def _with_rules(scenario: Scenario, arguments: Namespace) -> Scenario:
    rules = scenario.rules
    for path in arguments.keep_out:
        zones, notices = read_zones(path, scenario.geographic)
        warn_all(f"{path.name}: {notice}" for notice in notices)
        rules = replace(rules, zones=rules.zones + zones)
    for path in arguments.candidates:
        more = _candidates(path, scenario.geographic, arguments.epsg)
        rules = replace(rules, candidates=rules.candidates.extended(more), only_candidates=True)
    return replace(scenario, rules=rules)


def _candidates(path: Path, geographic: bool, epsg: int | None) -> Sites:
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
    warn_all(f"{path.name}: {notice}" for notice in found.notices)
    return replace(found.sites, prefix=CANDIDATE_PREFIX)


def require_writable(path: Path, arguments: Namespace, resaves: bool = False) -> None:
    """Its folder is there, and it is no input. Only a scenario may be saved over itself."""
    if not path.parent.is_dir():
        raise PlannerError(f"Could not save {path.name}: there is no folder {path.parent}.")
    inputs = [*arguments.keep_out, *arguments.candidates, *([] if resaves else [arguments.file])]
    if path.exists() and any(map(path.samefile, inputs)):
        raise PlannerError(f"{path.name} is an input, and would be lost. Give another name.")


def say_question(scenario: Scenario, budget_assumed: bool) -> None:
    question = scenario.question
    asked = question.goal.phrase(scenario.length_format)
    if budget_assumed:
        asked += " (the default; set it with -k or --range)"
    surface = "map" if scenario.geographic else "plane"
    say(f"{counted(len(scenario.stations), 'station')} on a {surface}, {question.metric}, {asked}")
    say()
