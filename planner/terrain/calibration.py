"""Measured links against predicted ones, and the correction that follows for all the others."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points, as_complex
from planner.terrain.antennas import MAST, SURROUNDINGS, Antennas
from planner.terrain.forecast import MEASURED_SPREAD, normal_share_below
from planner.terrain.ground import Ground
from planner.terrain.links import link_losses
from planner.terrain.measurements import Measurements
from planner.terrain.propagation import Propagation

RESIDUAL_SPREAD = 9.0  # dB, of measured losses about the corrected model
_PRIOR_LINKS = 2  # the uncorrected model counts as so many links that agree with it
_NEAR_FREQUENCY = 1.5  # as a ratio; a measurement farther off says little about this band
_FAILED_BY = 2 * MEASURED_SPREAD  # dB; a link that failed is taken to miss by at least this
_OUTLYING = (
    2 * RESIDUAL_SPREAD
)  # dB from the correction; an error beyond this counts as only so far off
_FITTING_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Agreement:
    """A prediction for each measurement, in dB. It is NaN over unknown ground."""

    measurements: Measurements
    predicted: Floats

    @classmethod
    def on(
        cls, ground: Ground, measurements: Measurements, surroundings: Floats, aimed: bool = False
    ) -> Self:
        """Return the uncorrected predictions, given the (n, 2) surroundings of the ends."""
        equipment = np.zeros((2 * len(measurements), 4))
        equipment[:, MAST] = measurements.heights.ravel()
        equipment[:, SURROUNDINGS] = surroundings.ravel()
        antennas = Antennas(end_cells(ground, measurements).ravel(), equipment)
        links, predicted = np.arange(len(equipment)).reshape(-1, 2), np.empty(len(measurements))
        for frequency in np.unique(measurements.frequencies).tolist():
            rows = measurements.frequencies == frequency
            wave = Propagation.at(frequency, aimed=aimed)
            predicted[rows] = link_losses(ground, wave, antennas, links[rows])
        return cls(measurements, predicted)

    @cached_property
    def errors(self) -> Floats:
        """The measured less the predicted losses. If positive, the prediction is optimistic."""
        return self.measurements.losses - self.predicted

    @cached_property
    def is_compared(self) -> Mask:
        """For each measurement, whether it has both a level and a prediction."""
        return ~(self.measurements.failed | np.isnan(self.predicted))

    @property
    def bias(self) -> float:
        """The mean of the errors that are compared; NaN if none is."""
        return float(self.errors[self.is_compared].mean()) if self.is_compared.any() else math.nan

    @property
    def rmse(self) -> float:
        """The root mean square of the errors that are compared; NaN if none is."""
        squares = np.square(self.errors[self.is_compared])
        return math.sqrt(squares.mean()) if len(squares) else math.nan


class MeasuredLinks(NamedTuple):
    """Each link once, with the median of its measurements. Most links have no entry here."""

    ends: Points  # (m, 2): cells of the ground
    losses: Floats
    errors: Floats  # NaN over unknown ground
    failed: Mask

    def rows_of(self, ends: Points) -> Ints:
        """Return the entry of the link between each (n, 2) pair of cells, or -1."""
        rows = np.full(len(ends), -1)
        likely = (
            np.flatnonzero(np.isin(ends, self.ends).all(axis=1)) if len(self.ends) else rows[:0]
        )
        if len(likely):
            numbers = _link_numbers(np.concatenate([self.ends, ends[likely]]))
            entries = np.full(numbers.max() + 1, -1)
            entries[numbers[: len(self.ends)]] = np.arange(len(self.ends))
            rows[likely] = entries[numbers[len(self.ends) :]]
        return rows

    def take(self, rows: Mask) -> "MeasuredLinks":
        """Return only the entries that `rows` selects."""
        return MeasuredLinks._make(array[rows] for array in self)

    def applied(self, rows: Ints, predicted: Floats, correction: float) -> Floats:
        """Return the losses of these entries, given their `predicted` ones with the correction.

        A link keeps its own error, so that a higher antenna still gains what the model says.
        """
        errors, losses, failed = self.errors[rows], self.losses[rows], self.failed[rows]
        errors = np.where(failed, np.maximum(errors + _FAILED_BY, correction), errors)
        adjusted = predicted - correction + errors
        return np.where(np.isnan(adjusted), losses + _FAILED_BY * failed, adjusted)


NO_MEASURED_LINKS = MeasuredLinks(
    np.empty((0, 2), complex), np.empty(0), np.empty(0), np.empty(0, bool)
)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The measured links, and the correction that they give to every predicted loss."""

    agreement: Agreement  # before the correction
    in_band: Mask  # for each measurement, whether its frequency is near enough to count
    links: MeasuredLinks
    correction: float  # dB to add to every prediction

    @classmethod
    def of(cls, ground: Ground, agreement: Agreement, frequency: float) -> Self:
        """Return what the measurements say about links at this frequency, in MHz."""
        measurements = agreement.measurements
        in_band = np.abs(np.log(measurements.frequencies / frequency)) <= math.log(_NEAR_FREQUENCY)
        every = end_cells(ground, measurements), measurements.losses, agreement.errors
        rows = MeasuredLinks(*every, measurements.failed).take(in_band)
        links = _medians(rows) if in_band.any() else NO_MEASURED_LINKS
        return cls(agreement, in_band, links, _correction(links.take(~np.isnan(links.errors))))

    @property
    def counted(self) -> int:
        """How many different links the correction rests on."""
        return int(np.count_nonzero(~np.isnan(self.links.errors)))


