import csv
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QAction, QColor, QImage
from PySide6.QtTest import QTest

import planner
from planner.drawing.palette import LIGHT
from planner.gui.panels.forms.question import QuestionForm
from planner.gui.studies.experiment_window import ExperimentWindow
from planner.model.judging.checker import plan_faults
from planner.solvers.paper.sqrt3 import bisect
from planner.solvers.registry import ALGORITHMS
from planner.stopping import Stop
from planner.studies.experiment_design import Design
from planner.studies.steps import steps_of
from tests.gui.driver import (
    LEFT,
    PLAIN,
    SQUARE,
    choose_file,
    click_on,
    pick,
    press,
    scenario_of,
    type_into,
    wait_until,
)

TRIANGLE = [(0, 0), (1000, 0), (500, 866), (-500, 0)]


def finished(view):
    wait_until(lambda: all(pane.result and not pane.runner.busy for pane in view.panes))
    for pane in view.panes:
        if plan := pane.runner.plan:
            assert plan_faults(pane.canvas.picture.scenario, plan) == []
    return [pane.result for pane in view.panes]


def scores(view, column):
    board = view.scoreboard
    return [board.item(row, column).text() for row in range(board.rowCount())]


@pytest.fixture
def compare(user):
    user.load(scenario_of(TRIANGLE, k=1))
    view = user.open_view("compare")
    finished(view)
    return view


def test_one_click_compares_and_the_table_marks_winners_and_twins(user, compare):
    assert [plan.algorithm for plan in finished(compare)] == [
        "binary-heap",
        "sqrt3",
        "best",
        "exact",
    ]
    wait_until(lambda: "solving…" not in scores(compare, 7))
    assert scores(compare, 1) == ["1,000 m", "577.3 m", "577.3 m", "577.3 m"]
    assert [name.startswith("★") for name in scores(compare, 0)] == [False, True, True, True]
    assert "same plan" in scores(compare, 7)[3]
    assert compare.panes[0].title.text() == "Binary heap · k = 1"
    assert compare.panes[0].figure.text() == "1,000 m"


def test_an_edit_in_one_pane_reaches_all_and_they_share_the_view(user, compare):
    canvas = compare.panes[2].canvas
    user.drag((-500, 0), (-900, 0), canvas=canvas)
    for _ in ("deselects", "adds"):
        user.click((1400, 500), canvas=canvas)
    assert [len(plan.links) - len(plan.relays) for plan in finished(compare)] == [4] * 4
    user.wheel(QPoint(40, 40), 2, canvas)
    views = {(pane.canvas.view.x, pane.canvas.view.scale) for pane in compare.panes}
    assert views == {(canvas.view.x, canvas.view.scale)}


def test_a_slow_variant_holds_up_no_other(user, compare, monkeypatch):
    release, solve = threading.Event(), bisect.solve
    monkeypatch.setattr(bisect, "solve", lambda *given: release.wait() and solve(*given))
    try:
        user.click((1400, 500), canvas=compare.panes[0].canvas)
        wait_until(lambda: compare.panes[0].result and compare.panes[3].result)
        assert compare.panes[1].result is None
    finally:
        release.set()


def test_a_variant_that_does_not_apply_says_why_while_the_others_go_on(user, compare):
    press(compare, "Overview")
    press(user.form, "Rectilinear")
    quick, refusal, *plans = finished(compare)
    assert [plan.metric for plan in (quick, *plans)] == ["rectilinear"] * 3
    assert compare.panes[1].reason.isVisible()
    assert "Euclidean metric only" in refusal == compare.panes[1].reason.text()


def test_exact_is_left_out_of_the_presets_where_it_would_be_slow(user, compare):
    type_into(user.form.k, 4)
    press(compare, "Algorithms")
    assert "exact" not in [pane.question.algorithm for pane in compare.panes]


def test_presets_and_variants_of_ones_own(user, compare):
    press(compare, "Metrics")
    assert [plan.metric for plan in finished(compare)] == ["euclidean"] * 2 + ["rectilinear"] * 2
    press(compare, "Algorithms")
    assert len(finished(compare)) == 6
    assert not compare.add.isEnabled()
    press(compare, "Budgets")

    def fill(dialog):
        form = dialog.findChild(QuestionForm)
        press(form, "Fewest relays")
        type_into(form.link_range, 250)
        press(dialog, "OK")

    with user.answering(fill):
        click_on(compare.add)
    assert [len(plan.relays) for plan in finished(compare)] == [1, 2, 3, 5, 7]
    kept = compare.panes[1].result
    compare.panes[0].remove.trigger()
    assert finished(compare)[0] is kept


def test_use_this_plan_adopts_that_very_plan(user, compare):
    chosen = compare.panes[2].result
    click_on(compare.panes[2].use)
    assert user.window.views.name == "plan"
    assert user.settle().relays is chosen.relays
    assert user.scenario.question.algorithm == "best"


def test_the_overlay_mutes_shared_links_and_colours_the_differences(user, compare):
    press(compare, "Overlay two")
    pick(compare.overlay.choices[1], "Exact")
    canvas = compare.overlay.canvas

    def ink_at(place):
        """Of the overlay's colours, the nearest to this smoothed pixel."""
        seen = np.array(QColor(user.colour_at(place, canvas)).getRgb())
        inks = (LIGHT.zone, LIGHT.relay, LIGHT.coast, LIGHT.canvas)
        return min(inks, key=lambda ink: np.abs(seen - QColor(ink).getRgb()).sum())

    assert ink_at((250, 144.3)) == LIGHT.zone
    assert ink_at((375, 649.5)) == LIGHT.relay
    assert ink_at((-250, 0)) == LIGHT.coast


