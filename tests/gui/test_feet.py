"""Heights in feet, wherever the window shows or takes one."""

import re
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel, QLineEdit

from planner.drawing.selection import Kind
from planner.files.exporting import EXPORT_FORMATS
from planner.gui.look.assets import examples
from planner.model.places.site_figures import HEIGHT
from planner.model.prices import EXAMPLE_PRICES
from tests.gui.driver import (
    Driver,
    choose_file,
    column_of,
    pick,
    press,
    pump,
    table,
    type_in_cell,
    type_into,
    wait_until,
)
from tests.gui.test_layout import filling
from tests.gui.valleys import valleys


def in_miles(user, scenario):
    user.load(scenario)
    user.window.preferences.choose_unit("mi")
    return user.settle()


def test_a_mast_of_30_feet_is_typed_and_read_as_30_and_stored_in_metres(user, tmp_path):
    plan, form = in_miles(user, valleys()), user.window.panel.terrain
    form.fold.set_open(True)
    type_into(form.boxes["relay_height"], "30")
    type_in_cell(view := table(user, Kind.STATION), 0, 4, "30")
    with user.answering(filling("-1"), filling("12 m")):
        user.context_menu(user.scenario.stations.points[1], "Antenna and radio…")
    assert user.scenario.terrain.relay_height == 9.144
    assert user.scenario.stations.heights(5).tolist() == pytest.approx([9.144, 12, 5], abs=1e-9)
    assert form.boxes["relay_height"].text() == "30 ft above ground"
    assert column_of(table(user, Kind.STATION), 4) == ["30", "39.4", "16.4"]
    assert column_of(view, 3) == ["328"] * 3
    plan = user.settle()
    next(it for it in EXPORT_FORMATS if it.label == "GPX").write(
        tmp_path / "a", user.scenario, plan
    )
    written = (tmp_path / "a").read_text("utf-8")
    assert (
        "Antenna 30 ft above ground." in written and ">9.144</planner:antenna_height_m>" in written
    )


def test_a_rounded_figure_that_is_left_alone_stays_as_it_was(user):
    in_miles(user, valleys(link_range=40_000).with_terrain(prices=EXAMPLE_PRICES))
    before, form = user.scenario, user.window.panel.terrain
    form.fold.set_open(True)
    assert user.form.link_range.text() == "24.85 mi"
    for box in (user.form.link_range, form.boxes["station_height"]):
        box.setFocus()
        user.keys("Return")
        user.keys("Tab")

    def accept(dialog):
        assert dialog.rows[1][0].text() == "32.8"
        press(dialog, "OK")

    with user.answering(accept):
        user.command("Prices of masts")
    assert user.scenario == before


def test_no_word_in_the_window_is_in_metres(user):
    in_miles(user, valleys(metric="terrain", algorithm="best", surroundings=10))
    wait_until(lambda: user.workspace.weak_points.outlook)
    user.command("Best margin")
    press(user.answer, "Details")
    user.workspace.inspection.show_profiles(True)
    wait_until(lambda: user.window.profiles.cards and not user.workspace.inspection.busy)
    user.workspace.pointed.emit(user.scenario.stations.points[0], 4)
    kinds = QLabel, QAbstractButton, QLineEdit
    texts = [part.text() for kind in kinds for part in user.window.findChildren(kind)]
    texts += [box.currentText() for box in user.window.findChildren(QComboBox)]
    texts += [user.canvas.picture.shading.title, *user.workspace.contents(Kind.STATION).headings]
    assert not [text for text in texts if re.search(r"\d\s?k?m\b|\(k?m\)", text)]
    assert sum(bool(re.search(r"\bft\b", text)) for text in texts) > 8


@pytest.mark.usefixtures("user")  # so that --quick leaves it out, as any test of a window
@pytest.mark.parametrize(("locale", "unit"), [("en_US", "mi"), ("en_GB", "km"), ("de_DE", "km")])
def test_a_new_map_has_the_locale_s_units_until_others_are_chosen(
    qtbot, storage, in_locale, locale, unit
):
    in_locale(locale)
    user = Driver(storage)
    assert user.scenario.unit == "m"  # the plain planner is the same everywhere
    user.window.commands.loader.open(examples()["Cumberland hills"], as_copy=True)
    wait_until(lambda: user.scenario.ground)
    assert user.scenario.unit == unit
    user.window.preferences.choose_unit("m")
    user.leave()
    again = Driver(storage)
    again.command("New map")
    assert again.scenario.unit == "m" and again.scenario.geographic
    again.leave()


@pytest.mark.parametrize(
    ("heading", "choice", "metres"),
    [("Antenna height", "", 9.144), ("Antenna height", "Metres", 30), ("antenna_height_m", "", 30)],
)
def test_a_table_s_heights_that_name_no_unit_are_in_the_user_s_own(
    user, tmp_path, heading, choice, metres
):
    in_miles(user, valleys())
    (path := tmp_path / "sites.csv").write_text(f"Name,Lat,Lon,{heading}\nElm,45.98,7.02,30\n")

    def confirm(dialog):
        assert dialog.height_unit.isVisible() == (heading == "Antenna height")
        if choice:
            pick(dialog.height_unit, choice)
            wait_until(lambda: dialog.site_list)
        press(dialog, "Import")

    with user.answering(choose_file(path), confirm):
        user.command("Stations")
    wait_until(lambda: len(user.scenario.stations) == 4)
    assert user.scenario.stations.figure(HEIGHT)[3] == metres


def test_rows_that_are_copied_in_feet_paste_as_the_same_heights(user):
    scenario = valleys()
    in_miles(
        user, replace(scenario, stations=scenario.stations.with_figures({HEIGHT: [9.144] * 3}))
    )
    user.command("Select all")
    QApplication.clipboard().clear()
    user.command("Copy")
    wait_until(QApplication.clipboard().text)
    user.load(replace(valleys(), stations=scenario.stations.without([1, 2])))
    user.command("Paste")
    wait_until(lambda: len(user.scenario.stations) == 4)
    pump()
    assert user.scenario.stations.figure(HEIGHT)[1:].tolist() == [9.144] * 3
