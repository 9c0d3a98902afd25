import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from planner.drawing.selection import Kind
from planner.files.elevation.web_tiles import SOURCES
from tests.elevation_files import terrarium
from tests.gui.driver import LEFT, PLAIN, SQUARE, press, pressing, scenario_of, wait_until
from tests.tile_server import serving


def typing(text, *keys):
    """With no wait for the results: Enter must still mean the whole text."""

    def answer(dialog):
        QTest.keyClicks(dialog.field, text)
        if keys:
            wait_until(lambda: not dialog.busy)
        for key in (*keys, Qt.Key.Key_Return):
            QTest.keyClick(dialog.field, key)

    return answer


def go_to(user, text, *keys):
    with user.answering(typing(text, *keys)):
        user.keys("Ctrl+F")


def centre(user):
    return user.canvas.view.place(user.canvas.width() / 2, user.canvas.height() / 2)


def test_a_town_turns_a_blank_plane_into_a_map_of_its_valley(user):
    go_to(user, "montpelier")
    view = user.canvas.view
    assert user.scenario.geographic and centre(user) == pytest.approx((-72.575, 44.26), abs=0.01)
    assert 10_000 < view.width * view.length_per_pixel < 30_000
    go_to(user, "montpelier", Qt.Key.Key_Down)
    assert centre(user) == pytest.approx((-84.61, 41.58), abs=0.02)  # the one in Ohio


@pytest.mark.parametrize("text", ["44.26, -72.58", "72.58 W 44.26 N", "geo:44.26,-72.58"])
def test_coordinates_are_read_as_an_import_reads_them(user, text):
    user.load(scenario_of([(10, 47), (10.1, 47)], geographic=True))
    go_to(user, text)
    assert centre(user) == pytest.approx((-72.58, 44.26)) and not user.document.modified


def test_on_a_plane_it_finds_sites_and_positions_but_no_towns(user):
    plan = user.load(scenario_of(names=["A", "Le Château", "B", "C", "D"]))
    scale = user.canvas.view.scale
    go_to(user, "CHATEAU")
    assert user.document.selection.of(Kind.STATION).tolist() == [1]
    assert centre(user) == pytest.approx(SQUARE[1]) and user.canvas.view.scale == scale
    go_to(user, "r2")
    assert centre(user) == pytest.approx(plan.relays[1])
    go_to(user, "5000, -20")
    assert centre(user) == pytest.approx((5000, -20))

    def miss(dialog):
        typing("paris")(dialog)
        wait_until(lambda: not dialog.busy)
        assert dialog.isVisible() and "New map" in dialog.note.text()
        press(dialog, "Cancel")

    with user.answering(miss):
        user.keys("Ctrl+F")
    assert not user.document.modified


def test_a_newcomer_finds_a_valley_places_houses_and_plans_on_the_terrain(user):
    press(user.canvas, "New map")
    cards = [each for each in user.canvas.children() if each.isWidgetType() and each.isVisible()]
    assert len(cards) == 1 and cards[0].y() > 0.7 * user.canvas.height()
    with user.answering(typing("scuol")):
        press(user.canvas, "Go to…")
    for turn in np.arange(6) + 0.3:
        at = user.canvas.rect().center() + QPoint(*(110 * np.array([np.cos(turn), np.sin(turn)])))
        QTest.mouseClick(user.canvas, LEFT, PLAIN, at)
    user.settle()
    assert len(user.scenario.stations) == 6 and not cards[0].isVisible()
    with serving(lambda tile: terrarium(tile, 512)) as server:
        for source in SOURCES:
            key = f"elevation/address of {source.name}"
            user.workspace.storage.settings.setValue(key, server.address)
        with user.answering(pressing("Download")):
            press(user.window.panel, "Get…")
        wait_until(lambda: user.scenario.ground)
    user.settle()
    press(user.window.panel, "Terrain")
    plan = user.settle()
    assert plan.metric == "terrain" and np.isfinite(plan.losses).all()
