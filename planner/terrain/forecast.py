"""What links are expected to do on the ground: their margins, signals and chances of working."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.terrain.propagation import BLOCKED
from planner.terrain.radio import Radio

# Standard deviations in dB. A prediction's error is the sum of one at each end and one of its own.
SPREAD, SITE_SPREAD = 12.0, 7.0
MEASURED_SPREAD = 3.0  # a link that was measured still changes with weather and season
SUREST = 0.999  # no chance is given as higher

_DEVIATIONS = np.linspace(-6, 6, 2401)
_SHARES_BELOW = np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in _DEVIATIONS])


@dataclass(frozen=True, eq=False)
class Forecast:
    """What to expect of some links, with an entry for each. `radio` is the scenario's own."""

    losses: Floats  # dB, with surroundings and correction; NaN over unknown ground
    advantages: Floats  # dB that the ends' own radios add, in the weaker direction
    sensitivities: Floats  # dBm of the receiver in that direction; NaN if it is the usual
    is_measured: Mask
    has_failed: Mask  # it was tried, and did not work
    is_blocked: Mask  # it is between dishes, and the ground is too near its ray

    @classmethod
    def of(cls, losses: Floats) -> Self:
        """Return the forecast of links with these predicted losses, between usual radios."""
        count = len(losses)
        return cls(losses, np.zeros(count), np.full(count, np.nan), *np.zeros((3, count), bool))

    def take(self, rows: Ints | Mask | list[int]) -> Self:
        """Return the forecast of only the links that `rows` selects."""
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    @cached_property
    def net_losses(self) -> Floats:
        """The loss at which a link between usual radios would have the same margin."""
        return self.losses - self.advantages + BLOCKED * self.is_blocked

    def margins(self, radio: Radio) -> Floats:
        """Return the dB that each link has to spare, beyond the fade margin."""
        return radio.max_loss - self.net_losses

    def grades(self, radio: Radio) -> Ints:
        """Return the `Grade` of each link with this radio."""
        return radio.grades(self.net_losses)

    def breaking_losses(self, radio: Radio) -> Floats:
        """Return the loss at which each link's signal would be too weak for its receiver."""
        return radio.max_loss + radio.fade_margin + self.advantages

    def lossless_signals(self, radio: Radio) -> Floats:
        """Return the power and both gains in dBm, in each link's weaker direction."""
        sensitivities = np.nan_to_num(self.sensitivities, nan=radio.sensitivity)
        return np.asarray(self.breaking_losses(radio) + sensitivities + radio.noise)

    def signals(self, radio: Radio) -> Floats:
        """Return the signal to expect in dBm, in each link's weaker direction."""
        return self.lossless_signals(radio) - self.losses

    def headrooms(self, radio: Radio) -> Floats:
        """Return the dB by which each link could lose more than expected, and still work."""
        headrooms = self.margins(radio) + radio.fade_margin
        # A link that was heard shows that the noise there is too low to drown it.
        heard = np.clip(MEASURED_SPREAD, headrooms, headrooms + radio.noise)
        return np.where(self.is_measured & ~self.has_failed, heard, headrooms)

    def chances(self, radio: Radio) -> Floats:
        """Return the chance that each link works; NaN if its ground is unknown."""
        return link_chances(self.headrooms(radio), self.is_measured)


def link_chances(headrooms: Floats, is_measured: Mask) -> Floats:
    """Return the chance that the error of each link's prediction is within its headroom."""
    spreads = np.where(is_measured, MEASURED_SPREAD, SPREAD)
    return np.minimum(normal_share_below(headrooms / spreads), SUREST)


def normal_share_below(deviations: Floats) -> Floats:
    """Return the normal distribution function. It is tabled, since scipy is slow to import."""
    return np.asarray(np.interp(deviations, _DEVIATIONS, _SHARES_BELOW))
