from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QSpinBox

from planner.drawing.palette import DARK, LIGHT
from planner.drawing.selection import Kind
from planner.drawing.strokes import clipped
from planner.drawing.viewport import Viewport
from planner.gui.canvas.hits import anything_at, describe
from planner.gui.look.assets import examples
from tests.gui.driver import SHIFT, SQUARE, press, scenario_of, type_into, wait_until


def hover_text(user, place):
    at, frame = user.pixel(place), user.canvas.frame
    return describe(frame, anything_at(frame, at.x(), at.y()))


def test_clicks_add_stations_and_the_plan_appears_without_moving_the_view(user):
    view = user.canvas.view
    for place in [(200, 600), (800, 600)]:
        user.click(place)
    plan = user.settle()
    assert user.scenario.stations.points == pytest.approx(
        np.array([(200, 600), (800, 600)]), abs=1.5
    )
    assert plan.bottleneck == pytest.approx(100, abs=0.5)
    assert user.answer.figure.text().startswith(("100", "99."))
    assert user.canvas.view == view
    assert user.window.isWindowModified()


def test_marks_have_their_colours_in_both_themes(user):
    user.load(scenario_of([(0, 0), (1000, 0), (1000, 700)], k=1))
    for scheme, colours in (("Dark", DARK), ("Light", LIGHT)):
        user.command(scheme)
        assert user.colour_at((0, 0)) == colours.station
        assert user.colour_at((500, 0)) == colours.relay
        assert user.colour_at((1000, 200)) == colours.bottleneck


def test_a_rectilinear_link_runs_along_the_axes(user):
    user.load(scenario_of([(0, 0), (1000, 700)], k=0, metric="rectilinear"))
    assert user.colour_at((300, 0)) == user.colour_at((1000, 300)) == LIGHT.bottleneck
    assert user.colour_at((500, 350)) != LIGHT.bottleneck


def test_the_plan_follows_during_a_drag_which_is_one_undo_step(user):
    user.load(scenario_of([(0, 0), (1000, 0), (1000, 100)], k=0))
    seen = []
    user.drag((0, 0), (400, 0), midway=lambda: seen.append(user.settle().bottleneck))
    assert seen == [pytest.approx(800, abs=3)]
    assert user.settle().bottleneck == pytest.approx(600, abs=3)
    user.keys("Ctrl+Z")
    assert user.settle().bottleneck == 1000
    assert not user.document.modified
    user.keys("Ctrl+Shift+Z")
    assert user.settle().bottleneck == pytest.approx(600, abs=3)


def test_dragging_the_background_pans_and_the_wheel_zooms_at_the_cursor(user):
    user.load(scenario_of())
    target = user.pixel((500, 350))
    user.drag((300, 300), (500, 350))
    assert (user.pixel((300, 300)) - target).manhattanLength() <= 2
    at, scale = QPoint(200, 150), user.canvas.view.scale
    place = user.canvas.view.place(200, 150)
    user.wheel(at, 3)
    assert user.canvas.view.scale > scale
    assert user.pixel(place) == at
    assert not user.document.modified


def test_shift_drag_selects_a_group_that_moves_and_is_deleted_together(user):
    user.load(scenario_of())
    user.drag((-40, -40), (940, 60), SHIFT)
    assert user.document.selection.of(Kind.STATION).tolist() == [0, 1]
    user.drag((0, 0), (0, 100))
    assert user.scenario.stations.points[:2, 1] == pytest.approx([100, 100], abs=2)
    user.click((450, 900), SHIFT)
    user.keys("Del")
    assert user.scenario.stations.names.tolist() == ["S3", "S4"]
    user.click((400, 300))
    assert user.scenario.stations.names.tolist() == ["S3", "S4", "S5"]


def test_snapping_puts_stations_on_the_grid(user):
    user.canvas.setFocus()
    user.keys("G")
    user.click((213, 588))
    assert user.scenario.stations.points.tolist() == [[200, 600]]


def test_arrow_keys_move_the_selection(user):
    user.load(scenario_of())
    user.click((0, 0))
    QTest.keyClick(user.canvas, Qt.Key.Key_Up)
    x, y = user.scenario.stations.points[0]
    assert x == 0 < y


