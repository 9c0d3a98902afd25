"""How long a link is, and the way it runs: the one place that knows."""

from abc import ABC, abstractmethod

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.globe.geodesy import (
    bearings_and_lengths,
    earth_centred,
    metres_per_degree,
    travel,
)
from planner.geometry.globe.longitudes import wrapped


class Ruler(ABC):
    """A metric on a surface. Ends are (m, 2) arrays; on a map, longitude and latitude."""

    metric = "euclidean"  # the planar metric that it matches over short distances
    divides_evenly = True  # equal fractions of a link are equally long
    # For a k-d tree over `embedded` points: its norm, by what factor its distances may be too
    # long, and so how many of a point's nearest must be measured to find the truly nearest.
    norm, embedding_error, nearest_tries = 2, 1.001, 1

    @abstractmethod
    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        """Return the length of each link, in metres on a map."""

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        """Return the point at the given fraction of each link."""
        return starts + (ends - starts) * fractions[:, None]

    def embedded(self, points: Floats, near: Floats) -> Floats:
        """Return coordinates whose distances by `norm` are about the true ones, `near` a place."""
        return points

    def link_lengths(self, nodes: Floats, links: Ints) -> Floats:
        """Return the length of each link between two of these nodes."""
        return self.lengths(nodes.take(links[:, 0], axis=0), nodes.take(links[:, 1], axis=0))


class Euclidean(Ruler):
    """Measures straight lines on a plane."""

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        steps = ends - starts
        return np.hypot(steps[:, 0], steps[:, 1])


class Rectilinear(Ruler):
    """Measures links on a plane as the distance in x plus the distance in y."""

    metric, norm = "rectilinear", 1

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        steps = np.abs(ends - starts)
        return steps[:, 0] + steps[:, 1]


class Geodesic(Ruler):
    """Measures the shortest way over the WGS84 ellipsoid, in metres."""

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        return bearings_and_lengths(starts, ends)[1]

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        bearings, lengths = bearings_and_lengths(starts, ends)
        return travel(starts, bearings, lengths * fractions)

    def embedded(self, points: Floats, near: Floats) -> Floats:
        return earth_centred(points)


class EastNorth(Ruler):
    """Measures links on a map as metres east plus metres north, at the link's middle latitude."""

    metric, divides_evenly = "rectilinear", False
    norm, embedding_error, nearest_tries = 1, 1.5, 4

    def embedded(self, points: Floats, near: Floats) -> Floats:
        east, north = metres_per_degree(near[1:])
        return np.column_stack([wrapped(points[:, 0] - near[0]) * east, points[:, 1] * north])

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        east, north = metres_per_degree((starts[:, 1] + ends[:, 1]) / 2)
        steps = ends - starts
        lengths: Floats = east * np.abs(wrapped(steps[:, 0])) + north * np.abs(steps[:, 1])
        return lengths

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        steps = ends - starts
        longitudes = wrapped(starts[:, 0] + wrapped(steps[:, 0]) * fractions)
        return np.column_stack([longitudes, starts[:, 1] + steps[:, 1] * fractions])
