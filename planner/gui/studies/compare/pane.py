"""One variant: its title, its canvas, and its own runner, so that it holds up no other."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QMenu, QSizePolicy, QToolButton

from planner.drawing.wording.summary import figures_in_brief
from planner.gui.canvas.canvas import Canvas
from planner.gui.look.widgets import STRETCH, ElidedLabel, Label, button, column, row, tooltip
from planner.gui.state.latest import Latest
from planner.gui.state.runner import Runner
from planner.gui.state.tasks import Channel
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.revising import in_variant
from planner.model.scenario import Scenario
from planner.studies.known_bounds import Proof
from planner.terrain.radio import Radio


class Pane(QFrame):
    """One variant in the comparison, with its own canvas and runner."""

    changed = Signal()
    use_wanted, edit_wanted, removal_wanted = Signal(object), Signal(object), Signal(object)

    def __init__(self, workspace: Workspace, question: Question) -> None:
        super().__init__()
        self._workspace, self.question = workspace, question
        self.runner = Runner(self, debounced=True, shared=workspace.document.plans)
        self.canvas = Canvas(workspace)
        self.chance: float | None = None  # that its plan joins in the field, once that is known
        self._odds = Latest(self, workspace.editor.noticed.emit)
        self._weighed: tuple[Plan | None, Radio] | None = None  # what that chance is for
        self.canvas.setMinimumHeight(60)  # two rows of panes must fit on a small screen
        self.title, self.figure = ElidedLabel("strong"), ElidedLabel("")
        self.use = button("Use this plan", lambda: self.use_wanted.emit(self), "small")
        self.menu = QMenu(self)
        self.menu.addAction("Edit…", lambda: self.edit_wanted.emit(self))
        self.remove = self.menu.addAction("Remove", lambda: self.removal_wanted.emit(self))
        self._stop = self.menu.addAction("Stop", self.runner.stop)
        more = QToolButton()
        more.setText("⋯")
        more.setAccessibleName("More for this variant")
        more.clicked.connect(lambda: self.menu.popup(more.mapToGlobal(more.rect().bottomLeft())))
        self.reason = Label(role="reason", wrap=True)
        self.reason.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.canvas.setLayout(column(self.reason, STRETCH, margin=10))

        header = row(self.title, more, spacing=6)
        header.setStretch(0, 1)
        header.setContentsMargins(8, 0, 2, 0)
        footer = row(
            self.figure, self.use, spacing=6
        )  # beside the canvas, so as to hide none of it
        footer.setStretch(0, 1)
        footer.setContentsMargins(8, 2, 4, 2)
        layout = column(header, self.canvas, footer, spacing=0)
        layout.setStretch(1, 1)
        layout.setSizeConstraint(layout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)
        self.setProperty("role", "pane")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.runner.changed.connect(self.refresh)

    @property
    def result(self) -> Plan | str | None:
        """The plan, or why there is none; None while there is nothing current to tell."""
        if not self._workspace.scenario.wants_plan:
            return "Place two stations or more."
        current = self.runner.current
        if current and current.plan:
            return self._workspace.document.bounds.sharpened(current.scenario, current.plan)
        return current.error if current else None

    def solve(self, question: Question, title: str) -> None:
        """Show `title`, and start solving the scenario with this variant's question."""
        self.question = question
        self.title.setText(title)
        self.title.setToolTip(tooltip(title))
        self.runner.request(in_variant(self._workspace.scenario, question))

    def refresh(self) -> None:
        """Show the runner's latest plan and figures, and note the bound that it proves."""
        if (current := self.runner.current) and current.plan:
            self._workspace.document.note_bound(current.scenario, Proof.of(current.plan))
        picture, result = self._workspace.picture(self.runner, self.question), self.result
        self.canvas.draw(picture)
        figure = "…" if result is None else ""
        if (plan := picture.plan) and not (picture.faded or isinstance(result, str)):
            show = picture.scenario.format_for(plan.metric)
            figure = figures_in_brief(plan, show)
            figure += " …" if self.runner.slow else ""
        self.figure.setText(figure)
        self.figure.setToolTip(tooltip(figure))
        self.reason.show_text(result if isinstance(result, str) else "")
        self.use.setEnabled(picture.plan is not None)
        self._stop.setEnabled(self.runner.busy)
        self._find_chance(picture.scenario)
        self.changed.emit()

    def _find_chance(self, scenario: Scenario) -> None:
        """Work out the plan's chance on a worker, once its search is over."""
        plan = None if self.runner.busy or not self.window().isVisible() else self.runner.plan
        if (plan, scenario.radio) != self._weighed:
            self._weighed, self.chance = (plan, scenario.radio), None
            self._odds.drop()
            if plan and plan.forecast and len(plan.links):
                self._odds.run(partial(_chance, scenario, plan), self._take_chance)

    def _take_chance(self, chance: float | None) -> None:
        self.chance = chance
        self.changed.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.edit_wanted.emit(self)


def _chance(scenario: Scenario, plan: Plan, channel: Channel) -> float | None:
    from planner.model.judging.odds import plan_odds  # scipy is slow to import

    odds = plan_odds(scenario, plan, channel.stop)
    return odds.chance if odds else None
