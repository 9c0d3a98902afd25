"""The list of a route's dead stretches, in which choosing one brings it into view."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget

from planner.drawing.wording.stretches import stretch_rows
from planner.gui.look.fold import Fold
from planner.gui.look.widgets import column
from planner.gui.state.workspace import Workspace
from planner.model.places.stretches import Stretches
from planner.model.units import counted

_MOST, _ROWS_SHOWN = 100, 4


class StretchList(Fold):
    """The stretches of a route that the plan does not cover, the longest first."""

    chosen = Signal(str, object)  # the name and the corners of one

    def __init__(self, workspace: Workspace) -> None:
        rows = QListWidget()
        super().__init__("Dead stretches", column(rows))
        self._workspace, self.rows = workspace, rows
        self._shown: tuple[Stretches | None, str] = None, ""
        rows.setAccessibleName("Dead stretches, the longest first")
        rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        rows.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it may hide, which would throw the focus
        rows.setFixedHeight(26 * _ROWS_SHOWN + 4)
        for signal in (rows.itemClicked, rows.itemActivated):
            signal.connect(self._choose)
        for signal in (workspace.runner.changed, workspace.document.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        """List the current plan's stretches, if the scenario is to cover a route."""
        scenario, plan = self._workspace.scenario, self._workspace.runner.plan
        target, stretches = scenario.target, plan.dead_stretches if plan else None
        self.setVisible(bool(scenario.goal.covers and target and target.shapes.lines))
        if (stretches, scenario.unit) == self._shown:
            return
        self._shown = stretches, scenario.unit
        self.rows.clear()
        for name, length, start, *_ in stretch_rows(scenario, plan, _MOST) if plan else ():
            self.rows.addItem(f"{name}: {length}, from {start}")
        total = stretches and scenario.length_format(stretches.lengths.sum(), 3)
        note = f"{total}, in {counted(len(stretches), 'part')}" if stretches else "none"
        self.note.setText("…" if stretches is None else note)

    def _choose(self) -> None:
        if stretches := self._shown[0]:
            index = stretches.longest_first[self.rows.currentRow()]
            self.chosen.emit(stretches.name(index), stretches.corners(index))
