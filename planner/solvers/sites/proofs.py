"""Raises the lower bound step by step, and on small cases until it meets the best plan."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from planner.model.reasons import Reason
from planner.solvers.branch_and_cut import BranchAndCut
from planner.solvers.control import Control
from planner.solvers.sites.ascent import ascend, narrowed
from planner.solvers.sites.directed_cuts import proof_for
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.selection import SiteSelection
from planner.solvers.sites.site_search import SLICE, SiteSearch

_MOST_NARROWED = 500_000  # arcs
_MOST_SLACK = 4  # with more relays to spare beyond the bound, hardly a site is ruled out
_IDLE_NARROWINGS = 10
_LONGEST_PROGRAM = 0.18  # seconds; HiGHS cannot be interrupted
_MOST_TIMEOUTS = 3
_ENTRIES_PER_SLICE = 2000  # a program with this many nonzeros takes about a slice of the search
_MOST_ENTRIES = 13_000  # in a repeatable run, this stands in for the time limit


class SiteProver:
    """Proves lower bounds for a selection, by dual ascent and then by branch and cut.

    `timed` is False in a repeatable run, where no step may depend on the clock.
    """

    def __init__(self, selection: SiteSelection, rng: np.random.Generator, timed: bool) -> None:
        self._selection, self._incumbent, self._rng = selection, selection.incumbent, rng
        self._control, self._timed = selection.control, timed
        self._graphless_bound_due = timed  # it runs by the clock

    def steps(self, search: SiteSearch) -> Iterator[int]:
        """Take proof steps without end, yielding after each how many slices `search` should get."""
        selection, incumbent = self._selection, self._incumbent
        unproven, settled, wait, limited = math.inf, math.inf, 2, selection.limit < math.inf
        for step in itertools.count():
            if search.stalled and (incumbent.score < settled or step % 4 == 0):
                settled = incumbent.score
                yield from self._settle()
                yield 0
            # Bisect between the bound and the shortest link that was not ruled out.
            unproven = min(unproven, incumbent.score)
            if limited or unproven <= incumbent.floor * 1.002:
                # Another root and order may prove a little more.
                unproven, wait = incumbent.floor * 1.02, wait + 1 + wait // 4
            link = math.sqrt(incumbent.floor) * math.sqrt(unproven)
            link = selection.to_beat.bottleneck if limited else link
            graph = selection.pool.link_graph(link, self._control)
            needed = ascend(graph, self._rng, self._control).sets if graph else 0
            if not selection.prove_needs(needed, link, Reason.DUAL_ASCENT):
                unproven = link
            if not graph and self._graphless_bound_due:
                self._graphless_bound_due = False
                moment = self._control.within(min(0.15 * self._control.seconds_left, 1.0))
                incumbent.prove(selection.pool.bound_without_graph(moment, incumbent.score))
            yield wait * (1 + 5 * len(graph.neighbours) // SLICE) if graph else wait

    def _settle(self) -> Iterator[int]:
        """Find a better plan or prove that there is none, if the case can be made small enough."""
        selection, score, idle = self._selection, self._incumbent.score, 0
        link, relays, *_ = selection.to_beat
        graph = selection.pool.link_graph(link, self._control)
        if not graph or graph.clusters == 1:
            return
        while idle < _IDLE_NARROWINGS:
            packing, arcs = ascend(graph, self._rng, self._control), len(graph.neighbours)
            selection.prove_needs(min(packing.sets, relays + 1), link, Reason.DUAL_ASCENT)
            if relays - packing.sets > _MOST_SLACK or arcs > _MOST_NARROWED:
                return
            if not (graph := narrowed(graph, packing, relays)):
                selection.prove_needs(relays + 1, link, Reason.SITE_PROGRAM)
                return
            idle = idle + 1 if len(graph.neighbours) > 0.95 * arcs else 0
            yield 25 * arcs // SLICE
            if self._incumbent.score < score:
                return
        if proof := proof_for(graph, relays):
            yield from self._run(proof, link)

    def _run(self, proof: BranchAndCut, link: float) -> Iterator[int]:
        """Step `proof` until it is done or too slow, or the best plan changes; record results."""
        selection, score, timeouts = self._selection, self._incumbent.score, 0
        while not proof.done and self._incumbent.score == score and timeouts < _MOST_TIMEOUTS:
            if not self._timed and proof.entries > _MOST_ENTRIES:
                return
            seconds = min(_LONGEST_PROGRAM, max(self._control.seconds_left, 1e-3))
            timeouts += not proof.step(seconds if self._timed else math.inf)
            selection.prove_needs(
                min(proof.at_least, selection.to_beat.relays + 1), link, Reason.SITE_PROGRAM
            )
            if proof.chosen is not None:
                selection.consider(proof.chosen)
            yield proof.entries // _ENTRIES_PER_SLICE


def warm_up_proofs(graph: Graph | None) -> None:
    """Compile the proofs' kernels, by running them on a small graph that three relays can join."""
    proof = graph and proof_for(graph, 3)
    assert graph and proof
    ascend(graph, np.random.default_rng(0), Control())
    proof.step(1.0)
