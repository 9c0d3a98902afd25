"""The search's outer loop: aim at a link length, save relays at it, and cash them in."""

import math
import time
from typing import TYPE_CHECKING

import numpy as np

from planner.geometry.arrays import NO_POINTS, Floats, Ints
from planner.solvers.best import anneal
from planner.solvers.best.anneal import improve, neighbourhood
from planner.solvers.best.chains import BLOCKED
from planner.solvers.best.dice import seeded_dice
from planner.solvers.best.draughting import Draughtsman
from planner.solvers.best.incumbent import Incumbent
from planner.solvers.best.network import Network, carve, cheapest_tree, graft
from planner.solvers.best.steadying import steadied
from planner.solvers.best.window import TREE, WINDOW
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem

if TYPE_CHECKING:
    from planner.solvers.best.detours import Detours

_NUDGE = 1e-7  # how far below the best bottleneck the search aims, at the least
_REGION = 300  # nodes; cutting a window out of many more would cost more than annealing it
Q = dict(amb=0.08, rnd=20, minr=8, pat=60, back=0.5, fresh=0.5, wait=3)


class Descent:
    def __init__(
        self,
        problem: Problem,
        draughtsman: Draughtsman,
        incumbent: Incumbent,
        detours: "Detours | None",
    ) -> None:
        self._question, self._draughtsman = problem.question, draughtsman
        self._incumbent, self._detours = incumbent, detours
        self._steady = bool(len(problem.previous))
        self._dice = seeded_dice(problem.question.seed)
        self._scratch = np.zeros(1, WINDOW), np.zeros(3, TREE)
        self._stations = len(problem.points)
        self._idle_rounds = self._restarts = 0
        self.iterations = 0

    def start(self, hubs: Floats, edges: Ints, bold: bool) -> None:
        """A `bold` start aims well below the best plan, to skip the many small steps there."""
        self._aim(hubs, edges, self._incumbent.score * (1 - Q["amb"] * bold))

    def finished(self) -> bool:
        return self.iterations == self._question.iterations or self._incumbent.should_stop()

    def run_round(self) -> None:
        """Anneal about as many windows as cover the stations once, and act on the result."""
        windows = max(Q["minr"], min(self._stations, 8 * self._relays) // Q["rnd"])
        self._network, saved = self._anneal(self._network, min(windows, 3000))
        self._relays -= saved
        if self._incumbent.should_stop() and self._incumbent.seconds_left > 0:
            return
        started, score = time.perf_counter(), self._incumbent.score
        if self._relays >= BLOCKED and self._detours and not self.finished():
            self._aim(*self._detours.mended(*self._tree(), self._link), self._link)
        elif self._question.link_range is not None:
            if self._relays < score:
                self._submit(self._draughtsman.finished(*self._tree(), self._link))
        else:
            self._steer(saved)
        if self._stations > 10_000:
            self._incumbent.reserve = max(self._incumbent.reserve, time.perf_counter() - started)
        self._idle_rounds = 0 if self._incumbent.score < score else self._idle_rounds + 1
        if self._idle_rounds > Q["pat"] * (1 + self._stations / 100) and not self.finished():
            self._restart()
        self._incumbent.report(self.iterations)

    def _steer(self, saved: int) -> None:
        """Budget mode: turn spare relays into a shorter link, or give up a hopeless aim."""
        link, excess = self._link, self._relays - self._question.k
        bold = link < self._cautious_link() * (1 - _NUDGE)
        if excess > 0 and not bold:
            return
        hubs, edges = self._tree()
        layout = self._draughtsman.finished(hubs, edges, link)
        reached = self._submit(layout)
        if self.finished():
            return
        if excess <= 0:
            reached = min(reached, link)
            self._aim(layout.hubs, layout.edges, reached * max(reached / link, 0.9))
        elif excess > Q["wait"] * saved:
            retreat = min(reached, self._incumbent.score)
            close = retreat < link * (1 + 0.3 / max(self._question.k, 1)) or self._question.k < 30
            self._aim(hubs, edges, retreat if close else link + Q["back"] * (retreat - link))

    def _submit(self, layout: Layout) -> float:
        """Returns its score."""
        incumbent = self._incumbent
        score, shown = incumbent.score_of(layout), incumbent.layout
        if incumbent.beaten_by(score):
            incumbent.consider(layout, score)
            if self._steady and shown:
                incumbent.consider_tie(steadied(self._draughtsman, layout, shown))
        return score

    def _restart(self) -> None:
        """In turn from nothing and from the best plan."""
        self._idle_rounds, self._restarts = 0, self._restarts + 1
        best = self._incumbent.layout
        if self._restarts % 2 or best is None:
            self.start(NO_POINTS, np.empty((0, 2), np.int64), bold=False)
        else:
            self.start(best.hubs, best.edges, bold=True)

    def _cautious_link(self) -> float:
        return max(self._incumbent.score * (1 - _NUDGE), self._incumbent.floor)

    def _aim(self, hubs: Floats, edges: Ints, link: float) -> None:
        link = min(max(link, self._incumbent.floor), self._cautious_link())
        self._link = self._question.link_range or link
        self._network = self._draughtsman.network(hubs, edges, self._link)
        self._relays = cheapest_tree(self._network)[1]

    def _tree(self) -> tuple[Floats, Ints]:
        return self._draughtsman.tree_of(self._network)

    def _anneal(self, network: Network, windows: int) -> tuple[Network, int]:
        """Windows are cut from regions, and those from larger ones, so that each cut is cheap."""
        terrain, saved = self._draughtsman.terrain(self._link), 0
        nodes = len(network.places)
        last = min(self.iterations + windows, self._question.iterations or math.inf)
        while self.iterations < last and not self._incumbent.should_stop():
            left = int(last - self.iterations)
            if nodes <= 2 * _REGION:
                count = min(left, 2 if self._draughtsman.zoned else 32)
                network, gain = improve(
                    network, terrain, count, self._scratch, self._dice, anneal.P
                )
                self.iterations += count
            else:
                size = max(_REGION, nodes // 25)
                part, numbers = carve(network, neighbourhood(network, size, self._dice))
                if len(part.places) > nodes // 2 + _REGION // 2:
                    self.iterations += 1
                    continue
                part, gain = self._anneal(part, min(left, size // 20))
                network = graft(network, numbers, part)
            saved += gain
        return network, saved
