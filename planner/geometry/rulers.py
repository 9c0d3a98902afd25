"""How long a link is, and the way it runs: the one place that knows."""

from abc import ABC, abstractmethod

import numpy as np

from planner.geometry.arrays import Floats, Ints


class Ruler(ABC):
    """A metric on a surface. Ends are (m, 2) arrays; on a map, longitude and latitude."""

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
    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        steps = np.abs(ends - starts)
        return steps[:, 0] + steps[:, 1]


def ruler_for(metric: str, geographic: bool = False) -> Ruler:
    if geographic:
        from planner.geometry.globe import geodesy  # pyproj is slow to import

        return geodesy.EastNorth() if metric == "rectilinear" else geodesy.Geodesic()
    return Rectilinear() if metric == "rectilinear" else Euclidean()