def test_the_view_and_its_table_are_exported(user, compare, tmp_path):
    picture, table = tmp_path / "panes.png", tmp_path / "table.csv"
    export = {action.text(): action for action in compare.findChildren(QAction)}
    with user.answering(choose_file(picture), choose_file(table)):
        export["PNG picture…"].trigger()
        export["Table as CSV…"].trigger()
    user.settle()
    assert QImage(str(picture)).width() > 3 * compare.panes[0].canvas.width()
    rows = list(csv.reader(table.read_text("utf-8-sig").splitlines()))
    assert [float(row[1]) for row in rows[1:]] == [plan.bottleneck for plan in finished(compare)]


def test_the_budget_curve_is_right_never_rises_and_sets_k(user):
    user.load(scenario_of(k=2))
    view = user.open_view("curve")
    type_into(view.most, 6)
    wait_until(lambda: not view.busy)
    quick = view.lines["binary-heap"].costs
    assert quick == pytest.approx([planner.solve(SQUARE, k).bottleneck for k in range(7)])
    assert set(view.lines) == {"binary-heap", "exact", "sqrt3", "best"}
    for budgets, lengths in view.lines.values():
        assert (np.diff(lengths) <= 0).all()
        assert (lengths <= quick[budgets] * (1 + 1e-9)).all()
        assert (lengths >= view.bound.costs[budgets] * (1 - 1e-9)).all()

    at = view.plot.mapFromScene(view.plot.getViewBox().mapViewToScene(QPointF(5, 100)))
    QTest.mouseMove(view.plot.viewport(), at)
    assert view.reading.text().startswith("k = 5   ·   Ratio 2: 300 m")
    QTest.mouseClick(view.plot.viewport(), LEFT, PLAIN, at)
    assert user.scenario.question.k == 5
    assert not view.busy


def test_stepping_adds_relays_one_by_one_to_the_longest_link(user):
    user.load(scenario_of([(0, 0), (900, 0), (900, 400)], k=3))
    view = user.open_view("steps")
    wait_until(lambda: view.step)
    seen = []
    for relays in (1, 2, 3):
        user.keys("Right")
        wait_until(lambda relays=relays: len(view.step.plan.relays) == relays)
        seen.append((view.step.plan.bottleneck, np.hypot(*np.subtract(*view.step.edge))))
    assert seen == [(450, 900), (400, 900), (300, 400)]
    press(view, "Play")
    assert view.slider.value() == 0
    wait_until(lambda: view.slider.value() == 1)
    press(view, "Pause")
    QTest.keyClick(view.slider, Qt.Key.Key_End)
    wait_until(lambda: view.count.text() == "3 / 3")


def test_the_sqrt3_search_is_stepped_length_by_length(user):
    user.load(scenario_of(TRIANGLE, k=1))
    view = user.open_view("steps")
    press(view, "√3 binary search, length by length")
    wait_until(lambda: view.story.text().startswith("With links of up to 750 m"))
    trees = planner.solve(TRIANGLE, 1, algorithm="sqrt3").stats["trees_solved"]
    assert view.slider.maximum() == trees
    press(user.form, "Rectilinear")
    wait_until(lambda: "Euclidean metric only" in view.story.text())


def test_the_experiment_fills_every_plot(user):
    design = Design(sizes=(50, 100), epsilons=(0.5, 0.2), search_size=8, repeats=2)
    experiment = ExperimentWindow(user.window, design)
    experiment.show()
    wait_until(lambda: not experiment.busy)
    assert len(experiment.timings) == design.count
    assert all(finding.text().startswith("At") for finding in experiment.findings.values())


def test_the_experiment_opens_from_the_menu_and_can_be_cancelled(user):
    user.command("The paper's experiment")
    experiment = user.window.findChild(ExperimentWindow)
    wait_until(lambda: experiment.timings)
    press(experiment, "Cancel")
    assert not experiment.busy
    assert len(experiment.timings) < experiment.design.count


def test_looking_at_the_other_views_changes_neither_the_scenario_nor_the_window(user):
    user.load(scenario_of())
    user.window.resize(900, 600)
    user.click(SQUARE[0])
    for name in ("compare", "curve", "steps"):
        user.open_view(name)
    user.keys("Del")
    user.open_view("plan")
    assert not user.document.modified
    assert user.window.width() == 900


def test_a_range_does_not_flatten_variants_that_compare_budgets(user, compare):
    press(compare, "Budgets")
    press(user.form, "Fewest relays")
    assert [pane.question.k for pane in compare.panes if not pane.question.link_range] == [
        1,
        2,
        3,
        5,
    ]


def test_on_a_map_a_step_shows_the_very_tree_that_was_tried():
    scenario = scenario_of(np.array(SQUARE) / 1e4 + 40, geographic=True, k=4)
    *trials, _ = steps_of(scenario, ALGORITHMS["sqrt3"], Stop())
    assert max(len(step.plan.relays) for step in trials) > 4
    assert all(f"needs {len(step.plan.relays)} relay" in step.text for step in trials)
