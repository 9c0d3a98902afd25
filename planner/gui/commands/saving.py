"""Saving the document, and asking before work is lost."""

from collections.abc import Callable
from pathlib import Path

from planner.errors import PlannerError
from planner.files.scenario.format import SCENARIO_SUFFIX
from planner.files.scenario.writer import save_scenario
from planner.gui.commands.parts import Parts
from planner.gui.dialogs import prompts
from planner.gui.dialogs.prompts import Role
from planner.gui.state.document import Stamp

Then = Callable[[], object]


def stamp_of(path: Path) -> Stamp:
    """Return a file's time and size, which change when it does; None if they cannot be read."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Saver:
    """The commands that save the document, and the question before work is lost."""

    def __init__(self, parts: Parts) -> None:
        self._workspace, self._document = parts.workspace, parts.workspace.document
        self._activity, self._window = parts.activity, parts.window

    def ask_path(self, title: str, kind: str, ending: str) -> Path | None:
        """Ask where to write a file, until the answer is none of the scenario's own inputs."""
        document = self._document
        folder = document.path.parent if document.path else self._workspace.storage.folder
        suggestion = folder / f"{document.title}{ending}"
        while path := prompts.path_to_save(self._window, title, suggestion, kind):
            try:
                document.inputs.require_not_input(path, is_scenario=ending == SCENARIO_SUFFIX)
                return path
            except PlannerError as error:
                prompts.show_error(self._window, title, str(error))
        return None

    def confirm_unsaved_then(self, then: Then) -> None:
        """Ask whether to save any unsaved changes, and call `then` unless that is cancelled."""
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
            self.save(lambda: self.confirm_unsaved_then(then))
        elif choice:
            then()

    def save(self, then: Then | None = None) -> None:
        """Save to the document's file, asking first if it changed on disk; then call `then`."""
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
        """Ask for a path and save there; then call `then`."""
        if path := self.ask_path("Save scenario", "Scenario", SCENARIO_SUFFIX):
            self._write(path, then)

    def _write(self, path: Path, then: Then | None) -> None:
        """Save the scenario and its plan on a worker, mark them as saved, and call `then`."""
        scenario, plan = self._workspace.scenario, self._workspace.runner.plan_to_keep
        generation = self._document.generation
        self._document.hold_plan()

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
