import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from planner.drawing.selection import Kind
from planner.gui.look.quantities import typed_number
from tests.gui.driver import SQUARE, click_cell, pump, scenario_of, table, type_in_cell


def test_cells_edit_the_scenario_and_refuse_what_is_no_coordinate(user):
    user.load(scenario_of())
    view = table(user, Kind.STATION)
    type_in_cell(view, 1, 0, "<b>x")
    type_in_cell(view, 1, 1, "12,5")
    for bad, cause in (
        ("north", "not a number"),
        ("nan", "not a number"),
        ("1e99", "must be finite"),
    ):
        type_in_cell(view, 1, 2, bad)
        assert cause in user.window.notices.texts[-1]
    assert user.scenario.stations.name(1) == "<b>x"
    assert user.scenario.stations.points[1].tolist() == [12.5, 0]
    tip = table(user, Kind.STATION).model().index(1, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert "&lt;b&gt;x" in tip


def test_selection_is_shared_with_the_canvas(user):
    plan = user.load(scenario_of())
    stations = table(user, Kind.STATION)
    user.click(SQUARE[3])
    rows = stations.selectionModel().selectedRows()
    assert [index.row() for index in rows] == [3]
    links = table(user, Kind.LINK)
    lengths = [float(links.model().index(row, 2).data()) for row in range(len(plan.links))]
    assert lengths == sorted(plan.lengths.round(1), reverse=True)
    click_cell(links, 0, 0)
    assert plan.lengths[user.canvas.picture.selection.of(Kind.LINK)].tolist() == [plan.bottleneck]


def test_copy_and_paste_go_through_a_spreadsheet_as_text(user):
    user.load(scenario_of([(0.1, 2), (3, 4)], ["=1+1", "Mill"]))
    user.canvas.setFocus()
    user.keys("Ctrl+A")
    user.keys("Ctrl+C")
    user.settle()
    assert QApplication.clipboard().text() == "Name\tx\ty\n'=1+1\t0.1\t2.0\nMill\t3.0\t4.0\n"
    user.keys("Ctrl+V")
    user.settle()
    assert user.scenario.stations.names.tolist() == ["=1+1", "Mill"] * 2
    assert user.scenario.stations.points[2].tolist() == [0.1, 2]


def test_a_network_can_be_typed_without_the_mouse(user):
    for cells in (("A", "0", "0"), ("B", "600", "0")):
        user.keys("Ins")
        for text, key in zip(
            cells, (Qt.Key.Key_Tab, Qt.Key.Key_Tab, Qt.Key.Key_Return), strict=True
        ):
            QTest.keyClicks(QApplication.focusWidget(), text)
            QTest.keyClick(QApplication.focusWidget(), key)
            pump()
    assert user.scenario.stations.names.tolist() == ["A", "B"]
    assert user.settle().bottleneck == pytest.approx(100)


def test_typing_a_tools_letter_in_a_table_edits_the_name(user):
    user.load(scenario_of())
    click_cell(table(user, Kind.STATION), 0, 0)
    for key in ("Z", "Return"):
        user.keys(key)
    assert user.scenario.stations.name(0).lower() == "z"
    assert user.workspace.tool is Kind.STATION


def test_deleting_a_row_moves_on_to_the_next(user):
    user.load(scenario_of())
    click_cell(table(user, Kind.STATION), 1, 0)
    for _ in range(2):
        user.keys("Del")
        user.window.tables.refresh()
    assert user.scenario.stations.names.tolist() == ["S1", "S4", "S5"]


@pytest.mark.parametrize(
    ("country", "text", "number"),
    [
        ("en_GB", "1,250", 1250),
        ("de_DE", "1,250", 1.25),
        ("en_GB", "0,125", 0.125),
        ("en_GB", "−1 000,5", -1000.5),
    ],
)
def test_a_typed_comma_follows_the_system_only_where_it_is_ambiguous(country, text, number):
    usual = QLocale()
    QLocale.setDefault(QLocale(country))
    try:
        assert typed_number(text) == number
    finally:
        QLocale.setDefault(usual)
