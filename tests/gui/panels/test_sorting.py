from dataclasses import replace

import numpy as np
from PySide6.QtTest import QTest

from planner.drawing.selection import Kind
from tests.gui.driver import (
    click_cell,
    click_heading,
    column_of,
    scenario_of,
    table,
    type_in_cell,
    wait_until,
)


def farms(count=20):
    points = np.column_stack([100 * (np.arange(count) * 7 % count) + 1 / 3, np.arange(count) * 50])
    scenario = scenario_of(points, [f"Farm {count - row}" for row in range(count)])
    columns = {
        "Owner": ["Ana" if row % 3 else "Ólafur" for row in range(count)],
        "Id": [str(5.5 - row) if row else "" for row in range(count)],
    }
    return replace(scenario, stations=scenario.stations.with_columns(columns))


def test_a_heading_sorts_up_then_down_then_not(user):
    user.load(farms())
    view, names = table(user, Kind.STATION), [f"Farm {number}" for number in range(1, 21)]
    assert view.lines.contents.headings == ("Name", "x", "y", "Owner", "Id")
    assert column_of(view, 1)[:2] == ["0.3", "700.3"]
    for expected in (names, names[::-1], names[::-1]):
        click_heading(view, 0)
        assert column_of(view, 0) == expected
    assert view.lines.order is None and not len(user.document.selection.indices)
    view.scrollTo(view.model().index(0, 4))
    click_heading(view, 4)
    assert column_of(view, 4) == [*(str(5.5 - row) for row in range(19, 0, -1)), ""]


def test_selection_and_editing_follow_the_rows_of_a_sorted_table(user):
    user.load(farms())
    view = table(user, Kind.STATION)
    click_cell(view, 0, 0)
    click_heading(view, 0)
    assert view.chosen_lines().tolist() == [19]
    click_cell(view, 1, 0)
    assert user.document.selection.indices.tolist() == [18]
    type_in_cell(view, 1, 0, "Zoo")
    user.window.tables.refresh()
    type_in_cell(view, 1, 2, "77")  # the row has stayed on its line
    assert (user.scenario.stations.name(18), user.scenario.stations.points[18, 1]) == ("Zoo", 77)
    user.click(user.scenario.stations.points[19])
    assert view.chosen_lines().tolist() == [0]


def test_a_filter_hides_rows_and_select_all_leaves_them_alone(user):
    user.load(farms())
    view, tables = table(user, Kind.STATION), user.window.tables
    QTest.keyClicks(tables.filter, "LAFUR farm")
    assert column_of(view, 0) == [f"Farm {number}" for number in range(20, 0, -3)]
    assert tables.found.text() == "7 of 20"
    click_cell(view, 0, 0)
    user.keys("Ctrl+A")
    user.keys("Del")
    assert user.scenario.stations.columns["Owner"].tolist() == ["Ana"] * 13
    user.load(scenario_of())
    assert table(user, Kind.STATION).model().rowCount() == 5 and not tables.filter.isVisible()


def test_a_large_table_is_arranged_in_the_background(user):
    points = np.random.default_rng(0).random((30_000, 2))
    user.load(scenario_of(points))
    view, tables = table(user, Kind.STATION), user.window.tables
    click_heading(view, 1)
    QTest.keyClicks(tables.filter, "s299")
    wait_until(lambda: not view.lines.busy)
    rows = [row for row in points[:, 0].argsort() if str(row + 1).startswith("299")]
    assert column_of(view, 0) == [f"S{row + 1}" for row in rows]
    click_cell(view, 2, 0)
    assert user.document.selection.indices.tolist() == [rows[2]]
