import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from planner.geometry.tree.linkage import lineup
from planner.geometry.tree.minimum import spanning_tree
from tests.solvers.station_sets import KINDS, stations


@pytest.mark.parametrize("kind", KINDS)
def test_the_largest_gap_between_two_stations_is_where_their_clusters_merge(kind):
    points = stations(kind, 40, 1)
    order, gaps = lineup(spanning_tree(points, "euclidean"))
    assert len(order) == len(np.unique(points[order], axis=0)) == len(np.unique(points, axis=0))
    merged_at = squareform(hierarchy.cophenet(hierarchy.single(points)))
    for place, station in enumerate(order):
        largest = np.maximum.accumulate(gaps[place + 1 :])
        assert largest == pytest.approx(merged_at[station, order[place + 1 :]])
