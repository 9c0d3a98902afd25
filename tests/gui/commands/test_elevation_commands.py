from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QComboBox, QLineEdit

from planner.files.elevation.web_tiles import SOURCES
from planner.files.opening import read_file
from planner.gui.commands.elevation import ElevationCommands
from planner.gui.look.assets import examples
from planner.solvers.pipeline import solve_scenario
from planner.terrain.radio import Grade
from tests.elevation_files import ascii_text, geotiff, hills, slope, srtm, terrarium
from tests.files.samples import hilly_scenario
from tests.gui.driver import choose_file, drop, press, pressing, scenario_of, type_into, wait_until
from tests.tile_server import serving

VILLAGES = [(10.02, 46.97), (10.05, 46.96), (10.06, 46.99)]


@pytest.fixture
def server(user):
    """It stands in for every source."""
    with serving(lambda tile: terrarium(tile, 512)) as httpd:
        for source in SOURCES:
            key = f"elevation/address of {source.name}"
            user.workspace.storage.settings.setValue(key, httpd.address)
        user.load(scenario_of(VILLAGES, geographic=True))
        yield httpd


def downloading(server, then=lambda dialog: None):
    def answer(dialog):
        assert dialog.address.text() == server.address
        press(dialog, "Download")
        then(dialog)

    return answer


def test_a_blank_plane_becomes_a_map_of_the_ground_in_one_step(user, tmp_path):
    with user.answering(choose_file(srtm(tmp_path / "N44W072.hgt"))):
        user.command("Open")
    user.settle()
    assert user.scenario.geographic and user.scenario.ground.name == "N44W072.hgt"
    west, south, east, north = user.canvas.view.bounds()
    assert west < -72 and east > -71 and 43.5 < south < 44 and 45 < north < 45.5
    user.keys("Ctrl+Z")
    assert user.scenario.is_blank and not user.scenario.geographic


def test_a_plane_with_stations_is_refused(user, tmp_path):
    user.load(scenario_of())
    with user.answering(pressing("OK")):
        drop(user, geotiff(tmp_path / "a.tif", hills()))
    assert "on a plane" in user.messages[0] and not user.document.modified


def test_ground_is_read_round_stations_that_are_dropped_with_it(user, tmp_path):
    (tmp_path / "a.gpx").write_text('<gpx><wpt lat="44.5" lon="-71.5"/></gpx>')
    drop(user, srtm(tmp_path / "N44W072.hgt"), tmp_path / "a.gpx")
    user.settle()
    assert len(user.scenario.stations) == 1 and user.scenario.ground.values.size < 1201**2 / 4


def test_an_assumed_unit_is_said_and_can_be_corrected(user, tmp_path):
    def in_feet(dialog):
        dialog.findChild(QComboBox).setCurrentText("Feet")
        press(dialog, "Read again")

    user.load(scenario_of(VILLAGES, geographic=True))
    geotiff(tmp_path / "a.tif", hills())
    drop(user, tmp_path)
    user.settle()
    assert "Metres were assumed" in user.window.notices.texts[0]
    with user.answering(in_feet):
        press(user.window.notices, "Correct…")
    user.settle()
    assert user.scenario.ground.values == pytest.approx(hills() * 0.3048)
    assert not user.window.notices.texts
    user.command("Remove the elevation")
    assert user.scenario.ground is None and user.settle().losses is None


def test_a_file_with_no_system_asks_for_one_until_it_is_right(user, tmp_path):
    def giving(code):
        def answer(dialog):
            type_into(dialog.findChild(QLineEdit), code)
            press(dialog, "Read again")

        return answer

    (tmp_path / "a.asc").write_text(ascii_text(hills(), 500_000, 4_790_000, 25))
    with user.answering(choose_file(tmp_path / "a.asc"), giving("Spain"), giving(25830)):
        user.command("Open elevation")
    user.settle()
    assert user.scenario.ground.crs == "EPSG:25830"


