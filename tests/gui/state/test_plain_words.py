"""The undo texts and the tables speak a volunteer's words."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from planner.drawing.selection import Kind
from planner.drawing.wording.network import rules_in_brief
from planner.gui.state.editing.undo_texts import question_change
from planner.gui.state.table_contents import role_typed
from planner.model.places.sites import Role
from planner.model.question import Question
from tests.gui.driver import column_of, pick, press, scenario_of, table, type_in_cell, type_into

LOSS = Question.of(metric="terrain", algorithm="best", max_loss=140)
COVER = LOSS.with_fields(cover=True, share=80)


def test_undo_names_what_changed_and_a_gesture_is_still_one_step(user):
    user.load(scenario_of())
    history = user.document.history
    user.form.k.setFocus()
    for _ in range(3):
        QTest.keyClick(user.form.k, Qt.Key.Key_Up)
    press(user.form, "Rectilinear")
    pick(user.form.algorithm, "Fibonacci")
    user.workspace.editor.ask_for(link_range=400)
    type_into(user.form.link_range, 300)
    nouns = "number of relays", "metric", "algorithm", "goal", "range"
    assert list(map(history.text, range(history.count()))) == [f"change the {n}" for n in nouns]


@pytest.mark.parametrize(
    ("before", "after", "noun"),
    [
        (Question.of(link_range=9), LOSS, "metric"),
        (Question(), COVER, "goal"),
        (LOSS, LOSS.with_fields(max_loss=130), "loss limit"),
        (COVER, COVER.with_fields(share=90), "share"),
        (LOSS, replace(LOSS, seconds=9), "search time"),
    ],
)
def test_undo_names_the_change_and_not_what_follows_from_it(before, after, noun):
    assert question_change(before, after) == f"change the {noun}"


def test_a_junction_goes_by_its_name_alone(user):
    triangle = [(0, 0), (1000, 0), (500, 866)]
    assert user.load(scenario_of(triangle, k=1, algorithm="best")).is_junction.all()
    assert column_of(table(user, Kind.RELAY), 0) == ["R1"]


def test_a_client_shows_as_one_and_is_copied_as_it_is_stored(user):
    scenario = scenario_of()
    user.load(replace(scenario, stations=scenario.stations.with_role([0], Role.GATEWAY)))
    type_in_cell(view := table(user, Kind.STATION), 1, 3, "client")
    user.settle()
    assert column_of(view, 3)[:3] == ["gateway", "client", "repeater"]
    assert user.workspace.contents(Kind.STATION).cell(1, 3) == "end"
    assert rules_in_brief(user.scenario) == "1 gateway · 1 client"
    meant = [role_typed(text) for text in ("End", "cl", "repeater", "", "x")]
    assert meant == [Role.END, Role.END, Role.REPEATS, None, None]
