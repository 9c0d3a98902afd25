"""`planner solve`: one plan, printed and exported."""

import sys
import threading
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import numpy as np

from planner.cli.inputs import read_inputs, require_writable, say_question
from planner.cli.terminal import print_json, say, say_table, warn, warn_all
from planner.drawing.system import require_libraries
from planner.drawing.wording.summary import axis_titles, figures_in_full, link_verdict, relay_cells
from planner.errors import PlannerError
from planner.files.exporting import EXPORT_FORMATS, LINKS_CSV
from planner.files.scenario.format import SCENARIO_SUFFIX
from planner.files.scenario.writer import save_scenario
from planner.files.writers.contents import grade_names
from planner.files.writers.result import result_text
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import LossFormat
from planner.solvers.registry import algorithm_for

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_RELAYS_LISTED, _LINKS_LISTED = 50, 10


def run(arguments: Namespace) -> None:
    scenario, budget_assumed = read_inputs(arguments)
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


def _say_links(scenario: Scenario, plan: Plan) -> None:
    """How they fare on the ground, and the worst of them, the unknown first."""
    margins, grades = plan.margins(scenario.radio), plan.grades(scenario.radio)
    if plan.losses is None or margins is None or grades is None or not len(margins):
        return
    worst = np.argsort(np.nan_to_num(margins, nan=-np.inf), kind="stable")[:_LINKS_LISTED]
    decibels = LossFormat()
    rows = [
        (
            " – ".join(map(scenario.node_name, plan.links[link].tolist())),
            scenario.length_format(plan.lengths[link]),
            decibels(plan.losses[link]),
            decibels(margins[link]),
            grade,
        )
        for link, grade in zip(worst, grade_names(grades[worst]), strict=True)
    ]
    say()
    say(link_verdict(scenario, plan))
    say()
    say_table([("Worst links", "Length", "Loss", "Margin", "Grade"), *rows], (1, 2, 3))
    if len(margins) > _LINKS_LISTED:
        say(f"and {len(margins) - _LINKS_LISTED:,} more; --json or --links gives them all")


def _say_plan(scenario: Scenario, plan: Plan) -> None:
    figures = figures_in_full(plan, scenario.length_format)
    say_table([(name, text) for name, text in figures.items() if text])
    _say_links(scenario, plan)
    if not len(plan.relays):
        return
    say()
    listed = [relay_cells(plan, index) for index in range(min(len(plan.relays), _RELAYS_LISTED))]
    say_table([("Relay", *axis_titles(plan.geographic)), *listed], right_aligned=(1, 2))
    if len(plan.relays) > _RELAYS_LISTED:
        say(f"and {len(plan.relays) - _RELAYS_LISTED:,} more; --json or -o gives them all")
