"""What real radios ask of a network, beyond that it is joined."""

from dataclasses import dataclass

from planner.geometry.arrays import Mask


@dataclass(frozen=True, eq=False)
class NetworkRules:
    """A path passes through no end. Gateways count as joined to each other."""

    gateways: Mask  # for each station
    ends: Mask
    max_hops: int | None  # links from any station to a gateway, while nothing has failed
    survive: bool  # the loss of any one site, but for an only gateway
    separation: float  # the least distance between two relays; 0 unless it is to survive

    @property
    def extra_gateways(self) -> int:
        """So many links fewer than a tree's join everything."""
        return max(int(self.gateways.sum()) - 1, 0)
