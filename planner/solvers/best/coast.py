"""The zones' outlines as rings, for the work that follows a shore rather than probes it."""

import numpy as np
import shapely

from planner.geometry.arrays import Floats, Ints
from planner.geometry.shore import shore_of


class Coast:
    def __init__(self, keep_out: shapely.Geometry) -> None:
        polygons = shapely.get_parts(keep_out)
        # In strips, so that neighbours in the shore's index are neighbours on the ground.
        west, south = shapely.bounds(polygons)[:, :2].T
        strips = west.argsort(kind="stable").argsort() // np.sqrt(len(polygons))
        self.polygons = polygons[np.lexsort((south, strips))]
        self.rings, self.owners = shapely.get_rings(self.polygons, return_index=True)
        self.corners, ring_of_corner = shapely.get_coordinates(self.rings, return_index=True)
        self.shore = shore_of(self.corners, ring_of_corner)
        self._first_corners = np.searchsorted(ring_of_corner, np.arange(len(self.rings) + 1))

    @property
    def holes(self) -> Ints:
        """The rings that are not the outside of their polygon."""
        return np.flatnonzero(np.diff(self.owners, prepend=-1) == 0)

    def corners_of(self, ring: int) -> Floats:
        """The first is repeated at the end."""
        return self.corners[self._first_corners[ring] : self._first_corners[ring + 1]]

    def segments_of(self, rings: Ints) -> Ints:
        """(r, 2): where each ring's segments start and stop in the shore."""
        return np.column_stack([self._first_corners[ring] - ring for ring in (rings, rings + 1)])
