"""One file's grid of heights, described before any of it is read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from planner.errors import PlannerError
from planner.terrain.raster import Affine, Values

# Takes rows and columns. Yields strips of those rows in order, with NaN for no data.
Strips = Callable[[range, range], Iterator[Values]]

FOOT = 0.3048


class PictureError(PlannerError):
    """A file on the map that holds colours, not heights."""


@dataclass(frozen=True)
class HeightGrid:
    name: str
    rows: int
    columns: int
    transform: Affine
    strips: Strips
    crs: str | None = None  # None if the file does not say
    unit: float | None = None  # of its heights, in metres; None if the file does not say
    credit: str = ""


def cut(indices: range) -> slice:
    return slice(indices.start, indices.stop, indices.step)
