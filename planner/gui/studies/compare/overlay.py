"""Two variants on one canvas: shared links muted, the differences coloured."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QWidget

from planner.gui.canvas.canvas import Canvas
from planner.gui.look.widgets import STRETCH, Label, column, row
from planner.gui.state.workspace import Workspace
from planner.gui.studies.compare.pane import Pane


class Overlay(QWidget):
    """One canvas that draws two chosen variants over each other."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._panes: Sequence[Pane] = ()
        self.canvas = Canvas(workspace)
        self.choices = QComboBox(), QComboBox()
        self.remark = Label(role="warning")
        for choice in self.choices:
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            choice.activated.connect(self.refresh)
        upper, lower = self.choices
        header = row(upper, Label("over"), lower, self.remark, STRETCH, margin=6)
        self.setLayout(column(header, self.canvas, spacing=0))

    def offer(self, panes: Sequence[Pane]) -> None:
        """Make these panes the ones that can be chosen, keeping the choices where possible."""
        self._panes = panes
        titles = [pane.title.text() for pane in panes]
        for usual, choice in enumerate(self.choices):
            if titles != [choice.itemText(index) for index in range(choice.count())]:
                chosen = choice.currentIndex()
                choice.clear()
                choice.addItems(titles)
                choice.setCurrentIndex(min(usual if chosen < 0 else chosen, len(titles) - 1))

    def refresh(self) -> None:
        """Draw the two chosen variants, if the overlay is visible."""
        if not (self._panes and self.isVisible()):
            return
        first, second = (self._panes[choice.currentIndex()] for choice in self.choices)
        picture, other = first.canvas.picture, second.canvas.picture
        # For a moment after an edit, the two plans may be for different sets of stations.
        compared = other.plan if picture.plan and other.planned_for is picture.planned_for else None
        failed = [pane.title.text() for pane in (first, second) if isinstance(pane.result, str)]
        self.remark.setText(f"{failed[0]} has no plan." if failed else "")
        captions = first.title.text(), second.title.text()
        self.canvas.draw(replace(picture, compared=compared, captions=captions))
