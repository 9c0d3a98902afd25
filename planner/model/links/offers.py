"""Which masts each site may have under a scenario's price list, and what each would cost there.

What a site already has is free: a station's antenna, and a candidate site's own height. Sites are
in a plan's order: the stations, then the pins, then the other relays.
"""

from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.model.links.path_loss import PathLoss
from planner.model.places.site_figures import GREATEST_HEIGHT, HEIGHT, PRICE

_SAME_HEIGHT = 1e-6  # metres


class Offers(NamedTuple):
    """A row of masts for each site, the lowest first. A short row ends in infinite prices."""

    heights: Floats  # NaN for a mast that is not on offer, and for all if no mast is chosen
    prices: Floats

    @property
    def tops(self) -> Ints:
        """The column of each site's highest mast; -1 where it may have none."""
        return np.asarray(np.isfinite(self.prices).sum(axis=1) - 1)

    def up_to(self, dearest: Floats) -> "Offers":
        """Return the masts that cost no more than each site's `dearest`."""
        prices = np.where(self.prices <= dearest[:, None], self.prices, np.inf)
        width = max(np.isfinite(prices).sum(axis=1).max(initial=0), 1)
        order = np.isinf(prices).argsort(axis=1, kind="stable")[:, :width]
        return Offers(*(np.take_along_axis(each, order, 1) for each in (self.heights, prices)))


def offers_at(model: PathLoss, relays: Floats) -> Offers:
    """Return the masts on offer at each station, and to relays at these points."""
    terrain, stations, sites = model.terrain, model.stations, model.rules.equipped(relays)
    assert terrain.prices
    greatest = np.concatenate([each.figure(GREATEST_HEIGHT, np.inf) for each in (stations, sites)])
    is_typed = ~np.isnan(model.rules.pins.heights())
    greatest[len(stations) + np.flatnonzero(is_typed)] = 0  # a pin keeps the height it was given
    usual = np.append(stations.heights(terrain.station_height), sites.heights(terrain.relay_height))
    has_own = np.append(np.ones(len(stations), bool), ~np.isnan(sites.figure(HEIGHT)))
    own = np.where(has_own | (greatest == 0), usual, np.nan)[:, None]
    listed = np.array([mast.height for mast in terrain.prices.masts])
    is_offered = ~(listed <= own + _SAME_HEIGHT) & (listed <= greatest[:, None] + _SAME_HEIGHT)
    heights = np.hstack([own, np.where(is_offered, listed, np.nan)])
    return Offers(heights, prices_at(model, relays, heights)).up_to(np.full(len(own), np.inf))


def prices_at(model: PathLoss, relays: Floats, heights: Floats) -> Floats:
    """Return the prices of a row of `heights` at each station, and of relays at these points.

    A height between two on the list costs as the higher. One above them all costs infinity.
    """
    terrain, stations, candidates = model.terrain, model.stations, model.rules.candidates
    assert terrain.prices
    listed, at_station, as_relay = np.array([*terrain.prices.masts, (np.inf,) * 3]).T
    rows = np.searchsorted(listed[:-1], heights - _SAME_HEIGHT)
    has = np.append(candidates.heights(), np.nan)[candidates.rows_at(relays)]
    has = np.append(stations.heights(terrain.station_height), has)[:, None]
    count, least = len(stations), as_relay.min()
    masts = np.vstack([at_station[rows[:count]], as_relay[rows[count:]] - least])
    sites = np.append(np.zeros(count), model.rules.equipped(relays).figure(PRICE, least))
    return np.where(heights <= has + _SAME_HEIGHT, 0, masts) + sites[:, None]
