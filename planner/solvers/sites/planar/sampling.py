"""Samples the candidate sites, to keep a graph's size bounded however densely they stand."""

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.solvers.control import Control
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.planar.neighbours import SiteIndex, cluster_set_hashes, link_graph
from planner.solvers.sites.pool import Choice

_COARSEST = 5  # cells to a link
_PROBES = 64


def search_graph(
    index: SiteIndex,
    on_every_site: Choice,
    link: float,
    arcs: int,
    used: Ints,
    rng: np.random.Generator,
    control: Control,
) -> Graph | None:
    """Return the graph of links within `link`, on all sites or a sample with about `arcs` arcs.

    A sample includes the `used` sites, and joins the stations if all the sites do. None on a stop.
    """
    if not (cell := _cell_for(index, link, arcs)):
        return link_graph(index, link, control)
    if (hashes := cluster_set_hashes(index, link, control)) is None:
        return None
    # One site for each cell, and for each set of clusters, so that no junction is lost.
    shuffled = rng.permutation(len(index.sites))
    sample = [
        used,
        _one_of_each(shuffled, _cells(index.sites, cell)),
        _one_of_each(shuffled, hashes),
    ]
    # A shorter step stays in reach if each end is swapped for another site of its cell.
    tree, count = on_every_site.tree, len(index.stations)
    ends = tree.edges[tree.lengths > link - 4 * cell]
    sample.append(on_every_site.sites[ends[ends >= count] - count])
    # More round the relays, at a scale that changes from one sample to the next.
    scale = link / 2 ** rng.uniform(1, 5)
    cells = _cells(index.sites + rng.random(2) * scale, scale)
    close = shuffled[np.isin(cells, cells[used])[shuffled]]
    sample.append(close[: min(100 * len(used), len(sample[1]) // 2 + 200)])
    kept = np.zeros(len(index.sites), bool)
    kept[np.concatenate(sample)] = True
    return link_graph(index, link, control, np.flatnonzero(kept))


def _cell_for(index: SiteIndex, link: float, arcs: int) -> float:
    """Return the cell side that thins the graph to about `arcs` arcs; 0 if it is not worth it."""
    whole = arc_estimate(index, index.sites, link)
    if whole <= arcs:
        return 0.0
    cell = link / _COARSEST
    coarse = _one_of_each(np.arange(len(index.sites)), _cells(index.sites, cell))
    fewest = max(arc_estimate(index, index.sites[coarse], link), 1.0)
    if whole <= 3 * fewest:
        return 0.0
    return float(cell * min(fewest / arcs, 1.0) ** 0.25)  # both sites and degrees grow as squares


def _cells(points: Floats, side: float) -> Ints:
    """Return for each point a hash of the square cell that it is in; collisions are very rare."""
    with np.errstate(over="ignore"):
        bits = np.floor(points / side).view(np.int64)
    return bits[:, 0] ^ (bits[:, 1].byteswap() * 0x9E3779B1)


def _one_of_each(sites: Ints, kinds: Ints) -> Ints:
    """Return the first of `sites` for each distinct value of `kinds[sites]`."""
    return sites[np.unique(kinds[sites], return_index=True)[1]]


def arc_estimate(index: SiteIndex, points: Floats, link: float) -> float:
    """Return about how many arcs of length at most `link` there are among `points`."""
    if len(points) <= _PROBES:
        return len(points) ** 2
    probes = points[np.linspace(0, len(points) - 1, _PROBES).astype(np.int64)]
    others = points[:: len(points) // 2000 + 1]
    across, up = (np.abs(probes[:, axis, None] - others[:, axis]) for axis in (0, 1))
    reach = link if index.metric == "rectilinear" else 1.25 * link  # a diamond of the disc's area
    return float(np.mean((across + up <= reach) & (across + up > 0))) * len(points) ** 2
