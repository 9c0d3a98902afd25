"""Settles whether some choice of relays within a number joins everything.

HiGHS solves the linear programs. The branching is done here, one short program to a step, because
HiGHS cannot be interrupted or resumed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from planner.geometry.arrays import Floats, Ints, Mask

UNUSED = 1e-6
_SLACK = 1e-4  # far above HiGHS's tolerances
_IDLE_STEPS = 5  # a cut that was slack for so long is dropped
_SOLVED, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2


class Cuts(NamedTuple):
    """Linear constraints that are added to a program, each as `row @ columns >= least`."""

    rows: sparse.csr_array
    least: Floats  # that each row must come to


class Program(NamedTuple):
    """An integer program with columns from 0 to 1. The last are the choices, each 0 or 1."""

    constraints: LinearConstraint  # that always hold
    usable: Mask  # each column before the choices
    choices: Ints  # what the caller knows them by
    relays: Ints  # that each choice takes
    violated: Callable[[Floats], Cuts | None]  # none, once the choices in use join everything


class BranchAndCut:
    """Solves a program `step` by step. Once `done`, `chosen` is a plan within `relays`, if any."""

    def __init__(self, program: Program, relays: int) -> None:
        self._program, self._relays = program, relays
        self.chosen: Ints | None = None
        self.at_least = 0  # relays that every plan needs
        self.faults = 0  # programs that HiGHS failed on for another reason than time
        count, columns = len(program.choices), len(program.usable) + len(program.choices)
        self._cuts = Cuts(sparse.csr_array((0, columns)), np.zeros(0))
        self._idle, self._value = np.zeros(0, np.int64), 0.0
        self._add_cuts(np.zeros(columns))
        # For each open branch, the least and the most that each choice may be used.
        self._branches = [(np.zeros(count), np.ones(count))]

    @property
    def done(self) -> bool:
        return not self._branches

    @property
    def entries(self) -> int:
        """The number of nonzero coefficients in the next linear program."""
        return int(self._cuts.rows.nnz + self._program.constraints.A.nnz)

    def step(self, seconds: float) -> bool:
        """Solve one program. Return False if `seconds` were too few, or if HiGHS failed."""
        (least, most), program, cuts = self._branches[-1], self._program, self._cuts
        zeros = np.zeros(len(program.usable))
        result = milp(
            np.concatenate([zeros, program.relays]),
            constraints=[program.constraints, LinearConstraint(cuts.rows, lb=cuts.least)],
            bounds=Bounds(np.concatenate([zeros, least]), np.append(program.usable, most)),
            options={"time_limit": seconds},
        )
        # scipy gives a model that HiGHS rejects the same status, and only the message differs.
        refuted = result.status == _INFEASIBLE and "infeasible" in result.message.lower()
        if result.status != _SOLVED and not refuted:
            self.faults += result.status != _OUT_OF_TIME
            return False
        needed = self._relays + 1 if refuted else math.ceil(result.fun - _SLACK)
        if not least.any() and most.all():
            self.at_least = max(self.at_least, needed)
        if needed > self._relays:
            self._branches.pop()
        else:
            self._idle = np.where(cuts.rows @ result.x > cuts.least + _SLACK, self._idle + 1, 0)
            # Among equal solutions, to drop cuts could lead round in a circle.
            if abs(result.fun - self._value) > _SLACK:
                self._value = result.fun
                self._drop_idle_cuts()
            if not self._add_cuts(result.x.clip(0)):
                self._branch(result.x[len(zeros) :])
        if self.done and self.chosen is None:
            self.at_least = max(self.at_least, self._relays + 1)
        return True

    def _add_cuts(self, use: Floats) -> bool:
        """Add the cuts that the solution `use` violates, and return whether there were any."""
        if not (new := self._program.violated(use)):
            return False
        rows, least = self._cuts
        self._cuts = Cuts(sparse.vstack([rows, new.rows], "csr"), np.append(least, new.least))
        self._idle = np.concatenate([self._idle, np.zeros(len(new.least), np.int64)])
        return True

    def _drop_idle_cuts(self) -> None:
        kept, (rows, least) = self._idle < _IDLE_STEPS, self._cuts
        self._cuts, self._idle = Cuts(rows[kept], least[kept]), self._idle[kept]

    def _branch(self, use: Floats) -> None:
        """Split the open branch on its most doubtful choice, or end it if `use` is a solution."""
        least, most = self._branches.pop()
        doubt, used = np.minimum(use, 1 - use), use > UNUSED
        if self._program.relays[used].sum() <= self._relays or doubt.max() <= UNUSED:
            self.chosen, self._branches = self._program.choices[used], []
            return
        picked = np.arange(len(use)) == doubt.argmax()
        self._branches += [(least, most * ~picked), (least + picked, most)]
