"""The last step of Figures 1 and 2: a hypertree's edges become chains and stars of relays."""

import numpy as np

from planner.geometry.arrays import Floats, Ints, as_pairs
from planner.geometry.rulers import Euclidean
from planner.solvers.beads import spread
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.paper.sqrt3.hypergraph import Hypergraph, star_corners
from planner.solvers.paper.sqrt3.hypertree import Hypertree
from planner.solvers.paper.sqrt3.junctions import centre

_MAX_ROUNDS = 4


def layout_of(graph: Hypergraph, tree: Hypertree, length: float) -> Layout:
    """Return a hypertree's layout, of `tree.weight` relays. Legs come last, three to a junction."""
    triples, legs = graph.triples[tree.triples], graph.legs[tree.triples]
    junctions = len(graph.points) + np.arange(len(triples))
    return Layout(
        _centres(graph.points, triples, legs, length),
        np.concatenate(
            [graph.pairs[tree.pairs], np.column_stack([triples.ravel(), junctions.repeat(3)])]
        ),
        np.concatenate([graph.pair_weights[tree.pairs], legs.ravel() - 1]),
    )


def with_budget_spent(
    layout: Layout, points: Floats, k: int, length: float, control: Control
) -> Layout:
    """Return a `layout_of` with all k relays spread over it and its junctions centred, by turns."""
    first_leg = len(layout.edges) - 3 * len(layout.hubs)
    triples = layout.edges[first_leg:, 0].reshape(-1, 3)
    for _ in range(_MAX_ROUNDS):
        if control.should_stop():
            break
        beads = spread(layout.edge_lengths(points, Euclidean()), k - len(triples))
        if np.array_equal(beads, layout.beads):
            break
        hubs = _centres(points, triples, beads[first_leg:].reshape(-1, 3) + 1, length)
        layout = Layout(hubs, layout.edges, beads)
    return layout


def _centres(points: Floats, triples: Ints, legs: Ints, unit: float) -> Floats:
    """Return for each triple the best place for its junction, given the hops on its legs."""
    steps = np.empty(len(triples), np.complex128)
    centre(star_corners(points, triples, unit), legs.astype(np.float64), steps)
    centres: Floats = points[triples[:, 0]] + as_pairs(steps) * unit
    return centres
