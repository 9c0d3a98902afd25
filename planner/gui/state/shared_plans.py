"""The plans that one window's views have found, so that none shows less than another knows."""

from PySide6.QtCore import QObject, Signal

from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.studies.known_plans import KnownPlans


class SharedPlans(QObject):
    """Holds the known plans of the open scenario, and tells the views of each new one."""

    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.known = KnownPlans()

    def note(self, scenario: Scenario, plan: Plan, is_final: bool = False) -> None:
        """Remember a plan for `scenario`, and emit `changed` if it is news."""
        if self.known.note(scenario, plan, is_final):
            self.changed.emit()

    def forget(self) -> None:
        """Drop every plan, since another scenario is opened."""
        self.known = KnownPlans()
