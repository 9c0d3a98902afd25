"""The kinds of thing in a picture, and which of them are selected."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from planner.geometry.arrays import NO_INDICES, Ints


class Kind(Enum):
    """A kind of thing that can be selected."""

    STATION = "station"
    RELAY = "relay"
    LINK = "link"
    CANDIDATE = "candidate site"
    ZONE = "zone"


@dataclass(frozen=True, eq=False)
class Selection:
    """The selected things, by their indices. All are of one kind, but for a `partner`."""

    kind: Kind = Kind.STATION
    indices: Ints = field(default_factory=lambda: NO_INDICES)
    partner: tuple[Kind, int] | None = None  # a site of another kind, for the link to it

    def of(self, kind: Kind) -> Ints:
        """Return the indices of the selected things of this kind, not counting a partner."""
        return self.indices if kind is self.kind else NO_INDICES

    @property
    def pair(self) -> list[tuple[Kind, int]]:
        """The two sites, if just two are selected; else nothing."""
        if self.kind in (Kind.LINK, Kind.ZONE) or len(self.indices) + bool(self.partner) != 2:
            return []
        own: list[tuple[Kind, int]] = [(self.kind, index) for index in self.indices.tolist()]
        return [*own, self.partner] if self.partner else own

    def toggled(self, kind: Kind, index: int, may_pair: bool) -> "Selection":
        """Return it with one more thing or one less. If it `may_pair`, a site gains a partner."""
        if self.partner == (kind, index):
            return Selection(self.kind, self.indices)
        paired = Selection(self.kind, self.indices, (kind, index))
        if may_pair and kind not in (self.kind, Kind.LINK, Kind.ZONE) and paired.pair:
            return paired
        return Selection(kind, np.setxor1d(self.of(kind), [index]))
