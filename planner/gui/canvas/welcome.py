"""What an empty canvas offers: a welcome on a plane, and a slim hint on a map."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLayout, QPushButton, QWidget

from planner.drawing.selection import Kind
from planner.drawing.viewport import Viewport
from planner.gui.look.assets import examples
from planner.gui.look.widgets import STRETCH, Label, button, column, frame, row
from planner.gui.state.workspace import Workspace

_LOCAL = 300_000  # metres
_FAR_OUT = "Find your area by a town's name or its coordinates."
_HERE = "Place your stations, then get elevation for the hills."


def is_far_out(view: Viewport) -> bool:
    """Return whether `view` shows a map too widely to be of anyone's own area."""
    return view.surface.geographic and view.length_per_pixel * view.width > _LOCAL


class Welcome:
    """The hints and buttons on an empty canvas, which still gets every click between them."""

    def __init__(self, workspace: Workspace, open_example: Callable[[Path], None]) -> None:
        self._workspace = workspace
        texts = (
            Label("Click to place a station", "title"),
            Label("Or drop a site list here: CSV, Excel, KML, GeoJSON or GPX.", "muted"),
        )
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self._invitation = frame("veil", column(*texts, margin=14))
        self._invitation.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        choices = QGridLayout()
        choices.setSpacing(4)
        for index, (title, path) in enumerate(examples().items()):
            choice = button(title, partial(open_example, path), "small")
            choices.addWidget(choice, *divmod(index, 2))
        new_map = self._button("New map", "New map", "primary")
        start = row(Label("For a real place", "heading"), STRETCH, new_map)
        self._choices = _card(column(start, Label("Examples", "heading"), choices, margin=12))
        self._hint = Label()
        self._hint.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self._go_to = self._button("Go to…", "Go to", "primary")
        self._elevation = self._button("Get elevation…", "Get elevation for this area")
        steps = row(STRETCH, self._go_to, self._elevation, STRETCH)
        self._on_map = _card(column(self._hint, steps, margin=10))
        # The buttons stay low, clear of the middle, where a first click goes.
        self.layout = column(STRETCH, self._invitation, STRETCH, self._choices, self._on_map)
        self.layout.setContentsMargins(8, 8, 8, 50)  # above the scale bar
        self.layout.setStretch(0, 2)
        for part in (self._invitation, self._choices, self._on_map):
            self.layout.setAlignment(part, Qt.AlignmentFlag.AlignHCenter)
        self.layout.setSizeConstraint(QLayout.SizeConstraint.SetNoConstraint)

    def refresh(self, view: Viewport) -> None:
        """Show the parts that suit the scenario, the tool and `view`, and hide the rest."""
        workspace, scenario = self._workspace, self._workspace.scenario
        wanted = scenario.is_blank and workspace.tool is Kind.STATION
        for part in (self._invitation, self._choices):
            part.setVisible(wanted and workspace.adding and not scenario.geographic)
        self._on_map.setVisible(wanted and scenario.geographic)
        if wanted and scenario.geographic:
            self._hint.setText(_FAR_OUT if is_far_out(view) else _HERE)
            self._elevation.setEnabled(not is_far_out(view))

    def _button(self, text: str, command: str, role: str = "") -> QPushButton:
        return button(text, partial(self._workspace.command_wanted.emit, command), role)


def _card(layout: QLayout) -> QWidget:
    card = frame("card", layout)
    card.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
    card.setCursor(Qt.CursorShape.ArrowCursor)
    return card
