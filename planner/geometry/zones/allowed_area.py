"""Whether a relay may stand here: the one place that knows."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planner.geometry.arrays import Floats, Mask, as_complex

# A point this near a zone's edge, relative to the size of its coordinates, is on the edge.
_EDGE = 1e-12


class AllowedArea:
    """Everywhere but inside `outlines`; if `candidates` are given, only on those."""

    def __init__(
        self,
        outlines: Sequence[BaseGeometry],
        candidates: Floats | None = None,
        geographic: bool = False,
    ) -> None:
        # A union, so that the seam between two zones that touch is no place to stand.
        # One outline is only copied: a prepared geometry must not be shared between threads.
        single = len(outlines) == 1
        self.keep_out = (
            shapely.force_2d(outlines[0]) if single else shapely.union_all(list(outlines))
        )
        self.candidates = candidates
        self._edge = self.keep_out.boundary
        # An outline that crosses the 180th meridian runs on past it.
        self._turns = (0.0, -360.0, 360.0) if geographic else (0.0,)
        shapely.prepare([self.keep_out, self._edge])

    @property
    def usable_candidates(self) -> Floats:
        assert self.candidates is not None
        return self.candidates[~self.in_zone(self.candidates)]

    def allows(self, points: Floats) -> Mask:
        allowed = ~self.in_zone(points)
        if self.candidates is not None:
            allowed &= np.isin(as_complex(points), as_complex(self.candidates))
        return allowed

    def in_zone(self, points: Floats) -> Mask:
        inside = np.zeros(len(points), bool)
        if self.keep_out.is_empty:
            return inside
        margin = _EDGE * float(np.abs(self.keep_out.bounds).max())
        for turn in self._turns:
            x, y = points[:, 0] + turn, points[:, 1]
            hits = np.flatnonzero(shapely.contains_xy(self.keep_out, x, y))
            on_edge = shapely.dwithin(self._edge, shapely.points(x[hits], y[hits]), margin)
            inside[hits[~on_edge]] = True
        return inside

    def nearest_allowed(self, point: Floats) -> Floats:
        """`point` (2,) if a relay may stand there, or else the nearest place where one may."""
        if self.candidates is not None:
            usable = self.usable_candidates
            return usable[np.hypot(*(usable - point).T).argmin()] if len(usable) else point
        for turn in self._turns:
            place = shapely.Point(point[0] + turn, point[1])
            if self.keep_out.contains(place):
                x, y = shapely.shortest_line(self._edge, place).coords[0]
                return np.array([x - turn, y])
        return point
