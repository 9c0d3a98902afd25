"""Raises the lower bound step by step, and on small cases until it meets the best plan."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.solvers.bounds.strong import strong_bound
from planner.solvers.control import Control
from planner.solvers.problem import Problem
from planner.solvers.sites.ascent import ascend, narrowed
from planner.solvers.sites.branch_and_cut import Proof, proof_for
from planner.solvers.sites.graph import Graph, link_graph
from planner.solvers.sites.planar.sampling import arc_estimate
from planner.solvers.sites.selection import Standing
from planner.solvers.sites.site_search import SLICE, SiteSearch

_ASCENT = "Gaps that each need a relay"
_PROGRAM = "No choice of sites does better"
_MOST_ARCS, _MOST_NARROWED = 5_000_000, 500_000
_MOST_SLACK = 4  # with more relays to spare beyond the bound, hardly a site is ruled out
_IDLE_NARROWINGS = 10
_LONGEST_PROGRAM = 0.18  # seconds; HiGHS cannot be interrupted
_MOST_TIMEOUTS = 3
_ENTRIES_PER_SLICE = 2000  # a program with so many takes about as long as a slice of the search
_MOST_ENTRIES = 13_000  # in a repeatable run, this stands in for the time limit


class Prover:
    def __init__(
        self, problem: Problem, standing: Standing, rng: np.random.Generator, control: Control
    ) -> None:
        self._problem, self._standing, self._rng, self._control = problem, standing, rng, control
        self._timed = problem.question.iterations is None
        self._free_bound_due = self._timed  # it runs by the clock

    def steps(self, search: SiteSearch) -> Iterator[int]:
        """After each step, yields how many slices the search should get before the next."""
        standing, unproven, settled, rest = self._standing, math.inf, math.inf, 2
        for step in itertools.count():
            if search.stalled and (standing.value < settled or step % 4 == 0):
                settled = standing.value
                yield from self._settle()
                yield 0
            # Bisect between the bound and the shortest link that was not ruled out.
            unproven = min(unproven, standing.value)
            if standing.in_range_mode or unproven <= standing.bound.value * 1.002:
                # Another root and order may prove a little more.
                unproven, rest = standing.bound.value * 1.02, rest + 1 + rest // 4
            link = math.sqrt(standing.bound.value) * math.sqrt(unproven)
            link = standing.proof_reach if standing.in_range_mode else link
            graph = self._graph(link)
            needed = ascend(graph, self._rng, self._control).sets if graph else 0
            if not self._needs(needed, link, _ASCENT):
                unproven = link
            if not graph and self._free_bound_due:
                self._bound_as_if_free()
            yield rest * (1 + 5 * len(graph.neighbours) // SLICE) if graph else rest

    def _settle(self) -> Iterator[int]:
        """Find a better plan or prove that there is none, if the case can be made small enough."""
        standing, value, idle = self._standing, self._standing.value, 0
        link, goal = standing.next_better
        graph = self._graph(link)
        if not graph or graph.clusters == 1:
            return
        while idle < _IDLE_NARROWINGS:
            packing, arcs = ascend(graph, self._rng, self._control), len(graph.neighbours)
            self._needs(min(packing.sets, goal + 1), link, _ASCENT)
            if goal - packing.sets > _MOST_SLACK or arcs > _MOST_NARROWED:
                return
            if not (graph := narrowed(graph, packing, goal)):
                self._needs(goal + 1, link, _PROGRAM)
                return
            idle = idle + 1 if len(graph.neighbours) > 0.95 * arcs else 0
            yield 25 * arcs // SLICE
            if standing.value < value:
                return
        if proof := proof_for(graph, goal):
            yield from self._run(proof, link)

    def _run(self, proof: Proof, link: float) -> Iterator[int]:
        standing, value, timeouts = self._standing, self._standing.value, 0
        while not proof.done and standing.value == value and timeouts < _MOST_TIMEOUTS:
            if not self._timed and proof.entries > _MOST_ENTRIES:
                return
            seconds = min(_LONGEST_PROGRAM, max(self._control.seconds_left, 1e-3))
            timeouts += not proof.step(seconds if self._timed else math.inf)
            self._needs(min(proof.at_least, standing.most_relays + 1), link, _PROGRAM)
            if proof.sites is not None:
                standing.consider(proof.sites)
            yield proof.entries // _ENTRIES_PER_SLICE

    def _bound_as_if_free(self) -> None:
        """Sites too dense for a graph are nearly as good as open area, whose bounds hold too."""
        self._free_bound_due = False
        step = self._control.within(min(0.15 * self._control.seconds_left, 1.0))
        free = replace(self._problem, area=None)
        self._standing.prove(*strong_bound(free, step, self._standing.value))

    def _graph(self, link: float) -> Graph | None:
        pool = self._standing.pool
        too_large = arc_estimate(pool, pool.sites, link) > _MOST_ARCS
        return None if too_large else link_graph(pool, link, self._control)

    def _needs(self, relays: int, link: float, reason: str) -> bool:
        """Record that links of this length need so many relays. Whether the budget is too small."""
        standing = self._standing
        if standing.in_range_mode:
            standing.prove(relays, reason)
        elif relays > standing.k:
            standing.prove(link, reason)
        return relays > standing.k
