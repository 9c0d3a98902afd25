"""Decides by backtracking whether a given number of sites can meet the network rules.

A demand is met only by a path whose first new site is next to what its source already reaches. So
one of those sites is in every plan: each is tried in turn, without the ones before it.
"""

import numpy as np

from planner.geometry.arrays import Ints
from planner.kernels.jit import kernel
from planner.solvers.control import Control
from planner.solvers.sites.network.demands import demand_of, flood
from planner.solvers.sites.network.mesh import NOBODY, UNREACHED, USED, Mesh, release, use

OPEN, FOUND, REFUTED = range(3)
_CHUNK = 2_000_000  # nodes looked at between chances to stop


class Enumeration:
    """A resumable search for at most `most` sites that meet the rules.

    `mesh` must have no site in use. Once the outcome is FOUND, it holds the plan.
    """

    def __init__(self, mesh: Mesh, most: int) -> None:
        self.mesh, self.outcome, sites = mesh, OPEN, len(mesh.kinds) - mesh.fixed
        most = min(most, sites)
        self._options = np.empty((most + 1, sites), np.int64)
        self._progress = np.zeros((most + 2, 2), np.int64)  # per depth: options tried, and listed
        self._progress[0, 0] = NOBODY

    def advance(self, chunks: int, control: Control) -> int:
        """Search for up to `chunks` chunks of work, and return OPEN, FOUND or REFUTED."""
        steps = _CHUNK // (len(self.mesh.kinds) + 50)
        for _ in range(chunks):
            if self.outcome == OPEN and not control.should_stop():
                self.outcome = _advance(self.mesh, self._options, self._progress, steps)
        return self.outcome


@kernel
def _advance(mesh: Mesh, options: Ints, progress: Ints, steps: int) -> int:
    """Take up to `steps` steps of the backtracking, and return OPEN, FOUND or REFUTED."""
    for _ in range(steps):
        depth = mesh.counts[USED] - mesh.fixed
        if progress[depth, 0] == NOBODY:
            count = _list_options(mesh, options[depth], depth < len(options) - 1)
            if count == NOBODY:
                return FOUND
            progress[depth, 0], progress[depth, 1] = 0, count
        tried, count = progress[depth, 0], progress[depth, 1]
        if tried < count:
            use(mesh, options[depth, tried])
            progress[depth, 0], progress[depth + 1, 0] = tried + 1, NOBODY
            continue
        for site in options[depth, :count]:
            mesh.barred[site] -= 1
        if not depth:
            return REFUTED
        site = options[depth - 1, progress[depth - 1, 0] - 1]
        release(mesh, site)
        mesh.barred[site] += 1
    return OPEN


@kernel
def _list_options(mesh: Mesh, options: Ints, may_add: bool) -> int:
    """Fill `options` with sites of which one must be added, and return how many.

    They serve whichever of a few unserved nodes has the fewest. Return NOBODY if every rule holds,
    and otherwise 0 unless `may_add`.
    """
    demand = demand_of(mesh, 0)
    if not (demand.unserved and may_add):
        return 0 if demand.unserved else NOBODY
    fewest, listed = len(options) + 1, mesh.scratch[1]
    for source in mesh.unserved[: min(demand.unserved, 8)]:
        for node in mesh.members[: mesh.counts[USED]]:
            mesh.depths[node] = UNREACHED
        mesh.scratch[0, 0] = source
        flood(mesh, 1, demand.failed, NOBODY)
        # A new site needs one hop from here, and one more to a gateway or the far station.
        farthest, count = mesh.max_hops - 2 if demand.within_hops else UNREACHED - 1, 0
        for site in range(mesh.fixed, len(mesh.kinds)):
            next_to = False
            for arc in range(mesh.offsets[site], mesh.offsets[site] + mesh.degrees[site]):
                other = mesh.live[arc]
                passes = other == source or mesh.parts[other] != NOBODY
                next_to |= passes and mesh.depths[other] <= farthest
            listed[count] = site
            count += next_to and not (mesh.in_use[site] or mesh.barred[site])
        if count < fewest:
            fewest = count
            for place in range(count):
                options[place] = listed[place]
    return fewest
