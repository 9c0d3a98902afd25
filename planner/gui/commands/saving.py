"""Saving the document, and asking before work is lost."""

from collections.abc import Callable
from pathlib import Path

from planner.files.scenario.writer import save_scenario
from planner.gui.commands.parts import Parts
from planner.gui.dialogs import prompts
from planner.gui.dialogs.prompts import Role
from planner.gui.state.document import Stamp

Then = Callable[[], object]


def stamp_of(path: Path) -> Stamp:
    """Changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Saver:
    def __init__(self, parts: Parts) -> None:
        self._workspace, self._document = parts.workspace, parts.workspace.document
        self._activity, self._window = parts.activity, parts.window

    def suggestion(self, ending: str) -> Path:
        path = self._document.path
        folder = path.parent if path else self._workspace.storage.folder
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
        self._document.hold_names()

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
