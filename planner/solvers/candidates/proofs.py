"""Raises the lower bound step by step, and on small cases until it meets the best plan."""

import math
from collections.abc import Iterator

import numpy as np

from planner.solvers.candidates.ascent import relays_at_least
from planner.solvers.candidates.branch_and_cut import proof_for
from planner.solvers.candidates.descent import SLICE, Descent
from planner.solvers.candidates.graph import Graph, whole_graph
from planner.solvers.candidates.standing import Standing
from planner.solvers.control import Control

_ASCENT = "Gaps that each need a relay"
_PROGRAM = "No choice of sites does better"
_LONGEST_PROGRAM = 0.18  # seconds; HiGHS cannot be interrupted
_MOST_TIMEOUTS = 4
_ENTRIES_PER_SLICE = 6000  # a program with so many takes about as long as a slice of the search


class Prover:
    """`timed` is false for a repeatable run, where no program may depend on the clock."""

    def __init__(
        self, standing: Standing, rng: np.random.Generator, control: Control, timed: bool
    ) -> None:
        self._standing, self._rng, self._control, self._timed = standing, rng, control, timed

    def steps(self, descent: Descent) -> Iterator[int]:
        """After each step, yields how many slices the search should get before the next."""
        standing, unproven, tried, rest = self._standing, math.inf, math.inf, 2
        while True:
            if descent.stalled and standing.value < tried:
                tried = standing.value
                yield from self._settle()
            unproven = min(unproven, standing.value)
            if standing.in_range_mode or unproven <= standing.bound.value * 1.002:
                # Another root and order may prove a little more.
                unproven, rest = standing.bound.value * 1.02, rest + 1 + rest // 4
            link = math.sqrt(standing.bound.value) * math.sqrt(unproven)
            link = standing.proof_reach if standing.in_range_mode else link
            graph = whole_graph(standing.field, link, self._control)
            if not (graph and self._ascend(graph, link)):
                unproven = link
            yield rest * (1 + 10 * len(graph.neighbours) // SLICE) if graph else rest

    def _settle(self) -> Iterator[int]:
        """Find a better plan or prove that there is none, if the case is small enough."""
        standing, value, timeouts = self._standing, self._standing.value, 0
        link, goal = standing.next_better
        graph = whole_graph(standing.field, link, self._control)
        if not graph or graph.clusters == 1:
            return
        self._ascend(graph, link)
        proof = None if standing.optimal else proof_for(graph, goal)
        yield 0
        while proof and not proof.done and standing.value == value and timeouts < _MOST_TIMEOUTS:
            seconds = min(_LONGEST_PROGRAM, max(self._control.seconds_left, 1e-3))
            entries = proof.step(seconds if self._timed else math.inf)
            timeouts += not entries
            self._needs(proof.at_least, link, _PROGRAM)
            if proof.sites is not None:
                standing.consider(proof.sites)
            yield entries // _ENTRIES_PER_SLICE

    def _ascend(self, graph: Graph, link: float) -> bool:
        return self._needs(relays_at_least(graph, self._rng, self._control), link, _ASCENT)

    def _needs(self, relays: int, link: float, reason: str) -> bool:
        """Record that links of this length need so many relays. Whether the budget is too small."""
        standing = self._standing
        if standing.in_range_mode:
            standing.prove(relays, reason)
        elif relays > standing.k:
            standing.prove(link, reason)
        return relays > standing.k
