"""One pass of subproblems over the whole graph, which is halved until they are cheap to cut out."""

import math

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.geometry.zones.edges import NO_ZONES, Box, box_steps, dot
from planner.kernels.jit import allocating_kernel
from planner.kernels.random_state import seeded_state
from planner.solvers.best.annealing.anneal import BRISK, Schedule, improve, new_scratch
from planner.solvers.best.chains import BEAD_SHIFT, BLOCKED, ChainCost
from planner.solvers.best.hub_graph import HubGraph, carve, graft
from planner.stopping import NEVER, Stop

_EVERYWHERE = (-math.inf, -math.inf, math.inf, math.inf)
_REGION = 400  # nodes; cutting a subproblem out of many more would cost more than annealing it
_EDGES_PER_SUBPROBLEM, _FEWEST_SUBPROBLEMS = 10, 8
_HEAVY_SHARE, _STRAY_SHARE = 0.15, 0.1


class Sweeper:
    """Anneals subproblems all over a graph, and counts them: they are the search's iterations."""

    def __init__(self, seed: int, limit: int | None, stop: Stop) -> None:
        self._random, self._rng = np.random.default_rng(seed), seeded_state(seed)
        self._scratch = new_scratch()
        self._limit, self._stop = limit or math.inf, stop
        self.subproblems = 0

    def exhausted(self) -> bool:
        """Return whether the limit on subproblems is reached, or it is time to stop."""
        return self.subproblems >= self._limit or self._stop.should_stop()

    def sweep(
        self, graph: HubGraph, cost: ChainCost, schedule: Schedule, box: Box = _EVERYWHERE
    ) -> HubGraph:
        """Return `graph` after one pass of annealing subproblems within `box`."""
        inside, _, busy = _region(graph, box, cost.link)
        halves = self._halves(graph, inside, box) if inside.sum() > _REGION else None
        if halves is None:
            least = _FEWEST_SUBPROBLEMS if box == _EVERYWHERE else 2
            return self._anneal(
                graph, cost, schedule, busy, max(len(busy) // _EDGES_PER_SUBPROBLEM, least)
            )
        for half in halves:
            if self.exhausted():
                break
            _, visible, busy = _region(graph, half, cost.link)
            if len(busy) and not self.exhausted():
                part, numbers = carve(graph, visible)
                graph = graft(graph, numbers, self.sweep(part, cost, schedule, half))
        return graph

    def _halves(self, graph: HubGraph, inside: Mask, box: Box) -> list[Box] | None:
        """Return `box` cut at random across its nodes' longer side; None if they all coincide."""
        sample = graph.places[self._random.choice(np.flatnonzero(inside), 16)]
        axis = int(np.ptp(sample.imag) > np.ptp(sample.real))
        values = np.unique(sample.imag if axis else sample.real)
        if len(values) < 2:
            return None
        low, high = list(box), list(box)
        high[axis] = values[len(values) // 2]
        low[axis + 2] = math.nextafter(high[axis], -math.inf)
        halves = [(float(w), float(s), float(e), float(n)) for w, s, e, n in (low, high)]
        return halves if self._random.random() < 0.5 else halves[::-1]

    def _anneal(
        self, graph: HubGraph, cost: ChainCost, schedule: Schedule, busy: Ints, subproblems: int
    ) -> HubGraph:
        """Anneal subproblems on the busy edges; a few favour the heaviest, a few fall anywhere."""
        subproblems = int(min(subproblems, self._limit - self.subproblems))
        kinds, draws, shares = self._random.random((3, subproblems))
        chosen = (draws * len(graph.edges)).astype(np.int64)
        if len(busy):
            ranks = np.where(kinds < _HEAVY_SHARE, (len(busy) + 1) ** draws - 1, len(busy) * draws)
            chosen = np.where(kinds < 1 - _STRAY_SHARE, busy[::-1][ranks.astype(np.int64)], chosen)
        starts, ends = graph.places[graph.edges[chosen, :2]].T
        centres = starts + (ends - starts) * shares
        # The more corners the zones have, the longer a subproblem can take.
        at_once = max(32 >> len(cost.zones.segments).bit_length() // 2, 1)
        for first in range(0, subproblems, at_once):
            if self._stop.should_stop():
                break
            batch = centres[first : first + at_once]
            graph = improve(graph, cost, batch, schedule, self._scratch, self._rng)
            self.subproblems += len(batch)
        return graph


def warm_up() -> None:
    graph = HubGraph(np.array([0j, 2j]), 2, np.array([[0, 1, 1 << BEAD_SHIFT]]))
    Sweeper(0, 1, NEVER).sweep(graph, ChainCost(NO_ZONES, False, 1.5), BRISK)


@allocating_kernel
def _region(graph: HubGraph, box: Box, link: float) -> tuple[Mask, Mask, Ints]:
    """Return the nodes inside a box, those that matter to it, and its busy edges, lightest first.

    An edge is busy if it takes relays or ends at a hub. Its ends matter as far off as it is long.
    """
    places, edges = graph.places, graph.edges
    inside, visible = np.empty(len(places), np.bool_), np.empty(len(places), np.bool_)
    for node in range(len(places)):
        x, y = places[node].real, places[node].imag
        inside[node] = visible[node] = (box[0] <= x) & (x <= box[2]) & (box[1] <= y) & (y <= box[3])
    busy, count = np.empty(len(edges), np.int64), 0
    for edge in range(len(edges)):
        one, other, beads = edges[edge, 0], edges[edge, 1], edges[edge, 2] >> BEAD_SHIFT
        if beads or max(one, other) >= graph.fixed:
            step = box_steps(box, places[one])[0]
            if inside[one] or inside[other]:
                busy[count] = edge
                count += 1
            if inside[other] or math.sqrt(dot(step, step)) <= (beads % BLOCKED + 1) * link:
                visible[one] = visible[other] = True
    return inside, visible, busy[:count]
