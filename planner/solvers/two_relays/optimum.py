"""The proven optimum for at most two relays, in both metrics.

Some optimal tree is the spanning tree without its few longest edges, its clusters joined again by
the relays. Each number of clusters, and each way to share them between the relays, is tried.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import NO_POINTS, Floats, Ints, Points, as_complex, as_pairs
from planner.geometry.rounding import TOLERANCE
from planner.geometry.surface import PLANE
from planner.geometry.tree.linkage import lineup
from planner.geometry.tree.minimum import spanning_tree
from planner.model.limits import QUICKLY_PROVEN
from planner.model.question import Question
from planner.model.reasons import Reason
from planner.solvers.beads import spread, steinerized_layout
from planner.solvers.bounds.quick import MAX_DEGREE
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Bound, Problem
from planner.solvers.two_relays.placement import improve
from planner.solvers.two_relays.reach import GAP, Reach, shortest_reach
from planner.stopping import Stopped

_TURN = 1 + 1j  # makes |x| + |y| the larger of |x| and |y|
_CENTRING_ROUNDS = 3

Group = tuple[int, ...]  # the clusters that one relay reaches


class MoreRelaysError(Exception):
    """Two relays do not meet the limit."""


class _Sharing(NamedTuple):
    groups: tuple[Group, ...]  # one per relay
    linked: bool  # if not, the groups have a cluster in common


def solve(problem: Problem, control: Control) -> Answer:
    """Return the proven optimum for at most two relays; raise MoreRelaysError if too few."""
    if problem.goal.minimises_relays:
        return _fewest_relays(problem, problem.goal.limit, control)
    search = _PlacementSearch(problem, problem.question.k)
    try:
        search.run(control)
    except Stopped:
        return Answer(search.layout, stopped=True)
    return Answer(
        search.layout, Bound(search.bottleneck, reason=Reason.EVERY_PLACEMENT, tolerance=TOLERANCE)
    )


def warm_up() -> None:
    # Two relays that are linked to each other join these best.
    corners = np.array([[0.0, 0.0], [1.5, 0.0], [0.0, 1.0], [1.5, 1.0]])
    solve(Problem(corners, spanning_tree(corners, "euclidean"), Question.of(k=2)), Control())


def _fewest_relays(problem: Problem, limit: float, control: Control) -> Answer:
    """Return the plan with the fewest relays for `limit`, or raise if two are not enough."""
    needed, quiet = 0, control.within(math.inf)
    for k in range(QUICKLY_PROVEN + 1):
        search = _PlacementSearch(problem, k)
        try:
            search.run(quiet)
        except Stopped:
            return Answer(
                steinerized_layout(problem), Bound(0, needed, Reason.EVERY_PLACEMENT), stopped=True
            )
        shortest = search.bottleneck * (1 - TOLERANCE)
        if shortest <= limit:
            return Answer(search.layout, Bound(0, needed, Reason.EVERY_PLACEMENT))
        needed += bool(shortest > limit * problem.stretch)
    raise MoreRelaysError


def _sharings(clusters: int, k: int, degree: int) -> Iterator[_Sharing]:
    """Yield every way for k relays, with at most `degree` links each, to join the clusters."""
    everything = tuple(range(clusters))
    if clusters <= degree:
        yield _Sharing((everything,), linked=False)
    if k < 2:
        return
    splits = [
        (mine, tuple(sorted(set(everything) - set(mine))))
        for size in range(max(1, clusters - degree + 1), min(degree, clusters - 1) + 1)
        for mine in combinations(everything, size)
    ]
    for mine, rest in splits:
        for common in mine if len(mine) > 1 else ():
            yield _Sharing((mine, tuple(sorted((common, *rest)))), linked=False)
    # Last: `improve` relies on one relay alone having been tried.
    for mine, rest in splits:
        if mine[0] == 0 and len(mine) < degree:
            yield _Sharing((mine, rest), linked=True)


class _PlacementSearch:
    """Finds the best places for k <= 2 relays.

    It works in units of the steinerized bottleneck, with the origin on the longest edge.
    """

    def __init__(self, problem: Problem, k: int) -> None:
        points, tree, metric = problem.points, problem.tree, problem.question.metric
        self._problem, self._k, self._ruler = problem, k, PLANE.ruler(metric)
        self.layout = Layout(NO_POINTS, tree.edges, spread(tree.lengths, k))
        self.bottleneck = self._unit = float((tree.lengths / (self.layout.beads + 1)).max())
        self._square = metric == "rectilinear"
        self._turn = _TURN if self._square else 1
        self._origin = points[tree.edges[tree.lengths.argmax(), 0]]
        self._places = as_complex((points - self._origin) / self._unit) * self._turn
        self._length = 1.0
        self._clusters: list[Points] = []
        self._alone: dict[Group, Reach] = {}

    def run(self, control: Control) -> None:
        """Try each way to split the stations into clusters and share the relays; keep the best."""
        if not self._k:
            return
        control.offer(lambda: Answer(self.layout))
        tree, degree = self._problem.tree, MAX_DEGREE[self._problem.question.metric]
        control.check()
        stations, gaps = lineup(tree)
        control.check()
        most = min((degree - 1) * self._k + 1, len(stations))
        widest = np.argpartition(-gaps, most - 1)[:most]
        widest = widest[np.argsort(-gaps[widest])]
        for count in range(2, most + 1):
            control.progress(f"Joining {count} clusters", (count - 2) / most)
            floor = gaps[widest[count - 1]] / self._unit  # the longest edge that stays
            # Clusters split only where every edge of that length goes.
            if floor >= self._length * (1 - GAP) or floor == gaps[widest[count - 2]] / self._unit:
                continue
            members = np.split(stations, np.sort(widest[: count - 1]))
            self._clusters, self._alone = [self._places[each] for each in members], {}
            for sharing in _sharings(count, self._k, degree):
                length, relays = self._reach(sharing, floor, control)
                if length < self._length * (1 - GAP):
                    self._length = max(length, floor)
                    self._adopt(sharing, relays, members, gaps[widest[count - 1]])
                    control.offer(lambda: Answer(self.layout))
                if floor >= self._length * (1 - GAP):
                    break
            else:
                return  # More clusters are no easier to join.

    def _reach(self, sharing: _Sharing, floor: float, control: Control) -> Reach:
        """Return the shortest link at which the relays join their clusters, and their places."""
        for group in sharing.groups:
            if self._reach_alone(group, control).length >= self._length * (1 - GAP):
                return Reach(math.inf, self._places[:0])
        alone = [self._alone[group] for group in sharing.groups]
        longest = max(each.length for each in alone)
        if not sharing.linked:
            return Reach(longest, np.concatenate([each.relays for each in alone]))
        sides = [[self._clusters[cluster] for cluster in group] for group in sharing.groups]
        return shortest_reach(sides, self._square, max(floor, longest), self._length, control)

    def _reach_alone(self, group: Group, control: Control) -> Reach:
        """Return the shortest link at which one relay joins this group of clusters."""
        if group not in self._alone:
            clusters = [self._clusters[cluster] for cluster in group]
            if len(group) == 1:
                reach = Reach(0.0, clusters[0][:1])
            elif any(
                math.isinf(self._reach_alone(fewer, control).length)
                for fewer in combinations(group, len(group) - 1)
            ):
                reach = Reach(math.inf, self._places[:0])
            else:
                reach = shortest_reach([clusters], self._square, 0.0, self._length, control)
            self._alone[group] = reach
        return self._alone[group]

    def _adopt(self, sharing: _Sharing, relays: Points, members: list[Ints], kept: float) -> None:
        """Make the plan: the tree's edges up to length `kept`, and the relays' links."""
        points, tree = self._problem.points, self._problem.tree
        nodes = np.concatenate([self._places, relays])
        neighbours = [
            [self._nearest(members[cluster], relay) for cluster in group]
            for relay, group in zip(relays, sharing.groups, strict=True)
        ]
        if sharing.linked:
            neighbours[0].append(len(points) + 1)
            neighbours[1].append(len(points))
            # The search leaves a relay that has slack anywhere within it.
            place = np.empty(2, np.complex128)
            for relay in (0, 1) * _CENTRING_ROUNDS:
                if improve(nodes[neighbours[relay]], nodes[:0], self._square, 2.0, place) <= 2:
                    nodes[len(points) + relay] = place[0]
        hubs = self._origin + as_pairs(nodes[len(points) :] / self._turn) * self._unit
        hubs, links = _junctions(hubs, neighbours, len(points))
        edges = np.concatenate([tree.edges[tree.lengths <= kept], links])
        lengths = self._ruler.link_lengths(np.concatenate([points, hubs]), edges)
        self.layout = Layout(hubs, edges, spread(lengths, self._k - len(hubs)))
        self.bottleneck = self._length * self._unit

    def _nearest(self, stations: Ints, relay: complex) -> int:
        """Return the one of `stations` that is nearest to `relay`."""
        steps = as_pairs(self._places[stations] - relay)
        away = np.abs(steps).max(axis=1) if self._square else np.hypot(*steps.T)
        return int(stations[away.argmin()])


def _junctions(relays: Floats, neighbours: list[list[int]], count: int) -> tuple[Floats, Ints]:
    """Return the relays with three links or more, and the edges. The others become beads."""
    links = {
        (min(node, count + relay), max(node, count + relay))
        for relay, nodes in enumerate(neighbours)
        for node in nodes
    }
    junctions = np.array([len(nodes) > 2 for nodes in neighbours])
    for relay in (count + np.flatnonzero(~junctions)).tolist():
        own = {link for link in links if relay in link}
        one, other = sorted(sum(link) - relay for link in own)
        links = links - own | {(one, other)}
    numbers = np.concatenate([np.arange(count), count + junctions.cumsum() - 1])
    return relays[junctions], numbers[np.array(sorted(links))]
