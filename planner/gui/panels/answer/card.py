"""The answer: one figure, one sentence and one next step. The rest is in the details."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from planner.drawing.wording.field import hop_setting, tests_text
from planner.drawing.wording.mesh import hangs_on_text
from planner.drawing.wording.summary import headline, summary
from planner.gui.look.fold import FoldTitle
from planner.gui.look.widgets import (
    STRETCH,
    ElidedLabel,
    Label,
    ProgressBar,
    Scroller,
    button,
    column,
    frame,
    row,
    set_role,
    tooltip,
)
from planner.gui.panels.answer.details import AnswerDetails
from planner.gui.panels.answer.next_steps import NextStep, next_steps
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import odds_text
from planner.studies.known_bounds import Proof
from planner.terrain.forecast import SPREAD

_CARD_LINES, _CHANCE_LINES = 11.6, 1.3  # of text; a scenario with ground has a chance too
_OTHER_STEPS = 4
_ODDS_TIP = (
    f"Predictions are typically off by {SPREAD:g} dB. This is the chance that signals above the "
    "sensitivity and the noise join every station, over any links that the radios would use."
)


class AnswerPanel(QWidget):
    """The answer's card. No answer changes its size, so the controls under it never move."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._steps: list[NextStep] = []
        self.heading, self.figure = ElidedLabel("heading"), Label(role="figure")
        self.sentence, self.status = Label(wrap=True), ElidedLabel("muted")
        self.chance = ElidedLabel("heading")
        self.chance.setToolTip(tooltip(_ODDS_TIP))
        self.progress, self.more = ProgressBar(), FoldTitle("Details")
        self.next_step = button("", partial(self._take, 0))
        self.other_steps = [button("", partial(self._take, at + 1)) for at in range(_OTHER_STEPS)]
        for passing in (self.next_step, *self.other_steps):
            # They hide when pressed, which would throw the focus to the toolbar.
            passing.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.details = AnswerDetails(workspace)
        rest = column(*self.other_steps, self.details, STRETCH, spacing=8)
        self.details_pane = Scroller(rest, (12, 18, 8, 8))  # the window puts it beside the panel
        self._lay_out()
        document = workspace.document
        workspace.runner.changed.connect(self._note_bound)
        for signal in (document.changed, document.bounds_changed, document.step_changed):
            signal.connect(self._refresh)
        document.plans.changed.connect(self._refresh)
        workspace.resilience_changed.connect(self._refresh)
        workspace.calibrator.changed.connect(self._refresh)
        workspace.runner.progressed.connect(self._show_progress)
        self._refresh()

    def _lay_out(self) -> None:
        for text in (self.figure, self.sentence):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.figure.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        head, foot = row(self.heading, self.more), row(self.next_step, self.status)
        head.setStretch(0, 1)
        foot.setStretch(1, 1)
        words = Scroller(column(self.sentence, STRETCH, spacing=0))
        parts = column(head, self.figure, self.chance, words, foot, self.progress, spacing=2)
        parts.setContentsMargins(12, 8, 12, 8)
        parts.setStretch(3, 1)
        self.setLayout(column(frame("card", parts)))

    def _note_bound(self) -> None:
        """Record what the current plan proves, and show the answer afresh."""
        if (outcome := self._workspace.runner.current) and outcome.plan:
            self._workspace.document.note_bound(outcome.scenario, Proof.of(outcome.plan))
        self._refresh()

    def _refresh(self) -> None:
        """Show the current step, plan or error, with its next steps and any progress."""
        workspace, runner = self._workspace, self._workspace.runner
        scenario, outcome, current = workspace.scenario, runner.outcome, runner.current
        plan = outcome.plan if outcome and outcome.scenario.wants_plan else None
        self.chance.setVisible(scenario.ground is not None)
        lines = _CARD_LINES + _CHANCE_LINES * (scenario.ground is not None)
        self.setFixedHeight(round(lines * self.fontMetrics().height()))
        if step := workspace.document.step:
            title, so_far = step
            figure = so_far.figure or scenario.length_format(so_far.plan.bottleneck)
            self._say(f"{so_far.heading} at {title}", figure)
            self.details.show_step(so_far.plan)
        elif plan and outcome:
            # Neither a name, the unit nor the radio's power asks for a new plan.
            unit = scenario.unit if plan.surface is scenario.surface else ""
            shown = replace(outcome.scenario, unit=unit).with_terrain(radio=scenario.radio)
            self._show_plan(scenario if current else shown, plan)
        else:
            self._show_no_plan(current.error if current else "")
        for part in (self.figure, self.chance, self.sentence, self.details):
            part.setEnabled(bool(step) or not runner.outdated)
        self._offer([] if step else next_steps(workspace, plan))
        self.more.setEnabled(bool(plan or step or self._steps[1:]) or self.more.isChecked())
        self._show_progress()

    def _show_plan(self, scenario: Scenario, found: Plan) -> None:
        """Show a plan's main figure, its sentence, its chance of joining and its details."""
        plan = self._workspace.document.bounds.sharpened(scenario, found)
        told = summary(scenario, plan)
        sentence, bad = headline(scenario, plan, told)
        stand_in = plan.algorithm != scenario.question.algorithm
        state = ", stopped early" if plan.stopped else ", a first plan" if stand_in else ""
        state = state or (", cut short" if plan.cut_short else "")
        is_current = found is self._workspace.runner.plan  # or the weak points are another plan's
        outlook, chance = self._workspace.weak_points.outlook if is_current else None, "…"
        if outlook:
            chance = odds_text(outlook.odds.chance) if outlook.odds else "unknown"
        setting = hop_setting(scenario.radio, outlook.odds) if outlook and outlook.odds else ""
        found_weak = self._workspace.resilience if is_current else None
        news = (
            tests_text(scenario, plan, outlook.odds, in_brief=True)
            if outlook and outlook.odds
            else ""
        )
        if outlook and outlook.higher_antenna and plan.forecast and plan.site_prices is None:
            ends = plan.links[plan.forecast.worst_first()[0]]  # the link that the next step is for
            names = (plan.node_name(scenario.stations, end)[:30] for end in ends.tolist())
            news = f"The weakest is {' – '.join(names)}."
        news = hangs_on_text(scenario, plan, found_weak, 1) if plan.goal.stands else news
        self._say(
            told.heading + state,
            told.figure,
            " ".join(filter(None, [sentence, setting, news])),
            bad,
        )
        if plan.forecast and len(plan.links):
            self.chance.setText(
                f"Chance that {'these' if len(plan.left_out) else 'all'} join: {chance}"
            )
        self.details.show_plan(scenario, found, plan, told, sentence)

    def _show_no_plan(self, error: str) -> None:
        """Show the error, or that a plan is on its way, or that it needs more stations."""
        scenario = self._workspace.scenario
        heading = scenario.goal.heading if scenario.wants_plan else "Bottleneck"
        if error:
            self._say("No plan", "", error)
        elif scenario.wants_plan:
            self._say(heading, "…")
        else:
            self._say(heading, "", "Place two stations or more to see a plan.")
        self.details.show_nothing()

    def _say(self, heading: str, figure: str, sentence: str = "", bad: bool = False) -> None:
        """Show this heading, main figure and sentence; the figure in alarm if it is `bad`."""
        self.heading.setText(heading)
        self.figure.show_text(figure)
        self.sentence.setText(sentence)
        self.chance.setText("")
        set_role(self.figure, "alarming" if bad else "figure")

    def _offer(self, steps: list[NextStep]) -> None:
        """Show a button for each of these next steps, and hide the other buttons."""
        self._steps = steps
        for at, offer in enumerate((self.next_step, *self.other_steps)):
            offer.setVisible(at < len(steps))
            if at < len(steps):
                offer.setText(steps[at].caption.replace("&", "&&"))
                offer.setToolTip(tooltip(steps[at].tip))
                set_role(offer, "primary" if steps[at].urged and not at else "")

    def _take(self, step: int) -> None:
        self._steps[step].take()

    def _show_progress(self) -> None:
        runner = self._workspace.runner
        if runner.slow != self.progress.isVisibleTo(self):
            self.progress.setVisible(runner.slow)
            self._refresh()  # which offers Stop, or no longer does
        self.status.setText(runner.progress.text if runner.slow else "")
        self.status.setToolTip(tooltip(self.status.text()))
        self.progress.show_fraction(runner.progress.fraction)
