"""Where relays may stand, and what their links cost. Every search asks this."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Mask, Points
from planner.model.links.link_model import LinkModel
from planner.solvers.layout import Layout
from planner.solvers.sites.relays import (
    NO_LINKS,
    Network,
    Relays,
    distinct_places,
    relays_at,
)
from planner.stopping import Stop


class Places(ABC):
    """Where relays may stand, and what the links among them cost by the link model.

    A place is a complex number: a point of the problem or, on terrain, a cell of the ground.
    """

    link_model: LinkModel
    fixed: Points  # the stations, then the pins
    candidates: Points | None = None  # the only places where relays may stand, if there is a list
    most_cost = math.inf  # a higher cost stands for a link that cannot be used

    @abstractmethod
    def near(self, places: Points, climb: int = 0) -> Points:
        """Return an allowed place by each that has one, up to `climb` cells uphill on terrain."""

    @abstractmethod
    def linked(self, sites: Relays, limit: float, stop: Stop) -> Network:
        """Return every link that costs at most `limit`, among the fixed nodes and `sites`."""

    @abstractmethod
    def costs(self, sites: Relays, heights: Floats, links: Ints, ceiling: float) -> Floats:
        """Return the costs of links between masts. One above `ceiling` is only sure to be so.

        `heights` has a row of masts for each fixed node and each site, and `links` index it flat.
        """

    @abstractmethod
    def has_link(self, sites: Relays, relays: Relays, limit: float, stop: Stop) -> Mask:
        """Return which of `sites` have a link within `limit` to a fixed node or one of `relays`."""

    @abstractmethod
    def equipment(self, relays: Relays) -> Floats:
        """Return a row of equipment for each fixed node, and then for each of these relays."""

    @abstractmethod
    def places_of(self, points: Floats) -> Points:
        """Return the places that these points of the problem are at."""

    @abstractmethod
    def points_of(self, places: Points) -> Floats:
        """Return allowed places as points of the problem."""

    @abstractmethod
    def in_space(self, places: Points) -> Floats:
        """Return coordinates whose straight distances are no more than the true ones."""

    def relays_at(self, places: Points) -> Relays:
        """Return a relay with its usual mast at each of these places, without repeats."""
        return relays_at(distinct_places(places))

    def relays_near(self, points: Floats) -> Relays:
        """Return the relays that may stand at or near these points of the problem."""
        return self.relays_at(self.near(self.places_of(points)))

    def every_site(self, most: int) -> Relays | None:
        """Return every relay that may stand, if there are candidates and no more than `most`."""
        if self.candidates is None or len(self.candidates) > most:
            return None
        return self.relays_at(self.candidates)

    def nodes(self, relays: Relays) -> Points:
        """Return the places of the fixed nodes, and then of these relays."""
        return np.concatenate([self.fixed, relays["place"]])

    def layout(self, network: Network) -> Layout:
        """Return `network` as a layout in the problem's coordinates, with every relay a hub."""
        return Layout.bare(network.links, self.points_of(network.relays["place"]), network.purchase)

    def conflicts(self, places: Points, stations: int, separation: float) -> Ints:
        """Return the pairs of nodes, other than stations, that are too near to both be used.

        The nodes are the fixed ones and then `places`.
        """
        if not (len(places) and separation):
            return NO_LINKS
        space = self.in_space(np.concatenate([self.fixed[stations:], places]))
        pairs = stations + KDTree(space).query_pairs(separation, output_type="ndarray")
        return np.asarray(pairs[pairs[:, 1] >= len(self.fixed)], np.int64)
