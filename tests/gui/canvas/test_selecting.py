import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from planner.drawing.selection import Kind
from planner.gui.studies.measured_window import MeasuredWindow
from planner.model.places.sites import Sites
from tests.gui.canvas.test_ground import names
from tests.gui.driver import (
    LEFT,
    PLAIN,
    SQUARE,
    press,
    scenario_of,
    table,
    type_in_cell,
    type_into,
    wait_until,
)
from tests.terrain.made_up import ground_of, hills, measured, on_terrain


@pytest.mark.parametrize("tool", ["S", "C", "Z", "H"])
def test_a_click_on_empty_ground_first_deselects(user, tool):
    user.load(scenario_of())
    user.click(SQUARE[0])
    user.keys(tool)
    user.click((450, 300))
    assert not len(user.document.selection.indices) and not user.document.modified
    for place in [(300, 200), (600, 200), (450, 400)]:
        user.click(place)
    user.keys("Return")
    scenario = user.scenario
    added = len(scenario.stations) - 5, len(scenario.rules.candidates), len(scenario.rules.zones)
    assert added == {"S": (3, 0, 0), "C": (0, 3, 0), "Z": (0, 0, 1), "H": (0, 0, 0)}[tool]
    assert all(len(zone.polygons[0][0]) == 3 for zone in scenario.rules.zones)


def test_the_select_tool_picks_links_pans_and_outlasts_escape(user):
    user.load(scenario_of([(0, 0), (1000, 0), (1000, 700)], k=0))
    press(user.window, "Select and pan")
    user.click((500, 0))
    assert user.document.selection.kind is Kind.LINK
    assert user.window.status.hint.text().startswith("Click to select")
    user.keys("Esc")
    target = user.pixel((400, 400))
    user.drag((300, 300), (400, 400))
    assert (user.pixel((300, 300)) - target).manhattanLength() <= 2
    user.click((300, 300))
    assert not user.document.modified
    actions = user.window.menus.actions
    assert actions["Select and pan"].isChecked() and not actions["Place stations"].isChecked()


def test_a_relay_is_renamed_from_its_menu_and_stays_selected(user):
    def rename(dialog):
        assert dialog.findChild(QLineEdit).text() == "R3"
        type_into(dialog.findChild(QLineEdit), "Silo")
        press(dialog, "OK")

    place = user.load(scenario_of()).relays[2]
    with user.answering(rename):
        user.context_menu(place, "Rename…")
    plan = user.settle()
    assert plan.relays[plan.relay_names == "Silo"].tolist() == [place.tolist()]
    assert user.workspace.inspection.site_name == "Silo"


def test_a_selected_relay_is_followed_by_its_name_when_it_is_pinned(user):
    place = user.load(scenario_of()).relays[3]
    user.context_menu(place, "Pin where it is")
    plan = user.settle()
    (selected,) = user.document.selection.of(Kind.RELAY)
    assert selected == 0 and plan.relay_name(selected) == "R4"


def test_the_view_follows_a_typed_site_only_if_it_lies_out_of_view(user):
    user.load(scenario_of())
    stations = table(user, Kind.STATION)
    view = user.canvas.view
    type_in_cell(stations, 0, 1, "100")
    assert user.canvas.view == view
    type_in_cell(table(user, Kind.STATION), 0, 1, "90000")
    user.settle()
    assert len(user.canvas.frame.stations.visible) == 5


def test_a_click_on_a_link_selects_it_and_one_beside_it_adds_a_station(user):
    user.load(scenario_of([(0, 0), (1000, 0), (1000, 700)], k=0))
    on = user.pixel((500, 0))
    QTest.mouseClick(user.canvas, LEFT, PLAIN, on - QPoint(0, 3))
    assert len(user.document.selection.of(Kind.LINK)) == 1 and not user.document.modified
    user.keys("Esc")
    QTest.mouseClick(user.canvas, LEFT, PLAIN, on - QPoint(0, 6))
    assert len(user.scenario.stations) == 4


def test_a_click_on_a_spare_link_selects_its_ends(user):
    plan = user.load(scenario_of([(0, 0), (90, 0), (90, 100), (0, 100)], k=0))
    user.command("Weak points")
    wait_until(lambda: user.canvas.picture.resilience)
    place, ends = (
        ((0, 57), [0, 3]) if [1, 2] in np.sort(plan.links).tolist() else ((90, 57), [1, 2])
    )
    before = user.colour_at(place)
    user.click(place)
    assert user.document.selection.of(Kind.STATION).tolist() == ends
    assert user.colour_at(place) != before and not user.document.modified


def test_a_click_on_a_measured_link_shows_its_profile_or_else_the_measurements(user):
    ground = ground_of(hills(0))
    corners = np.array([(0.2, 0.2), (0.5, 0.5), (0.8, 0.2), (0.2, 0.8)]) * ground.size
    places = ground.points_of(corners)
    links = measured([places[[0, 2]], places[[0, 3]]], [130, 130])
    stations = Sites.of(places[:3], ["Ash", "Birch", "Cedar"])
    asked = on_terrain(ground, stations, metric="euclidean", algorithm="binary-heap", k=0)
    user.load(asked.with_terrain(measurements=links))
    wait_until(lambda: user.canvas.picture.agreement)
    user.click(places[[0, 2]].mean(axis=0))
    assert names(user) == [("Ash", "Cedar")]
    user.click(0.7 * places[0] + 0.3 * places[3])
    assert user.window.findChild(MeasuredWindow).isVisible() and not user.document.modified
