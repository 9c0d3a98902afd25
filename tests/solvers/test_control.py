import threading
from types import SimpleNamespace

import numpy as np
import pytest

from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers import control as control_module
from planner.solvers.best.prover import Prover
from planner.solvers.control import Control
from planner.solvers.pipeline import Watcher, solve_scenario


@pytest.fixture
def clock(monkeypatch):
    """The controls' time stands still until a test moves it."""
    clock = SimpleNamespace(now=1.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(control_module, "time", clock)
    return clock


@pytest.fixture
def holding(clock):
    """A control that has shown one answer and holds another back, and what it has shown."""
    shown = []
    control = Control(on_answer=shown.append)
    for answer in ("first", "second", "third"):
        control.offer(lambda answer=answer: answer)
    return control, shown


@pytest.mark.parametrize(
    "go_on",
    [
        lambda control: control.progress("Proving"),
        lambda control: control.check(),
        lambda control: control.within(60).until(lambda: False).check(),
    ],
)
def test_the_newest_held_answer_is_shown_once_when_it_is_due(clock, holding, go_on):
    control, shown = holding
    go_on(control)
    assert shown == ["first"]
    for _ in range(2):
        clock.now += 1
        go_on(control)
        assert shown == ["first", "third"]


def test_a_held_answer_is_shown_early_before_a_step_that_would_outlast_it(holding):
    control, shown = holding
    control.flush(0.001)
    assert shown == ["first"]
    control.flush(5)
    assert shown == ["first", "third"]


def test_a_held_answer_is_made_neither_on_another_thread_nor_after_a_stop(clock, holding):
    control, shown = holding
    clock.now += 1
    other = threading.Thread(target=control.check)
    other.start()
    other.join()
    control.request()
    control.progress("Proving")
    assert shown == ["first"]


def test_exact_shows_its_best_plan_during_the_proof_and_never_a_worse_one(clock, monkeypatch):
    shown, watcher = [], Watcher(on_plan=lambda plan: shown.append(plan.bottleneck))

    def long_proof(prover):
        clock.now += 1
        prover._control.check()
        watcher.stop.request()
        prover._control.check()

    monkeypatch.setattr(Prover, "run_to_the_end", long_proof)
    stations = Sites.of(np.random.default_rng(3).random((25, 2)))
    plan = solve_scenario(Scenario(stations, Question.of(k=12, algorithm="exact")), watcher)
    assert plan.stopped and plan.bottleneck < plan.steinerized.bottleneck
    assert shown[-1] == plan.bottleneck and shown == sorted(shown, reverse=True)


def test_a_step_ends_with_the_control_that_it_is_within():
    done = []
    step = Control().until(lambda: bool(done)).within(60)
    assert not step.should_stop()
    done.append(True)
    assert step.should_stop()
    assert Control(deadline=0).until(lambda: False).within(60).should_stop()
