"""Possible relays as the searches hold them: each is a place and the height of its mast."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask, Points, frozen
from planner.model.goals.goal import Figures
from planner.solvers.layout import Purchase

# The place is in the coordinates of the search's `Places`. The height is in metres, or NaN for the
# site's own or else the usual one.
_RELAY = np.dtype([("place", np.complex128), ("height", np.float64)])
Relays = NDArray[np.void]

NO_PLACES: Points = frozen(np.empty(0, np.complex128))
NO_RELAYS: Relays = frozen(np.empty(0, _RELAY))
NO_LINKS = NO_INDICES.reshape(0, 2)


class Network(NamedTuple):
    """Some relays, and links among the fixed nodes and them."""

    relays: Relays
    links: Ints  # index the stations, then the pins, then the relays
    costs: Floats
    missed: float = 0.0  # the share of a target that they leave out
    purchase: Purchase | None = None  # if the search chooses what to buy

    @property
    def worst(self) -> float:
        """The cost of the costliest link, or 0 if there is none."""
        return float(self.costs.max(initial=0.0))

    @property
    def figures(self) -> Figures:
        """Its figures, for a goal to score."""
        price, left_out = (it.price, len(it.left_out)) if (it := self.purchase) else (0.0, 0)
        return Figures(self.worst, len(self.relays), self.missed, price, left_out)


NO_NETWORK = Network(NO_RELAYS, NO_LINKS, np.empty(0))


def relays_at(places: Points, heights: Floats | float = math.nan) -> Relays:
    """Return a relay at each of the places, with a mast of this height or else its usual one."""
    relays = np.empty(len(places), _RELAY)
    relays["place"], relays["height"] = places, heights
    return relays


def moved_to(relays: Relays, places: Points) -> Relays:
    """Return the same relays, each at its new place."""
    moved = relays.copy()
    moved["place"] = places
    return moved


def distinct(*relays: Relays) -> Relays:
    """Return all these relays in their order, without repeats."""
    every = np.concatenate(relays)
    return every[np.sort(np.unique(_ranks(every), return_index=True)[1])]


def distinct_places(*places: Points) -> Points:
    """Return all these places in their order, without repeats."""
    every = np.concatenate(places)
    return every[np.sort(np.unique(every, return_index=True)[1])]


def is_among(relays: Relays, others: Relays) -> Mask:
    """Return for each of `relays` whether one of `others` has its place and its mast."""
    ranks = _ranks(np.concatenate([relays, others]))
    return np.isin(ranks[: len(relays)], ranks[len(relays) :])


def without(relays: Relays, others: Relays) -> Relays:
    """Return those of `relays` that are not among `others`, once each, in the order of places."""
    relays = relays[~is_among(relays, others)]
    return relays[np.unique(_ranks(relays), return_index=True)[1]]


def _ranks(relays: Relays) -> Ints:
    """Return a number for each relay, which is the same only for the same place and height.

    Numpy sorts records far more slowly than numbers.
    """
    places = np.unique(relays["place"], return_inverse=True)[1]
    heights = np.unique(relays["height"], return_inverse=True)[1]
    return np.asarray(places * (heights.max(initial=0) + 1) + heights)
