"""Stations and sites with their links, of which the stations, pins and some sites are in use."""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Mask, for_kernel
from planner.kernels.jit import allocating_kernel, inline_kernel, kernel
from planner.model.places.network_rules import NetworkRules

REPEATER, GATEWAY, END, STANDING, PIN, SITE = range(6)  # the first four are the stations' `Role`
USED, MAIN, UNSERVED = range(3)  # in `Mesh.counts`
NOBODY, UNREACHED = -1, 1 << 30


class Mesh(NamedTuple):
    """The possible links and the nodes in use. Nodes are the stations, then pins, then sites."""

    stations: int
    required: int  # stations other than standing repeaters
    fixed: int  # stations and pins
    max_hops: int  # 0 for no limit
    survive: bool
    serves_sites: bool  # the rules ask of pins and of the sites in use what they ask of stations
    leaves_out: bool  # with no gateway, the main part is the one that joins the most stations
    kinds: Ints  # for each node: from REPEATER to SITE
    gateways: Ints
    offsets: Ints  # into `neighbours` and `live`
    neighbours: Ints
    live: Ints  # the first `degrees` of each node's row are its neighbours in use
    degrees: Ints
    members: Ints  # the first counts[USED] are in use, the fixed nodes first
    in_use: Mask
    conflict_offsets: Ints  # into `conflicts`
    conflicts: Ints  # each node's row lists those too near it to be in use together
    barred: Ints  # for each site, how many reasons there are not to use it
    counts: Ints
    # What `demand_of` last found.
    parts: Ints  # for each member that passes traffic on, its connected part
    depths: Ints  # for each member, its depth in the last search
    unserved: Ints  # the first counts[UNSERVED] are the nodes that a demand is about
    scratch: Ints  # (5, nodes + 1)


def mesh_of(rules: NetworkRules, fixed: int, nodes: int, links: Ints, conflicts: Ints) -> Mesh:
    """Return a mesh with its `fixed` stations and pins in use, and no site yet.

    `links` and `conflicts` are (n, 2) pairs of nodes; two that conflict are too near each other
    to both be used. A site that conflicts with a pin is barred for good.
    """
    stations, kinds = len(rules.ends), np.full(nodes, SITE)
    kinds[:fixed] = PIN
    kinds[:stations] = rules.roles
    offsets, neighbours = _rows(for_kernel(links), nodes)
    degrees, members, barred, parts, depths, unserved = np.zeros((6, nodes), np.int64)
    mesh = Mesh(
        stations, int(np.count_nonzero(~rules.standing)), fixed, rules.max_hops or 0, rules.survive,
        False, False, kinds, np.flatnonzero(rules.gateways),
        offsets, neighbours, np.empty_like(neighbours), degrees, members, np.zeros(nodes, bool),
        *_rows(for_kernel(conflicts), nodes), barred, np.zeros(3, np.int64), parts, depths,
        unserved, np.zeros((5, nodes + 1), np.int64),
    )  # fmt: skip
    use_all(mesh, np.arange(fixed))
    return mesh


def sites_in_use(mesh: Mesh) -> Ints:
    """Return the sites in use, ascending, numbered from 0 at the first site."""
    return np.sort(mesh.members[mesh.fixed : mesh.counts[USED]]) - mesh.fixed


@allocating_kernel
def _rows(pairs: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Return the offsets and neighbours, in compressed rows, of the undirected edges `pairs`."""
    offsets, ends = np.zeros(nodes + 2, np.int64), np.empty(2 * len(pairs), np.int64)
    for pair in range(len(pairs)):
        offsets[pairs[pair, 0] + 2] += 1
        offsets[pairs[pair, 1] + 2] += 1
    for node in range(nodes):
        offsets[node + 2] += offsets[node + 1]
    for pair in range(len(pairs)):
        for side in range(2):
            ends[offsets[pairs[pair, side] + 1]] = pairs[pair, 1 - side]
            offsets[pairs[pair, side] + 1] += 1
    return offsets[:-1], ends


@kernel
def use_all(mesh: Mesh, nodes: Ints) -> None:
    """Put `nodes` to use in order, skipping each site that is barred by the time of its turn."""
    for node in nodes:
        if node < mesh.fixed or not mesh.barred[node]:
            use(mesh, node)


@kernel
def use(mesh: Mesh, node: int) -> None:
    """Put `node` to use, and bar its conflicts."""
    offsets, neighbours, live, degrees = mesh.offsets, mesh.neighbours, mesh.live, mesh.degrees
    mesh.in_use[node], mesh.members[mesh.counts[USED]] = True, node
    mesh.counts[USED] += 1
    for arc in range(offsets[node], offsets[node + 1]):
        other = neighbours[arc]
        live[offsets[other] + degrees[other]] = node
        degrees[other] += 1
    for arc in range(mesh.conflict_offsets[node], mesh.conflict_offsets[node + 1]):
        mesh.barred[mesh.conflicts[arc]] += 1


@kernel
def release(mesh: Mesh, site: int) -> None:
    """Take `site` out of use, and lift its bar on its conflicts."""
    offsets, neighbours, live, degrees = mesh.offsets, mesh.neighbours, mesh.live, mesh.degrees
    mesh.in_use[site] = False
    mesh.counts[USED] = swap_remove(mesh.members, 0, mesh.counts[USED], site)
    for arc in range(offsets[site], offsets[site + 1]):
        other = neighbours[arc]
        degrees[other] = swap_remove(live, offsets[other], degrees[other], site)
    for arc in range(mesh.conflict_offsets[site], mesh.conflict_offsets[site + 1]):
        mesh.barred[mesh.conflicts[arc]] -= 1


@inline_kernel
def swap_remove(row: Ints, start: int, count: int, value: int) -> int:
    """Remove `value` from `row[start : start + count]`, and return the new count.

    The last item takes its place.
    """
    place = last = start + count - 1
    while row[place] != value:
        place -= 1
    row[place] = row[last]
    return count - 1
