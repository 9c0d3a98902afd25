"""A plan is the user's work: it comes back with undo, and its relays keep their names."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from planner.drawing.selection import Kind, Selection
from planner.files.scenario.writer import save_scenario
from planner.gui.state import kernels, runner
from planner.gui.state.editing import revisions
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.stopping import Stopped
from tests.gui.driver import (
    click_on,
    column_of,
    pump,
    scenario_of,
    table,
    type_in_cell,
    type_into,
    wait_until,
)

TOWNS = 1000 * np.random.default_rng(3).random((25, 2))


@pytest.fixture
def searches(monkeypatch):
    started, solve = [], runner._solve

    def counted(scenario, *rest):
        started.append(scenario)
        return solve(scenario, *rest)

    monkeypatch.setattr(runner, "_solve", counted)
    return started


def places(plan):
    return dict(zip(plan.relay_names.tolist(), plan.relays.tolist(), strict=True))


def name_and_unpin(user, relay, name):
    user.workspace.editor.rename(Kind.RELAY, relay, name)
    user.context_menu(places(user.settle())[name], "Unpin")
    user.settle()


def test_undo_and_redo_restore_the_very_plan(user, searches):
    first = user.load(scenario_of(TOWNS, k=12, algorithm="best"))
    user.click((1040, 500))
    second = user.settle()
    assert len(user.scenario.stations) == 26
    searches.clear()
    for keys, plan in (("Ctrl+Z", first), ("Ctrl+Y", second), ("Ctrl+Z", first)):
        user.keys(keys)
        assert user.runner.plan is plan and user.canvas.picture.plan is plan
    assert searches == [] and not user.document.modified


def test_a_search_that_an_edit_stopped_comes_back_as_it_was_on_screen(user):
    user.load(scenario_of(np.random.default_rng(1).random((300, 2)), k=150))
    user.workspace.editor.ask_for(algorithm="best", seconds=3600, iterations=None)
    wait_until(lambda: user.runner.plan and user.runner.plan.hubs)
    shown = user.runner.plan
    user.workspace.editor.ask_for(k=20)
    user.keys("Ctrl+Z")
    assert not user.runner.busy and user.runner.plan.relays is shown.relays
    assert user.runner.plan.stopped and user.answer.next_step.text() == "Solve again"


def test_undoing_a_stations_name_lets_the_search_go_on(user):
    user.load(scenario_of(np.random.default_rng(1).random((300, 2)), k=150))
    user.workspace.editor.ask_for(algorithm="best", seconds=3600, iterations=None)
    wait_until(lambda: user.runner.plan and user.runner.plan.hubs)
    user.workspace.editor.rename(Kind.STATION, 0, "Mill")
    user.keys("Ctrl+Z")
    assert user.runner.busy and user.scenario.stations.name(0) == "S1"


def test_past_the_memory_limit_the_oldest_plans_are_solved_again(user, searches, monkeypatch):
    monkeypatch.setattr(revisions, "KEPT_BYTES", 130_000)  # three of these plans
    user.load(scenario_of(k=1000))
    for k in range(1001, 1005):
        user.workspace.editor.ask_for(k=k)
        user.settle()
    searches.clear()
    for _ in range(4):
        user.keys("Ctrl+Z")
        user.settle()
    solved = [scenario.question.k for scenario in searches]
    assert 1000 in solved and 1003 not in solved


def test_a_relay_is_named_and_pinned_in_one_step(user, tmp_path):
    before = user.load(scenario_of(TOWNS, k=6, algorithm="best"))
    type_in_cell(table(user, Kind.RELAY), 3, 0, "Silo")
    assert places(user.settle())["Silo"] == places(before)["R4"]
    assert user.document.modified and user.document.history.count() == 1
    assert user.scenario.rules.pins.names.tolist() == ["Silo"]
    assert user.window.notices.texts == ["Pinned 'Silo', so that it stays where it is."]
    links = table(user, Kind.LINK)
    assert "Silo" in column_of(links, 0) + column_of(links, 1)
    type_in_cell(table(user, Kind.RELAY), 0, 0, "Silo")
    assert "Another relay is already called 'Silo'." in user.window.notices.texts
    user.keys("Ctrl+Z")
    assert user.runner.plan is before and not len(user.scenario.rules.pins)
    user.keys("Ctrl+Y")
    named = places(user.runner.plan)
    save_scenario(tmp_path / "kept.json", user.scenario, user.runner.plan_to_keep)
    user.load(scenario_of())
    user.window.commands.loader.open(tmp_path / "kept.json")
    assert places(user.settle()) == named


def test_names_last_through_pinning_dragging_and_unpinning(user):
    before = places(user.load(scenario_of()))
    user.context_menu(before["R4"], "Pin where it is")
    assert user.scenario.rules.pins.names.tolist() == ["R4"]
    assert sorted(places(user.settle())) == sorted(before)
    user.drag(places(user.runner.plan)["R2"], (450, 330))
    assert user.scenario.rules.pins.names.tolist() == ["R4", "R2"]
    assert places(user.settle())["R2"] == pytest.approx([450, 330], abs=3)
    user.keys("Ctrl+Z")
    user.context_menu(before["R4"], "Unpin")
    assert places(user.settle())["R4"] == before["R4"]


def test_a_typed_position_pins_the_relay_under_its_name_and_on_its_line(user):
    user.load(scenario_of())
    type_in_cell(table(user, Kind.RELAY), 3, 1, "444")
    assert places(user.settle())["R4"][0] == 444
    assert "R4 pinned" in column_of(table(user, Kind.RELAY), 0)[1:]


def test_names_last_through_a_refusal_no_relays_and_a_stand_in(user, monkeypatch):
    user.load(scenario_of(TOWNS, k=6))
    name_and_unpin(user, 2, "Silo")
    named = places(user.runner.plan)
    user.workspace.editor.ask_for(link_range=1e-7)
    assert user.settle() is None
    user.workspace.editor.ask_for(link_range=None, k=0)
    user.settle()
    type_into(user.form.k, 6)
    assert places(user.settle()) == named

    loaded, require = threading.Event(), kernels.require

    def slowly(name, scenario, stop, say):
        while name == "best" and not (loaded.wait(0.002) or stop.stopped):
            pass
        require(name, scenario, stop, say)

    monkeypatch.setattr(kernels, "is_ready", lambda *_: False)
    monkeypatch.setattr(kernels, "require", slowly)
    user.workspace.editor.ask_for(algorithm="best")
    wait_until(lambda: user.runner.current)
    assert user.runner.current.stands_in and places(user.runner.plan) == named
    user.workspace.editor.ask_for(seed=1)
    loaded.set()
    user.keys("Ctrl+Z")
    assert user.settle().algorithm == "best"  # a stand-in is not restored as its plan


def test_an_adopted_variant_takes_over_the_names(user):
    before = user.load(scenario_of())
    name_and_unpin(user, 0, "Silo")
    question = replace(user.scenario.question, algorithm="du-wang")
    user.workspace.editor.change("compare", variants=(user.scenario.question, question))
    pane = user.open_view("compare").panes[1]
    wait_until(lambda: pane.runner.plan and not pane.runner.busy)
    click_on(pane.use)
    assert user.settle().relays is pane.runner.plan.relays
    assert places(user.runner.plan)["Silo"] == before.relays[0].tolist()


def test_a_relay_on_a_candidate_site_shares_its_name(user, searches):
    sites = Sites.of([(500, 10), (500, 400)], ["Mast", "Roof"], "C")
    scenario = scenario_of([(0, 0), (1000, 0)], k=1, algorithm="best")
    user.load(replace(scenario, rules=Rules(candidates=sites, only_candidates=True)))
    searches.clear()
    type_in_cell(table(user, Kind.RELAY), 0, 0, "Tower")
    assert user.scenario.rules.candidates.names.tolist() == ["Tower", "Roof"]
    type_in_cell(table(user, Kind.CANDIDATE), 0, 0, "Spire")
    assert user.runner.plan.relay_name(0) == "Spire" and searches == []
    user.drag((500, 10), (500, 400))
    assert user.settle().relay_name(0) == "Roof"


def test_on_terrain_the_search_waits_for_a_drag_to_pause(user, searches):
    user.load(scenario_of())
    editor, subject = user.workspace.editor, user.workspace.inspection.subject
    editor.ask_for(metric="terrain", algorithm="best")
    user.settle()
    user.document.select(Selection(Kind.STATION, np.array([0])))
    searches.clear()
    subject.hold(True)
    for x in range(1, 4):
        editor.move(Kind.STATION, np.array([0]), np.array([[x, 0.0]]), "drag")
    assert user.runner.busy and searches == []
    subject.hold(False)
    pump()
    user.settle()
    assert searches == [user.scenario]


def test_a_rough_plan_in_the_middle_of_a_drag_renames_nothing(user, monkeypatch):
    user.load(scenario_of([(0, 0), (900, 0), (900, 900)], k=4))
    before, solve = places(user.runner.plan), runner._solve

    def roughly(scenario, previous, renumber, compared, channel):
        fewer = scenario.asking(k=1)
        channel.report(solve(fewer, previous, renumber, compared, channel))
        channel.stop.wait()
        raise Stopped

    def midway():
        wait_until(lambda: user.runner.plan and len(user.runner.plan.relays) == 1)
        monkeypatch.undo()

    monkeypatch.setattr(runner, "_solve", roughly)
    user.drag((900, 900), (960, 900), midway=midway)
    after = places(user.settle())
    assert after.keys() == before.keys()
    assert all(np.allclose(after[name], before[name], atol=60) for name in before)
