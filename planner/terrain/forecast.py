"""What links are expected to do on the ground: their margins, signals and chances of working."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.terrain.propagation import BLOCKED
from planner.terrain.radio import MARGINAL, Grade, Radio

# Standard deviations in dB. A prediction's error is the sum of one at each end and one of its own.
SPREAD, SITE_SPREAD = 12.0, 7.0
MEASURED_SPREAD = 3.0  # a link that was measured still changes with weather and season
HOPELESS = 3.5 * SPREAD  # a link that is so far below the sensitivity never works
SUREST = 0.999  # no chance is given as higher

_DEVIATIONS = np.linspace(-6, 6, 2401)
_SHARES_BELOW = np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in _DEVIATIONS])


@dataclass(frozen=True, eq=False)
class Forecast:
    """What to expect of some links, with an entry for each. `radio` is the scenario's own."""

    losses: Floats  # dB, with surroundings and what was learnt; NaN over unknown ground
    advantages: Floats  # dB that the ends' own radios add, in the weaker direction
    sensitivities: Floats  # dBm of the receiver in that direction; NaN if it is the usual
    is_measured: Mask
    has_failed: Mask  # it was tried, and did not work
    is_blocked: Mask  # it is between dishes, and the ground is too near its ray
    is_heard: Mask  # it is known to work
    has_no_level: Mask  # so its loss is only the most that it may be
    allowances: Floats  # dB by which a heard link is over the link budget, and is let off
    # Where an end is blurred: the mean loss over its cell less the middle's, and the variance.
    blur_shifts: Floats
    blur_variances: Floats

    @classmethod
    def of(cls, losses: Floats) -> Self:
        """Return the forecast of links with these predicted losses, between usual radios."""
        zeros, no = np.zeros(len(losses)), np.zeros(len(losses), bool)
        return cls(losses, zeros, zeros + np.nan, no, no, no, no, no, zeros, zeros, zeros)

    def take(self, rows: Ints | Mask | list[int]) -> Self:
        """Return the forecast of only the links that `rows` selects."""
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    @cached_property
    def net_losses(self) -> Floats:
        """The loss at which a link between usual radios would have the same margin."""
        return self.losses - self.advantages - self.allowances + BLOCKED * self.is_blocked

    def margins(self, radio: Radio) -> Floats:
        """Return the dB that each link has to spare, beyond the fade margin."""
        return radio.max_loss - self.net_losses

    @property
    def stated_losses(self) -> Floats:
        """The losses that are shown: NaN for a link that was heard at no known level."""
        return np.where(self.has_no_level, np.nan, self.losses)

    def stated_margins(self, radio: Radio) -> Floats:
        """Return the margins that go with the `stated_losses`, which let no heard link off."""
        return np.where(self.has_no_level, np.nan, self.margins(radio) - self.allowances)

    def grades(self, radio: Radio) -> Ints:
        """Return the `Grade` of each link with this radio. A blurred end may make it marginal."""
        grades, least = radio.grades(self.net_losses), radio.fade_margin + MARGINAL
        grades = np.where(self.is_heard, Grade.HEARD, grades)
        if not self.blur_variances.any():
            return grades
        is_doubtful = (self.blur_variances > 0) & (self.chances(radio) < link_chances(least))
        return np.where(is_doubtful & (grades == Grade.GOOD), Grade.MARGINAL, grades)

    def worst_first(self) -> Ints:
        """Return the links in order of their net losses, the unknown first and the heard last."""
        return np.lexsort((-np.nan_to_num(self.net_losses, nan=np.inf), self.is_heard))

    def breaking_losses(self, radio: Radio) -> Floats:
        """Return the loss at which each link's signal would be too weak for its receiver."""
        return radio.max_loss + radio.fade_margin + self.advantages

    def lossless_signals(self, radio: Radio) -> Floats:
        """Return the power and both gains in dBm, in each link's weaker direction."""
        sensitivities = np.nan_to_num(self.sensitivities, nan=radio.sensitivity)
        return np.asarray(self.breaking_losses(radio) + sensitivities + radio.noise)

    def signals(self, radio: Radio) -> Floats:
        """Return the signal to expect in dBm, in each link's weaker direction."""
        return self.lossless_signals(radio) - self.stated_losses

    def headrooms(self, radio: Radio) -> Floats:
        """Return the dB by which each link could lose more than expected, and still work."""
        headrooms = self.margins(radio) + radio.fade_margin - self.allowances - self.blur_shifts
        # A link that has a level shows that the noise there is too low to drown it.
        most = np.where(self.is_heard, np.inf, headrooms + radio.noise)
        worked = np.clip(MEASURED_SPREAD, headrooms, most)
        return np.where(self.is_measured & ~self.has_failed, worked, headrooms)

    @property
    def spreads(self) -> Floats:
        """The standard deviation of each link's error, in dB."""
        return np.where(self.is_measured, MEASURED_SPREAD, np.sqrt(SPREAD**2 + self.blur_variances))

    def chances(self, radio: Radio) -> Floats:
        """Return the chance that each link works; NaN if its ground is unknown."""
        return link_chances(self.headrooms(radio), self.spreads)


def link_chances(headrooms: Floats | float, spreads: Floats | float = SPREAD) -> Floats:
    """Return the chance that the error of each link's prediction is within its headroom."""
    return np.minimum(normal_share_below(np.divide(headrooms, spreads)), SUREST)


def chance_of_all(forecast: Forecast, radio: Radio, groups: Ints) -> float:
    """Return the chance that some link of each group works, of links that all start at one site."""
    shared, weights = np.polynomial.hermite_e.hermegauss(21)
    own = np.sqrt(SPREAD**2 - SITE_SPREAD**2 + forecast.blur_variances)
    headrooms = np.nan_to_num(forecast.headrooms(radio), nan=-np.inf)
    numbers, rows = np.unique(groups, return_inverse=True)
    none_works = np.ones((len(numbers), len(shared)))
    misses = normal_share_below((SITE_SPREAD * shared - headrooms[:, None]) / own[:, None])
    np.multiply.at(none_works, rows, misses)
    chance = float((1 - none_works).prod(axis=0) @ weights / weights.sum())
    return min(chance, SUREST) if len(groups) else 0.0


def normal_share_below(deviations: Floats) -> Floats:
    """Return the normal distribution function. It is tabled, since scipy is slow to import."""
    return np.asarray(np.interp(deviations, _DEVIATIONS, _SHARES_BELOW))
