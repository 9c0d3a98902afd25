import time
from email.utils import formatdate
from pathlib import Path

import pytest
import shiboken6
from PySide6.QtCore import QObject

from planner.gui.state import tile_client
from planner.gui.state.tile_client import AT_ONCE, MOST_RETRIES, TileClient
from tests.gui.driver import wait_until
from tests.tile_server import serving

TILES = [(9, column, 0) for column in range(20)]


@pytest.fixture
def server():
    with serving(lambda tile: b"tile") as httpd:
        yield httpd


@pytest.fixture
def client(server, tmp_path):
    owner = QObject()
    made = TileClient(server.address, tmp_path, owner)
    made.answers = {}
    made.answered.connect(made.answers.__setitem__)
    yield made
    made.close()


def wait_until_idle(client):
    wait_until(lambda: not client._pending, 30)


def test_few_are_out_at_once_and_what_is_no_longer_wanted_is_never_asked_for(client, server):
    server.answering.clear()
    client.want(TILES)
    wait_until(lambda: len(server.asked) == AT_ONCE, 30)
    client.want(TILES[-1:])
    server.answering.set()
    wait_until_idle(client)
    assert client.answers == {TILES[-1]: b"tile"} and len(server.asked) == AT_ONCE + 1


def test_a_404_is_an_answer(client, server):
    server.body_of = lambda tile: None
    client.want(TILES)
    wait_until_idle(client)
    assert client.answers == dict.fromkeys(TILES) and not client.trouble
    assert len(server.asked) == len(TILES)


def test_after_a_403_only_the_disk_is_asked(client, server):
    client.want(TILES[-1:])
    wait_until_idle(client)
    client.answers.clear()
    server.status = 403
    for _ in range(2):
        client.want(TILES)
        wait_until_idle(client)
    assert client.refused and len(server.asked) == 1 + AT_ONCE
    assert client.answers == {TILES[-1]: b"tile"}


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(client, server, as_date):
    server.status = 429
    server.retry_after = formatdate(time.time() + 7200, usegmt=True) if as_date else "7200"
    for _ in range(2):
        client.want(TILES)
        wait_until_idle(client)
    assert 6000 < client.pause <= 7200 and len(server.asked) == AT_ONCE


def test_it_backs_off_gives_up_and_recovers_at_the_next_wish(client, server, monkeypatch):
    monkeypatch.setattr(tile_client, "FIRST_PAUSE", 0.01)
    server.status = 503
    client.want(TILES[:1])
    wait_until(lambda: client.gave_up and not client.pause, 30)
    wait_until_idle(client)
    assert len(server.asked) == 1 + MOST_RETRIES and "503" in client.trouble
    server.status = 200
    client.want(TILES)
    wait_until(lambda: len(client.answers) == len(TILES), 30)
    assert not client.trouble


def test_a_folder_has_one_cache_and_what_it_holds_outlasts_it(server, tmp_path):
    def fetched_into(owner):
        client = TileClient(server.address, tmp_path / "tiles", owner)
        client.want(TILES[:1])
        wait_until_idle(client)
        return client._network.cache()

    window, other_window = QObject(), QObject()
    cache = fetched_into(window)
    assert fetched_into(window) is cache and len(server.asked) == 1
    assert Path(cache.cacheDirectory()) == tmp_path / "tiles"
    assert Path(fetched_into(other_window).cacheDirectory()) == tmp_path / "tiles-2"
    shiboken6.delete(window)
    assert Path(fetched_into(later := QObject()).cacheDirectory()) == tmp_path / "tiles"
    assert len(server.asked) == 2 and later


def test_tiles_arrive_though_the_cache_cannot_be_written(server, tmp_path):
    (tmp_path / "file").touch()
    owner, answers = QObject(), {}
    client = TileClient(server.address, tmp_path / "file" / "tiles", owner)
    client.answered.connect(answers.__setitem__)
    client.want(TILES[:1])
    wait_until_idle(client)
    assert answers == {TILES[0]: b"tile"}