def _correction(links: MeasuredLinks) -> float:
    """Return the links' mean error, shrunk towards 0 while they are few, with outliers reined in.

    A link that failed shows only that its error is above some figure. It counts as the mean of
    the errors above that, which in turn depends on the correction.
    """
    correction, count = 0.0, len(links.errors)
    for _ in range(_FITTING_ROUNDS):
        off = links.errors - correction
        off[links.failed] = RESIDUAL_SPREAD * _mean_above(off[links.failed] / RESIDUAL_SPREAD)
        total = count * correction + float(off.clip(-_OUTLYING, _OUTLYING).sum())
        before, correction = correction, total / (count + _PRIOR_LINKS)
        if abs(correction - before) < 1e-9:
            break
    return correction


def end_cells(ground: Ground, measurements: Measurements) -> Points:
    """Return the (n, 2) cells of the ground at which the measurements end."""
    return as_complex(ground.cells_of(measurements.ends.reshape(-1, 2))).reshape(-1, 2)


def _link_numbers(ends: Points) -> Ints:
    """Return a number for each pair of cells, which is the same for the same two either way."""
    places = np.sort(np.unique(ends, return_inverse=True)[1].reshape(-1, 2))
    return np.unique(places[:, 0] * ends.size + places[:, 1], return_inverse=True)[1]


def _medians(rows: MeasuredLinks) -> MeasuredLinks:
    """Return one entry for each link. It failed if at least half of its measurements did."""
    numbers = _link_numbers(rows.ends)
    order = np.lexsort((rows.losses, rows.errors, rows.failed, numbers))
    counts = np.bincount(numbers)
    firsts = counts.cumsum() - counts
    upper = order[firsts + counts // 2]
    lower = np.where(rows.failed[upper], upper, order[firsts + (counts - 1) // 2])
    losses, errors = ((each[lower] + each[upper]) / 2 for each in (rows.losses, rows.errors))
    return MeasuredLinks(rows.ends[upper], losses, errors, rows.failed[upper])


def _mean_above(deviations: Floats) -> Floats:
    """Return the mean of a standard normal variable, given that it is above each of these."""
    near = np.minimum(deviations, 5.0)  # farther out, the mean is hardly more than the figure
    density = np.exp(-near * near / 2) / math.sqrt(2 * math.pi)
    return np.asarray(density / normal_share_below(-near) + deviations - near)
