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
_COVER_ROUNDS = 3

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
    bound = Bound(steinerized / 2, _HALF)
    if planar:
        bound = _stronger(bound, _cover_bound(lengths, k, _STEINER_RATIO[metric], bound.value))
    joined = (MAX_DEGREE[metric] - 1) * k
    long = lengths > bound.value
    if (planar or metric == "euclidean") and np.count_nonzero(long) > joined:
        bound = Bound(
            float(np.partition(lengths.compress(long), -joined - 1)[-joined - 1]), _DEGREE
        )
    return bound


def count_bound(lengths: Floats, link_range: float, metric: str, planar: bool = True) -> Bound:
    """No plan whose links are at most `link_range` long has fewer relays."""
    long = lengths.compress(lengths * (1 - TOLERANCE) > link_range)
    if len(lengths) < 2 or not len(long):
        return Bound(float(relays_needed(long, link_range).sum()), _NO_CHOICE)
    bound = _stronger(
        Bound(1, _NO_CHOICE), Bound(float(relays_needed(long, 2 * link_range).sum()), _HALF)
    )
    if planar or metric == "euclidean":
        bound = _stronger(bound, Bound(math.ceil(len(long) / (MAX_DEGREE[metric] - 1)), _DEGREE))
    if planar:
        links = long * (_STEINER_RATIO[metric] * (1 - 2 * TOLERANCE) / link_range)
        bound = _stronger(bound, Bound(float(np.ceil(np.maximum(links - 1, 0).sum())), _TOTAL))
    return bound


def _cover_bound(lengths: Floats, k: int, ratio: float, known: float) -> Bound:
    """ratio × (sum of the j longest edges) / (k + j) holds for any j. Each round betters j."""
    value = known
    for _ in range(_COVER_ROUNDS):
        long = lengths > value / ratio
        longer = ratio * float(np.einsum("i,i", lengths, long)) / (k + int(np.count_nonzero(long)))
        if longer <= value:
            break
        value = longer
    return Bound(value, _TOTAL)


def _stronger(bound: Bound, other: Bound) -> Bound:
    """On a tie the first, whose argument is the simpler."""
    return other if other.value > bound.value else bound
