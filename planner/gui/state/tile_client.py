"""The one HTTP client, for tiles of any kind. It asks little, and takes no for an answer."""

import itertools
import time
from collections.abc import Iterable
from email.utils import parsedate_to_datetime
from functools import cached_property, partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, Qt, QTimer, QUrl, Signal
from PySide6.QtNetwork import (
    QNetworkAccessManager,
    QNetworkDiskCache,
    QNetworkReply,
    QNetworkRequest,
)

import planner
from planner.drawing.picture import Tile
from planner.errors import PlannerError

USER_AGENT = f"RelayPlanner/{planner.__version__} (desktop application)"
AT_ONCE = 4  # fewer than Qt's six connections, so that no request's time runs out in its queue
FIRST_PAUSE, LONGEST_PAUSE = 2.0, 600.0  # seconds; it doubles with each failure in a row
MOST_RETRIES = 6  # after these, only a new wish brings another try
TIMEOUT = 15.0  # seconds of silence
_MAX_BYTES = 4_000_000
_CACHE_BYTES = 200_000_000
_ABSENT, _REFUSED = (204, 404, 410), (401, 403, 418, 451)
_Attribute = QNetworkRequest.Attribute


def checked_address(address: str) -> str:
    """Return a tile address, or raise `PlannerError` unless it is HTTP(S) with {z}, {x} and {y}."""
    if not address.startswith(("http://", "https://")):
        raise PlannerError("A tile address starts with https:// or http://.")
    if missing := [part for part in ("{z}", "{x}", "{y}") if part not in address]:
        raise PlannerError(f"The tile address lacks {' and '.join(missing)}.")
    return address


