"""What `planner solve` and `planner compare` do, once `cli` has read their arguments."""

import json
import re
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from planner.cli.terminal import say, say_table, warn
from planner.drawing.system import require_libraries
from planner.drawing.wording.comparison import (
    COLUMNS,
    Entry,
    comparison_rows,
    time_text,
    write_comparison,
)
from planner.files.exporting import EXPORT_FORMATS, LINKS_CSV
from planner.files.opening import read_file, read_zones
from planner.files.scenario.file import SCENARIO_SUFFIX, Saved, save_scenario
from planner.files.site_list import ImportOptions, SiteList
from planner.files.suspects import suspects
from planner.files.writers.result import result_text
from planner.model.errors import PlannerError
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.rules import CANDIDATE_PREFIX
from planner.model.scenario import Scenario
from planner.model.sites import Sites
from planner.model.units import counted
from planner.solvers.registry import ALGORITHMS, algorithm_for, algorithm_named

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_QUESTION_OPTIONS = ("k", "link_range", "metric", "epsilon", "seconds", "seed", "iterations")
_RELAYS_LISTED = 50
_NOT_ASCII = re.compile("[^\x00-\x7e]+")


def solve(arguments: Namespace) -> None:
    scenario, budget_assumed = _scenario(arguments)
    scenario = replace(scenario, question=_with_algorithm(scenario.question, arguments))
    # Before solving, so that a mistyped name does not cost a long search.
    exports = [(path, _writer(path, scenario)) for path in arguments.output]
    if arguments.links:
        exports.append((arguments.links, LINKS_CSV.write))
    for index, (path, _) in enumerate(exports):
        if any(path.resolve() == other.resolve() for other, _ in exports[:index]):
            raise PlannerError(f"{path.name} is named twice as an output.")
        _require_writable(path, arguments, resaves=path.suffix.lower() == SCENARIO_SUFFIX)
    plan = _solved(scenario)
    _warn_all(plan.notes)
    for path, write in exports:
        write(path, scenario, plan)
    if arguments.json:
        _print_json(result_text(scenario, plan))
    else:
        _say_question(scenario, budget_assumed)
        _say_plan(scenario, plan)


def compare(arguments: Namespace) -> None:
    scenario, budget_assumed = _scenario(arguments)
    if arguments.output:
        if arguments.output.suffix.lower() != ".csv":
            raise PlannerError(f"The comparison is written as .csv, not {arguments.output.name}.")
        _require_writable(arguments.output, arguments)
    entries = _every_algorithm(scenario)
    if arguments.output:
        write_comparison(arguments.output, entries, scenario.length_format)
    if arguments.json:
        plans = [plan for _, _, plan in entries if isinstance(plan, Plan)]
        for index, plan in enumerate(plans):
            print("," if index else "[")
            _print_json(result_text(scenario, plan))
        print("]")
        return
    _say_question(scenario, budget_assumed)
    rows = comparison_rows(entries, scenario.length_format)
    marked = [("*" if row.winner else "", *row.cells) for row in rows]
    say_table([("", *COLUMNS), *marked], right_aligned=range(2, len(COLUMNS)))
    if any(row.winner for row in rows):
        by_count = scenario.question.link_range is not None
        say(f"* {'fewest relays' if by_count else 'shortest bottleneck'}")


def _every_algorithm(scenario: Scenario) -> list[Entry]:
    """Those that apply. One that fails gives its reason, and the others go on."""
    entries: list[Entry] = []
    failures = []
    for name, algorithm in ALGORITHMS.items():
        question = replace(scenario.question, algorithm=name)
        if refusal := algorithm.refusal(question, len(scenario.stations), len(scenario.rules.pins)):
            warn(f"Left out: {refusal}")
            continue
        try:
            plan = _solved(replace(scenario, question=question))
        except PlannerError as error:
            entries.append((name, question, str(error)))
            failures.append((name, error))
        else:
            entries.append((name, question, plan))
            _warn_all(plan.notes)
    if len(failures) == len(entries):
        raise failures[0][1]
    _warn_all(f"{name} found no plan: {error}" for name, error in failures)
    return entries


def _solved(scenario: Scenario) -> Plan:
    # Imported late, so that bad input is refused without waiting for numba.
    from planner.solvers.pipeline import solve_scenario, warm_up

    algorithm = algorithm_for(scenario)
    if sys.stderr and sys.stderr.isatty():
        # Loading from the cache is over before this speaks.
        notice = threading.Timer(3, warn, [f"Compiling {algorithm.name}. This happens only once."])
        notice.daemon = True
        notice.start()
        warm_up(algorithm, scenario.geographic)
        notice.cancel()
    return solve_scenario(scenario)


def _warn_all(notices: Iterable[str]) -> None:
    for notice in notices:
        warn(notice)


