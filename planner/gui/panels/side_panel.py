"""The side panel: the question above, the answer below."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QLayout, QScrollArea, QWidget

from planner.drawing.selection import Kind, Selection
from planner.gui.look.widgets import STRETCH, button, column
from planner.gui.panels.answer import AnswerPanel
from planner.gui.panels.cover_form import CoverForm
from planner.gui.panels.network_form import NetworkForm
from planner.gui.panels.question_form import QuestionForm
from planner.gui.panels.terrain_form import TerrainForm
from planner.gui.state.workspace import Workspace
from planner.model.units import counted

_ROOMY = 46  # lines of text; in fewer, a scenario with ground starts with its parts folded
_TIGHT = 36  # lines; in fewer, any scenario does
_LEAST_SHARE = 0.4  # of the height, that the question keeps however long the answer is


class _Part(QScrollArea):
    def __init__(self, parent: QWidget, layout: QLayout, top: int, bottom: int) -> None:
        super().__init__(parent)
        layout.setContentsMargins(12, top, 12, bottom)
        self.content = QWidget()
        self.content.setLayout(layout)
        self.setWidget(self.content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def wanted_height(self, width: int) -> int:
        content = self.content
        return (
            content.heightForWidth(width)
            if content.hasHeightForWidth()
            else content.sizeHint().height()
        )

    def place(self, top: int, width: int, height: int) -> None:
        # A bar left from before would wrap the text further, and so go on being needed.
        policy, fits = Qt.ScrollBarPolicy, height >= self.wanted_height(width)
        self.setVerticalScrollBarPolicy(
            policy.ScrollBarAlwaysOff if fits else policy.ScrollBarAsNeeded
        )
        self.setGeometry(0, top, width, height)


class SidePanel(QWidget):
    """Where there is no room for both, the question scrolls and the answer stays in view."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._cramped: bool | None = None
        self.form, self.terrain = QuestionForm(), TerrainForm(workspace)
        self.network, self.cover = NetworkForm(workspace), CoverForm(workspace)
        self.on_land = QCheckBox("Keep relays on land")
        self.only_candidates = QCheckBox("Only on candidate sites")
        self.unpin = button("", self._unpin_all, "small")
        self.unpin.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it hides when pressed
        rules = self.cover, self.on_land, self.only_candidates, self.unpin, self.network
        self._above = _Part(
            self, column(self.form, self.terrain, *rules, STRETCH, spacing=7), 12, 4
        )
        self.answer = AnswerPanel(workspace)
        self._below = _Part(self, column(self.answer), 4, 6)
        for part in (self._above, self._below):
            part.content.installEventFilter(self)
        self.setFixedWidth(max(322, 23 * self.fontMetrics().height() - 20))

        self.form.asked.connect(workspace.editor.ask)
        self.form.report_to(workspace.editor.noticed)
        self.network.fold.title.toggled.connect(self._show_network)
        self.on_land.clicked.connect(workspace.editor.keep_on_land)
        self.only_candidates.clicked.connect(workspace.editor.restrict_to_candidates)
        workspace.document.changed.connect(self._refresh)
        workspace.runner.changed.connect(self._note_longest_link)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fold_to_fit()
        self._share_height()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._share_height()
        return False

    def _share_height(self) -> None:
        width, height = self.width(), self.height()
        room = max(height - self._below.wanted_height(width), round(_LEAST_SHARE * height))
        split = min(self._above.wanted_height(width), room)
        self._above.place(0, width, split)
        self._below.place(split, width, height - split)

    def _fold_to_fit(self) -> None:
        """Only when the need changes, so that what the user unfolds stays so."""
        short = self.height() < _ROOMY * self.fontMetrics().height()
        cramped = short and self._workspace.scenario.ground is not None
        cramped |= self.height() < _TIGHT * self.fontMetrics().height()
        if cramped != self._cramped:
            self._cramped = cramped
            self.form.save_room(cramped)
            self.terrain.fold.set_open(not cramped)
            self.answer.details.set_foldable(cramped)

    def _refresh(self) -> None:
        scenario, rules = self._workspace.scenario, self._workspace.scenario.rules
        self.form.show_question(scenario.question, scenario)
        self.on_land.setVisible(scenario.geographic)
        self.on_land.setChecked(rules.on_land)
        self.only_candidates.setVisible(bool(len(rules.candidates)) or rules.only_candidates)
        self.only_candidates.setChecked(rules.only_candidates)
        self.unpin.setText(f"Unpin {counted(len(rules.pins), 'relay')}")
        self.unpin.setVisible(bool(len(rules.pins)))
        self._fold_to_fit()

    def _show_network(self, is_open: bool) -> None:
        """It is last, and may unfold out of view."""
        if is_open:
            QTimer.singleShot(
                30, self, partial(self._above.ensureWidgetVisible, self.network, 0, 0)
            )

    def _note_longest_link(self) -> None:
        if plan := self._workspace.runner.plan:
            self.form.usual_length = float(plan.lengths.max(initial=0.0))

    def _unpin_all(self) -> None:
        pins = np.arange(len(self._workspace.scenario.rules.pins))
        self._workspace.editor.delete(Selection(Kind.RELAY, pins))