class TileClient(QObject):
    """Fetches tiles from one server through a disk cache, and backs off when it fails."""

    answered = Signal(object, object)  # a tile, and its bytes or None if the server has none
    troubled = Signal()

    def __init__(self, address: str, cache_folder: Path, parent: QObject) -> None:
        super().__init__(parent)
        self.trouble = ""  # what went wrong last, until something goes right
        self.refused = False  # for good
        self.failures = 0  # in a row; those of requests that were out together count once
        self._address, self._cache_folder = address, cache_folder
        self._wanted: dict[Tile, None] = {}
        self._pending: dict[Tile, QNetworkReply] = {}
        self._not_on_disk: set[Tile] = set()
        self._resume_at = 0.0
        self._wake = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._wake.timeout.connect(self._send)

    @property
    def pause(self) -> float:
        """The seconds until the server may be asked again."""
        return max(self._resume_at - time.monotonic(), 0.0)

    @property
    def gave_up(self) -> bool:
        """Whether the server has refused for good, or failed too often to be retried unasked."""
        return self.refused or self.failures > MOST_RETRIES

    def want(self, tiles: Iterable[Tile]) -> None:
        """Fetch these tiles in this order, and abort the requests for any others."""
        self._wanted = dict.fromkeys(tiles)
        self._not_on_disk.clear()
        for tile in self._pending.keys() - self._wanted.keys():
            self._pending.pop(tile).abort()
        self._wake.stop()
        self._wake_after_pause()
        self._send()

    def forget(self, tile: Tile) -> None:
        """Drop from the disk a tile that proved to be damaged."""
        self._network.cache().remove(self._url(tile))

    def close(self) -> None:
        """Abort all requests, and schedule the client's deletion."""
        self.want(())
        self.deleteLater()

    @cached_property
    def _network(self) -> QNetworkAccessManager:
        """The network manager, shared with the parent's other clients for the same folder.

        Qt allows a folder only one cache.
        """
        owner, folder = self.parent() or self, str(self._cache_folder)
        if network := owner.findChild(QNetworkAccessManager, folder):
            return network
        network = QNetworkAccessManager(owner)
        network.setObjectName(folder)
        cache = QNetworkDiskCache(network)  # it honours the server's expiry headers
        for number in itertools.count(1):  # another window may hold the folder
            cache.setCacheDirectory(f"{folder}-{number}" if number > 1 else folder)
            lock = QLockFile(f"{cache.cacheDirectory()}/lock")
            lock.setStaleLockTime(0)  # it lasts as long as its process
            if lock.tryLock(0) or lock.error() != QLockFile.LockError.LockFailedError:
                break
        network.destroyed.connect(lambda: lock.unlock())
        cache.setMaximumCacheSize(_CACHE_BYTES)
        network.setCache(cache)
        return network

    def _wake_after_pause(self) -> None:
        if self._wanted and self.pause and not self.refused:
            self._wake.start(int(1000 * min(self.pause, 86_400)) + 5)

    def _send(self) -> None:
        """Request wanted tiles up to the limit at once; only from the disk cache during a pause."""
        # While the server is to be left alone, the disk may still have what is wanted.
        from_disk = self.refused or self.pause > 0
        room = (1 if self.failures and not from_disk else AT_ONCE) - len(self._pending)
        passed = self._pending.keys() | (self._not_on_disk if from_disk else set())
        for tile in [tile for tile in self._wanted if tile not in passed][: max(room, 0)]:
            request = QNetworkRequest(self._url(tile))
            request.setHeader(QNetworkRequest.KnownHeaders.UserAgentHeader, USER_AGENT)
            request.setTransferTimeout(int(1000 * TIMEOUT))
            if from_disk:
                only_disk = QNetworkRequest.CacheLoadControl.AlwaysCache
                request.setAttribute(_Attribute.CacheLoadControlAttribute, only_disk.value)
            reply = self._pending[tile] = self._network.get(request)
            reply.downloadProgress.connect(partial(_limit_size, reply))
            reply.finished.connect(partial(self._receive, tile, reply, from_disk))

    def _url(self, tile: Tile) -> QUrl:
        address = self._address.replace("{s}", "a")
        for part, number in zip(("{z}", "{x}", "{y}"), tile, strict=True):
            address = address.replace(part, str(number))
        return QUrl(address)

    def _receive(self, tile: Tile, reply: QNetworkReply, from_disk: bool) -> None:
        """Emit a reply's tile, or queue it again and back off, and then request more."""
        reply.deleteLater()
        if self._pending.get(tile) is not reply:
            return
        del self._pending[tile]
        status = reply.attribute(_Attribute.HttpStatusCodeAttribute)
        if status in _ABSENT or reply.error() == QNetworkReply.NetworkError.NoError:
            cached = reply.attribute(_Attribute.SourceIsFromCacheAttribute)
            if not (self.pause or self.refused or cached):
                self.trouble, self.failures = "", 0
            del self._wanted[tile]
            self.answered.emit(tile, None if status in _ABSENT else bytes(reply.readAll().data()))
        elif from_disk:
            self._not_on_disk.add(tile)
        else:
            self._wanted[tile] = self._wanted.pop(tile)  # last, so that it holds up no other
            self._back_off(reply, status)
        self._send()

    def _back_off(self, reply: QNetworkReply, status: int | None) -> None:
        """Pause after a failed request, longer each time, and put the trouble in words."""
        if not self.pause:
            self.failures += 1
        pause = min(FIRST_PAUSE * 2 ** min(self.failures - 1, 20), LONGEST_PAUSE)
        pause = max(pause, _retry_after(reply), self.pause)
        self._resume_at = time.monotonic() + pause
        self.refused |= status in _REFUSED
        if status in _REFUSED:
            self.trouble = f"refuses the planner (HTTP {status})"
        elif status == 429:
            self.trouble = "has had too many requests (HTTP 429)"
        elif status and status >= 400:
            self.trouble = f"reports a fault (HTTP {status})"
        elif reply.property("too large"):
            self.trouble = f"sends tiles of more than {_MAX_BYTES // 10**6} MB"
        else:
            self.trouble = f"cannot be reached ({reply.errorString().rstrip('.')})"
        self._wake.stop()
        if not self.gave_up:
            self._wake_after_pause()
        self.troubled.emit()


def _retry_after(reply: QNetworkReply) -> float:
    """Return the seconds that a reply's Retry-After asks for, as a count or a date; 0 if none."""
    text = bytes(reply.rawHeader("Retry-After").data()).decode("latin-1").strip()
    try:
        if text.isdigit():
            return float(text[:9])
        return parsedate_to_datetime(text).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0.0


def _limit_size(reply: QNetworkReply, received: int, _total: int) -> None:
    if received > _MAX_BYTES:
        reply.setProperty("too large", True)
        reply.abort()
