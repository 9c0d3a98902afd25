"""The piece of the earth that is wanted."""

import math
from typing import NamedTuple, Self

import numpy as np

from planner.geometry.arrays import Floats, Mask
from planner.geometry.globe.longitudes import middle_longitude, wrapped

MARGIN, LEAST_MARGIN = 0.3, 5_000.0  # of the larger extent, and in metres: relays may stand there
_DEGREE = 110_500.0  # metres, at the least


class Area(NamedTuple):
    """A box of longitude and latitude, in degrees.

    East is never less than west, so it may run past 180.
    """

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of(cls, points: Floats) -> Self:
        """Return the narrowest area that holds `points`, which are longitudes and latitudes."""
        longitudes = wrapped(points[:, 0], middle_longitude(points[:, 0]))
        corners = longitudes.min(), points[:, 1].min(), longitudes.max(), points[:, 1].max()
        return cls(*map(float, corners))

    @property
    def middle(self) -> float:
        """Return the longitude halfway from west to east."""
        return (self.west + self.east) / 2

    @property
    def corners(self) -> Floats:
        """Return the four corners and the middles of the south and north edges.

        The middles tell which way round the earth the area runs.
        """
        longitudes = self.west, self.middle, self.east
        return np.array([(x, y) for x in longitudes for y in (self.south, self.north)])

    @property
    def sides(self) -> tuple[float, float]:
        """Return the rough width and height, in metres."""
        narrowing = math.cos(math.radians((self.south + self.north) / 2))
        return (self.east - self.west) * 111_400 * narrowing, (self.north - self.south) * 111_400

    def with_margin(self) -> Self:
        """Return this area widened on every side by the margin in which relays may stand."""
        margin = max(MARGIN * max(self.sides), LEAST_MARGIN) / _DEGREE
        south, north = max(self.south - margin, -90), min(self.north + margin, 90)
        narrowing = math.cos(math.radians(max(-south, north)))
        half = min((self.east - self.west) / 2 + margin / narrowing, 180)
        return type(self)(self.middle - half, south, self.middle + half, north)

    def moved_east(self, degrees: float) -> Self:
        """Return this area moved east by `degrees`, without wrapping at 180."""
        return self._replace(west=self.west + degrees, east=self.east + degrees)

    def overlap(self, other: Self) -> Self | None:
        """Return the area that this and `other` share, or None. Longitudes are not wrapped."""
        west, south = max(self.west, other.west), max(self.south, other.south)
        east, north = min(self.east, other.east), min(self.north, other.north)
        return type(self)(west, south, east, north) if west < east and south < north else None

    def holds(self, points: Floats) -> Mask:
        """Return which of `points`, as longitudes and latitudes, lie in this area."""
        across = (points[:, 0] - self.west) % 360 <= self.east - self.west
        return across & (self.south <= points[:, 1]) & (points[:, 1] <= self.north)

    def __str__(self) -> str:
        def span(low: float, high: float, sides: str) -> str:
            ends = (f"{abs(end):.2f}°{sides[end >= 0]}" for end in (low, high))
            return " to ".join(dict.fromkeys(ends))

        west, east = wrapped(np.array([self.west, self.east])).tolist()
        return f"{span(self.south, self.north, 'SN')}, {span(west, east, 'WE')}"


def area_around(points: Floats) -> Area:
    """Return the area that holds `points`, with a margin in which relays may stand."""
    return Area.of(points).with_margin()


def utm_zone(points: Floats) -> str:
    """Return the EPSG code of the WGS 84 UTM zone at the middle of `points`."""
    area = Area.of(points)
    return f"EPSG:{(32601 if area.north >= 0 else 32701) + int((area.middle + 180) % 360 // 6)}"
