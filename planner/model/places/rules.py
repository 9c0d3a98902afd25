"""Where relays may stand: keep-out zones, land, ways, candidate sites and pinned relays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.limits import MAX_COORDINATE, MAX_HOPS, MAX_ZONE_CORNERS, MAX_ZONES
from planner.model.numbers import positive_number, whole_number
from planner.model.places.shapes import Shapes
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Sites
from planner.model.places.zone import Zone as Zone

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

CANDIDATE_PREFIX, RELAY_PREFIX = "C", "R"
_FARTHEST = 1e6


@dataclass(frozen=True)
class Rules:
    """A scenario's limits on where relays stand, and its settings for the network rules."""

    zones: tuple[Zone, ...] = ()
    candidates: Sites = field(default_factory=lambda: Sites(NO_POINTS, prefix=CANDIDATE_PREFIX))
    only_candidates: bool = False
    pins: Sites = field(default_factory=lambda: Sites(NO_POINTS, prefix=RELAY_PREFIX))
    on_land: bool = False  # on a map
    # With the stations' roles, these are the network rules.
    relays_only: bool = False  # no station but a gateway passes traffic on
    max_hops: int | None = None
    survive: bool = False
    separation: float | None = None  # between relays, to survive; None for the usual
    within: Shapes | None = None  # relays stand only in its areas, or near its lines
    within_distance: float | None = None  # how near; None for the usual

    def __post_init__(self) -> None:
        if self.within_distance is not None:
            distance = positive_number(self.within_distance, "The distance from a road", _FARTHEST)
            object.__setattr__(self, "within_distance", distance)
        if self.max_hops is not None:
            object.__setattr__(
                self, "max_hops", whole_number(self.max_hops, "The hop limit", 1, MAX_HOPS)
            )
        if self.separation is not None:
            label = "The distance between relays"
            object.__setattr__(
                self, "separation", positive_number(self.separation, label, MAX_COORDINATE)
            )
        if len(self.zones) > MAX_ZONES:
            raise PlannerError(f"{len(self.zones):,} zones are past the limit of {MAX_ZONES:,}.")
        if self.zones:
            import shapely

            corners = shapely.get_num_coordinates([zone.outline for zone in self.zones]).sum()
            if corners > MAX_ZONE_CORNERS:
                raise PlannerError(f"The zones have more than {MAX_ZONE_CORNERS:,} corners.")

    def equipped(self, points: Floats, heights: Floats | None = None) -> Sites:
        """Return relays on these points, with the equipment that their pins or sites prescribe.

        The pins come first. `heights` are the masts that a search chose, or NaN.
        A plan carries the result, so only a new plan's relays need this.
        """
        relays = Sites(points, prefix=RELAY_PREFIX)
        candidates, pins, figures = self.candidates, self.pins, {}
        sites = candidates.rows_at(relays.points) if candidates.own_figures else None
        for figure in {**candidates.own_figures, **pins.own_figures}:
            values = figures[figure] = np.full(len(relays), np.nan)
            if sites is not None:
                values[sites >= 0] = candidates.figure(figure)[sites[sites >= 0]]
            pinned = pins.figure(figure)[: len(relays)]
            np.copyto(values[: len(pinned)], pinned, where=~np.isnan(pinned))
        if heights is not None:
            figures[HEIGHT] = np.where(np.isnan(heights), figures.get(HEIGHT, np.nan), heights)
        return relays.with_figures(figures)

    @property
    def pinned_relays(self) -> Sites:
        """The pins, with any figures of the candidate sites that they stand on."""
        return replace(self.pins, own_figures=self.equipped(self.pins.points).own_figures)

    @property
    def restrict_area(self) -> bool:
        """Whether any rule other than a pin limits where relays may stand."""
        return bool(self.zones) or self.only_candidates or self.on_land or bool(self.within)

    @property
    def restricts_placement(self) -> bool:
        """Whether any rule applies, so that the algorithms' ratios do not."""
        return self.restrict_area or bool(len(self.pins))

    @property
    def restrictions(self) -> str:
        """The limits on where relays stand, in words, for an algorithm that ignores them."""
        if self.within:
            return "where relays may stand"
        if not self.on_land:
            return "zones and candidate sites"
        return (
            "zones, candidate sites and the sea"
            if self.zones or self.only_candidates
            else "the sea"
        )

    @property
    def keep_out(self) -> BaseGeometry:
        """The union of the keep-out zones."""
        return _union(self.zones)


@lru_cache(maxsize=2)
def _union(zones: tuple[Zone, ...]) -> BaseGeometry:
    """Return the union of the zones. It is cached, since they change less than stations do."""
    import shapely

    return shapely.union_all([zone.outline for zone in zones])
