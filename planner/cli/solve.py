"""`planner solve`: one plan, printed and exported."""

import sys
import threading
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from planner.cli.inputs import read_inputs, require_writable, say_question
from planner.cli.terminal import print_json, say, say_table, warn, warn_all
from planner.drawing.system import require_libraries
from planner.drawing.wording.summary import axis_titles, figures_in_full, relay_cells
from planner.errors import PlannerError
from planner.files.exporting import EXPORT_FORMATS, LINKS_CSV
from planner.files.scenario.format import SCENARIO_SUFFIX
from planner.files.scenario.writer import save_scenario
from planner.files.writers.result import result_text
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.registry import algorithm_for, algorithm_named

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_RELAYS_LISTED = 50


def run(arguments: Namespace) -> None:
    scenario, budget_assumed = read_inputs(arguments)
    scenario = replace(scenario, question=_with_algorithm(scenario.question, arguments))
    # Before solving, so that a mistyped name does not cost a long search.
    exports = [(path, _writer(path, scenario)) for path in arguments.output]
    if arguments.links:
        exports.append((arguments.links, LINKS_CSV.write))
    for index, (path, _) in enumerate(exports):
        if any(path.resolve() == other.resolve() for other, _ in exports[:index]):
            raise PlannerError(f"{path.name} is named twice as an output.")
        require_writable(path, arguments, resaves=path.suffix.lower() == SCENARIO_SUFFIX)
    plan = solved(scenario)
    warn_all(plan.notes)
    for path, write in exports:
        write(path, scenario, plan)
    if arguments.json:
        print_json(result_text(scenario, plan))
    else:
        say_question(scenario, budget_assumed)
        _say_plan(scenario, plan)


def solved(scenario: Scenario) -> Plan:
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


def _say_plan(scenario: Scenario, plan: Plan) -> None:
    figures = figures_in_full(plan, scenario.length_format)
    say_table([(name, text) for name, text in figures.items() if text])
    if not len(plan.relays):
        return
    say()
    listed = [relay_cells(plan, index) for index in range(min(len(plan.relays), _RELAYS_LISTED))]
    say_table([("Relay", *axis_titles(plan.geographic)), *listed], right_aligned=(1, 2))
    if len(plan.relays) > _RELAYS_LISTED:
        say(f"and {len(plan.relays) - _RELAYS_LISTED:,} more; --json or -o gives them all")
