"""Ground shaded in bands by a cost: a site's coverage, or where else a relay could stand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planner.drawing.palette import Colours
from planner.drawing.rasters.warping import Patch, Warp, packed, rgb
from planner.geometry.arrays import NO_POINTS, Floats, Mask
from planner.terrain.raster import Raster


class Band(NamedTuple):
    """A range of costs that is shaded in one colour, with its label in the legend."""

    most: float  # the cost up to which a cell is in it
    label: str
    colour: str  # a field of `Colours`, or itself a colour
    opacity: float
    outlined: bool = False  # so that the smallest spot can be found

    def colour_in(self, colours: Colours) -> str:
        """Return the band's colour in this palette."""
        return str(getattr(colours, self.colour, self.colour))


@dataclass(frozen=True, eq=False)
class Shading:
    """A titled raster of costs, and the bands in which it is shaded."""

    title: str
    raster: Raster | None = None  # None while it is worked out, or if the title says it all
    bands: tuple[Band, ...] = ()  # the best first
    sites: Floats = field(default_factory=lambda: NO_POINTS)  # that are marked by their band
    site_costs: Floats = field(default_factory=lambda: np.empty(0))
    edge: Floats | None = None  # round the ground that is known, if the shading may go on beyond
    reading: Callable[[Floats], str] | None = None  # what it shows at a place, in words


@dataclass(frozen=True)
class Bands:
    """A raster of costs with its bands and a palette, from which images are made."""

    raster: Raster
    bands: tuple[Band, ...]
    colours: Colours

    def patch(self, warp: Warp, ratio: float) -> Patch:
        """Return the image of the bands over a warp, at `ratio` device pixels to a pixel."""
        window = warp.window(self.raster)
        costs = self.raster.values[window]
        parts = []
        for first in range(0, len(self.bands), 4):  # as an image has channels
            channels = np.zeros((*costs.shape, 4), np.uint8)
            for index, band in enumerate(self.bands[first : first + 4]):
                channels[..., index] = (costs <= band.most) * np.uint8(255)
            parts.append(warp.resampled(channels, window))
        seen = np.concatenate(parts, axis=2) if len(parts) > 1 else parts[0]
        pixels = np.zeros(seen.shape[:2], np.uint32)
        # A cell that is smaller than a pixel must still show.
        least = 110 / max(warp.cells_per_pixel, 1) ** 2
        for index, band in reversed(list(enumerate(self.bands))):
            colour = rgb(band.colour_in(self.colours))
            inside = seen[..., index] > (least if band.outlined else 127)
            if band.outlined:
                pixels[_grown(inside, round(ratio))] = packed(colour, 0.9)
            pixels[inside] = packed(colour, band.opacity)
        return warp.patch(pixels)


def _grown(inside: Mask, pixels: int) -> Mask:
    """Return the mask widened by so many pixels."""
    grown = inside.copy()
    for _ in range(pixels):
        grown[1:-1] |= grown[:-2] | grown[2:]
        grown[:, 1:-1] |= grown[:, :-2] | grown[:, 2:]
    return grown
