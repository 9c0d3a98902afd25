"""The graph of possible links among clusters and candidate sites, at one link length.

Stations that reach each other without relays form a cluster, which is one node. The clusters come
first and the sites after them. A plan is a set of sites that joins all the clusters.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.kernels.indices import Indices


class Graph(NamedTuple):
    """Adjacency lists in compressed rows. Nodes below `clusters` are clusters, the rest sites."""

    clusters: int
    offsets: Ints  # (nodes + 1,), into `neighbours`
    neighbours: Indices
    sites: Ints  # ascending: node `clusters + i` is the pool's site `sites[i]`

    @property
    def size(self) -> int:
        """The number of nodes: clusters and sites together."""
        return len(self.offsets) - 1

    def mask_of(self, sites: Ints) -> Mask:
        """Return a mask over the nodes that marks every cluster and these sites of the pool."""
        return np.concatenate([np.ones(self.clusters, bool), np.isin(self.sites, sites)])

    def sites_in(self, mask: Mask) -> Ints:
        """Return the pool's indices of the sites that a mask over the nodes marks."""
        return self.sites[mask[self.clusters :]]
