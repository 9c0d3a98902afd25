"""What a running mesh has said about the links between its sites."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, Mask, frozen
from planner.terrain.measurements import MAX_MEASUREMENTS

NODE_ID, LAST_HEARD = "node_id", "last_heard_utc"  # further columns of a mesh's sites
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
        # The word on a group passes to a neighbour of the site that it was said of.
        heirs, arcs = np.arange(len(kept)), self.pairs[self.works]
        arcs = np.concatenate([arcs, arcs[:, ::-1]])
        arcs = arcs[~kept[arcs[:, 0]] & kept[arcs[:, 1]]]
        heirs[arcs[:, 0]] = arcs[:, 1]
        pairs = np.where(self.works[:, None], self.pairs, heirs[self.pairs])
        links = type(self)((kept.cumsum() - 1)[pairs], self.snrs, self.works)
        return links.take(kept[pairs].all(axis=1) & (pairs[:, 0] != pairs[:, 1]))

    def extended(self, more: "HeardLinks", first: int = 0) -> Self:
        """Return these and `more`, whose rows count from `first`. A pair keeps its last report."""
        if not len(more):
            return self
        pairs = np.concatenate([self.pairs, more.pairs + first])
        both = type(self)(pairs, np.append(self.snrs, more.snrs), np.append(self.works, more.works))
        keys = np.column_stack([pairs, both.works])[::-1]
        lasts = np.sort(len(pairs) - 1 - np.unique(keys, return_index=True, axis=0)[1])
        return both.take(lasts[np.argsort(~both.works[lasts], kind="stable")])  # as a file has them


NOTHING_HEARD = HeardLinks(np.empty((0, 2), np.int64), np.empty(0), np.empty(0, bool))
