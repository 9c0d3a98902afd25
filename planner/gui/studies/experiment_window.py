"""The paper's experiment, plotted as it runs."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSize
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QWidget

from planner.gui.look.plots import Plot, series_style
from planner.gui.look.theme import colours
from planner.gui.look.widgets import STRETCH, Label, ProgressBar, button, column, frame, row
from planner.gui.state import kernels
from planner.gui.state.tasks import Channel, Task, message_of
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.studies.experiment_design import PLACERS, SEARCHES, Design, Timing

_FIRST_FIGURE = 5


class ExperimentWindow(QDialog):
    """The window that runs the paper's timing experiment, and plots it as it goes."""

    def __init__(self, parent: QWidget, design: Design | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("The experiment of Li, Wang and Ma")
        self.resize(self.screen().availableSize().boundedTo(QSize(1400, 850)) * 0.93)
        self.design = design or Design()
        self.timings: list[Timing] = []
        self._task: Task | None = None
        self.start, self.cancel = button("Run again", self._start), button("Cancel", self._cancel)
        self.progress, self.status = ProgressBar(), Label(role="muted")
        self.progress.setFixedWidth(180)
        self._grid = QGridLayout()
        self._grid.setSpacing(8)
        self.findings: dict[int | str, Label] = {}
        self._curves: dict[tuple[int | str, str], Any] = {}
        for index, k in enumerate(self.design.budgets):
            title = f"Placing {k:,} relays (Figure {_FIRST_FIGURE + index})"
            self._add_plot(k, title, PLACERS, *divmod(index, 2))
        self._add_plot("tree", "The spanning tree, which all three need first", ("tree",), 0, 2)
        title = f"Scan against binary search, {self.design.search_size} stations"
        self._add_plot("epsilon", title, SEARCHES, 1, 2)
        method = Label(
            f"Medians of {self.design.repeats} runs on uniformly random stations.", "muted"
        )
        bar = row(method, STRETCH, self.status, self.progress, self.cancel, self.start)
        self.setLayout(column(self._grid, bar, margin=10))

    @property
    def busy(self) -> bool:
        return bool(self._task and self._task.running)

    def showEvent(self, event: QShowEvent) -> None:
        if self._task is None:
            self._start()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._cancel()

    def _add_plot(self, key: int | str, title: str, series: tuple[str, ...], *cell: int) -> None:
        """Add a card with an empty plot of these series, at this row and column of the grid."""
        plot = Plot("1 / ε" if key == "epsilon" else "Stations", "Milliseconds")
        plot.setLimits(yMin=0)
        legend = plot.addLegend(offset=(8, 2), verSpacing=-6, labelTextColor=colours().text)
        legend.setVisible(len(series) > 1)
        for name in series:
            text = ALGORITHMS[name].label if name in ALGORITHMS else name
            self._curves[key, name] = plot.plot(name=text, **series_style(name))
        finding = self.findings[key] = Label(" ", "muted")
        card = frame("card", column(Label(title, "strong"), finding, plot, margin=8, spacing=0))
        self._grid.addWidget(card, cell[0], cell[1])
        self._grid.setColumnStretch(cell[1], 1)

    def _start(self) -> None:
        """Clear the plots, and start the measurements on a worker."""
        self.timings = []
        for curve in self._curves.values():
            curve.setData([], [])
        for finding in self.findings.values():
            finding.setText(" ")
        self._task = Task(partial(_measure, self.design), self._end, self._fail, self._receive)
        self._show_state("Measuring…")

    def _cancel(self) -> None:
        if self._task and self.busy:
            self._task.cancel()
            self._show_state("Cancelled.")

    def _end(self, _: None) -> None:
        self._show_state("")

    def _fail(self, error: Exception) -> None:
        self._show_state(message_of(error))

    def _show_state(self, text: str) -> None:
        self.status.setText(text)
        self.progress.show_fraction(len(self.timings) / self.design.count)
        self.progress.setVisible(self.busy)
        self.cancel.setVisible(self.busy)
        self.start.setVisible(not self.busy)

    def _receive(self, news: str | Timing) -> None:
        """Take in the worker's news: show a status, or add a timing to its plot."""
        if isinstance(news, str):
            self._show_state(news)
            return
        self.timings.append(news)
        own = [timing for timing in self.timings if timing[:2] == news[:2]]
        x = [1 / timing.x if news.plot == "epsilon" else timing.x for timing in own]
        self._curves[news.plot, news.series].setData(x, [1000 * timing.seconds for timing in own])
        latest = {t.series: t.seconds for t in self.timings if (t.plot, t.x) == (news.plot, news.x)}
        if finding := _finding(news.x, latest):
            self.findings[news.plot].setText(finding)
        self._show_state("Measuring…")


def _finding(x: float, seconds: dict[str, float]) -> str:
    """Return in words what the timings at one size or epsilon show; empty until all are in."""
    if "tree" in seconds:
        return f"At {x:,} stations it takes {1000 * seconds['tree']:.1f} ms"
    if len(seconds) == len(PLACERS):
        binary, fibonacci = (1 - seconds[name] / seconds["du-wang"] for name in PLACERS[1:])
        return f"At {x:,}: the binary heap saves {binary:.0%}, Fibonacci {fibonacci:.0%}"
    if seconds.keys() == set(SEARCHES):
        ratio = seconds["sqrt3-scan"] / seconds["sqrt3"]
        return f"At ε = {x:g} the scan takes {ratio:.1f} times as long"
    return ""


def _measure(design: Design, channel: Channel) -> None:
    """Run the experiment, and report each timing through `channel`. For a worker."""
    for name in (*PLACERS, *SEARCHES):
        kernels.require(name, Scenario(), channel.stop, channel.say)
    from planner.studies.experiment import run

    for timing in run(design, channel.stop):
        channel.progress(timing)
