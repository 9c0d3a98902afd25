"""Prim's algorithm on the complete graph, with distances of its own."""

import numpy as np
from pyproj import Geod


def distances(points, metric):
    """The (n, n) matrix. `metric` is euclidean, rectilinear or geodesic."""
    starts, ends = np.broadcast_arrays(points[:, None], points[None])
    if metric == "geodesic":
        columns = [*starts.reshape(-1, 2).T.tolist(), *ends.reshape(-1, 2).T.tolist()]
        return np.reshape(Geod(ellps="WGS84").inv(*columns)[2], starts.shape[:2])
    across, up = np.abs(ends - starts).transpose(2, 0, 1)
    return across + up if metric == "rectilinear" else np.hypot(across, up)


def tree_lengths(matrix):
    """The edge lengths of a minimum spanning tree, ascending. All such trees share them."""
    outside = np.arange(1, len(matrix))
    reach, lengths = matrix[:1, 1:].ravel(), []
    while len(outside):
        nearest = reach.argmin()
        lengths.append(reach[nearest])
        reach = np.delete(np.minimum(reach, matrix[outside[nearest], outside]), nearest)
        outside = np.delete(outside, nearest)
    return np.sort(lengths)
