"""The side panel: the answer on top, and the question under it."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.drawing.selection import Kind, Selection
from planner.gui.look.widgets import STRETCH, Label, Scroller, button, column
from planner.gui.panels.answer.card import AnswerPanel
from planner.gui.panels.forms.cover import CoverForm
from planner.gui.panels.forms.mesh import MeshForm
from planner.gui.panels.forms.network import NetworkForm
from planner.gui.panels.forms.question import QuestionForm
from planner.gui.panels.forms.terrain import TerrainForm
from planner.gui.panels.stretch_list import StretchList
from planner.gui.state.workspace import Workspace
from planner.model.units import counted

_ROOMY = 46  # lines of text; in fewer, a scenario with ground starts with its parts folded
_TIGHT = 36  # lines; in fewer, any scenario does
_MARGIN = 10


class SidePanel(QWidget):
    """The panel that holds the answer and the forms."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._cramped: bool | None = None
        self.form, self.terrain = QuestionForm(), TerrainForm(workspace)
        self.network, self.cover = NetworkForm(workspace), CoverForm(workspace)
        self.mesh, self.stretches = MeshForm(workspace), StretchList(workspace)
        workspace.pointer.changed.connect(partial(self._scroll_to, self.mesh.pointed))
        workspace.next_repeaters.changed.connect(partial(self._scroll_to, self.mesh.about_place))
        self.on_land = QCheckBox("Keep relays on land")
        self.only_candidates = QCheckBox("Only on candidate sites")
        self.unpin = button("", self._unpin_all, "small")
        self.unpin.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it hides when pressed
        rules = self.on_land, self.only_candidates, self.unpin, self.network
        parts = self.form, self.stretches, self.mesh, self.cover, self.terrain, *rules
        self.description = Label(role="muted", wrap=True)
        self.answer = AnswerPanel(workspace)
        controls = column(*parts, STRETCH, self.description, spacing=7)
        self.controls = Scroller(controls, (12, 10, 12, 8))
        card = column(self.answer)
        card.setContentsMargins(_MARGIN, _MARGIN, _MARGIN, 0)
        self.setLayout(column(card, self.controls, spacing=0))
        self.setFixedWidth(max(322, 23 * self.fontMetrics().height() - 20))

        self.form.asked.connect(workspace.editor.ask)
        self.form.fields.report_to(workspace.editor.noticed)
        self.network.fold.title.toggled.connect(partial(self._unfolded, self.network))
        self.stretches.title.toggled.connect(partial(self._unfolded, self.stretches))
        self.on_land.clicked.connect(workspace.editor.keep_on_land)
        self.only_candidates.clicked.connect(workspace.editor.restrict_to_candidates)
        workspace.document.changed.connect(self._refresh)
        workspace.runner.changed.connect(self._note_longest_link)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fold_to_fit()

    def _fold_to_fit(self) -> None:
        """Fold or unfold parts to suit the height, only as the need changes.

        What the user has unfolded therefore stays so.
        """
        short = self.height() < _ROOMY * self.fontMetrics().height()
        cramped = short and self._workspace.scenario.ground is not None
        cramped |= self._workspace.scenario.goal.stands  # its answers need the room
        cramped |= self.height() < _TIGHT * self.fontMetrics().height()
        if cramped != self._cramped:
            self._cramped = cramped
            self.form.set_compact(cramped)
            self.terrain.fold.set_open(not cramped)

    def _refresh(self) -> None:
        """Show the scenario's question and placement rules, with only the controls that apply."""
        scenario, rules = self._workspace.scenario, self._workspace.scenario.rules
        self.form.show_question(scenario.question, scenario)
        self.description.show_text(scenario.description[:400])
        self.on_land.setVisible(scenario.geographic)
        self.on_land.setChecked(rules.on_land)
        self.only_candidates.setVisible(bool(len(rules.candidates)) or rules.only_candidates)
        self.only_candidates.setChecked(rules.only_candidates)
        self.unpin.setText(f"Unpin {counted(len(rules.pins), 'relay')}")
        self.unpin.setVisible(bool(len(rules.pins)))
        self._fold_to_fit()

    def _unfolded(self, part: QWidget, is_open: bool) -> None:
        if is_open:
            self._scroll_to(part)

    def _scroll_to(self, part: QWidget) -> None:
        """Bring a part of the controls into view once it has unfolded, if it shows."""
        scroll = partial(self.controls.ensureWidgetVisible, part, 0, 0)
        QTimer.singleShot(30, self, lambda: part.isVisible() and scroll())

    def _note_longest_link(self) -> None:
        if plan := self._workspace.runner.plan:
            self.form.usual_length = float(plan.lengths.max(initial=0.0))

    def _unpin_all(self) -> None:
        pins = np.arange(len(self._workspace.scenario.rules.pins))
        self._workspace.editor.delete(Selection(Kind.RELAY, pins))
