"""The main view: one canvas, and a welcome while it is empty."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGridLayout

from planner.drawing.selection import Kind
from planner.drawing.strokes import Mark
from planner.gui.canvas.canvas import Canvas
from planner.gui.look.assets import examples
from planner.gui.look.widgets import STRETCH, Label, button, column, frame
from planner.gui.state.workspace import Workspace


class PlanView(Canvas):
    example_chosen = Signal(Path)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        choices = QGridLayout()
        choices.setSpacing(6)
        for index, (title, path) in enumerate(examples().items()):
            choice = button(title)
            choice.clicked.connect(lambda _=False, path=path: self.example_chosen.emit(path))
            choices.addWidget(choice, *divmod(index, 2))
        texts = (
            Label("Click anywhere to place a station", "title"),
            Label("Or drop a site list here: CSV, Excel, KML, GeoJSON or GPX.", "muted"),
        )
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        invitation = frame("veil", column(*texts, margin=14))
        invitation.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        heading = Label("Examples", "heading")
        # The buttons stay low, clear of the middle, where a first click goes.
        card = frame("card", column(heading, choices, margin=12))
        layout = column(STRETCH, invitation, STRETCH, card, margin=28)
        layout.setStretch(0, 2)
        self._welcome = invitation, card
        for part in self._welcome:
            layout.setAlignment(part, Qt.AlignmentFlag.AlignHCenter)
        card.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        card.setCursor(Qt.CursorShape.ArrowCursor)
        layout.setSizeConstraint(layout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)

        workspace.redraw_wanted.connect(self._refresh)
        workspace.tool_changed.connect(self._refresh)
        workspace.inspection.subject.changed.connect(self._refresh)
        workspace.inspection.shading_changed.connect(self._refresh)
        workspace.inspection.spot_changed.connect(self.update)
        workspace.document.replaced.connect(self._show_all)
        self._refresh()

    def paint_overlay(self, painter: QPainter) -> None:
        super().paint_overlay(painter)
        if (spot := self.workspace.inspection.spot) is not None:
            (x,), (y,) = self.view.pixels(spot[None])
            Mark("disc", 7, None, self.frame.colours.canvas, 5).draw(painter, x, y)
            Mark("disc", 7, None, self.frame.colours.text, 2).draw(painter, x, y)

    def _refresh(self) -> None:
        workspace = self.workspace
        self.draw(workspace.inspected_picture())
        for part in self._welcome:
            part.setVisible(workspace.scenario.is_blank and workspace.tool is Kind.STATION)

    def _show_all(self) -> None:
        self._refresh()
        self.fit()
