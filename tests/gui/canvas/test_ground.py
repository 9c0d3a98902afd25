"""The ground in the window: relief, graded links, profiles and shading."""

import re
import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFrame

from planner.drawing.palette import LIGHT
from planner.drawing.rasters.relief import Relief
from planner.drawing.selection import Kind, Selection
from planner.geometry.surface import GLOBE
from planner.gui.canvas import drapery
from planner.gui.canvas.hits import Hit, describe
from planner.model.links.terrain import Terrain
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from planner.terrain.radio import Grade
from tests.gui.driver import click_on, column_of, pump, scenario_of, table, wait_until
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered

COVERAGE = "Coverage of the selected site"


def ridged():
    """On a plain, a chain of links: clear, over a low ridge, over a high one, over a void."""
    heights = np.full((90, 240), 100.0)
    heights[:, 94:97], heights[:, 144:147], heights[:, 190:200] = 190, 2000, np.nan
    ground = ground_of(heights)
    places = ground.points_of(np.array([(20.0, 45), (68, 45), (120, 45), (170, 45), (220, 45)]))
    stations = Sites.of(places, ["Ash", "<b>Birch</b>", "Cedar", "Elm", "Fir"])
    scenario = on_terrain(ground, stations, metric="euclidean", algorithm="binary-heap", k=0)
    scenario = scenario.with_terrain(station_height=30.0)
    (loss,) = scenario.path_loss.losses(Sites.of(), np.array([[1, 2]]))
    radio = scenario.radio
    return scenario.with_terrain(
        radio=replace(radio, power=radio.power + loss + 3 - radio.max_loss)
    )


def rest(user):
    def still():
        user.canvas.repaint()
        return user.canvas.sharp and not (user.runner.busy or user.workspace.inspection.busy)

    wait_until(still)


def cards(user):
    wait_until(lambda: not user.workspace.inspection.busy)
    return [card for card in user.window.profiles.cards if card.isVisible()]


def names(user):
    return [card.plot.section.link.names for card in cards(user)]


def middle(user, station):
    return user.scenario.stations.points[station : station + 2].mean(axis=0)


@pytest.fixture
def hiker(user):
    user.load(ridged())
    assert not user.window.profiles.isVisible()
    user.workspace.inspection.show_profiles(True)
    rest(user)
    return user


def test_ground_alone_is_fitted_and_shown_with_no_welcome_over_it(user):
    ground = ground_of(hills(0))
    user.load(Scenario(surface=GLOBE, terrain=Terrain(ground=ground)))
    rest(user)
    x, y = user.canvas.view.pixels(ground.outline())
    assert x.min() > 0 and y.min() > 0 and 0.7 < y.max() / user.canvas.height() < 1
    assert not any(part.isVisible() for part in user.canvas.findChildren(QFrame))
    places = scattered(ground, 12, 0)
    assert len({user.colour_at(place) for place in places}) > 8
    user.command("Shaded relief")
    assert LIGHT.land in {user.colour_at(place) for place in places}


def test_opening_another_scenario_leaves_nothing_of_the_last(hiker):
    hiker.click(middle(hiker, 1))
    hiker.load(Scenario(surface=GLOBE, terrain=Terrain(ground=ground_of(hills(0)))))
    rest(hiker)
    assert (cards(hiker), hiker.window.notices.texts) == ([], [])
    hiker.load(scenario_of())
    assert not hiker.window.profiles.isVisible()


def test_links_differ_by_dash_and_colour_and_tell_their_margin(hiker):
    plan, image = hiker.runner.plan, hiker.canvas.grab().toImage()
    order = plan.links.min(axis=1).argsort()
    assert plan.grades(hiker.scenario.radio)[order].tolist() == [
        Grade.GOOD,
        Grade.MARGINAL,
        Grade.FAILING,
        Grade.UNKNOWN,
    ]
    inked = []
    for station, colour in enumerate((LIGHT.good, LIGHT.marginal, LIGHT.bottleneck, LIGHT.muted)):
        at = hiker.pixel(middle(hiker, station))
        columns = [
            any(image.pixelColor(at + QPoint(x, y)).name() == colour for y in range(-2, 3))
            for x in range(-40, 40)
        ]
        inked.append(np.mean(columns))
    assert 1 == inked[0] > inked[1] > inked[2] > inked[3] > 0
    told = [describe(hiker.canvas.frame, Hit(Kind.LINK, link)) for link in order]
    assert told[1].startswith(f"{plan.losses[order[1]]:.1f} dB, 3.0 dB to spare · ")
    assert " dB short · " in told[2]
    assert told[3].startswith("no elevation · ")


