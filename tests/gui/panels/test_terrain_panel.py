"""The side panel, the tables and the status bar, once there is ground."""

from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from planner.drawing.selection import Kind, Selection
from planner.geometry.surface import GLOBE, PLANE
from planner.gui.state import runner
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers import loading
from planner.terrain.radio import radio_named
from tests.gui.driver import (
    click_cell,
    click_on,
    offered,
    pick,
    press,
    pump,
    scenario_of,
    table,
    type_in_cell,
    type_into,
    wait_until,
)  # fmt: skip
from tests.gui.valleys import valleys


def shown(view):
    model = view.model()
    columns = range(model.columnCount())
    return [[model.index(r, c).data() for c in columns] for r in range(model.rowCount())]


@pytest.fixture
def terrain(user):
    user.load(valleys())
    user.window.panel.terrain.fold.set_open(True)
    return user.window.panel.terrain


def test_controls_appear_only_once_they_can_matter(user):
    panel, metric = user.window.panel, user.form.metric_switch.buttons["terrain"]
    parts = (panel.terrain.open, panel.on_land, panel.terrain.fold, metric)
    for scenario, expected in (
        (scenario_of(), [False] * 4),
        (valleys().with_terrain(ground=None), [True, True, False, False]),
        (valleys(), [False, True, True, True]),
    ):
        user.load(scenario)
        assert ("links" in user.answer.sentence.text()) == bool(scenario.ground)
        assert [part.isVisible() for part in parts] == expected
    buttons = panel.terrain.get, panel.terrain.open, panel.terrain.correct, panel.terrain.remove
    assert {button.accessibleName() for button in buttons} <= set(user.window.menus.actions)


def test_a_radio_or_a_height_only_judges_the_plan_again(user, terrain, monkeypatch):
    before = user.runner.plan
    monkeypatch.setattr(runner, "_solve", Mock(side_effect=AssertionError("It searched.")))
    click_on(terrain.figures.title)
    assert user.answer.sentence.text().startswith("1 of 3 links fails")
    type_into(terrain.boxes["power"], 100)
    assert not user.runner.busy and user.runner.plan is before
    assert user.answer.sentence.text() == (
        f"All 3 links are good, with {225 - before.losses.max():.1f} dB to spare."
    )
    assert terrain.radio.currentText() == "Your own figures"
    assert terrain.figures.note.text() == "Link budget 225.0 dB"

    pick(terrain.radio, "Wi-Fi")
    type_into(terrain.boxes["station_height"], "12,5")
    after = user.settle()
    assert (user.scenario.radio, user.scenario.terrain.station_height) == (
        radio_named("wifi"),
        12.5,
    )
    assert after.relays is before.relays
    assert (
        after.losses.tolist()
        == user.scenario.path_loss.losses(after.relay_sites, after.links).tolist()
    )
    assert after.losses.tolist() != before.losses.tolist()


def test_a_figure_out_of_range_is_refused_with_its_cause(user, terrain):
    click_on(terrain.figures.title)
    frequency = terrain.boxes["frequency"]
    type_into(frequency, 2.4)
    assert user.window.notices.texts == ["The frequency must be from 30 to 50,000 MHz, not 2.4."]
    assert frequency.value() == user.scenario.radio.frequency == 868
    assert not terrain.caveat.isVisible()
    type_into(frequency, 24000)
    assert terrain.caveat.isVisible() and "rain" in terrain.caveat.text()


def test_one_button_plans_on_the_terrain_and_removing_the_ground_comes_back(user, terrain):
    worst = user.runner.plan.losses.max()
    press(user.answer, "Plan on the terrain")
    plan = user.settle()
    assert plan.metric == "terrain" and plan.bottleneck < worst - 10
    assert user.answer.figure.text() == f"{plan.losses.max():.1f} dB"
    assert user.answer.details.gain.text().startswith(f"{147 - plan.losses.max():.1f} dB to spare")
    assert offered(user) == "Show the weakest link" and not user.form.algorithm.isVisible()
    model = user.form.algorithm.model()
    usable = [model.item(i).text() for i in range(model.rowCount()) if model.item(i).isEnabled()]
    assert usable == ["Best"]

    press(user.form, "Fewest relays")
    user.workspace.editor.change_terrain("lose the ground", ground=None)
    assert user.settle().metric == "euclidean" and user.scenario.question.max_loss is None
    user.keys("Ctrl+Z")
    assert user.scenario.ground and user.scenario.question.max_loss == 147


def test_the_limit_follows_the_radio_until_another_is_typed(user, terrain):
    press(user.form, "Terrain")
    press(user.form, "Fewest relays")
    assert user.settle().losses.max() <= user.form.max_loss.value() == 147
    pick(terrain.radio, "Meshtastic ShortFast, Europe")
    assert user.scenario.question.max_loss == 127
    type_into(user.form.max_loss, 130)
    pick(terrain.radio, "Meshtastic MediumFast, Europe")
    assert user.scenario.question.max_loss == 130
    press(user.form, "Use link budget")
    assert user.scenario.question.max_loss == 132
    press(user.form, "Budget")
    assert user.scenario.question.goal.relays == 1


def test_no_plan_by_distance_stands_in_on_terrain(user, monkeypatch):
    monkeypatch.setattr(loading, "_loaded", set())
    seen = []
    user.runner.changed.connect(lambda: seen.append(user.runner.plan))
    user.load(valleys(metric="terrain", algorithm="best"))
    assert {plan.algorithm for plan in seen if plan} == {"best"}


