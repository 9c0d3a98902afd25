"""A failure of HiGHS proves nothing, and ends the proof."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, OptimizeResult

from planner.errors import PlannerError
from planner.solvers import branch_and_cut
from planner.solvers.branch_and_cut import BranchAndCut, Program
from tests.solvers.station_sets import checked_plan


def stepped(coefficient, least):
    row = LinearConstraint(sparse.csr_array([[coefficient]]), lb=least)
    program = Program(row, np.zeros(0, bool), np.arange(1), np.ones(1, int), lambda use: None)
    search = BranchAndCut(program, 1)
    return search.step(10.0), search.done, search.at_least, search.faults


def test_an_infeasible_program_is_a_proof():
    assert stepped(1.0, 2.0) == (True, True, 2, 0)


def test_a_model_that_highs_rejects_is_no_proof():
    assert stepped(1e30, 1.0) == (False, False, 0, 1)


def test_running_out_of_time_is_no_fault(monkeypatch):
    monkeypatch.setattr(branch_and_cut, "milp", lambda *_, **__: OptimizeResult(status=1))
    assert stepped(1.0, 1.0) == (False, False, 0, 0)


@pytest.mark.parametrize("status", [2, 3, 4])
def test_a_lasting_fault_ends_the_proof(monkeypatch, status):
    calls = []

    def failing(*_, **__):
        calls.append(status)
        assert len(calls) < 50
        return OptimizeResult(status=status, message="(HiGHS Status 2: Model error)")

    monkeypatch.setattr(branch_and_cut, "milp", failing)
    points = np.random.default_rng(1).random((12, 2))
    with pytest.raises(PlannerError, match="HiGHS"):
        checked_plan(points, k=6, algorithm="exact")
    calls.clear()
    checked_plan(points, k=6, algorithm="best", seconds=1.0)
    assert calls
