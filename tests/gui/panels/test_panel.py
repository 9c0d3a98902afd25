import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QScrollArea

from planner.drawing.selection import Kind
from planner.gui.dialogs.manual import Manual
from planner.solvers.paper.steinerized import binary_heap
from tests.gui.driver import (
    offered,
    pick,
    press,
    pump,
    scenario_of,
    type_into,
    wait_until,
)

TRIANGLE = [(0, 0), (1000, 0), (500, 500 * 3**0.5)]


@pytest.fixture
def gate(monkeypatch):
    """Holds the binary heap at its start until it is opened, or told to stop."""
    opened, solve = threading.Event(), binary_heap.solve

    def held(problem, control):
        while not (opened.wait(0.002) or control.stopped):
            pass
        return solve(problem, control)

    yield opened, lambda: monkeypatch.setattr(binary_heap, "solve", held)
    opened.set()


def test_every_change_of_the_question_solves(user):
    user.load(scenario_of([(0, 0), (600, 800)], k=0))
    type_into(user.form.k, 3)
    assert user.settle().bottleneck == pytest.approx(250)
    QTest.keyClick(user.form.slider, Qt.Key.Key_Right)
    assert user.settle().bottleneck == pytest.approx(200)
    press(user.form, "Rectilinear")
    pick(user.form.algorithm, "Fibonacci")
    assert user.settle().algorithm == "fibonacci-heap"
    assert user.answer.figure.text() == "280 m"
    assert user.answer.details.gain.text() == "80% shorter than with no relays (1,400 m)"
    assert user.answer.details.proof.text().startswith("Optimal")


def test_only_the_chosen_algorithms_options_show(user):
    def shown():
        return {name for name, box in user.form.options.items() if box.isVisible()}

    assert shown() == set()
    pick(user.form.algorithm, "√3 scan")
    assert (shown(), user.form.more.note.text()) == (set(), "ε = 0.01")
    press(user.form, "Options")
    assert shown() == {"epsilon", "seed"}
    type_into(user.form.options["epsilon"], "0,05")
    assert user.scenario.question.epsilon == 0.05


def test_a_choice_that_does_not_apply_is_disabled_and_says_why(user):
    user.load(scenario_of(algorithm="sqrt3"))
    press(user.form, "Rectilinear")
    assert user.settle() is None
    assert "Euclidean metric only" in user.answer.sentence.text()
    model, combo = user.form.algorithm.model(), user.form.algorithm
    item = model.item(combo.findData("sqrt3"))
    assert not item.isEnabled() and "Euclidean only" in item.text()
    press(user.answer, "Use Best")
    assert user.settle().algorithm == "best"


def test_improve_switches_to_best_and_shows_the_gain(user):
    user.load(scenario_of(TRIANGLE, k=1))
    press(user.answer, "Improve")
    plan = user.settle()
    assert plan.bottleneck == pytest.approx(1000 / 3**0.5)
    assert plan.is_junction.all()
    assert "42% below the ratio-2 plan" in user.answer.details.gain.text()
    assert offered(user) == ""


def test_why_starts_with_this_plan_and_leads_to_the_bounds_argument(user):
    plan = user.load(scenario_of())
    press(user.answer, "Details")
    press(user.answer.details, "Why?")
    ends = plan.links[plan.lengths.argmax()]
    link = " – ".join(plan.node_name(user.scenario.stations, end) for end in ends)
    assert user.answer.details.because.text().startswith(
        f"This plan's longest link, {link}, is 300 m, and"
    )
    press(user.answer.details, "The argument in full")
    manual = user.window.findChild(Manual)
    assert manual.isVisible()
    assert plan.bound_reason in manual.page.toPlainText().splitlines()


