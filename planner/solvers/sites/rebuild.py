"""The local search: take out a few neighbouring relays, and join the pieces with no more."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.tree.boruvka import root_of
from planner.kernels.indices import Indices
from planner.kernels.jit import allocating_kernel, kernel
from planner.solvers.sites.connect import connected, unite
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.stars import FAR, MOST_PIECES, Subgraph, join_pieces

_MOST_TAKEN = 7
_FEWEST_SAMPLED = 25  # of a site's neighbours, on average


class _Plan(NamedTuple):
    chosen: Mask  # for each node
    relays: Ints  # the chosen sites' nodes
    links: Indices  # (room, 2): every two chosen nodes that are neighbours
    counts: Ints  # how many relays, and how many links


class _Scratch(NamedTuple):
    members: Ints  # the subgraph's nodes, starting with the relays taken out
    numbers: Ints  # each node's place in `members`, or -1
    parents: Indices  # a union-find forest of the chosen nodes
    roots: Ints  # of the pieces


class Rebuilder:
    """A local search on a choice of sites that joins the clusters. It never adds to their number.

    `sites` is the positions of the pool's sites, and `chosen` is a mask over the graph's nodes.
    """

    def __init__(self, graph: Graph, sites: Floats, chosen: Mask) -> None:
        self._graph, size, arcs = graph, graph.size, len(graph.neighbours)
        self._places = np.concatenate([np.zeros((graph.clusters, 2)), sites[graph.sites]])
        members, queue, added, relays, offsets = np.empty((5, size + 1), np.int64)
        roots, legs = np.empty((2, MOST_PIECES), np.int64)
        self._plan = _Plan(
            np.empty(size, bool), relays, np.empty((arcs, 2), np.uint32), np.zeros(2, np.int64)
        )
        self._scratch = _Scratch(members, np.full(size, -1), np.empty(size, np.uint32), roots)
        hops = np.empty((MOST_PIECES, size), np.int32)
        self._subgraph = Subgraph(offsets, np.empty(arcs + 1, np.uint32), hops, queue, legs, added)
        self.start_from(chosen)

    @property
    def chosen(self) -> Mask:
        """A mask of the graph's nodes that are in the current plan, with the clusters."""
        return self._plan.chosen

    @property
    def count(self) -> int:
        """The number of relays in the current plan."""
        return int(self._plan.counts[0])

    def start_from(self, chosen: Mask) -> None:
        """Replace the plan with the sites that the node mask `chosen` marks."""
        clusters = self._graph.clusters
        self._plan.chosen[:] = np.arange(len(chosen)) < clusters
        self._plan.counts[:] = 0
        _put_in(self._graph, self._plan, clusters + np.flatnonzero(chosen[clusters:]))

    def improve(self, most_relays: int, work: int, rng: np.random.Generator) -> None:
        """Search until at most `most_relays` are left, or about `work` arcs have been looked at."""
        state = self._graph, self._places, self._plan, self._scratch, self._subgraph
        _improve(*state, max(most_relays, 0), work, rng)


def warm_up() -> None:
    """Compile the choice among sites, on two clusters and a site between them."""
    graph = Graph(2, np.array([0, 1, 2, 4]), np.array([2, 2, 0, 1], np.uint32), np.array([0]))
    rng = np.random.default_rng(0)
    chosen = connected(graph, np.arange(3) < 2, rng)
    assert chosen is not None
    Rebuilder(graph, np.zeros((1, 2)), chosen).improve(1, 1, rng)


@allocating_kernel
def _improve(
    graph: Graph,
    places: Floats,
    plan: _Plan,
    scratch: _Scratch,
    subgraph: Subgraph,
    most_relays: int,
    work: int,
    rng: np.random.Generator,
) -> None:
    """Take out a few relays and join the pieces with no more, until `work` is spent."""
    members, numbers, _, _ = scratch
    while work > 0 and plan.counts[0] > most_relays:
        taken = _take_nearest(places, plan, members, rng)
        if rng.random() < 0.3:
            taken = _take_dead_ends(graph, plan.chosen, members, taken)
        size = _sample_sites(graph, plan.chosen, scratch, taken, rng)
        _find_pieces(graph.clusters, plan, scratch.parents)
        pieces, arcs = _fill_subgraph(graph, plan.chosen, scratch, subgraph, size)
        added = join_pieces(subgraph, size, pieces, taken, rng) if pieces <= MOST_PIECES else FAR
        if added <= taken:
            _drop_unchosen(plan)
            for place in range(added):
                subgraph.added[place] = members[subgraph.added[place]]
            _put_in(graph, plan, subgraph.added[:added])
        else:
            for place in range(taken):
                plan.chosen[members[place]] = True
        for place in range(size):
            numbers[members[place]] = -1
        work -= arcs + 20 * size + 3 * plan.counts[1] + 1000


@kernel
def _put_in(graph: Graph, plan: _Plan, nodes: Ints) -> None:
    """Add `nodes` to the plan as relays, with their links to the chosen nodes."""
    _, offsets, neighbours, _ = graph
    chosen, relays, links, counts = plan
    for node in nodes:
        chosen[node], relays[counts[0]] = True, node
        counts[0] += 1
        for arc in range(offsets[node], offsets[node + 1]):
            if chosen[neighbours[arc]]:
                links[counts[1], 0], links[counts[1], 1] = node, neighbours[arc]
                counts[1] += 1


