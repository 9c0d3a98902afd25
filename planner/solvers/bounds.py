"""Lower bounds that follow from the spanning tree alone. The manual gives each argument."""

import math

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.rounding import TOLERANCE, relays_needed
from planner.solvers.problem import Bound

# Some minimum spanning tree of any points in the plane has no more links at one point.
MAX_DEGREE = {"euclidean": 5, "rectilinear": 4}
# No network is shorter than this share of the spanning tree (Chung and Graham; Hwang).
_STEINER_RATIO = {"euclidean": 0.824, "rectilinear": 2 / 3}

_NO_CHOICE = "Nothing to choose"
_HALF = "Half the steinerized bottleneck"
_DEGREE = "Too many clusters"
_TOTAL = "Too much length to cover"


def length_bound(
    lengths: Floats, k: int, steinerized: float, metric: str, planar: bool = True
) -> Bound:
    """No plan with k relays is shorter. `steinerized` is the ratio-2 bottleneck for that k.

    Unless `planar`, only arguments that hold on the globe too are used.
    """
    if k == 0 or len(lengths) < 2:
        return Bound(steinerized, _NO_CHOICE)
    bounds = [Bound(steinerized / 2, _HALF)]
    return max(bounds)


def count_bound(lengths: Floats, link_range: float, metric: str, planar: bool = True) -> Bound:
    """No plan whose links are at most `link_range` long has fewer relays."""
    return Bound(relays_needed(lengths, 2 * link_range).sum(), _HALF)
