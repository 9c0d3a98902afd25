"""The answer: the bottleneck, what is proven about it, and work in progress."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from planner.drawing.lettering import fitted
from planner.drawing.selection import Kind
from planner.drawing.wording import network
from planner.drawing.wording.claims import explanation
from planner.drawing.wording.field import higher_antenna_text, joined_odds
from planner.drawing.wording.summary import grade_counts, link_verdict, summary, what_relays_add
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
    tooltip,
)
from planner.gui.panels.question_form import terrain_refusal
from planner.gui.panels.remedies import remedies
from planner.gui.panels.trade_offs import TradeOffs
from planner.gui.state.following import in_metric
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.question import TERRAIN
from planner.model.scenario import Scenario
from planner.model.site_figures import HEIGHT
from planner.solvers.registry import ALGORITHMS
from planner.studies.known_bounds import Proof
from planner.terrain.forecast import SPREAD
from planner.terrain.radio import Grade

_FACTS, _REMEDIES = 6, 3
_ODDS_TIP = (
    f"Predictions are typically off by {SPREAD:g} dB. This is the chance that signals above the "
    "sensitivity join every station, over any links, under the network rules."
)
_WORST_FIRST = Grade.FAILING, Grade.UNKNOWN, Grade.MARGINAL, Grade.GOOD


class AnswerPanel(QWidget):
    explanation_wanted = Signal(str)  # of the bound with this heading

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._reason = workspace, ""
        self._remedies: list[Callable[[], None]] = []
        self.heading, self.figure = Label(role="heading", wrap=True), Label(role="figure")
        self.gain = Label(role="muted", wrap=True)
        self.adds = Label(wrap=True)
        self.adds.setToolTip("What it covers that no other site does")
        self.verdict, self.odds = Label(role="good", wrap=True), Label(wrap=True)
        self.odds.setToolTip(tooltip(_ODDS_TIP))
        self.proof, self.trade_offs = Label(role="strong", wrap=True), TradeOffs(workspace)
        self.pins = self.trade_offs.pins
        self.warning, self.basis = Label(role="warning", wrap=True), Label(role="muted", wrap=True)
        self.why, self.because = button("Why?", self._refresh, "small"), Label(wrap=True)
        self.why.setCheckable(True)
        self.why.setToolTip("The argument behind this bound")
        self.argument = button("The argument in full", self._explain, "small")
        self.improve = button(
            "Improve", lambda: workspace.editor.ask_for(algorithm="best"), "primary"
        )
        self.improve.setToolTip("Switch to Best, which searches for a better plan")
        self.use_terrain = button("Plan on the terrain", self._use_terrain, "primary")
        self.use_terrain.setToolTip("Place the relays by path loss instead of by distance")
        self.remedies = [
            button("", partial(self._remedy, at), "primary") for at in range(_REMEDIES)
        ]
        self.raise_antenna = button("", self._raise_antenna)
        self.resume = button("Solve again", workspace.runner.solve_again)
        self.status, self.progress = Label(role="muted", wrap=True), ProgressBar()
        self.stop = button("Stop", workspace.runner.stop, "small")
        self._facts = [(Label(role="muted"), Label()) for _ in range(_FACTS)]
        self._actions = (
            self.use_terrain,
            self.improve,
            *self.remedies,
            self.resume,
            self.raise_antenna,
        )
        for passing in (*self._actions, self.stop):
            # They hide when pressed, which would throw the focus to the toolbar.
            passing.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._lay_out()
        document = workspace.document
        workspace.runner.changed.connect(self._note_bound)
        for signal in (document.changed, document.bounds_changed, document.step_changed):
            signal.connect(self._refresh)
        workspace.resilience_changed.connect(self._refresh)
        workspace.runner.progressed.connect(self._show_progress)
        self._refresh()

    @property
    def facts(self) -> dict[str, str]:
        return {name.text(): value.text() for name, value in self._facts if name.text()}

    def _lay_out(self) -> None:
        facts = QGridLayout()
        facts.setVerticalSpacing(3)
        for index, (name, value) in enumerate(self._facts):
            facts.addWidget(name, index, 0)
            facts.addWidget(value, index, 1, Qt.AlignmentFlag.AlignRight)
        for text in (self.figure, self.warning):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        proof, status = row(self.proof, self.why), row(self.status, self.stop)
        proof.setAlignment(self.why, Qt.AlignmentFlag.AlignTop)
        proof.setStretch(0, 1)
        status.setStretch(0, 1)
        top = column(self.heading, self.figure, self.gain, spacing=0)
        self.details = Fold("Details", column(facts, self.basis, spacing=3))
        bound = proof, self.because, self.argument
        field = self.adds, self.verdict, self.odds
        parts = top, *field, self.warning, *bound, self.trade_offs, self.details
        self._card = frame("card", column(*parts, margin=12, spacing=6))
        self.setLayout(
            column(self._card, *self._actions, self.progress, status, STRETCH, spacing=6)
        )

    def _note_bound(self) -> None:
        if (outcome := self._workspace.runner.current) and outcome.plan:
            self._workspace.document.note_bound(outcome.scenario, Proof.of(outcome.plan))
        self._refresh()

    def _refresh(self) -> None:
        workspace, runner = self._workspace, self._workspace.runner
        scenario, outcome, current = workspace.scenario, runner.outcome, runner.current
        if workspace.document.step:
            self._show_step(*workspace.document.step)
            return
        plan = outcome.plan if outcome and outcome.scenario.wants_plan else None
        if plan and outcome:
            # Neither a name, the unit nor the radio's power asks for a new plan.
            shown = replace(outcome.scenario, unit=self._unit_for(plan), radio=scenario.radio)
            shown = scenario if current else shown
            self.trade_offs.show_plan((shown, plan))
            plan = workspace.document.bounds.sharpened(shown, plan)
            self._show_plan(shown, plan)
        else:
            error = current.error if current else ""
            self._show_no_plan(error, expected=scenario.wants_plan)
        self._card.setEnabled(not runner.outdated)
        self._offer_actions(plan)
        self._show_progress()

    def _offer_actions(self, plan: Plan | None) -> None:
        runner, scenario = self._workspace.runner, self._workspace.scenario
        algorithm, current = ALGORITHMS.get(scenario.question.algorithm), runner.current
        pins = len(scenario.rules.pins)
        refused = algorithm is None or bool(algorithm.refusal(scenario.question, 0, pins))
        # Exact may find only once it has started that a case is too large.
        failed = current and current.error and not (current.stopped or current.out_of_reach)
        refused |= bool(failed and scenario.question.algorithm == "exact")
        quick = algorithm and algorithm.steinerized
        failing = plan and grade_counts(plan, scenario.radio)[Grade.FAILING]
        by_distance = scenario.ground and not scenario.question.on_terrain
        # Shorter links would not get past the hills, so this takes the place of Improve.
        to_terrain = bool(failing and by_distance and not terrain_refusal(scenario))
        self.use_terrain.setVisible(to_terrain)
        breaking = plan and plan.breaks_a_rule
        improvable = breaking or (plan and quick and not plan.optimal)
        self.improve.setText("Use Best" if refused or breaking else "Improve")
        self.improve.setVisible(bool(improvable or refused) and not to_terrain)
        self.resume.setVisible(bool(current and current.stopped) and not runner.busy)
        found = remedies(self._workspace.editor, current) if current and current.error else {}
        self._remedies = list(found.values())
        for remedy, caption in zip(self.remedies, [*found, *[""] * _REMEDIES], strict=False):
            remedy.setText(caption)
            remedy.setVisible(bool(caption))
        self._offer_higher_antenna()

    def _offer_higher_antenna(self) -> None:
        outlook, plan = self._workspace.weak_points.outlook, self._workspace.runner.plan
        change = outlook.higher_antenna if outlook else None
        self.raise_antenna.setVisible(bool(plan and change))
        if plan and change:
            name = plan.node_name(self._workspace.scenario.stations, change.node)
            short = fitted(name[:100], 110, 13)[0].replace("&", "&&")
            self.raise_antenna.setText(
                f"Raise {short} to {change.after:.3g} m: +{change.gain:.0f} dB"
            )
            self.raise_antenna.setToolTip(tooltip(higher_antenna_text(change, name[:100])))

    def _raise_antenna(self) -> None:
        outlook, stations = (
            self._workspace.weak_points.outlook,
            len(self._workspace.scenario.stations),
        )
        if outlook and (change := outlook.higher_antenna):
            kind = Kind.STATION if change.node < stations else Kind.RELAY
            index = np.array([change.node - stations * (kind is Kind.RELAY)])
            self._workspace.editor.set_figure(kind, index, HEIGHT, change.after)

    @property
    def _heading(self) -> str:
        question = self._workspace.scenario.question
        return question.goal.heading if question.cover else "Bottleneck"

    def _unit_for(self, plan: Plan) -> str:
        scenario = self._workspace.scenario
        return scenario.unit if plan.geographic == scenario.geographic else ""

    def _show_plan(self, scenario: Scenario, plan: Plan) -> None:
        told = summary(scenario, plan)
        stand_in = plan.algorithm != scenario.question.algorithm
        self.heading.setText(f"{told.heading}{', by the binary heap for now' * stand_in}")
        self.figure.show_text(told.figure)
        self.gain.show_text("\n".join(told.gains))
        self.adds.show_text(what_relays_add(scenario, plan))
        counts = grade_counts(plan, scenario.radio)
        set_role(self.verdict, max(_WORST_FIRST, key=lambda grade: counts[grade] > 0).name.lower())
        self.verdict.show_text(link_verdict(scenario, plan))
        self.proof.show_text(told.proof)
        self._reason = plan.bound_reason
        self.why.setVisible(bool(self._reason))
        asked = bool(self._reason) and self.why.isChecked()
        self.because.show_text(explanation(scenario, plan) if asked else "")
        self.argument.setVisible(asked)
        stopped = ["Stopped: the best plan so far, without the guarantee."] * plan.stopped
        self.warning.show_text("\n".join([*stopped, *plan.notes]))
        self._show_resilience(scenario, plan, told.facts)
        outlook, chance = self._workspace.weak_points.outlook, "…"
        is_judged = plan.forecast and len(plan.links)
        if outlook:
            chance = "unknown" if outlook.chance is None else joined_odds(scenario, outlook.chance)
        self.odds.show_text(f"Chance that all are joined: {chance}" if is_judged else "")

    def _show_resilience(self, scenario: Scenario, plan: Plan, facts: dict[str, str]) -> None:
        """Its lines are there from the start, so that nothing moves when its figures come."""
        found = self._workspace.resilience if self._workspace.runner.plan else None
        if not scenario.has_network:
            self._show_facts(facts)
            self.basis.hide()
        elif found and len(found.lost) == len(scenario.stations) + len(plan.relays):
            tips = network.resilience_in_full(scenario, plan, found)
            self._show_facts(facts | network.resilience_facts(found), tips)
            self.basis.show_text(network.resilience_basis(scenario, found))
        else:
            large = self._workspace.weak_points.too_large
            names = network.MOST_HOPS, network.WORST_FAILURE
            self._show_facts(facts | dict.fromkeys(names, "unknown" if large else "…"))
            self.basis.show_text("The network is too large to count these." if large else " ")

    def _show_step(self, title: str, plan: Plan) -> None:
        show = self._workspace.scenario.length_format
        self._show_no_plan("", expected=True)
        self.heading.setText(f"Bottleneck at {title}")
        self.figure.show_text(show(plan.bottleneck))
        self._show_facts(
            {"Relays": f"{len(plan.relays):,}", "Total length": show(plan.total_length)}
        )
        self._card.setEnabled(True)
        for part in self._actions:
            part.hide()

    def _show_no_plan(self, error: str, expected: bool) -> None:
        self.heading.setText("No plan" if error else self._heading)
        self.figure.show_text("…" if expected and not error else "")
        hint = "Place two stations or more to see a plan."
        self.gain.show_text("" if error or expected else hint)
        self.warning.show_text(error)
        bound = self.proof, self.why, self.because, self.argument
        for part in (self.adds, self.verdict, self.odds, *bound, self.basis):
            part.hide()
        self.trade_offs.show_plan(None)
        self._show_facts({})

    def _show_facts(self, facts: dict[str, str], tips: dict[str, str] | None = None) -> None:
        self.details.setVisible(bool(facts))
        texts = [*facts.items(), *[("", "")] * _FACTS]
        for labels, pair in zip(self._facts, texts, strict=False):
            for target, text in zip(labels, pair, strict=True):
                target.show_text(text)
                target.setToolTip(tooltip((tips or {}).get(pair[0], "")))

    def _show_progress(self) -> None:
        runner = self._workspace.runner
        self.status.show_text(runner.progress.text if runner.slow else "")
        self.progress.show_fraction(runner.progress.fraction)
        self.progress.setVisible(runner.slow)
        self.stop.setVisible(runner.slow and self._workspace.scenario.wants_plan)

    def _use_terrain(self) -> None:
        scenario = self._workspace.scenario
        self._workspace.editor.ask(in_metric(scenario.question, TERRAIN, scenario))

    def _remedy(self, index: int) -> None:
        self._remedies[index]()

    def _explain(self) -> None:
        self.explanation_wanted.emit(self._reason)