def test_range_mode_counts_relays_and_refuses_an_absurd_range(user):
    user.load(scenario_of([(0, 0), (1000, 0)]))
    press(user.form, "Fewest relays")
    type_into(user.form.link_range, 300)
    assert len(user.settle().relays) == 3
    assert user.answer.figure.text() == "3 relays"
    type_into(user.form.link_range, -4)
    assert user.scenario.question.link_range == 300
    assert user.window.notices.texts == ["'-4' cannot be used: it must be above 0."]
    type_into(user.form.link_range, 1e-6)
    assert user.settle() is None
    assert "past the limit" in user.answer.sentence.text()


def test_range_circles_show_the_reach(user):
    user.load(scenario_of([(0, 0), (1000, 0), (0, 700)], link_range=430))
    before = user.canvas.grab().toImage()
    user.keys("Ctrl+R")
    assert user.canvas.grab().toImage() != before


def test_stop_keeps_the_best_so_far_without_its_guarantee(user):
    points = np.random.default_rng(1).random((300, 2))
    user.load(scenario_of(points, k=150))
    user.workspace.editor.ask_for(algorithm="best", seconds=3600, iterations=None)
    wait_until(lambda: offered(user) == "Stop" and user.runner.plan and user.runner.plan.hubs)
    press(user.answer, "Stop")
    plan = user.settle()
    assert plan.stopped
    assert plan.guarantee == ""
    assert plan.bottleneck <= plan.steinerized.bottleneck
    assert user.answer.heading.text() == "Bottleneck, stopped early"
    assert "Stopped" in user.answer.details.warning.text()
    press(user.answer, "Solve again")
    assert user.runner.busy


def test_a_stale_plan_is_never_current(user, gate):
    opened, hold = gate
    user.load(scenario_of())
    hold()
    type_into(user.form.k, 9)
    wait_until(lambda: user.canvas.picture.faded)
    assert user.runner.plan is None
    assert not user.answer.figure.isEnabled()
    assert not user.window.menus.actions["Sites CSV"].isEnabled()
    opened.set()
    assert len(user.settle().relays) == 9
    assert not user.canvas.picture.faded


def test_an_error_in_a_solver_is_shown_and_the_window_lives_on(user, monkeypatch):
    user.load(scenario_of())
    with monkeypatch.context() as patch:
        patch.setattr(binary_heap, "solve", lambda *_: 1 / 0)
        type_into(user.form.k, 9)
        assert user.settle() is None
    assert "ZeroDivisionError" in user.answer.sentence.text()
    type_into(user.form.k, 8)
    assert len(user.settle().relays) == 8


def test_after_2000_rapid_edits_the_plan_is_the_last_scenarios(user):
    random = np.random.default_rng(2)
    user.load(scenario_of(random.random((200, 2))))
    for step in range(2000):
        if step % 7:
            user.workspace.editor.move(Kind.STATION, np.array([step % 200]), random.random((1, 2)))
        else:
            user.workspace.editor.ask_for(k=step % 90)
        if step % 25 == 0:
            pump()
    assert len(user.settle().relays) == 1995 % 90


def test_closing_in_mid_solve_leaves_no_thread(user, gate):
    user.load(scenario_of())
    gate[1]()
    user.document.replace(replace(user.scenario, unit="km"), "Busy")
    assert user.runner.busy
    assert user.window.close()
    assert not [thread for thread in threading.enumerate() if thread.name == "task"]


def test_everything_fits_a_small_screen(user):
    user.load(scenario_of(algorithm="best"))
    for name in ("compare", "curve", "steps", "plan"):
        user.open_view(name)
        least = user.window.minimumSizeHint()
        assert least.width() <= 1366 and least.height() <= 700
    for part in user.window.panel.findChildren(QScrollArea):
        assert not part.verticalScrollBar().isVisible()
        assert part.widget().width() <= part.viewport().width()


def test_undo_reaches_the_scenario_from_inside_a_number_box(user):
    user.load(scenario_of())
    user.form.k.setFocus()
    QTest.keyClick(user.form.k, Qt.Key.Key_Up)
    assert user.window.menus.actions["Undo"].text() == "&Undo change the number of relays"
    user.keys("Ctrl+Z")
    assert user.form.k.value() == 5
    assert not user.document.modified
