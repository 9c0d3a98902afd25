"""Tests the hop limit between any two stations, which is the rule where there is no gateway.

A breadth-first search runs from 63 nodes at once, each with a bit of one word. Only a node that
has a part passes traffic on, so everything here reads what `find_parts` left.
"""

from planner.geometry.arrays import Ints
from planner.kernels.jit import inline_kernel, kernel
from planner.solvers.sites.network.mesh import (
    END,
    MAIN,
    NOBODY,
    STANDING,
    UNREACHED,
    UNSERVED,
    USED,
    Mesh,
    swap_remove,
)

_AT_ONCE = 63
_SOURCES, _SEEN, _FRESH, _ARRIVED, _SCORES = range(5)  # the rows of `Mesh.scratch`


@inline_kernel
def limits_pairs(mesh: Mesh) -> bool:
    """Return whether there is a hop limit and no gateway to count it to."""
    return mesh.max_hops > 0 and len(mesh.gateways) == 0


@kernel
def far_node(mesh: Mesh, turn: int) -> int:
    """Return a node that is beyond the hop limit from another, picked by `turn`; or NOBODY."""
    asked = mesh.members[: mesh.counts[USED] if mesh.serves_sites else mesh.stations]
    sources, first = mesh.scratch[_SOURCES], _list_asked(mesh, turn)
    count = first
    while count > 0:
        _measure(mesh, sources[max(count - _AT_ONCE, 0) : count], mesh.max_hops)
        for place in range(len(asked)):
            node = asked[(place + turn // 64) % len(asked)]
            if mesh.depths[node] == UNREACHED and mesh.kinds[node] != STANDING:
                return int(node)
        is_first, count = count == first, count - _AT_ONCE
        if is_first and count > _AT_ONCE:
            count = _drop_central(mesh, count)
    return NOBODY


@kernel
def measure_asked(mesh: Mesh) -> None:
    """Make `mesh.depths` the most hops to a node for which the hop limit is asked."""
    _measure(mesh, mesh.scratch[_SOURCES, : _list_asked(mesh, 0)], mesh.max_hops)


@kernel
def choose_group(mesh: Mesh, centre: int) -> int:
    """List in `mesh.unserved` the stations outside a large group that keeps the hop limit.

    Return how many. The group has all within half the limit of `centre`, or of the best node if
    that is NOBODY, and then each that fits. It may fall short of the largest, which is NP-hard.
    """
    scores, left_out, depths, count = mesh.scratch[_SCORES], mesh.unserved, mesh.depths, 0
    sources, best = mesh.scratch[_SOURCES], _score_centres(mesh)
    centre = sources[0] = best if centre == NOBODY else centre
    _measure(mesh, sources[:1], mesh.max_hops // 2)
    for node in range(mesh.stations):
        left_out[count] = node
        count += depths[node] == UNREACHED and mesh.kinds[node] != STANDING
    mesh.counts[MAIN], before = mesh.parts[centre], NOBODY
    while count != before:
        before = count
        measure_group(mesh, left_out[:count], centre)
        while True:
            best, most = NOBODY, -1
            for node in left_out[:count]:
                if depths[node] < UNREACHED and scores[node] > most:
                    best, most = node, scores[node]
            if best == NOBODY:
                break
            count, sources[0] = swap_remove(left_out, 0, count, best), best
            mesh.parts[best] = NOBODY if mesh.kinds[best] == END else mesh.counts[MAIN]
            _spread(mesh, sources[:1], mesh.max_hops)
    mesh.counts[UNSERVED] = count
    return count


@kernel
def measure_group(mesh: Mesh, left_out: Ints, centre: int) -> None:
    """Make `mesh.depths` the most hops to `centre` or a station that is not one of `left_out`.

    Those lose their parts, since they pass nothing on.
    """
    sources, is_in, count = mesh.scratch[_SOURCES], mesh.scratch[_SEEN], 1
    for node in range(mesh.stations):
        is_in[node] = mesh.kinds[node] != STANDING and node != centre
    for node in left_out:
        is_in[node], mesh.parts[node] = 0, NOBODY
    sources[0] = centre
    for node in range(mesh.stations):
        sources[count] = node
        count += is_in[node]
    _measure(mesh, sources[:count], mesh.max_hops)


@kernel
def _list_asked(mesh: Mesh, turn: int) -> int:
    """List as sources the nodes for which the limit is asked, from `turn` on; return how many."""
    sources, count = mesh.scratch[_SOURCES], 0
    asked = mesh.counts[USED] if mesh.serves_sites else mesh.stations
    for place in range(asked):
        sources[count] = mesh.members[(place + turn) % asked]
        count += mesh.kinds[sources[count]] != STANDING
    return count


@kernel
def _score_centres(mesh: Mesh) -> int:
    """Score each node by the stations within half the hop limit; return the best that repeats."""
    sources, scores, best = mesh.scratch[_SOURCES], mesh.scratch[_SCORES], NOBODY
    members, count = mesh.members[: mesh.counts[USED]], _list_asked(mesh, 0)
    for node in members:
        scores[node] = 0
    for first in range(0, count, _AT_ONCE):
        for hops in range(mesh.max_hops // 2, (mesh.max_hops + 1) // 2 + 1):
            _spread(mesh, sources[first : min(first + _AT_ONCE, count)], hops)
            for node in members:
                bits = mesh.scratch[_SEEN, node]
                while bits:
                    bits, scores[node] = bits & (bits - 1), scores[node] + 1
    for node in members:
        if mesh.parts[node] != NOBODY and (best == NOBODY or scores[node] > scores[best]):
            best = node
    return best


@kernel
def _drop_central(mesh: Mesh, count: int) -> int:
    """Keep, of `count` sources, those beyond half the limit from the last search's centre.

    Return how many. Any two of the others are within the limit by way of that node.
    """
    sources, centre, least, kept = mesh.scratch[_SOURCES], mesh.scratch[_SCORES, :1], UNREACHED, 0
    for node in mesh.members[: mesh.counts[USED]]:
        if mesh.parts[node] != NOBODY and mesh.depths[node] < least:
            centre[0], least = node, mesh.depths[node]
    if least == UNREACHED:
        return count
    _measure(mesh, centre, mesh.max_hops // 2)
    for node in sources[:count]:
        sources[kept] = node
        kept += mesh.depths[node] == UNREACHED
    return kept


@kernel
def _measure(mesh: Mesh, sources: Ints, hops: int) -> None:
    """Make `mesh.depths` the most hops from any of `sources`; UNREACHED if that is over `hops`."""
    for node in mesh.members[: mesh.counts[USED]]:
        mesh.depths[node] = 0
    for first in range(0, len(sources), _AT_ONCE):
        _spread(mesh, sources[first : first + _AT_ONCE], hops)


@kernel
def _spread(mesh: Mesh, sources: Ints, hops: int) -> None:
    """Raise `mesh.depths` to the hops from up to 63 `sources`, or past `hops` to UNREACHED.

    It leaves in `mesh.scratch[_SEEN]` a bit for each source that is within `hops` of a node.
    """
    offsets, live, degrees, depths = mesh.offsets, mesh.live, mesh.degrees, mesh.depths
    seen, fresh, arrived = mesh.scratch[_SEEN], mesh.scratch[_FRESH], mesh.scratch[_ARRIVED]
    members, hop, news = mesh.members[: mesh.counts[USED]], 0, 1
    for node in members:
        seen[node] = fresh[node] = arrived[node] = 0
    for bit in range(len(sources)):
        seen[sources[bit]] = fresh[sources[bit]] = arrived[sources[bit]] = 1 << bit
    while news and hop < hops:
        for node in members:
            if fresh[node] and (mesh.parts[node] != NOBODY or not hop):
                for arc in range(offsets[node], offsets[node] + degrees[node]):
                    arrived[live[arc]] |= fresh[node]
        hop, news = hop + 1, 0
        for node in members:
            fresh[node], seen[node] = arrived[node] ^ seen[node], arrived[node]
            depths[node], news = max(depths[node], hop if fresh[node] else 0), news | fresh[node]
    for node in members:
        if seen[node] != ~(-1 << len(sources)):
            depths[node] = UNREACHED
