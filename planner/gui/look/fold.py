"""A part of a panel that folds away under its title."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from planner.gui.look.assets import icon
from planner.gui.look.theme import colours, theme
from planner.gui.look.widgets import ElidedLabel, button, column, row


class Fold(QWidget):
    """It starts closed. The `note` beside its title says in brief what is inside."""

    def __init__(self, title: str, content: QLayout) -> None:
        super().__init__()
        self.title, self.note = button(title, role="fold"), ElidedLabel("muted")
        self.title.setCheckable(True)
        self.title.setCursor(Qt.CursorShape.PointingHandCursor)
        self._body = QWidget()
        content.setContentsMargins(0, 0, 0, 0)
        self._body.setLayout(content)
        self._head = QWidget()
        head = row(self.title, self.note, spacing=4)
        head.setStretch(1, 1)
        self._head.setLayout(head)
        self.setLayout(column(self._head, self._body, spacing=4))
        self.title.toggled.connect(self._refresh)
        theme().changed.connect(self._refresh)
        self._refresh()

    def set_open(self, is_open: bool) -> None:
        self.title.setChecked(is_open)

    def set_foldable(self, foldable: bool) -> None:
        """One that is not has no title, and stays open."""
        self._head.setVisible(foldable)
        self.set_open(not foldable)

    def _refresh(self) -> None:
        is_open = self.title.isChecked()
        self.title.setIcon(icon("unfolded" if is_open else "folded", colours().muted))
        self._body.setVisible(is_open)
