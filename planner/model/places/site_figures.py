"""The figures that a site can have of its own, in place of the scenario's usual ones."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Mask
from planner.model.limits import MAX_PRICE
from planner.model.units import HeightFormat
from planner.terrain.radio import FIGURES, MAX_ANTENNA_HEIGHT, MAX_SURROUNDINGS


class SiteFigure(NamedTuple):
    """A kind of number that a site can have, such as its antenna height, with its range."""

    column: str  # its heading in an export
    noun: str
    least: float
    most: float
    unit: str

    @property
    def span(self) -> str:
        """Its allowed range in words, with the unit."""
        return f"from {self.least:,g} to {self.most:,.15g} {self.unit}".rstrip()

    @property
    def is_height(self) -> bool:
        """Whether it is stored in metres, and shown in the scenario's unit of height."""
        return self.unit == "m"

    def text(self, value: float, heights: HeightFormat) -> str:
        """Return one site's value as a reader should see it, with the unit."""
        if self is GREATEST_HEIGHT and not value:
            return "the height that it has"
        if self.is_height:
            return heights(value)
        return f"{value:,.8g} {self.unit}".replace("-", "−").rstrip()

    def is_impossible(self, values: Floats) -> Mask:
        """Return which values are outside its range. NaN is not."""
        return (values < self.least) | (values > self.most)

    def checked(self, values: ArrayLike, count: int) -> Floats:
        """Return a copy of the values of `count` sites, in which NaN stands for the usual."""
        try:
            array = np.array(values, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise PlannerError(f"Each {self.noun} must be a number.") from None
        if array.shape != (count,):
            raise PlannerError(
                f"There are {array.size:,} values of the {self.noun} for {count:,} positions."
            )
        if (wrong := self.is_impossible(array)).any():
            span = self.span + (" above ground" if self.unit in ("m", "ft") else "")
            raise PlannerError(f"A site's {self.noun} must be {span}, not {array[wrong][0]:g}.")
        return array


HEIGHT = SiteFigure("antenna_height_m", "antenna height", 0.0, MAX_ANTENNA_HEIGHT, "m")
SURROUNDINGS = SiteFigure("surroundings_m", "height of surroundings", 0.0, MAX_SURROUNDINGS, "m")
POWER = SiteFigure("power_dbm", "power", *FIGURES["power"][1:])
GAIN = SiteFigure("gain_dbi", "gain", *FIGURES["transmit_gain"][1:])
SENSITIVITY = SiteFigure("sensitivity_dbm", "sensitivity", *FIGURES["sensitivity"][1:])
RADIO_FIGURES = POWER, GAIN, SENSITIVITY
# With 0, a site keeps the height that it has.
GREATEST_HEIGHT = SiteFigure("max_height_m", "greatest height", 0.0, MAX_ANTENNA_HEIGHT, "m")
PRICE = SiteFigure("site_price", "price", 0.0, MAX_PRICE, "")  # of a relay with no mast to buy
SITE_FIGURES = HEIGHT, SURROUNDINGS, *RADIO_FIGURES, GREATEST_HEIGHT, PRICE

OwnFigures = Mapping[SiteFigure, Floats]  # a value for each site; NaN where the usual one holds
