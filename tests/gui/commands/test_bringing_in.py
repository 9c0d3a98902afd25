import json
import struct
import threading
from dataclasses import replace

import pytest
from PySide6.QtGui import QColor, QImage, QPainter

from planner.drawing.picture import decoded
from planner.files.scenario.writer import save_scenario
from planner.geometry.surface import GLOBE
from planner.model.places.backdrop import Backdrop
from planner.model.scenario import Scenario
from tests.cli.test_cover_command import extract
from tests.gui.driver import choose_file, drop, scenario_of, wait_until


def photo(path, orientation):
    """80 by 40 as its pixels lie, with a black upper left quarter."""
    image = QImage(80, 40, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    with QPainter(image) as painter:
        painter.fillRect(0, 0, 40, 20, QColor("black"))
    image.save(str(path))
    exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x112, 3, 1, orientation, 0, 0)
    plain = path.read_bytes()
    path.write_bytes(plain[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + plain[2:])
    return path


@pytest.mark.parametrize(
    ("orientation", "size", "black"),
    [
        (1, (80, 40), (5, 5)),
        (3, (80, 40), (75, 35)),
        (6, (40, 80), (35, 5)),
        (8, (40, 80), (5, 75)),
    ],
)
def test_a_photo_is_turned_as_its_camera_said(user, tmp_path, orientation, size, black):
    drop(user, photo(tmp_path / "plan.jpg", orientation))
    wait_until(lambda: user.scenario.backdrop)
    image = decoded(user.scenario.backdrop.image)
    assert image.size().toTuple() == size and image.pixelColor(*black).lightness() < 30


def test_a_photo_in_a_saved_scenario_is_not_turned(user, tmp_path):
    backdrop = Backdrop(photo(tmp_path / "plan.jpg", 6).read_bytes(), 0, 0, 1)
    save_scenario(tmp_path / "old.json", replace(scenario_of(), backdrop=backdrop), None)
    drop(user, tmp_path / "old.json")
    wait_until(lambda: user.scenario.backdrop)
    assert decoded(user.scenario.backdrop.image).size().toTuple() == (80, 40)


def test_a_zone_far_from_the_sites_is_warned_of(user, tmp_path):
    ring = [[47, 10], [47.01, 10], [47.01, 10.01], [47, 10]]
    (path := tmp_path / "z.geojson").write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring]})
    )
    user.load(scenario_of([(10, 47), (10.1, 47)], geographic=True))
    with user.answering(choose_file(path)):
        user.command("Keep-out zones")
    wait_until(lambda: user.scenario.rules.zones)
    assert any("swapped" in text for text in user.window.notices.texts)


def test_a_kml_file_is_previewed(user, tmp_path):
    mark = "<Placemark><name>Mast</name><Point><coordinates>10,47</coordinates></Point></Placemark>"
    (path := tmp_path / "a.kml").write_text(f"<kml><Document>{mark}</Document></kml>")

    def accept(dialog):
        wait_until(lambda: dialog.site_list)
        dialog.accept()

    with user.answering(accept):
        drop(user, path)
    user.settle()
    assert user.scenario.stations.names.tolist() == ["Mast"]


def test_files_dropped_after_a_picture_or_roads_are_opened_too(user, tmp_path):
    (gpx := tmp_path / "a.gpx").write_text('<gpx><wpt lat="45.99" lon="7.01"/></gpx>')
    drop(user, extract(tmp_path / "roads.osm.pbf"), gpx)
    wait_until(lambda: user.scenario.rules.within)
    assert len(user.scenario.stations) == 1
    user.load(Scenario())
    save_scenario(tmp_path / "plane.json", scenario_of(), None)
    pictures = photo(tmp_path / "plan.jpg", 1), photo(tmp_path / "other.jpg", 1)
    drop(user, *pictures, tmp_path / "plane.json")
    wait_until(lambda: any("other.jpg" in text for text in user.window.notices.texts))
    assert user.scenario.backdrop and len(user.scenario.stations) == 5


@pytest.mark.parametrize("command", ["Stations", "Keep-out zones", "What to cover"])
def test_an_import_adds_nothing_to_a_scenario_that_was_opened_meanwhile(user, tmp_path, command):
    ring = [[10, 47], [10.01, 47], [10.01, 47.01], [10, 47]]
    (area := tmp_path / "a.geojson").write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring]})
    )
    (gpx := tmp_path / "a.gpx").write_text('<gpx><wpt lat="47" lon="10"/></gpx>')
    user.load(Scenario(surface=GLOBE))
    released = threading.Event()
    user.window.activity.run("Waiting", lambda _: released.wait(), lambda _: None)
    with user.answering(choose_file(gpx if command == "Stations" else area)):
        user.command(command)
    user.command("New map")
    released.set()
    wait_until(lambda: not user.window.activity.busy)
    assert user.scenario.is_blank and "left out" in user.window.notices.texts[-1]
