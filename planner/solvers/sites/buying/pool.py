"""A pool of sites with their masts, and a table of which two masts give a link."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from planner.geometry.arrays import Ints, Mask
from planner.model.links.offers import Offers
from planner.model.places.network_rules import NetworkRules
from planner.solvers.sites.buying.masts import UNBUILT, Masts, set_levels
from planner.solvers.sites.network.mesh import Mesh, mesh_of
from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import Relays

_AT_ONCE = 8_000  # links between chances to stop


class MastPool(NamedTuple):
    """Some sites, with the masts on offer at the fixed nodes and at them."""

    places: Places
    sites: Relays
    offers: Offers

    def pairs_in_reach(self, limit: float, between_sites: bool = True) -> Ints:
        """Return the pairs of nodes that are near enough for some link within `limit`."""
        space = self.places.in_space(self.places.nodes(self.sites))
        reach = self.places.link_model.reach(limit) * (1 + 1e-9)
        if between_sites:
            return np.asarray(KDTree(space).query_pairs(reach, output_type="ndarray"), np.int64)
        return np.argwhere(np.triu(cdist(space[: len(self.places.fixed)], space) <= reach, 1))

    def tabling(self, pairs: Ints, limit: float, works: Mask, infers: bool) -> Iterator[int]:
        """Fill `works` with whether each two masts of each pair give a link, yielding counts.

        If it `infers`, a higher mast is taken to be no worse. That nearly always holds, and saves
        most of the work; a proof must do without it.
        """
        heights, tops = self.offers.heights, self.offers.tops
        width = heights.shape[1]

        def are_linked(rows: Ints, levels: Ints) -> Mask:
            links = pairs[rows] * width + levels
            return self.places.costs(self.sites, heights, links, limit) <= limit

        combinations = sorted(product(range(width), repeat=2), key=sum)
        for first in range(0, len(pairs), size := _AT_ONCE // (1 if infers else width**2) + 1):
            rows = np.arange(first, min(first + size, len(pairs)))
            count = len(rows) * (1 if infers else width**2)
            if infers:
                rows = rows[are_linked(rows, tops[pairs[rows]])]
                works[rows, *tops[pairs[rows]].T] = True
            highest = tops[pairs[rows]]
            for one, other in combinations:
                unknown = rows[(highest >= (one, other)).all(axis=1) & ~works[rows, one, other]]
                if len(unknown):
                    linked = unknown[are_linked(unknown, np.array([one, other]))]
                    last = (width, width) if infers else (one + 1, other + 1)
                    works[linked, one : last[0], other : last[1]] = True
            yield count

    def meshed(
        self, rules: NetworkRules, leaves_out: bool, pairs: Ints, works: Mask
    ) -> tuple[Mesh, Masts]:
        """Return the mesh of the pairs that work with some masts, with nothing bought yet."""
        nodes, fixed, prices = self.places.nodes(self.sites), len(self.places.fixed), self.offers[1]
        is_usable = works.any(axis=(1, 2))
        pairs, works = pairs[is_usable], works[is_usable]
        stations = len(rules.roles)
        conflicts = self.places.conflicts(self.sites["place"], stations, rules.separation)
        mesh = mesh_of(rules, fixed, len(nodes), pairs, conflicts)._replace(leaves_out=leaves_out)
        bits = (1 << np.arange(prices.shape[1])).astype(np.uint16)
        offered = np.isfinite(prices)
        works = works & offered[pairs[:, 0], :, None] & offered[pairs[:, 1], None, :]
        both_ways = np.stack([works @ bits, bits @ works], axis=1).reshape(-1, len(bits))
        # A mesh lists each node's arcs in the order of the pairs.
        links = both_ways[pairs.ravel().argsort(kind="stable")]
        masts = Masts(nodes, np.ascontiguousarray(prices), links, np.full(len(nodes), UNBUILT))
        mesh.degrees[:] = 0
        set_levels(mesh, masts, np.where(np.arange(len(nodes)) < fixed, 0, UNBUILT))
        return mesh, masts
