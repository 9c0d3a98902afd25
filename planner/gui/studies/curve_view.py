"""The budget curve: where one more relay stops paying."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QHideEvent, QMouseEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.drawing.palette import translucent
from planner.drawing.viewport import round_step
from planner.errors import PlannerError
from planner.gui.look.plots import Plot, series_style
from planner.gui.look.theme import colours, theme
from planner.gui.look.widgets import STRETCH, ElidedLabel, Label, column, row, whole_number_box
from planner.gui.state import kernels
from planner.gui.state.tasks import Channel, Task, message_of
from planner.gui.state.workspace import Workspace
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.studies.curve_lines import Line, Point, line_through, strongest_bound

_QUICK = "binary-heap"  # the three ratio-2 algorithms share this line
_SLOW = ("exact", "sqrt3", "best")
_MOST = 1_000_000
_MARKED = 80  # points


def _title(name: str) -> str:
    return "Ratio 2 (steinerized)" if name == _QUICK else ALGORITHMS[name].label


class CurveView(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.lines: dict[str, Line] = {}
        self.bound: Line | None = None
        self._points: list[Point] = []
        self._task: Task | None = None
        self._charted: Scenario | None = None
        self.most = whole_number_box(2, _MOST, 20)
        self.most.setKeyboardTracking(False)
        self.switches = {name: QCheckBox(_title(name)) for name in _SLOW}
        self.reading, self.status = ElidedLabel("strong"), Label(role="muted", wrap=True)
        self.plot = Plot("Relays", "Bottleneck")
        self._legend = self.plot.addLegend(offset=(-16, 12), verSpacing=-2)
        self._curves = {name: self.plot.plot(name=_title(name)) for name in (_QUICK, *_SLOW)}
        self._band = self.plot.plot(name="Proven out of reach", fillLevel=0)
        self._band.setZValue(-1)
        self._budget, self._cursor = pg.InfiniteLine(), pg.InfiniteLine()
        for line in (self._budget, self._cursor):
            self.plot.addItem(line, ignoreBounds=True)
        self._cursor.hide()
        bar = row(
            Label("Up to"), self.most, Label("relays"), STRETCH, *self.switches.values(), margin=8
        )
        below = column(self.reading, self.status, margin=8, spacing=2)
        self.setLayout(column(bar, self.plot, below, spacing=0))

        self._soon = QTimer(self, singleShot=True, interval=60)
        self._soon.timeout.connect(self._start)
        for switch in self.switches.values():
            switch.setChecked(True)
            switch.clicked.connect(self._restart)
        self.most.valueChanged.connect(self._restart)
        self.plot.viewport().installEventFilter(self)
        workspace.document.changed.connect(self._follow)
        theme().changed.connect(self._draw)

    @property
    def busy(self) -> bool:
        return self._soon.isActive() or bool(self._task and self._task.running)

    def showEvent(self, event: QShowEvent) -> None:
        if self._charted is None or not self._charted.asks_the_same(self._subject()):
            scenario = self._workspace.scenario
            self.most.setValue(min(int(round_step(max(20, 2 * scenario.question.k))), _MOST))
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.busy:
            self._cancel()
            self._charted = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and _QUICK in self.lines:
            budgets = self.lines[_QUICK].budgets
            in_scene = self.plot.mapToScene(event.position().toPoint())
            at = self.plot.getViewBox().mapSceneToView(in_scene)
            k = int(np.clip(round(at.x()), budgets[0], budgets[-1]))
            self._read(k)
            released = event.type() == QEvent.Type.MouseButtonRelease
            if released and event.button() == Qt.MouseButton.LeftButton:
                self._workspace.editor.ask_for(k=k, link_range=None)
            return True
        return False

    def _subject(self) -> Scenario:
        """The scenario without the parts of its question that the curve ranges over."""
        scenario = self._workspace.scenario
        return replace(scenario, question=scenario.question.overridden(k=0, algorithm=_QUICK))

    def _follow(self) -> None:
        if not self.isVisible():
            return
        k = self._workspace.scenario.question.k
        if k > self.most.value():
            self.most.setValue(min(int(round_step(k)), _MOST))
        if self._charted is None or not self._charted.asks_the_same(self._subject()):
            self._restart()
        self._draw()

    def _cancel(self) -> None:
        self._soon.stop()
        if self._task:
            self._task.cancel()

    def _restart(self) -> None:
        self._cancel()
        self._charted = self._subject()
        self._soon.start()

    def _start(self) -> None:
        scenario = self._subject()
        for name, switch in self.switches.items():
            refusal = ALGORITHMS[name].refusal(scenario.question, len(scenario.stations))
            switch.setEnabled(not refusal)
            switch.setToolTip(refusal.reason if refusal else "")
        names = [name for name, on in self.switches.items() if on.isChecked() and on.isEnabled()]
        self.lines, self._points, self.bound = {}, [], None
        self.reading.setText(" ")
        work = partial(_chart, scenario, self.most.value(), names)
        self._task = Task(work, self.status.setText, self._fail, self._receive)

    def _fail(self, error: Exception) -> None:
        self.status.setText(message_of(error))
        self._draw()

    def _receive(self, news: str | Point | tuple[Line, Line]) -> None:
        if isinstance(news, str):
            self.status.setText(news)
            return
        if isinstance(news, Point):
            self._points.append(news)
            own = [point for point in self._points if point.algorithm == news.algorithm]
            self.lines[news.algorithm] = line_through(own)
            self.bound = self.bound and strongest_bound(self.bound, [news])
        else:
            self.lines[_QUICK], self.bound = news
        self._draw()

    def _draw(self) -> None:
        scenario, show = self._workspace.scenario, self._workspace.scenario.length_format
        self.plot.name_axes("Relays", show.titled("Bottleneck"))
        for name, curve in self._curves.items():
            budgets, lengths = self.lines.get(name) or (np.empty(0), np.empty(0))
            style = series_style(name, len(budgets) <= _MARKED)
            ignoring = scenario.rules.restrict_area and not ALGORITHMS[name].honours_area
            style["pen"].setStyle(Qt.PenStyle.DotLine if ignoring else Qt.PenStyle.SolidLine)
            curve.setData(budgets, lengths / show.factor, **style)
            self._legend.getLabel(curve).setText(_title(name) + ", ignoring the rules" * ignoring)
            curve.setDownsampling(auto=len(budgets) > 5000, method="peak")
        budgets, lengths = self.bound or (np.empty(0), np.empty(0))
        # Between two samples only the later one's bound is proven, so the band steps down early.
        ends = np.minimum(budgets + 1, np.append(budgets[1:], budgets[-1:]))
        x = np.column_stack([budgets, ends])
        y = np.column_stack([lengths, np.append(lengths[1:], lengths[-1:])])
        band = {
            "pen": translucent(colours().muted, 0.5),
            "fillBrush": translucent(colours().muted, 0.18),
        }
        self._band.setData(x.ravel(), y.ravel() / show.factor, antialias=True, **band)
        self._legend.setLabelTextColor(colours().text)
        for _, text in self._legend.items:
            text.setText(text.text)
        self._budget.setPen(colours().bottleneck, width=1.5, style=Qt.PenStyle.DashLine)
        self._cursor.setPen(colours().link)
        self._budget.setValue(scenario.question.k)
        self._budget.setVisible(math.isfinite(scenario.question.goal.relays))
        if quick := self.lines.get(_QUICK):
            top = quick.lengths[0] / show.factor
            self.plot.setRange(xRange=(0, quick.budgets[-1]), yRange=(0, top), padding=0.02)

    def _read(self, k: int) -> None:
        show, parts = self._workspace.scenario.length_format, [f"k = {k:,}"]
        for name, (budgets, lengths) in self.lines.items():
            if budgets[0] <= k <= budgets[-1]:
                index = np.searchsorted(budgets, k, "right") - 1
                at = "" if budgets[index] == k else f" (k = {budgets[index]:,})"
                parts.append(f"{_title(name).split(' (')[0]}: {show(lengths[index])}{at}")
        if self.bound:
            bound = self.bound.lengths[np.searchsorted(self.bound.budgets, k)]
            parts.append(f"Bound: {show(bound, down=True)}")
        self.reading.setText("   ·   ".join(parts))
        self._cursor.setValue(k)
        self._cursor.show()


def _chart(scenario: Scenario, most: int, names: list[str], channel: Channel) -> str:
    """Reports the quick lines, then the slow ones point by point. Returns what is left to say."""
    kernels.require(_QUICK, scenario, channel.stop, channel.report)
    from planner.studies.budget_curve import slow_points, steinerized_lines

    channel.progress(steinerized_lines(scenario, most))
    remarks = ["Only Best honours zones and candidate sites."] * scenario.rules.restrict_area
    for name in names:
        kernels.require(name, scenario, channel.stop, channel.report)
        channel.report(f"Filling in {_title(name)}…")
        try:
            for point in slow_points(scenario, ALGORITHMS[name], most, channel.stop):
                channel.progress(point)
        except PlannerError as error:
            remarks.append(str(error))
    if "best" in names:
        remarks.append("Best gets a moment for each point, so a full run may do better.")
    return " ".join(remarks)
