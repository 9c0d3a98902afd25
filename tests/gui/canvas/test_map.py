import numpy as np
import pytest
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QLineEdit

from planner.drawing.palette import LIGHT
from planner.drawing.viewport import MapViewport, Viewport
from planner.geometry.surface import GLOBE
from planner.gui.state.tile_client import USER_AGENT
from planner.gui.state.tiles import Tiles, TileServer, tiles_in_view
from tests.gui.driver import press, scenario_of, type_into, wait_until
from tests.tile_server import serving

MUNICH = [(11.5, 48.1), (11.6, 48.2), (11.65, 48.1)]


@pytest.fixture
def server():
    """Serves red tiles on loopback, and notes who asked for what."""
    image, buffer = QImage(256, 256, QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor("red"))
    image.save(buffer, "PNG")
    with serving(lambda tile: buffer.data().data()) as httpd:
        yield httpd


def switch_tiles_on(user, server, top_zoom=19):
    def fill(dialog):
        address, credit, zoom = dialog.findChildren(QLineEdit)
        type_into(address, server.address)
        type_into(credit, "Test tiles")
        type_into(zoom, top_zoom)
        press(dialog, "OK")

    with user.answering(fill):
        user.command("Tile server")
    assert user.workspace.storage.text("tiles/address") == server.address
    user.command("Street tiles")


def test_a_new_map_shows_land_and_sea_and_measures_geodesics(user):
    user.keys("Ctrl+Shift+N")
    assert user.colour_at((21, 22)) == LIGHT.land
    assert user.colour_at((-132, 24)) == LIGHT.sea
    user.keys("G")
    user.click((-150, 0))
    user.click((150, 0))
    plan = user.settle()
    assert plan.bottleneck == pytest.approx(6378137 * np.radians(60) / 6)
    assert user.answer.figure.text() == "1,113 km"
    user.click((150, 40))
    assert not user.form.metric_switch.buttons["rectilinear"].isEnabled()
    user.keys("Ctrl+Z")
    user.settle()
    user.workspace.editor.change("unit", unit="mi")
    assert user.answer.figure.text() == "691.7 mi"


def test_stations_across_180_degrees_are_shown_together(user):
    user.load(scenario_of([(179.5, -17), (-179.5, -17)], geographic=True, k=0))
    assert user.canvas.view.scale > 300
    assert user.colour_at((179.8, -17.0005)) == LIGHT.bottleneck


def test_tiles_are_asked_for_only_when_on_and_only_in_view(user, server):
    user.load(scenario_of(MUNICH, geographic=True))
    assert user.workspace.tiles.server is None
    switch_tiles_on(user, server)
    wanted = tiles_in_view(user.canvas.view)
    wait_until(lambda: len(user.canvas.frame.basemap.tiles) == len(wanted))
    assert sorted(server.asked) == sorted((f"/{z}/{x}/{y}.png", USER_AGENT) for z, x, y in wanted)
    assert QColor(user.colour_at((11.52, 48.18))).hue() == 0
    assert user.canvas.frame.basemap.credit == "Test tiles"


def test_a_server_is_not_asked_past_its_top_zoom(user, server):
    user.load(scenario_of(MUNICH, geographic=True))
    switch_tiles_on(user, server, top_zoom=5)
    wait_until(lambda: user.canvas.frame.basemap.tiles)
    assert server.asked == [("/5/17/11.png", USER_AGENT)]


def test_nothing_more_is_asked_for_once_the_map_is_gone(user, server):
    user.load(scenario_of(MUNICH, geographic=True))
    server.answering.clear()
    switch_tiles_on(user, server)
    wait_until(lambda: server.asked)
    user.load(scenario_of())
    client = user.workspace.tiles._client
    assert not (client._pending or client._wanted)


def test_tiles_are_numbered_as_servers_number_them():
    view = Viewport(width=2, height=2).on(GLOBE).fitted(np.array([[13.4, 52.52]]))
    view = view.zoomed(256 * 2**10 / 360 / view.scale, 1, 1)
    assert tiles_in_view(view) == [(10, 550, 335)]


def test_a_silent_or_failing_server_blocks_nothing_and_gets_a_quiet_notice(user, server):
    user.load(scenario_of(MUNICH, geographic=True))
    server.answering.clear()
    switch_tiles_on(user, server)
    wait_until(lambda: server.asked)
    user.click((11.55, 48.18))
    assert len(user.settle().links) == 8
    server.status = 503
    server.answering.set()
    wait_until(lambda: "cannot be reached" in user.canvas.frame.basemap.credit)


@pytest.mark.parametrize(("max_age", "requests"), [(3600, 1), (-3600, 2)])
def test_the_disk_cache_honours_expiry(server, tmp_path, max_age, requests):
    server.max_age = max_age
    view = MapViewport(11.5, 55.1, 100, 2, 2)
    for _ in range(2):
        tiles = Tiles(tmp_path)
        tiles.use(TileServer(server.address))
        wait_until(lambda tiles=tiles: tiles.covering(view))
    assert len(server.asked) == requests
