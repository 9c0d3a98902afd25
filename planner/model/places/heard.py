"""What a running mesh has said about the links between its sites."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, Mask, frozen
from planner.terrain.measurements import MAX_MEASUREMENTS

MOST_SNR = 50.0  # dB, above or below the noise


@dataclass(frozen=True, eq=False)
class HeardLinks:
    """Links between the sites of one list, which name their ends by row and so move with them.

    One that does not work is the user's word that the groups of its ends do not hear each other.
    """

    pairs: Ints  # (m, 2): the sender, then the receiver
    snrs: Floats  # dB; NaN if none was reported
    works: Mask

    def __post_init__(self) -> None:
        if len(self) > MAX_MEASUREMENTS:
            raise PlannerError(
                f"{len(self):,} heard links are past the limit of {MAX_MEASUREMENTS:,}."
            )
        for array in vars(self).values():
            frozen(array)

    def __len__(self) -> int:
        return len(self.pairs)

    def __eq__(self, other: object) -> bool:
        if self is other or not isinstance(other, HeardLinks):
            return self is other
        arrays = zip(vars(self).values(), vars(other).values(), strict=True)
        return all(np.array_equal(own, theirs, equal_nan=True) for own, theirs in arrays)

    def __hash__(self) -> int:
        return len(self)

    def take(self, rows: Ints | Mask) -> Self:
        """Return only the links that `rows` selects."""
        return type(self)(self.pairs[rows], self.snrs[rows], self.works[rows])

    def among(self, kept: Mask) -> Self:
        """Return the links between the sites that are `kept`, by their rows among those."""
        if not len(self):
            return self
        links = self.take(kept[self.pairs[:, 0]] & kept[self.pairs[:, 1]])
        return type(self)((kept.cumsum() - 1)[links.pairs], links.snrs, links.works)

    def extended(self, more: "HeardLinks", first: int = 0) -> Self:
        """Return these and `more`, whose rows count from `first`. A pair keeps its last report."""
        if not len(more):
            return self
        pairs = np.concatenate([self.pairs, more.pairs + first])
        both = type(self)(pairs, np.append(self.snrs, more.snrs), np.append(self.works, more.works))
        lasts = np.sort(len(pairs) - 1 - np.unique(pairs[::-1], return_index=True, axis=0)[1])
        return both.take(lasts[np.argsort(~both.works[lasts], kind="stable")])  # as a file has them


NOTHING_HEARD = HeardLinks(np.empty((0, 2), np.int64), np.empty(0), np.empty(0, bool))
