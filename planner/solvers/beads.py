"""How many relays a steinerized tree takes, and how it is best given them."""

import numpy as np

from planner.geometry.arrays import Floats, Ints
from planner.geometry.rounding import relays_needed
from planner.model.errors import PlannerError
from planner.model.limits import MAX_RELAYS
from planner.model.question import Question


def budget(lengths: Floats, question: Question) -> int:
    """k, or in range mode the relays that edges of these lengths need."""
    if question.link_range is None:
        return question.k
    needed = relays_needed(lengths, question.link_range).sum()
    if needed > MAX_RELAYS:
        raise PlannerError(
            f"A range of {question.link_range:g} needs about {needed:.3g} relays, past the limit "
            f"of {MAX_RELAYS:,}. Check the range and its unit."
        )
    return int(needed)


def spread(lengths: Floats, k: int) -> Ints:
    """Relays per edge that make the longest link least: Figure 4's result, without its k steps.

    For the bounds and the other algorithms, which need it often and for any k.
    """
    beads = np.zeros(len(lengths), np.int64)
    if k <= 0 or not lengths.any():
        return beads
    edges = np.arange(len(lengths))
    if k < len(lengths):
        edges = np.flatnonzero(lengths >= np.partition(lengths, -k)[-k])
    shares = lengths[edges] / lengths.max()
    # Bracket the final link length until few relays are undecided, then rank just those.
    long, short = 1.0, shares.sum() / (k + len(shares) + 1)
    fewest, most = np.zeros(len(shares)), relays_needed(shares, short)
    while most.sum() - fewest.sum() > 2 * len(shares) + 64:
        middle = (long * short) ** 0.5
        needed = relays_needed(shares, middle)
        if needed.sum() <= k:
            long, fewest = middle, needed
        else:
            short, most = middle, needed
    undecided = (most - fewest).astype(np.int64)
    owners = np.arange(len(shares)).repeat(undecided)
    rank = np.arange(len(owners)) - (undecided.cumsum() - undecided)[owners]
    links = lengths[edges][owners] / (fewest[owners] + rank + 1)
    chosen = owners[np.argsort(-links, kind="stable")[: k - int(fewest.sum())]]
    beads[edges] = fewest + np.bincount(chosen, minlength=len(shares))
    return beads


def steinerized_bottleneck(lengths: Floats, k: int) -> float:
    return float((lengths / (spread(lengths, k) + 1)).max(initial=0.0))
