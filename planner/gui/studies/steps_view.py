"""Plays an algorithm, or the building of a plan, step by step."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QSlider, QWidget

from planner.drawing.picture import Picture
from planner.gui.canvas.canvas import Canvas
from planner.gui.canvas.legend_strip import LegendStrip
from planner.gui.look.widgets import STRETCH, Label, Switch, button, column, row
from planner.gui.state import kernels
from planner.gui.state.tasks import Channel, Task, message_of
from planner.gui.state.workspace import Workspace
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.studies.step import Step, Steps, has_build_order

_CHOICES = {
    "binary-heap": "Ratio 2, relay by relay",
    "sqrt3": "√3 binary search, length by length",
    "sqrt3-scan": "√3 scan, length by length",
}


class StepsView(QWidget):
    """The view that plays an algorithm's steps, or a plan's build order, on a canvas."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._steps: Steps | None = None
        self._subject: Scenario | None = None  # what the steps are of, or are being made for
        self._built: Plan | None = None  # the plan, if they are its build order
        self._task: Task | None = None
        self.step: Step | None = None
        self._index = 0  # of that step
        self.choice = Switch(_CHOICES)
        self.choice.show_value("binary-heap")
        self.title = Label("Build order: what to build first, and who comes on the air", "heading")
        self.surface = Canvas(workspace)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Step")
        self.play = button("Play", self._toggle, "primary")
        self.play.setMinimumWidth(76)
        self.back = button("Back", partial(self._advance, -1))
        self.next = button("Next", partial(self._advance, 1))
        self.count, self.story = Label(role="muted"), Label(wrap=True)
        self.story.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 4)
        controls = row(self.play, self.back, self.next, self.slider, self.count)
        below = column(self.story, controls, margin=10)
        above = row(self.choice, self.title, STRETCH, margin=6)
        self.setLayout(column(above, self.surface, LegendStrip(self.surface), below, spacing=0))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

        self._player = QTimer(self)
        self._player.timeout.connect(self._tick)
        # Shortcuts, so that they work wherever in the view the focus is.
        steps = {"Left": partial(self._advance, -1), "Right": partial(self._advance, 1)}
        for key, action in {"Space": self._toggle, **steps}.items():
            shortcut = QShortcut(QKeySequence(key), self)
            shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            shortcut.activated.connect(action)
        self.slider.valueChanged.connect(self._fetch)
        self.choice.chosen.connect(self._start_over)
        workspace.redraw_wanted.connect(self._follow)
        workspace.runner.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        return bool(self._task and self._task.running)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()
        if not event.spontaneous():
            self.surface.fit()

    def hideEvent(self, event: QHideEvent) -> None:
        self._set_playing(False)
        self._workspace.document.show_step(None)
        if self._task and self.busy:
            self._task.cancel()
            self._subject = None

    def _start_over(self) -> None:
        self._subject = None
        self._set_playing(False)
        self._follow()
        self.slider.setValue(0)

    def _follow(self) -> None:
        """Record the steps again on a worker if the scenario or its plan is new, and draw."""
        if not self.isVisible():
            return
        scenario, runner = self._workspace.scenario, self._workspace.runner
        builds = has_build_order(scenario)
        built = runner.plan if builds and not runner.busy else None
        self.choice.setVisible(not builds)
        self.title.setVisible(builds)
        # Any edit may have changed a name, which the words would go on using.
        if self._subject is not scenario or self._built is not built:
            if self._task:
                self._task.cancel()
            self._subject, self._built, self._steps, self.step = scenario, built, None, None
            work = partial(_record, scenario, self.choice.value, runner.previous)
            work = partial(_build_steps, scenario, built) if builds else work
            self._task = Task(work, self._recorded, self._fail, self.story.setText)
        self._draw()

    def _recorded(self, steps: Steps) -> None:
        """Take the recorded steps, set the pace of play, and fetch the current one."""
        self.slider.setMaximum(len(steps) - 1)
        self._steps = steps
        self._player.setInterval(min(max(20_000 // len(steps), 60), 1100))
        self._fetch()

    def _fail(self, error: Exception) -> None:
        self._set_playing(False)
        self.story.setText(message_of(error))
        self.count.clear()

    def _fetch(self) -> None:
        """Make the step that the slider is at on a worker, unless one is being made."""
        steps, index = self._steps, self.slider.value()
        if steps is not None and not self.busy:
            self._task = Task(lambda _: steps[index], partial(self._fetched, index), self._fail)

    def _fetched(self, index: int, step: Step) -> None:
        """Show a step that was made, and fetch another if the slider has moved on."""
        self.step, self._index = step, index
        self.story.setText(step.text)
        self.count.setText(f"{index:,} / {self.slider.maximum():,}")
        self._draw()
        if index != self.slider.value():
            self._fetch()

    def _draw(self) -> None:
        """Draw the current step's plan, and enable the controls once there are steps."""
        workspace, step = self._workspace, self.step
        picture = Picture(workspace.scenario, display=workspace.display)
        if step:
            picture = replace(picture, plan=step.plan, highlighted=step.edge)
        self.surface.draw(picture)
        title = f"step {self._index:,} of {self.slider.maximum():,}"
        workspace.document.show_step((title, step) if step else None)
        self.choice.setEnabled(not workspace.scenario.question.on_terrain)
        for control in (self.play, self.back, self.next, self.slider):
            control.setEnabled(self._steps is not None)

    def _advance(self, by: int) -> None:
        self._set_playing(False)
        self.slider.setValue(self.slider.value() + by)

    def _toggle(self) -> None:
        """Play or pause. At the last step, play starts from the first."""
        if not self._player.isActive() and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._set_playing(not self._player.isActive())

    def _set_playing(self, playing: bool) -> None:
        self._player.start() if playing else self._player.stop()
        self.play.setText("Pause" if playing else "Play")

    def _tick(self) -> None:
        """While playing, go on to the next step, and stop at the last."""
        if not self.busy:
            self.slider.setValue(self.slider.value() + 1)
            self._set_playing(self.slider.value() < self.slider.maximum())


def _record(scenario: Scenario, name: str, shown: Plan | None, channel: Channel) -> Steps:
    """Return the steps that the algorithm of this name takes on the scenario. For a worker."""
    kernels.require(name, scenario, channel.stop, channel.say)
    from planner.studies.steps import steps_of

    if not ALGORITHMS[name].steinerized:
        channel.report("Running the search…")
    return steps_of(scenario, ALGORITHMS[name], channel.stop, shown)


def _build_steps(scenario: Scenario, plan: Plan | None, channel: Channel) -> Steps:
    """Return the steps of building a plan. For a worker."""
    kernels.require_terrain(scenario, channel.stop, channel.say)
    from planner.studies.build_steps import BuildSteps  # scipy is slow to import

    return BuildSteps(scenario, plan, channel.stop)
