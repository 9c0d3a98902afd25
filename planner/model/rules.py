"""Where relays may stand: keep-out zones, land, candidate sites and pinned relays."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from planner.errors import PlannerError, brief
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.limits import MAX_ZONE_CORNERS, MAX_ZONES
from planner.model.sites import Sites, checked_points

if TYPE_CHECKING:
    from collections.abc import Sequence

    import shapely
    from numpy.typing import ArrayLike
    from shapely.geometry.base import BaseGeometry

CANDIDATE_PREFIX, RELAY_PREFIX = "C", "R"


@dataclass(frozen=True)
class Zone:
    """No relay stands inside; its edge is allowed, and links may cross it."""

    name: str
    outline: shapely.MultiPolygon  # valid; on a map its edges are straight in degrees

    @classmethod
    def of(
        cls, name: str, polygons: Sequence[Sequence[ArrayLike]], geographic: bool = False
    ) -> tuple[Zone, str]:
        """The zone and a notice, empty unless it was repaired. A polygon is a shell, then holes."""
        import shapely

        parts = []
        for polygon in polygons:
            rings = [checked_points(ring, "corner") for ring in polygon]
            if not rings or min(map(len, rings)) < 3:
                raise PlannerError(f"Zone {brief(name)} has an outline of fewer than 3 corners.")
            if geographic:
                rings = [_continuous(ring, rings[0][0, 0]) for ring in rings]
            parts.append(shapely.Polygon(rings[0], rings[1:]))
        outline, notice = shapely.MultiPolygon(parts), ""
        if not outline.is_valid:
            repaired = shapely.make_valid(outline, method="structure", keep_collapsed=False)
            outline = shapely.MultiPolygon(list(shapely.get_parts(repaired)))
            notice = f"The outline of zone {brief(name)} crossed itself, and was repaired."
        if not outline.area:
            raise PlannerError(f"Zone {brief(name)} encloses no area.")
        return cls(name, outline), notice

    @property
    def polygons(self) -> list[list[Floats]]:
        """As `of` takes them; a ring does not repeat its first corner."""
        return [
            [np.array(ring.coords)[:-1] for ring in (part.exterior, *part.interiors)]
            for part in self.outline.geoms
        ]


def _continuous(ring: Floats, start: float) -> Floats:
    """A ring that hops over the 180th meridian, made to run on past it instead."""
    hops = np.abs(np.diff(ring[:, 0], append=ring[0, 0]))
    # A step from -180 to 180 itself is a band round the earth, not a hop.
    if not ((hops > 180) & (hops < 360)).any() and np.abs(ring[:, 0] - start).min() <= 180:
        return ring
    longitudes = np.unwrap(np.append(start, ring[:, 0]), period=360)[1:]
    return np.column_stack([longitudes, ring[:, 1]])


@dataclass(frozen=True)
class Rules:
    zones: tuple[Zone, ...] = ()
    candidates: Sites = field(default_factory=lambda: Sites(NO_POINTS, prefix=CANDIDATE_PREFIX))
    only_candidates: bool = False
    pins: Sites = field(default_factory=lambda: Sites(NO_POINTS, prefix=RELAY_PREFIX))
    on_land: bool = False  # on a map

    def __post_init__(self) -> None:
        if len(self.zones) > MAX_ZONES:
            raise PlannerError(f"{len(self.zones):,} zones are past the limit of {MAX_ZONES:,}.")
        if self.zones:
            import shapely

            corners = shapely.get_num_coordinates([zone.outline for zone in self.zones]).sum()
            if corners > MAX_ZONE_CORNERS:
                raise PlannerError(f"The zones have more than {MAX_ZONE_CORNERS:,} corners.")

    @property
    def restrict_area(self) -> bool:
        return bool(self.zones) or self.only_candidates or self.on_land

    @property
    def bind(self) -> bool:
        """Whether any rule applies, so that the algorithms' ratios do not."""
        return self.restrict_area or bool(len(self.pins))

    @property
    def restrictions(self) -> str:
        """In words, for an algorithm that ignores them."""
        if not self.on_land:
            return "zones and candidate sites"
        return (
            "zones, candidate sites and the sea"
            if self.zones or self.only_candidates
            else "the sea"
        )

    @property
    def keep_out(self) -> BaseGeometry:
        return _union(self.zones)


@lru_cache(maxsize=2)
def _union(zones: tuple[Zone, ...]) -> BaseGeometry:
    """Kept, since zones change far less often than stations."""
    import shapely

    return shapely.union_all([zone.outline for zone in zones])
