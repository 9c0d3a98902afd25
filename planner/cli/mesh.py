"""`planner mesh`: a network as it stands, and where it could grow."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from planner.cli.arguments import options_in
from planner.cli.question import say_question
from planner.cli.solve import result_of, solved_and_exported
from planner.cli.terminal import noticing, print_json, say, say_table
from planner.drawing.wording import mesh as words
from planner.drawing.wording.field import outlook_sentences
from planner.model.plan import Plan
from planner.model.purchases import idle_pins_text
from planner.model.scenario import Scenario
from planner.request.building import scenario_as_it_stands
from planner.studies.mesh_findings import MeshFindings
from planner.studies.pointing import Connection

_NAMED = 10


def run(arguments: Namespace) -> None:
    """Run `planner mesh`: print the groups of a network as it stands, and the answers asked for."""
    with noticing() as notices:
        built, given = scenario_as_it_stands(arguments.file, options_in(arguments), notices)
    scenario, plan = built.scenario, solved_and_exported(arguments, built)
    found = MeshFindings.of(scenario, plan, given.get("next"), given.get("at"))
    if arguments.json:
        print_json(_result(scenario, plan, found))
        return
    say_question(scenario, budget_assumed=False)
    sentences = [
        plan.goal.statement(plan.all_figures, scenario.cost_format),
        words.groups_text(scenario, plan, _NAMED),
        words.links_text(scenario, plan),
        idle_pins_text(scenario, plan),
        words.hangs_on_text(scenario, plan, found.resilience, _NAMED),
        *(outlook_sentences(scenario, plan) if scenario.ground else ()),
    ]
    for sentence in filter(None, sentences):
        say(sentence)
    if found.pointed:
        say()
        say(words.pointed_text(scenario, plan, found.pointed))
    if given.get("next"):
        say()
        _say_repeaters(scenario, plan, found)


def _say_repeaters(scenario: Scenario, plan: Plan, found: MeshFindings) -> None:
    """Print a row for each place for the next repeater, or that there is none."""
    rows = [
        (
            f"{each.place[1]:.5f}, {each.place[0]:.5f}",
            words.repeater_text(scenario, each),
            words.repeater_in_full(scenario, plan, each),
        )
        for each in found.repeaters
    ]
    say_table([("Next repeater", "", ""), *rows] if rows else [(words.NO_REPEATER,)])


def _result(scenario: Scenario, plan: Plan, found: MeshFindings) -> Iterator[str]:
    """Return the pieces of the JSON: that of `solve`, with the groups and the answers."""
    hangs_on = found.resilience and found.resilience.hangs_on.tolist()
    more: dict[str, Any] = {"groups": found.groups, "alone": plan.alone.tolist()}
    more |= {"heard": found.heard, "hangs_on": hangs_on}
    more["next"] = [
        {"x": it.place[0], "y": it.place[1], "links": it.links.tolist(), "joins": it.joins.tolist()}
        | {"chance": it.chance, "covers": it.covers}
        for it in found.repeaters
    ]
    if pointed := found.pointed:
        more["at"] = _connection(pointed.usual) | {
            "enough": pointed.enough and _connection(pointed.enough)
        }
    return result_of(scenario, plan, more)


def _connection(it: Connection) -> dict[str, Any]:
    links = {"links": it.nodes.tolist(), "chances": it.chances.tolist()}
    return {"antenna_height": it.height, "chance": it.chance, **links}
