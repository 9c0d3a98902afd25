"""`planner compare`: every algorithm that applies, side by side."""

from argparse import Namespace
from dataclasses import replace

from planner.cli.arguments import options_in
from planner.cli.question import require_writable, say_question
from planner.cli.solve import result_of, solved
from planner.cli.terminal import noticing, print_json, say, say_table, warn, warn_all
from planner.drawing.wording.comparison import (
    Entry,
    columns,
    comparison_rows,
    further_columns,
    write_comparison,
)
from planner.errors import PlannerError
from planner.kernels.jit import allow_interpreting
from planner.model.limits import MAX_RELAYS, QUICKLY_PROVEN
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.request.building import scenario_to_join
from planner.solvers.registry import ALGORITHMS


def run(arguments: Namespace) -> None:
    """Run `planner compare`: solve with every algorithm that applies, and print the table."""
    with noticing() as notices:
        built = scenario_to_join(arguments.file, options_in(arguments), notices)
    scenario = built.scenario
    if arguments.output:
        if arguments.output.suffix.lower() != ".csv":
            raise PlannerError(f"The comparison is written as .csv, not {arguments.output.name}.")
        require_writable(arguments.output, built.inputs)
    entries, radio = _every_algorithm(scenario), scenario.radio if scenario.ground else None
    further = further_columns(scenario, entries)
    if arguments.output:
        write_comparison(arguments.output, entries, scenario.length_format, radio, further)
    if arguments.json:
        plans = [(question, plan) for _, question, plan in entries if isinstance(plan, Plan)]
        for index, (question, plan) in enumerate(plans):
            print("," if index else "[")
            print_json(result_of(replace(scenario, question=question), plan))
        print("]")
        return
    say_question(scenario, built.budget_assumed)
    rows = comparison_rows(entries, scenario.length_format, radio, further)
    marked = [("*" if row.winner else "", *row.cells) for row in rows]
    headings = columns(radio, scenario.goal, further)
    say_table([("", *headings), *marked], right_aligned=range(2, len(headings)))
    if any(row.winner for row in rows):
        say(f"* {scenario.goal.objective}")


def _every_algorithm(scenario: Scenario) -> list[Entry]:
    """Return an entry for each algorithm that applies. One that fails gives its reason."""
    allow_interpreting(0)  # their times are compared
    entries: list[Entry] = []
    failures = []
    for name, algorithm in ALGORITHMS.items():
        question = replace(scenario.question, algorithm=name)
        if refusal := algorithm.refusal(question, len(scenario.stations), len(scenario.rules.pins)):
            if not (question.goal.covers or question.goal.buys):  # only one algorithm does those
                warn(f"Left out: {refusal.reason}")
            continue
        used = [len(plan.relays) for *_, plan in entries if isinstance(plan, Plan)]
        relays = question.goal.budget_or(min(used, default=MAX_RELAYS))
        if algorithm.untimed and relays - len(scenario.rules.pins) > QUICKLY_PROVEN:
            why = f"may take very long with more than {QUICKLY_PROVEN} relays"
            warn(f"Left out: {name} {why}. Use planner solve --algorithm {name}.")
            continue
        try:
            plan = solved(replace(scenario, question=question))
        except PlannerError as error:
            entries.append((name, question, str(error)))
            failures.append((name, error))
        else:
            entries.append((name, question, plan))
            warn_all(plan.notes)
    if len(failures) == len(entries):
        raise failures[0][1]
    warn_all(f"{name} found no plan: {error}" for name, error in failures)
    return entries
