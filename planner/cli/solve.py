"""`planner solve`: one plan, printed and exported."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from planner.cli.arguments import options_in
from planner.cli.question import require_writable, say_question
from planner.cli.terminal import noticing, print_json, progress_line, say, say_table, warn, warn_all
from planner.drawing.export.formats import coverage_writer_for, writer_for
from planner.drawing.wording.building import build_table
from planner.drawing.wording.field import hop_setting, mast_advice, outlook_sentences
from planner.drawing.wording.mesh import groups_text
from planner.drawing.wording.network import counted_links, resilience_basis
from planner.drawing.wording.stretches import STRETCH_HEADINGS, stretch_rows, stretches_text
from planner.drawing.wording.summary import (
    falls_short,
    figures_in_full,
    link_verdict,
    relay_figures,
)
from planner.errors import PlannerError
from planner.files.exporting import LINKS_CSV, PARTS_CSV
from planner.files.scenario.writer import save_scenario
from planner.files.writers.contents import grade_names
from planner.files.writers.result import result_text
from planner.model.plan import Plan
from planner.model.purchases import left_out_text, price_text
from planner.model.scenario import Scenario
from planner.model.tables import LinkTable
from planner.model.units import LossFormat, counted, odds_text, signal_text
from planner.request.building import Built, scenario_to_join
from planner.solvers.registry import algorithm_for
from planner.studies.joined import stations_joined

if TYPE_CHECKING:
    from planner.studies.resilience import Resilience

_RELAYS_LISTED, _LINKS_LISTED = 50, 10

_CUT_SHORT = (
    "The time limit ended the search before it had settled. With more --seconds, or with no limit, "
    "it may find a better plan."
)


def run(arguments: Namespace) -> None:
    """Run `planner solve`: build the scenario, solve it, then export and print the plan."""
    with noticing() as notices:
        built = scenario_to_join(arguments.file, options_in(arguments), notices)
    answer(arguments, built)


def answer(arguments: Namespace, built: Built) -> None:
    """Solve the scenario, write the exports that the arguments ask for, and print the plan."""
    scenario, plan = built.scenario, solved_and_exported(arguments, built)
    if arguments.json:
        print_json(result_of(scenario, plan))
    else:
        say_question(scenario, built.budget_assumed)
        _say_plan(scenario, plan)


def solved_and_exported(arguments: Namespace, built: Built) -> Plan:
    """Return the scenario's plan, once the exports that the arguments ask for are written."""
    scenario = built.scenario
    if built.ignored_rules:
        warn(f"Using the algorithm best, since the others ignore {built.ignored_rules}.")
    # Before solving, so that a mistyped name does not cost a long search.
    exports = [(path, writer_for(path, scenario)) for path in arguments.output]
    exports += [(path, coverage_writer_for(path, scenario)) for path in arguments.coverage]
    tables = (arguments.links, LINKS_CSV), (arguments.parts, PARTS_CSV)
    exports += [(path, table.write) for path, table in tables if path]
    for index, (path, write) in enumerate(exports):
        if any(path.resolve() == other.resolve() for other, _ in exports[:index]):
            raise PlannerError(f"{path.name} is named twice as an output.")
        require_writable(path, built.inputs, is_scenario=write is save_scenario)
    plan = solved(scenario)
    warn_all([*plan.notes, *[_CUT_SHORT] * plan.cut_short])
    for path, write in exports:
        write(path, scenario, plan)
    return plan


def solved(scenario: Scenario) -> Plan:
    """Return the scenario's plan, with a progress line while its kernels are prepared."""
    # Imported late, so that bad input is refused without waiting for numba.
    from planner.solvers.pipeline import prepare, solve_scenario

    with progress_line() as show:
        prepare(scenario, algorithm_for(scenario), show)
    return solve_scenario(scenario)


def result_of(
    scenario: Scenario, plan: Plan, more: Mapping[str, object] | None = None
) -> Iterator[str]:
    """Return the pieces of a plan's JSON, with its hops, failures and odds where known."""
    found = _resilience(scenario, plan)
    studied = {name: found and getattr(found, name) for name in ("most_hops", "worst_failure")}
    studied["unjoined"] = found and sorted([*found.unjoined.tolist(), *plan.left_out.tolist()])
    studied["joined"] = stations_joined(scenario, plan, found)
    if scenario.ground:
        from planner.model.judging.odds import plan_odds  # scipy is slow to import

        odds = plan_odds(scenario, plan)
        studied |= {"chance": odds and odds.chance, "repeats": odds and odds.repeats}
        studied["hop_setting"] = (odds and hop_setting(scenario.radio, odds)) or None
        studied["to_test"] = odds and odds.to_test
    return result_text(scenario, plan, {**studied, **(more or {})})


def _resilience(scenario: Scenario, plan: Plan) -> "Resilience | None":
    """Return the plan's resilience; None for a plain plan, which is quicker than scipy loads."""
    has_more = scenario.network_rules or scenario.has_roles or scenario.ground
    if algorithm_for(scenario).steinerized and not has_more:
        return None
    from planner.studies.resilience import resilience

    return resilience(scenario, plan)


