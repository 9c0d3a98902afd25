import errno
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from planner.drawing.palette import LIGHT
from planner.files.opening import read_file
from planner.files.scenario.writer import save_scenario
from planner.gui.look.widgets import NumberBox
from tests.gui.driver import (
    Driver,
    choose_file,
    drop,
    press,
    pressing,
    scenario_of,
    wait_until,
)


def accept_preview(dialog):
    press(dialog, "Import")


@pytest.fixture
def saved(user, tmp_path):
    path = tmp_path / "réseau & co.json"
    user.load(scenario_of(algorithm="best"))
    with user.answering(choose_file(path)):
        user.keys("Ctrl+S")
    user.settle()
    return path


def test_a_scenario_reopens_exactly_with_its_plan_and_variants(user, saved):
    press(user.open_view("compare"), "Metrics")
    user.keys("Ctrl+S")
    scenario, plan = user.scenario, user.settle()
    assert not user.window.isWindowModified()
    user.keys("Ctrl+N")
    assert user.scenario.is_blank
    with user.answering(choose_file(saved)):
        user.keys("Ctrl+O")
    reopened = user.settle()
    assert user.scenario == scenario
    assert scenario.variants
    assert np.array_equal(reopened.relays, plan.relays)
    assert reopened.seconds == plan.seconds
    assert user.workspace.storage.recent_files == [saved]


def test_closing_asks_and_saves(user, saved):
    user.click((300, 300))
    with user.answering(pressing("Cancel")):
        user.window.close()
    assert user.window.isVisible()
    with user.answering(pressing("Save")):
        user.window.close()
    wait_until(user.window.isHidden)
    assert len(read_file(saved).scenario.stations) == 6


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 5', '"version": 99', "99"),
        ('"k": 5', '"k": -5', "-5"),
        ('"best"', '"quick"', "quick"),
    ],
)
def test_a_bad_file_gets_one_message_and_the_scenario_is_untouched(user, saved, old, new, cause):
    user.click((300, 300))
    scenario = user.scenario
    saved.write_text(saved.read_text("utf-8").replace(old, new), "utf-8")
    with user.answering(pressing("OK")):
        drop(user, saved)
    (message,) = user.messages
    assert cause in message
    assert user.scenario is scenario


