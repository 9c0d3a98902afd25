"""A sketch's relays are R1 to Rk, until a name may be known outside the window."""

from dataclasses import replace
from itertools import pairwise

import pytest

from planner.drawing.selection import Kind
from planner.files.scenario.writer import save_scenario
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.solvers import registry
from planner.solvers.pipeline import solve_scenario
from tests.gui.driver import choose_file, scenario_of, table, type_in_cell, type_into
from tests.gui.state.test_history import places

CLICKS = [(450, 300), (200, 750), (700, 150), (100, 300)]
IN_ORDER = ["R1", "R2", "R3", "R4", "R5"]


def sketch(user):
    """Return the relays' places by name, before the clicks and after each."""
    steps = [places(user.settle())]
    for place in CLICKS:
        user.click(place)
        steps.append(places(user.settle()))
    return steps


def has_gaps(steps):
    return any(sorted(step) != IN_ORDER for step in steps)


def test_a_sketch_has_no_gaps_and_a_relay_that_stays_keeps_its_number(user):
    user.load(scenario_of())
    steps = sketch(user)
    assert not has_gaps(steps)
    stayed = [
        (name, other)
        for before, after in pairwise(steps)
        for name in before
        for other in after
        if before[name] == after[other]
    ]
    assert stayed and all(name == other for name, other in stayed)
    for step in reversed(steps[:-1]):
        user.keys("Ctrl+Z")
        assert places(user.settle()) == step
    type_into(user.form.k, 2)
    assert sorted(places(user.settle())) == ["R1", "R2"]


@pytest.mark.parametrize(
    ("command", "file"), [("Save", "a.json"), ("PNG picture", "a.png"), ("PDF report", "a.pdf")]
)
def test_names_hold_once_the_plan_is_in_a_file_and_until_the_next_scenario(
    user, tmp_path, command, file
):
    user.load(scenario_of())
    with user.answering(choose_file(tmp_path / file)):
        user.command(command)
    assert has_gaps(sketch(user))
    user.load(scenario_of())
    assert not has_gaps(sketch(user))


@pytest.mark.parametrize("as_copy", [False, True])
def test_a_stored_plan_holds_its_names_unless_it_is_an_example(user, tmp_path, as_copy):
    save_scenario(path := tmp_path / "1-square.json", scenario_of(), solve_scenario(scenario_of()))
    user.window.commands.loader.open(path, as_copy)
    assert has_gaps(sketch(user)) != as_copy


def test_a_pin_holds_the_names_even_when_it_is_gone(user):
    place = user.load(scenario_of()).relays[0]
    for action in ("Pin where it is", "Unpin"):
        user.context_menu(place, action)
        user.settle()
    assert has_gaps(sketch(user))


def test_renumbering_passes_over_the_names_of_pins_and_stations():
    rules = Rules(pins=Sites.of([(450, 300)], ["R9"], "R"))
    few = replace(scenario_of(names=["R1", "b", "c", "d", "e"], k=3), rules=rules)
    many = solve_scenario(few.asking(k=30))
    plan = solve_scenario(few, previous=many, renumber=True)
    assert plan.relay_name(0) == "R9" and sorted(plan.relay_names[1:]) == ["R2", "R3"]


def test_a_named_relay_stays_where_it_is_when_there_are_more(user):
    place = places(user.load(scenario_of()))["R3"]
    type_in_cell(table(user, Kind.RELAY), 2, 0, "Bob's barn")
    type_into(user.form.k, 12)
    assert places(user.settle())["Bob's barn"] == place


def test_a_name_makes_no_pin_that_the_algorithm_would_refuse(user, monkeypatch):
    def refusal(self, question, stations, pins=0):
        return registry.Refusal("too many", "It has no room.") if pins else None

    monkeypatch.setattr(registry.Algorithm, "refusal", refusal)
    user.load(scenario_of())
    type_in_cell(table(user, Kind.RELAY), 2, 0, "Silo")
    assert "Silo" in places(user.settle()) and not len(user.scenario.rules.pins)
    assert user.window.notices.texts == ["'Silo' is not pinned, so it may move. It has no room."]
