"""The side panel: the question above, the answer below."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QScrollArea, QWidget

from planner.drawing.selection import Kind, Selection
from planner.gui.look.widgets import button, column
from planner.gui.panels.answer import AnswerPanel
from planner.gui.panels.question_form import QuestionForm
from planner.gui.state.workspace import Workspace
from planner.model.units import counted


class SidePanel(QScrollArea):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.form, self.answer = QuestionForm(), AnswerPanel(workspace)
        self.only_candidates = QCheckBox("Only on candidate sites")
        self.unpin = button("", self._unpin_all, "small")
        content = QWidget()
        layout = column(self.form, self.only_candidates, self.unpin, self.answer, margin=12)
        layout.setStretchFactor(self.answer, 1)
        content.setLayout(layout)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(max(322, 23 * self.fontMetrics().height() - 20))

        self.form.asked.connect(workspace.editor.ask)
        self.only_candidates.clicked.connect(workspace.editor.restrict_to_candidates)
        workspace.document.changed.connect(self._refresh)
        workspace.runner.changed.connect(self._note_bottleneck)
        self._refresh()

    def _refresh(self) -> None:
        scenario, rules = self._workspace.scenario, self._workspace.scenario.rules
        self.form.show_question(scenario.question, scenario)
        self.only_candidates.setVisible(bool(len(rules.candidates)) or rules.only_candidates)
        self.only_candidates.setChecked(rules.only_candidates)
        self.unpin.setText(f"Unpin {counted(len(rules.pins), 'relay')}")
        self.unpin.setVisible(bool(len(rules.pins)))

    def _note_bottleneck(self) -> None:
        if plan := self._workspace.runner.plan:
            self.form.usual_length = plan.bottleneck

    def _unpin_all(self) -> None:
        pins = np.arange(len(self._workspace.scenario.rules.pins))
        self._workspace.editor.delete(Selection(Kind.RELAY, pins))
