"""The kinds of thing in a picture, and which of them are selected."""

from dataclasses import dataclass, field
from enum import Enum

from planner.geometry.arrays import NO_INDICES, Ints


class Kind(Enum):
    STATION = "station"
    RELAY = "relay"
    LINK = "link"
    CANDIDATE = "candidate site"
    ZONE = "zone"


@dataclass(frozen=True, eq=False)
class Selection:
    kind: Kind = Kind.STATION
    indices: Ints = field(default_factory=lambda: NO_INDICES)

    def of(self, kind: Kind) -> Ints:
        return self.indices if kind is self.kind else NO_INDICES
