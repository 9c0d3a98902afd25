"""Street tiles from an XYZ server: only those in view, cached on disk, and never waited for."""

import math
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QImage

from planner.drawing.picture import Tile
from planner.drawing.viewport import Viewport
from planner.errors import PlannerError
from planner.gui.state.tile_client import TileClient, checked_address

MAX_ZOOM = 24
_IN_MEMORY = 400


@dataclass(frozen=True)
class TileServer:
    """An XYZ server of street tiles, with the credit that it asks for."""

    address: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = "© OpenStreetMap contributors"
    top_zoom: int = 19  # closer in, its tiles are enlarged

    def __post_init__(self) -> None:
        checked_address(self.address)
        if not 0 <= self.top_zoom <= MAX_ZOOM:
            raise PlannerError(f"A top zoom is from 0 to {MAX_ZOOM}.")


def tiles_in_view(view: Viewport, top_zoom: int = TileServer.top_zoom) -> list[Tile]:
    """Return the tiles that cover `view`. Columns may run past the world's edge, onto a copy."""
    zoom = min(max(round(math.log2(view.scale * 360 / 256)), 0), top_zoom)
    side, across, down = 360 / 2**zoom, view.width / view.scale / 2, view.height / view.scale / 2
    west, east = (math.floor((view.x + offset + 180) / side) for offset in (-across, across))
    north, south = (math.floor((180 - view.y + offset) / side) for offset in (-down, down))
    rows = range(max(north, 0), min(south + 1, 2**zoom))
    return [(zoom, column, row) for row in rows for column in range(west, east + 1)]


def _wrapped_tile(tile: Tile) -> Tile:
    zoom, column, row = tile
    return zoom, column % 2**zoom, row


class Tiles(QObject):
    """The street tiles in memory, and the fetching of those that a view lacks."""

    changed = Signal()

    def __init__(self, cache_folder: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.server: TileServer | None = None
        self._cache_folder = cache_folder
        self._client: TileClient | None = None
        self._images: OrderedDict[Tile, QImage] = OrderedDict()
        self._absent: set[Tile] = set()
        self._wanted: set[Tile] = set()
        # Tiles that only flash past during a zoom are never asked for.
        self._rest = QTimer(self, singleShot=True, interval=120)
        self._rest.timeout.connect(self._fetch)

    @property
    def credit(self) -> str:
        """The map's attribution, after a notice if wanted tiles cannot be had."""
        if not (self.server and self._client):
            return ""
        lacking = self._wanted.difference(self._images)
        if lacking and self._client.refused:
            notice = "The server refuses street tiles"
        elif lacking and self._client.trouble:
            notice = "Street tiles cannot be reached"
        elif lacking and self._wanted <= self._absent:
            notice = "The server has no street tiles here"
        else:
            return self.server.credit
        return f"{notice} · {self.server.credit if self._images else 'Natural Earth'}"

    def use(self, server: TileServer | None) -> None:
        """Take tiles from `server` from now on, or with None switch them off."""
        if self._client:
            self._client.close()
        self.server, self._client, self._wanted = server, None, set()
        if server:
            self._client = TileClient(server.address, self._cache_folder, self)
            self._client.answered.connect(self._receive)
            self._client.troubled.connect(self.changed)
        self._images.clear()
        self._absent.clear()
        self.changed.emit()

    def want_none(self) -> None:
        """Stop fetching tiles until a map is next in view."""
        self._wanted = set()
        self._fetch()

    def covering(self, view: Viewport) -> tuple[tuple[Tile, QImage], ...]:
        """Return the tiles at hand for `view`, coarse stand-ins first, and fetch the rest."""
        if not (self.server and view.surface.geographic):
            return ()
        tiles = tiles_in_view(view, self.server.top_zoom)
        if (wanted := set(map(_wrapped_tile, tiles))) != self._wanted:
            self._wanted = wanted
            self._rest.start()
        found = {}
        for zoom, column, row in tiles:
            for up in range(min(zoom, 5) + 1):
                tile = (zoom - up, column >> up, row >> up)
                if (key := _wrapped_tile(tile)) in self._images:
                    self._images.move_to_end(key)
                    found[tile] = self._images[key]
                    break
        return tuple(sorted(found.items(), key=lambda item: item[0]))

    def _fetch(self) -> None:
        if self._client:
            self._client.want(sorted(self._wanted.difference(self._images, self._absent)))

    def _receive(self, tile: Tile, data: bytes | None) -> None:
        """Keep a tile's picture in memory, or note that it has none."""
        image = QImage.fromData(data or b"")
        if not image.isNull():
            self._images[tile] = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
            if len(self._images) > _IN_MEMORY:
                self._images.popitem(last=False)
        elif self._client:
            self._absent.add(tile)
            self._client.forget(tile)
        self.changed.emit()
