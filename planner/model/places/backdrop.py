"""A picture behind a plane, such as a floor plan."""

import math
from dataclasses import dataclass, field

from planner.errors import PlannerError
from planner.model.limits import MAX_COORDINATE


@dataclass(frozen=True)
class Backdrop:
    """A picture behind a planar scenario."""

    image: bytes = field(repr=False)  # the picture's file, as it was opened
    left: float
    top: float
    pixel: float  # the side of one pixel, in the scenario's unit

    def __post_init__(self) -> None:
        placed = abs(self.left) <= MAX_COORDINATE and abs(self.top) <= MAX_COORDINATE
        if not (placed and 0 < self.pixel < math.inf):
            raise PlannerError("The picture needs a finite position and a positive pixel size.")
