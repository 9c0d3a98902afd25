"""Which part of the plane or the map is in view, and where it falls in pixels."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from planner.geometry.arrays import Floats, Mask
from planner.geometry.surface import GLOBE, PLANE, Surface
from planner.model.limits import MAX_COORDINATE
from planner.model.units import LengthFormat

LAST_LATITUDE = 89.9  # Mercator has no room for the poles
_METRES_PER_DEGREE = 111_319.5
_SCALE_BAR = 52  # pixels that it needs, from the lower edge


def mercator(latitudes: Floats) -> Floats:
    """Return Web Mercator's y for these latitudes, in units of a degree of longitude."""
    sines = np.sin(np.radians(np.clip(latitudes, -LAST_LATITUDE, LAST_LATITUDE)))
    heights: Floats = np.degrees(np.arctanh(sines))
    return heights


def scale_length(view: "Viewport", show: LengthFormat) -> float:
    """Return the length of a view's scale bar, which is round in the unit that it is shown in."""
    least = 48 * view.length_per_pixel
    short, long = (round_step(least / it.factor) * it.factor for it in (show.short, show))
    return short if show.unit_for(short) is show.short else long


def round_step(least: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


@dataclass(frozen=True)
class Viewport:
    """A view of the plane, with equal axes."""

    x: float = 500.0  # of the centre
    y: float = 350.0
    scale: float = 0.8  # pixels per unit
    width: float = 800.0
    height: float = 600.0
    surface: ClassVar[Surface] = PLANE
    curved_from: ClassVar[float] = math.inf  # the length from which a link is drawn as a curve
    _GRID_PIXELS: ClassVar[float] = 36
    _FINENESS: ClassVar[float] = 1  # of coordinates, against that which the scale alone asks for
    _SCALE_OF_ONE_POINT: ClassVar[float] = 0.8

    def pixels(self, points: Floats, wrap: bool = True) -> tuple[Floats, Floats]:
        """Return the points' x and y in pixels; with `wrap`, on the nearest copy of the world."""
        x = self.surface.wrapped(points[:, 0], self.x) if wrap else points[:, 0]
        return self.flat_pixels(x, self._projected(points[:, 1]))

    def flat_pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Return the pixels of coordinates that are projected already."""
        across, down = x - self.x, y - self.y
        across *= self.scale
        across += self.width / 2
        down *= -self.scale
        down += self.height / 2
        return across, down

    def places(self, across: Floats, down: Floats, wrap: bool = True) -> Floats:
        """Return the (n, 2) places at these pixels."""
        x = self.x + (across - self.width / 2) / self.scale
        y = self.y - (down - self.height / 2) / self.scale
        return np.column_stack([self.surface.wrapped(x) if wrap else x, self._unprojected(y)])

    def place(self, across: float, down: float) -> Floats:
        """Return the coordinates of the place at one pixel."""
        place: Floats = self.places(np.array([across]), np.array([down]))[0]
        return place

    def bounds(self, margin: float = 0.0) -> tuple[float, float, float, float]:
        """Return the view's west, south, east and north. Longitudes may run past 180."""
        across = np.array([-margin, self.width + margin])
        down = np.array([self.height + margin, -margin])
        west, south, east, north = self.places(across, down, wrap=False).ravel().tolist()
        return west, south, east, north

    @property
    def turns(self) -> list[float]:
        """The offsets to add to a longitude to get each copy of it that may be in view."""
        return [0.0]

    @property
    def length_per_pixel(self) -> float:
        """The length that a pixel spans at the centre."""
        return 1 / self.scale

    @property
    def grid_step(self) -> float:
        """The round distance between grid lines at this scale, in coordinates."""
        return round_step(self._GRID_PIXELS / self.scale)

    @property
    def decimals(self) -> int:
        """The decimals that tell neighbouring pixels' coordinates apart."""
        return math.ceil(math.log10(self.scale * self._FINENESS))

    def drawn_within(self, south: float, north: float) -> tuple[float, float]:
        """Return the range of the y that are drawn between these two."""
        return south, north

    def is_unbroken(self, pieces: Floats) -> Mask:
        """Return which (n, 4) pieces of line do not end on opposite edges of the world."""
        return np.ones(len(pieces), bool)

    def tidied(self, places: Floats, snap: bool) -> Floats:
        """Return the places on the grid, or else without digits that no click could mean."""
        if snap:
            places = np.round(places / self.grid_step) * self.grid_step
        return np.round(places, self.decimals) + 0.0

    def sized(self, width: float, height: float) -> Self:
        """Return the view with this size in pixels, and the same centre and scale."""
        return replace(self, width=max(width, 1), height=max(height, 1))

    def panned(self, across: float, down: float) -> Self:
        """Return the view with its contents dragged by so many pixels."""
        return self._at(self.x - across / self.scale, self.y + down / self.scale, self.scale)

    def zoomed(self, factor: float, across: float, down: float) -> Self:
        """Return the view zoomed about the given pixel."""
        scale = self._limited(self.scale * factor, self.x, self.y)
        shift = 1 / self.scale - 1 / scale
        x = self.x + (across - self.width / 2) * shift
        return self._at(x, self.y - (down - self.height / 2) * shift, scale)

    def centred(self, place: Floats, span: float = 0.0) -> Self:
        """Return the view of a place, with about `span` of length in it or else at this scale."""
        y = float(self._projected(place[1:])[0])
        view = self._at(float(place[0]), y, self.scale)
        factor = view.length_per_pixel * math.sqrt(self.width * self.height) / span if span else 1
        return view._at(view.x, view.y, view.scale * factor)

    def on(self, surface: Surface) -> "Viewport":
        """Return a view of the same size and figures, on this surface."""
        return _VIEWPORTS[surface](self.x, self.y, self.scale, self.width, self.height)

    def fitted(self, points: Floats) -> Self:
        """Return the view that shows all these points, with room for the scale bar."""
        if not len(points):
            return self._home()
        x, y = self.surface.gathered(points).T
        south, north = self._projected(np.array([y.min(), y.max()]))
        west, east = x.min(), x.max()
        margin = min(64, 0.11 * min(self.width, self.height))
        lift = max(min(_SCALE_BAR, 0.22 * self.height) - margin, 0)
        width, height = self.width - 2 * margin, self.height - 2 * margin - lift
        per_pixel = max((east - west) / width, (north - south) / height)
        scale = 1 / max(per_pixel, 1e-300) if per_pixel else self._SCALE_OF_ONE_POINT
        x_centre, y_centre = float(west + east) / 2, float(south + north) / 2
        scale = self._limited(float(scale), x_centre, y_centre)
        return self._at(x_centre, y_centre - lift / 2 / scale, scale)

    def _home(self) -> Self:
        return self._at(Viewport.x, Viewport.y, Viewport.scale)

    def _projected(self, y: Floats) -> Floats:
        return y

    def _unprojected(self, y: Floats) -> Floats:
        return y

    def _limited(self, scale: float, x: float, y: float) -> float:
        # Past this, neighbouring pixels would be the same floating-point number.
        return min(max(scale, 100 / MAX_COORDINATE), 1e13 / max(abs(x), abs(y), 1e-30))

    def _at(self, x: float, y: float, scale: float) -> Self:
        return replace(self, x=x, y=y, scale=self._limited(scale, x, y))


class MapViewport(Viewport):
    """A view of the map. Its x is longitude, and its y is Mercator's."""

    surface, curved_from = GLOBE, 30_000  # metres; a shorter geodesic is straight to the eye
    _GRID_PIXELS, _FINENESS, _SCALE_OF_ONE_POINT = 90, 4, 5000.0

    @property
    def turns(self) -> list[float]:
        west, _, east, _ = self.bounds()
        first, last = math.ceil((west - 360) / 360), math.floor((east + 360) / 360)
        return [360.0 * turn for turn in range(first, last + 1)]

    @property
    def length_per_pixel(self) -> float:
        return _METRES_PER_DEGREE / math.cosh(math.radians(self.y)) / self.scale

    def drawn_within(self, south: float, north: float) -> tuple[float, float]:
        # The poles are drawn short of where they are.
        return -90 if south <= -LAST_LATITUDE else south, 90 if north >= LAST_LATITUDE else north

    def is_unbroken(self, pieces: Floats) -> Mask:
        return np.asarray(np.abs(pieces[:, 0] - pieces[:, 2]) < 180 * self.scale)

    def _home(self) -> Self:
        return self._at(10, 25, self.width / 360)

    def _projected(self, y: Floats) -> Floats:
        return mercator(y)

    def _unprojected(self, y: Floats) -> Floats:
        return np.asarray(np.degrees(np.arcsin(np.tanh(np.radians(y)))))

    def _limited(self, scale: float, x: float, y: float) -> float:
        return min(max(scale, 0.5), 2e7)

    def _at(self, x: float, y: float, scale: float) -> Self:
        return super()._at((x + 180) % 360 - 180, min(max(y, -400), 400), scale)


_VIEWPORTS = {kind.surface: kind for kind in (Viewport, MapViewport)}
