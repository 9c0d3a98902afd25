"""Lower bounds that follow from the spanning tree alone. The manual gives each argument."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.rounding import TOLERANCE, relays_needed
from planner.geometry.rulers import Ruler
from planner.geometry.tree.linkage import merges
from planner.geometry.tree.pruning import pruned
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.places.network_rules import NetworkRules
from planner.model.reasons import Reason
from planner.solvers.beads import steinerized_bottleneck
from planner.solvers.problem import Bound, Problem

# Some minimum spanning tree of any points in the plane has no more links at one point.
MAX_DEGREE = {"euclidean": 5, "rectilinear": 4}
# No network is shorter than this share of the spanning tree (Chung and Graham; Hwang).
_STEINER_RATIO = {"euclidean": 0.824, "rectilinear": 2 / 3}
_COVER_ROUNDS = 3
_OUTERMOST = 32  # stations, from which the farthest two are sought
JOINED = "joined"  # in place of a metric, where gateways make far places one
ONE_GAP = "one gap"  # likewise, where standing repeaters may or may not be used


class Spans(NamedTuple):
    """What every plan must span: the lengths of a spanning tree, and the space that it is in."""

    lengths: Floats
    metric: str
    planar: bool

    @classmethod
    def of(
        cls, tree: SpanningTree, metric: str, planar: bool, rules: NetworkRules | None
    ) -> "Spans":
        """Return what plans must span, from the stations' tree, gateways and standing repeaters."""
        nodes = len(tree.lengths) + 1
        if rules and rules.extra_gateways:
            gateways, order = np.flatnonzero(rules.gateways), tree.lengths.argsort(kind="stable")
            free = np.column_stack([gateways[:-1], gateways[1:]])
            edges = np.concatenate([free, tree.edges[order]])
            used = merges(nodes, edges).edge
            lengths, used = np.append(np.zeros(len(free)), tree.lengths[order]), used[used >= 0]
            tree, metric, planar = SpanningTree(edges[used], lengths[used]), JOINED, False
        if rules and rules.standing.any():
            # A plan may do without the rest of the tree, but not without crossing its widest gap.
            return cls(np.array([pruned(tree, rules.required(nodes)).longest]), ONE_GAP, False)
        return cls(tree.lengths, metric, planar)

    def least_length(self, k: int, steinerized: float | None = None) -> Bound:
        """Return a lower bound on the bottleneck with `k` relays; `steinerized` is ratio-2's."""
        if steinerized is None or self.metric in (JOINED, ONE_GAP):
            steinerized = steinerized_bottleneck(self.lengths, k)
        return self._named(length_bound(self.lengths, k, steinerized, self.metric, self.planar))

    def fewest_relays(self, limit: float) -> Bound:
        """Return a lower bound on the relays that links of at most `limit` need."""
        return self._named(count_bound(self.lengths, limit, self.metric, self.planar))

    def _named(self, bound: Bound) -> Bound:
        return bound._replace(reason=Reason.WIDEST_GAP) if self.metric == ONE_GAP else bound


def quick_bound(problem: Problem) -> Bound:
    """Return a lower bound on the bottleneck (for a budget) or on the relay count (for a limit)."""
    goal, spans = problem.goal, Spans.of(problem.tree, problem.question.metric, True, problem.rules)
    if goal.minimises_relays:
        return spans.fewest_relays(goal.limit * problem.stretch)
    return spans.least_length(problem.question.k)


def hop_bound(points: Floats, ruler: Ruler, rules: NetworkRules) -> Bound:
    """Return the link length that the hop limit forces, whatever the number of relays."""
    if not rules.max_hops or rules.standing.all():
        return Bound()
    stations = points[np.flatnonzero(~rules.standing)]

    def away(point: Floats) -> Floats:
        return ruler.lengths(stations, np.tile(point, (len(stations), 1)))

    if rules.limits_pairs:
        outermost = stations[away(stations.mean(axis=0)).argsort()[-_OUTERMOST:]]
        farthest = max(away(station).max() for station in outermost)
    else:
        farthest = reduce(np.minimum, map(away, points[np.flatnonzero(rules.gateways)])).max()
    return Bound(float(farthest) / rules.max_hops, reason=Reason.HOPS)


def length_bound(
    lengths: Floats, k: int, steinerized: float, metric: str, planar: bool = True
) -> Bound:
    """Return a length that no plan with k relays gets below, from a spanning tree's `lengths`.

    `steinerized` is the ratio-2 bottleneck for that k. Unless `planar`, only arguments that hold
    on the globe too are used.
    """
    if k == 0 or len(lengths) < 2:
        return Bound(steinerized, reason=Reason.NO_CHOICE)
    bound = Bound(steinerized / 2, reason=Reason.HALF_STEINERIZED)
    if planar:
        bound = _cover_bound(lengths, k, _STEINER_RATIO[metric], bound)
    if not (planar or metric == "euclidean"):
        return bound
    joined = (MAX_DEGREE[metric] - 1) * k
    long = lengths > bound.bottleneck
    if np.count_nonzero(long) > joined:
        bound = Bound(
            float(np.partition(lengths.compress(long), -joined - 1)[-joined - 1]),
            reason=Reason.CLUSTERS,
        )
    return bound


def count_bound(lengths: Floats, limit: float, metric: str, planar: bool = True) -> Bound:
    """Return a relay count that no plan with links of at most `limit` gets below."""
    long = lengths.compress(lengths * (1 - TOLERANCE) > limit)
    if len(lengths) < 2 or not len(long):
        return Bound(relays=int(relays_needed(long, limit).sum()), reason=Reason.NO_CHOICE)
    counts = {Reason.NO_CHOICE: 1, Reason.HALF_STEINERIZED: relays_needed(long, 2 * limit).sum()}
    if planar or metric == "euclidean":
        counts[Reason.CLUSTERS] = math.ceil(len(long) / (MAX_DEGREE[metric] - 1))
    if planar:
        links = long * (_STEINER_RATIO[metric] * (1 - 2 * TOLERANCE) / limit)
        counts[Reason.TOTAL_LENGTH] = np.ceil(np.maximum(links - 1, 0).sum())
    reason = max(counts, key=counts.__getitem__)  # on a tie the first, which is the simplest
    return Bound(relays=int(counts[reason]), reason=reason)


def _cover_bound(lengths: Floats, k: int, ratio: float, bound: Bound) -> Bound:
    """Return the better of `bound` and ratio × (sum of the j longest edges) / (k + j).

    That holds for any j, and each round tries the j that the last bound suggests.
    """
    for _ in range(_COVER_ROUNDS):
        long = lengths > bound.bottleneck / ratio
        longer = ratio * float(np.einsum("i,i", lengths, long)) / (k + int(np.count_nonzero(long)))
        if longer <= bound.bottleneck:
            break
        bound = Bound(longer, reason=Reason.TOTAL_LENGTH)
    return bound
