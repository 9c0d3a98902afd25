"""The budget curve: where one more relay, or more money, stops paying."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QHideEvent, QKeyEvent, QMouseEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.drawing.viewport import round_step
from planner.drawing.wording.claims import conditions
from planner.drawing.wording.summary import margin_text, relays_for_radio
from planner.errors import PlannerError
from planner.gui.look.theme import theme
from planner.gui.look.widgets import STRETCH, ElidedLabel, Label, column, row, whole_number_box
from planner.gui.state import kernels
from planner.gui.state.latest import Latest
from planner.gui.state.tasks import Channel
from planner.gui.state.workspace import Workspace
from planner.gui.studies.curve_plot import (
    QUICK,
    SLOW,
    ChancePlot,
    CurvePlot,
    ignoring,
    line_title,
    radio_limit,
)
from planner.model.limits import MAX_TERRAIN_RELAYS
from planner.model.plan import Plan
from planner.model.purchases import bought_text, money
from planner.model.scenario import Scenario
from planner.model.units import odds_text
from planner.solvers.registry import ALGORITHMS
from planner.studies.curve_lines import (
    NO_LINE,
    Line,
    Point,
    budget_title,
    charted_goal,
    line_through,
    points_below,
    score_axis,
    strongest_bound,
    without_idle_points,
)

_MOST, _MOST_MONEY = 1_000_000, 2**31 - 1
_REST = 60  # ms
_STEPS = {Qt.Key.Key_Left.value: -1, Qt.Key.Key_Right.value: 1}


class CurveView(QWidget):
    """The view that computes the budget curve on a worker, and lets the user pick a budget."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.lines: dict[str, Line] = {}
        self.bound = NO_LINE
        self._points: list[Point] = []
        self._worker = Latest(self, self._end)
        self.chances: dict[int, float] = {}  # by budget, on terrain
        self._odds, self._odds_radio = Latest(self, self._end), workspace.scenario.radio
        self._begun = False  # the lines are those of `_charted`
        self._charted: Scenario | None = None
        self._pointed: int | None = None  # the budget that was last read
        self.most = whole_number_box(2, _MOST, 20)
        self.most.setKeyboardTracking(False)
        self.switches = {name: QCheckBox(line_title(name)) for name in SLOW}
        self.reading, self.status = Label(role="strong", wrap=True), Label(role="muted", wrap=True)
        self.reading.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 4)
        self.plot, self.advice = CurvePlot(), ElidedLabel("strong")
        self.chance_plot = ChancePlot(self.plot)
        self._unit = Label()
        span = Label("Up to"), self.most, self._unit
        bar = row(*span, STRETCH, self.advice, *self.switches.values(), margin=8)
        bar.setStretchFactor(self.advice, 30)
        below = column(self.reading, self.status, margin=8, spacing=2)
        self.setLayout(column(bar, self.plot, self.chance_plot, below, spacing=0))

        for switch in self.switches.values():
            switch.setChecked(True)
            switch.clicked.connect(self._restart)
        self.most.valueChanged.connect(self._restart)
        self.plot.viewport().installEventFilter(self)
        self.plot.installEventFilter(self)
        workspace.document.changed.connect(self._follow)
        workspace.document.bounds_changed.connect(self._take_known_bounds)
        workspace.document.plans.changed.connect(self._take_known_plans)
        theme().changed.connect(self._draw)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def _is_slow(self) -> bool:
        """Whether only Best applies, and takes long for each point."""
        return self._workspace.scenario.is_slow

    @property
    def _outdated(self) -> bool:
        return self._charted is None or not self._charted.same_placement_problem(self._subject())

    def titled_lines(self) -> dict[str, Line]:
        """Return each line and the bound by its title, for an export."""
        scenario = self._workspace.scenario
        lines = {
            line_title(name) + ignoring(name, scenario): line for name, line in self.lines.items()
        }
        bound = f"{score_axis(scenario).bound_side} bound{conditions(scenario)}"
        return lines | {bound: self.bound}

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated:
            self._choose_span()
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.busy:
            self._worker.drop()
            self._charted = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Read the curve at the budget that is pointed at; a click or Enter takes it."""
        question, step = self._workspace.scenario.question, 0
        if isinstance(event, QMouseEvent) and self.lines:
            in_scene = self.plot.mapToScene(event.position().toPoint())
            wanted = self.plot.getViewBox().mapSceneToView(in_scene).x()
            released = event.type() == QEvent.Type.MouseButtonRelease
            chosen = released and event.button() == Qt.MouseButton.LeftButton
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and self.lines:
            chosen = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            if not (chosen or event.key() in _STEPS):
                return False
            wanted = question.budget or question.k if self._pointed is None else self._pointed
            step = _STEPS.get(event.key(), 0)
        else:
            return False
        self._pointed = budget = self._budget_near(wanted, step)
        self._show_reading(budget)
        if chosen:
            self._take(budget)
        return True

    def _budget_near(self, wanted: float, step: int) -> int:
        """Return the budget so many steps from the nearest to `wanted`. A sum is a plan's price."""
        if self._workspace.scenario.goal.chooses_masts:
            sums = self.lines["best"].budgets
            return int(sums[np.clip(np.abs(sums - wanted).argmin() + step, 0, len(sums) - 1)])
        first = min(line.budgets[0] for line in self.lines.values())
        return int(np.clip(round(wanted) + step, first, self.most.value()))

    def _take(self, budget: int) -> None:
        """Ask for this budget. To join the most, the curve's own plan for it is the answer."""
        editor, question = self._workspace.editor, self._workspace.scenario.question
        within = [each for each in self._points if each.budget <= budget and question.goal.buys]
        asked = question.at_budget(budget) if budget else question.at_budget(1).overridden(k=0)
        point = min(within, key=lambda each: (each.score, each.budget), default=None)
        if point and point.plan:
            # A bound for a smaller budget does not hold for this one.
            proven = point.plan.fewest_left_out if point.budget == budget else 0
            editor.adopt(asked, replace(point.plan, fewest_left_out=proven, price_bound=None))
        else:
            editor.ask(asked)

    def _subject(self) -> Scenario:
        """Return the scenario without the parts of its question that the curve ranges over."""
        scenario = self._workspace.scenario
        question = scenario.question.at_budget(1).with_fields(algorithm=QUICK, k=1)
        return replace(scenario, question=question)

    def _choose_span(self) -> None:
        """Choose the budget that the curve runs to: less on terrain, where points are slow."""
        scenario, plan = self._workspace.scenario, self._workspace.runner.plan
        least, most = (10, MAX_TERRAIN_RELAYS) if self._is_slow else (20, _MOST)
        wanted, prices = round_step(max(least, 2 * scenario.question.k)), scenario.terrain.prices
        self._unit.setText("relays")
        if prices and scenario.goal.chooses_masts:
            spent = scenario.question.budget or (plan and plan.price) or 0
            wanted, most = float(f"{max(6 * prices.usual_relay, 1.3 * spent):.2g}"), _MOST_MONEY
            self._unit.setText(prices.currency)
        self.most.setMaximum(most)
        self.most.setValue(min(int(wanted), most))

    def _follow(self) -> None:
        """Bring the visible chart up to date with the scenario, starting afresh if it must."""
        if not self.isVisible():
            return
        if self._charted and _unit_key(self._charted) != _unit_key(self._subject()):
            self.lines, self.bound, self._pointed = {}, NO_LINE, None  # they are in another unit
            self._choose_span()
        budget = self._workspace.scenario.question.budget or 0
        if budget > self.most.value():
            self.most.setValue(min(int(round_step(budget)), self.most.maximum()))
        if self._outdated:
            self._restart()
        elif self._odds_radio != self._workspace.scenario.radio:
            self._forget_chances()
            self._ask_chances()
        self._take_known_plans()
        self._draw()

    def _forget_chances(self) -> None:
        self._odds.drop()
        self.chances, self._odds_radio = {}, self._workspace.scenario.radio

    def _ask_chances(self) -> None:
        """Start finding the chances that are lacking. Unlike plans, they change with power."""
        lacking = (each for each in self._points if each.budget not in self.chances)
        best_last = sorted(lacking, key=lambda each: -each.score)
        plans = {each.budget: each.plan for each in best_last if each.plan}
        if plans and self._begun and radio_limit(self._workspace.scenario) is not None:
            self._odds.run(partial(_chances, self._workspace.scenario, plans), self._take_chances)

    def _take_chances(self, chances: dict[int, float]) -> None:
        self.chances |= chances
        self._draw()

    def _restart(self) -> None:
        """Drop the work on the curves, and start it again after a pause."""
        self._worker.drop()
        self._forget_chances()
        self._charted, self._begun = self._subject(), False
        self._worker.after_pause(_REST, self._start)

    def _start(self) -> None:
        """Clear the curves, and work them out on a worker for the algorithms that are ticked."""
        scenario = self._subject()
        for name, switch in self.switches.items():
            refusal = ALGORITHMS[name].refusal(scenario.question, len(scenario.stations))
            switch.setEnabled(not refusal)
            switch.setToolTip(refusal.reason if refusal else "")
        names = [name for name, on in self.switches.items() if on.isChecked() and on.isEnabled()]
        self.lines, self._points, self.bound = {}, [], NO_LINE
        self.reading.setText(" ")
        work = partial(_chart, scenario, self.most.value(), ["best"] if self._is_slow else names)
        self._begun = True
        self._worker.run(work, self._end, self._receive)
        self._take_known_plans()

    def _end(self, remark: str) -> None:
        self.status.setText(remark)
        self._draw()

    def _receive(self, news: str | Point | tuple[Line, Line]) -> None:
        """Take in the worker's news: a status, one solved budget, or the quick curves."""
        if isinstance(news, str):
            self.status.setText(news)
            return
        if isinstance(news, Point):
            self._add(news)
            if (charted := self._charted) and (news.budget or not charted.goal.chooses_masts):
                asked = replace(charted, question=charted.question.at_budget(news.budget))
                self._workspace.document.note_bound(asked, news.proof)
                if news.plan:
                    self._workspace.document.plans.note(asked, news.plan)
        else:
            self.lines[QUICK], self.bound = news
        self._take_known_bounds()

    def _add(self, point: Point) -> None:
        """Put a point on its algorithm's line, and find its chance afresh."""
        self._points.append(point)
        self.chances.pop(point.budget, None)
        self._ask_chances()
        line = line_through([each for each in self._points if each.algorithm == point.algorithm])
        is_money = self._charted and self._charted.goal.chooses_masts
        self.lines[point.algorithm] = without_idle_points(line) if is_money else line

    def _take_known_plans(self) -> None:
        """Lower Best's line to any plan that another view has found, and draw."""
        charted, is_shown = self._charted, self._is_slow or self.switches["best"].isChecked()
        if self.isVisible() and charted and self._begun and is_shown:
            plans, line = self._workspace.document.plans.known.akin(charted), self.lines.get("best")
            if points := points_below(line or NO_LINE, plans, charted.goal, self.most.value()):
                for point in points:
                    self._add(point)
                self._draw()

    def _take_known_bounds(self) -> None:
        """Raise the chart's bound to any that the document has proven elsewhere, and draw."""
        if self.isVisible() and self._charted and self.lines and self._begun:
            known = self._workspace.document.bounds.by_budget(self._charted)
            most = self.most.value()
            self.bound = strongest_bound(self.bound, [each for each in known if each[0] <= most])
            self._draw()

    def _draw(self) -> None:
        """Draw the curves and the chances, with advice on how many relays the radio needs."""
        scenario, advice = self._workspace.scenario, " "
        self.plot.draw(scenario, self.lines, self.bound, self.most.value())
        judges_radio = radio_limit(scenario) is not None
        self.chance_plot.setVisible(judges_radio)
        self.chance_plot.draw(self.chances)
        for switch in self.switches.values():
            switch.setVisible(not self._is_slow)
        best = self.lines.get("best") if judges_radio else None
        if best and (best.costs[-1] <= scenario.radio.max_loss or not self.busy):
            advice = relays_for_radio(*best, scenario.radio)
        self.advice.setText(advice)
        self.advice.setVisible(judges_radio)

    def _show_reading(self, k: int) -> None:
        """Say what each curve and the bound give at the budget `k`, and point at it."""
        scenario = self._workspace.scenario
        goal = charted_goal(scenario)
        parts = [money(scenario, k) if goal.chooses_masts else f"k = {k:,}"]
        show = partial(goal.score_text, show=scenario.cost_format)
        for name, (budgets, costs) in self.lines.items():
            title = line_title(name).split(" (")[0] + ignoring(name, scenario)
            if k < budgets[0]:
                parts.append(f"{title}: no plan")
            elif k <= budgets[-1]:
                index = np.searchsorted(budgets, k, "right") - 1
                at = "" if budgets[index] == k else f" (k = {budgets[index]:,})"
                parts.append(f"{title}: {show(costs[index])}{at}")
                if (limit := radio_limit(scenario)) is not None:
                    parts.append(margin_text(limit - costs[index]))
        bought = (each.plan for each in self._points if each.budget == k and goal.chooses_masts)
        if plan := min(filter(None, bought), key=lambda each: len(each.left_out), default=None):
            parts.append(bought_text(plan))
        if k in self.chances:
            parts.append(f"Chance that all are joined: {odds_text(self.chances[k])}")
        index = np.searchsorted(self.bound.budgets, k)
        if index < len(self.bound.costs) and (self.bound.costs[index] or not goal.buys):
            bound = show(self.bound.costs[index], down=True)
            parts.append(f"Bound{conditions(scenario)}: {bound}")
        self.reading.setText("   ·   ".join(parts))
        self.plot.point_at(k)


