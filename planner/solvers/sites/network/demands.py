"""Finds a network rule that a mesh breaks, and states it as a demand that a new path can meet."""

from typing import NamedTuple

from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.sites.network.mesh import (
    END,
    GATEWAY,
    MAIN,
    NOBODY,
    PIN,
    REPEATER,
    STANDING,
    UNREACHED,
    UNSERVED,
    USED,
    Mesh,
)
from planner.solvers.sites.network.pairs import choose_group, far_node, limits_pairs


class Demand(NamedTuple):
    """A broken rule: the nodes listed in `Mesh.unserved` must be joined to the main part."""

    unserved: int  # how many nodes; 0 if every rule holds
    failed: int  # the node whose failure cuts them off, or NOBODY
    within_hops: bool  # they must be brought within the hop limit, as `Mesh.depths` counts it


@kernel
def demand_of(mesh: Mesh, turn: int) -> Demand:
    """Return a demand that the mesh does not meet, and list its nodes in `mesh.unserved`.

    If several failures would each cut stations off, or several stations are too far from others,
    `turn` picks among them. The mesh's `parts` and `depths` are overwritten.
    """
    unjoined = find_parts(mesh, NOBODY)
    if mesh.leaves_out and limits_pairs(mesh):
        has_backbone = mesh.counts[MAIN] != NOBODY
        return Demand(
            choose_group(mesh, NOBODY) if has_backbone else unjoined, NOBODY, has_backbone
        )
    if mesh.max_hops and _find_far(mesh, turn):
        return Demand(mesh.counts[UNSERVED], NOBODY, True)
    if unjoined:
        # Looking for far stations has overwritten the list.
        return Demand(find_parts(mesh, NOBODY) if mesh.max_hops else unjoined, NOBODY, False)
    cut_nodes = _find_cut_nodes(mesh) if mesh.survive else 0
    for place in range(cut_nodes):
        failed = mesh.scratch[4, (place + turn) % cut_nodes]
        if find_parts(mesh, failed):
            return Demand(mesh.counts[UNSERVED], failed, False)
    return Demand(0, NOBODY, False)


@kernel
def is_clearly_needed(mesh: Mesh, relay: int) -> bool:
    """Return whether a station next to `relay` has no link to spare, so that the relay must stay.

    This is a quick test, which misses most of the relays that are needed.
    """
    offsets, live, degrees, kinds = mesh.offsets, mesh.live, mesh.degrees, mesh.kinds
    for arc in range(offsets[relay], offsets[relay] + degrees[relay]):
        station, spare = live[arc], -1 - mesh.survive
        if (kinds[station] != REPEATER and kinds[station] != END) or mesh.required < 4:
            continue
        for other in range(offsets[station], offsets[station] + degrees[station]):
            spare += (kinds[live[other]] != END) + (kinds[live[other]] == GATEWAY)
        if spare <= 0:
            return True
    return False


@kernel
def flood(mesh: Mesh, size: int, failed: int, part: int) -> None:
    """Set `mesh.depths` breadth first, from the first `size` nodes in `mesh.scratch[0]`.

    It enters only UNREACHED nodes in use, never `failed`, and stops at ends. The nodes that it
    passes through are labelled `part`, unless that is NOBODY.
    """
    offsets, live, degrees, kinds = mesh.offsets, mesh.live, mesh.degrees, mesh.kinds
    queue, parts, depths, head = mesh.scratch[0], mesh.parts, mesh.depths, 0
    for place in range(size):
        depths[queue[place]] = 0
    while head < size:
        node, head = queue[head], head + 1
        if part != NOBODY:
            parts[node] = part
        for arc in range(offsets[node], offsets[node] + degrees[node]):
            other = live[arc]
            if depths[other] == UNREACHED and other != failed:
                depths[other], queue[size] = depths[node] + 1, other
                size += kinds[other] != END


@kernel
def find_parts(mesh: Mesh, failed: int) -> int:
    """List in `mesh.unserved` the nodes outside the main part if `failed` fails; return how many.

    It also labels `mesh.parts` and chooses the main one. With gateways, that is theirs and `depths`
    are hops from them. Once a node has failed, a pin need not be joined.
    """
    kinds, parts, queue, members = mesh.kinds, mesh.parts, mesh.scratch[0], mesh.members
    for place in range(mesh.counts[USED]):
        parts[members[place]], mesh.depths[members[place]] = NOBODY, UNREACHED
    size = 0
    for gateway in mesh.gateways:
        queue[size] = gateway
        size += gateway != failed
    flood(mesh, size, failed, 0)
    count, main = int(size > 0), 0 if size else NOBODY
    for place in range(mesh.counts[USED]):
        node = queue[0] = members[place]
        if parts[node] == NOBODY and kinds[node] != END and node != failed:
            flood(mesh, 1, failed, count)
            count += 1
        # A node may have been labelled from a standing repeater that is listed before it.
        is_asked = kinds[node] >= PIN if mesh.serves_sites else kinds[node] == PIN and failed < 0
        if main == NOBODY and node != failed and (kinds[node] == REPEATER or is_asked):
            main = parts[node]
    mesh.counts[MAIN] = mesh.counts[UNSERVED] = 0
    if main == NOBODY or (mesh.leaves_out and not len(mesh.gateways)):
        if _need_no_relay(mesh, failed):
            mesh.counts[MAIN] = NOBODY
            return 0
        main = _most_reached(mesh, count, failed)
    return list_unserved(mesh, main, failed)


