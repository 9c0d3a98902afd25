"""How long a link is, and the way it runs: the one place that knows."""

from abc import ABC, abstractmethod

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.globe.geodesy import bearings_and_lengths, metres_per_degree, travel
from planner.geometry.globe.longitudes import wrapped


class Ruler(ABC):
    """A metric on a surface. Ends are (m, 2) arrays; on a map, longitude and latitude."""

    metric = "euclidean"  # the planar metric that it matches over short distances
    divides_evenly = True  # equal fractions of a link are equally long

    @abstractmethod
    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        """The length of each link; metres on a map."""

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        """The point at the given fraction of each link."""
        return starts + (ends - starts) * fractions[:, None]

    def link_lengths(self, nodes: Floats, links: Ints) -> Floats:
        return self.lengths(nodes.take(links[:, 0], axis=0), nodes.take(links[:, 1], axis=0))


class Euclidean(Ruler):
    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        steps = ends - starts
        return np.hypot(steps[:, 0], steps[:, 1])


class Rectilinear(Ruler):
    metric = "rectilinear"

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        steps = np.abs(ends - starts)
        return steps[:, 0] + steps[:, 1]


class Geodesic(Ruler):
    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        return bearings_and_lengths(starts, ends)[1]

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        bearings, lengths = bearings_and_lengths(starts, ends)
        return travel(starts, bearings, lengths * fractions)


class EastNorth(Ruler):
    """Rectilinear on a map: metres east plus metres north, at the link's middle latitude."""

    metric, divides_evenly = "rectilinear", False

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        east, north = metres_per_degree((starts[:, 1] + ends[:, 1]) / 2)
        steps = ends - starts
        lengths: Floats = east * np.abs(wrapped(steps[:, 0])) + north * np.abs(steps[:, 1])
        return lengths

    def along(self, starts: Floats, ends: Floats, fractions: Floats) -> Floats:
        steps = ends - starts
        longitudes = wrapped(starts[:, 0] + wrapped(steps[:, 0]) * fractions)
        return np.column_stack([longitudes, starts[:, 1] + steps[:, 1] * fractions])


def ruler_for(metric: str, geographic: bool = False) -> Ruler:
    if geographic:
        return EastNorth() if metric == "rectilinear" else Geodesic()
    return Rectilinear() if metric == "rectilinear" else Euclidean()
