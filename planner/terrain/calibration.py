"""Tried links against predicted ones, and what is learnt from them about all the others."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask, Points, as_complex
from planner.terrain.antennas import MAST, SURROUNDINGS, TERM, Antennas
from planner.terrain.blur import losses_in_cells
from planner.terrain.forecast import MEASURED_SPREAD
from planner.terrain.ground import Ground
from planner.terrain.learning import Trials, estimate
from planner.terrain.links import link_losses
from planner.terrain.measurements import Measurements, mostly_failed
from planner.terrain.propagation import Propagation

_CLEARLY = 2 * MEASURED_SPREAD  # dB; a link with no level is taken to work or fail by at least this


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
        equipment = _equipment(measurements, surroundings).reshape(-1, TERM + 1)
        antennas = Antennas(end_cells(ground, measurements).ravel(), equipment)
        links, predicted = np.arange(len(equipment)).reshape(-1, 2), np.empty(len(measurements))
        for frequency in np.unique(measurements.frequencies).tolist():
            rows = measurements.frequencies == frequency
            wave = Propagation.at(frequency, aimed=aimed)
            predicted[rows] = link_losses(ground, wave, antennas, links[rows])
        return cls(measurements, predicted)

    def first(self, count: int) -> Self:
        """Return the agreement of only the first so many measurements."""
        if count == len(self.predicted):
            return self
        return type(self)(Measurements(self.measurements.table[:count]), self.predicted[:count])

    @cached_property
    def errors(self) -> Floats:
        """The measured less the predicted losses. If positive, the prediction is optimistic."""
        return self.measurements.losses - self.predicted

    @cached_property
    def is_compared(self) -> Mask:
        """For each measurement, whether it has both a level and a prediction."""
        return self.measurements.has_level & ~np.isnan(self.predicted)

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
    sides: Ints  # as in `Trials`
    heard: Mask  # it is known to work, whatever its level

    def rows_of(self, ends: Points) -> Ints:
        """Return the entry of the link between each (n, 2) pair of cells, or -1."""
        rows = np.full(len(ends), -1)
        if len(self.ends):
            cells, sites = np.unique(self.ends, return_inverse=True)
            own = np.sort(sites.reshape(-1, 2)) @ (len(cells), 1)
            found = _positions(cells, ends)
            likely, order = np.flatnonzero((found >= 0).all(axis=1)), own.argsort()
            entries = _positions(own[order], np.sort(found[likely]) @ (len(cells), 1))
            rows[likely] = np.append(order, -1)[entries]
        return rows

    def take(self, rows: Mask) -> "MeasuredLinks":
        """Return only the entries that `rows` selects."""
        return MeasuredLinks._make(array[rows] for array in self)

    def applied(self, rows: Ints, predicted: Floats, learnt: Floats) -> Floats:
        """Return the losses of these entries, given `predicted` ones that include `learnt` dB.

        A link keeps its own error, so that a higher antenna still gains what the model says.
        """
        sides = self.sides[rows]
        errors, losses = (each[rows] + _CLEARLY * sides for each in (self.errors, self.losses))
        adjusted = predicted + np.where(sides * (learnt - errors) > 0, 0.0, errors - learnt)
        return np.where(np.isnan(adjusted), losses, adjusted)


NO_MEASURED_LINKS = MeasuredLinks(
    np.empty((0, 2), complex), np.empty(0), np.empty(0), np.empty(0, np.int64), np.empty(0, bool)
)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The links that were tried, and what they add to every predicted loss."""

    agreement: Agreement  # before anything is added
    in_band: Mask  # for each measurement, whether its frequency is near enough to count
    links: MeasuredLinks
    correction: float  # dB to add to every prediction
    cells: Points  # of the sites that were learnt about, in order
    terms: Floats  # dB more for each link of such a site

    @classmethod
    def of(
        cls,
        ground: Ground,
        measurements: Measurements,
        frequency: float,
        surroundings: Floats,
        blurs: Floats,
    ) -> Self:
        """Return what the measurements say about links at this frequency, in MHz.

        `surroundings` and `blurs` are those of the (n, 2) ends.
        """
        agreement = Agreement.on(ground, measurements, surroundings)
        if not (in_band := measurements.in_band(frequency)).any():
            return cls(
                agreement, in_band, NO_MEASURED_LINKS, 0.0, np.empty(0, complex), np.empty(0)
            )
        links, rows = _medians(end_cells(ground, measurements), agreement, np.flatnonzero(in_band))
        errors, variances = links.errors.copy(), np.zeros(len(rows))
        if (is_blurred := blurs[rows].any(axis=1)).any():
            some, wave = rows[is_blurred], Propagation.at(frequency)
            ends = (
                measurements.ends[some],
                _equipment(measurements, surroundings)[some],
                blurs[some],
            )
            means, variances[is_blurred] = losses_in_cells(ground, wave, *ends)
            errors[is_blurred] += agreement.predicted[some] - means
        known = ~np.isnan(errors)
        cells, sites = np.unique(links.ends[known], return_inverse=True)
        used = links.take(known)
        trials = Trials(
            sites.reshape(-1, 2), errors[known], used.sides, used.heard, variances[known]
        )
        offset, terms = estimate(trials, len(cells))
        return cls(agreement, in_band, links, offset, cells, terms)

    @property
    def counted(self) -> int:
        """How many different links it rests on."""
        return int(np.count_nonzero(~np.isnan(self.links.errors)))

    def terms_at(self, cells: Points) -> Floats:
        """Return the term of the site on each of these cells, or 0 if nothing is known of it."""
        return np.append(self.terms, 0.0)[_positions(self.cells, cells)]


