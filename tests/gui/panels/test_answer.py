from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QRect, Qt
from PySide6.QtWidgets import QWidget

from planner.drawing.selection import Kind
from planner.gui.canvas.picture_view import PictureView
from planner.gui.look.theme import theme
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from tests.gui.driver import click_on, pick, press, pump, scenario_of, table, wait_until

TRIANGLE = [(0, 0), (1000, 0), (500, 500 * 3**0.5)]


def on_sites(**question):
    sites = Sites.of([(500, 300)], ["Mast"], "C")
    scenario = scenario_of([(0, 0), (1000, 0)], algorithm="best", **question)
    return replace(scenario, rules=Rules(candidates=sites, only_candidates=True))


def test_a_bound_on_these_sites_is_not_set_beside_a_plan_that_leaves_them(user):
    user.load(on_sites(k=1))
    assert (
        user.answer.details.proof.text()
        == "Optimal: no plan with 1 relay on these sites is shorter."
    )
    pick(user.form.algorithm, "Binary heap")
    assert user.settle().bottleneck == 500
    assert (
        user.answer.details.proof.text()
        == "Even ignoring the rules, no plan with 1 relay is shorter."
    )


def test_a_question_keeps_its_best_bound_across_runs_and_panes(user):
    weak = user.load(scenario_of(TRIANGLE, k=1)).lower_bound
    assert weak < 570
    view = user.open_view("compare")
    wait_until(lambda: all(pane.runner.plan and not pane.runner.busy for pane in view.panes))
    assert user.answer.details.proof.text() == "No plan with 1 relay can beat 577.3 m."
    assert [plan.lower_bound for *_, plan in view.entries()] == pytest.approx([1000 / 3**0.5] * 4)
    user.open_view("plan")
    pick(user.form.algorithm, "Du and Wang")
    user.settle()
    assert user.answer.details.proof.text() == "No plan with 1 relay can beat 577.3 m."
    user.workspace.editor.move(Kind.STATION, np.array([2]), np.array([[500.0, 800]]))
    plan = user.settle()
    assert user.document.bounds.sharpened(user.scenario, plan) is plan


@pytest.mark.parametrize(
    ("k", "said"), [(4, ""), (6, "4 relays would do as well as 6."), (3, "It would do as well")]
)
def test_it_says_when_fewer_relays_would_do(user, k, said):
    user.load(scenario_of([(600 * step, 0) for step in range(5)], k=k))
    wait_until(lambda: not user.answer.details.trade_offs.busy)
    text = user.answer.details.trade_offs.spare.text()
    assert text.startswith(said) and bool(text) == bool(said)


def test_an_impossible_range_offers_the_one_that_works(user):
    assert user.load(on_sites(link_range=400)) is None
    assert "A range of 583.1 m would join" in user.answer.sentence.text()
    press(user.answer, "Use a range of 583.1 m")
    assert user.settle().relay_names.tolist() == ["Mast"]


def test_in_step_through_the_words_the_labels_and_the_panel_agree(user):
    user.load(scenario_of([(0, 0), (500, 0), (500, 1200)], k=3))
    user.workspace.editor.rename(Kind.RELAY, 0, "Silo")
    user.context_menu(user.settle().relays[0], "Unpin")
    user.settle()
    final, view, names = user.runner.plan, user.open_view("steps"), set()
    wait_until(lambda: view.step)
    for step in (1, 2, 3):
        click_on(view.next)
        wait_until(lambda: view.count.text().startswith(str(step)))  # noqa: B023
        plan = view.surface.picture.plan
        (new,) = set(plan.relay_names.tolist()) - names
        names.add(new)
        assert view.story.text().startswith(f"{new} goes to the longest link")
        assert user.answer.heading.text() == f"Bottleneck at step {step} of 3"
        assert user.answer.figure.text() == ("600 m", "500 m", "400 m")[step - 1]
    assert plan.relay_names.tolist() == final.relay_names.tolist()
    assert np.array_equal(plan.relays, final.relays)
    user.open_view("plan")
    assert user.answer.heading.text() == "Bottleneck" and "No plan" in user.answer.sentence.text()


def test_a_scroll_bar_does_not_keep_itself_needed(user):
    user.load(scenario_of())
    question = user.window.panel.controls
    for words in range(1, 25):  # some of these just fit in their lines without the bar
        for text in ("word " * 300, "word " * words):
            user.form.promise.setText(text)
            for _ in range(4):
                pump()
        assert question.verticalScrollBar().maximum() == 0, words


def test_on_a_small_screen_compares_buttons_cover_nothing(user):
    user.load(replace(scenario_of(k=2, algorithm="best"), rules=Rules(survive=True)))
    user.window.resize(1024, 600)
    view = user.open_view("compare")
    pump()
    for pane in view.panes:
        for other in (pane.canvas, pane.figure):
            assert not pane.use.geometry().intersects(other.geometry())
    for control in (*filter(QWidget.isVisible, view.presets.values()), view.add, view.export):
        assert control.width() >= control.sizeHint().width()
        assert view.rect().contains(
            QRect(control.mapTo(view, control.rect().topLeft()), control.size())
        )


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_every_control_shows_that_it_has_the_focus(user, scheme):
    user.load(
        replace(scenario_of(np.random.default_rng(0).random((15, 2))), rules=Rules(survive=True))
    )
    theme().choose(scheme)
    press(user.window.panel.network, "Network")
    press(user.answer, "Details")
    table(user, Kind.STATION)
    seen = set()
    try:
        for name in ("plan", "compare", "curve", "steps"):
            user.open_view(name)
            for control in user.window.findChildren(QWidget):
                tabbed = (
                    control.focusPolicy() & Qt.FocusPolicy.TabFocus and not control.focusProxy()
                )
                plain = (
                    isinstance(control, PictureView) or control is user.window.views.currentWidget()
                )
                if (
                    control in seen
                    or plain
                    or not (tabbed and control.isVisible() and control.isEnabled())
                ):
                    continue
                seen.add(control)
                control.clearFocus()
                before = control.grab().toImage()
                control.setFocus(Qt.FocusReason.TabFocusReason)
                after = control.grab().toImage()
                pixels = [
                    np.frombuffer(image.constBits(), np.uint8).astype(int)
                    for image in (before, after)
                ]
                changed = (np.abs(pixels[0] - pixels[1]).reshape(-1, 4).max(axis=1) > 60).sum()
                assert changed >= 30, (name, control, getattr(control, "text", str)())
    finally:
        theme().choose("light")
    assert len(seen) > 30


def test_a_case_too_large_for_exact_is_refused_with_a_way_out(user):
    assert user.load(scenario_of(k=500, algorithm="exact")) is None
    assert "exact" in user.answer.sentence.text().lower()
    press(user.answer, "Use Best")
    assert user.settle().algorithm == "best"
