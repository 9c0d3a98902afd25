"""The conditions that a wave travels in."""

import math
from typing import NamedTuple

LIGHT = 0.2998  # metres in a nanosecond
MEDIAN_RADIUS = 4 / 3 * 6371  # km; the air bends rays as if the earth were this large
CLEARED_SHARE = 0.6  # of the first Fresnel zone; a ray with so much room loses nothing to an edge
# The dB added to a link between dishes that lacks that room. No limit is so high, so such a link
# fails everywhere, and a search can still tell which of two is nearer to being clear.
BLOCKED = 1000.0


class Propagation(NamedTuple):
    """The frequency and the other conditions that the loss model needs, as kernels take them."""

    frequency: float  # GHz
    radius: float = MEDIAN_RADIUS
    vertical: bool = True  # the polarisation
    sea: float = 0.0  # the share of the path that is over it
    correction: float = 0.0  # dB added to every loss; it may be negative
    aimed: bool = False  # between dishes

    @classmethod
    def at(cls, megahertz: float, correction: float = 0.0, aimed: bool = False) -> "Propagation":
        """Return the usual conditions for a frequency in MHz."""
        return cls(megahertz / 1000, correction=float(correction), aimed=aimed)

    def free_space_loss(self, length: float) -> float:
        """Return the loss in dB over `length` metres of free space."""
        return 92.4 + 20 * math.log10(self.frequency * max(length, 1.0) / 1000)

    def free_space_reach(self, loss: float) -> float:
        """Return the greatest length in metres over which free space loses only `loss` dB."""
        return 1000 * math.pow(10, min((loss + 1e-9 - 92.4) / 20, 12)) / self.frequency
