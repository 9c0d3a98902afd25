import pytest
from PySide6.QtWidgets import QApplication

from planner.drawing.selection import Kind
from planner.errors import PlannerError
from planner.gui.look.quantities import typed_number
from tests.gui.driver import (
    click_cell,
    press,
    scenario_of,
    table,
    type_in_cell,
    type_into,
    wait_until,
)

VERMONT = [(-72.6, 44.2), (-72.5, 44.3), (-72.55, 44.1)]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("3 km", "m", 3000),
        ("2mi", "km", 3.218688),
        ("30 ft", "m", 9.144),
        ("30'", "m", 9.144),
        ("800 m", "km", 0.8),
        ("868 MHz", "MHz", 868),
        ("5.8 ghz", "MHz", 5800),
        ("500 mW", "dBm", 26.99),
        ("3 dBd", "dBi", 5.15),
        ("2 min", "s", 120),
        ("1e-3", "", 0.001),
        ("1.250", "m", 1.25),
    ],
)
def test_a_figure_may_come_in_any_unit_of_its_kind(text, unit, value):
    assert typed_number(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit"), [("3 km", ""), ("3 MHz", "m"), ("far", "m"), ("3m km", "m"), ("inf", "m")]
)
def test_what_is_no_such_figure_is_refused(text, unit):
    with pytest.raises(PlannerError, match=text):
        typed_number(text, unit)


def test_a_range_takes_units_and_says_what_it_cannot_read(user):
    user.load(scenario_of(VERMONT, geographic=True, link_range=5000))
    for text, metres in (("3 km", 3000), ("2 mi", 3218.688), ("800 m", 800), ("far", 800)):
        type_into(user.form.link_range, text)
        assert user.scenario.question.link_range == metres
    assert user.window.notices.texts == ["'far' is not a number."]
    assert user.form.link_range.text() == "0.8 km"


def test_coordinates_are_read_as_the_importer_reads_them_latitude_first(user):
    user.load(scenario_of(VERMONT, geographic=True))
    view, typed = table(user, Kind.STATION), []
    user.workspace.editor.typed.connect(lambda *site: typed.append(site))
    assert view.lines.contents.headings == ("Name", "Latitude", "Longitude")
    for column, text, place in (
        (1, "44.26 N", [-72.6, 44.26]),
        (2, "72 30 W", [-72.5, 44.26]),
        (2, "44.27, -72.58", [-72.58, 44.27]),
        (1, "44.28, -72.59", [-72.59, 44.28]),
        (1, "72.58 W", [-72.59, 44.28]),
    ):
        type_in_cell(view, 0, column, text)
        assert user.scenario.stations.points[0].tolist() == place
    assert "'72.58 W' is not a latitude" in user.window.notices.texts[0]
    assert typed == [(Kind.STATION, 0)] * 4
    user.keys("Ctrl+C")
    user.settle()
    assert QApplication.clipboard().text() == "Name\tLatitude\tLongitude\nS1\t44.28\t-72.59\n"
    QApplication.clipboard().setText("44.26, -72.58\n")
    click_cell(view, 1, 2)
    user.keys("Ctrl+V")
    assert user.scenario.stations.points[1:].tolist() == [[-72.58, 44.26], [-72.55, 44.1]]


@pytest.mark.parametrize(("points", "why"), [(VERMONT, "far from"), (VERMONT[:1], "near a pole")])
def test_a_likely_swap_is_offered(user, points, why):
    user.load(scenario_of(points, geographic=True))
    view, warning = table(user, Kind.STATION), user.window.tables.swap_warning
    type_in_cell(view, 0, 1, "-72.58, 44.26")
    wait_until(warning.isVisible)
    assert why in warning.text.text()
    press(warning, "Swap them")
    assert user.scenario.stations.points[0].tolist() == [-72.58, 44.26]
    type_in_cell(view, 0, 1, "44.3")
    wait_until(lambda: not warning.worker.busy)
    assert not warning.isVisible()