@kernel
def list_unserved(mesh: Mesh, main: int, failed: int) -> int:
    """Make the part `main` the main one, list the nodes outside it, and return how many."""
    members, mesh.counts[MAIN], mesh.counts[UNSERVED] = mesh.members, main, 0
    asked = mesh.fixed if failed == NOBODY else mesh.stations
    for node in members[: mesh.counts[USED] if mesh.serves_sites else asked]:
        if _must_be_served(mesh, node, failed) and not (
            main >= 0 and _links_to(mesh, node, main, 1)
        ):
            mesh.unserved[mesh.counts[UNSERVED]] = node
            mesh.counts[UNSERVED] += 1
    return int(mesh.counts[UNSERVED])


@inline_kernel
def _must_be_served(mesh: Mesh, node: int, failed: int) -> bool:
    return node != failed and mesh.kinds[node] != STANDING


@inline_kernel
def _links_to(mesh: Mesh, node: int, part: int, enough: int) -> int:
    """Return an end's links into `part`, up to `enough`; for another node, 1 if it is in `part`."""
    if mesh.kinds[node] != END:
        return int(mesh.parts[node] == part)
    count, arc, stop = 0, mesh.offsets[node], mesh.offsets[node] + mesh.degrees[node]
    while arc < stop and count < enough:
        count, arc = count + (mesh.parts[mesh.live[arc]] == part), arc + 1
    return count


@kernel
def _need_no_relay(mesh: Mesh, failed: int) -> bool:
    """Return whether the stations other than `failed` are at most one, or two linked directly.

    Only then can stations that are all ends do without a relay.
    """
    left = mesh.required - (0 <= failed < mesh.stations and mesh.kinds[failed] != STANDING)
    if left != 2:
        return left < 2
    first = 0
    while not _must_be_served(mesh, first, failed):
        first += 1
    for arc in range(mesh.offsets[first], mesh.offsets[first] + mesh.degrees[first]):
        if mesh.live[arc] < mesh.stations and _must_be_served(mesh, mesh.live[arc], failed):
            return True
    return False


@kernel
def _most_reached(mesh: Mesh, count: int, failed: int) -> int:
    """Return the part that most stations are in or have a link to, or NOBODY if there is none."""
    reached, last, best = mesh.scratch[1], mesh.scratch[2], NOBODY
    for part in range(count):
        reached[part], last[part] = 0, NOBODY
    for node in range(mesh.stations):
        for arc in range(-1, mesh.degrees[node]):
            part = mesh.parts[node if arc < 0 else mesh.live[mesh.offsets[node] + arc]]
            if _must_be_served(mesh, node, failed) and part >= 0 and last[part] != node:
                reached[part], last[part] = reached[part] + 1, node
                best = part if best < 0 or reached[part] > reached[best] else best
    return best


@kernel
def _find_far(mesh: Mesh, turn: int) -> int:
    """List in `mesh.unserved` the stations beyond the hop limit, and return how many.

    It reads what `find_parts` left. `depths` become the hops from a gateway or, with none, from a
    station that is too far from some other. Nodes with no way there become UNREACHED.
    """
    root = NOBODY if len(mesh.gateways) else far_node(mesh, turn)
    if root == NOBODY and not len(mesh.gateways):
        return 0
    for place in range(mesh.counts[USED]):
        node = mesh.members[place]
        if root != NOBODY or not _links_to(mesh, node, 0, 1):
            mesh.depths[node] = UNREACHED
    mesh.scratch[0, 0] = root
    flood(mesh, int(root != NOBODY), NOBODY, NOBODY)
    count = 0
    for node in mesh.members[: mesh.counts[USED] if mesh.serves_sites else mesh.stations]:
        mesh.unserved[count] = node
        count += mesh.depths[node] > mesh.max_hops and mesh.kinds[node] != STANDING
    mesh.counts[UNSERVED] = count
    return count


@kernel
def _find_cut_nodes(mesh: Mesh) -> int:
    """List in `mesh.scratch[4]` the nodes whose loss would split the main part, or an end from it.

    Return how many. An only gateway is left out. This is Hopcroft and Tarjan's search for
    articulation points, in which every gateway has a link to a root of depth 0.
    """
    offsets, live, degrees, kinds = mesh.offsets, mesh.live, mesh.degrees, mesh.kinds
    stack, lows, arcs, marks, cut_nodes = mesh.scratch
    parts, depths, main, count = mesh.parts, mesh.depths, mesh.counts[MAIN], 0
    if main == NOBODY:
        return 0
    members = mesh.members[: mesh.counts[USED]]
    for node in members:
        depths[node], marks[node], arcs[node] = 0, 0, offsets[node]
    for root in mesh.gateways if len(mesh.gateways) else members:
        if parts[root] != main or depths[root]:
            continue
        stack[0], size, depths[root] = root, 1, 1
        # Without gateways, the first branch from where the search starts proves nothing.
        lows[root], marks[root] = 1, -int(not len(mesh.gateways))
        while size:
            node = stack[size - 1]
            if arcs[node] < offsets[node] + degrees[node]:
                other, arcs[node] = live[arcs[node]], arcs[node] + 1
                if parts[other] == main and not depths[other]:
                    stack[size], size = other, size + 1
                    depths[other], lows[other] = size, 0 if kinds[other] == GATEWAY else size
                elif parts[other] == main:
                    lows[node] = min(lows[node], depths[other])
                continue
            size -= 1
            if size:
                parent = stack[size - 1]
                marks[parent] += lows[node] >= depths[parent]
                lows[parent] = min(lows[parent], lows[node])
    for node in range(mesh.stations):
        if kinds[node] == END and _links_to(mesh, node, main, 2) == 1:
            for arc in range(offsets[node], offsets[node] + degrees[node]):
                marks[live[arc]] += 2 * (parts[live[arc]] == main)
    for node in members:
        cut_nodes[count] = node
        count += marks[node] > 0 and not (kinds[node] == GATEWAY and len(mesh.gateways) == 1)
    return count