def test_the_rest_is_read_when_a_station_leaves_the_window_and_offered_after_undo(user, tmp_path):
    user.load(scenario_of([(-71.9, 44.1), (-71.88, 44.11)], geographic=True))
    drop(user, srtm(tmp_path / "N44W072.hgt"))
    user.settle()
    user.canvas.zoom(0.05)
    user.click((-71.6, 44.25))
    first = user.scenario.ground
    wait_until(lambda: user.scenario.ground is not first, 30)
    assert not np.isnan(user.settle().losses).any()
    user.command("Undo")
    wait_until(lambda: user.window.notices.texts, 30)
    assert np.isnan(user.settle().losses).any()
    press(user.window.notices, "Read the rest")
    assert not np.isnan(user.settle().losses).any()


def test_a_download_waits_to_be_asked_and_is_kept_on_disk(user, server):
    def look_and_cancel(dialog):
        assert "127.0.0.1 will learn" in dialog._terms.text() and "MB" in dialog.summary.text()
        press(dialog, "Cancel")

    with user.answering(look_and_cancel):
        user.command("Get elevation for this area")
    assert not server.asked
    server.body_of = lambda tile: terrarium(tile, 512) if tile[1] % 2 or tile[0] < 11 else None
    found = []
    for _ in range(2):
        with user.answering(downloading(server)):
            user.command("Get elevation for this area")
        user.settle()
        ground, places = user.scenario.ground, np.array(VILLAGES)
        assert ground.at(places) == pytest.approx(slope(*places.T), abs=0.5)
        assert "Mapterhorn" in ground.credit
        found.append(sum(path.startswith("/10/") for path, _ in server.asked))
        user.keys("Ctrl+Z")
    assert found[0] == found[1] > 0


def test_a_download_can_be_stopped(user, server):
    def stop(dialog):
        wait_until(lambda: server.asked, 30)
        press(dialog, "Stop")

    server.answering.clear()
    with user.answering(downloading(server, stop)):
        user.command("Get elevation for this area")
    user.settle()
    assert not user.document.modified


@pytest.mark.parametrize(("status", "cause"), [(403, "refuses"), (429, "Try again in 60 min")])
def test_a_refusal_is_explained(user, server, status, cause):
    def read(dialog):
        wait_until(lambda: cause in dialog.status.text(), 30)
        press(dialog, "Cancel")

    server.status, server.retry_after = status, "3600"
    with user.answering(downloading(server, read)):
        user.command("Get elevation for this area")
    assert len(server.asked) <= 4 and not user.document.modified


def test_a_page_in_place_of_a_tile_is_not_kept(user, server):
    tiles, server.body_of = server.body_of, lambda tile: b"<html>Log in to the Wi-Fi</html>"
    with user.answering(downloading(server), pressing("OK")):
        user.command("Get elevation for this area")
    assert "not an elevation tile" in user.messages[0]
    server.body_of = tiles
    with user.answering(downloading(server)):
        user.command("Get elevation for this area")
    user.settle()
    assert user.scenario.ground


def test_the_examples_show_what_they_are_for():
    def solved(title):
        scenario = read_file(examples()[title]).scenario
        scenario = scenario.asking(iterations=50)
        return scenario, solve_scenario(scenario)

    scenario, plan = solved("Cumberland hills")
    grades = plan.grades(scenario.radio).tolist()
    assert grades.count(Grade.FAILING) >= 3 and Grade.UNKNOWN not in grades
    scenario, plan = solved("Highlands and islands")
    assert scenario.rules.on_land and len(plan.relays) and not len(scenario.misplaced(plan.relays))


@pytest.mark.parametrize(
    "credit",
    [
        *(source.credit for source in SOURCES),
        "Terrain Tiles by Mapzen, from USGS, NOAA and others (github.com/tilezen/joerd)",
    ],
    ids=["Mapterhorn", "AWS", "AWS, as older scenarios hold it"],
)
def test_downloaded_ground_is_known_by_its_credit(user, credit):
    scenario = hilly_scenario()[0]
    user.load(scenario.with_terrain(ground=replace(scenario.ground, credit=credit)))
    assert user.window.findChild(ElevationCommands)._is_downloaded()


def test_the_whole_credit_fits_the_download_dialog(user, server):
    def look(dialog):
        dialog.source.setCurrentText("AWS Terrain Tiles")
        terms = dialog._terms
        wait_until(lambda: terms.height() >= terms.heightForWidth(terms.width()), 3)
        assert "Kartverket" in terms.text() and dialog.height() < 600
        press(dialog, "Cancel")

    with user.answering(look):
        user.command("Get elevation for this area")
