"""The first Improve, while the proofs are still being compiled."""

import math
import threading

import pytest

from planner.kernels import compiling
from planner.solvers import loading
from tests.gui.driver import offered, press, scenario_of, wait_until

PROOF = "planner.solvers.best.prover:warm_up"
CORNERS = [(0, 0), (600, 0), (0, 500), (650, 550)]


@pytest.fixture
def proofs_compiled(monkeypatch):
    """Holds the proofs half compiled until it is set."""
    compiled = threading.Event()

    def compile_in_processes(wanted, stop, on_progress):
        on_progress({PROOF: 17})
        while not (compiled.is_set() or stop.wait(0.01)):
            pass
        on_progress({PROOF: math.inf})

    monkeypatch.setattr(loading, "_loaded", set())
    monkeypatch.setattr(compiling, "is_compiled", lambda ups: compiled.is_set() or PROOF not in ups)
    monkeypatch.setattr(compiling, "compile_in_processes", compile_in_processes)
    yield compiled
    compiled.set()


def improved(user):
    quick = user.load(scenario_of(CORNERS, k=5, iterations=None))
    press(user.answer, "Improve")
    wait_until(lambda: user.answer.status.text() == "Compiling, only this once: 50%")
    assert user.runner.plan.algorithm == "best" and user.runner.plan.bottleneck < quick.bottleneck
    return user.runner.plan


def test_the_search_improves_the_plan_before_the_proofs_are_there(user, proofs_compiled):
    draft = improved(user)
    assert "Optimal" not in user.answer.sentence.text()
    proofs_compiled.set()
    plan = user.settle()
    assert plan.bottleneck <= draft.bottleneck and plan.lower_bound > draft.lower_bound


def test_stop_keeps_that_plan_and_claims_no_guarantee(user, proofs_compiled):
    draft = improved(user)
    assert offered(user) == "Stop"
    press(user.answer, "Stop")
    plan = user.settle()
    assert (plan.bottleneck, plan.stopped, plan.guarantee) == (draft.bottleneck, True, "")
