"""What the pins, the ways and the network rules cost, and whether fewer relays would do as well."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from planner.drawing.wording.summary import pin_cost, rules_cost, spare_relays, within_cost
from planner.gui.look.widgets import Label, column
from planner.gui.state import kernels
from planner.gui.state.latest import Latest
from planner.gui.state.runner import Runner
from planner.gui.state.tasks import Channel
from planner.gui.state.workspace import Workspace
from planner.model.places.rules import Rules
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.studies.smaller_budget import converse, fewer_relays

_REST = 400  # ms


class TradeOffs(QWidget):
    """Says what each rule costs, and if fewer relays would do, each by a background solve."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.unpinned, self.unruled, self.unheld = (
            Runner(self, debounced=True, shared=workspace.document.plans) for _ in range(3)
        )
        self.pins, self.rules, self.within, self.spare = (Label(wrap=True) for _ in range(4))
        self.setLayout(column(self.spare, self.pins, self.within, self.rules, spacing=6))
        self._shown: tuple[Scenario, Plan] | None = None
        self._enough: int | None = None  # relays that do as well as that plan's
        self._worker = Latest(self, workspace.editor.noticed.emit)
        workspace.document.changed.connect(self._solve_without_each_rule)
        for runner in (self.unpinned, self.unruled, self.unheld):
            runner.changed.connect(self._refresh)

    @property
    def busy(self) -> bool:
        solving = self.unpinned.busy or self.unruled.busy or self.unheld.busy
        return solving or self._worker.busy

    def show_plan(self, shown: tuple[Scenario, Plan] | None) -> None:
        """Show the trade-offs of a scenario and its plan, or with None hide them."""
        if not (shown and self._shown and shown[1] is self._shown[1]):
            self._enough = None
            self._worker.drop()
            if shown:
                self._worker.after_pause(_REST, self._try_fewer)
        self._shown = shown
        self._refresh()

    def _solve_without_each_rule(self) -> None:
        """Ask for a plan without the pins, one without the ways, and one without network rules."""
        scenario = self._workspace.scenario
        if not self._workspace.runner.plan:
            self._worker.drop()
        if len(scenario.rules.pins):
            self.unpinned.request(
                replace(scenario, rules=replace(scenario.rules, pins=Rules().pins))
            )
        else:
            self.unpinned.cancel()
        if scenario.rules.within:
            self.unheld.request(
                replace(scenario, rules=replace(scenario.rules, within=None, within_distance=None))
            )
        else:
            self.unheld.cancel()
        if scenario.network_rules and scenario.network_rules.constrain:
            question = replace(scenario.question, network_rules=False)
            self.unruled.request(replace(scenario, question=question))
        else:
            self.unruled.cancel()

    def _try_fewer(self) -> None:
        """Once the window is idle, look on a worker for fewer relays that do as well."""
        runner = self._workspace.runner
        # Once the window is hidden it may be closing, and must start no more work.
        if runner.busy or not (runner.plan and self.window().isVisible()):
            return
        if self._workspace.inspection.subject.held:
            self._worker.after_pause(_REST, self._try_fewer)
        elif asked := converse(self._workspace.scenario, runner.plan):
            self._worker.run(partial(_find_fewer_relays, asked, runner.plan), self._take_fewer)

    def _take_fewer(self, relays: int | None) -> None:
        self._enough = relays
        self._refresh()

    def _refresh(self) -> None:
        """Show what each rule costs against the plan without it, and any spare relays."""
        texts = dict.fromkeys((self.spare, self.pins, self.within, self.rules), "")
        if self._shown:
            scenario, plan = self._shown
            texts[self.spare] = spare_relays(plan, self._enough)
            ruled = scenario.network_rules and scenario.network_rules.constrain and not plan.broken
            held = scenario.rules.within and not len(plan.misplaced)
            for label, applies, runner, words, waiting in (
                (self.pins, plan.pinned, self.unpinned, pin_cost, "Pinning costs …"),
                (self.within, held, self.unheld, within_cost, "Keeping to these places costs …"),
                (self.rules, ruled, self.unruled, rules_cost, "The network rules cost …"),
            ):
                free = runner.current
                if (
                    applies
                    and free
                    and free.plan
                    and (free.plan.metric, free.plan.goal) == (plan.metric, plan.goal)
                    and not free.stands_in
                ):
                    texts[label] = words(plan, free.plan, scenario.cost_format)
                elif applies and not (free and free.error):
                    texts[label] = waiting
        for label, text in texts.items():
            label.show_text(text)
        self.setVisible(any(texts.values()))


def _find_fewer_relays(asked: Scenario, plan: Plan, channel: Channel) -> int | None:
    kernels.require(asked.question.algorithm, asked, channel.stop)
    return fewer_relays(asked, plan, channel.stop)
