"""What real radios ask of a network, beyond that it is joined."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.geometry.arrays import Ints, Mask
from planner.model.places.sites import Role


@dataclass(frozen=True, eq=False)
class NetworkRules:
    """The stations' roles and the limits on hops and failures that a network must meet.

    A path passes through no end. Gateways count as joined to each other.
    What is asked for every station is not asked for a standing repeater.
    """

    roles: Ints  # of each station
    max_hops: int | None = None  # links to a gateway, or else between stations, with no failure
    survive: bool = False  # the loss of any one site, but for an only gateway
    separation: float = 0.0  # the least distance between two relays; 0 unless it is to survive

    @cached_property
    def gateways(self) -> Mask:
        """For each station, whether it is a gateway."""
        return np.asarray(self.roles == Role.GATEWAY)

    @cached_property
    def ends(self) -> Mask:
        """For each station, whether it is a client, which passes nothing on."""
        return np.asarray(self.roles == Role.END)

    @cached_property
    def standing(self) -> Mask:
        """For each station, whether it is an existing repeater that need not be joined."""
        return np.asarray(self.roles == Role.STANDING)

    @property
    def extra_gateways(self) -> int:
        """The number of gateways beyond the first. Each saves one of a tree's links."""
        return max(int(self.gateways.sum()) - 1, 0)

    @property
    def limits_pairs(self) -> bool:
        """Whether a hop limit holds between any two stations, as it does with no gateway."""
        return bool(self.max_hops and not self.gateways.any())

    @property
    def constrain(self) -> bool:
        """Whether the rules are more than standing repeaters and at most one gateway."""
        return bool(self.max_hops or self.survive or self.ends.any() or self.extra_gateways)

    def with_relays(self, count: int) -> "NetworkRules":
        """Return the rules for covering, which ask as much of the relays as of stations."""
        return replace(self, roles=np.append(self.roles, np.full(count, Role.REPEATS)))

    def without(self, stations: Ints) -> "NetworkRules":
        """Return the rules with nothing asked for these stations."""
        roles = self.roles.copy()
        roles[stations] = Role.STANDING
        return replace(self, roles=roles)

    def passes(self, nodes: int) -> Mask:
        """Return which pass traffic on, of so many nodes that begin with the stations."""
        return np.append(~self.ends, np.ones(nodes - len(self.roles), bool))

    def required(self, nodes: int) -> Mask:
        """Return which must be joined, of so many nodes that begin with the stations."""
        return np.append(~self.standing, np.ones(nodes - len(self.roles), bool))
