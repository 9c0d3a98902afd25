"""What tried links say about all the others: an offset, and a term for each site.

A link's error is the offset, the terms of its two ends, and an error of its own. The estimate is
the most likely one. A link with no level only bounds its error, as in a probit model.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask

RESIDUAL_SPREAD = 9.0  # dB, of a link's own error
_VERDICT_SPREAD = 16.0  # dB; whether a link is heard also depends on traffic and unknown radios
_OFFSET_SPREAD = 9.0  # dB, before any link is tried
# A term is normal up to the first figure, and beyond it has Laplace's tails, on the second's scale.
# Whoever measured a site's levels knew its equipment, so most such terms are small.
_MEASURED_SITE, _OTHER_SITE = (2.0, 5.0), (15.0, 8.0)  # dB
_OUTLYING = 1.0  # deviations; a link that is farther off pulls no harder


class Trials(NamedTuple):
    """Links that were tried, each once, as the estimate takes them."""

    sites: Ints  # (m, 2): the number of each end
    errors: Floats  # dB: the loss less its prediction or, with no level, a bound on that
    sides: Ints  # 0 with a level; 1 if it failed, so the error is more; -1 if it is less
    heard: Mask  # it is known only because it works
    variances: Floats  # of the prediction, where the position of an end is blurred

    def take(self, rows: Mask) -> "Trials":
        """Return only the links that `rows` selects."""
        return Trials._make(array[rows] for array in self)


class Estimate(NamedTuple):
    """The dB that every link loses beyond its prediction, and that each site adds to that."""

    offset: float
    terms: Floats


def estimate(trials: Trials, sites: int) -> Estimate:
    """Return the most likely offset and terms of so many sites.

    Heard links are a biased sample, since the others leave no trace. So they tell sites apart, but
    leave neither the offset nor the links' mean term better than measured links alone make it.
    """
    found = _most_likely(trials, sites)
    if not trials.heard.any():
        return found
    measured = _most_likely(trials.take((trials.sides == 0) & ~trials.heard), sites)
    gain = max(float((measured.terms - found.terms)[trials.sites].mean()), 0.0)
    return Estimate(max(found.offset, measured.offset), found.terms + gain)


def _most_likely(trials: Trials, sites: int) -> Estimate:
    """Return the offset and the terms at the mode of the posterior, which is the only one."""
    from scipy import optimize  # slow to import

    own = np.where(trials.sides, _VERDICT_SPREAD, RESIDUAL_SPREAD)
    spreads = np.sqrt(own**2 + trials.variances)
    is_other = np.isin(np.arange(sites), trials.sites[(trials.sides != 0) | trials.heard])
    cores, scales = np.where(is_other[:, None], _OTHER_SITE, _MEASURED_SITE).T

    def by_unknown(of_links: Floats) -> Floats:
        at_sites = np.bincount(trials.sites.ravel(), of_links.repeat(2), sites)
        return np.append(at_sites, of_links.sum())

    # In these units every unknown is about as well determined, so few steps are needed.
    units = (_OFFSET_SPREAD**-2 + by_unknown(spreads**-2)) ** -0.5

    def objective(scaled: Floats) -> tuple[float, Floats]:
        terms, offset = scaled[:-1] * units[:-1], scaled[-1] * units[-1]
        expected = offset + terms[trials.sites].sum(axis=1)
        misfits, slopes = _misfits((expected - trials.errors) / spreads, trials.sides)
        sizes = np.hypot(terms, cores)
        total = misfits.sum() + (sizes / scales).sum() + (offset / _OFFSET_SPREAD) ** 2 / 2
        pulls = np.append(terms / sizes / scales, offset / _OFFSET_SPREAD**2)
        return float(total), (by_unknown(slopes / spreads) + pulls) * units

    exact = {"ftol": 0.0, "gtol": 1e-7}
    best = optimize.minimize(objective, 0 * units, jac=True, method="L-BFGS-B", options=exact)
    return Estimate(float(best.x[-1] * units[-1]), best.x[:-1] * units[:-1])


def _misfits(deviations: Floats, sides: Ints) -> tuple[Floats, Floats]:
    """Return each link's negative log likelihood, and the slope of that.

    `deviations` is the expected error less the one found. Beyond `_OUTLYING`, the misfit grows in a
    straight line, as Huber's does.
    """
    from scipy.special import log_ndtr

    least, most = np.where(sides < 0, -np.inf, -_OUTLYING), np.where(sides > 0, np.inf, _OUTLYING)
    near = deviations.clip(least, most)
    bounded = -log_ndtr(sides * near)
    hazards = np.exp(bounded - near**2 / 2) / math.sqrt(2 * math.pi)
    slopes = np.where(sides, -sides * hazards, near)
    return np.where(sides, bounded, near**2 / 2) + slopes * (deviations - near), slopes
