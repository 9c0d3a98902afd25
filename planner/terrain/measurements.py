"""Links that were tried in the field: measured, heard, or found not to work."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, Mask, as_complex, frozen
from planner.geometry.rulers import Geodesic
from planner.terrain.propagation import Propagation
from planner.terrain.radio import MAX_ANTENNA_HEIGHT, MAX_FREQUENCY, MIN_FREQUENCY

MAX_MEASUREMENTS = 100_000
LEAST_LOSS, MOST_LOSS = 10.0, 300.0  # dB, that a real link can be measured at
SATURATED_SNR = 5.0  # dB; an SNR rises little beyond this, however strong the signal
_NEAR_FREQUENCY = 1.5  # as a ratio
# dB below the loss in free space. Gains may be understated, but no link is that much better.
SUSPECT_GAIN, IMPOSSIBLE_GAIN = 10.0, 35.0


class LinkResult(IntEnum):
    """What is known of a link that was tried."""

    MEASURED = 0  # its level, which may or may not be enough
    FAILED = 1
    HEARD = 2  # that it works
    HEARD_AT_A_LEVEL = 3  # in a running mesh, which reports only what it hears


_END = {"lon": (-180, 180), "lat": (-90, 90), "height": (0, MAX_ANTENNA_HEIGHT)}
# The columns of the table, each with its range.
COLUMNS = {
    **{f"{name}_{end}": span for end in "ab" for name, span in _END.items()},
    "frequency_mhz": (MIN_FREQUENCY, MAX_FREQUENCY),
    "loss_db": (LEAST_LOSS, MOST_LOSS),
    "outcome": (0, max(LinkResult)),
}


@dataclass(frozen=True, eq=False)
class Measurements:
    """A table of measured links.

    For a link with no level, the loss is what its radios could bear. The true one is more if it
    `failed`, and less if it was `heard`.
    """

    table: Floats  # a row for each, in the order of `COLUMNS`

    def __post_init__(self) -> None:
        if len(self) > MAX_MEASUREMENTS:
            raise PlannerError(
                f"{len(self):,} measured links are past the limit of {MAX_MEASUREMENTS:,}."
            )
        for values, (name, (least, most)) in zip(self.table.T, COLUMNS.items(), strict=True):
            if len(wrong := np.flatnonzero(~((least <= values) & (values <= most)))):
                raise PlannerError(
                    f"Measured link {wrong[0] + 1:,} has {name} = {values[wrong[0]]:g}; it must "
                    f"be from {least:,g} to {most:,g}."
                )
        frozen(self.table)

    @classmethod
    def of(
        cls, ends: Floats, heights: Floats, frequencies: Floats, losses: Floats, outcomes: Ints
    ) -> Self:
        """Return measurements from the arrays that the properties of these names give."""
        antennas = np.dstack([ends, heights]).reshape(-1, 6)
        return cls(np.column_stack([antennas, frequencies, losses, outcomes]))

    def __len__(self) -> int:
        return len(self.table)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Measurements) and np.array_equal(self.table, other.table)
        )

    def __hash__(self) -> int:
        return len(self)

    @property
    def ends(self) -> Floats:
        """The longitude and latitude of each end of each link, with shape (n, 2, 2)."""
        return self.table[:, :6].reshape(-1, 2, 3)[:, :, :2]

    @property
    def heights(self) -> Floats:
        """The (n, 2) heights of the antennas, in metres above the ground."""
        return self.table[:, [2, 5]]

    @property
    def frequencies(self) -> Floats:
        """The frequency of each measurement, in MHz."""
        return self.table[:, 6]

    @property
    def losses(self) -> Floats:
        """The loss of each measurement, in dB."""
        return self.table[:, 7]

    @property
    def failed(self) -> Mask:
        """For each measurement, whether the link was tried and did not work."""
        return np.asarray(self.table[:, 8] == LinkResult.FAILED)

    @property
    def heard(self) -> Mask:
        """For each measurement, whether the link is known to work, whatever its level."""
        return np.asarray(self.table[:, 8] >= LinkResult.HEARD)

    @property
    def has_level(self) -> Mask:
        """For each measurement, whether its loss is the link's own, and not only a bound."""
        return ~np.isin(self.table[:, 8], (LinkResult.FAILED, LinkResult.HEARD))

    def in_band(self, frequency: float) -> Mask:
        """Return which were made near enough to this frequency, in MHz, to say much about it."""
        return np.asarray(np.abs(np.log(self.frequencies / frequency)) <= np.log(_NEAR_FREQUENCY))

    def rows_between(self, ends: Floats) -> Ints:
        """Return the measurements of the link between these two points, in either direction."""
        own = np.sort(as_complex(self.ends.reshape(-1, 2)).reshape(-1, 2))
        return np.flatnonzero((own == np.sort(as_complex(ends))).all(axis=1))

    def without(self, rows: Ints) -> Self:
        """Return the measurements without these rows."""
        return type(self)(np.delete(self.table, rows, axis=0))

    def extended(self, more: "Measurements") -> Self:
        """Return these and then `more`, less the rows that are here already."""
        table = np.concatenate([self.table, more.table])
        _, firsts, kinds = np.unique(table, axis=0, return_index=True, return_inverse=True)
        is_new = firsts[kinds.ravel()[len(self) :]] >= len(self)
        return type(self)(np.concatenate([self.table, more.table[is_new]]))


def mostly_failed(links: Ints, failed: Mask) -> Mask:
    """Return for each link whether it fails: whether at least half of its trials did.

    `links` has the number of each trial's link.
    """
    return np.asarray(2 * np.bincount(links, failed) >= np.bincount(links))


def gains_over_free_space(ends: Floats, frequencies: Floats, losses: Floats) -> Floats:
    """Return the dB by which each of these links loses less than it would in free space."""
    lengths = np.maximum(Geodesic().lengths(ends[:, 0], ends[:, 1]), 1.0)
    at_one_metre = Propagation.at(1.0).free_space_loss(1.0)
    return np.asarray(at_one_metre + 20 * np.log10(frequencies * lengths) - losses)


NO_MEASUREMENTS = Measurements(np.empty((0, len(COLUMNS))))