def test_a_click_on_a_link_shows_its_profile_in_words_too(hiker):
    assert names(hiker) == [("Elm", "Fir")]  # the weakest, until another is chosen
    assert cards(hiker)[0].figures.text().startswith("Unknown · no elevation")
    hiker.click(middle(hiker, 1))
    assert len(hiker.scenario.stations) == 5
    assert names(hiker) == [("<b>Birch</b>", "Cedar")]
    (card,) = cards(hiker)
    assert card.figures.text().startswith("Marginal")
    assert re.fullmatch(r"Expect −1[12]\d dBm · chance (about|over) 9 in 10", card.expected.text())
    # The ridge is 60 m above the ray, on a bulge of 0.2 m; 60% of the zone there is 10.2 m.
    assert card.finding.text().replace("\xa0", " ") in {
        f"Blocked by 61 m of ground, {km} km from <b>Birch</b>, which the loss allows for. "
        "Masts of 101 m at both ends would clear it."
        for km in (1.7, 1.8)
    }
    QTest.mouseMove(card.plot.viewport(), card.plot.mapFromScene(
        card.plot.getViewBox().sceneBoundingRect().center()
    ))  # fmt: skip
    assert hiker.workspace.inspection.spot == pytest.approx(middle(hiker, 1), abs=2e-4)
    hiker.window.grab()


def test_closing_and_opening_leaves_the_map_where_it_is_and_the_keyboard_opens_it(hiker):
    hiker.window.resize(1024, 600)
    links = table(hiker, Kind.LINK)
    rest(hiker)
    assert (hiker.window.width(), hiker.window.height()) == (1024, 600)
    hiker.wheel(hiker.canvas.rect().center(), -1)  # a view of the user's own

    def on_screen():
        return hiker.canvas.mapToGlobal(hiker.pixel(middle(hiker, 0) + 0.001))

    before, height = on_screen(), hiker.canvas.height()
    click_on(hiker.window.profiles.close_button)
    hiker.click(hiker.scenario.stations.points[0])
    assert hiker.canvas.height() > height + 150
    assert (on_screen(), cards(hiker)) == (before, [])
    table(hiker, Kind.LINK).setFocus()
    QTest.keyClick(links, Qt.Key.Key_Down)
    (link,) = hiker.runner.plan.links[hiker.document.selection.of(Kind.LINK)]
    assert set(names(hiker)[0]) == set(map(hiker.scenario.stations.name, link))
    assert on_screen() == before


def test_profiles_follow_a_dragged_station_and_a_link_outlives_an_edit(hiker):
    start = hiker.scenario.stations.points[2]

    def midway():
        assert names(hiker) == [("Cedar", "<b>Birch</b>"), ("Cedar", "Elm")]
        now = hiker.scenario.stations.points[2]
        assert now[1] > start[1]
        assert all((card.plot.section.link.profile.ends[0] == now).all() for card in cards(hiker))

    hiker.drag(start, start + np.array([0, 0.01]), midway=midway)
    rest(hiker)
    hiker.click(middle(hiker, 0))
    hiker.keys("Ctrl+Z")
    rest(hiker)
    assert names(hiker) == [("Ash", "<b>Birch</b>")]
    (link,) = hiker.runner.plan.links[hiker.document.selection.of(Kind.LINK)]
    assert sorted(link) == [0, 1]


