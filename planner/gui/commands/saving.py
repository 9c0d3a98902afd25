"""Saving the document, and asking before work is lost."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from planner.files.scenario.file import save_scenario
from planner.gui.dialogs import prompts
from planner.gui.dialogs.prompts import Role
from planner.gui.panels.activity import Activity
from planner.gui.state.document import Stamp
from planner.gui.state.workspace import Workspace

Then = Callable[[], object]


def stamp_of(path: Path) -> Stamp:
    """Changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Saver:
    def __init__(self, workspace: Workspace, activity: Activity, window: QWidget) -> None:
        self._workspace, self._document = workspace, workspace.document
        self._activity, self._window = activity, window

    def suggestion(self, ending: str) -> Path:
        folder = self._document.path.parent if self._document.path else self._activity.folder
        return folder / f"{self._document.title}{ending}"

    def keep_work(self, then: Then) -> None:
        """Go on to `then` once unsaved changes are saved or given up."""
        if not self._document.modified:
            then()
            return
        choice = prompts.choose(
            self._window,
            "Unsaved changes",
            f"Save the changes to “{self._document.title}”?",
            {"&Save": Role.AcceptRole, "&Discard": Role.DestructiveRole},
        )
        if choice == "&Save":
            # Edits made while it was being written are asked about in their turn.
            self.save(lambda: self.keep_work(then))
        elif choice:
            then()

    def save(self, then: Then | None = None) -> None:
        path = self._document.path
        if path is None:
            self.save_as(then)
        elif self._activity.writing or stamp_of(path) in (self._document.stamp, None):
            self._write(path, then)
        else:
            choice = prompts.choose(
                self._window,
                "The file has changed",
                f"{path.name} has changed on disk since it was opened here. "
                "Overwriting it loses those changes.",
                {"Save &as…": Role.AcceptRole, "&Overwrite": Role.DestructiveRole},
            )
            if choice == "&Overwrite":
                self._write(path, then)
            elif choice:
                self.save_as(then)

    def save_as(self, then: Then | None = None) -> None:
        suggestion = self.suggestion(".json")
        if path := prompts.path_to_save(self._window, "Save scenario", suggestion, "Scenario"):
            self._write(path, then)

    def _write(self, path: Path, then: Then | None) -> None:
        scenario, plan = self._workspace.scenario, self._workspace.runner.plan_to_keep
        generation = self._document.generation

        def write(_: object) -> Stamp:
            save_scenario(path, scenario, plan)
            return stamp_of(path)

        def written(stamp: Stamp) -> None:
            self._workspace.storage.remember(path)
            if generation == self._document.generation:
                self._document.mark_saved(scenario, path, stamp)
            if then:
                then()

        self._activity.run(f"Saving {path.name}", write, written, writes=True)
