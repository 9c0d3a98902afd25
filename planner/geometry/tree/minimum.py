"""The exact minimum spanning tree.

One method serves both metrics, the plane and the globe: a k-d tree (`box_tree`), the short pairs
round each point (`near_pairs`), and Borůvka's rounds over both (`boruvka`). Repeated points are set
aside and joined by links of length 0. No triangulation is used: those fail on collinear points and
far from the origin, and the Euclidean one need not contain the rectilinear tree.
"""

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.rulers import Geodesic
from planner.geometry.surface import PLANE, Surface
from planner.geometry.tree.boruvka import minimum_edges
from planner.geometry.tree.spanning_tree import SpanningTree


def spanning_tree(points: Floats, metric: str, surface: Surface = PLANE) -> SpanningTree:
    """Return the minimum spanning tree of (n, 2) points on a surface.

    The same points always give the same tree. The manual gives its cost.
    """
    stretch, ruler = 1.0, surface.ruler(metric)
    if len(points) <= 2:
        edges = np.array([[0, 1]] if len(points) == 2 else [], np.int64).reshape(-1, 2)
    elif isinstance(ruler, Geodesic):
        from planner.geometry.tree.geodesic import globe_tree

        return globe_tree(points)
    else:
        chart = surface.chart(points, metric)
        edges, stretch = minimum_edges(chart.flatten(points), metric), chart.stretch
    return SpanningTree(edges, ruler.link_lengths(points, edges), stretch)


def warm_up(surface: Surface = PLANE) -> None:
    """Compile the spanning tree's kernels, by spanning three points in both metrics."""
    for metric in ("euclidean", "rectilinear"):
        spanning_tree(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 2.0]]), metric, surface)
