"""One download of elevation tiles."""

import math

from PySide6.QtCore import QObject, Signal

from planner.files.elevation.web_tiles import Tile, TileWindow
from planner.gui.state.tile_client import TileClient

MAX_DOWNLOAD_BYTES = 100_000_000
_MOST_FAILURES = 3
_LONGEST_WAIT = 30.0  # seconds


class Download(QObject):
    """One download of tiles. Its client outlives it, and remembers a server's wish for a pause."""

    progressed = Signal(float, str)  # the fraction done, and why it waits if it does
    finished = Signal()
    failed = Signal(str)

    def __init__(self, window: TileWindow, client: TileClient, parent: QObject) -> None:
        super().__init__(parent)
        self.answers: dict[Tile, bytes | None] = {}
        self._window, self._client = window, client
        self._failures = 0
        self._running = False

    def start(self) -> None:
        self._running, self._failures = True, self._client.failures
        self._client.answered.connect(self._take)
        self._client.troubled.connect(self._wait_or_give_up)
        self._client.want(self._window.tiles)
        if self._client.refused or self._client.pause:
            self._wait_or_give_up()

    def stop(self) -> None:
        if self._running:
            self._running = False
            self._client.answered.disconnect(self._take)
            self._client.troubled.disconnect(self._wait_or_give_up)
            self._client.want(())

    @property
    def _fraction(self) -> float:
        return 1 - len(self._window.lacking(self.answers)) / self._window.tile_count

    def _take(self, tile: Tile, data: bytes | None) -> None:
        """Keep an answered tile, and then go on, finish, or fail if the download is too large."""
        self.answers[tile] = data
        self._failures = min(self._failures, self._client.failures)
        if sum(len(data) for data in self.answers.values() if data) > MAX_DOWNLOAD_BYTES:
            self._fail(f"The download passed the limit of {MAX_DOWNLOAD_BYTES // 10**6} MB.")
        elif lacking := self._window.lacking(self.answers):
            if data is None:
                self._client.want(lacking)
            self.progressed.emit(self._fraction, "")
        else:
            self.stop()
            self.finished.emit()

    def _wait_or_give_up(self) -> None:
        """After the server's trouble, say when it is tried again, or fail if that is hopeless."""
        client = self._client
        message = f"{self._window.source.name} {client.trouble}."
        if client.gave_up or client.failures - self._failures >= _MOST_FAILURES:
            self._fail(message)
        elif client.pause > _LONGEST_WAIT:
            self._fail(f"{message} Try again in {math.ceil(client.pause / 60):,} min.")
        else:
            waiting = f"{message} Trying again in {math.ceil(client.pause)} s."
            self.progressed.emit(self._fraction, waiting)

    def _fail(self, message: str) -> None:
        self.stop()
        self.failed.emit(message)
