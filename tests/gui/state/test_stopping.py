"""Stop answers at once, whatever the solver is doing."""

import threading

import pytest

from planner.gui.state import runner
from tests.gui.driver import click_on, offered, pump, scenario_of, type_into, wait_until


@pytest.mark.parametrize("has_plan", [True, False])
def test_stop_does_not_wait_for_a_solver_that_is_not_listening(user, monkeypatch, has_plan):
    released, solve = threading.Event(), runner._solve

    def deaf(*arguments):
        plan, channel = solve(*arguments), arguments[-1]
        if has_plan:
            channel.report(plan)
        released.wait()
        return plan

    user.load(scenario_of())
    monkeypatch.setattr(runner, "_solve", deaf)
    try:
        type_into(user.form.k, 7)
        wait_until(lambda: offered(user) == "Stop" and bool(user.runner.plan) == has_plan)
        click_on(user.answer.next_step)
        stopped = user.runner.current
        assert stopped.stopped and not user.runner.busy
        assert (stopped.plan.stopped and not stopped.plan.guarantee) if has_plan else stopped.error
        pump()
        said = user.answer.heading if has_plan else user.answer.sentence
        assert offered(user) == "Solve again" and "stopped" in said.text().lower()
    finally:
        released.set()
    wait_until(lambda: all(thread.name != "task" for thread in threading.enumerate()))
    pump()
    assert user.runner.current is stopped
    click_on(user.answer.next_step)
    assert not user.settle().stopped
