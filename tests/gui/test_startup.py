"""The first launch, and what differs on other systems."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox

from planner.gui import startup
from planner.solvers.warm_ups import LINKS
from tests.gui.driver import scenario_of

# The compiling processes never finish, so nothing here can have waited for one.
FIRST_LAUNCH = """
import sys, threading
from dataclasses import replace
from pathlib import Path
from planner.files.opening import read_file
from planner.files.scenario.writer import save_scenario
from planner.gui.startup import application
from planner.gui.state.storage import Storage
from planner.kernels import compiling
from tests.gui.driver import Driver, wait_until

compiling.begin = lambda wanted: None
compiling.compile_in_processes = lambda wanted, stop, *_: stop.wait()
home, app = Path(sys.argv[1]), application()
user = Driver(Storage(home / "config", home / "data", home / "cache"))
user.window.begin()
for place in ((100, 100), (700, 200), (400, 600)):
    user.click(place)
wait_until(lambda: user.runner.plan and len(user.runner.plan.relays), 60)
assert len(user.scenario.stations) == 3

for example in sorted(Path("resources/examples").iterdir()):
    scenario = read_file(example).scenario
    if scenario.question.metric == "terrain":
        continue
    user.document.replace(scenario, example.stem)
    wait_until(lambda: user.runner.plan, 60)
    assert user.runner.plan.algorithm == "binary-heap"
    quick = replace(scenario, question=replace(scenario.question, algorithm="binary-heap"))
    save_scenario(home / "plan.json", quick, user.runner.plan)
    assert read_file(home / "plan.json").plan.bottleneck == user.runner.plan.bottleneck
user.leave()
assert "numba" not in sys.modules
"""

LARGE_PLAN_ON_TERRAIN = """
import sys
import numpy as np
from planner.gui.state import kernels
from planner.kernels import compiling
from tests.terrain.made_up import ground_of, hills, losses_on, scattered

def compile_in_processes(wanted, stop, on_progress):
    assert "numba" not in sys.modules
    print(*wanted)
    sys.exit()

compiling.compile_in_processes = compile_in_processes
kernels.keep_compiling_apart()
ground, links = ground_of(hills(0)), np.arange(800).reshape(-1, 2)
losses_on(ground, 868.0, scattered(ground, 800, 0), np.ones(800), links)
"""


@pytest.fixture
def with_empty_cache(request, tmp_path):
    def run(script):
        done = subprocess.run(
            [sys.executable, "-c", script, tmp_path],
            cwd=request.config.rootpath,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_sketches_and_examples_show_a_plan_with_nothing_compiled(with_empty_cache, tmp_path):
    with_empty_cache(FIRST_LAUNCH)
    assert (tmp_path / "plan.json").exists()


def test_judging_a_large_plan_does_not_compile_in_the_windows_process(with_empty_cache):
    assert with_empty_cache(LARGE_PLAN_ON_TERRAIN).split() == [LINKS]


@pytest.mark.parametrize(("platform", "seconds"), [("win32", 1e-3), ("linux", 5e-4)])
def test_the_switch_interval_is_a_whole_millisecond_on_windows(monkeypatch, platform, seconds):
    monkeypatch.setattr(startup, "sys", SimpleNamespace(platform=platform))
    assert startup.switch_interval() == seconds


def test_tab_reaches_every_control_where_the_system_would_skip_some(user, qapp):
    def missed():
        reached = set()
        user.form.k.setFocus()
        for _ in range(200):
            QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
            reached.add(QApplication.focusWidget())
        panel = user.window.panel
        controls = [*panel.findChildren(QComboBox), *panel.findChildren(QAbstractButton)]
        return [
            control
            for control in controls
            if control.isVisible() and control.isEnabled() and control not in reached
            # Arrow keys move within a group of choices.
            if not (isinstance(control, QAbstractButton) and control.group() in groups(reached))
        ]

    def groups(widgets):
        return {each.group() for each in widgets if isinstance(each, QAbstractButton)} - {None}

    user.load(scenario_of())
    hints = qapp.styleHints()
    before = hints.tabFocusBehavior()
    try:
        hints.setTabFocusBehavior(Qt.TabFocusBehavior.TabFocusTextControls)  # as on macOS
        assert missed()
        startup.let_tab_reach_everything(qapp)
        assert missed() == []
    finally:
        hints.setTabFocusBehavior(before)
