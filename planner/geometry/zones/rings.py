"""The zones' outlines as rings, for the work that follows an outline rather than probes it."""

import numpy as np
import shapely

from planner.geometry.arrays import Floats, Ints, Mask
from planner.geometry.zones.edges import ZoneEdges, zone_edges_of


class ZoneRings:
    def __init__(self, keep_out: shapely.Geometry) -> None:
        polygons = shapely.get_parts(keep_out)
        # In strips, so that neighbours in the index of edges are near each other.
        west, south = shapely.bounds(polygons)[:, :2].T
        strips = west.argsort(kind="stable").argsort() // np.sqrt(len(polygons))
        self.polygons = polygons[np.lexsort((south, strips))]
        self.rings, self.owners = shapely.get_rings(self.polygons, return_index=True)
        self._corners, self._ring_of = shapely.get_coordinates(self.rings, return_index=True)
        self._firsts = np.searchsorted(self._ring_of, np.arange(len(self.rings) + 1))
        self.zone_edges = zone_edges_of(self._corners, self._ring_of)
        # The rings that are not the outside of their polygon.
        self.holes = np.flatnonzero(np.diff(self.owners, prepend=-1) == 0)

    def corners_of(self, ring: int) -> Floats:
        """The first is repeated at the end."""
        return self._corners[self._firsts[ring] : self._firsts[ring + 1]]

    def part(self, rings: Mask) -> tuple[ZoneEdges, Ints]:
        """The edges of some rings alone, and the ring of each of its segments."""
        chosen = rings[self._ring_of]
        ring_of = self._ring_of[chosen]
        return zone_edges_of(self._corners[chosen], ring_of), ring_of[1:][np.diff(ring_of) == 0]
