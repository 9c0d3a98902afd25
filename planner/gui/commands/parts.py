"""The parts of a window that its commands work with."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from planner.gui.commands.preferences import Preferences
from planner.gui.panels.activity import Activity
from planner.gui.panels.notices import Notices
from planner.gui.panels.tables.tabs import Tables
from planner.gui.state.workspace import Workspace
from planner.gui.studies.views import Views


class Parts(NamedTuple):
    window: QWidget
    workspace: Workspace
    preferences: Preferences
    views: Views
    tables: Tables
    activity: Activity
    notices: Notices

    def for_this_scenario(self, then: Callable[..., None]) -> Callable[..., None]:
        """Wrap the last step of an import, so that it adds nothing to a scenario opened since."""
        document = self.workspace.document
        generation = document.generation

        def guarded(*results: object) -> None:
            if generation == document.generation:
                then(*results)
            else:
                self.notices.tell("An import was left out, since another scenario was opened.")

        return guarded
