"""Which part of the plane or the map is in view, and where it falls in pixels."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.model.limits import MAX_COORDINATE

LAST_LATITUDE = 89.9  # Mercator has no room for the poles
_METRES_PER_DEGREE = 111_319.5
_GRID_PIXELS = 36
_SCALE_BAR = 52  # pixels that it needs, from the lower edge


def mercator(latitudes: Floats) -> Floats:
    """Web Mercator's y, in units of a degree of longitude."""
    sines = np.sin(np.radians(np.clip(latitudes, -LAST_LATITUDE, LAST_LATITUDE)))
    heights: Floats = np.degrees(np.arctanh(sines))
    return heights


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, ... times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


@dataclass(frozen=True)
class Viewport:
    """Equal axes. On a map, x is longitude and y is Mercator's."""

    x: float = 500.0  # of the centre
    y: float = 350.0
    scale: float = 0.8  # pixels per unit
    width: float = 800.0
    height: float = 600.0
    geographic: bool = False

    def pixels(self, points: Floats, wrap: bool = True) -> tuple[Floats, Floats]:
        """With `wrap`, a place on the map falls on the copy of the world that is nearest."""
        x, y = points[:, 0], points[:, 1]
        if self.geographic:
            x, y = wrapped(x, self.x) if wrap else x, mercator(y)
        return self.flat_pixels(x, y)

    def flat_pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        across, down = x - self.x, y - self.y
        across *= self.scale
        across += self.width / 2
        down *= -self.scale
        down += self.height / 2
        return across, down

    def places(self, across: Floats, down: Floats, wrap: bool = True) -> Floats:
        x = self.x + (across - self.width / 2) / self.scale
        y = self.y - (down - self.height / 2) / self.scale
        if self.geographic:
            x, y = wrapped(x) if wrap else x, np.degrees(np.arcsin(np.tanh(np.radians(y))))
        return np.column_stack([x, y])

    def place(self, across: float, down: float) -> Floats:
        place: Floats = self.places(np.array([across]), np.array([down]))[0]
        return place

    def bounds(self, margin: float = 0.0) -> tuple[float, float, float, float]:
        """West, south, east and north; longitudes may run past 180."""
        across = np.array([-margin, self.width + margin])
        down = np.array([self.height + margin, -margin])
        west, south, east, north = self.places(across, down, wrap=False).ravel().tolist()
        return west, south, east, north

    @property
    def turns(self) -> list[float]:
        """What to add to a longitude to get each copy of it that may be in view."""
        if not self.geographic:
            return [0.0]
        west, _, east, _ = self.bounds()
        first, last = math.ceil((west - 360) / 360), math.floor((east + 360) / 360)
        return [360.0 * turn for turn in range(first, last + 1)]

    @property
    def length_per_pixel(self) -> float:
        """At the centre."""
        if not self.geographic:
            return 1 / self.scale
        return _METRES_PER_DEGREE / math.cosh(math.radians(self.y)) / self.scale

    @property
    def grid_step(self) -> float:
        return round_step(_GRID_PIXELS * (2.5 if self.geographic else 1) / self.scale)

    @property
    def decimals(self) -> int:
        """Enough to tell neighbouring pixels apart."""
        return math.ceil(math.log10(self.scale * (4 if self.geographic else 1)))

    def tidied(self, places: Floats, snap: bool) -> Floats:
        """On the grid, or else without the digits that no click could have meant."""
        if snap:
            places = np.round(places / self.grid_step) * self.grid_step
        return np.round(places, self.decimals) + 0.0

    def sized(self, width: float, height: float) -> Self:
        return replace(self, width=max(width, 1), height=max(height, 1))

    def panned(self, across: float, down: float) -> Self:
        return self._at(self.x - across / self.scale, self.y + down / self.scale, self.scale)

    def zoomed(self, factor: float, across: float, down: float) -> Self:
        """About the given pixel."""
        scale = self._limited(self.scale * factor, self.x, self.y)
        shift = 1 / self.scale - 1 / scale
        x = self.x + (across - self.width / 2) * shift
        return self._at(x, self.y - (down - self.height / 2) * shift, scale)

    def centred(self, place: Floats, span: float = 0.0) -> Self:
        """With about `span` of length in view, or else at this scale."""
        y = float(mercator(place[1:])[0] if self.geographic else place[1])
        view = self._at(float(place[0]), y, self.scale)
        factor = view.length_per_pixel * math.sqrt(self.width * self.height) / span if span else 1
        return view._at(view.x, view.y, view.scale * factor)

    def fitted(self, points: Floats, geographic: bool) -> Self:
        """Showing all `points`, with room for the scale bar."""
        view = replace(self, geographic=geographic)
        if not len(points):
            return view._at(10, 25, self.width / 360) if geographic else view._at(500, 350, 0.8)
        x, y = points[:, 0], points[:, 1]
        south, north = y.min(), y.max()
        if geographic:
            x = wrapped(x, middle_longitude(x))
            south, north = mercator(np.array([south, north]))
        west, east = x.min(), x.max()
        margin = min(64, 0.11 * min(self.width, self.height))
        lift = max(min(_SCALE_BAR, 0.22 * self.height) - margin, 0)
        width, height = self.width - 2 * margin, self.height - 2 * margin - lift
        per_pixel = max((east - west) / width, (north - south) / height)
        scale = 1 / max(per_pixel, 1e-300) if per_pixel else 5000.0 if geographic else 0.8
        x_centre, y_centre = float(west + east) / 2, float(south + north) / 2
        scale = view._limited(float(scale), x_centre, y_centre)
        return view._at(x_centre, y_centre - lift / 2 / scale, scale)

    def _limited(self, scale: float, x: float, y: float) -> float:
        if self.geographic:
            return min(max(scale, 0.5), 2e7)
        # Past this, neighbouring pixels would be the same floating-point number.
        return min(max(scale, 100 / MAX_COORDINATE), 1e13 / max(abs(x), abs(y), 1e-30))

    def _at(self, x: float, y: float, scale: float) -> Self:
        if self.geographic:
            x, y = (x + 180) % 360 - 180, min(max(y, -400), 400)
        return replace(self, x=x, y=y, scale=self._limited(scale, x, y))
