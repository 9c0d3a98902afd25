"""All that is known about a plan beyond its headline."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from planner.drawing.wording import mesh, network
from planner.drawing.wording.claims import explanation
from planner.drawing.wording.field import learnt_text, mast_advice, tests_text
from planner.drawing.wording.summary import Summary, link_verdict, what_relays_add
from planner.gui.look.widgets import Label, button, column, row, tooltip
from planner.gui.panels.answer.trade_offs import TradeOffs
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.purchases import left_out_text
from planner.model.scenario import Scenario

_FACTS, _NAMED = 7, 8


class AnswerDetails(QWidget):
    """The part of the answer under Details: warnings, advice, the bound and a table of facts."""

    explanation_wanted = Signal(str)  # of the bound with this heading

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._bounded: tuple[Scenario, Plan] | None = None  # on show, if its bound has a reason
        self.warning, self.gain = Label(role="warning", wrap=True), Label(wrap=True)
        self.adds, self.verdict, self.masts = (Label(wrap=True) for _ in range(3))
        self.field = Label(wrap=True)
        self.proof, self.because = Label(wrap=True), Label(role="muted", wrap=True)
        self.why = button("Why?", self._show_argument, "small")
        self.why.setCheckable(True)
        self.why.setToolTip("The argument behind this bound")
        self.argument = button("The argument in full", self._explain, "small")
        self.trade_offs, self.basis = TradeOffs(workspace), Label(role="muted", wrap=True)
        self._facts = [(Label(role="muted"), Label()) for _ in range(_FACTS)]
        facts = QGridLayout()
        facts.setVerticalSpacing(3)
        for index, (name, value) in enumerate(self._facts):
            facts.addWidget(name, index, 0)
            facts.addWidget(value, index, 1, Qt.AlignmentFlag.AlignRight)
        proof = row(self.proof, self.why)
        proof.setAlignment(self.why, Qt.AlignmentFlag.AlignTop)
        proof.setStretch(0, 1)
        words = (
            self.warning,
            self.adds,
            self.verdict,
            self.field,
            self.masts,
            self.gain,
            self.trade_offs,
        )
        bound = proof, self.because, self.argument
        self.setLayout(column(*words, *bound, facts, self.basis, spacing=6))

    @property
    def facts(self) -> dict[str, str]:
        """The facts on show, as each one's text by its name."""
        return {name.text(): value.text() for name, value in self._facts if name.text()}

    def show_plan(
        self, scenario: Scenario, found: Plan, plan: Plan, told: Summary, headline: str
    ) -> None:
        """Show `plan`, which is `found` with the best known bound, omitting the `headline`."""
        stopped = ["Stopped: the best plan so far, without the guarantee."] if plan.stopped else []
        for label, lines in (
            (self.warning, [*stopped, *plan.notes, network.close_relays(scenario, plan)]),
            (self.gain, [] if plan.cover else told.gains),
            (self.adds, [what_relays_add(scenario, plan) or left_out_text(scenario, plan, 40)]),
            (self.verdict, [link_verdict(scenario, plan)]),
            (self.field, self._in_the_field(scenario, found)),
            (self.masts, [mast_advice(scenario, plan)]),
        ):
            label.show_text("\n".join(line for line in lines if line not in headline))
        self.adds.setToolTip("What it covers that no other site does" if plan.cover else "")
        self.trade_offs.show_plan((scenario, found))
        self.proof.show_text(told.proof)
        self._bounded = (scenario, plan) if plan.bound_reason else None
        self._show_argument()
        self._show_resilience(scenario, plan, told.facts)

    def show_step(self, plan: Plan) -> None:
        """Show only the relay count and total length of a plan from Step through."""
        show = self._workspace.scenario.length_format
        self.show_nothing()
        self._show_facts(
            {"Relays": f"{len(plan.relays):,}", "Total length": show(plan.total_length)}
        )

    def show_nothing(self) -> None:
        self._bounded = None
        for part in (self.warning, self.gain, self.adds, self.verdict, self.masts, self.proof):
            part.show_text("")
        self.field.show_text("")
        self.basis.hide()
        self._show_argument()
        self.trade_offs.show_plan(None)
        self._show_facts({})

    def _in_the_field(self, scenario: Scenario, plan: Plan) -> list[str]:
        """Return lines on any groups as they stand, on what to test and on what was learnt."""
        workspace, lines = self._workspace, []
        if plan is not workspace.runner.plan:
            return []
        if plan.goal.stands:
            lines += [mesh.groups_text(scenario, plan, _NAMED), mesh.links_text(scenario, plan)]
            lines.append(mesh.hangs_on_text(scenario, plan, workspace.resilience, _NAMED))
        if (outlook := workspace.weak_points.outlook) and outlook.odds:
            lines.append(tests_text(scenario, plan, outlook.odds))
        if scenario.ground and (calibration := workspace.calibrator.calibration):
            lines.append(learnt_text(scenario, calibration))
        return lines

    def _show_argument(self) -> None:
        """Show the reasoning behind the bound, if there is one and the user has asked for it."""
        asked = self._bounded if self.why.isChecked() else None
        self.why.setVisible(self._bounded is not None)
        self.because.show_text(explanation(*asked) if asked else "")
        self.argument.setVisible(asked is not None)

    def _explain(self) -> None:
        if self._bounded:
            self.explanation_wanted.emit(self._bounded[1].bound_reason)

    def _show_resilience(self, scenario: Scenario, plan: Plan, facts: dict[str, str]) -> None:
        """Show `facts` and the resilience figures, with placeholders so that nothing moves."""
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

    def _show_facts(self, facts: dict[str, str], tips: dict[str, str] | None = None) -> None:
        """Show these facts as rows of a heading and a text, and clear the other rows."""
        texts = [*facts.items(), *[("", "")] * _FACTS]
        for labels, pair in zip(self._facts, texts, strict=False):
            for target, text in zip(labels, pair, strict=True):
                target.show_text(text)
                target.setToolTip(tooltip((tips or {}).get(pair[0], "")))
