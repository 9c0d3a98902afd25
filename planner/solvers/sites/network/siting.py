"""What the search under rules asks of a cost, and of the ground that relays stand on."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Points
from planner.solvers.sites.network.needed_links import NO_LINKS, Network


class Siting(ABC):
    """Places are in coordinates of its own. Costs are lengths, or as good as: they go by ratios."""

    fixed: Points  # the stations, then the pins
    every_site: Points | None = None  # where relays may stand, if that is few enough to list

    @abstractmethod
    def linked(self, sites: Points, limit: float) -> Network:
        """With every link within `limit`, among the fixed nodes and these."""

    @abstractmethod
    def starts(self, budget: int, rng: np.random.Generator) -> list[Points]:
        """Ways to place so many relays at most, without a search."""

    def prepare(self, limit: float) -> None:  # noqa: B027
        """Before each round, whose draws then run side by side."""

    @abstractmethod
    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Points:
        """Sites that may let a network like this one keep within `limit`."""

    @abstractmethod
    def polished(self, network: Network, budget: float, rng: np.random.Generator) -> list[Points]:
        """Its relays, moved so that its links cost less; first with as many as it has."""

    @abstractmethod
    def allowed_near(self, points: Floats) -> Points:
        """Where relays may stand at or near these points of the problem."""

    @abstractmethod
    def points_of(self, sites: Points) -> Floats:
        """In the problem's coordinates."""

    @abstractmethod
    def in_space(self, sites: Points) -> Floats:
        """Coordinates whose straight distances are no more than the true ones."""

    @abstractmethod
    def reach(self, limit: float) -> float:
        """About how far apart places can be and still have a link."""

    def rivals(self, sites: Points, stations: int, separation: float) -> Ints:
        """Pairs of nodes, other than stations, that are nearer each other than `separation`."""
        if not (separation and len(sites)):
            return NO_LINKS
        places = self.in_space(np.concatenate([self.fixed[stations:], sites]))
        pairs = stations + KDTree(places).query_pairs(separation, output_type="ndarray")
        return np.asarray(pairs[pairs[:, 1] >= len(self.fixed)], np.int64)