def _scenario(arguments: Namespace) -> tuple[Scenario, bool]:
    """The scenario as the arguments change it, and whether its budget is just the default."""
    asked = {name: getattr(arguments, name) for name in _QUESTION_OPTIONS}
    Question().overridden(**asked)  # a bad option is refused before a large file is read
    options = ImportOptions(
        arguments.x_column,
        arguments.y_column,
        arguments.name_column,
        arguments.sheet,
        arguments.geographic,
        arguments.epsg,
        arguments.decimal,
        arguments.encoding,
        swap_halves=arguments.swap_halves,
    )
    found = read_file(arguments.file, options)
    if isinstance(found, Saved):
        scenario = found.scenario
        if replace(options, encoding=None) != ImportOptions():
            warn("The options for reading a site list do not apply to a scenario file.")
    else:
        scenario = Scenario(found.sites, geographic=found.geographic)
        _warn_all(found.notices)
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
        _warn_all(f"{path.name}: {notice}" for notice in notices)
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
    _warn_all(f"{path.name}: {notice}" for notice in found.notices)
    return replace(found.sites, prefix=CANDIDATE_PREFIX)


def _with_algorithm(question: Question, arguments: Namespace) -> Question:
    if arguments.algorithm:
        return replace(question, algorithm=arguments.algorithm)
    algorithm = algorithm_named(question.algorithm)
    if (arguments.keep_out or arguments.candidates) and not algorithm.honours_area:
        warn("Using the algorithm best, which honours zones and candidate sites.")
        return replace(question, algorithm="best")
    return question


def _writer(path: Path, scenario: Scenario) -> Callable[[Path, Scenario, Plan], None]:
    suffix = path.suffix.lower()
    if suffix == SCENARIO_SUFFIX:
        return save_scenario
    if suffix in _PICTURE_SUFFIXES:
        require_libraries()
        from planner.drawing.export.headless import export_picture

        return export_picture
    for export in EXPORT_FORMATS:
        if export.suffix == suffix:
            export.require_fit(scenario)
            return export.write
    known = [*dict.fromkeys(export.suffix for export in EXPORT_FORMATS), *_PICTURE_SUFFIXES]
    raise PlannerError(
        f"The extension of {path.name} names no format. Use {', '.join(known)} or "
        f"{SCENARIO_SUFFIX}."
    )


def _require_writable(path: Path, arguments: Namespace, resaves: bool = False) -> None:
    """Its folder is there, and it is no input. Only a scenario may be saved over itself."""
    if not path.parent.is_dir():
        raise PlannerError(f"Could not save {path.name}: there is no folder {path.parent}.")
    inputs = [*arguments.keep_out, *arguments.candidates, *([] if resaves else [arguments.file])]
    if path.exists() and any(map(path.samefile, inputs)):
        raise PlannerError(f"{path.name} is an input, and would be lost. Give another name.")


def _print_json(pieces: Iterable[str]) -> None:
    """In ASCII, which every console and pipe passes on unchanged."""
    for piece in pieces:
        sys.stdout.write(_NOT_ASCII.sub(lambda found: json.dumps(found[0])[1:-1], piece))


def _say_question(scenario: Scenario, budget_assumed: bool) -> None:
    question = scenario.question
    asked = f"a budget of {counted(question.k, 'relay')}"
    if question.link_range is not None:
        asked = f"a range of {scenario.length_format(question.link_range, digits=6)}"
    if budget_assumed:
        asked += " (the default; set it with -k or --range)"
    surface = "map" if scenario.geographic else "plane"
    say(f"{counted(len(scenario.stations), 'station')} on a {surface}, {question.metric}, {asked}")
    say()


def _say_plan(scenario: Scenario, plan: Plan) -> None:
    show = scenario.length_format
    bottleneck, relays = show(plan.bottleneck, digits=6), f"{len(plan.relays):,}"
    proven = " (proven optimal)" if plan.optimal else ""
    if plan.fewest_relays is None:
        bottleneck += proven
    else:
        relays += proven or f" (no plan has fewer than {plan.fewest_relays:,})"
    figures = [
        ("Bottleneck", bottleneck),
        ("Lower bound", show(plan.lower_bound, digits=6, down=True)),
        ("With no relays", show(plan.unaided, digits=6)),
        ("Relays", relays),
        ("Total length", show(plan.total_length, digits=6)),
        ("Algorithm", plan.algorithm),
        ("Guarantee", plan.guarantee),
        ("Time", time_text(plan.seconds)),
    ]
    say_table([figure for figure in figures if figure[1]])
    if not len(plan.relays):
        return
    say()
    axes, style = (("Longitude", "Latitude"), ".6f") if plan.geographic else (("x", "y"), ".10g")
    listed = [
        (f"R{number}", format(x, style), format(y, style))
        for number, (x, y) in enumerate(plan.relays[:_RELAYS_LISTED], 1)
    ]
    say_table([("Relay", *axes), *listed], right_aligned=(1, 2))
    if len(plan.relays) > _RELAYS_LISTED:
        say(f"and {len(plan.relays) - _RELAYS_LISTED:,} more; --json or -o gives them all")
