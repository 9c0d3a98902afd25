"""One link seen from the side."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.rulers import Geodesic
from planner.terrain.forecast import Forecast
from planner.terrain.propagation import CLEARED_SHARE, LIGHT, MEDIAN_RADIUS, Propagation


class Obstruction(NamedTuple):
    """Where the ground takes the largest share of the Fresnel zone."""

    point: int  # of the profile
    clearance: float  # metres from the ground up to the ray; negative if the ray is blocked
    share: float  # that, in radii of the first Fresnel zone


class Remedy(NamedTuple):
    """Antenna heights above ground that clear the link: at one end alone, or at both."""

    start: float
    end: float
    both: tuple[float, float]  # each raised by the same amount


@dataclass(frozen=True, eq=False)
class Profile:
    """The ground and the ray along a link, in metres. Rays are straight, so the earth bulges."""

    ends: Floats  # (2, 2): longitude and latitude
    masts: tuple[float, float]  # above the ground
    surroundings: tuple[float, float]  # the height of the trees and houses at each end
    frequency: float  # MHz
    distances: Floats  # evenly spaced, from the first end to the second
    ground: Floats  # above the sea; NaN where unknown
    forecast: Forecast  # of this one link

    @property
    def loss(self) -> float:
        """The link's loss in dB; NaN if any ground is unknown, unless the link was measured."""
        return float(self.forecast.losses[0])

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @cached_property
    def bulge(self) -> Floats:
        """The height that the earth's curve adds at each point."""
        return self.distances * (self.length - self.distances) / (2000 * MEDIAN_RADIUS)

    @cached_property
    def surface(self) -> Floats:
        """The height of the ground at each point, with the earth's bulge."""
        return self.ground + self.bulge

    @cached_property
    def ray(self) -> Floats:
        """The height of the straight line between the antennas at each point."""
        start, end = self.ground[[0, -1]] + self.masts
        return np.linspace(float(start), float(end), len(self.distances))

    @cached_property
    def fresnel(self) -> Floats:
        """The radius of the first Fresnel zone at each point."""
        spans = self.distances * (self.length - self.distances) / max(self.length, 1e-9)
        radii: Floats = np.sqrt(1000 * LIGHT / self.frequency * spans)
        return radii

    @property
    def free_space_loss(self) -> float:
        """The dB that the link would lose with nothing in its way."""
        slant = math.hypot(self.length, np.nan_to_num(self.ray[-1] - self.ray[0]))
        return Propagation.at(self.frequency).free_space_loss(slant)

    @property
    def tilts(self) -> tuple[float, float]:
        """Degrees above the horizontal at which each antenna sees the other."""
        climb = math.atan2(self.ray[-1] - self.ray[0], self.length)
        dip = self.length / (2000 * MEDIAN_RADIUS)
        return math.degrees(climb - dip), math.degrees(-climb - dip)

    @cached_property
    def worst(self) -> Obstruction | None:
        """The worst obstruction; None if the ground is unknown, or the ends coincide."""
        if math.isnan(self.loss + self.ground.sum()) or self.length < 0.01:
            return None
        clearances = self.ray - self.surface
        shares = clearances[1:-1] / self.fresnel[1:-1]
        point = int(shares.argmin()) + 1
        return Obstruction(point, float(clearances[point]), float(shares[point - 1]))

    @cached_property
    def remedy(self) -> Remedy | None:
        """The antenna heights that would clear the link; None if it is clear, or unknown."""
        if self.worst is None or self.worst.share >= CLEARED_SHARE:
            return None
        lacking = (self.surface + CLEARED_SHARE * self.fresnel - self.ray)[1:-1]
        along, (start, end) = self.distances[1:-1] / self.length, self.masts
        both = float(lacking.max())
        return Remedy(
            start + float((lacking / (1 - along)).max()),
            end + float((lacking / along).max()),
            (start + both, end + both),
        )

    def point_at(self, distance: float) -> Floats:
        """Return the longitude and latitude at `distance` metres along the link."""
        share = np.array([distance / max(self.length, 1e-9)])
        point: Floats = Geodesic().along(self.ends[:1], self.ends[1:], share)[0]
        return point
