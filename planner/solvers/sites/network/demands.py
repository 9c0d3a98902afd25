"""What the rules still ask of a mesh. Each rule is one kind of demand, and all are met by paths."""

from typing import NamedTuple

from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.sites.network.mesh import (
    END,
    GATEWAY,
    MAIN,
    NOBODY,
    PIN,
    REPEATER,
    USED,
    WANTING,
    Mesh,
)

UNREACHED = 1 << 30


class Demand(NamedTuple):
    """The mesh's `wanting` must be joined to its main part."""

    wanting: int  # how many; 0 if every rule holds
    without: int  # even if this node fails, or NOBODY
    within_hops: bool


@kernel
def demand_of(mesh: Mesh, turn: int) -> Demand:
    """Another `turn` may give another of several."""
    unjoined = _find_parts(mesh, NOBODY)
    if mesh.max_hops and _find_far(mesh):
        return Demand(mesh.counts[WANTING], NOBODY, True)
    if unjoined:
        # Looking for far stations has overwritten the list.
        return Demand(_find_parts(mesh, NOBODY) if mesh.max_hops else unjoined, NOBODY, False)
    suspects = _find_suspects(mesh) if mesh.survive else 0
    for place in range(suspects):
        without = mesh.scratch[4, (place + turn) % suspects]
        if _find_parts(mesh, without):
            return Demand(mesh.counts[WANTING], without, False)
    return Demand(0, NOBODY, False)


@kernel
def is_vital(mesh: Mesh, relay: int) -> bool:
    """Whether a station next to it has no link to spare. A quick test, which misses most cases."""
    offsets, live, degrees, kinds = mesh.offsets, mesh.live, mesh.degrees, mesh.kinds
    for arc in range(offsets[relay], offsets[relay] + degrees[relay]):
        station, spare = live[arc], -1 - mesh.survive
        if station >= mesh.stations or kinds[station] == GATEWAY or mesh.stations < 4:
            continue
        for other in range(offsets[station], offsets[station] + degrees[station]):
            spare += (kinds[live[other]] != END) + (kinds[live[other]] == GATEWAY)
        if spare <= 0:
            return True
    return False


@kernel
def flood(mesh: Mesh, size: int, without: int, part: int) -> None:
    """Breadth first from the first `size` of the queue, through nodes that have no depth yet."""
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
            if depths[other] == UNREACHED and other != without:
                depths[other], queue[size] = depths[node] + 1, other
                size += kinds[other] != END


@kernel
def _find_parts(mesh: Mesh, without: int) -> int:
    """Label the parts, choose the main one, and list who is not joined to it. How many.

    With gateways, the main part is theirs and `depths` are hops from them. Once a node has failed,
    a pin need not be joined.
    """
    kinds, parts, queue, members = mesh.kinds, mesh.parts, mesh.scratch[0], mesh.members
    for place in range(mesh.counts[USED]):
        parts[members[place]], mesh.depths[members[place]] = NOBODY, UNREACHED
    size = 0
    for gateway in mesh.gateways:
        queue[size] = gateway
        size += gateway != without
    flood(mesh, size, without, 0)
    count, main = int(size > 0), 0 if size else NOBODY
    for place in range(mesh.counts[USED]):
        node = queue[0] = members[place]
        if parts[node] == NOBODY and kinds[node] != END and node != without:
            flood(mesh, 1, without, count)
            if main == NOBODY and (kinds[node] == REPEATER or (kinds[node] == PIN and without < 0)):
                main = count
            count += 1
    mesh.counts[MAIN] = mesh.counts[WANTING] = 0
    if main == NOBODY:
        if _need_no_relay(mesh, without):
            mesh.counts[MAIN] = NOBODY
            return 0
        main = _most_reached(mesh, count, without)
    mesh.counts[MAIN] = main
    for node in range(mesh.fixed if without == NOBODY else mesh.stations):
        if node != without and not (main >= 0 and _links_to(mesh, node, main, 1)):
            mesh.wanting[mesh.counts[WANTING]] = node
            mesh.counts[WANTING] += 1
    return int(mesh.counts[WANTING])


@inline_kernel
def _links_to(mesh: Mesh, node: int, part: int, enough: int) -> int:
    """For an end, its links into `part`, up to `enough`. For another, whether it is in it."""
    if mesh.kinds[node] != END:
        return int(mesh.parts[node] == part)
    count, arc, stop = 0, mesh.offsets[node], mesh.offsets[node] + mesh.degrees[node]
    while arc < stop and count < enough:
        count, arc = count + (mesh.parts[mesh.live[arc]] == part), arc + 1
    return count


@kernel
def _need_no_relay(mesh: Mesh, without: int) -> bool:
    """Of stations that are all ends: whether they are one, or two that reach each other."""
    left = mesh.stations - (0 <= without < mesh.stations)
    if left != 2:
        return left < 2
    first = int(without == 0)
    for arc in range(mesh.offsets[first], mesh.offsets[first] + mesh.degrees[first]):
        if mesh.live[arc] < mesh.stations and mesh.live[arc] != without:
            return True
    return False


@kernel
def _most_reached(mesh: Mesh, count: int, without: int) -> int:
    """The part that most stations have a link to, or NOBODY."""
    reached, last, best = mesh.scratch[1], mesh.scratch[2], NOBODY
    for part in range(count):
        reached[part], last[part] = 0, NOBODY
    for node in range(mesh.stations):
        for arc in range(mesh.offsets[node], mesh.offsets[node] + mesh.degrees[node]):
            part = mesh.parts[mesh.live[arc]]
            if node != without and part >= 0 and last[part] != node:
                reached[part], last[part] = reached[part] + 1, node
                best = part if best < 0 or reached[part] > reached[best] else best
    return best


@kernel
def _find_far(mesh: Mesh) -> int:
    """List the stations beyond the hop limit. Nodes with no way to a gateway lose their depths."""
    for place in range(mesh.counts[USED]):
        node = mesh.members[place]
        if not _links_to(mesh, node, 0, 1):
            mesh.depths[node] = UNREACHED
    count = 0
    for node in range(mesh.stations):
        mesh.wanting[count] = node
        count += mesh.depths[node] > mesh.max_hops
    mesh.counts[WANTING] = count
    return count


@kernel
def _find_suspects(mesh: Mesh) -> int:
    """List the nodes whose loss would split the main part, or an end from it. How many.

    By Hopcroft and Tarjan's search, in which every gateway has a link to a root of depth 0.
    """
    offsets, live, degrees, kinds = mesh.offsets, mesh.live, mesh.degrees, mesh.kinds
    stack, lows, arcs, marks, suspects = mesh.scratch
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
        suspects[count] = node
        count += marks[node] > 0 and not (kinds[node] == GATEWAY and len(mesh.gateways) == 1)
    return count
