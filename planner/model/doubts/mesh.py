"""What an export of a mesh may hold that is no longer so, or never was."""

import numpy as np

from planner.geometry.arrays import NO_INDICES, Ints, Mask
from planner.geometry.rulers import Geodesic
from planner.model.places.heard import LAST_HEARD
from planner.model.places.sites import Sites

STALE_DAYS = 7
# Metres. A longer link takes two summits; far more often two nodes were mistaken for each other.
LONGEST_LINK = 150_000.0


def stale_nodes(sites: Sites, days: float = STALE_DAYS) -> Ints:
    """Return the rows of the nodes last heard more than so many days before the export."""
    try:
        times = np.array(sites.columns[LAST_HEARD].tolist(), "datetime64[m]")
    except (KeyError, ValueError):
        return NO_INDICES
    if not len(known := np.sort(times[~np.isnat(times)])):
        return NO_INDICES
    exported = known[-1 - len(known) // 20]  # a few radios have clocks that are years ahead
    return np.flatnonzero((exported - times) / np.timedelta64(1, "D") > days)


def longer_links(sites: Sites, longest: float = LONGEST_LINK) -> Mask:
    """Return for each of the sites' heard links whether it is longer than so many metres."""
    return (Geodesic().link_lengths(sites.points, sites.heard.pairs) > longest) & sites.heard.works