def _unit_key(scenario: Scenario) -> tuple[str, ...]:
    """Return what decides the units of a scenario's curve."""
    return scenario.question.limit_field, scenario.goal.subject, budget_title(scenario)


def _chances(scenario: Scenario, plans: dict[int, Plan], channel: Channel) -> dict[int, float]:
    """Return for each budget the chance that its plan joins all stations. For a worker."""
    from planner.model.judging.odds import plan_odds  # scipy is slow to import

    found = {k: plan_odds(scenario, plan, channel.stop) for k, plan in plans.items()}
    return {k: odds.chance for k, odds in found.items() if odds}


def _chart(scenario: Scenario, most: int, names: list[str], channel: Channel) -> str:
    """Report the quick lines, then the slow ones point by point, and return closing remarks."""
    if not scenario.is_slow:
        kernels.require(QUICK, scenario, channel.stop, channel.say)
    from planner.studies.budget_curve import slow_points, steinerized_lines

    rules, remarks = scenario.rules, []
    if not scenario.is_slow:
        channel.progress(steinerized_lines(scenario, most))
        remarks += [f"All but Best ignore {rules.restrictions}."] if rules.restrict_area else []
        remarks += ["Only Best honours the network rules."] if scenario.network_rules else []
    elif rules.only_candidates:
        remarks.append("The bound is for these sites.")
    elif radio_limit(scenario) is not None and len(rules.pins) < most:
        remarks.append("With one free relay, the bound is for this elevation's cells.")
    for name in names:
        kernels.require(name, scenario, channel.stop, channel.say)
        channel.report(f"Filling in {line_title(name)}…")
        try:
            for point in slow_points(scenario, ALGORITHMS[name], most, channel.stop):
                channel.progress(point)
        except PlannerError as error:
            remarks.insert(0, str(error))
    if "best" in names:
        remarks.append("Best gets a moment for each point, so a full run may do better.")
    return " ".join(remarks)
