"""The measurements of the `window` section that are made inside the window's own process."""

import sys
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest

from planner.files.scenario.writer import save_scenario
from planner.gui.startup import application
from planner.gui.state import kernels
from planner.gui.state.storage import Storage
from planner.solvers.pipeline import solve_scenario
from planner.stopping import Stop
from tests.benchmarks._timing import report, seconds_of
from tests.gui.driver import LEFT, PLAIN, Driver, pressing, scenario_of


class Bench:
    def __init__(self, home):
        self.app, self.home = application(), home
        self.user = Driver(Storage(home / "bench", home / "bench", home / "bench"))
        self.user.window.begin()
        # Not while a first launch is still compiling in the background.
        kernels.compile_the_rest(Stop())
        self.random = np.random.default_rng(0)

    def load(self, count, **question):
        self.user.load(scenario_of(self.random.random((count, 2)) * 1000, **question))

    def until(self, condition):
        """In a real event loop, and then until what is pending has been painted."""
        while not condition():
            self.app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        self.app.processEvents()

    def latencies(self, action, runners, count=40):
        def once(step):
            before = self.user.scenario
            action(step)
            assert self.user.scenario is not before
            self.until(lambda: all(runner.plan for runner in runners))

        times = []
        for step in range(count):
            times.append(seconds_of(lambda step=step: once(step)))
            rest = time.perf_counter() + 0.016
            self.until(lambda rest=rest: time.perf_counter() > rest)
        return times

    def dragging(self, canvas, runners, count=40):
        at = self.user.pixel(self.user.scenario.stations.points[0], canvas)
        QTest.mousePress(canvas, LEFT, PLAIN, at)

        def move(step):
            QTest.mouseMove(canvas, at + QPoint(8 + 3 * (step % 20), 5 + step // 20))

        times = self.latencies(move, runners, count)
        QTest.mouseRelease(canvas, LEFT, PLAIN, at)
        return times

    def stalls(self, action):
        """The gaps between the beats of a 1 ms timer."""
        beats, timer = (
            [time.perf_counter()],
            QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer),
        )
        timer.timeout.connect(lambda: beats.append(time.perf_counter()))
        timer.start()
        action()
        return [later - earlier for earlier, later in pairwise([*beats, time.perf_counter()])]

    def frames(self, title):
        canvas = self.user.canvas

        def frame(step):
            if step % 2:
                canvas.look(canvas.view.panned(15 if step < 40 else -15, 4))
            else:
                self.user.wheel(QPoint(400, 300), 1 if step < 40 else -1)
            canvas.repaint()

        times = [seconds_of(lambda step=step: frame(step)) for step in range(80)]
        report(title, times)

    def editing(self):
        user = self.user
        self.load(1000, k=100)

        def click(step):
            QTest.mouseClick(user.canvas, LEFT, PLAIN, user.pixel((1040, 24 * step)))

        report("1,000 stations: click to painted plan", self.latencies(click, [user.runner]))
        self.load(15_000, k=2000)
        report("15,000 stations: drag to painted plan", self.dragging(user.canvas, [user.runner]))
        self.load(100_000, k=2000)
        self.frames("100,000 stations: pan or zoom frame")
        user.canvas.fit()
        changes = self.latencies(lambda step: user.form.k.setValue(2001 + step), [user.runner])
        report("100,000 stations: change of k to painted plan", changes)
        user.load(
            scenario_of(self.random.random((100_000, 2)) * 8 + (5, 44), geographic=True, k=2000)
        )
        self.frames("100,000 stations on the map: pan or zoom frame")

    def comparing(self):
        user = self.user
        self.load(200, k=100, iterations=None)
        names = ("binary-heap", "fibonacci-heap", "sqrt3", "best")
        variants = tuple(replace(user.scenario.question, algorithm=name) for name in names)
        user.workspace.editor.change("compare", variants=variants)
        panes = user.open_view("compare").panes
        self.until(lambda: not any(pane.runner.busy for pane in panes))
        times, quick = [], [pane.runner for pane in panes[:2]]
        stalls = self.stalls(lambda: times.extend(self.dragging(panes[0].canvas, quick, 100)))
        report("4 variants of 200 stations: drag to the quick panes", times)
        report("4 variants of 200 stations: event loop stall", stalls)

    def a_million(self):
        user, points = self.user, self.random.random((10**6, 2)) * 1000
        scenario = scenario_of(points, k=2000)
        save_scenario(self.home / "million.json", scenario, solve_scenario(scenario))
        np.savetxt(self.home / "million.csv", points, "%.6f", ",", header="x,y", comments="")

        def open_file(name, *answers):
            with user.answering(*answers):
                user.window.commands.loader.open(self.home / name)
            self.until(lambda: len(user.scenario.stations) == 10**6 and user.runner.plan)
            self.until(lambda: not user.window.activity.busy)

        for name, *answers in (("million.json",), ("million.csv", pressing("Import"))):
            self.load(2)
            stalls = self.stalls(lambda name=name, answers=answers: open_file(name, *answers))
            report(f"open, solve, draw {name} ({sum(stalls):.1f} s): event loop stall", stalls)
        self.frames("1,000,000 stations: pan or zoom frame")


if __name__ == "__main__":
    bench = Bench(Path(sys.argv[1]))
    for part in sys.argv[2:] or ("editing", "comparing", "a_million"):
        getattr(bench, part)()
    bench.user.leave()
