"""Where relays may stand and what the links there cost: all that a search in rounds plugs in."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Points, frozen
from planner.model.goals.goal import Figures
from planner.model.links.link_model import LinkModel
from planner.solvers.layout import Layout
from planner.stopping import Stop

NO_SITES: Points = frozen(np.empty(0, np.complex128))
NO_LINKS = NO_INDICES.reshape(0, 2)


class Network(NamedTuple):
    """Some relays, and links among the fixed nodes and them."""

    relays: Points
    links: Ints  # index the stations, then the pins, then the relays
    costs: Floats
    missed: float = 0.0  # the share of a target that they leave out

    @property
    def worst(self) -> float:
        """The cost of the costliest link, or 0 if there is none."""
        return float(self.costs.max(initial=0.0))

    @property
    def figures(self) -> Figures:
        return Figures(self.worst, len(self.relays), self.missed)


NO_NETWORK = Network(NO_SITES, NO_LINKS, np.empty(0))


class Places(ABC):
    """Where relays may stand, and what the links among them cost by the link model.

    A site is a complex number, in coordinates of the places' own.
    """

    link_model: LinkModel
    fixed: Points  # the stations, then the pins
    every_site: Points | None = None  # where relays may stand, if that is few enough to list
    most_cost = math.inf  # a higher cost stands for a link that cannot be used

    @abstractmethod
    def linked(self, sites: Points, limit: float, stop: Stop) -> Network:
        """Return every link that costs at most `limit`, among the fixed nodes and `sites`."""

    def starts(self, budget: int, rng: np.random.Generator) -> list[Points]:
        """Return a few ways to place at most `budget` relays, found without a search."""
        return []

    def prepare(self, limit: float, stop: Stop) -> None:  # noqa: B027
        """Get ready for a round at this `limit`, whose calls of `drawn` then run side by side."""

    @abstractmethod
    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Points:
        """Return a random pool of sites that may let a network like this keep within `limit`."""

    def polished(
        self, network: Network, budget: float, rng: np.random.Generator, stop: Stop
    ) -> list[Points]:
        """Return its relays moved so that its links cost less; the first way keeps their number."""
        return []

    @abstractmethod
    def allowed_near(self, points: Floats) -> Points:
        """Return the sites at or near these points of the problem where relays may stand."""

    @abstractmethod
    def points_of(self, sites: Points) -> Floats:
        """Return the sites in the problem's coordinates."""

    @abstractmethod
    def in_space(self, sites: Points) -> Floats:
        """Return coordinates whose straight distances are no more than the true ones."""

    @abstractmethod
    def reach(self, limit: float) -> float:
        """Return about how far apart two sites can be and still have a link within `limit`."""

    def layout(self, network: Network) -> Layout:
        """Return `network` as a layout in the problem's coordinates, with every relay a hub."""
        return Layout.bare(network.links, self.points_of(network.relays))

    def conflicts(self, sites: Points, stations: int, separation: float) -> Ints:
        """Return the pairs of nodes, other than stations, that are nearer than `separation`."""
        if not (separation and len(sites)):
            return NO_LINKS
        places = self.in_space(np.concatenate([self.fixed[stations:], sites]))
        pairs = stations + KDTree(places).query_pairs(separation, output_type="ndarray")
        return np.asarray(pairs[pairs[:, 1] >= len(self.fixed)], np.int64)


def distinct(*sites: Points) -> Points:
    """Return all these sites in their order, without repeats."""
    every = np.concatenate(sites)
    return every[np.sort(np.unique(every, return_index=True)[1])]
