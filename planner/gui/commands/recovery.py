"""Autosaves unsaved work, and finds what a window that crashed has left behind.

Each window has a folder of its own, locked for as long as it lives.
"""

import json
import shutil
import time
import uuid
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from planner.files.atomic import atomic_write
from planner.files.scenario.writer import save_scenario
from planner.gui.commands.loading import Loader, Origin
from planner.gui.panels.notices import Notices
from planner.gui.state.tasks import Task, message_of
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_ORIGIN = "origin.json"
_DELAY = 1500  # ms after an edit
_MOST_PUT_OFF = 10  # seconds; until then each edit puts it off, so that it does not slow a drag
_DELAY_PER_STATION = 0.03  # ms; a million stations take seconds to write


class Slot:
    """The folder that holds one window's autosave, and the lock on it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.file = folder, folder / "scenario.json"
        self._lock = QLockFile(str(folder / "lock"))
        self._lock.setStaleLockTime(0)  # stale only once its process is gone

    def claim(self) -> bool:
        """Create and lock the folder, and return whether this slot now holds the lock."""
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)

    def claim_abandoned(self) -> bool:
        """Lock a folder that another window left, and return whether that succeeded.

        Qt never finds a lock stale that is empty, damaged or from another host.
        A living window also holds the system's own lock on that file, which forbids its removal.
        """
        return self.claim() or (
            self.file.exists() and self._lock.removeStaleLockFile() and self.claim()
        )

    def release(self) -> None:
        self._lock.unlock()

    def discard(self) -> None:
        """Unlock the folder and delete it."""
        self.release()
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def origin(self) -> Origin:
        """Where the autosaved scenario came from; untitled if that cannot be read."""
        try:
            title, path, stamp = json.loads((self.folder / _ORIGIN).read_bytes())
            return Origin(str(title), path and Path(path), stamp and tuple(stamp))
        except (OSError, ValueError, TypeError):  # the work matters, where it came from less
            return Origin()

    @property
    def time(self) -> datetime:
        """The time of the last autosave."""
        return datetime.fromtimestamp(self.file.stat().st_mtime)


class Recovery(QObject):
    """Autosaves one window's unsaved work, and offers back what crashed windows left."""

    failed = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._root = workspace.storage.data / "recovery"
        self.slot = Slot(self._root / uuid.uuid4().hex)
        self._found: list[Slot] = []
        self._superseded: list[Slot] = []
        self._task: Task | None = None
        self._warned = False
        self._due = 0.0
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.save_now)
        workspace.document.saved_state_changed.connect(self._schedule)

    def offer_abandoned(self, notices: Notices, loader: Loader) -> None:
        """Offer to restore what crashed windows left. No other window will offer the same."""
        for folder in self._root.glob("*/"):
            if folder != self.slot.folder and (slot := Slot(folder)).claim_abandoned():
                self._found.append(slot) if slot.file.exists() else slot.discard()
        for slot in sorted(self._found, key=lambda slot: slot.time):
            take_over = partial(self._take_over, slot)
            restore = partial(loader.restore, slot.file, slot.origin, take_over)
            notices.post(
                f"Unsaved work on “{slot.origin.title}” was kept, "
                f"from {slot.time:%Y-%m-%d %H:%M:%S}.",
                {"Restore": restore, "Discard": slot.discard},
                lasting=True,
            )

    def _take_over(self, slot: Slot) -> None:
        """Autosave the work restored from `slot`, and discard that slot once this is done."""
        self._superseded.append(slot)
        self.save_now()

    def save_now(self) -> None:
        """Autosave in the background, or delete the autosave if nothing is unsaved."""
        document = self._workspace.document
        if self._task and self._task.running:
            self._timer.start(_DELAY)
        elif not document.modified:
            self._drop()
        else:
            self.slot.claim()
            path = document.path and document.path.resolve()
            origin = Origin(document.title, path, document.stamp)
            work = self.slot.file, origin, document.scenario, self._workspace.runner.plan_to_keep
            self._task = Task(lambda _: _write(*work), self._written, self._warn_once)

    def close(self) -> None:
        """Delete the autosave and unlock found ones. Call at a clean exit, after all tasks."""
        self._timer.stop()
        self._drop()
        for slot in self._found:
            slot.release()

    def _schedule(self) -> None:
        """Put off the next recovery copy until edits pause, but not for ever."""
        if not self._workspace.document.modified:
            self.save_now()
        elif not self._timer.isActive() or time.monotonic() < self._due:
            if not self._timer.isActive():
                self._due = time.monotonic() + _MOST_PUT_OFF
            stations = len(self._workspace.scenario.stations)
            self._timer.start(_DELAY + int(stations * _DELAY_PER_STATION))

    def _drop(self) -> None:
        self._written(None)
        self.slot.discard()

    def _written(self, _: None) -> None:
        """Once a recovery copy is written, discard the older ones that it replaces."""
        self._warned = False
        while self._superseded:
            self._superseded.pop().discard()

    def _warn_once(self, error: Exception) -> None:
        if not self._warned:
            self._warned = True
            self.failed.emit(f"Autosave is not working, so save your work. {message_of(error)}")


def _write(path: Path, origin: Origin, scenario: Scenario, plan: Plan | None) -> None:
    """Write a recovery copy of the scenario, and beside it a note of where it came from."""
    with atomic_write(path.with_name(_ORIGIN)) as file:
        file.write(json.dumps(origin, default=str).encode())
    save_scenario(path, scenario, plan)