def test_keeping_relays_on_land_switches_to_best_in_one_step(user, terrain):
    click_on(user.window.panel.on_land)
    assert user.scenario.rules.on_land and user.settle().algorithm == "best"
    assert "the sea" in user.window.notices.texts[-1]
    user.keys("Ctrl+Z")
    assert not user.window.panel.on_land.isChecked()
    assert user.scenario.question.algorithm == "binary-heap"


def test_an_empty_map_that_becomes_a_plane_forgets_the_land(user):
    user.load(Scenario(surface=GLOBE))
    click_on(user.window.panel.on_land)
    user.workspace.editor.change("use a plane", surface=PLANE, unit="")
    assert not (user.scenario.geographic or user.scenario.rules.on_land)


def test_the_answer_stays_in_view_in_a_small_window(user):
    user.window.resize(1024, 600)
    user.load(valleys(algorithm="best"))
    panel, answer = user.window.panel, user.answer
    for fold in (panel.terrain.fold, panel.terrain.figures, user.form.more):
        fold.set_open(True)
        for _ in range(5):
            pump()
        assert user.window.height() == 600
        for part in (answer.figure, answer.sentence, answer.next_step):
            assert part.visibleRegion().boundingRect() == part.rect()


def test_the_status_bar_gives_the_height_under_the_pointer(user, terrain):
    wait_until(lambda: not user.workspace.inspection.busy)
    user.canvas.look(user.canvas.view.on(GLOBE).fitted(user.scenario.ground.outline()))
    for cell, expected in (((25, 20), "ground 100 m"), ((25, 52), "ground unknown")):
        place = user.scenario.ground.points_of(np.array([cell], float))[0]
        QTest.mouseMove(user.canvas, user.pixel(place) + QPoint(1, 0))
        assert user.window.status.position.text().endswith(expected)


def test_a_station_takes_its_own_antenna_height_and_gives_it_back(user, terrain):
    view = table(user, Kind.STATION)
    assert shown(view)[0][3:] == ["100", "5", "0", "22", "2", "-131"]
    muted = view.model().index(0, 4).data(Qt.ItemDataRole.ForegroundRole)
    type_in_cell(view, 0, 4, "25 m")
    for bad, cause in (("nan", "not a number"), ("-3", "from 0 to 3,000 m above ground")):
        type_in_cell(view, 0, 4, bad)
        assert cause in user.window.notices.texts[-1]
    assert user.scenario.stations.heights(5).tolist() == [25, 5, 5]
    assert shown(table(user, Kind.STATION))[0][4] == "25"
    assert muted and view.model().index(0, 4).data(Qt.ItemDataRole.ForegroundRole) is None
    type_in_cell(view, 0, 4, " ")
    assert user.scenario.stations.own_figures == {}


def test_a_height_pins_a_relay_and_stays_with_it(user, terrain):
    editor = user.workspace.editor
    editor.ask(Question.of(k=3))
    relays = user.settle().relays
    editor.pin_all(relays[:1])
    place, view = user.settle().relays[2], table(user, Kind.RELAY)
    type_in_cell(view, view.lines.lines_of(np.array([2]))[0], 4, "40")
    assert user.scenario.rules.pins.points[1].tolist() == place.tolist()
    editor.pin(1, place + 0.001)
    editor.pin_all(relays[1:2])
    editor.delete(Selection(Kind.RELAY, np.array([0])))
    user.settle()
    assert user.scenario.rules.pins.heights(10).tolist() == [40, 10]
    heights = {row[0]: row[4] for row in shown(table(user, Kind.RELAY))}
    assert heights.pop(f"{user.scenario.rules.pins.name(0)} pinned") == "40"
    assert list(heights.values()) == ["10", "10"]


def test_links_show_and_copy_their_figures(user):
    scenario = valleys(k=0)
    beyond = scenario.ground.points_of(np.array([[10.0, 58.0]]))
    plan = user.load(replace(scenario, stations=scenario.stations.moved(np.array([1]), beyond)))
    view = table(user, Kind.LINK)
    loss = np.nanmax(plan.losses)
    assert [row[3:] for row in shown(view)] == [
        [
            f"{loss:.1f}",
            f"{147 - loss:.1f}",
            "failing",
            f"{26 - loss:.0f}",
            "about 4 in 10",
        ],  # -4.3 dB of 12
        ["unknown"] * 5,
    ]
    click_cell(view, 0, 0)
    user.keys("Ctrl+A")
    user.keys("Ctrl+C")
    wait_until(lambda: not user.window.activity.busy)
    rows = [line.split("\t")[3:] for line in QApplication.clipboard().text().splitlines()]
    assert rows[0] == ["Loss (dB)", "Margin (dB)", "Grade", "Signal (dBm)", "Chance"]
    assert rows[2] == ["", "", "unknown", "", "unknown"]
    assert float(rows[1][0]) == pytest.approx(loss, abs=0.005)


def test_copied_stations_are_pasted_with_their_antennas(user, terrain):
    view = table(user, Kind.STATION)
    type_in_cell(view, 1, 4, "25")
    click_cell(view, 1, 0)
    user.keys("Ctrl+C")
    wait_until(lambda: not user.window.activity.busy)
    user.keys("Ctrl+V")
    wait_until(lambda: len(user.scenario.stations) == 4, 20)
    assert user.scenario.stations.heights(5).tolist() == [5, 25, 5, 25]
