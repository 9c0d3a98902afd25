"""Who can reach whom at one link length.

Stations that reach each other without relays form a cluster, which is one node. The clusters come
first and the sites after them. A plan is a set of sites that joins all the clusters.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.kernels.indices import Indices


class Graph(NamedTuple):
    clusters: int
    offsets: Ints  # (nodes + 1,), into `neighbours`
    neighbours: Indices
    sites: Ints  # ascending: node `clusters + i` is the pool's site `sites[i]`

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def mask_of(self, sites: Ints) -> Mask:
        """For each node, whether it is a cluster or one of these sites."""
        return np.concatenate([np.ones(self.clusters, bool), np.isin(self.sites, sites)])

    def sites_in(self, mask: Mask) -> Ints:
        return self.sites[mask[self.clusters :]]
