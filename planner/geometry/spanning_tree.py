"""The exact minimum spanning tree."""

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.rulers import ruler_for
from planner.geometry.tree import SpanningTree


def spanning_tree(points: Floats, metric: str, geographic: bool = False) -> SpanningTree:
    """The minimum spanning tree of (n, 2) points; on a map, of longitudes and latitudes."""
    ruler = ruler_for(metric, geographic)
    count = len(points)
    edges, lengths = np.zeros((max(count - 1, 0), 2), np.int64), np.zeros(max(count - 1, 0))
    nearest, distance = np.zeros(count, np.int64), np.full(count, np.inf)
    outside, last = np.ones(count, bool), 0
    for step in range(count - 1):
        outside[last], distance[last] = False, np.inf
        reach = ruler.lengths(points, np.tile(points[last], (count, 1)))
        closer = outside & (reach < distance)
        nearest[closer], distance[closer] = last, reach[closer]
        last = int(distance.argmin())
        edges[step], lengths[step] = (nearest[last], last), distance[last]
    return SpanningTree(edges, lengths)
