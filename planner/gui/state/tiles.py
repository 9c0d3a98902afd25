"""Street tiles from an XYZ server: only those in view, cached on disk, and never waited for."""

import math
import time
from collections import OrderedDict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, QUrl, Signal
from PySide6.QtGui import QImage
from PySide6.QtNetwork import (
    QNetworkAccessManager,
    QNetworkDiskCache,
    QNetworkReply,
    QNetworkRequest,
)

import planner
from planner.drawing.picture import Tile
from planner.drawing.viewport import Viewport
from planner.errors import PlannerError

USER_AGENT = f"RelayPlanner/{planner.__version__} (desktop application)"
_MAX_ZOOM = 19
_IN_MEMORY = 400
_MAX_BYTES = 4_000_000
_RETRY_SECONDS = 20


@dataclass(frozen=True)
class TileServer:
    address: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = "© OpenStreetMap contributors"

    def __post_init__(self) -> None:
        if not self.address.startswith(("http://", "https://")):
            raise PlannerError("A tile address starts with https:// or http://.")
        if missing := [part for part in ("{z}", "{x}", "{y}") if part not in self.address]:
            raise PlannerError(f"The tile address lacks {' and '.join(missing)}.")

    def url(self, tile: Tile) -> QUrl:
        address = self.address.replace("{s}", "a")
        for part, number in zip(("{z}", "{x}", "{y}"), tile, strict=True):
            address = address.replace(part, str(number))
        return QUrl(address)


def tiles_in_view(view: Viewport) -> list[Tile]:
    """Their columns may run past the world's edge, onto its next copy."""
    zoom = min(max(round(math.log2(view.scale * 360 / 256)), 0), _MAX_ZOOM)
    side, across, down = 360 / 2**zoom, view.width / view.scale / 2, view.height / view.scale / 2
    west, east = (math.floor((view.x + offset + 180) / side) for offset in (-across, across))
    north, south = (math.floor((180 - view.y + offset) / side) for offset in (-down, down))
    rows = range(max(north, 0), min(south + 1, 2**zoom))
    return [(zoom, column, row) for row in rows for column in range(west, east + 1)]


def _on_earth(tile: Tile) -> Tile:
    zoom, column, row = tile
    return zoom, column % 2**zoom, row


class Tiles(QObject):
    changed = Signal()

    def __init__(self, cache_folder: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.server: TileServer | None = None
        self._cache_folder = cache_folder
        self._network: QNetworkAccessManager | None = None
        self._images: OrderedDict[Tile, QImage] = OrderedDict()
        self._pending: dict[Tile, QNetworkReply] = {}
        self._failed: dict[Tile, float] = {}
        self._wanted: set[Tile] = set()
        # Tiles that only flash past during a zoom are never asked for.
        self._rest = QTimer(self, singleShot=True, interval=120)
        self._rest.timeout.connect(self._fetch)
        self._retry = QTimer(self, singleShot=True, interval=1000 * (_RETRY_SECONDS + 1))
        self._retry.timeout.connect(self._fetch)

    @property
    def credit(self) -> str:
        if self.server and self._wanted & self._failed.keys():
            notice = "Street tiles cannot be reached"
            return f"{notice} · {self.server.credit if self._images else 'Natural Earth'}"
        return self.server.credit if self.server else ""

    def use(self, server: TileServer | None) -> None:
        """None switches the tiles off."""
        self.server, self._wanted = server, set()
        self._fetch()
        self._images.clear()
        self._failed.clear()
        self.changed.emit()

    def covering(self, view: Viewport) -> tuple[tuple[Tile, QImage], ...]:
        """What is at hand, coarse stand-ins first. The rest is fetched."""
        if not (self.server and view.geographic):
            return ()
        tiles = tiles_in_view(view)
        if (wanted := set(map(_on_earth, tiles))) != self._wanted:
            self._wanted = wanted
            self._rest.start()
        found = {}
        for zoom, column, row in tiles:
            for up in range(min(zoom, 5) + 1):
                tile = (zoom - up, column >> up, row >> up)
                if (key := _on_earth(tile)) in self._images:
                    self._images.move_to_end(key)
                    found[tile] = self._images[key]
                    break
        return tuple(sorted(found.items(), key=lambda item: item[0]))

    def _fetch(self) -> None:
        for tile in self._pending.keys() - self._wanted:
            self._pending.pop(tile).abort()
        if not self.server:
            return
        recent = time.monotonic() - _RETRY_SECONDS
        self._failed = {tile: when for tile, when in self._failed.items() if when > recent}
        for tile in self._wanted.difference(self._images, self._pending, self._failed):
            request = QNetworkRequest(self.server.url(tile))
            request.setHeader(QNetworkRequest.KnownHeaders.UserAgentHeader, USER_AGENT)
            request.setTransferTimeout(15_000)
            reply = self._pending[tile] = self._manager().get(request)
            reply.downloadProgress.connect(partial(_limit_size, reply))
            reply.finished.connect(partial(self._receive, tile, reply))

    def _manager(self) -> QNetworkAccessManager:
        if self._network is None:
            self._network = QNetworkAccessManager(self)
            cache = QNetworkDiskCache(self._network)  # it honours the server's expiry headers
            cache.setCacheDirectory(str(self._cache_folder))
            cache.setMaximumCacheSize(200_000_000)
            self._network.setCache(cache)
        return self._network

    def _receive(self, tile: Tile, reply: QNetworkReply) -> None:
        reply.deleteLater()
        if self._pending.pop(tile, None) is None:
            return
        arrived = reply.error() == QNetworkReply.NetworkError.NoError
        image = QImage.fromData(reply.readAll()) if arrived else QImage()
        if image.isNull():
            self._failed[tile] = time.monotonic()
            self._retry.start()
        else:
            self._images[tile] = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
            if len(self._images) > _IN_MEMORY:
                self._images.popitem(last=False)
        self.changed.emit()


def _limit_size(reply: QNetworkReply, received: int, _total: int) -> None:
    if received > _MAX_BYTES:
        reply.abort()
