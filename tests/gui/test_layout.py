"""The map has the window, and the answer is brief and stays out of the way."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import QLabel, QLineEdit

from planner.drawing.grades import weakest_link
from planner.drawing.selection import Kind, Selection
from planner.gui.dialogs.manual import Manual
from planner.model.places.site_figures import GAIN, HEIGHT, POWER
from planner.model.units import unbroken
from tests.gui.driver import (
    Driver,
    click_on,
    offered,
    press,
    pump,
    scenario_of,
    table,
    type_into,
    wait_until,
)
from tests.gui.valleys import valleys


def place_of(part):
    return QRect(part.mapTo(part.window(), QPoint()), part.size())


def map_share(user):
    pump()
    return user.canvas.view.width * user.canvas.view.height / np.prod(user.window.size().toTuple())


@pytest.mark.parametrize("size", [(1366, 768), (1024, 600)])
def test_the_map_has_half_of_the_window_whatever_was_saved(user, storage, size):
    user.window.resize(2500, 1400)
    user.load(valleys())
    press(user.answer, "Details")
    press(user.answer.details_pane, "Show the weakest link")
    wait_until(user.window.profiles.isVisible)
    user.window.shut_down()
    other = Driver(storage)
    other.window.resize(*size)
    other.load(valleys(metric="terrain", algorithm="best"))
    assert other.window.size().toTuple() == size and map_share(other) >= 0.5
    other.leave()


def test_the_plan_stays_in_view_as_panes_open(user):
    user.load(valleys(metric="terrain", algorithm="best"))
    user.command("Fit to view")
    press(user.answer, "Show the weakest link")
    wait_until(user.window.profiles.isVisible)
    assert user.canvas.shows_all
    user.command("Tables")
    assert user.window.tables.isVisible() and user.canvas.shows_all


@pytest.mark.parametrize("asking", [scenario_of, valleys])  # ground brings more goals and a chance
def test_no_answer_moves_a_control_and_no_notice_lies_over_the_map(user, asking):
    user.load(asking())
    places, card = set(), place_of(user.answer)
    for question in ({}, {"k": 500, "algorithm": "exact"}, {"k": 0}):
        scenario = asking(**question)
        user.load(scenario)
        user.window.notices.post("A long notice. " * 200)
        pump()
        places.add(place_of(user.form.k).top())
        assert place_of(user.answer) == card and card.bottom() < place_of(user.form).top()
        strip = place_of(user.window.notices.parentWidget().parentWidget())
        assert strip.height() > 100 and strip.top() > place_of(user.canvas).bottom()
        assert strip.right() < place_of(user.window.panel).left()
    assert len(places) == 1


@pytest.mark.parametrize("size", [(1366, 768), (1024, 600)])
def test_notices_and_details_leave_the_controls_their_place_and_their_room(user, size):
    user.window.resize(*size)
    user.load(valleys())
    user.command("Tables")
    before = place_of(user.window.panel.controls), place_of(user.form.k)
    user.window.notices.post("A notice", {"Mend": print})
    for _ in range(2):
        press(user.answer, "Details")
        pump()
        assert (place_of(user.window.panel.controls), place_of(user.form.k)) == before
        assert user.window.size().toTuple() == size and user.canvas.width() >= 300


def test_closing_a_pane_gives_the_map_its_size_back(user):
    user.window.resize(1024, 600)
    user.load(valleys(metric="terrain", algorithm="best"))
    user.command("Fit to view")
    whole = user.canvas.view
    press(user.answer, "Show the weakest link")
    wait_until(user.window.profiles.isVisible)
    user.command("Tables")
    assert user.canvas.view.scale < 0.8 * whole.scale
    click_on(user.window.profiles.close_button)
    user.command("Tables")
    assert user.canvas.view == whole


@pytest.mark.parametrize("size", [(1366, 768), (1024, 600)])
def test_the_tables_open_wide_enough_for_their_heights_and_the_ground_is_named_in_full(user, size):
    user.window.resize(*size)
    scenario, name = valleys(), "Copernicus GLO-30, the White Mountains of New Hampshire"
    user.load(scenario.with_terrain(ground=replace(scenario.ground, name=name)))
    view = table(user, Kind.STATION)
    user.window.panel.terrain.fold.set_open(True)
    pump()
    assert view.lines.contents.columns[4].field is HEIGHT
    assert view.columnViewportPosition(4) + view.columnWidth(4) <= view.viewport().width()
    label = user.window.panel.terrain.name
    assert label.text() == name and label.height() >= label.heightForWidth(label.width())


def test_only_bad_news_looks_like_an_alarm_and_the_rest_waits(user):
    user.load(scenario_of(k=1))
    assert user.answer.figure.property("role") == "figure" and offered(user) == "Improve"
    assert user.answer.sentence.text().startswith("No plan with 1 relay can beat")
    assert not user.answer.details.isVisible()
    press(user.answer, "Details")
    assert user.answer.details.isVisible() and "Total length" in user.answer.details.facts
    user.load(valleys())
    assert user.answer.figure.property("role") == "alarming"


def test_a_number_keeps_its_unit(user):
    tied = unbroken("3 relays lose 147.0 dB in 2 km, 5 miles at 868 MHz").replace("\xa0", "~")
    assert tied == "3 relays lose 147.0~dB in 2~km, 5 miles at 868~MHz"
    user.load(scenario_of(k=1))
    assert "\xa0m" in QLabel.text(user.answer.sentence)


def filling(*texts):
    def answer(dialog):
        for box, text in zip(dialog.findChildren(QLineEdit), texts, strict=False):
            type_into(box, text)
        press(dialog, "OK")

    return answer


def test_a_site_gets_its_own_antenna_in_one_step(user):
    user.load(valleys())
    with user.answering(filling("-4"), filling("40 ft", "8 dBi")):
        user.context_menu(user.scenario.stations.points[1], "Antenna and radio…")
    own = [user.scenario.stations.figure(figure)[1] for figure in (HEIGHT, GAIN, POWER)]
    assert own == pytest.approx([12.192, 8, np.nan], nan_ok=True)
    user.command("Undo")
    assert not user.scenario.stations.own_figures


def test_several_sites_keep_the_figures_that_are_left_alone(user):
    scenario = valleys()
    stations = scenario.stations.with_figure(GAIN, np.array([0]), 6.0)
    plan = user.load(replace(scenario, stations=stations))
    user.document.select(Selection(Kind.STATION, np.array([0, 1])))
    with user.answering(filling("9")):
        user.command("Antenna and radio")
    assert user.scenario.stations.heights(5).tolist() == [9, 9, 5]
    assert user.scenario.stations.figure(GAIN)[:2] == pytest.approx([6, np.nan], nan_ok=True)
    plan = user.settle()
    user.document.select(Selection(Kind.RELAY, np.array([0])))
    with user.answering(filling("20", "3")):
        user.command("Antenna and radio")
    pins = user.scenario.rules.pins
    assert np.array_equal(pins.points, plan.relays[:1]) and pins.figure(GAIN).tolist() == [3]


def test_a_walk_shows_its_picture_within_the_page(user):
    user.keys("F1")
    manual = user.window.findChild(Manual)
    manual.resize(900, 540)
    manual.show_heading("Link six houses")
    pump()
    document = manual.page.document()
    picture = document.documentLayout().blockBoundingRect(document.findBlockByNumber(2))
    assert picture.height() > 250 and not manual.page.horizontalScrollBar().maximum()


def test_the_card_and_the_map_give_one_loss_for_a_link_with_a_better_antenna(user):
    scenario = valleys(metric="terrain", algorithm="best")
    stations = scenario.stations.with_figure(GAIN, np.arange(3), 8.0)
    plan = user.load(replace(scenario, stations=stations))
    assert plan.bottleneck < plan.losses[plan.costs.argmax()] - 5
    assert weakest_link(user.scenario, plan).startswith(
        f"{user.answer.figure.text()} after gains, "
    )


def test_a_name_does_not_follow_an_unpinned_relay_elsewhere(user):
    user.load(scenario_of([(0, 0), (1000, 0)], k=1))
    user.workspace.editor.rename(Kind.RELAY, 0, "Barn")
    user.context_menu(user.settle().relays[0], "Unpin")
    assert user.settle().relay_names.tolist() == ["Barn"]
    type_into(user.form.k, 2)
    assert "Barn" not in user.settle().relay_names
