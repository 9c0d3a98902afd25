"""Who can reach whom at one link length.

Stations that reach each other without relays form a cluster, which is one node. The clusters come
first and the sites after them. A plan is a set of sites that joins all the clusters.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.boruvka import joined_groups
from planner.geometry.box_tree import MIXED, BoxTree, box_tree, label_nodes
from planner.geometry.boxes import box_at, gap_key, point_at, step_key
from planner.geometry.indices import Indices
from planner.geometry.jit import kernel
from planner.solvers.candidates.field import LEAF_SIZE, Field
from planner.solvers.control import Control

MOST_ARCS = 2_500_000  # past this, the search works on a sample of the sites
_CHUNK = 1_000_000  # arcs between chances to stop
_PROBES = 64


class Graph(NamedTuple):
    clusters: int
    offsets: Ints  # (nodes + 1,), into `neighbours`
    neighbours: Indices
    sites: Ints  # ascending: node `clusters + i` is the field's site `sites[i]`

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def mask_of(self, sites: Ints) -> Mask:
        """For each node, whether it is a cluster or one of these sites."""
        return np.concatenate([np.ones(self.clusters, bool), np.isin(self.sites, sites)])

    def sites_in(self, mask: Mask) -> Ints:
        return self.sites[mask[self.clusters :]]


def whole_graph(field: Field, link: float, control: Control) -> Graph | None:
    """The graph on all the sites; None if it would be too large, or on a stop."""
    if _arc_estimate(field, field.sites, link) > MOST_ARCS:
        return None
    return _graph(field, np.arange(len(field.sites)), link, control)


def search_graph(
    field: Field, link: float, used: Ints, rng: np.random.Generator, control: Control
) -> Graph | None:
    """The whole graph, or else one on a sample that is finest round the `used` sites.

    The sample joins the stations if all the sites do. None on a stop.
    """
    if graph := whole_graph(field, link, control):
        return graph
    if control.should_stop():
        return None
    shuffled = rng.permutation(len(field.sites))
    # One site to a cell. With cells of link / 8, a step of link / 2 stays in reach between cells.
    for cells_per_link in (32, 16, 11, 8):
        spread = shuffled[_one_per_cell(field.sites[shuffled], link / cells_per_link)]
        if _arc_estimate(field, field.sites[spread], link) <= MOST_ARCS / 2:
            break
    tree, count = field.backbone.tree, len(field.stations)
    ends = tree.edges[tree.lengths > link / 2]
    sample = [spread, used, field.backbone.sites[ends[ends >= count] - count]]
    if len(used):
        cell = link / 2 ** rng.uniform(1, 6)
        shifted = _cell_numbers(field.sites + rng.random(2) * cell, cell)
        close = shuffled[np.isin(shifted, shifted[used])[shuffled]]
        sample.append(close[: min(200 * len(used), len(spread) // 2 + 500)])
    return _graph(field, np.unique(np.concatenate(sample)), link, control)


def _cell_numbers(points: Floats, cell: float) -> Ints:
    """Equal for points of one cell, and almost never otherwise."""
    with np.errstate(over="ignore"):
        bits = np.floor(points / cell).view(np.int64)
    return bits[:, 0] ^ (bits[:, 1].byteswap() * 0x9E3779B1)


def _one_per_cell(points: Floats, cell: float) -> Ints:
    return np.unique(_cell_numbers(points, cell), return_index=True)[1]


def _arc_estimate(field: Field, points: Floats, link: float) -> float:
    if len(points) ** 2 <= MOST_ARCS / 2:
        return len(points) ** 2
    probes = points[np.linspace(0, len(points) - 1, _PROBES).astype(np.int64)]
    others = points[:: len(points) // 4000 + 1]
    across, up = (np.abs(probes[:, axis, None] - others[:, axis]) for axis in (0, 1))
    with np.errstate(over="ignore"):
        near = across + up <= link * (1 if field.metric == "rectilinear" else 1.25)  # equal areas
    return float(np.mean(near & (across + up > 0))) * len(points) ** 2


def _graph(field: Field, sites: Ints, link: float, control: Control) -> Graph | None:
    stations = field.unaided.tree
    groups = joined_groups(len(field.stations), stations.edges[stations.lengths <= link])
    clusters, points = int(groups.max()) + 1, field.sites[sites]
    whole = len(sites) == len(field.sites)
    tree = field.boxes if whole else box_tree(field.nodes(sites), LEAF_SIZE)[0]
    nodes = np.concatenate([groups, clusters + np.arange(len(sites), dtype=np.uint32)])[tree.order]
    labels = np.empty(len(tree.afters), np.int64)
    label_nodes(tree, nodes, labels)

    limit, size = step_key(field.norm, link, 0.0, 0.0), clusters + len(sites)
    finder = _Finder(tree, nodes, labels, np.full(size, -1), field.norm, limit)
    degrees, rows, done = np.zeros(size, np.int64), [np.empty(0, np.uint32)], 0
    while done < len(sites):
        if control.should_stop():
            return None
        found = np.empty(_CHUNK + size, np.uint32)
        done, count = _find_neighbours(finder, points, done, degrees, found)
        rows.append(found[:count])
    # Sites looked for their neighbours; the clusters' rows are the same arcs, turned round.
    heads = np.concatenate(rows)
    into_clusters = np.flatnonzero(heads < clusters)
    tails = np.searchsorted(degrees.cumsum(), into_clusters, side="right").astype(np.uint32)
    degrees[:clusters] = np.bincount(heads[into_clusters], minlength=clusters)
    neighbours = np.concatenate([tails[np.argsort(heads[into_clusters], kind="stable")], heads])
    return Graph(clusters, np.concatenate([[0], degrees.cumsum()]), neighbours, sites)


class _Finder(NamedTuple):
    tree: BoxTree
    nodes: Indices  # the graph's node for each of the tree's points
    labels: Ints
    seen_from: Ints  # for each node, the last site that listed it
    norm: int
    limit: float


@kernel
def _find_neighbours(
    finder: _Finder, sites: Floats, done: int, degrees: Ints, found: Indices
) -> tuple[int, int]:
    """List a chunk of rows from site `done` on. Returns the next site and the number listed."""
    tree, nodes, labels, seen_from, norm, limit = finder
    points, _, boxes, starts, afters = tree
    count, clusters, last = 0, len(degrees) - len(sites), min(done + _CHUNK // 50, len(sites))
    while done < last and count < _CHUNK:
        x, y, _ = here = point_at(sites, done)
        seen_from[clusters + done], before, box = done, count, 0
        while box < len(afters):
            listed = labels[box] != MIXED and seen_from[labels[box]] == done
            if listed or gap_key(norm, here + here, box_at(boxes, box)) > limit:
                box = afters[box]
                continue
            if afters[box] == box + 1:
                for index in range(starts[box], starts[box + 1]):
                    node = found[count] = nodes[index]
                    near = step_key(norm, x - points[index, 0], y - points[index, 1], 0.0) <= limit
                    is_new = near & (seen_from[node] != done)
                    seen_from[node] += (done - seen_from[node]) * is_new
                    count += is_new
            box += 1
        degrees[clusters + done] = count - before
        done += 1
    return done, count
