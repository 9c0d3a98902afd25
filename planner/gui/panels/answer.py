"""The answer: the bottleneck, what is proven about it, and work in progress."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from planner.drawing.wording.summary import grade_counts, link_verdict, pin_cost, summary
from planner.gui.look.fold import Fold
from planner.gui.look.widgets import (
    STRETCH,
    Label,
    ProgressBar,
    button,
    column,
    frame,
    row,
    set_role,
)
from planner.gui.panels.question_form import terrain_refusal
from planner.gui.state.following import in_metric
from planner.gui.state.runner import Runner
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.question import TERRAIN
from planner.model.rules import Rules
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.terrain.radio import Grade

_FACTS = 4
_WORST_FIRST = Grade.FAILING, Grade.UNKNOWN, Grade.MARGINAL, Grade.GOOD


class AnswerPanel(QWidget):
    explanation_wanted = Signal(str)  # of the bound with this heading

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.free_runner = Runner(self, debounced=True)  # the same scenario without its pins
        self.heading, self.figure = Label(role="heading"), Label(role="figure")
        self.gain = Label(role="muted", wrap=True)
        self.verdict = Label(role="good", wrap=True)
        self.proof, self.pins = Label(role="strong", wrap=True), Label(wrap=True)
        self.warning = Label(role="warning", wrap=True)
        self.why = button("Why?", self._explain, "small")
        self.why.setToolTip("The argument behind this bound")
        self.improve = button(
            "Improve", lambda: workspace.editor.ask_for(algorithm="best"), "primary"
        )
        self.improve.setToolTip("Switch to Best, which searches for a better plan")
        self.use_terrain = button("Plan on the terrain", self._use_terrain, "primary")
        self.use_terrain.setToolTip("Place the relays by path loss instead of by distance")
        self.resume = button("Solve again", workspace.runner.solve_again)
        self.status, self.progress = Label(role="muted", wrap=True), ProgressBar()
        self.stop = button("Stop", workspace.runner.stop, "small")
        self._facts = [(Label(role="muted"), Label()) for _ in range(_FACTS)]
        for passing in (self.improve, self.use_terrain, self.resume, self.stop):
            # They hide when pressed, which would throw the focus to the toolbar.
            passing.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._lay_out()
        workspace.document.changed.connect(self._scenario_changed)
        workspace.runner.changed.connect(self._refresh)
        workspace.runner.progressed.connect(self._show_progress)
        self.free_runner.changed.connect(self._refresh)
        self._refresh()

    def _lay_out(self) -> None:
        facts = QGridLayout()
        facts.setVerticalSpacing(3)
        for index, (name, value) in enumerate(self._facts):
            facts.addWidget(name, index, 0)
            facts.addWidget(value, index, 1, Qt.AlignmentFlag.AlignRight)
        for text in (self.figure, self.warning):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        proof, status = row(self.proof, self.why), row(self.status, self.stop)
        proof.setStretch(0, 1)
        status.setStretch(0, 1)
        top = column(self.heading, self.figure, self.gain, spacing=0)
        self.details = Fold("Details", facts)
        parts = top, self.verdict, proof, self.pins, self.details, self.warning
        self._card = frame("card", column(*parts, margin=12, spacing=6))
        actions = self.use_terrain, self.improve, self.resume
        self.setLayout(column(self._card, *actions, self.progress, status, STRETCH, spacing=6))

    def _scenario_changed(self) -> None:
        scenario = self._workspace.scenario
        if len(scenario.rules.pins):
            unpinned = replace(scenario.rules, pins=Rules().pins)
            self.free_runner.request(replace(scenario, rules=unpinned))
        else:
            self.free_runner.cancel()
        self._refresh()

    def _refresh(self) -> None:
        runner, scenario = self._workspace.runner, self._workspace.scenario
        outcome, current = runner.outcome, runner.current
        plan = outcome.plan if outcome and len(outcome.scenario.stations) > 1 else None
        error = current.error if current else ""
        if plan and outcome:
            # Neither the unit nor the radio's power asks for a new plan.
            shown = replace(outcome.scenario, unit=self._unit_for(plan), radio=scenario.radio)
            self._show_plan(shown, plan)
        else:
            self._show_no_plan(error, expected=len(scenario.stations) > 1)
        self._card.setEnabled(not runner.outdated)
        algorithm = ALGORITHMS.get(scenario.question.algorithm)
        pins = len(scenario.rules.pins)
        refused = algorithm is None or algorithm.refusal(scenario.question, 0, pins)
        quick = algorithm and algorithm.steinerized
        failing = plan and grade_counts(plan, scenario.radio)[Grade.FAILING]
        by_distance = scenario.ground and scenario.question.metric != TERRAIN
        # Shorter links would not get past the hills, so this takes the place of Improve.
        to_terrain = bool(failing and by_distance and not terrain_refusal(scenario))
        self.use_terrain.setVisible(to_terrain)
        improvable = plan and (len(plan.misplaced) or (quick and not plan.optimal))
        self.improve.setText("Use Best" if refused else "Improve")
        self.improve.setVisible(bool(improvable or refused) and not to_terrain)
        self.resume.setVisible(bool(current and current.stopped) and not runner.busy)
        self._show_progress()

    def _unit_for(self, plan: Plan) -> str:
        scenario = self._workspace.scenario
        return scenario.unit if plan.geographic == scenario.geographic else ""

    def _show_plan(self, scenario: Scenario, plan: Plan) -> None:
        told = summary(scenario, plan)
        stand_in = plan.algorithm != scenario.question.algorithm
        self.heading.setText(f"{told.heading}{', by the binary heap for now' * stand_in}")
        self.figure.show_text(told.figure)
        self.gain.show_text("\n".join(told.gains))
        counts = grade_counts(plan, scenario.radio)
        set_role(self.verdict, max(_WORST_FIRST, key=lambda grade: counts[grade] > 0).name.lower())
        self.verdict.show_text(link_verdict(scenario, plan))
        self.proof.show_text(told.proof)
        self.why.setVisible(bool(plan.bound_reason))
        free = self.free_runner.plan
        cost = "Pinning costs …"
        if free and free.metric == plan.metric:
            cost = pin_cost(plan, free, scenario.cost_format)
        self.pins.show_text(cost if plan.pinned else "")
        stopped = ["Stopped: the best plan so far, without the guarantee."] * plan.stopped
        self.warning.show_text("\n".join([*stopped, *plan.notes]))
        self._show_facts(told.facts)

    def _show_no_plan(self, error: str, expected: bool) -> None:
        self.heading.setText("No plan" if error else "Bottleneck")
        self.figure.show_text("…" if expected and not error else "")
        hint = "Place two stations or more to see a plan."
        self.gain.show_text("" if error or expected else hint)
        self.warning.show_text(error)
        for part in (self.verdict, self.proof, self.why, self.pins):
            part.hide()
        self._show_facts({})

    def _show_facts(self, facts: dict[str, str]) -> None:
        self.details.setVisible(bool(facts))
        texts = [*facts.items(), *[("", "")] * _FACTS]
        for labels, pair in zip(self._facts, texts, strict=False):
            for target, text in zip(labels, pair, strict=True):
                target.show_text(text)

    def _show_progress(self) -> None:
        runner = self._workspace.runner
        self.status.show_text(runner.progress.text if runner.slow else "")
        self.progress.show_fraction(runner.progress.fraction)
        self.progress.setVisible(runner.slow)
        self.stop.setVisible(runner.slow and len(self._workspace.scenario.stations) > 1)

    def _use_terrain(self) -> None:
        scenario = self._workspace.scenario
        self._workspace.editor.ask(in_metric(scenario.question, TERRAIN, scenario))

    def _explain(self) -> None:
        if plan := self._workspace.runner.plan:
            self.explanation_wanted.emit(plan.bound_reason)