def test_a_full_disk_leaves_the_old_file_whole_and_the_work_unsaved(user, saved, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = saved.read_bytes()
    user.click((300, 300))
    monkeypatch.setattr(os, "fsync", full)
    with user.answering(pressing("Save"), pressing("OK")):
        user.window.close()
    assert user.window.isVisible()
    assert user.window.isWindowModified()
    assert saved.read_bytes() == before


def test_saving_over_a_file_that_changed_on_disk_asks_first(user, saved):
    user.click((300, 300))
    save_scenario(saved, scenario_of([(1, 1)]), None)
    for choice, stations in (("Cancel", 1), ("Overwrite", 6)):
        with user.answering(pressing(choice)):
            user.keys("Ctrl+S")
        user.settle()
        assert len(read_file(saved).scenario.stations) == stations


CRASH = """
import os, sys
from pathlib import Path
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from planner.gui.state.storage import Storage
from tests.gui.driver import Driver, wait_until
app = QApplication([])
user = Driver(Storage(*map(Path, sys.argv[2:])))
user.window.commands.loader.open(Path(sys.argv[1]))
user.settle()
user.click((300, 300))
wait_until(user.window.recovery.slot.file.exists)
from planner.gui.state import kernels
kernels.shut_down()
os._exit(1)
"""


def test_work_is_offered_back_after_a_crash(user, storage, request, tmp_path):
    path = tmp_path / "work.json"
    save_scenario(path, scenario_of(), None)
    folders = map(str, (path, storage.config, storage.data, storage.cache))
    subprocess.run(
        [sys.executable, "-c", CRASH, *folders], cwd=request.config.rootpath, check=False
    )
    user.window.recovery.offer_abandoned(user.window.notices, user.window.commands.loader)
    press(user.window.notices, "Restore")
    user.settle()
    assert user.document.modified
    own = user.window.recovery.slot.folder
    wait_until(lambda: list(own.parent.iterdir()) == [own])
    user.keys("Ctrl+S")
    user.settle()
    assert len(read_file(path).scenario.stations) == 6


def test_two_windows_keep_their_recovery_data_apart(user, storage):
    other = Driver(storage)
    for window, count in ((user, 1), (other, 2)):
        for index in range(count):
            window.click((200 + 100 * index, 600))
        window.window.recovery.save_now()
        wait_until(window.window.recovery.slot.file.exists)
    other.window.recovery.offer_abandoned(other.window.notices, other.window.commands.loader)
    assert other.window.notices.texts == []
    assert len(read_file(other.window.recovery.slot.file).scenario.stations) == 2
    other.leave()
    assert len(read_file(user.window.recovery.slot.file).scenario.stations) == 1


def test_a_dropped_table_is_previewed_and_a_suspect_site_has_a_remedy(user, tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("name;lat;lon\nA;48,1;11,5\nB;48,2;11,6\nNowhere;0;0\nLost;;\n")

    def read_and_accept(dialog):
        assert "Lost" in dialog.notices.toPlainText()
        accept_preview(dialog)

    with user.answering(read_and_accept):
        drop(user, path)
    user.settle()
    assert user.scenario.geographic
    press(user.window.notices, "Remove it")
    assert user.scenario.stations.names.tolist() == ["A", "B"]


def test_import_adds_but_never_mixes_a_map_with_a_plane(user, tmp_path):
    user.load(scenario_of())
    plane, globe = tmp_path / "plane.csv", tmp_path / "globe.gpx"
    plane.write_text("name,x,y\nMill,5,5\n")
    globe.write_text('<gpx><wpt lat="48" lon="11"/></gpx>')
    with user.answering(choose_file(plane), accept_preview):
        user.keys("Ctrl+I")
    with user.answering(choose_file(globe), pressing("OK")):
        user.keys("Ctrl+I")
    assert user.scenario.stations.names.tolist()[4:] == ["S5", "Mill"]
    assert "this scenario is a plane" in user.messages[0]


def test_pictures_keep_text_as_text_and_far_coordinates_in_view(user, tmp_path):
    user.load(scenario_of([(5e8, 4e9), (5e8 + 10, 4e9 + 3)], ["<b>x", "=1+1 & co"], k=1))
    for command, name in (
        ("SVG drawing", "a.svg"),
        ("PNG picture", "a.png"),
        ("PDF report", "a.pdf"),
    ):
        with user.answering(choose_file(tmp_path / name)):
            user.command(command)
    user.settle()
    drawing = ElementTree.parse(tmp_path / "a.svg")
    assert {"<b>x", "=1+1 & co", "5.22 m"} <= {text.text for text in drawing.iterfind(".//{*}text")}
    at = (user.pixel((5e8, 4e9)) + QPoint(0, 30)) * 2
    assert QImage(str(tmp_path / "a.png")).pixelColor(at).name() == LIGHT.station
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_a_picture_is_scaled_by_two_clicks_and_kept_with_the_scenario(user, tmp_path):
    image = QImage(200, 100, QImage.Format.Format_RGB32)
    image.fill(QColor("black"))
    image.save(str(tmp_path / "floor.png"))
    drop(user, tmp_path / "floor.png")
    user.settle()
    placed = user.scenario.backdrop

    def fifty_metres(dialog):
        QTest.keyClicks(dialog.findChild(NumberBox), "50\t")
        press(dialog, "OK")

    with user.answering(fifty_metres):
        for column in (50, 150):
            user.click((placed.left + column * placed.pixel, placed.top - 50 * placed.pixel))
    scaled = user.scenario.backdrop
    assert scaled.pixel == pytest.approx(0.5, rel=0.01)
    assert QColor(user.colour_at((scaled.left + 31, scaled.top - 21))).lightness() < 128
    with user.answering(choose_file(tmp_path / "floor.json")):
        user.keys("Ctrl+S")
    user.settle()
    assert read_file(tmp_path / "floor.json").scenario == user.scenario


def test_choices_are_remembered_by_the_next_window(user, storage):
    assert not user.window.tables.isVisible()
    user.keys("Ctrl+T")
    assert user.window.tables.isVisible()
    other = Driver(storage)
    assert other.window.tables.isVisible()
    other.leave()


def test_saving_takes_what_is_still_being_typed(user, saved):
    user.keys("Ins")
    QTest.keyClicks(QApplication.focusWidget(), "Harbour")
    user.keys("Ctrl+S")
    user.settle()
    assert read_file(saved).scenario.stations.name(5) == "Harbour"
    press(user.form, "Fewest relays")
    user.form.link_range.setFocus()
    user.form.link_range.selectAll()
    QTest.keyClicks(user.form.link_range, "1,500")
    user.keys("Ctrl+S")
    user.settle()
    assert read_file(saved).scenario.question.link_range == 1500


def test_a_name_with_a_dot_still_gets_its_suffix(user, tmp_path):
    with user.answering(choose_file(tmp_path / "mesh 2.4GHz")):
        user.keys("Ctrl+S")
    user.settle()
    assert (tmp_path / "mesh 2.4GHz.json").exists()
