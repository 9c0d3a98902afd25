"""The window under long and random use. `--long` runs these at full length."""

import gc
import threading
from dataclasses import replace

import numpy as np
import psutil
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule
from hypothesis.stateful import run_state_machine_as_test as run_machine
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from planner.drawing.selection import Kind
from planner.gui.state.editing import revisions
from planner.kernels import jit
from planner.model.judging.checker import undeclared_faults
from planner.solvers.registry import ALGORITHMS
from planner.studies import known_bounds
from tests.gui.driver import LEFT, PLAIN, press, pump, scenario_of, wait_until

PLACES = st.tuples(st.integers(0, 9), st.integers(0, 9)).map(lambda cell: 100.0 * np.array(cell))


def test_the_plan_shown_always_answers_the_scenario_shown(user, tmp_path, long_run):
    path = tmp_path / "work.json"

    class Use(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            user.document.replace(scenario_of(k=2), "work", path)
            user.workspace.set_tool(Kind.STATION)

        @rule(place=PLACES, kind=st.sampled_from([Kind.STATION, Kind.STATION, Kind.CANDIDATE]))
        def click(self, place, kind):
            user.workspace.set_tool(kind)
            if user.window.views.name != "curve":
                user.click(place, canvas=user.window.views.surface)

        @rule(start=PLACES, end=PLACES)
        def drag(self, start, end):
            user.drag(start, end, canvas=user.window.views.surface)

        @rule(place=PLACES)
        def fence_off(self, place):
            user.workspace.editor.draw_zone(place + np.array([(0, 0), (250, 0), (0, 250)]))

        @rule(place=PLACES)
        def pin(self, place):
            user.workspace.editor.pin_all(place[None])

        @rule(keys=st.sampled_from(["Ctrl+Z", "Ctrl+Z", "Ctrl+Shift+Z", "Del", "Ctrl+.", "Ctrl+A"]))
        def press_keys(self, keys):
            user.window.views.surface.setFocus()
            user.keys(keys)

        @rule(text=st.sampled_from(["Budget", "Fewest relays", "Euclidean", "Rectilinear"]))
        def switch(self, text):
            press(user.form, text)

        @rule(name=st.sampled_from(list(ALGORITHMS)), k=st.integers(0, 6))
        def ask(self, name, k):
            user.workspace.editor.ask_for(algorithm=name, k=k)

        @rule(name=st.sampled_from(["plan", "compare", "curve", "steps"]))
        def open_view(self, name):
            user.open_view(name)

        @rule(place=PLACES)
        def paste(self, place):
            QApplication.clipboard().setText(f"name\tx\ty\n=A1\t{place[0]}\t{place[1]}\n")
            user.command("Paste")
            wait_until(lambda: not user.window.activity.busy)

        @rule()
        def save_and_reopen(self):
            path.unlink(missing_ok=True)
            user.command("Save")
            wait_until(lambda: not user.window.activity.busy)
            scenario = user.scenario
            user.window.commands.loader.open(path)
            user.settle()
            assert user.scenario == scenario

        @rule()
        def wait(self):
            user.settle()

        @invariant()
        def current_plans_are_valid(self):
            pump()
            shown = [(user.scenario, user.runner)]
            if user.window.views.name == "compare":
                panes = user.window.views.currentWidget().panes
                shown += [(replace(user.scenario, question=p.question), p.runner) for p in panes]
            for scenario, runner in shown:
                assert runner.current or runner.busy
                if runner.plan:
                    assert undeclared_faults(scenario, runner.plan) == []
                elif runner.current:
                    assert "went wrong" not in runner.current.error

        def teardown(self):
            user.settle()

    run_machine(Use, settings=settings(max_examples=200 if long_run else 4, stateful_step_count=30))


def test_a_soak_of_edits_leaves_memory_and_threads_flat(user, long_run, monkeypatch):
    # How many edits get a plan depends on timing, so all that is kept must first reach its cap.
    monkeypatch.setattr(revisions, "KEPT_BYTES", 50_000)
    monkeypatch.setattr(known_bounds, "_MOST_PROOFS", 50)
    monkeypatch.setattr(jit, "_allowance", 0.0)  # or numba would be loaded partway
    user.document.history.setUndoLimit(50)
    random, process = np.random.default_rng(0), psutil.Process()
    user.load(scenario_of(random.random((60, 2)) * 1000, k=20))

    def edit(times, after_each=pump):
        for step in range(times):
            at = user.pixel(user.scenario.stations.points[step % 60])
            QTest.mousePress(user.canvas, LEFT, PLAIN, at)
            at = QPoint(*random.integers(80, 500, 2).tolist())
            QTest.mouseMove(user.canvas, at)
            QTest.mouseRelease(user.canvas, LEFT, PLAIN, at)
            after_each()
            if step % 100 == 0:
                gc.collect(1)
        user.settle()
        # The first of these studies imports scipy, which is no leak.
        wait_until(lambda: user.workspace.resilience and not user.answer.details.trade_offs.busy)
        user.window.recovery.save_now()
        wait_until(lambda: threading.active_count() == threads)
        gc.collect()
        return process.memory_info().rss, len(gc.get_objects()), process.num_threads()

    threads = threading.active_count()
    before = edit(120, user.settle)
    edit(20_000 if long_run else 120)
    after = edit(60, user.settle)
    print(f"bytes, objects and threads: {before} before, {after} after")
    assert after[0] - before[0] < 12e6
    assert after[1] - before[1] < (500 if long_run else 125)
    assert after[2] <= before[2]
