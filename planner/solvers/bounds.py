"""Lower bounds that follow from the spanning tree alone. The manual gives each argument."""

from planner.geometry.arrays import Floats
from planner.geometry.rounding import relays_needed
from planner.solvers.problem import Bound


def length_bound(
    lengths: Floats, k: int, steinerized: float, metric: str, planar: bool = True
) -> Bound:
    """No plan with k relays is shorter. `steinerized` is the ratio-2 bottleneck for that k.

    Unless `planar`, only arguments that hold on the globe too are used.
    """
    if k == 0 or len(lengths) < 2:
        return Bound(steinerized, "Nothing to choose")
    return Bound(steinerized / 2, "Half the steinerized bottleneck")


def count_bound(lengths: Floats, link_range: float, metric: str, planar: bool = True) -> Bound:
    """No plan whose links are at most `link_range` long has fewer relays."""
    return Bound(relays_needed(lengths, 2 * link_range).sum(), "Half the steinerized bottleneck")
