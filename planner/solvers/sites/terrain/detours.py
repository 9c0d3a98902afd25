"""Finds the way round a gap that is too wide to hop, such as a bay or a zone."""

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Points, as_pairs, scatter
from planner.solvers.sites.relays import NO_PLACES, distinct_places
from planner.solvers.sites.terrain.sampling import Near

_LATTICE, _NEIGHBOURS = 50, 12  # places along a side; steps from each
_ROUNDABOUT = 1.3  # a way that is less than so many times the straight line is no detour
_PER_HOP, _MOST = 8, 1_200  # places along the way


def detour(
    near: Near, ends: Points, cell_sides: Floats, reach: float, rng: np.random.Generator
) -> Points:
    """Return sites on the shortest way between `ends` in hops of `reach` metres, if it bends."""
    # How far to look is left to chance, so that rounds try both near and far.
    side = abs(ends[1] - ends[0]) * 2 ** rng.uniform(1.5, 4.5)
    across = np.linspace(-side / 2, side / 2, _LATTICE)
    lattice = distinct_places(near(ends.mean() + (across + 1j * across[:, None]).ravel(), 0))
    step = max(reach, 1.5 * side / _LATTICE * cell_sides.max())
    way = _shortest_way(np.concatenate([ends, lattice]), cell_sides, step)
    run, hop = np.append(0, np.abs(np.diff(way)).cumsum()), reach / cell_sides.mean()
    if run[-1] <= _ROUNDABOUT * abs(ends[1] - ends[0]):
        return NO_PLACES
    count = min(round(_PER_HOP * run[-1] / hop), _MOST)
    along = np.interp(np.linspace(0, run[-1], count), run, way)
    return near(np.concatenate([way, along + 0.15 * hop * scatter(count, rng)]), 2)


def _shortest_way(cells: Points, cell_sides: Floats, step: float) -> Points:
    """Return the way from the second of `cells` to the first; the second alone if there is none."""
    points = as_pairs(cells) * cell_sides
    lengths, nearest = KDTree(points).query(points, _NEIGHBOURS, distance_upper_bound=step)
    steps = np.isfinite(lengths)
    arcs = steps.nonzero()[0].astype(np.int32), nearest[steps].astype(np.int32)
    graph = csr_array((lengths[steps] + 1e-9, arcs), (len(cells), len(cells)))
    back, way = csgraph.dijkstra(graph, False, 0, return_predecessors=True)[1], [1]
    while back[way[-1]] >= 0:
        way.append(back[way[-1]])
    return cells[way]