def end_cells(ground: Ground, measurements: Measurements) -> Points:
    """Return the (n, 2) cells of the ground at which the measurements end."""
    return as_complex(ground.cells_of(measurements.ends.reshape(-1, 2))).reshape(-1, 2)


def _equipment(measurements: Measurements, surroundings: Floats) -> Floats:
    """Return a row of equipment for each of the (n, 2) ends, with only what decides a loss."""
    equipment = np.zeros((len(measurements), 2, TERM + 1))
    equipment[..., MAST], equipment[..., SURROUNDINGS] = measurements.heights, surroundings
    return equipment


def _positions(ordered: Points | Ints, wanted: Points | Ints) -> Ints:
    """Return the index of each `wanted` value among the `ordered` ones, or -1."""
    found = np.searchsorted(ordered, wanted)
    return np.where(np.append(ordered, np.nan)[found] == wanted, found, -1)


def _medians(cells: Points, agreement: Agreement, rows: Ints) -> tuple[MeasuredLinks, Ints]:
    """Return one entry for each link among these rows, and the row that is its middle one.

    A link that mostly failed goes by its failures, and another by its levels if it has any.
    """
    tried = agreement.measurements
    sites = np.sort(np.unique(cells[rows], return_inverse=True)[1].reshape(-1, 2))
    numbers = np.unique(sites @ (cells.size, 1), return_inverse=True)[1]
    failed = mostly_failed(numbers, tried.failed[rows])
    has_level, heard = (np.bincount(numbers, it[rows]) > 0 for it in (tried.has_level, tried.heard))
    sides = np.where(failed, 1, has_level - 1)
    kept = np.where(tried.failed, 1, tried.has_level - 1)[rows] == sides[numbers]
    rows, numbers = rows[kept], numbers[kept]
    order = rows[np.lexsort((tried.losses[rows], agreement.errors[rows], numbers))]
    counts = np.bincount(numbers)
    firsts = counts.cumsum() - counts
    lower, upper = order[firsts + (counts - 1) // 2], order[firsts + counts // 2]
    losses, errors = ((each[lower] + each[upper]) / 2 for each in (tried.losses, agreement.errors))
    return MeasuredLinks(cells[upper], losses, errors, sides, heard & ~failed), upper