@kernel
def _drop_unchosen(plan: _Plan) -> None:
    """Remove from the plan's lists the relays that are no longer chosen, and their links."""
    chosen, relays, links, counts = plan
    relay_count = link_count = 0
    for place in range(counts[0]):
        relays[relay_count] = relays[place]
        relay_count += chosen[relays[place]]
    for link in range(counts[1]):
        one, other = links[link, 0], links[link, 1]
        links[link_count, 0], links[link_count, 1] = one, other
        link_count += chosen[one] & chosen[other]
    counts[0], counts[1] = relay_count, link_count


@kernel
def _take_nearest(places: Floats, plan: _Plan, members: Ints, rng: np.random.Generator) -> int:
    """Unchoose a random relay and a few of its nearest, list them in `members`; return how many."""
    chosen, relays, _, counts = plan
    seed = relays[int(rng.random() * counts[0])]
    taken = 1 + int(rng.random() * min(_MOST_TAKEN, counts[0]))
    x, y, weight = places[seed, 0], places[seed, 1], 0.2 + 0.6 * rng.random()
    for place in range(taken):
        nearest, least = seed, np.inf
        for relay in relays[: counts[0]]:
            distance = weight * abs(places[relay, 0] - x) + (1 - weight) * abs(places[relay, 1] - y)
            if distance < least and chosen[relay]:
                nearest, least = relay, distance
        chosen[nearest], members[place] = False, nearest
    return taken


@kernel
def _take_dead_ends(graph: Graph, chosen: Mask, members: Ints, taken: int) -> int:
    """Unchoose the chains that lead nowhere without `members[:taken]`, so they are laid afresh.

    Their relays are appended to `members`. Return its new length.
    """
    clusters, offsets, neighbours, _ = graph
    place = 0
    while place < taken:
        for relay in neighbours[offsets[members[place]] : offsets[members[place] + 1]]:
            if relay >= clusters and chosen[relay]:
                degree = 0
                for arc in range(offsets[relay], offsets[relay + 1]):
                    degree += chosen[neighbours[arc]]
                if degree <= 1:
                    chosen[relay], members[taken] = False, relay
                    taken += 1
        place += 1
    return taken


@kernel
def _sample_sites(
    graph: Graph, chosen: Mask, scratch: _Scratch, taken: int, rng: np.random.Generator
) -> int:
    """Append to `members` a sample of the free sites a few hops from the `taken` relays.

    Return the new number of members.
    """
    _, offsets, neighbours, _ = graph
    members, numbers, _, _ = scratch
    for place in range(taken):
        numbers[members[place]] = place
    degree = offsets[members[0] + 1] - offsets[members[0]]
    # Small samples and few hops are the usual draw, since they are cheap.
    share = min(_FEWEST_SAMPLED / (degree + 1) / (1 - rng.random()) ** 0.7, 1.0)
    layers = 1 + int(-np.log2(1 - rng.random()) * min(1.0, 15 / (degree + 1) + 0.3))
    salt, cut = int(rng.random() * 2**31) | 1, int(share * 2**32)
    start, size = 0, taken
    for _ in range(layers):
        stop = size
        for place in range(start, stop):
            for arc in range(offsets[members[place]], offsets[members[place] + 1]):
                node = neighbours[arc]
                sampled = ((node ^ salt) * salt) & 0xFFFFFFFF < cut
                if sampled & (numbers[node] < 0) & (not chosen[node]):
                    numbers[node], members[size] = size, node
                    size += 1
        start = stop
    return size


@kernel
def _find_pieces(clusters: int, plan: _Plan, parents: Indices) -> None:
    """Rebuild the union-find forest `parents`, with a tree for each connected piece of the plan."""
    chosen, relays, links, counts = plan
    for cluster in range(clusters):
        parents[cluster] = cluster
    for place in range(counts[0]):
        parents[relays[place]] = relays[place]
    for link in range(counts[1]):
        if chosen[links[link, 0]] & chosen[links[link, 1]]:
            unite(parents, links[link, 0], links[link, 1])


@kernel
def _fill_subgraph(
    graph: Graph, chosen: Mask, scratch: _Scratch, subgraph: Subgraph, size: int
) -> tuple[int, int]:
    """Fill `subgraph` with the arcs among the `size` members, and the pieces next to each.

    Return the number of pieces, or MOST_PIECES + 1 if they are too many, and the work in arcs.
    """
    _, offsets, neighbours, _ = graph
    members, numbers, parents, roots = scratch
    inner_offsets, inner_neighbours, hops, _, _, _ = subgraph
    pieces = count = seen = inner_offsets[0] = 0
    for site in range(size):
        start, stop = offsets[members[site]], offsets[members[site] + 1]
        seen += stop - start
        for arc in range(start, stop):
            node = neighbours[arc]
            inner_neighbours[count] = numbers[node]
            count += numbers[node] >= 0
            if chosen[node]:
                root, piece = root_of(parents, node), 0
                while piece < pieces and roots[piece] != root:
                    piece += 1
                if piece == MOST_PIECES:
                    return piece + 1, seen
                if piece == pieces:
                    pieces, roots[piece] = pieces + 1, root
                    for other in range(size):
                        hops[piece, other] = FAR
                hops[piece, site] = 1
        inner_offsets[site + 1] = count
    return pieces, seen + pieces * count // 2
