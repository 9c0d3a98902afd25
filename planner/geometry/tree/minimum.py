"""The exact minimum spanning tree."""

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.charts import EastNorthChart
from planner.geometry.rulers import ruler_for
from planner.geometry.tree.boruvka import minimum_edges
from planner.geometry.tree.spanning_tree import SpanningTree


def spanning_tree(points: Floats, metric: str, geographic: bool = False) -> SpanningTree:
    """The minimum spanning tree of (n, 2) points; on a map, of longitudes and latitudes.

    The same points always give the same tree. The manual gives the method and its cost.
    """
    stretch = 1.0
    if len(points) <= 2:
        edges = np.array([[0, 1]] if len(points) == 2 else [], np.int64).reshape(-1, 2)
    elif not geographic:
        edges = minimum_edges(points, metric)
    elif metric == "rectilinear":
        chart = EastNorthChart(points)
        edges, stretch = minimum_edges(chart.flatten(points), metric), chart.stretch
    else:
        from planner.geometry.tree.geodesic import globe_tree

        return globe_tree(points)
    return SpanningTree(edges, ruler_for(metric, geographic).link_lengths(points, edges), stretch)


def warm_up(geographic: bool = False) -> None:
    for metric in ("euclidean", "rectilinear"):
        spanning_tree(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 2.0]]), metric, geographic)
