"""The ground: heights in metres above the sea, in the grid that they came in."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.errors import PlannerError
from planner.terrain.raster import Raster

MAX_CELLS = 30_000_000
LOWEST, HIGHEST = -500.0, 9_000.0  # metres; no land lies beyond


@dataclass(frozen=True, eq=False)
class Ground(Raster):
    """A raster of heights in metres. The sea is given by its surface, at exactly 0."""

    name: str = ""  # of its files, or of the source that it was downloaded from
    credit: str = ""
    notes: tuple[str, ...] = ()  # what was assumed, filled in or coarsened

    def __post_init__(self) -> None:
        super().__post_init__()
        a, b, _, d, e, _ = self.transform
        if self.values.ndim != 2 or min(self.values.shape) < 2:
            raise PlannerError("Elevation needs at least two rows and two columns.")
        if self.values.size > MAX_CELLS:
            raise PlannerError(f"{self.values.size:,} cells are past the limit of {MAX_CELLS:,}.")
        if not (np.isfinite(self.transform).all() and a * e != b * d):
            raise PlannerError("The elevation's cells have no size.")

    @cached_property
    def height_range(self) -> tuple[float, float]:
        """The lowest and the highest ground; NaN if none is known."""
        low, high = (end.reduce(self.values, axis=None) for end in (np.fmin, np.fmax))
        return float(low), float(high)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Ground) and self._comparison_key == other._comparison_key
        )

    def __hash__(self) -> int:
        return hash((self.values.shape, self.transform, self.name))

    @cached_property
    def _comparison_key(self) -> tuple[object, ...]:
        """The values that decide equality, with the heights as a digest: caches compare often."""
        heights = np.where(np.isnan(self.values), np.float32(np.inf), self.values)
        placed = self.values.shape, self.transform, self.crs, self.name, self.credit, self.notes
        return *placed, hashlib.sha256(heights.data).digest()
