"""The parts of a window that its commands work with."""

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