def test_hover_names_a_station_and_measures_a_link(user):
    user.load(scenario_of([(0, 0), (1000, 0)], ["<b>x", "East"], k=1))
    assert hover_text(user, (0, 0)) == "<b>x"
    assert hover_text(user, (750, 0)) == "500 m · R1 – East"


def test_the_context_menu_renames_and_deletes(user):
    user.load(scenario_of())

    def rename(dialog):
        type_into(dialog.findChild(QLineEdit), "Mill")
        press(dialog, "OK")

    with user.answering(rename):
        user.context_menu(SQUARE[1], "Rename…")
    user.context_menu(SQUARE[0], "Delete station")
    assert user.scenario.stations.names.tolist() == ["Mill", "S3", "S4", "S5"]


def test_generating_is_seeded(user):
    def fill(dialog):
        count, seed = dialog.findChildren(QSpinBox)
        type_into(count, 25)
        type_into(seed, 7)
        press(dialog, "Generate")

    drawn = []
    for _ in range(2):
        with user.answering(fill):
            user.keys("Ctrl+G")
        user.settle()
        drawn.append(user.scenario.stations.points)
        assert len(user.canvas.frame.stations.visible) == 25
        user.keys("Ctrl+Z")
    assert np.array_equal(*drawn)


def test_the_examples_are_in_the_order_of_their_numbers():
    numbers = [path.name.partition("-")[0] for path in examples().values()]
    assert numbers == [str(number) for number in range(1, 15)]


@pytest.mark.parametrize("title", examples())
def test_every_example_opens_from_the_empty_canvas_with_a_valid_plan(user, title):
    press(user.canvas, title)
    wait_until(lambda: user.document.title == title and user.runner.plan)
    user.runner.stop()
    assert len(user.settle().links) >= 3
    assert user.document.path is None
    assert len(user.canvas.frame.stations.visible) == len(user.scenario.stations)


@pytest.mark.parametrize("count", [3000, 40_000])
def test_a_crowd_is_still_drawn_where_it_stands(user, count):
    points = np.random.default_rng(0).random((count, 2)) * 300
    user.load(scenario_of([*points, (1000, 1000), (1000, 990)], k=0))
    assert user.colour_at((1000, 990)) in (LIGHT.station, LIGHT.bottleneck)
    assert user.colour_at((150, 150)) != LIGHT.canvas
    assert user.colour_at((650, 650)) == LIGHT.bottleneck


def test_far_from_the_origin_a_click_lands_where_it_was_made(user):
    origin = np.array([5e8, 4e9])
    user.load(scenario_of(origin + np.array(SQUARE) / 1000))
    user.click(origin + np.array([0.3, 0.3]))
    assert user.scenario.stations.points[-1] - origin == pytest.approx([0.3, 0.3], abs=0.003)


def test_lines_that_run_far_beyond_the_view_are_cut_not_lost():
    pieces = np.array([[-1e12, 50, 1e12, 50], [-1e12, -900, 1e12, -900], [10, 10, 20, 20.0]])
    cut = clipped(pieces, Viewport(width=100, height=100), margin=10)
    assert cut == pytest.approx(np.array([[10, 10, 20, 20], [-10, 50, 110, 50]]), abs=1e-3)


def test_escape_puts_a_dragged_station_back(user):
    user.load(scenario_of())
    user.drag((0, 0), (400, 300), midway=lambda: user.keys("Esc"))
    assert not user.document.modified


def test_stations_stay_visible_among_many_relays(user):
    user.load(scenario_of(k=3000))
    assert user.colour_at(SQUARE[2]) == LIGHT.station


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize("metric", ["euclidean", "rectilinear"])
def test_a_link_stays_under_the_cursor_however_far_in_one_zooms(user, metric, geographic):
    user.load(scenario_of([(0, 0), (1, 0), (1, 0.2)], geographic=geographic, k=0, metric=metric))
    user.keys("Ctrl+R")
    for notches in (-30, 30, 10, 30):
        user.canvas.look(replace(user.canvas.view, x=0.3, y=0))
        user.wheel(user.pixel((0.3, 0)), notches)
        user.canvas.repaint()
    user.canvas.look(replace(user.canvas.view, x=0.3, y=0))
    assert user.canvas.view.scale > 1e6
    assert user.colour_at((0.3, 0)) == LIGHT.bottleneck
