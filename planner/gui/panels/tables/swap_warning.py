"""Under the tables: a typed position seems to be the wrong way round, with a button to turn it."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QFrame

from planner.drawing.selection import Kind
from planner.geometry.arrays import Floats
from planner.gui.look.widgets import STRETCH, Label, button, column, row
from planner.gui.state.editing.swaps import swap_doubt
from planner.gui.state.editor import Editor
from planner.gui.state.latest import Latest
from planner.gui.state.tasks import Channel


class SwapWarning(QFrame):
    """A warning that a typed position seems swapped, which lasts until the next edit."""

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor, self._site = editor, (Kind.STATION, 0)
        self.worker = Latest(self, editor.noticed.emit)
        self.text = Label(wrap=True)
        answers = button("Swap them", self._swap, "small"), button("Keep", self.hide, "small")
        self.setLayout(column(self.text, row(*answers, STRETCH), margin=7, spacing=5))
        self.setProperty("role", "notice")
        self.hide()
        editor.document.changed.connect(self._forget)
        editor.typed.connect(self._check)

    def _forget(self) -> None:
        self.worker.drop()
        self.hide()

    def _check(self, kind: Kind, index: int) -> None:
        """Check on a worker whether a typed site's latitude and longitude look swapped."""
        editor, self._site = self._editor, (kind, index)
        if editor.scenario.geographic:
            kinds = [kind, *{Kind.STATION, Kind.CANDIDATE, Kind.RELAY} - {kind}]
            points = [editor.sites(each).points for each in kinds]
            self.worker.run(partial(_doubt, points, index), self._warn)

    def _warn(self, doubt: str) -> None:
        """Show this doubt about the typed site, or hide the warning if it is empty."""
        kind, index = self._site
        name = self._editor.sites(kind).name(index)[:60]
        self.text.setText(f"{name} {doubt} with its latitude and longitude swapped.")
        self.setVisible(bool(doubt))

    def _swap(self) -> None:
        """Exchange the typed site's latitude and longitude."""
        kind, index = self._site
        self._editor.type_place(kind, index, self._editor.sites(kind).points[index, ::-1])
        self._forget()


def _doubt(points: list[Floats], index: int, _: Channel) -> str:
    return swap_doubt(points[0][index], np.delete(np.concatenate(points), index, axis=0))
