"""How many evenly spaced relays the edges of a tree take, and how they are best shared out."""

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS, Floats, Ints
from planner.geometry.rounding import TOLERANCE, relays_needed
from planner.geometry.rulers import Ruler
from planner.model.goals.goal import Goal
from planner.model.limits import MAX_RELAYS
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem


def bead_count(lengths: Floats, goal: Goal) -> int:
    """Return the goal's budget, or the relays that edges of these lengths need for its limit."""
    if not goal.minimises_relays:
        return int(goal.relays)
    needed = relays_needed(lengths, goal.limit).sum()
    if needed > MAX_RELAYS:
        raise PlannerError(
            f"A range of {goal.limit:g} needs about {needed:.3g} relays, past the limit "
            f"of {MAX_RELAYS:,}. Check the range and its unit."
        )
    return int(needed)


def spread(lengths: Floats, k: int) -> Ints:
    """Return how many of `k` relays each edge gets so that the longest link is least.

    This is Figure 4's result, without its k steps. It serves the bounds and the other algorithms,
    which need it often and for any k.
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
    """Return the longest link once `k` relays are best spread over edges of these lengths."""
    return float((lengths / (spread(lengths, k) + 1)).max(initial=0.0))


def fitted_beads(lengths: Floats, goal: Goal) -> Ints:
    """Return the relays on each edge that spend the goal's budget best, or meet its limit."""
    return spread(lengths, bead_count(lengths, goal))


def steinerized_layout(problem: Problem) -> Layout:
    """Return the spanning tree with beads: the ratio-2 start and fallback of slower algorithms."""
    return Layout(NO_POINTS, problem.tree.edges, fitted_beads(problem.tree.lengths, problem.goal))


def within_limit(layout: Layout, points: Floats, ruler: Ruler, limit: float) -> Layout:
    """Return `layout` with beads added until no link is over `limit`, for an uneven ruler."""
    nodes = np.concatenate([points, layout.hubs])
    starts, ends = nodes[layout.edges[:, 0]], nodes[layout.edges[:, 1]]
    while limit < np.inf:
        step = 1 / (layout.beads + 1)
        longest = np.maximum(
            ruler.lengths(starts, ruler.along(starts, ends, step)),
            ruler.lengths(ends, ruler.along(ends, starts, step)),
        )
        over = longest > limit * (1 + 2 * TOLERANCE)
        if not over.any():
            break
        needed = np.maximum(relays_needed(longest / step, limit).astype(np.int64), layout.beads + 1)
        layout = Layout(layout.hubs, layout.edges, np.where(over, needed, layout.beads))
    return layout
