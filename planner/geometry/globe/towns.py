"""The world's towns, as they ship with the planner."""

import lzma
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Floats, Ints
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.globe.longitudes import wrapped

STEP = 1e-4  # degrees
_DEGREE = 110_000.0  # metres along a meridian, at least
ZOOM_STEPS = 8  # to each doubling of the scale


class Lines:
    """Many short texts in one block, which spares a Python string for each."""

    def __init__(self, block: bytes) -> None:
        self._block = block
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))
        self._starts = np.append(0, ends + 1)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, row: int) -> str:
        return self.between(row, row + 1)[:-1]

    def between(self, first: int, end: int) -> str:
        """Return the rows from `first` up to `end` as one text, each ending in a newline."""
        return self._block[self._starts[first] : self._starts[min(end, len(self))]].decode()


@dataclass(frozen=True, eq=False)
class Towns:
    """A table of the world's towns, sorted from south to north."""

    points: Floats
    populations: Ints  # to two digits
    zooms: NDArray[np.uint8]  # from which each stands clear of larger ones, in ZOOM_STEPS
    names: Lines
    regions: Ints  # rows of `region_names`
    region_names: Lines  # a name, a tab, and its abbreviations
    aliases: Lines  # other names of cities, such as Wien
    aliased: Ints  # the town of each

    def region(self, town: int) -> str:
        """Return the name of the region that the town is in."""
        return self.region_names[int(self.regions[town])].partition("\t")[0]

    def country(self, town: int) -> tuple[str, str]:
        """Return the ISO 3166 code and the name of the town's country."""
        name, _, abbreviations = self.region_names[int(self.regions[town])].partition("\t")
        codes = abbreviations.split()
        return ("US", "the United States") if "USA" in codes else (codes[0], name)

    def nearest(self, point: Floats, within: float) -> int | None:
        """Return the town nearest to a point, unless none is `within` so many metres."""
        reach = within / _DEGREE
        first, end = np.searchsorted(self.points[:, 1], (point[1] - reach, point[1] + reach))
        steps = earth_centred(self.points[first:end]) - earth_centred(point[None])
        away = np.linalg.norm(steps, axis=1)
        return int(first + away.argmin()) if away.min(initial=np.inf) <= within else None

    def shown(self, bounds: tuple[float, float, float, float], scale: float) -> Ints:
        """Return the towns to show at `scale` pixels to a degree of longitude, largest first."""
        west, south, east, north = bounds
        first, end = np.searchsorted(self.points[:, 1], (south, north))
        rows = first + np.flatnonzero(self.zooms[first:end] <= int(ZOOM_STEPS * np.log2(scale)))
        x = wrapped(self.points[rows, 0], (west + east) / 2)
        rows = rows[(x >= west) & (x <= east)]
        return np.asarray(rows[np.argsort(-self.populations[rows], kind="stable")])


@cache
def towns() -> Towns:
    """Return the towns that ship with the planner, as resources/map/build_towns.py wrote them."""
    resource = files("planner.resources") / "map" / "towns.npz"
    with resource.open("rb") as file, np.load(file) as arrays:

        def block(name: str) -> bytes:
            return lzma.decompress(arrays[name].tobytes())

        def numbers(name: str) -> Ints:
            planes = np.frombuffer(block(name), np.uint8).reshape(4, -1)
            return np.ascontiguousarray(planes.T).view("<i4").ravel().astype(np.int64)

        return Towns(
            np.array([numbers("longitudes"), numbers("latitude steps").cumsum()]).T * STEP,
            numbers("populations"),
            numbers("zooms").astype(np.uint8),
            Lines(block("names")),
            numbers("regions"),
            Lines(block("region names")),
            Lines(block("aliases")),
            numbers("aliased"),
        )
