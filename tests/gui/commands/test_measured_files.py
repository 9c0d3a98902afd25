"""Logs that are dropped on the window, and files of which more is read as the scenario grows."""

import numpy as np
import osmium
import shapely
from PySide6.QtWidgets import QComboBox

from tests.elevation_files import srtm
from tests.files.test_logs import WALK, drive
from tests.gui.driver import drop, press, pressing, scenario_of, wait_until

STATIONS = scenario_of([(11, 48), (11.1, 48.05)], ["Mill", "Farm"], geographic=True)


def test_a_dropped_table_of_links_is_measured_and_on_a_blank_window_it_is_asked(user, tmp_path):
    (path := tmp_path / "a.csv").write_text("lon_a,lat_a,lon_b,lat_b,rssi\n11,48,11.2,48.1,-100")
    with user.answering(pressing("Measured links")):
        drop(user, path)
        wait_until(lambda: len(user.scenario.terrain.measurements))
    assert user.scenario.geographic and not len(user.scenario.stations)
    user.load(STATIONS)
    drop(user, path)
    wait_until(lambda: len(user.scenario.terrain.measurements))
    assert user.scenario.stations == STATIONS.stations


def test_a_drive_test_asks_for_its_fixed_end(user, tmp_path):
    def choose_farm(dialog):
        dialog.findChild(QComboBox).setCurrentText("Farm")
        press(dialog, "Import")

    user.load(STATIONS)
    (path := tmp_path / "a.csv").write_text("\n".join(drive("snr", "3")))
    with user.answering(pressing("Measured links"), choose_farm):
        drop(user, path)
        wait_until(lambda: len(user.scenario.terrain.measurements))
    assert user.scenario.terrain.measurements.ends.tolist() == [
        [[11.1, 48.05], list(place)] for place in WALK
    ]


def test_more_elevation_is_read_for_what_is_to_be_covered(user, tmp_path):
    user.load(scenario_of([(-71.9, 44.1)], geographic=True))
    drop(user, srtm(tmp_path / "N44W072.hgt"))
    wait_until(lambda: user.scenario.ground)
    area = shapely.box(-71.65, 44.2, -71.6, 44.25)
    corners = shapely.get_coordinates(area)
    assert np.isnan(user.scenario.ground.at(corners)).all()
    (path := tmp_path / "a.geojson").write_text(shapely.to_geojson(area))
    user.window.commands.covering.import_target(path)
    wait_until(lambda: not np.isnan(user.scenario.ground.at(corners)).any(), 60)


def test_more_roads_are_read_as_the_stations_spread(user, tmp_path):
    with osmium.SimpleWriter(str(path := tmp_path / "a.osm.pbf")) as writer:
        for number, x in enumerate((11, 11.01, 11.5, 11.51), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(x, 48)))
        for number, nodes in enumerate(([1, 2], [3, 4]), 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags={"highway": "road"}))
    user.load(scenario_of([(11, 48)], geographic=True))
    drop(user, path)
    wait_until(lambda: user.scenario.rules.within)
    assert len(user.scenario.rules.within.lines) == 1
    assert "only the roads round the sites" in " ".join(user.window.notices.texts)
    user.canvas.look(user.canvas.view.fitted(np.array([(10.9, 47.9), (11.6, 48.1)])))
    user.click((11.49, 48.01))
    wait_until(lambda: len(user.scenario.rules.within.lines) > 1, 60)
    assert [line[0, 0] for line in user.scenario.rules.within.lines] == [11, 11.5]