def test_coverage_is_shaded_this_side_of_the_ridge_and_not_behind_it(hiker):
    near, behind = hiker.scenario.ground.points_of(np.array([(120.0, 25), (165, 25)]))
    bare = hiker.colour_at(near), hiker.colour_at(behind)
    hiker.context_menu(hiker.scenario.stations.points[2], "Show coverage")
    rest(hiker)
    assert hiker.canvas.picture.shading.title.startswith("Coverage of Cedar")
    assert hiker.colour_at(near) != bare[0] and hiker.colour_at(behind) == bare[1]
    assert hiker.window.menus.actions[COVERAGE].isChecked()
    hiker.focus()
    click_on(hiker.window.profiles.coverage)
    rest(hiker)
    assert hiker.colour_at(near) == bare[0]


def test_on_a_plane_a_relay_shows_where_else_it_could_stand_all_through_a_drag(user):
    user.load(scenario_of([(0, 0), (1000, 0)], link_range=600))
    inside, outside = (470, -150), (370, -150)
    bare = user.colour_at(inside), user.colour_at(outside)
    user.click((500, 0))
    rest(user)
    assert user.colour_at(inside) != bare[0] and user.colour_at(outside) == bare[1]
    assert not user.window.profiles.isVisible()
    assert user.window.status.hint.text().startswith("Drag the relay")
    shading = user.canvas.picture.shading

    def midway():
        rest(user)
        assert user.canvas.picture.shading is shading

    user.drag((500, 0), (500, 200), midway=midway)
    rest(user)
    assert len(user.runner.plan.relays) == user.runner.plan.pinned == 1
    assert user.document.selection.of(Kind.RELAY).tolist() == [0]
    user.keys("Escape")
    assert user.canvas.picture.shading is None
    assert user.window.status.hint.text().startswith("Click to add")


@pytest.mark.parametrize("cancelled", [False, True])
def test_on_terrain_profiles_follow_a_dragged_relay(user, cancelled):
    ground = ground_of(hills(2))
    user.load(on_terrain(ground, scattered(ground, 5, 3), k=2))
    user.canvas.fit()
    start = user.runner.plan.relays[1]
    user.document.select(Selection(Kind.RELAY, np.array([1])))
    user.context_menu(start, "Show its links' profiles")
    user.focus()
    rest(user)
    shading = user.canvas.picture.shading
    assert shading.title == "Where else R2 could stand"

    def midway():
        (pin,) = user.scenario.rules.pins.points
        assert cards(user)
        assert all((card.plot.section.link.profile.ends[0] == pin).all() for card in cards(user))
        picture = user.canvas.picture
        assert (picture.plan.relays[picture.selection.of(Kind.RELAY)] == pin).all()
        assert picture.shading is shading
        if cancelled:
            user.keys("Escape")

    user.drag(start, (start + ground.points_of(np.array([[60.0, 60]]))[0]) / 2, midway=midway)
    rest(user)
    pump()
    assert user.runner.plan.pinned == (not cancelled)
    shown = user.canvas.picture.shading
    assert shown is None if cancelled else shown.title == "Where else R2 could stand"


def test_a_surface_deleted_during_a_job_hears_no_more_of_it(qtbot, monkeypatch):
    started, deleted, errors = threading.Event(), threading.Event(), []

    def slowly(*_):
        started.set()
        deleted.wait()
        return ()

    monkeypatch.setattr(drapery, "patches_of", slowly)
    surface = QFrame()
    surface.show()
    images = drapery.RasterImages(surface, errors.append)
    worker = images._worker
    images.patches(Relief(ground_of(hills(0)), LIGHT, False), None)
    wait_until(started.is_set)
    surface.deleteLater()
    pump()
    deleted.set()
    with qtbot.captureExceptions() as raised:
        wait_until(lambda: not worker.busy)
    assert raised == errors == []


def test_no_height_on_a_profile_s_axis_is_cut_by_the_top(hiker):
    axis = cards(hiker)[0].plot.getAxis("left")
    assert axis.tickValues(240, 351, 111) == [(50, [250, 300])]
    assert axis.tickValues(240, 360, 120) == [(50, [250, 300, 350])]


def test_the_table_rounds_a_height_once(user):
    ground = ground_of(np.full((20, 20), 341.47))
    user.load(on_terrain(ground, scattered(ground, 2, 0), metric="euclidean", k=0))
    assert column_of(table(user, Kind.STATION), 3) == ["341", "341"]
