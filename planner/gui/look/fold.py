"""A part of a panel that folds away under its title."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QPushButton, QWidget

from planner.gui.look.assets import icon
from planner.gui.look.theme import colours, theme
from planner.gui.look.widgets import ElidedLabel, column, row


class FoldTitle(QPushButton):
    """The button that opens and closes a fold. It is checked while the fold is open."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.setProperty("role", "fold")
        self.setAutoDefault(False)
        self.setCheckable(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.toggled.connect(self._show_arrow)
        theme().changed.connect(self._show_arrow)
        self._show_arrow()

    def _show_arrow(self) -> None:
        self.setIcon(icon("unfolded" if self.isChecked() else "folded", colours().muted))


class Fold(QWidget):
    """A section that folds under its title, closed at first. Its `note` sums up what is inside."""

    def __init__(self, title: str, content: QLayout) -> None:
        super().__init__()
        self.title, self.note, body = FoldTitle(title), ElidedLabel("muted"), QWidget()
        content.setContentsMargins(0, 0, 0, 0)
        body.setLayout(content)
        head = row(self.title, self.note, spacing=4)
        head.setStretch(1, 1)
        self.setLayout(column(head, body, spacing=4))
        body.hide()
        self.title.toggled.connect(body.setVisible)

    def set_open(self, is_open: bool) -> None:
        self.title.setChecked(is_open)
