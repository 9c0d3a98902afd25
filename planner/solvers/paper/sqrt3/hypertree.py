"""The minimum spanning tree of a weighted 3-hypergraph, by Prömel and Steger's algebraic method.

A random determinant gives the least weight: the lowest power of x in any minor of the `matrix` is
minus twice the most that triples can save together. The derivative of that minor's first
coefficient by each random value shows which triples are in every best choice, and which are not
needed. Those are contracted and deleted, and ties are broken, until none is left. The tree must
weigh what the first determinant said, and no later one may say less; else new values are drawn.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.geometry.tree.linkage import merges
from planner.solvers.control import Control
from planner.solvers.paper.sqrt3.hypergraph import Hypergraph
from planner.solvers.paper.sqrt3.matrix import Terms, most_saved, terms_of
from planner.solvers.paper.sqrt3.modular import PRIME

_MAX_DRAWS = 20


class Hypertree(NamedTuple):
    """A spanning tree of a hypergraph: its pairs and triples, and the relays that they take."""

    weight: int
    pairs: Ints  # indices into the hypergraph's pairs
    triples: Ints  # and into its triples


class _Outlook(NamedTuple):
    """What can still be reached once some triples are taken and others struck out."""

    tree: Hypertree  # the triples taken, completed by pairs
    least_weight: int
    open: Ints  # triples that are in some tree of that weight; they hold one whole
    certain: Ints  # those that are in all such trees
    terms: Terms  # of the open triples


def spatial_ranks(points: Floats) -> Ints:
    """Return each point's rank in a balanced k-d tree, so that near points get close ranks."""
    ranks: Ints = np.argsort(KDTree(points, leafsize=1).indices)
    return ranks


def minimum_hypertree(
    graph: Hypergraph, ranks: Ints, random: np.random.Generator, control: Control
) -> Hypertree:
    """Return a valid spanning tree of `graph`: a minimum one, but for a chance below n / 2^61."""
    for _ in range(_MAX_DRAWS):
        if tree := _Recovery(graph, ranks, random, control).tree():
            return tree
    raise RuntimeError("No tree had the weight that its determinant promised.")


class _Recovery:
    def __init__(
        self, graph: Hypergraph, ranks: Ints, random: np.random.Generator, control: Control
    ) -> None:
        self._graph, self._ranks, self._random, self._control = graph, ranks, random, control
        self._weights = graph.triple_weights

    def tree(self) -> Hypertree | None:
        """Return a minimum spanning hypertree, or None if the random values were unlucky."""
        outlook = self._outlook(NO_INDICES, np.arange(len(self._weights)))
        goal, boldness = outlook.least_weight, 0.25
        while len(outlook.open):
            picks, safe = outlook.certain, True
            if not len(picks):
                picks, safe = self._picks(outlook.terms, boldness)
            taken = np.concatenate([outlook.tree.triples, picks])
            after = self._outlook(taken, outlook.open[~np.isin(outlook.open, picks)])
            if after.least_weight == goal:
                outlook, boldness = after, min(1.3 * boldness, 1.0)
            elif safe or after.least_weight < goal:
                return None
            else:
                boldness /= 3
        tree = outlook.tree
        spans = len(tree.pairs) + 2 * len(tree.triples) == len(self._graph.pairs)
        return tree if spans and tree.weight == goal else None

    def _outlook(self, taken: Ints, others: Ints) -> _Outlook:
        """Return the best tree with just the `taken` triples, and how `others` could better it."""
        self._control.check()
        graph = self._graph
        contracted = graph.triples[taken][:, [0, 1, 0, 2]].reshape(-1, 2)
        forest = merges(len(graph.points), np.concatenate([contracted, graph.pairs]))
        pairs = forest.edge[forest.edge >= len(contracted)] - len(contracted)
        weight = int(graph.pair_weights[pairs].sum() + self._weights[taken].sum())
        levels = np.concatenate([np.zeros(len(contracted), np.int64), graph.pair_weights])

        terms = terms_of(
            graph.triples[others], self._weights[others], forest.parent, levels[forest.edge]
        )
        randoms = self._random.integers(1, PRIME, len(others))
        saved, shares = most_saved(terms, self._ranks, randoms, self._control)
        used = shares[terms.triples] != 0
        return _Outlook(
            Hypertree(weight, pairs, taken),
            weight - saved,
            others[shares != 0],
            others[shares == 2],
            Terms(others[terms.triples[used]], terms.merges[used], terms.gains[used]),
        )

    def _picks(self, terms: Terms, boldness: float) -> tuple[Ints, bool]:
        """Return open triples to take, and whether it is safe to take them.

        One per independent block is safe. More are a guess, which the next determinant checks.
        """
        self._control.check()
        count, triples = len(self._graph.points), len(self._weights)
        owners, rows = terms.triples.repeat(2), terms.merges.ravel()
        nodes = triples + count
        touches = coo_array((np.ones(len(rows), bool), (owners, triples + rows)), (nodes, nodes))
        blocks = csgraph.connected_components(touches, directed=False)[1]

        # Candidates share no row: each is the first, in a random order, in all of its rows.
        turn = self._random.permutation(triples)
        first = np.full(count, triples)
        np.minimum.at(first, rows, turn[owners])
        leading = np.bincount(owners, minlength=triples) > 0
        leading[owners[first[rows] != turn[owners]]] = False
        candidates = np.flatnonzero(leading)
        candidates = candidates[np.argsort(turn[candidates])]
        leaders = np.unique(blocks[candidates], return_index=True)[1]
        picked = self._random.random(len(candidates)) < boldness
        picked[leaders] = True
        return candidates[picked], bool(picked.sum() == len(leaders))