def _network_figures(scenario: Scenario, plan: Plan) -> dict[str, str]:
    """Return the plan's most hops and its worst single failure in words, by their headings."""
    if (found := _resilience(scenario, plan)) is None:
        return {}
    if found.most_hops is None:
        return {"Not joined": resilience_basis(scenario, found)}
    way = "to a gateway" if found.to_gateway else "between two stations"
    failure = "cuts off no other station"
    if found.worst_failure:
        weakest = plan.node_name(scenario.stations, int(found.lost.argmax()))
        failure = f"the loss of {weakest} cuts off {counted(found.worst_failure, 'station')}"
    repeats = counted(max(found.most_hops - 1, 0), "repeat")
    return {
        "Most hops": f"{counted(found.most_hops, 'link')} ({repeats}) {way}, using "
        f"{counted_links(scenario, found)}",
        "Worst failure": failure,
    }


def _say_links(scenario: Scenario, plan: Plan) -> None:
    """Print how the links fare on the ground, and the worst of them, the unknown first."""
    forecast, radio = plan.forecast, scenario.radio
    if forecast is None or not len(plan.links):
        if advice := mast_advice(scenario, plan):
            say()
            say(advice)
        return
    table, first = LinkTable(scenario, plan, on_the_ground=True), slice(_LINKS_LISTED)
    forecast, decibels = table.forecast(first), LossFormat()
    signals = [
        signal_text(signal) + (" measured" if measured else "")
        for signal, measured in zip(forecast.signals(radio), forecast.is_measured, strict=True)
    ]
    signals = np.select(
        [forecast.has_failed, forecast.has_no_level], ["did not work", "unknown"], signals
    ).tolist()
    rows = zip(
        (table.names(first, 0) + " – " + table.names(first, 1)).tolist(),
        map(scenario.length_format, table.lengths(first)),
        map(decibels, forecast.stated_losses),
        map(decibels, forecast.stated_margins(radio)),
        grade_names(forecast.grades(radio)),
        signals,
        map(odds_text, forecast.chances(radio)),
        strict=True,
    )
    say()
    say(link_verdict(scenario, plan) or groups_text(scenario, plan, _LINKS_LISTED))
    for sentence in outlook_sentences(scenario, plan):
        say(sentence)
    if falls_short(scenario, plan):
        flags = f"-k {scenario.question.k} --max-loss {radio.max_loss:g}"
        say(f"To join the most with these relays instead, add {flags}.")
    say()
    headings = "Worst links", "Length", "Loss", "Margin", "Grade", "Signal", "Chance"
    say_table([headings, *rows], (1, 2, 3))
    if len(plan.links) > _LINKS_LISTED:
        say(f"and {len(plan.links) - _LINKS_LISTED:,} more; --json or --links gives them all")


def _say_purchases(scenario: Scenario, plan: Plan) -> None:
    """Print whom a plan leaves out and, if its goal buys, the first steps of building it."""
    if left_out := left_out_text(scenario, plan):
        say()
        say(left_out)
    if plan.goal.buys and 0 < len(plan.relays) + len(plan.raised) <= _RELAYS_LISTED:
        say()
        say_table(build_table(scenario, plan), (0, 3, 4))


def _say_stretches(scenario: Scenario, plan: Plan) -> None:
    """Print how much of a route is dead, and the longest stretches that are not covered."""
    if rows := stretch_rows(scenario, plan, _LINKS_LISTED):
        say()
        say(stretches_text(scenario, plan) or "Some of the route has no elevation.")
        say_table([STRETCH_HEADINGS, *rows], (1, 2))


def _say_plan(scenario: Scenario, plan: Plan) -> None:
    """Print the plan's figures, its links and its first relays."""
    figures = figures_in_full(plan, scenario.length_format) | _network_figures(scenario, plan)
    if scenario.network_rules and not plan.unaided:  # it was not worked out
        figures.pop("With no relays", None)
    figures.setdefault("Price", price_text(scenario, plan))
    say_table([(name, text) for name, text in figures.items() if text])
    _say_purchases(scenario, plan)
    _say_stretches(scenario, plan)
    _say_links(scenario, plan)
    if not len(plan.relays):
        return
    say()
    style = plan.surface.coordinate_style
    further = relay_figures(scenario, plan, _RELAYS_LISTED)
    listed = [
        (
            plan.relay_name(at),
            format(x, style),
            format(y, style),
            *(c[at] for c in further.values()),
        )
        for at, (x, y) in enumerate(plan.relays[:_RELAYS_LISTED].tolist())
    ]
    say_table([("Relay", *plan.surface.axes, *further), *listed], range(1, 5))
    if len(plan.relays) > _RELAYS_LISTED:
        say(f"and {len(plan.relays) - _RELAYS_LISTED:,} more; --json or -o gives them all")
